"""The kinds of file that can be opened. The window needs them before any reader is loaded."""

STUDY_SUFFIX = ".pdcal"

_TABLES = "*.xlsx *.xlsm *.xlsb *.xls *.ods *.csv *.tsv *.txt *.gz *.parquet"
TABLE_FILTERS = f"Tables ({_TABLES});;All files (*)"
OPEN_FILTERS = f"Tables and studies ({_TABLES} *{STUDY_SUFFIX});;All files (*)"
