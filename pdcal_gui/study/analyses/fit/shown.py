"""The methods that are shown side by side, and their colours."""

from collections.abc import Callable
from typing import TypeVar

from pdcal_gui.engine.calibration.method import PRECISION, Method
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.study.analyses.calibration.results import chosen_first
from pdcal_gui.study.display.charts import series_colour
from pdcal_gui.study.model.settings import OVERLAYS
from pdcal_gui.study.model.study import Study

T = TypeVar("T")


def for_each_method(
    study: Study, work: Callable[[Method], T]
) -> tuple[tuple[T, ...], tuple[str, ...]]:
    """The results of the method in use and the overlaid ones, and a notice for each that fails."""
    results, notices = [], []
    for method in chosen_first(study):
        if method.id == study.method or method.id in study[OVERLAYS]:
            checkpoint(f"Fitting: {method.name}")
            try:
                results.append(work(method))
            except FitError as error:
                if method.id == study.method:
                    raise
                notices.append(f"{method.name} is left out, as it does not fit. {error}")
    return tuple(results), tuple(notices)


def method_colour_names(study: Study) -> dict[str, str]:
    """Give each method its colour. Precision methods keep theirs, and others take the rest."""
    shown = {study.method, *study[OVERLAYS]}
    ids = (m.id for m in methods() if m.group == PRECISION or m.id in shown)
    return {key: series_colour(number) for number, key in enumerate(ids)}
