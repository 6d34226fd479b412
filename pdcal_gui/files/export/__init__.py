"""Writes results out: workbooks, reports, rated rows, CSV and JSON."""
