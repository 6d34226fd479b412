"""Many calibrations tested at once: along the PD, over the plane and on held-out data."""
