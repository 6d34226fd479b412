"""The sample: distinct scores, worst first, with their obligors and defaults."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pdcal_gui.engine.data.grade_order import label_key, order_grades
from pdcal_gui.engine.data.panel import Panel
from pdcal_gui.engine.data.weights import Counts, Weighting, running_sums
from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, frozen, in_parallel
from pdcal_gui.engine.numerics.search import Index
from pdcal_gui.engine.numerics.tally import tally

Direction = Literal["better", "worse"]
R = TypeVar("R")

LARGEST_SCORE = 1e100
LARGEST_COUNT = 1e12
LARGEST_WEIGHT = 1e15
MOST_PERIODS = 1000


@dataclass(frozen=True)
class ScoreAxis:
    """Converts between the user's scores and keys, in which higher is always better.

    Grades are scored 1, 2, 3 … in the order of `grades`.
    """

    higher_is: Direction
    grades: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.higher_is not in ("better", "worse"):
            raise InputError(f"higher_is must be 'better' or 'worse', not {self.higher_is!r}.")

    @property
    def sign(self) -> float:
        return 1.0 if self.higher_is == "better" else -1.0

    def keys(self, scores: ArrayLike) -> Floats:
        values = np.asarray(scores)
        if self.grades and values.dtype.kind not in "iuf":
            return self.sign * _positions(values, self.grades)
        numbers = _numbers(values, "scores")
        if np.isnan(numbers).any():
            raise InputError("A score is missing (NaN), so it has no PD.")
        return self.sign * numbers

    def scores(self, keys: Floats) -> Floats:
        return self.sign * keys + 0.0

    def label(self, score: float) -> float | str:
        """An observed score as the user knows it: its grade's label, or the number."""
        return self.grades[round(score) - 1] if self.grades else float(score)


