"""The Study workspace: how precise a season would be, and how honest its interval."""
