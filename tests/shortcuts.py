"""Ways to spare a test the work that it does not look at, or that another test has done."""

import hashlib
import pickle
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np
import pytest

from pdcal_gui import Sample
from pdcal_gui.engine.calibration.method import Calibrator
from pdcal_gui.engine.comparison import resampling
from pdcal_gui.engine.ranking import second_order
from pdcal_gui.study.analyses import plane, registry
from pdcal_gui.study.analyses.lowest_pd import comparison
from pdcal_gui.study.report import result_set

# These take most of an export's time, and hold no formulas.
_SLOW_SHEETS = "lowest-pd", "capital", "outlook", "second-order", "quantile-maps"
_SHARED = (
    (comparison, "candidates"),
    (comparison, "search"),
    (comparison, "resampled"),
    (plane, "over_pd_and_ar"),
    (second_order, "_deviations"),
)


def mostly_slow(cases: Iterable[object], kept: int = 1) -> list[Any]:
    """The cases of a test, of which only the first few are in the default run."""
    slow = pytest.mark.slow
    return [pytest.param(case, marks=[slow] * (at >= kept)) for at, case in enumerate(cases)]


@contextmanager
def without_slow_sheets() -> Iterator[None]:
    with pytest.MonkeyPatch.context() as patch:
        quick = [each for each in registry.ANALYSES if each.id not in _SLOW_SHEETS]
        patch.setattr(result_set, "ANALYSES", quick)
        yield


def share_work(patch: pytest.MonkeyPatch, *others: tuple[object, str]) -> None:
    """Have the slowest pure functions give an earlier result, if all their inputs are equal."""
    for module, name in (*_SHARED, *others):
        patch.setattr(module, name, _remembered(getattr(module, name)))


def _remembered(function: Callable[..., Any]) -> Callable[..., Any]:
    def recalled(*inputs: object) -> Any:
        key = function, resampling.RESAMPLES, *map(_by_value, inputs)
        if not (found := _place_of(key)):
            found.append(function(*inputs))
        return found[0]

    return recalled


@lru_cache(1000)
def _place_of(key: Hashable) -> list[Any]:
    return []


def _by_value(value: object) -> Hashable:
    if isinstance(value, Calibrator):
        return _by_value(value.sample), value.method, value.options
    if isinstance(value, Sample):
        parts = (getattr(value, field.name) for field in fields(value) if field.init)
        return tuple(map(_by_value, parts))
    if isinstance(value, dict):
        return tuple((key, _by_value(each)) for key, each in value.items())
    if isinstance(value, np.ndarray | tuple):
        return hashlib.sha256(pickle.dumps(value)).digest()
    return value
