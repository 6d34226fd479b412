"""The calibration methods, a module for each family of curves."""
