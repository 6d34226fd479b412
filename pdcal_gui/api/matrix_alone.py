"""Lifetime PDs from a migration matrix alone, with no data and so no calibration."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdcal_gui.api import keywords as given
from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.csv_writer import table_as_csv
from pdcal_gui.files.export.workbook.lifetime import lifetime_workbook
from pdcal_gui.files.writing import check_targets, replacing, write_bytes
from pdcal_gui.study.analyses.analysis import Keywords
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.analyses.lifetime.settings import MATRIX, PATHS, YEARS
from pdcal_gui.study.model.settings import ASSET_CORRELATION, CYCLE_CORRELATION
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_json import RESULT_FORMAT, plain_data
from pdcal_gui.study.report.result_set import Run

_USED = tuple(each.id for each in (MATRIX, YEARS, PATHS, ASSET_CORRELATION, CYCLE_CORRELATION))
_SUFFIXES = ".xlsx", ".csv", ".json"


def run_alone(keywords: Keywords) -> Run:
    """Run the analysis. A keyword that would have no effect without data is refused."""
    changes = given.settings_of(keywords)
    if unused := next((key for key in keywords if key not in _USED), None):
        raise InputError(
            f"--{unused.replace('_', '-')} needs a table of obligors beside the matrix."
        )
    return Run.of(LIFETIME, Study().with_settings(changes))


def document_of(run: Run) -> dict[str, Any]:
    return plain_data(
        {"format": RESULT_FORMAT, "notices": run.findings.notices, **run.findings.json}
    )


def json_of(run: Run) -> str:
    return json.dumps(document_of(run), indent=2, allow_nan=False)


def save_alone(
    run: Run, paths: Sequence[Path], inputs: Sequence[Path], regional_csv: bool = False
) -> None:
    if other := next((path for path in paths if path.suffix.lower() not in _SUFFIXES), None):
        raise InputError(
            f"{other.name}: without data, results are saved as {', '.join(_SUFFIXES)}."
        )
    check_targets(paths, inputs)
    for path in paths:
        match path.suffix.lower():
            case ".xlsx":
                with replacing(path) as file:
                    lifetime_workbook(run.result, run.findings, file)
            case ".csv":
                write_bytes(path, table_as_csv(run.findings.tables[0], None, regional_csv))
            case _:
                write_bytes(path, json_of(run).encode())
