"""Obligors into grades, a light for each grade, and the verdict on the scale."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from pdcal_gui.engine.calibration.curve import Curve, bounded
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.data.grid import grid_of, sums_to_the_end
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import InputError, counted, labelled, look_up, require_fraction
from pdcal_gui.engine.grading.scale import AnyScale, MasterScale, OwnGrades
from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, frozen, in_parallel, kernel
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS, GradeTest

Light = Literal["green", "yellow", "red"]
LIGHTS: tuple[Light, ...] = ("green", "yellow", "red")
GREEN, YELLOW, RED, NO_LIGHT = 0, 1, 2, -1
GRADE_PDS = {"scale": "The scale's PD", "mean": "Mean calibrated PD"}


@dataclass(frozen=True)
class Rules:
    """How grades are tested, and how many failures the scale may have.

    The last two fields are for the correlated tests. A correlation of None is Basel's corporate.
    """

    test: str = "binomial"
    grade_pd: str = "scale"
    yellow_level: float = 0.05
    red_level: float = 0.01
    most_yellow: int = 2
    red_grades: int = 3
    failing_grades: int = 5
    asset_correlation: float | None = 0.05
    correlated_red_level: float = 0.001

    def __post_init__(self) -> None:
        look_up(GRADE_TESTS, self.test, "test")
        look_up(GRADE_PDS, self.grade_pd, "grade PD")
        require_fraction(self.yellow_level, "The yellow level")
        require_fraction(self.red_level, "The red level")
        if not self.red_level <= self.yellow_level <= 0.5:
            raise InputError("The red level must not exceed the yellow level, nor that 50%.")
        require_fraction(self.correlated_red_level, "The red level of the correlated tests")
        rho = self.asset_correlation
        if rho is not None and not (isinstance(rho, Real) and (rho == 0 or 0.001 <= rho <= 0.9)):
            raise InputError("The asset correlation must be 0, or from 0.1% to 90%.")
        counts = self.most_yellow, self.red_grades, self.failing_grades
        if not all(isinstance(n, Integral) and n <= 10**6 for n in counts):
            raise InputError("A number of grades must be a whole number, up to a million.")
        if not (self.red_grades >= 1 and 0 <= self.most_yellow < self.failing_grades):
            raise InputError(
                "A red verdict must need at least one red grade, and more failing grades than a "
                "green verdict allows."
            )

    @property
    def grade_test(self) -> GradeTest:
        return GRADE_TESTS[self.test].at(self.asset_correlation)

    @property
    def levels(self) -> tuple[float, float]:
        """The significance levels at which this test turns yellow and red."""
        red = self.correlated_red_level if GRADE_TESTS[self.test].correlated else self.red_level
        return self.yellow_level, min(red, self.yellow_level)

    def own_pds(self, scale: AnyScale) -> list[float | None]:
        """The PD at which each grade is tested, or None where that is its obligors' mean."""
        if isinstance(scale, OwnGrades) or self.grade_pd == "mean":
            return [None] * len(scale.names)
        return [grade.pd for grade in scale.grades]

    def lights(self, obligors: Floats, defaults: Floats, pds: Floats) -> np.ndarray:
        """The lights of grades that have obligors."""
        rejects, (yellow, red) = self.grade_test.rejects, self.levels
        lights = rejects(obligors, defaults, pds, yellow).astype(np.int8)
        at = np.flatnonzero(lights)
        lights[at] += rejects(obligors[at], defaults[at], pds[at], red)
        return lights

    def verdicts(self, lights: np.ndarray) -> np.ndarray:
        """The verdict on each scale whose grades' lights lie along the last axis."""
        scales = frozen(lights.reshape(-1, lights.shape[-1]))
        limits = int(self.most_yellow), int(self.red_grades), int(self.failing_grades)
        return _verdicts(scales.astype(np.int8, copy=False), *limits).reshape(lights.shape[:-1])


@kernel
def _verdicts(scales: np.ndarray, most_yellow: int, red_grades: int, failing: int) -> np.ndarray:
    verdicts = np.full(len(scales), NO_LIGHT, np.int8)
    for i in range(len(scales)):
        green = yellow = red = 0
        for light in scales[i]:
            green += light == GREEN
            yellow += light == YELLOW
            red += light == RED
        if red >= red_grades or yellow + red >= failing:
            verdicts[i] = RED
        elif red or yellow > most_yellow:
            verdicts[i] = YELLOW
        elif green or yellow:
            verdicts[i] = GREEN
    return verdicts


