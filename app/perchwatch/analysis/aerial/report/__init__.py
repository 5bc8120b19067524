"""The aerial report. The window shows the same sections, one at a time."""
