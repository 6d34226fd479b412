"""The kinds of file and their versions. The window needs them before any reader is loaded."""

STUDY_SUFFIX = ".pdcal"

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLE_SUFFIXES = (
    *WORKBOOK_SUFFIXES, ".csv", ".tsv", ".txt", ".dat", ".prn", ".htm", ".html", ".mht", ".mhtml",
    ".xml", ".parquet", ".sas7bdat", ".xpt", ".dta", ".sav", ".zsav",
)  # fmt: skip

_TABLES = " ".join(f"*{suffix}" for suffix in (*TABLE_SUFFIXES, ".gz", ".zip"))
TABLE_FILTERS = f"Tables ({_TABLES});;All files (*)"
OPEN_FILTERS = f"Tables and studies ({_TABLES} *{STUDY_SUFFIX});;All files (*)"

STUDY_FORMAT, WORKBOOK_FORMAT, CURVE_FORMAT, SCALE_FORMAT = 3, 3, 2, 1
STUDY_SHEET = "PDCal study"  # the hidden sheet in which a result workbook holds its study
TRIALS_SHEET = (
    "PDCal inputs"  # and that which tells whether a cell that is not read back has changed
)
