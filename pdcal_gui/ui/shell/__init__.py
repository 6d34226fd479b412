"""The main window and what surrounds the panels: menus, headline strip and workspaces."""
