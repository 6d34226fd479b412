"""The kinds of file and their versions. The window needs them before any reader is loaded."""

STUDY_SUFFIX = ".pdcal"

_TABLES = "*.xlsx *.xlsm *.xlsb *.xls *.ods *.csv *.tsv *.txt *.gz *.parquet"
TABLE_FILTERS = f"Tables ({_TABLES});;All files (*)"
OPEN_FILTERS = f"Tables and studies ({_TABLES} *{STUDY_SUFFIX});;All files (*)"

STUDY_FORMAT, WORKBOOK_FORMAT, CURVE_FORMAT, SCALE_FORMAT = 2, 3, 1, 1
STUDY_SHEET = "PDCal study"  # the hidden sheet in which a result workbook holds its study
