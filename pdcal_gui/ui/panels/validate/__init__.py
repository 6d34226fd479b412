"""The panels of the Validate workspace."""