def named_settings(
    scale: object,
    test: str,
    settings: Mapping[str, Any],
    known: tuple[type, ...] = (Options, Rules),
) -> tuple[Options, Rules]:
    """Check a public function's scale, and sort its keyword arguments."""
    if not isinstance(scale, MasterScale):
        raise InputError(
            "The scale must be a MasterScale, such as MasterScale.preset('geometric-20')."
        )
    owners = {field.name: kind for kind in known for field in fields(kind)}
    given: dict[type, dict[str, Any]] = {Options: {}, Rules: {"test": test}}
    for name, value in settings.items():
        given[look_up(owners, name, "setting")][name] = value
    return Options(**given[Options]), Rules(**given[Rules])


@dataclass(frozen=True)
class GradeWeights:
    """A grade's sums of sampling weights, and the counts on which it is tested.

    Attributes:
        total: The sum of its obligors' weights.
        total_defaults: The sum of its defaults' weights.
        good_squares: The sum of its non-defaults' squared weights.
        bad_squares: The sum of its defaults' squared weights.
        effective_obligors: The size of an unweighted grade whose rate would be as precise.
        effective_defaults: That size times the default rate. Both are None until it is tested.
    """

    total: float
    total_defaults: float
    good_squares: float
    bad_squares: float
    effective_obligors: float | None = None
    effective_defaults: float | None = None


@dataclass(frozen=True)
class GradeResult:
    """One grade's counts and the outcome of its test. What an empty grade lacks is None.

    Attributes:
        name: The grade's name.
        pd: The PD at which it is tested.
        obligors: The number of obligors in it, whatever their weights.
        defaults: The number of them that defaulted.
        default_rate: Defaults over obligors, each by its weight.
        best_score: Its obligors' best score, or label if the sample has grades.
        worst_score: Their worst score or label.
        yellow_from: The fewest defaults that end its green light. It can exceed `obligors`.
        red_from: The fewest defaults that turn it red. It can exceed `obligors` too.
        p_value: The test's one-sided p-value, or None where the test has none.
        light: "green", "yellow" or "red".
        exposure: Its sum of exposure times weight, or None if the sample has no exposures.
        weights: Its sums of sampling weights and effective counts, or None without weights.
    """

    name: str
    pd: float | None
    obligors: int = 0
    defaults: int = 0
    default_rate: float | None = None
    best_score: float | str | None = None
    worst_score: float | str | None = None
    yellow_from: int | None = None
    red_from: int | None = None
    p_value: float | None = None
    light: Light | None = None
    exposure: float | None = None
    weights: GradeWeights | None = None

    @property
    def total(self) -> float:
        """The sum of its obligors' weights, which without weights is their number."""
        return self.weights.total if self.weights else self.obligors

    @property
    def total_defaults(self) -> float:
        """The sum of its defaults' weights, which without weights is their number."""
        return self.weights.total_defaults if self.weights else self.defaults


def counted_grades(names: Sequence[str], pds: Iterable[float], counts: Counts) -> list[GradeResult]:
    """Grades with these PDs and counts, ready for `lights_of`."""
    weighted = counts.weighted
    return [
        GradeResult(
            name, float(pd), int(n), int(d), weights=GradeWeights(*sums) if weighted else None
        )
        if n
        else GradeResult(name, None)
        for name, pd, (n, d, *sums) in zip(names, pds, np.transpose(counts).tolist(), strict=True)
    ]


def counts_of(grades: Iterable[GradeResult]) -> Counts:
    def sums(grade: GradeResult) -> tuple[float, ...]:
        n, d, w = grade.obligors, grade.defaults, grade.weights
        squares = (w.good_squares, w.bad_squares) if w else (n - d, d)
        return n, d, grade.total, grade.total_defaults, *squares

    return Counts(*np.array([*map(sums, grades)], float).reshape(-1, 6).T.copy())


