"""The main window: its menus, its start page and its safeguards."""
