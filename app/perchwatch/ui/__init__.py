"""The window and its workspaces: the only Qt."""
