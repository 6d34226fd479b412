"""Opens a study, from its own file or from a result workbook."""

from dataclasses import dataclass, replace
from pathlib import Path

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.reading.dataset_reader import load, load_like
from pdcal_gui.files.stored.curve_file import load_curve
from pdcal_gui.files.stored.edited_workbook import EditedWorkbook, holds_study
from pdcal_gui.files.stored.study_file import Stored, load_study
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.registry import keep
from pdcal_gui.study.model.dataset import Dataset, Source
from pdcal_gui.study.model.settings import changes
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True)
class Opened:
    """`changes` says how the study differs from the one that was stored."""

    path: Path
    study: Study
    changes: tuple[str, ...] = ()


def is_study(source: Source) -> bool:
    """A result workbook is a table like any other once one of its sheets is named."""
    path = source.path
    return bool(
        path and (path.suffix.lower() == STUDY_SUFFIX or (not source.sheet and holds_study(path)))
    )


def open_study(path: Path) -> Opened:
    book = None if path.suffix.lower() == STUDY_SUFFIX else EditedWorkbook(path)
    stored = book.stored() if book else load_study(path)
    study, notes = _with_data(stored, path)
    notes = notes or _other_results(study, stored)
    if book is None:
        return Opened(path, study, tuple(notes))
    edited, unused = book.edited(study, stored)
    return Opened(path, edited, (*notes, *changes(study, edited), *unused))


def open_rating(path: Path) -> Rating:
    """From a saved curve, or exactly from a study."""
    if is_study(Source(path)):
        return Rating.of(evaluate(open_study(path).study))
    return load_curve(path)


def _with_data(stored: Stored, path: Path) -> tuple[Study, list[str]]:
    if not stored.origins:
        return stored.study, []
    read: list[Dataset] = []
    for origin in stored.origins:
        source = origin.source
        if source.path and not source.path.exists():
            source = replace(source, path=path.with_name(source.path.name))
        try:
            read.append(load_like(source, read[0]) if read else load(source, origin.roles))
        except InputError as error:
            raise InputError(
                f"The data was too large to be held in {path.name}, so {source.name} is needed "
                f"beside it. {error}"
            ) from None
    study = stored.study.reread(*read)
    pairs = zip(read, stored.origins, strict=True)
    if changed := [data.source.name for data, origin in pairs if data.sha256 != origin.sha256]:
        return study, [f"{listing(changed)} has changed, and is read as it is now."]
    for found in stored.findings:
        keep(study, found)
    return study, []


def _other_results(study: Study, stored: Stored) -> list[str]:
    """A later version may have corrected a result, and must say so."""
    was, now = stored.lights, evaluate(study).lights if stored.lights else None
    if was is None or (now and _outcome(was) == _outcome(now)):
        return []
    study.dataset.findings.clear()
    return [
        f"This version of PDCal gives other grades or lights. The stored verdict was {was.verdict}."
    ]


def _outcome(lights: TrafficLights) -> list[object]:
    return [(grade.obligors, grade.defaults, grade.light) for grade in lights.grades]
