"""Results as files. The extension picks the format."""

from collections import deque
from pathlib import Path

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.csv_writer import table_as_csv
from pdcal_gui.files.disk import refuse_overwriting, replacing, write_bytes
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.rated_rows import rate_own_rows
from pdcal_gui.files.result_json import result_json
from pdcal_gui.files.study_file import save_study
from pdcal_gui.files.workbook.result import result_workbook
from pdcal_gui.study import views
from pdcal_gui.study.chapters import writing
from pdcal_gui.study.dossier import Dossier
from pdcal_gui.study.rating import Rating
from pdcal_gui.study.study import Study
from pdcal_gui.study.tables import Table

SUFFIXES = ".xlsx", ".pdf", ".docx", STUDY_SUFFIX, ".csv", ".json", ".sql"


def require_exportable(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path.name}: results are saved as {', '.join(SUFFIXES)}.")


def export(dossier: Dossier, path: Path, with_rows: bool = False) -> None:
    """`with_rows` adds every input row to a workbook."""
    require_exportable(path)
    refuse_overwriting(path, dossier.study.files)
    match path.suffix.lower():
        case ".xlsx":
            rows = rate_own_rows(dossier.results) if with_rows else None
            with replacing(path) as file:
                result_workbook(dossier, file, path.parent, rows)
        case ".pdf" | ".docx":
            _write_report(dossier.study, path)
        case ".csv":
            write_bytes(path, table_as_csv(_main_table(dossier)))
        case ".json":
            write_bytes(path, result_json(dossier).encode())
        case ".sql":
            write_bytes(path, Rating.of(dossier.results).sql_case().encode())
        case _:
            save_study(dossier.study, dossier.results.lights, path)


def _main_table(dossier: Dossier) -> Table:
    if dossier.plane:
        return dossier.plane.table()
    return dossier.more[0].tables[0] if dossier.more else views.grade_table(dossier.results)


def _write_report(study: Study, path: Path) -> None:
    # Their libraries take a second to load, which no other job should wait for.
    from pdcal_gui.files.report.pdf import write_pdf
    from pdcal_gui.files.report.word import write_word

    chapters = deque(writing(study), maxlen=1)[0]
    checkpoint("Writing the report")
    with replacing(path) as file:
        (write_pdf if path.suffix.lower() == ".pdf" else write_word)(study, chapters, file)
