"""The geometric scores of the study's characteristics, beside a rival and a second population."""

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
from pdcal_gui.study.analyses.validation.subject import parts_of
from pdcal_gui.study.model.study import Study

NO_CHARACTERISTICS = "Choose the characteristics from which to build the geometric score."


@dataclass(frozen=True, eq=False)
class Group:
    """A population with its linear score. `numbers` are its rows' own in the file."""

    name: str
    population: Population
    numbers: Ints
    score: GeometricScore


@dataclass(frozen=True, eq=False)
class Geometry:
    """A string says why a part is not there. A bootstrap of None is still to come."""

    study: Study
    pd: float
    first: Group
    shift: float
    quadratic: GeometricScore | str
    rival: GeometricScore | str
    second: Group | str
    notices: tuple[str, ...]
    against_rival: Bootstrap | str | None = None
    against_second: Bootstrap | str | None = None

    @property
    def own_weights(self) -> bool:
        return bool(self.study.benchmark.weights)

    @property
    def rival_name(self) -> str:
        return "Own weights" if self.own_weights else "Logistic"

    @property
    def rival_has_pds(self) -> bool:
        return not self.own_weights or self.study.benchmark.intercept is not None


def geometry_key(study: Study) -> object:
    settings = study.benchmark, study.target_pd, study.contest.seed, study.rules
    return study.data, study.second, study.scope.tested_from, settings


def geometry(study: Study) -> Iterator[Geometry]:
    """First without the bootstraps."""
    data, notices = study.dataset, list[str]()
    if not data.roles.characteristics:
        raise InputError(NO_CHARACTERISTICS)
    checkpoint("Measuring the geometry")
    # A second file is a second population, whichever sample the PDs are tested on.
    scope = replace(study.scope, on_second=study.second is not None)
    earlier, later = parts_of(replace(study, scope=scope))
    reference = earlier or later

    def group(name: str, rows: Rows, pd: float | None) -> Group:
        population, numbers, dropped = data.once(
            (rows, "complete"), lambda: _complete(name, rows, data.roles.characteristics)
        )
        notices.extend(dropped)
        return Group(name, population, numbers, population.linear(pd or population.default_rate))

    first = group(reference.name, reference.rows, study.target_pd)
    population = first.population
    pd = study.target_pd or population.default_rate
    if population.bad.count < 10 * len(population.names):
        notices.append(
            "There are under ten defaults to a characteristic, so the weights are noisy."
        )
    if data.roles.default_values:
        notices.append(
            "If the labels are not defaults, only the direction counts, and labels that come from "
            "the model under test just return its weights."
        )
    shift = data.once((population, pd), lambda: levelling_shift(first.score(population.x), pd))
    regression = Regression(population)
    coefficients: Floats | None = None
    try:
        quadratic: GeometricScore | str = population.quadratic(pd)
    except FitError as reason:
        quadratic = str(reason)
    try:
        if study.benchmark.weights:
            rival: GeometricScore | str = _own(study)
        else:
            coefficients = data.once((population, "logistic"), regression.fitted)
            odds = np.log(population.default_rate / (1 - population.default_rate) * (1 - pd) / pd)
            rival = regression.score(coefficients).shifted(float(odds))
    except FitError as reason:
        rival = str(reason)
    second: Group | str = (
        "There is no second population. Open a second file, or test a later period."
    )
    try:
        second = group(later.name, later.rows, pd) if earlier else second
    except FitError as reason:
        second = f"{later.name}: {reason}"
    found = Geometry(study, pd, first, shift, quadratic, rival, second, tuple(notices))
    yield found

    checkpoint("Resampling the weights")
    seed = study.contest.seed
    resamples = data.once((population, "resamples", seed), lambda: Resamples(population, seed))
    ours = data.once((resamples, "geometric"), resamples.geometric)

    def against(other: GeometricScore, others: Floats) -> Bootstrap | str:
        try:
            return bootstrap(population, first.score.weights, other.weights, ours, others)
        except NotApplicable as reason:
            return str(reason)

    if isinstance(rival, str):
        found = replace(found, against_rival=rival)
    elif (fit := coefficients) is None:
        found = replace(found, against_rival=against(rival, rival.weights))
    else:
        theirs = data.once((resamples, "logistic"), lambda: resamples.logistic(regression, fit))
        found = replace(found, against_rival=against(rival, theirs))
    if isinstance(second, str):
        yield replace(found, against_second=second)
    else:
        other = second.population
        theirs = data.once((other, "second", seed), lambda: Resamples(other, (seed, 1)).geometric())
        yield replace(found, against_second=against(second.score, theirs))


def _complete(name: str, rows: Rows, names: tuple[str, ...]) -> tuple[Population, Ints, list[str]]:
    if rows.characteristics is None or rows.numbers is None:
        raise FitError("It lacks some of the characteristics.")
    gaps = np.isnan(rows.characteristics)
    if not gaps.any():
        return Population(names, rows.characteristics, rows.defaults), rows.numbers, []
    kept, counts = ~gaps.any(axis=1), gaps.sum(axis=0)
    worst = (f"'{names[i]}' ({counts[i]:,})" for i in np.argsort(-counts).tolist() if counts[i])
    dropped = (
        f"{name}: {counted(int((~kept).sum()), 'row')} left out of the geometry, with "
        f"{counted(int(rows.defaults[~kept].sum()), 'default')}, for a gap in {listing(worst, 4)}."
    )
    try:
        population = Population(names, rows.characteristics[kept], rows.defaults[kept])
    except FitError as error:
        raise FitError(f"{error} {dropped}") from None
    return population, rows.numbers[kept], [dropped]


def _own(study: Study) -> GeometricScore:
    settings, names = study.benchmark, study.dataset.roles.characteristics
    given, sign = dict(settings.weights), 1 if settings.higher_is == "better" else -1
    if lacking := [f"'{name}'" for name in names if name not in given]:
        raise FitError(f"There is no own weight for {listing(lacking)}. Enter one, or 0.")
    weights = sign * np.array([given[name] for name in names], float)
    if not weights.any():
        raise FitError("Every own weight is 0, so they have no direction.")
    return GeometricScore(names, np.zeros(len(names)), weights, sign * (settings.intercept or 0.0))