def added(grades: Sequence[GradeResult], name: str | None = None) -> GradeResult:
    """One grade of several segments, or several grades, as one that is ready for `lights_of`.

    Its PD is the mean over the obligors. It has no range of scores, as the parts' may differ.
    """
    name, held = name or grades[0].name, [grade for grade in grades if grade.obligors]
    if not held:
        return GradeResult(name, grades[0].pd)
    pds = {grade.pd or 0.0 for grade in held}
    mean = sum(g.total * (g.pd or 0) for g in held) / sum(g.total for g in held)
    counts = counts_of(held).map(lambda each: each.sum(keepdims=True))
    (whole,) = counted_grades([name], pds if len(pds) == 1 else [mean], counts)
    exposures = [grade.exposure for grade in held if grade.exposure is not None]
    return replace(whole, exposure=sum(exposures) if exposures else None)


@dataclass(frozen=True)
class TrafficLights:
    """The outcome of testing a scale, grade by grade.

    Attributes:
        verdict: The light of the whole scale: "green", "yellow" or "red".
        reason: The reason for the verdict, in words.
        grades: A `GradeResult` for each grade, from best to worst.
    """

    verdict: Light
    reason: str
    grades: tuple[GradeResult, ...]


def traffic_lights(
    sample: Sample,
    curve: Curve,
    scale: MasterScale,
    test: str = "binomial",
    **rules: str | float | None,
) -> TrafficLights:
    """Put the obligors into grades by their PDs, and test whether each grade's PD is too low.

    Args:
        sample: The scores and defaults to test on, which need not be those that were fitted.
        curve: The calibration that gives each score its PD.
        scale: The master scale to test.
        test: The id of the test of each grade, such as "binomial", "jeffreys" or "one-factor".
        **rules: Any of these, with the default in brackets.
            grade_pd ("scale"): Test at the scale's PD if it has one, or at the obligors' "mean".
            yellow_level (0.05): The significance level at which a grade turns yellow.
            red_level (0.01): The level at which it turns red.
            most_yellow (2): The most yellow grades in a green verdict, which allows no red one.
            red_grades (3): The number of red grades from which the verdict is red.
            failing_grades (5): The number of yellow and red grades from which it is red.
            asset_correlation (0.05): For the correlated tests. None is Basel's for corporates.
            correlated_red_level (0.001): Replaces `red_level` in the correlated tests.

    Returns:
        The verdict, its reason and each grade's result, as `TrafficLights`.

    Raises:
        InputError: The scale, the test or a rule is invalid, or the curve was fitted to scores
            with another direction or other grades.
    """
    return grade_lights(sample, curve, scale, named_settings(scale, test, rules, (Rules,))[1])


def grade_lights(sample: Sample, curve: Curve, scale: AnyScale, rules: Rules) -> TrafficLights:
    if curve.axis != sample.axis:
        raise InputError("The curve was fitted to scores with another direction or other grades.")
    cuts = grade_cuts(sample, curve.pd_at_keys, scale)
    occupied = np.flatnonzero(cuts[:-1] > cuts[1:])
    starts, stops = cuts[occupied + 1], cuts[occupied]
    own, exposure = rules.own_pds(scale), sample.cum_exposure
    pds = np.array(
        [
            own[i] or mean_pd(sample, curve, a, b)
            for i, a, b in zip(occupied, starts, stops, strict=True)
        ]
    )

    best, worst = (sample.axis.scores(sample.keys[ends]) for ends in (stops - 1, starts))
    grades = [*map(GradeResult, scale.names, own)]
    held = counted_grades(
        [scale.names[row] for row in occupied], pds, sample.between(starts, stops)
    )
    for i, row in enumerate(occupied):
        grades[row] = replace(
            held[i],
            best_score=sample.axis.label(best[i]),
            worst_score=sample.axis.label(worst[i]),
            exposure=None if exposure is None else float(exposure[stops[i]] - exposure[starts[i]]),
        )
    return lights_of(grades, rules)


