"""Writes the workbooks of results, of a scale and of rated rows."""
