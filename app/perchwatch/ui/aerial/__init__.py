"""The Aerial workspace."""
