"""Lifetime PDs: each grade's chance of a default over many years."""
