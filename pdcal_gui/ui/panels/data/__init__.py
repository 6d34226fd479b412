"""The panels of the Data workspace."""
