"""Surveys a workbook of any kind, and holds it to the limits."""

import io
import struct
import zipfile
from xml.etree.ElementTree import ParseError

from pdcal_gui.files.disk import ZIP_FAULTS, blocks
from pdcal_gui.files.reading.sheets import ods_survey, xlsb_survey, xlsx_survey
from pdcal_gui.files.reading.sheets.limits import require_sheet_size, require_size
from pdcal_gui.files.reading.sheets.survey import Survey
from pdcal_gui.files.reading.sheets.xls_survey import survey_xls
from pdcal_gui.files.reading.sheets.zipped_parts import rewritten

FAULTS = (*ZIP_FAULTS, ParseError, struct.error, KeyError)

_SURVEYS = {
    xlsx_survey.WORKBOOK: xlsx_survey.survey_xlsx,
    xlsb_survey.WORKBOOK: xlsb_survey.survey_xlsb,
    ods_survey.WORKBOOK: ods_survey.survey_ods,
}


def surveyed(data: bytes, name: str) -> tuple[bytes, dict[str, Survey]]:
    """A workbook without its stray cells, and each sheet's survey. Damage raises one of FAULTS."""
    if not data.startswith(b"PK"):
        return survey_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        require_size(name, unpacked=sum(part.file_size for part in book.infolist()))
        survey = next((_SURVEYS[part] for part in _SURVEYS if part in book.namelist()), None)
        surveys, rewrites = survey(book) if survey else ({}, {})
        for sheet, found in surveys.items():
            require_sheet_size(f"Sheet {sheet} of {name}", found.last_row, found.last_column)
        for part in book.namelist():  # reading a part to its end checks it for damage
            if survey is xlsb_survey.survey_xlsb or "/worksheets/" not in part:
                with book.open(part) as file:
                    for _ in blocks(file):
                        pass
    return rewritten(data, rewrites), surveys
