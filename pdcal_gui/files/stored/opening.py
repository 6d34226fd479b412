"""Opens a study, from its own file or from a result workbook."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.files.disk import stamp
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.reading.dataset_reader import load, reload_second
from pdcal_gui.files.stored.curve_file import curve_source, load_curve
from pdcal_gui.files.stored.edited_workbook import EditedWorkbook
from pdcal_gui.files.stored.result_marks import is_result_workbook
from pdcal_gui.files.stored.study_file import Stored, load_study
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.lifetime.rating import LifetimeRating, lifetime_rating
from pdcal_gui.study.analyses.lifetime.settings import REMAINING_TERM
from pdcal_gui.study.analyses.registry import all_settings, analysis_named
from pdcal_gui.study.analyses.segments.ratings import AnyRating, rating_in_use
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.edits import recorded
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.scenario import Changes, differences
from pdcal_gui.study.model.settings import OWN_SCALE, SCALE
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True)
class Opened:
    """A study that has been opened. `changes` say how it differs from the one that was stored.

    `files` are the tables that the stored study was made from, which no output may replace.
    """

    path: Path
    study: Study
    changes: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()


class OpenedRating(NamedTuple):
    """A rating, the `files` that it was made from, and any lifetime PDs that go with it."""

    rating: AnyRating
    files: tuple[Path, ...]
    lifetime: LifetimeRating | None = None


def is_study(source: Source) -> bool:
    """Whether this is a study or a result workbook. With a sheet named, a workbook is a table."""
    if (path := source.path) is None:
        return False
    return path.suffix.lower() == STUDY_SUFFIX or (not source.sheet and is_result_workbook(path))


def open_study(path: Path) -> Opened:
    book = None if path.suffix.lower() == STUDY_SUFFIX else EditedWorkbook(path)
    stored = book.stored() if book else load_study(path)
    study, notes = _with_data(stored, path)
    if not notes:
        notes = _other_results(study, stored)
        for run in stored.runs:
            analysis_named(run.analysis).keep(study.at(run.scenario), None if notes else run.result)
    if book is None:
        return Opened(path, study, (*stored.notes, *notes), tuple(study.files))
    edited, unused = book.edited(study, stored)
    before = study.scenario
    if study[OWN_SCALE] and edited[SCALE] != study[SCALE]:  # the edit began from the grades shown
        before = before.with_settings({SCALE: evaluate(study).scale, OWN_SCALE: True})
    changes = differences(before, edited.scenario, all_settings())
    return Opened(
        path,
        recorded(study, edited),
        (*stored.notes, *notes, *changes, *unused),
        tuple(study.files),
    )


def open_rating(path: Path, terms: Changes | None = None) -> OpenedRating:
    """Load a rating from a saved curve or, with no interpolation, from a study.

    The tables that it was made from come with it, as no output may replace them. `terms` changes a
    study's settings on the remaining terms.
    """
    terms = terms or {}
    if is_study(Source(path)):
        opened = open_study(path)
        study = opened.study.with_settings(terms)
        rating = rating_in_use(evaluate(study))
        return OpenedRating(rating, opened.files, lifetime_rating(study, REMAINING_TERM in terms))
    if any(terms.values()):
        raise InputError(f"{path.name} holds no lifetime PDs. Give a study or a result workbook.")
    return OpenedRating(load_curve(path), curve_source(path))


def _with_data(stored: Stored, path: Path) -> tuple[Study, list[str]]:
    """The study with its tables, which are read again if the file does not hold them."""
    if not stored.origins:
        return stored.study, []
    read: list[Dataset] = []
    for origin in stored.origins:
        source = origin.source
        if source.path and stamp(source.path) is None:
            source = replace(source, path=path.with_name(source.path.name))
        try:
            roles = origin.roles
            read.append(reload_second(source, roles, read[0]) if read else load(source, roles))
        except InputError as error:
            raise InputError(
                f"The data was too large to be held in {path.name}, so {source.name} is needed "
                f"beside it. {error}"
            ) from None
    pairs = zip(read, stored.origins, strict=True)
    changed = [data.source.name for data, origin in pairs if data.sha256 != origin.sha256]
    note = f"{listing(changed)} has changed, and is read as it is now."
    return stored.study.reread(*read), [note] * bool(changed)


def _other_results(study: Study, stored: Stored) -> list[str]:
    """A note if the lights are not the stored ones, as after a correction in a later version."""
    was, now = stored.lights, evaluate(study).lights if stored.lights else None
    if was is None or (now and _outcome(was) == _outcome(now)):
        return []
    return [
        f"This version of PDCal gives other grades or lights. The stored verdict was {was.verdict}."
    ]


def _outcome(lights: TrafficLights) -> list[object]:
    return [(grade.obligors, grade.defaults, grade.light) for grade in lights.grades]
