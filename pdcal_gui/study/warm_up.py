"""Runs each kind of job once on synthetic data, so that no user waits for a kernel to compile."""

import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.engine.ranking.second_order import second_order
from pdcal_gui.study.analyses import registry as analyses
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.lowest_pd.comparison import compare, map_effects
from pdcal_gui.study.analyses.plane import plane_view
from pdcal_gui.study.contest import Contest
from pdcal_gui.study.model.dataset import Dataset, Preview, Roles, Source
from pdcal_gui.study.model.settings import applied
from pdcal_gui.study.model.study import Study
from pdcal_gui.version import __version__


def warm_up() -> None:
    """After the first start the kernels come from the cache, and the first step is enough."""
    folder = os.environ.get("NUMBA_CACHE_DIR")
    done = Path(folder, f"pdcal-{__version__}") if folder else None
    again = done is not None and done.exists()
    stage = "Loading the engine" if again else "Compiling the engine, at the first start only"
    with in_steps(stage, 0, 1):
        study = _study()
    for number, step in enumerate(_STEPS[:1] if again else _STEPS, 1):
        with in_steps(stage, number, len(_STEPS) + 1):
            step(study)
    if done:
        with suppress(OSError):
            done.touch()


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
    return Study(data, contest=Contest(folds=2, rounds=10))


def _run(recipe: analyses.Recipe, **settings: object) -> Callable[[Study], object]:
    return lambda study: deque(recipe.run(applied(study, settings)), maxlen=0)


def _planes(study: Study) -> None:
    for method in ("logistic", "cubic-logistic", "three-segment"):
        for settings in ({}, {"options.floor": 0.001, "rules.grade_pd": "mean"}):
            each = applied(study, {"method": method, **settings})
            plane_view(each, "plane" if method_named(method).free_ar else "strip", None, 4, 4)
    plane_view(study, "coefficients", None, 4, 4)


_STEPS: tuple[Callable[[Study], object], ...] = (
    evaluate,
    compare,
    _planes,
    _run(analyses.VALIDATION),
    _run(analyses.LEAGUE),
    lambda study: [*map_effects(study)],
    lambda study: second_order(study.dataset.sample, True),
    _run(analyses.MARGIN, **{"conservatism.variance": "unbiased"}),
    lambda _: compare(_study(70_000)),  # a large sample is searched in another way
    _run(analyses.SPLITS),
    _run(analyses.GEOMETRY),
    lambda study: next(iter(analyses.SAMPLE_SIZE.run(study))),
)
