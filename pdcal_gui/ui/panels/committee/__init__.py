"""The panels of the Committee workspace."""
