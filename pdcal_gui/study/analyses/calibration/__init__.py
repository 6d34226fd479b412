"""The calibration: the curve, its adjustments, and the lights of the grades."""
