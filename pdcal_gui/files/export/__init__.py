"""Writes results out: workbooks, reports, rated rows, CSV and JSON."""

from pdcal_gui.files.polars_runtime import choose_runtime

choose_runtime()
