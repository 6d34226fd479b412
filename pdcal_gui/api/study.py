"""The public `Study`: load a table or a study, run any analysis, and save any output."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from pdcal_gui.api import keywords as given
from pdcal_gui.api import matrix_alone
from pdcal_gui.api.outputs import Outputs, named_inputs
from pdcal_gui.api.rating import RatedScores, rate_scores
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.registry import ANALYSES, all_settings, analysis_named
from pdcal_gui.study.analyses.segments.ratings import rating_in_use
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model import study as model
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.report.result_json import result_document
from pdcal_gui.study.report.result_set import ResultSet, Run

FileName = str | PathLike[str]


class AnalysisEntry(NamedTuple):
    """An analysis: its `id` for `Study.run`, its `command`, and the keywords of its `settings`."""

    id: str
    title: str
    summary: str
    command: str
    settings: tuple[str, ...]


class ResultTable(NamedTuple):
    """A table of plain values under the labels in `columns`. Rates are fractions."""

    title: str
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]
    note: str


class Result:
    """What `Study.run` gives.

    Attributes:
        conclusion: The finding in words.
        json: What the analysis's command prints with `--json`, as a dictionary.
        tables: Its tables by id, each with a `title`, `columns`, `rows` and a `note`.
    """

    def __init__(self, result_set: ResultSet) -> None:
        pages = [run.findings for run in result_set.runs or [Run.of(CALIBRATION, result_set.study)]]
        lead: list[str] = []
        tested = not result_set.runs or result_set.runs[0].analysis is VALIDATION
        if tested and (assessment := result_set.assessment):
            lead = [assessment.conclusion]
            pages.append(Findings("", (assessment.table(),)))
        self.conclusion = " ".join(
            dict.fromkeys(filter(None, (*lead, *(p.conclusion for p in pages))))
        )
        self.json = result_document(result_set)
        self.tables = {
            table.id: ResultTable(
                table.title,
                tuple(column.label for column in table.columns),
                [tuple(cell.value for cell in row) for row in table.cells()],
                table.note,
            )
            for main in pages
            for page in (main, *main.details)
            for table in page.tables
        }


class Study:
    """Data with one or more scenarios, of which one is current. Get one from `load`.

    A study never changes: `replace` gives a new one, which shares the results computed so far.

    Attributes:
        changes: How the study differed, when it was opened, from the one that had been saved.
    """

    def __init__(self, study: model.Study, inputs: Sequence[Path], changes: Sequence[str]) -> None:
        self._study, self._inputs, self.changes = study, inputs, tuple(changes)
        self._asked = set[str]()  # a stored study also holds what was only looked at in the window

    def __repr__(self) -> str:
        return f"<Study of {self._study.dataset.source.name}, scenario {self.scenario}>"

    @property
    def scenario(self) -> str:
        """The name of the current scenario."""
        return self._study.scenario.name

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of all scenarios, in order."""
        return tuple(scenario.name for scenario in self._study.scenarios)

    @property
    def settings(self) -> dict[str, Any]:
        """The current scenario's value of every setting, by keyword."""
        return {setting.id: self._study[setting] for setting in all_settings()}

    @property
    def sample(self) -> Sample:
        """The obligors of the current scenario's periods and segments."""
        return self._study.pooled.sample

    @property
    def segments(self) -> tuple[str, ...]:
        """The segments that each have a curve of their own, or none if one curve serves all."""
        return tuple(self._study.segments)

    @property
    def curve(self) -> Curve:
        """The curve that is tested and exported, with the margin where that is applied.

        If several segments each have their own, it raises `InputError`: see `curves`.
        """
        if len(self.segments) > 1:
            raise InputError(
                f"Each of the segments {listing(self.segments)} has its own curve. Take one from "
                "`curves`, or use `rate`."
            )
        return evaluate(self._study).final.curve

    @property
    def curves(self) -> dict[str, Curve]:
        """The curve of each of the `segments`. A curve that serves all has the name ""."""
        return {name: part.final.curve for name, part in whole_of(self._study).parts.items()}

    def rate(self, scores: ArrayLike, segments: ArrayLike | None = None) -> RatedScores:
        """Give scores their PDs and grades, as `pdcal apply` does for the rows of a file.

        Args:
            scores: Scores in the sample's own units, or labels if its scores are grades.
            segments: The segment of each score, or one for all. It is needed if each segment has
                its own curve. A score in a segment without a curve is not rated.

        Returns:
            The `pds` of the curve, the `grades`, the `assigned_pds` to be used, and `notices`.

        Raises:
            InputError: If a score cannot be used, or the segments are needed and not given.
        """
        return rate_scores(rating_in_use(evaluate(self._study)), scores, segments)

    def replace(self, **keywords: Any) -> "Study":
        """Make a study that differs from this one in some settings.

        Args:
            **keywords: As for `load`. `scenario` switches to that scenario before the others
                apply, and adds it as a copy of the current one if it is new. None restores a blank.

        Returns:
            The new study.

        Raises:
            InputError: If a keyword or its value cannot be used.
        """
        inputs = [*self._inputs, *self._study.files, *named_inputs(keywords)]
        study = Study(given.apply(self._study, keywords), inputs, self.changes)
        study._asked = self._asked
        return study

    def run(self, analysis: str = "calibration") -> Result:
        """Run an analysis on the current scenario. It then goes into the study's outputs too.

        Args:
            analysis: The id of one of `analyses()`.

        Returns:
            Its conclusion, its JSON and its tables.

        Raises:
            PdcalError: If the analysis cannot be run on this data with these settings.
        """
        result_set = ResultSet.of_command(self._study, analysis_named(analysis))
        self._asked.update(each.id for each in result_set.asked)
        return Result(result_set)

    def save(
        self, path: FileName, rows: bool = False, regional_csv: bool = False
    ) -> tuple[str, ...]:
        """Save the study or its results, with the analyses that have been run.

        Args:
            path: Its extension picks a study (.pdcal), a workbook (.xlsx), a report (.pdf, .docx),
                slides (.pptx), the grades (.csv), the results (.json) or the cut-offs (.sql).
            rows: Whether a workbook also gets every input row with its PD and grade.
            regional_csv: Whether a CSV file has the list separator and decimal mark of Windows.

        Returns:
            Notices on the file, such as text that a PDF cannot show.
        """
        asked = tuple(
            each
            for each in ANALYSES
            if each.id in self._asked and (each.was_run(self._study) or each.known(self._study))
        )
        result_set = replace(ResultSet.of(self._study, Path(path)), asked=asked)
        outputs = Outputs([Path(path)], rows, regional_csv=regional_csv)
        return tuple(notice.text for notice in outputs.write(result_set, self._inputs))

    def save_curve(self, path: FileName) -> None:
        """Save the curve in use, or each segment's, for `pdcal apply` or for another program.

        Args:
            path: The JSON file to write.
        """
        Outputs(curve=Path(path)).write(ResultSet(evaluate(self._study)), self._inputs)

    def save_pd_sql(self, path: FileName) -> None:
        """Save the assigned PD as an SQL expression of the score, and of the segment if need be.

        Args:
            path: The .sql file to write.
        """
        Outputs(pd_sql=Path(path)).write(ResultSet(evaluate(self._study)), self._inputs)

    def save_rows(self, path: FileName, regional_csv: bool = False) -> tuple[str, ...]:
        """Save every row of the source table with its PD and grade.

        Args:
            path: The file to write, as .xlsx, .csv or .parquet.
            regional_csv: As for `save`. The rows of a text file keep its own marks in any case.

        Returns:
            Notices on the rows, such as those without a score.
        """
        outputs = Outputs(rows=Path(path), regional_csv=regional_csv)
        notices = outputs.write(ResultSet(evaluate(self._study)), self._inputs)
        return tuple(notice.text for notice in notices)


