"""Calibration methods: each turns a sample into a PD curve."""
