"""The versioned formats that PDCal reads back: studies, workbooks, curves and scales."""
