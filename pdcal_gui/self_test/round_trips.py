"""Writes each type of file for a synthetic portfolio, reopens it, and compares what it holds."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import fastexcel
import polars as pl

from pdcal_gui.api.rating import rate_scores
from pdcal_gui.api.study import Study, load
from pdcal_gui.engine.grading.scale import Grade, MasterScale
from pdcal_gui.files.export.outputs import save_scale
from pdcal_gui.files.stored.curve_file import load_curve
from pdcal_gui.files.stored.scale_file import load_scale
from pdcal_gui.self_test.pdf_text import pdf_text

# No code page of Windows has all of these letters.
NAME, _TITLE = "Próba Ω Ж 试", "Synthetic próba Ω Ж"
_SCALE = MasterScale(
    [Grade("Ä1", 0.02, 0.01), Grade("Ł2", 0.08, 0.04), Grade("Ω3", 0.25, 0.15), Grade("Ж4", 1, 0.4)]
)
_SCORES = 410.5, 455.0, 500.25, 545.0, 590.75, 635.0, 680.5, 725.0
_OBLIGORS = 31, 62, 113, 164, 175, 126, 77, 38
_DEFAULTS = 14, 16, 14, 9, 4, 2, 1, 0

Rows = Iterable[Sequence[Any]]


class Mismatch(Exception):
    """Raised when a file does not hold what was written to it."""


class Portfolio:
    """A calibration of synthetic obligors, read from a CSV file in this folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / NAME
        self._folder.mkdir()
        counts = zip(_SCORES, _OBLIGORS, _DEFAULTS, strict=True)
        outcomes = [(score, int(i < d)) for score, n, d in counts for i in range(n)]
        self.rows = [(f"{NAME} {i}", *outcome) for i, outcome in enumerate(outcomes)]
        with (source := self.path("source.csv")).open("w", encoding="utf-8-sig", newline="") as out:
            csv.writer(out).writerows([("name", "score", "default"), *self.rows])
        self.study = load(source, score="score", default="default", scale=_SCALE, title=_TITLE)
        self.rated = self.study.rate([score for _, score, _ in self.rows])

    def path(self, ending: str) -> Path:
        return self._folder / f"{NAME} {ending}"

    def saved(self, ending: str, save: Callable[[Study, Path], object] = Study.save) -> Path:
        save(self.study, path := self.path(ending))
        return path

    @property
    def grades(self) -> list[tuple[str, int, int]]:
        """Each grade's name, obligors and defaults, counted here from the rows."""
        pairs = [(grade, row[2]) for grade, row in zip(self.rated.grades, self.rows, strict=True)]
        flags = {name: [flag for grade, flag in pairs if grade == name] for name in _SCALE.names}
        return [(name, len(own), sum(own)) for name, own in flags.items()]


def _compare(what: str, read: Rows, written: Rows, tolerance: float = 1e-12) -> None:
    def same(one: Any, other: Any) -> bool:
        numbers = isinstance(one, int | float) and isinstance(other, int | float)
        return math.isclose(one, other, rel_tol=tolerance) if numbers else one == other

    for number, rows in enumerate(zip_longest(read, written, fillvalue=()), 1):
        for got, wanted in zip_longest(*rows, fillvalue="nothing"):
            if not same(got, wanted):
                raise Mismatch(f"Row {number} of {what} holds {got} in place of {wanted}.")


def _compare_grades(portfolio: Portfolio, table: pl.DataFrame) -> None:
    _compare("the grades", table.select("Grade", "Obligors", "Defaults").rows(), portfolio.grades)


def _compare_study(portfolio: Portfolio, path: Path) -> None:
    if (study := load(path)).changes:
        raise Mismatch(f"It opens with a change: {study.changes[0]}")
    _compare("the settings", study.settings.items(), portfolio.study.settings.items())
    _compare("the PDs", zip(study.curve.pd(_SCORES)), zip(portfolio.study.curve.pd(_SCORES)))


def _study(portfolio: Portfolio) -> None:
    _compare_study(portfolio, portfolio.saved("study.pdcal"))


def _workbook(portfolio: Portfolio) -> None:
    book = fastexcel.read_excel((path := portfolio.saved("results.xlsx")).read_bytes())
    cells = book.load_sheet("Grades", header_row=None, skip_rows=0, dtypes="string").to_polars()
    heading = cells.to_series().to_list().index("Grade")
    table = book.load_sheet("Grades", header_row=heading, n_rows=len(_SCALE.grades))
    _compare_grades(portfolio, table.to_polars())
    _compare_study(portfolio, path)


def _curve(portfolio: Portfolio) -> None:
    rating = load_curve(portfolio.saved("curve.json", Study.save_curve))
    read, rated = rate_scores(rating, _SCORES, None), portfolio.study.rate(_SCORES)
    _compare("the grades", zip(read.grades), zip(rated.grades))
    _compare("the PDs", zip(read.pds), zip(rated.pds), 1e-6)  # the file holds the curve as knots