def load(path: FileName, **keywords: Any) -> Study:
    """Open a table, a study or a result workbook.

    Args:
        path: The file. What the keywords leave open about a table is detected.
        **keywords: The flags of `pdcal`, with underscores for hyphens, such as `score="fico"` or
            `target_pd=0.05`. A value may also be the flag's text, such as "5%".

    Returns:
        The study.

    Raises:
        InputError: If the file, a keyword or its value cannot be used.
    """
    opened = given.open_with(Source(Path(path)), keywords)
    # A study may be saved over its own file, but a workbook may hold the analyst's own sheets.
    own = [opened.path] * (opened.path.suffix.lower() != STUDY_SUFFIX)
    return Study(opened.study, [*own, *opened.files, *named_inputs(keywords)], opened.changes)


def lifetime_pds(matrix: Any, **keywords: Any) -> dict[str, Any]:
    """Give the lifetime PDs of a migration matrix alone. With data, use `Study.run("lifetime")`.

    Args:
        matrix: A file, a data frame, rows of numbers, or rows by name. Default is the last column.
        **keywords: Any of `years`, `economic_path`, `cycle_correlation` and `asset_correlation`.

    Returns:
        What `pdcal lifetime --matrix FILE --json` prints, as a dictionary.

    Raises:
        InputError: If the matrix, a keyword or its value cannot be used.
    """
    return matrix_alone.document_of(matrix_alone.run_alone({"matrix": matrix, **keywords}))


def analyses() -> tuple[AnalysisEntry, ...]:
    """List the analyses that `Study.run` takes.

    Returns:
        An entry for each, with its `id`, `title`, `summary`, `command` and `settings`.
    """
    return tuple(
        AnalysisEntry(
            a.id, a.title, a.summary, a.command.name or a.id, tuple(s.id for s in a.settings)
        )
        for a in ANALYSES
    )
