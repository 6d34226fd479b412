"""Results as files. The extension picks the format."""

import io
from collections import deque
from dataclasses import replace
from pathlib import Path

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.csv_writer import table_as_csv
from pdcal_gui.files.export.expressions import sql_grade
from pdcal_gui.files.export.rated_rows import rate_own_rows
from pdcal_gui.files.export.released import in_released_layout, in_released_words
from pdcal_gui.files.export.workbook.result import SCALE_TITLE, result_workbook, scale_workbook
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.files.writing import refuse_overwriting, replacing, write_bytes
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.segments.ratings import rating_in_use
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.report_settings import FURTHER, LOGO, SLIDE_TEMPLATE, WORD_TEMPLATE
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import require_conclusion, writing
from pdcal_gui.study.report.result_json import result_json
from pdcal_gui.study.report.result_set import ResultSet

_HOUSE_FILES = {".pdf": (LOGO,), ".docx": (LOGO, WORD_TEMPLATE), ".pptx": (LOGO, SLIDE_TEMPLATE)}
REPORT_SUFFIXES = tuple(_HOUSE_FILES)
SUFFIXES = ".xlsx", *REPORT_SUFFIXES, STUDY_SUFFIX, ".csv", ".json", ".sql"


def require_exportable(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path.name}: results are saved as {', '.join(SUFFIXES)}.")


def require_curve_name(path: Path) -> None:
    if path.suffix.lower() == STUDY_SUFFIX:
        raise InputError(f"{path.name} is the name of a study. Save the curve as .json.")


def export(
    result_set: ResultSet, path: Path, with_rows: bool = False, regional_csv: bool = False
) -> tuple[str, ...]:
    """Write results in the format of the path's extension, and return any notices on the file.

    `with_rows` is for a workbook.
    """
    require_exportable(path)
    refuse_overwriting(path, result_set.study.files)
    match path.suffix.lower():
        case ".xlsx":
            rows = rate_own_rows(result_set.results) if with_rows else None
            with replacing(path) as file:
                result_workbook(result_set.with_earlier_runs(), file, path.parent, rows)
        case ".pdf" | ".docx" | ".pptx":
            asked = *result_set.study[FURTHER], *(each.id for each in result_set.asked)
            return _write_report(result_set.study.with_settings({FURTHER: asked}), path)
        case ".csv":
            write_bytes(path, table_as_csv(_main_table(result_set), None, regional_csv))
        case ".json":
            write_bytes(path, result_json(result_set).encode())
        case ".sql":
            write_bytes(path, sql_grade(rating_in_use(result_set.results)).encode())
        case _:
            save_study(result_set.study, result_set.results.lights, path)
    return ()


def save_scale(scale: MasterScale, path: Path) -> None:
    """Write a scale for the Excel on this machine, as a workbook or as CSV."""
    if path.suffix.lower() == ".xlsx":
        with replacing(path) as file:
            scale_workbook(scale, file)
    elif path.suffix.lower() == ".csv":
        table = views.scale_table(scale.grades, scale.from_data)
        write_bytes(path, table_as_csv(table, SCALE_TITLE, regional_csv=True))
    else:
        raise InputError(f"A scale is saved as .xlsx or .csv, not as '{path.suffix}'.")


def _main_table(result_set: ResultSet) -> Table:
    """The first analysis's first table, or else the lights. Its rows name their segment."""
    study = result_set.study
    if result_set.runs:
        analysis, _, findings = result_set.runs[0]
        table = in_released_words(in_released_layout(study, findings.tables[0]))
        name = study.segment if analysis.of_one_curve else None
        return _under_segments([(name, table)]) if name else table
    if not study.segments:
        return views.lights_table(result_set.results.complete()[1])
    whole = whole_of(study)
    lights = [(name, part.complete()[1]) for name, part in whole.parts.items()]
    lights.append(("All segments", whole.lights))
    return _under_segments([(name, views.lights_table(each)) for name, each in lights])


def _under_segments(tables: list[tuple[str, Table]]) -> Table:
    rows = tuple((name, *row) for name, table in tables for row in table.rows)
    last = tables[-1][1]
    return replace(last, columns=(Column("Segment"), *last.columns), rows=rows)


def _write_report(study: Study, path: Path) -> tuple[str, ...]:
    # Their libraries take a second to load, which no other job should wait for.
    from pdcal_gui.files.export.house_files import house_file
    from pdcal_gui.files.export.report.pdf import write_pdf
    from pdcal_gui.files.export.report.word import write_word
    from pdcal_gui.files.export.slides.deck import write_slides

    suffix = path.suffix.lower()
    for setting in _HOUSE_FILES[suffix]:  # so that a missing one is named before the slow work
        house_file(study, setting)
    require_conclusion(study)
    chapters = deque(writing(study), maxlen=1)[0]
    checkpoint("Writing the report")
    # In memory, as python-docx leaves its archive open when the disk fails.
    write = {".pdf": write_pdf, ".docx": write_word, ".pptx": write_slides}[suffix]
    notices = write(study, chapters, out := io.BytesIO())
    write_bytes(path, out.getvalue())
    return notices or ()
