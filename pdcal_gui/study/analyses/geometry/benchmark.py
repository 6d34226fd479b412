"""The geometric scores of the study's characteristics, beside another model and population."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.errors import FitError, InputError, NotApplicable, counted, listing
from pdcal_gui.engine.geometry.logistic import Regression
from pdcal_gui.engine.geometry.score import GeometricScore, Population, levelling_shift
from pdcal_gui.engine.geometry.weights import Bootstrap, Resamples, bootstrap
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.study.model.kinds import Number, Several, Switch, Weights
from pdcal_gui.study.model.roles import DIRECTION
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import SEED
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import target_pd

REGRESSION = "Logistic regression"
NO_CHARACTERISTICS = (
    "This checks a scorecard's weights against those that the data suggest. Choose the "
    "characteristics, such as financial ratios, from which to build that geometric score."
)

# fmt: off
WEIGHTS = Setting[tuple[tuple[str, float], ...]](
    "weights", "Own weights", Weights(), (), "The bank's weight for each characteristic, in order.",
    blank="a logistic regression's", per_portfolio=True,
)
WEIGHTS_HIGHER_IS = Setting(
    "weights_higher_is", "Direction of the own weights", DIRECTION, "better",
    "Whether a higher score from these weights is better or worse.",
    caption="Direction", per_portfolio=True,
)
INTERCEPT = Setting[float | None](
    "intercept", "Intercept of the own weights", Number(), None,
    "Enter it only if the weights come from a logistic regression. Its PDs are then compared too.",
    caption="Intercept", per_portfolio=True,
)
LEVELLED = Setting(
    "levelled", "Geometric PDs matched to the mean PD", Switch(), False,
    "Shift the geometric score so that its PDs average to the target PD.",
    caption="Match the mean PD", per_portfolio=True,
)
PAIR = Setting[tuple[str, ...]](
    "pair", "Characteristics plotted", Several(), (),
    blank="those with the largest shares", flag=False, per_portfolio=True,
)
# fmt: on


@dataclass(frozen=True, eq=False)
class Group:
    """A population with its linear score. `numbers` are its rows' own in the file."""

    name: str
    population: Population
    numbers: Ints
    score: GeometricScore


@dataclass(frozen=True, eq=False)
class Geometry:
    """The geometric scores, and the `model` that they are set against: the bank's or a regression.

    A string says why a part is not there. A bootstrap of None is still to come.
    """

    study: Study
    pd: float
    first: Group
    shift: float
    quadratic: GeometricScore | str
    model: GeometricScore | str
    second: Group | str
    notices: tuple[str, ...]
    against_model: Bootstrap | str | None = None
    against_second: Bootstrap | str | None = None

    @property
    def own_weights(self) -> bool:
        return bool(self.study[WEIGHTS])

    @property
    def model_name(self) -> str:
        return "Own weights" if self.own_weights else REGRESSION

    @property
    def model_has_pds(self) -> bool:
        return not self.own_weights or self.study[INTERCEPT] is not None


