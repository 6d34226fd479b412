"""Saves a study's outputs for Python and the command line, and never over an input."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.expressions import sql_pd
from pdcal_gui.files.export.outputs import REPORT_SUFFIXES, export, require_exportable
from pdcal_gui.files.export.rated_rows import rate_own_rows
from pdcal_gui.files.export.rows_writer import require_rows_format, save_rows
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.stored.curve_file import curve_json
from pdcal_gui.files.writing import refuse_overwriting, write_bytes
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.report.chapters import validate_for_report
from pdcal_gui.study.report.result_set import ResultSet


class Outputs(NamedTuple):
    """The files to write. `with_rows` adds every input row to a workbook among the `results`."""

    results: Sequence[Path] = ()
    with_rows: bool = False
    rows: Path | None = None
    curve: Path | None = None
    pd_sql: Path | None = None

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
        if self.curve and self.curve.suffix.lower() == STUDY_SUFFIX:
            raise InputError(f"{self.curve.name} is the name of a study. Save the curve as .json.")
        if self.pd_sql and self.pd_sql.suffix.lower() != ".sql":
            raise InputError(f"{self.pd_sql.name}: the assigned PD's SQL is saved as .sql.")
        for path in self.paths:
            refuse_overwriting(path, inputs)

    def write(self, result_set: ResultSet, inputs: Sequence[Path]) -> tuple[str, ...]:
        """Write the files, and return the notices on the rated rows."""
        self.check([*inputs, *result_set.study.files])
        if any(path.suffix.lower() in REPORT_SUFFIXES for path in self.results):
            validate_for_report(result_set.study)
        for path in self.results:
            export(result_set, path, self.with_rows)
        if self.curve:
            write_bytes(self.curve, curve_json(result_set.results))
        if self.pd_sql:
            write_bytes(self.pd_sql, sql_pd(Rating.of(result_set.results)).text.encode())
        if self.rows is None:
            return ()
        save_rows(rows := rate_own_rows(result_set.results), self.rows)
        return rows.notices
