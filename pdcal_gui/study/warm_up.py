"""Runs each kind of job once on synthetic data, so that no user waits for a kernel to compile."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pdcal_gui.engine.calibration.correlated_years import Pool, Years
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.history.cohorts import History, follow
from pdcal_gui.engine.history.counting import count_windows
from pdcal_gui.engine.history.months import month_end
from pdcal_gui.engine.numerics.codes import Codebook, by_first_row
from pdcal_gui.engine.numerics.kernel_cache import has_shipped_kernels
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.league.ranking import FOLDS
from pdcal_gui.study.analyses.lowest_pd.analysis import (
    CAPITAL,
    LOWEST_PD,
    OWN_LOWEST_PD,
    QUICK_LOWEST_PD,
)
from pdcal_gui.study.analyses.margin.sample_size import SAMPLE_SIZE
from pdcal_gui.study.analyses.outlook.analysis import NEXT_YEAR
from pdcal_gui.study.analyses.overrides import OVERRIDES
from pdcal_gui.study.analyses.plane import kind_of, plane_view
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS
from pdcal_gui.study.analyses.segments.analysis import SEGMENTS
from pdcal_gui.study.analyses.split_benchmark import SPLITS
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.dataset import Dataset, Preview
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.version import __version__

_SLOW = SAMPLE_SIZE, LOWEST_PD, CAPITAL  # whose kernels the other steps reach
_NEED_MORE = SEGMENTS, REPRESENTATIVENESS, OVERRIDES  # than the plain study has


def warm_up() -> None:
    """Compile the kernels. If they are shipped or were compiled before, one job loads the first."""
    folder = os.environ.get("NUMBA_CACHE_DIR")
    done = Path(folder, f"pdcal-{__version__}") if folder else None
    if has_shipped_kernels() or (done and os.path.exists(done)):  # noqa: PTH110 (it never raises)
        _run("Loading the engine", 1)
    else:
        compile_kernels()
    if done:
        with suppress(OSError):
            done.parent.mkdir(parents=True, exist_ok=True)
            done.touch()


def compile_kernels() -> None:
    _run("Compiling the engine, at the first start only", None)


def _run(stage: str, most: int | None) -> None:
    with in_steps(stage, 0, 1):
        study, steps = _study(), [*_steps()][:most]
    for number, step in enumerate(steps, 1):
        with in_steps(stage, number, len(steps) + 1):
            step(study)


def _study(count: int = 6000) -> Study:
    random, each = np.random.default_rng(0), np.arange(count)
    x = random.standard_normal((count, 2))
    score = x @ [0.8, 0.6]
    pd, year = DEMOS["consumer"].true_pd(score), Coded((each % 3).astype(np.int16), ("1", "2", "3"))
    rows = Rows(
        score, random.random(count) < pd, None, np.ones(count), year, year, each, each // 3, pd,
        x[:, 0].copy(), x,
    )  # fmt: skip
    roles = Roles("s", "d", period="y", segment="y", id="i", rival="a", characteristics=("a", "b"))
    sample = rows.sample(ScoreAxis("better"))
    data = Dataset(Source(), roles, Preview((), (), 0, 0), sample, rows=rows)
    return Study(data).with_settings(
        {FOLDS: 2, SPLITS: 10, settings.VARIANCE: "unbiased", settings.CYCLE_CORRELATION: 0.05}
    )


def _planes(study: Study) -> None:
    for method in ("logistic", "cubic-logistic", "three-segment"):
        for floor, at in ((0.0, "scale"), (0.001, "mean")):
            each = study.with_settings(
                {settings.METHOD: method, settings.FLOOR: floor, settings.GRADE_PD: at}
            )
            plane_view(each, kind_of(each, coefficients=False), None, 4, 4)
    plane_view(study, "coefficients", None, 4, 4)


def _history(_: Study) -> None:
    each, days = np.arange(48), [month_end(12 * 2020 + month) for month in range(24)]
    cohorts = follow(History(each // 24, each % 24, days, each == 20), 12, days[-1])
    by_first_row([each], len(each), len(each))
    Codebook().add(*[np.arange(100_000, dtype=np.uint64)] * 2)
    count_windows(cohorts, each / 2).between(np.array([3.0]))


def _cohort(_: Study) -> None:
    Years(Pool((10,), (1,), 2), 0.1, 0.3).chances(-2.0)


def _with_more(study: Study) -> None:
    data = study.dataset
    rows = data.as_rows()
    data = replace(data, rows=replace(rows, final=rows.segment), segments=("1", "2", "3"))
    study = Study(data, data, study.scenarios).with_settings({settings.ON_SECOND: False})
    for analysis in _NEED_MORE:
        analysis.result(study.with_settings({settings.BY_SEGMENT: analysis is SEGMENTS}))


def _steps() -> Iterator[Callable[[Study], object]]:
    """The jobs, roughly in the order in which an analyst meets them."""
    yield from (CALIBRATION.result, ASSESSMENT.result, NEXT_YEAR.result, OWN_LOWEST_PD.result)
    yield from (_history, QUICK_LOWEST_PD.result, _planes, VALIDATION.result)
    yield from (analysis.result for analysis in ANALYSES if analysis not in _SLOW + _NEED_MORE)
    yield _with_more
    yield _cohort
    yield lambda _: QUICK_LOWEST_PD.result(_study(70_000))  # a large sample has other kernels
    yield lambda study: next(iter(SAMPLE_SIZE.run(study)))
