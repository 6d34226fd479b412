"""The panels of the Compare workspace."""