def lights_of(untested: Sequence[GradeResult], rules: Rules) -> TrafficLights:
    """Test grades that have their counts and PDs. With weights, the effective counts are tested."""
    grades, test = list(untested), rules.grade_test
    occupied = [row for row, grade in enumerate(grades) if grade.obligors]
    counts = counts_of(grades[row] for row in occupied)
    (obligors, defaults), weighted = counts.effective, counts.weighted
    pds, rates = np.array([grades[row].pd for row in occupied], float), counts.rates
    lights, p_values = rules.lights(obligors, defaults, pds), test.p_value(obligors, defaults, pds)
    yellow_from, red_from = (
        test.critical_rows(counts, pds, level)
        if weighted
        else test.critical_count(obligors, pds, level)
        for level in rules.levels
    )
    sums = np.transpose([*counts[2:], obligors, defaults]).tolist() if weighted else []
    for i, row in enumerate(occupied):
        grades[row] = replace(
            grades[row],
            weights=GradeWeights(*sums[i]) if weighted else None,
            default_rate=float(rates[i]),
            yellow_from=int(yellow_from[i]),
            red_from=int(red_from[i]),
            p_value=None if np.isnan(p_values[i]) else float(p_values[i]),
            light=LIGHTS[lights[i]],
        )
    verdict = LIGHTS[rules.verdicts(lights)]
    return TrafficLights(verdict, _reason(grades, verdict, rules), tuple(grades))


def grade_cuts(sample: Sample, pd_at: Callable[[Floats], Floats], scale: AnyScale) -> Ints:
    """Indices into the sample: grade i holds the scores from cuts[i + 1] up to cuts[i].

    The curve is monotone, so each bound is found by search, and the counts are exact at any size.
    """
    if isinstance(scale, OwnGrades):
        return own_cuts(sample, scale)
    uppers = np.array(scale.uppers)[:, None]
    rows = np.arange(len(uppers))
    above, within = np.full(len(uppers), -1), np.full(len(uppers), len(sample.keys))
    while (within - above > 1).any():
        probes = above[:, None] + (within - above)[:, None] * np.arange(33) // 32
        inner = probes[:, 1:-1]
        pds = pd_at(sample.keys[np.maximum(inner, 0).ravel()]).reshape(inner.shape)
        higher = ((pds > uppers) | (inner == above[:, None])).sum(axis=1)
        above, within = probes[rows, higher], probes[rows, higher + 1]
    return np.concatenate(([len(sample.keys)], within))


def own_cuts(sample: Sample, scale: OwnGrades) -> Ints:
    return np.array([len(sample.keys), *sample.keys.searchsorted(scale.keys[:-1]), 0])


def mean_pds(sample: Sample, grid_pds: Floats, cuts: Ints) -> Floats:
    """Each grade's mean of the PDs on the grid, good to about four digits. An empty one has NaN."""
    grid, shares = grid_of(sample), sample.cum_obligors[cuts] / sample.total
    rest = np.interp(shares, grid.cum_shares, sums_to_the_end(grid.shares * grid_pds))
    return bounded(np.diff(rest) / np.where(np.diff(shares) < 0, -np.diff(shares), np.nan), 0)


def mean_pd(sample: Sample, curve: Curve, start: int, stop: int) -> float:
    keys, cum = sample.keys[start:stop], sample.cum_obligors[start : stop + 1]
    sums = in_parallel(
        lambda p: (curve.pd_at_keys(keys[p]) * np.diff(cum[p.start : p.stop + 1])).sum(),
        chunks(len(keys), 1 << 17),
    )
    return float(sum(sums) / (cum[-1] - cum[0]))


def _reason(grades: list[GradeResult], verdict: Light, rules: Rules) -> str:
    named = {light: [g.name for g in grades if g.light == light] for light in LIGHTS}
    tested = sum(map(len, named.values()))
    if len(named["green"]) == tested:
        if not (empty := len(grades) - tested):
            return "Every grade is green."
        return (
            "Every grade with obligors is green. The scale also has "
            f"{counted(empty, 'empty grade')}."
        )
    failures = ". ".join(
        f"{labelled('Grade', names)} {'is' if len(names) == 1 else 'are'} {light}"
        for light in LIGHTS[:0:-1]
        if (names := named[light])
    )
    if verdict != "red":
        rule = f"A green scale has no red grade and at most {rules.most_yellow} yellow"
        if named["red"]:
            rule += f". It turns red if {rules.red_grades} or more grades are red"
    elif len(named["red"]) >= rules.red_grades:
        rule = f"A scale is red if {rules.red_grades} or more grades are red"
    else:
        rule = f"A scale is red if {rules.failing_grades} or more grades are not green"
    return f"{failures}. {rule}."
