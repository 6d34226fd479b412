"""The panels of the Calibrate workspace."""