def _scale(suffix: str, portfolio: Portfolio) -> None:
    save_scale(_SCALE, path := portfolio.path(f"scale{suffix}"))
    _compare("the scale", load_scale(path).grades, _SCALE.grades)


def _grades_csv(portfolio: Portfolio) -> None:
    _compare_grades(portfolio, pl.read_csv(portfolio.saved("grades.csv").read_bytes()))


def _read_xlsx(data: bytes) -> pl.DataFrame:
    return fastexcel.read_excel(data).load_sheet(0).to_polars()


def _rated_rows(suffix: str, read: Callable[[bytes], pl.DataFrame], portfolio: Portfolio) -> None:
    table = read(portfolio.saved(f"rated{suffix}", Study.save_rows).read_bytes())
    added = zip(*portfolio.rated[:3], strict=True)
    written = (row + more for row, more in zip(portfolio.rows, added, strict=True))
    _compare("the rated rows", table.rows(), written)


def _json(portfolio: Portfolio) -> None:
    grades = json.loads(portfolio.saved("results.json").read_bytes())["grades"]
    read = ((grade["name"], grade["obligors"], grade["defaults"]) for grade in grades)
    _compare("the grades", read, portfolio.grades)


def _sql(portfolio: Portfolio) -> None:
    paths = portfolio.saved("grade.sql"), portfolio.saved("pd.sql", Study.save_pd_sql)
    grade, pd = (path.read_text("utf-8") for path in paths)
    query = f"SELECT {grade} AS grade, CAST({pd} AS DOUBLE) AS pd FROM self"
    read = pl.DataFrame({"score": _SCORES}).sql(query)
    rated = portfolio.study.rate(_SCORES)
    _compare("the query's result", read.rows(), zip(rated.grades, rated.assigned_pds, strict=True))


def _pdf_text(path: Path) -> str:
    return pdf_text(path.read_bytes())


def _word_text(path: Path) -> str:
    import docx  # here, so that only this check fails if the library cannot be loaded

    return " ".join(each.text for each in docx.Document(str(path)).element.xpath("//w:p"))


def _slides_text(path: Path) -> str:
    import pptx  # as for Word

    slides = pptx.Presentation(str(path)).slides
    return " ".join(each.text for slide in slides for each in slide.element.xpath("//a:p"))


def _document(suffix: str, read: Callable[[Path], str], portfolio: Portfolio) -> None:
    text = " ".join(read(portfolio.saved(f"report{suffix}")).split())
    if _TITLE not in text:
        raise Mismatch("The title is missing or misspelt.")
    for name, obligors, defaults in portfolio.grades:
        if not re.search(rf"{name} (\S+ ){{0,4}}{obligors} {defaults} ", text):
            raise Mismatch(
                f"No table gives grade {name} its {obligors} obligors and {defaults} defaults."
            )


class RoundTrip(NamedTuple):
    """A type of file, what is `compared` in it, and the work, which raises an error if it fails."""

    id: str
    name: str
    compared: str
    run: Callable[[Portfolio], None]


_COUNTS = "Each grade's name, obligors and defaults"
_STUDY, _BOUNDS = "Every setting, and each score's PD", "Each grade's name, bound and PD"
_CELLS, _TEXT = "Every cell of every row", f"{_COUNTS}, and the title"
# fmt: off
ROUND_TRIPS = (
    RoundTrip("study", "Study (.pdcal)", _STUDY, _study),
    RoundTrip("workbook", "Workbook (.xlsx)", f"{_COUNTS}, and the study within", _workbook),
    RoundTrip("curve", "Curve (.json)", "Each score's PD and grade", _curve),
    RoundTrip("scale-xlsx", "Master scale (.xlsx)", _BOUNDS, partial(_scale, ".xlsx")),
    RoundTrip("scale-csv", "Master scale (.csv)", _BOUNDS, partial(_scale, ".csv")),
    RoundTrip("grades-csv", "Grades (.csv)", _COUNTS, _grades_csv),
    RoundTrip("rows-csv", "Rated rows (.csv)", _CELLS, partial(_rated_rows, ".csv", pl.read_csv)),
    RoundTrip(
        "rows-parquet", "Rated rows (.parquet)", _CELLS,
        partial(_rated_rows, ".parquet", pl.read_parquet),
    ),
    RoundTrip("rows-xlsx", "Rated rows (.xlsx)", _CELLS, partial(_rated_rows, ".xlsx", _read_xlsx)),
    RoundTrip("json", "Results (.json)", _COUNTS, _json),
    RoundTrip("sql", "SQL (.sql)", "Each score's grade and assigned PD, by running it", _sql),
    RoundTrip("pdf", "PDF report (.pdf)", _TEXT, partial(_document, ".pdf", _pdf_text)),
    RoundTrip("word", "Word report (.docx)", _TEXT, partial(_document, ".docx", _word_text)),
    RoundTrip("slides", "Slides (.pptx)", _TEXT, partial(_document, ".pptx", _slides_text)),
)
# fmt: on
