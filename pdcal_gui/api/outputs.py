"""Saves a study's outputs for Python and the command line, and never over an input."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pdcal_gui.api.keywords import input_files
from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.expressions import sql_pd
from pdcal_gui.files.export.outputs import (
    REPORT_SUFFIXES,
    export,
    require_curve_name,
    require_exportable,
)
from pdcal_gui.files.export.rated_rows import rate_own_rows
from pdcal_gui.files.export.rows_writer import require_rows_format, save_rows
from pdcal_gui.files.stored.curve_file import curve_json
from pdcal_gui.files.writing import check_targets, write_bytes
from pdcal_gui.study.analyses.analysis import Keywords
from pdcal_gui.study.analyses.league.ranking import MORE_SCALES
from pdcal_gui.study.analyses.segments.ratings import rating_in_use
from pdcal_gui.study.model.settings import SCALE
from pdcal_gui.study.report.chapters import validate_for_report
from pdcal_gui.study.report.result_set import ResultSet


def named_inputs(keywords: Keywords) -> list[Path]:
    """The second file and every scale's file that the keywords name."""
    return [*input_files(keywords), *input_files({SCALE.id: keywords.get(MORE_SCALES.id)})]


class Notice(NamedTuple):
    """Something to know about a file that has been written."""

    path: Path
    text: str


class Outputs(NamedTuple):
    """The files to write. `with_rows` adds every input row to a workbook among the `results`.

    With `regional_csv`, a CSV file has the list separator and the decimal mark of this machine.
    """

    results: Sequence[Path] = ()
    with_rows: bool = False
    rows: Path | None = None
    curve: Path | None = None
    pd_sql: Path | None = None
    regional_csv: bool = False

    @property
    def paths(self) -> list[Path]:
        return [path for path in (*self.results, self.rows, self.curve, self.pd_sql) if path]

    def check(self, inputs: Sequence[Path]) -> None:
        """Refuse what cannot be written. It is quick, and comes before a large file is read."""
        for path in self.results:
            require_exportable(path)
        if self.rows:
            require_rows_format(self.rows)
        if self.with_rows and not any(path.suffix.lower() == ".xlsx" for path in self.results):
            raise InputError("--rows needs a workbook: add --out FILE.xlsx, or use --out-rows.")
        if self.curve:
            require_curve_name(self.curve)
        if self.pd_sql and self.pd_sql.suffix.lower() != ".sql":
            raise InputError(f"{self.pd_sql.name}: the assigned PD's SQL is saved as .sql.")
        check_targets(self.paths, inputs)

    def write(self, result_set: ResultSet, inputs: Sequence[Path]) -> list[Notice]:
        """Write the files, and return the notices on them."""
        self.check([*inputs, *result_set.study.files])
        if any(path.suffix.lower() in REPORT_SUFFIXES for path in self.results):
            validate_for_report(result_set.study)
        notices = [
            Notice(path, text)
            for path in self.results
            for text in export(result_set, path, self.with_rows, self.regional_csv)
        ]
        if self.curve:
            write_bytes(self.curve, curve_json(result_set.results))
        if self.pd_sql:
            write_bytes(self.pd_sql, sql_pd(rating_in_use(result_set.results)).text.encode())
        if self.rows:
            save_rows(rows := rate_own_rows(result_set.results), self.rows, self.regional_csv)
            notices += (Notice(self.rows, text) for text in rows.notices)
        return notices
