"""Setting up a survey, and changing its settings, with no file to edit."""