@dataclass(frozen=True, eq=False)
class Sample:
    """A portfolio's distinct scores, worst first, with obligors and defaults for each.

    Build one with `from_rows`, `from_counts` or `from_grades`. The running sums start from 0, so
    any range of scores is counted in constant time. With sampling weights they are sums of weights,
    which rates and fits use. Standard errors and tests use `counts`.

    Attributes:
        obligors: The number of obligors, whatever their weights.
        defaults: The number of them that defaulted.
        total: The sum of the obligors' weights, which without weights is their number.
        total_defaults: The sum of the defaults' weights.
        default_rate: `total_defaults` over `total`.
        higher_is: Whether a higher score is "better" or "worse".
        axis: Converts between scores or grades and keys.
        keys: The distinct scores, ascending, signed so that higher is better.
        cum_obligors: The running sum of the obligors' weights, with one more entry than `keys`.
        cum_defaults: The running sum of the defaults' weights.
        cum_exposure: The running sum of exposure times weight, or None if there is no exposure.
        periods: The same obligors, in a sample for each period.
        weighting: The running counts of rows and sums of squared weights, or None without weights.
        panel: The rows from which to draw, if they have weights or an obligor has several.
    """

    axis: ScoreAxis
    keys: Floats = field(repr=False)
    cum_obligors: Floats = field(repr=False)
    cum_defaults: Floats = field(repr=False)
    cum_exposure: Floats | None = field(default=None, repr=False)
    # In quotes as a whole, or the study file's reader would not resolve the name.
    periods: "Mapping[str, Sample]" = field(default_factory=dict, repr=False)
    weighting: Weighting | None = field(default=None, repr=False)
    panel: Panel | None = field(default=None, repr=False)
    _memo: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("keys", "cum_obligors", "cum_defaults"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    @classmethod
    def from_rows(
        cls,
        score: ArrayLike,
        default: ArrayLike,
        higher_is: Direction = "better",
        *,
        period: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> "Sample":
        """Build a sample from one row for each obligor.

        Args:
            score: Each obligor's score.
            default: 1 or true for a default, and 0 or false otherwise.
            higher_is: Whether a higher score is "better" or "worse".
            period: Each row's period, such as its year. Periods are put in sorted order.
            exposure: Each row's exposure, 0 or more.
            weights: Each row's sampling weight, above 0: the number of obligors that it stands for.

        Returns:
            The sample, with equal scores counted together.

        Raises:
            InputError: There are no rows, the lengths differ, or a value is missing or invalid.
        """
        axis, scores = ScoreAxis(higher_is), _scores(score)
        given = np.asarray(default)
        if given.dtype.kind not in "biu":
            given = _numbers(given, "default flags")
        _require_length(given, scores, "default flags")
        flags = given.astype(bool, copy=False)
        if given is not flags:
            _refuse(given != flags, given, "A default flag must be 0 or 1")
        w = _weights(weights, scores)

        def part(at: np.ndarray) -> "Sample":
            own = None if w is None else w[at]
            return cls.from_rows(scores[at], flags[at], higher_is, weights=own)

        sample = cls(axis, *tally(scores, flags, axis.sign))
        return sample._with_columns(Panel(scores, flags, None, w), exposure, period, part)

    @classmethod
    def from_counts(
        cls,
        score: ArrayLike,
        obligors: ArrayLike,
        defaults: ArrayLike,
        higher_is: Direction = "better",
        *,
        period: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> "Sample":
        """Build a sample from counts by score. A score may repeat or have no obligors.

        Args:
            score: Each row's score.
            obligors: Each row's number of obligors, including its defaults.
            defaults: Each row's number of defaults.
            higher_is: Whether a higher score is "better" or "worse".
            period: Each row's period, such as its year. Periods are put in sorted order.
            exposure: The total exposure of each row's obligors, 0 or more.
            weights: The sampling weight of each of a row's obligors, above 0.

        Returns:
            The sample, with equal scores counted together.

        Raises:
            InputError: There are no obligors, the lengths differ, a value is missing or invalid,
                or a row has more defaults than obligors.
        """
        axis, scores = ScoreAxis(higher_is), _scores(score)
        size, bad = _counts(obligors, scores, "obligors"), _counts(defaults, scores, "defaults")
        _refuse(bad > size, bad, "There cannot be more defaults than obligors")
        if not size.any():
            raise InputError("The sample has no obligors.")
        keys, group = np.unique(axis.keys(scores[size > 0]) + 0.0, return_inverse=True)
        running = [np.bincount(group + 1, counts[size > 0]).cumsum() for counts in (size, bad)]
        w = _weights(weights, scores)

        def part(at: np.ndarray) -> "Sample | None":
            if not size[at].any():
                return None
            own = None if w is None else w[at]
            return cls.from_counts(scores[at], size[at], bad[at], higher_is, weights=own)

        if exposure is not None:
            amounts = _exposures(exposure, scores)
            _refuse((size == 0) & (amounts > 0), amounts, "Exposure needs obligors to belong to")
        sample = cls(axis, keys, running[0], running[1])
        return sample._with_columns(Panel(scores, bad, size, w), exposure, period, part)

    @classmethod
    def from_grades(
        cls,
        grade: ArrayLike,
        defaults: ArrayLike,
        *,
        obligors: ArrayLike | None = None,
        order: Sequence[str] | None = None,
        weights: ArrayLike | None = None,
    ) -> "Sample":
        """Build a sample from grade labels, with default flags or with counts.

        Args:
            grade: Each row's label. Case and extra spaces are ignored.
            defaults: Each row's default flag or, if `obligors` is given, its number of defaults.
            obligors: Each row's number of obligors. Without it, a row is one obligor.
            order: The grades from best to worst, by default in the agencies' or the natural order.
            weights: The sampling weight of each of a row's obligors, above 0.

        Returns:
            The sample, in which the grades are scored 1, 2, 3 … from the best.

        Raises:
            InputError: The labels have no known order, `order` omits or repeats a grade, or the
                flags, counts or weights are invalid.
        """
        labels = np.asarray(grade).astype(str)
        if not labels.size:
            raise InputError("The sample has no rows.")
        grades = order_grades(np.unique(labels).tolist(), None if order is None else list(order))
        positions = _positions(labels, grades)
        if obligors is None:
            return cls.from_rows(positions, defaults, "worse", weights=weights).labelled(grades)
        sample = cls.from_counts(positions, obligors, defaults, "worse", weights=weights)
        return sample.labelled(grades)

    @property
    def higher_is(self) -> Direction:
        return self.axis.higher_is

    @property
    def obligors(self) -> int:
        return int((self.weighting.rows if self.weighting else self.cum_obligors)[-1])

    @property
    def defaults(self) -> int:
        return int((self.weighting.default_rows if self.weighting else self.cum_defaults)[-1])

    @property
    def total(self) -> float:
        return float(self.cum_obligors[-1])

    @property
    def total_defaults(self) -> float:
        return float(self.cum_defaults[-1])

    @property
    def default_rate(self) -> float:
        return self.total_defaults / self.total

    @property
    def unit(self) -> float:
        """The weight that a fit counts as one obligor: 1, unless a class's mean weight is less.

        So whole-number weights are repeated rows, and weights that add up to 1 are not one obligor.
        """
        bad, good = self.total_defaults, self.total - self.total_defaults
        classes = (bad, self.defaults), (good, self.obligors - self.defaults)
        return min(1.0, *(total / rows for total, rows in classes if rows))

    @property
    def kish_size(self) -> float:
        """The size (Σw)²/Σw² of an unweighted sample whose shares would be as precise."""
        return float(self.whole.map(np.atleast_1d).spread[0])

    @property
    def whole(self) -> Counts:
        """All the obligors, as one group in arrays without an axis."""
        return self.between(0, -1)

    @property
    def by_score(self) -> Counts:
        return self.between(np.s_[:-1], np.s_[1:])

    def counts(self, edges: Ints) -> Counts:
        """The obligors between each two of these ascending indices into `keys`."""
        return self.between(edges[:-1], edges[1:])

    def between(self, starts: Ints | int | slice, stops: Ints | int | slice) -> Counts:
        """The obligors from each start up to its stop, which are indices into `keys`."""
        running = self.cum_obligors, self.cum_defaults, *(self.weighting or ())
        total, bad, *rest = (np.asarray(each[stops] - each[starts]) for each in running)
        if not rest:
            return Counts.unweighted(total, bad)
        rows, default_rows, *squares = rest
        return Counts(rows, default_rows, total, bad, *squares)

    def places(self, scores: Floats) -> Ints:
        """The index into `keys` of each of these scores, which the sample should have."""
        index, last = key_index(self), len(self.keys) - 1
        parts = in_parallel(
            lambda p: index.count_below(self.axis.keys(scores[p])), chunks(len(scores))
        )
        return np.concatenate(parts).clip(max=last)

    @property
    def parts(self) -> list["Sample"]:
        """The samples that this one holds, which are its periods."""
        return [*self.periods.values()]

    def labelled(self, grades: tuple[str, ...]) -> "Sample":
        """The same sample, with scores 1, 2, 3 … standing for these grades."""
        periods = {name: part.labelled(grades) for name, part in self.periods.items()}
        return replace(self, axis=ScoreAxis(self.higher_is, grades), periods=periods)

    def flipped(self) -> "Sample":
        """The same obligors with the score's direction turned round."""
        axis = replace(self.axis, higher_is="worse" if self.higher_is == "better" else "better")
        periods = {name: part.flipped() for name, part in self.periods.items()}
        turned = self._with_sums(0.0 - self.keys[::-1], lambda sums: sums[-1] - sums[::-1])
        return replace(turned, axis=axis, periods=periods, panel=self.panel)

    def merged(self, edges: Ints, keys: Floats) -> "Sample":
        """The obligors between each two edges at one of these keys. The periods are kept."""
        return self._with_sums(keys, lambda sums: sums[edges])

    def _with_sums(self, keys: Floats, change: Callable[[Floats], Floats]) -> "Sample":
        exposure = None if self.cum_exposure is None else change(self.cum_exposure)
        weighting = Weighting(*map(change, self.weighting)) if self.weighting else None
        sums = change(self.cum_obligors), change(self.cum_defaults), exposure
        return Sample(self.axis, keys, *sums, self.periods, weighting)

    def _with_columns(
        self,
        rows: Panel,
        exposure: ArrayLike | None,
        period: ArrayLike | None,
        part: Callable[[np.ndarray], "Sample | None"],
    ) -> "Sample":
        """Add the rows' weights, exposures and periods. `part` makes the sample of some rows."""
        sample, scores, running, periods = self, rows.score, None, {}
        if rows.weights is not None:
            counts = rows.counts(self.places(scores), len(self.keys), *rows.classes())
            sample = replace(sample_of(self.axis, self.keys, counts), panel=rows)
        if exposure is not None:
            amounts, running = _exposures(exposure, scores), np.zeros(len(self.keys) + 2)
            amounts = amounts if rows.weights is None else amounts * rows.weights
            pieces = chunks(len(scores))
            index = key_index(self)
            places = in_parallel(lambda p: index.count_below(self.axis.keys(scores[p])), pieces)
            for piece, at in zip(pieces, places, strict=True):
                np.add.at(running[1:], at, amounts[piece])
            running = np.cumsum(running, out=running)[:-1]
        if period is not None:
            labels = np.asarray(period)
            _require_length(labels, scores, "periods")
            labels = labels.astype(str) if labels.dtype.kind == "O" else labels
            names = np.unique(labels)
            if len(names) > MOST_PERIODS:
                raise InputError(
                    f"There are {len(names):,} periods, and the most is {MOST_PERIODS:,}. Use "
                    "years, quarters or months."
                )
            if (names != names).any():
                raise InputError("A period is missing (NaN).")
            # Nothing is drawn from a period, so its copy of the rows is let go.
            parts = ((str(name), part(labels == name)) for name in names)
            periods = {name: replace(subset, panel=None) for name, subset in parts if subset}
        return replace(sample, cum_exposure=running, periods=periods)


def sample_of(axis: ScoreAxis, keys: Floats, counts: Counts) -> Sample:
    """The sample with these counts at these ascending keys. Keys without obligors are left out."""
    if not (held := counts.obligors > 0).all():
        keys, counts = keys[held], counts.map(lambda each: each[held])
    if counts.weighted:
        obligors, defaults, weighting = running_sums(counts)
        return Sample(axis, keys, obligors, defaults, weighting=weighting)
    obligors, defaults = (np.append(0.0, each.cumsum()) for each in counts[:2])
    return Sample(axis, keys, obligors, defaults)


def sample_of_grades(counts: Counts) -> Sample:
    """The sample of grades with these counts, best first, in which each grade is one score."""
    keys = np.arange(1.0 - len(counts.total), 1)
    return sample_of(ScoreAxis("worse"), keys, counts.map(np.flip))


def per_sample(function: Callable[..., R]) -> Callable[..., R]:
    """Compute `function(sample, *args)` once, and keep it for as long as the sample lives."""

    @wraps(function)
    def cached(sample: Sample, *args: object) -> R:
        key = (function.__module__, function.__name__, args)
        if key not in sample._memo:
            sample._memo[key] = function(sample, *args)
        return sample._memo[key]

    return cached


@per_sample
def key_index(sample: Sample) -> Index:
    return Index(sample.keys)


@per_sample
def obligor_index(sample: Sample) -> Index:
    return Index(sample.cum_obligors)


def index_at(sample: Sample, ranks: Floats) -> Ints:
    """The index of the score at which the running sum reaches each rank, which is above 0."""
    return np.searchsorted(sample.cum_obligors, ranks) - 1


def _numbers(values: ArrayLike, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must be numbers: {error}.") from None


def _scores(values: ArrayLike) -> Floats:
    scores = _numbers(values, "scores")
    if scores.ndim != 1:
        raise InputError("The scores must be a single column.")
    if not len(scores):
        raise InputError("The sample has no rows.")
    if not (scores.min() >= -LARGEST_SCORE and scores.max() <= LARGEST_SCORE):
        _refuse(~(abs(scores) <= LARGEST_SCORE), scores, "A score must be a number within ±1e100")
    return scores


def _counts(values: ArrayLike, scores: Floats, what: str) -> Floats:
    counts = _numbers(values, what)
    _require_length(counts, scores, f"counts of {what}")
    _refuse(~is_count(counts), counts, f"A count of {what} must be a whole number, 0 or more")
    return counts


def _exposures(values: ArrayLike, scores: Floats) -> Floats:
    amounts = _numbers(values, "exposures")
    _require_length(amounts, scores, "exposures")
    _refuse(~is_exposure(amounts), amounts, "An exposure must be an amount, 0 or more")
    if not amounts.any():
        raise InputError("Every exposure is 0.")
    return amounts


def _weights(values: ArrayLike | None, scores: Floats) -> Floats | None:
    if values is None:
        return None
    weights = _numbers(values, "weights")
    _require_length(weights, scores, "weights")
    _refuse(~is_weight(weights), weights, "A weight must be a number from 1e-15 to 1e15")
    return weights


def is_weight(values: Floats) -> np.ndarray:
    return (values >= 1 / LARGEST_WEIGHT) & (values <= LARGEST_WEIGHT)


def is_exposure(values: Floats) -> np.ndarray:
    return (values >= 0) & (values <= LARGEST_SCORE)


def is_count(values: Floats) -> np.ndarray:
    return (values >= 0) & (values <= LARGEST_COUNT) & (values == np.floor(values))


def _require_length(values: np.ndarray, scores: Floats, what: str) -> None:
    if values.shape != scores.shape:
        raise InputError(f"There are {len(scores):,} scores but {values.size:,} {what}.")


def _refuse(wrong: np.ndarray, values: np.ndarray, rule: str) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(f"{rule}, but entry {first + 1:,} is {values[first]:g}.")


def _positions(labels: np.ndarray, grades: tuple[str, ...]) -> Floats:
    position = {label_key(grade): i + 1.0 for i, grade in enumerate(grades)}
    distinct, group = np.unique(labels.astype(str), return_inverse=True)
    if unknown := [label for label in distinct if label_key(label) not in position]:
        raise InputError(f"{listing(unknown)}: not among the grades {listing(grades)}.")
    return np.array([position[label_key(label)] for label in distinct])[group]