def geometry(study: Study) -> Iterator[Geometry]:
    """Yield the geometry at once, and then again with its bootstraps."""
    data, notices = study.dataset, list[str]()
    if not data.roles.characteristics:
        raise InputError(NO_CHARACTERISTICS)
    checkpoint("Measuring the geometry")
    # A second file is a second population, whichever sample the PDs are tested on.
    earlier, later = study.split(on_second=True)
    reference, once, target = earlier or later, study.store.once, target_pd(study)

    def group(name: str, rows: Rows, pd: float | None) -> Group:
        key, names = (rows, "complete"), data.roles.characteristics
        population, numbers, dropped = once(key, lambda: _no_gaps(name, rows, names))
        notices.extend(dropped)
        return Group(name, population, numbers, population.linear(pd or population.default_rate))

    first = group(reference.name, reference.as_rows(), target)
    population = first.population
    pd = target or population.default_rate
    if population.bad.count < 10 * len(population.names):
        notices.append(
            "There are under ten defaults to a characteristic, so the weights are uncertain."
        )
    if data.roles.default_values:
        notices.append(
            "If the outcomes are not real defaults, read only the weights and not the PDs. "
            "Outcomes that the scorecard itself produced just give back its own weights."
        )
    if population.sampling is not None:
        notices.append(
            "The figures allow for the sampling weights. In the charts, each dot is one row, "
            "whatever its weight."
        )
    shift = once(
        (population, pd),
        lambda: levelling_shift(first.score(population.x), pd, population.sampling),
    )
    regression = Regression(population)
    coefficients: Floats | None = None
    try:
        quadratic: GeometricScore | str = population.quadratic(pd)
    except FitError as reason:
        quadratic = str(reason)
    try:
        if study[WEIGHTS]:
            model: GeometricScore | str = _own_score(study)
        else:
            coefficients = once((population, "logistic"), regression.fitted)
            odds = np.log(population.default_rate / (1 - population.default_rate) * (1 - pd) / pd)
            model = regression.score(coefficients).shifted(float(odds))
    except FitError as reason:
        model = str(reason)
    second: Group | str
    second = (
        "There is no second population. To see whether the same characteristics drive risk in "
        "other data, open a second file, or test a later period."
    )
    try:
        second = group(later.name, later.as_rows(), pd) if earlier else second
    except FitError as reason:
        second = f"{later.name}: {reason}"
    result = Geometry(study, pd, first, shift, quadratic, model, second, tuple(notices))
    yield result

    checkpoint("Resampling the weights")
    seed = study[SEED]
    resamples = once((population, "resamples", seed), lambda: Resamples(population, seed))
    ours = once((resamples, "geometric"), resamples.geometric)

    def against(other: GeometricScore, others: Floats) -> Bootstrap | str:
        try:
            return bootstrap(population, first.score.weights, other.weights, ours, others)
        except NotApplicable as reason:
            return str(reason)

    if isinstance(model, str):
        result = replace(result, against_model=model)
    elif (fit := coefficients) is None:
        result = replace(result, against_model=against(model, model.weights))
    else:
        theirs = once((resamples, "logistic"), lambda: resamples.logistic(regression, fit))
        result = replace(result, against_model=against(model, theirs))
    if isinstance(second, str):
        yield replace(result, against_second=second)
    else:
        other = second.population
        theirs = once((other, "second", seed), lambda: Resamples(other, (seed, 1)).geometric())
        yield replace(result, against_second=against(second.score, theirs))


def _no_gaps(name: str, rows: Rows, names: tuple[str, ...]) -> tuple[Population, Ints, list[str]]:
    if rows.characteristics is None or rows.numbers is None:
        raise FitError("It lacks some of the characteristics.")
    gaps = np.isnan(rows.characteristics)
    if not gaps.any():
        whole = Population(names, rows.characteristics, rows.defaults, rows.weights)
        return whole, rows.numbers, []
    kept, counts = ~gaps.any(axis=1), gaps.sum(axis=0)
    worst = (f"'{names[i]}' ({counts[i]:,})" for i in np.argsort(-counts).tolist() if counts[i])
    dropped = (
        f"{name}: {counted(int((~kept).sum()), 'row')} left out of the geometry, with "
        f"{counted(int(rows.defaults[~kept].sum()), 'default')}, "
        f"for a missing value in {listing(worst, 4)}."
    )
    weights = None if rows.weights is None else rows.weights[kept]
    try:
        population = Population(names, rows.characteristics[kept], rows.defaults[kept], weights)
    except FitError as error:
        raise FitError(f"{error} {dropped}") from None
    return population, rows.numbers[kept], [dropped]


def _own_score(study: Study) -> GeometricScore:
    names = study.dataset.roles.characteristics
    given, sign = dict(study[WEIGHTS]), 1 if study[WEIGHTS_HIGHER_IS] == "better" else -1
    if lacking := [f"'{name}'" for name in names if name not in given]:
        raise FitError(f"There is no own weight for {listing(lacking)}. Enter one, or 0.")
    weights = sign * np.array([given[name] for name in names], float)
    if not weights.any():
        raise FitError("Every own weight is 0, so they have no direction.")
    return GeometricScore(names, np.zeros(len(names)), weights, sign * (study[INTERCEPT] or 0.0))
