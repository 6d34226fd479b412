"""The controls, tables and dialogs that the panels share."""
