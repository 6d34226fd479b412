"""Reads a table from a file or the clipboard, and turns it into a dataset."""

from pdcal_gui.files.polars_runtime import choose_runtime

choose_runtime()
