"""The panels of the Target workspace."""
