"""Finds the tables on a sheet, and brings one into long form."""
