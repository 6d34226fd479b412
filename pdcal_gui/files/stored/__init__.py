"""The versioned formats that PDCal reads back: studies, workbooks, curves and scales."""

from pdcal_gui.files.polars_runtime import choose_runtime

choose_runtime()
