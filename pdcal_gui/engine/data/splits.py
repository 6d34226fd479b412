"""A sample in two parts, one to fit to and one to test on. Neither turns the score round.

Most samples are drawn from by their counts. One with a panel is drawn from by its rows, so that
each keeps its weight and an obligor's rows stay together.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.grid import bin_edges
from pdcal_gui.engine.data.sample import Sample, index_at, per_sample, sample_of
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats, Ints, frozen, kernel
from pdcal_gui.engine.progress import checkpoint

Columns = tuple[Floats, Floats, Floats]

MOST_SCORES = 1 << 15

_MOST_RESAMPLED = 1 << 10
_MOST_OBLIGORS = 10**9 - 1  # numpy's limit for a hypergeometric draw
_OBLIGORS_A_DRAW = 64  # up to this many to a score, it is quicker to pick them one by one


class Split(NamedTuple):
    train: Sample
    test: Sample


def random_split(sample: Sample, share: float, random: np.random.Generator) -> Split:
    """Train on this share of each class, leaving at least one of each class in both parts."""
    obligors, defaults = _urn(sample)
    counts = _require_each_class(obligors[-1], defaults[-1], 2, "A split")
    bad, good = (min(max(count - round(share * count), 1), count - 1) for count in counts)
    return _split(sample, *_draw(obligors, defaults, bad, good, random))


def folds(sample: Sample, count: int, seed: int) -> list[Split]:
    """Stratified folds: each obligor is tested once, and a class's counts differ by at most 1."""
    (obligors, defaults), random, splits = _urn(sample), np.random.default_rng(seed), list[Split]()
    _require_each_class(obligors[-1], defaults[-1], count, f"Cross-validation in {count} folds")
    for left in range(count, 0, -1):
        checkpoint()
        bad, good = (int(n) // left for n in (defaults[-1], obligors[-1] - defaults[-1]))
        taken = _draw(obligors, defaults, bad, good, random)
        obligors, defaults = frozen(obligors - taken[0]), frozen(defaults - taken[1])
        splits.append(_split(sample, *taken))
    return splits


def require_later_period(first_tested: str, periods: list[str]) -> None:
    if not periods:
        raise InputError("An out-of-time split needs a period column.")
    if first_tested not in periods[1:]:
        later = f"Choose from: {listing(periods[1:], 12)}." if periods[1:] else "There is only one."
        raise InputError(f"'{first_tested}' is not a period with another before it. {later}")


def out_of_time(sample: Sample, first_tested: str) -> Split:
    """Split by period: train on those before `first_tested`, and test on the rest."""
    names = list(sample.periods)
    require_later_period(first_tested, names)
    first, parts = names.index(first_tested), sample.parts
    if sample.weighting:
        train, test = _joined(sample, parts[:first]), _joined(sample, parts[first:])
    else:
        counts = np.zeros((2, len(sample.keys) + 1))
        for period in parts[first:]:
            checkpoint()
            at = np.searchsorted(sample.keys, period.keys) + 1
            counts[:, at] += np.diff([period.cum_obligors, period.cum_defaults])
        train, test = _split_off(sample, *counts.cumsum(axis=1))
    train = replace(train, periods={name: sample.periods[name] for name in names[:first]})
    what = f"Fitting to the periods before {first_tested}"
    _require_each_class(train.obligors, train.defaults, 1, what)
    return Split(_thinned(train), _thinned(test))


def _joined(sample: Sample, periods: Iterable[Sample]) -> Sample:
    sums = np.zeros((len(Counts._fields), len(sample.keys)))
    for period in periods:
        checkpoint()
        at = np.searchsorted(sample.keys, period.keys)
        sums[:, at] += period.by_score
    return sample_of(sample.axis, sample.keys, Counts(*sums))


def _require_each_class(obligors: float, defaults: float, fewest: int, what: str) -> list[int]:
    """The numbers of defaults and of non-defaults, if there are enough of each."""
    bad, good = int(defaults), int(obligors - defaults)
    if min(bad, good) < fewest:
        raise InputError(
            f"{what} needs at least {counted(fewest, 'default')} and as many non-defaults, but "
            f"there are {bad:,} and {good:,}."
        )
    return [bad, good]


def resample(sample: Sample, seed: int, number: int) -> Sample:
    """Draw as many obligors as there are, with replacement. The same seed and number draw alike."""
    whole = _thinned(sample, _MOST_RESAMPLED)
    if sample.panel:
        counts = _resampled_rows(sample, seed, number)
    else:
        assert not sample.weighting, "only rows can be drawn, and not their weighted sums"
        obligors, bad = np.diff(whole.cum_obligors), np.diff(whole.cum_defaults)
        bad, good = _with_replacement(bad, obligors - bad, np.random.default_rng([seed, number]))
        counts = Counts.unweighted(bad + good, bad)
    drawn, exposure = sample_of(whole.axis, whole.keys, counts), None
    if whole.cum_exposure is not None:
        amounts = np.diff(whole.cum_exposure) / np.diff(whole.cum_obligors) * counts.total
        exposure = np.append(0.0, amounts[counts.obligors > 0].cumsum())
    return replace(drawn, cum_exposure=exposure, periods=whole.periods)


def _with_replacement(bad: Floats, good: Floats, random: np.random.Generator) -> Floats:
    size = int(bad.sum() + good.sum())
    return random.multinomial(size, np.append(bad, good) / size).astype(float).reshape(2, -1)


def _resampled_rows(sample: Sample, seed: int, number: int) -> Counts:
    """A resample of the panel. It costs a pass over the rows, so the latest seed's are kept."""
    panel, kept = sample.panel, _kept_resamples(sample)
    assert panel
    if (known := kept.get(number)) and known[0] == seed:
        return known[1]
    random, (bad, good) = np.random.default_rng([seed, number]), panel.classes()
    if panel.obligors is None:
        size = len(_urn(sample)[0]) - 1
        times = np.bincount(random.integers(size, size=size), minlength=size)
        times = times if panel.ids is None else times[_owners(sample)]
        bad, good = bad * times, good * times
    else:
        bad, good = _with_replacement(bad, good, random)
    counts = _row_counts(sample, _MOST_RESAMPLED, bad, good)
    kept[number] = seed, counts
    return counts


@per_sample
def _kept_resamples(sample: Sample) -> dict[int, tuple[int, Counts]]:
    return {}


@per_sample
def _urn(sample: Sample) -> tuple[Floats, Floats]:
    """The running obligors and defaults to draw from: by score, by row, or by id.

    An obligor with several rows counts as a default if any of them is one.
    """
    if (panel := sample.panel) is None:
        assert not sample.weighting, "only rows can be drawn, and not their weighted sums"
        whole = _thinned(sample)
        return whole.cum_obligors, whole.cum_defaults
    bad, good = panel.classes()
    if panel.ids is not None:
        bad = np.minimum(np.bincount(_owners(sample), bad), 1.0)
        good = 1 - bad
    obligors, defaults = (frozen(np.append(0.0, each.cumsum())) for each in (bad + good, bad))
    return obligors, defaults


@per_sample
def _owners(sample: Sample) -> Ints:
    """Each row's obligor, numbered without the gaps that a selection leaves among the ids."""
    assert sample.panel and sample.panel.ids is not None
    present = np.bincount(ids := sample.panel.ids) > 0
    return ids if present.all() else (present.cumsum() - 1)[ids]


def _split(sample: Sample, obligors: Floats, defaults: Floats) -> Split:
    """Split a sample, given the running counts that are taken from its urn for the test part."""
    whole = _thinned(sample)
    if (panel := sample.panel) is None:
        return _split_off(whole, obligors, defaults)
    (all_bad, all_good), taken = panel.classes(), np.diff(obligors)
    if panel.ids is None:
        bad = np.diff(defaults)
        good = taken - bad
    else:
        taken = taken[_owners(sample)]
        bad, good = all_bad * taken, all_good * taken
    test = _row_counts(sample, MOST_SCORES, bad, good)
    if not sample.weighting:
        return _split_off(whole, *(np.append(0.0, each.cumsum()) for each in test[:2]))
    train = _row_counts(sample, MOST_SCORES, all_bad - bad, all_good - good)
    fitted, tested = (sample_of(whole.axis, whole.keys, counts) for counts in (train, test))
    return Split(replace(fitted, periods=whole.periods), tested)


def _row_counts(sample: Sample, most: int, bad: Floats, good: Floats) -> Counts:
    """Add up this many of each row's defaults and non-defaults, by the thinned sample's scores."""
    assert sample.panel
    return sample.panel.counts(
        _row_places(sample, most), len(_thinned(sample, most).keys), bad, good
    )


@per_sample
def _row_places(sample: Sample, most: int) -> Ints:
    assert sample.panel
    places = sample.places(sample.panel.score)
    if len(sample.keys) <= most:
        return places
    sizes = np.diff(_thin_edges(sample, most))
    return np.repeat(np.arange(len(sizes)), sizes)[places]


def _thinned(sample: Sample, most: int = MOST_SCORES) -> Sample:
    """Merge close neighbours among very many scores at their median. No PD moves visibly."""
    return sample if len(sample.keys) <= most else _merged(sample, most)


@per_sample
def _merged(sample: Sample, most: int) -> Sample:
    edges, cum = _thin_edges(sample, most), sample.cum_obligors
    medians = index_at(sample, (cum[edges[:-1]] + cum[edges[1:]]) / 2)
    return sample.merged(edges, sample.keys[medians])


def _thin_edges(sample: Sample, most: int) -> Ints:
    count = len(sample.keys)
    edges = np.union1d(np.linspace(0, count, most).astype(int), bin_edges(sample))
    return np.union1d(edges, [1, count - 1])


def _split_off(whole: Sample, obligors: Floats, defaults: Floats) -> Split:
    """Split a sample, given the running counts of the test part, which are overwritten.

    The training part keeps the periods, as a quantile map reads only the scores' drift from them.
    """
    train, test = _separate(whole.keys, whole.cum_obligors, whole.cum_defaults, obligors, defaults)
    return Split(Sample(whole.axis, *train, periods=whole.periods), Sample(whole.axis, *test))


@kernel
def _separate(
    keys: Floats, obligors: Floats, defaults: Floats, taken: Floats, taken_bad: Floats
) -> tuple[Columns, Columns]:
    """The columns left and the columns taken, each without the scores that have no obligors."""
    buffer = np.empty((4, len(obligors)))
    left_keys, left, left_bad, taken_keys = buffer[0], buffer[1], buffer[2], buffer[3]
    left[0] = left_bad[0] = left_before = taken_before = 0.0
    a, b, one = np.uint64(0), np.uint64(0), np.uint64(1)  # unsigned skips the < 0 check
    for i in range(len(keys)):
        now, now_bad = taken[i + 1], taken_bad[i + 1]
        rest, rest_bad = obligors[i + 1] - now, defaults[i + 1] - now_bad
        left_keys[a], left[a + one], left_bad[a + one] = keys[i], rest, rest_bad
        taken_keys[b], taken[b + one], taken_bad[b + one] = keys[i], now, now_bad
        a, b = a + np.uint64(rest > left_before), b + np.uint64(now > taken_before)
        left_before, taken_before = rest, now
    return (
        (left_keys[:a], left[: a + one], left_bad[: a + one]),
        (taken_keys[:b], taken[: b + one], taken_bad[: b + one]),
    )


def _draw(
    obligors: Floats, defaults: Floats, bad: int, good: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw `bad` defaults and `good` others without replacement, and return the running counts."""
    if obligors[-1] <= _OBLIGORS_A_DRAW * len(obligors):
        return _draw_one_by_one(obligors, defaults, bad, good, int(random.integers(1 << 62)))
    if obligors[-1] > _MOST_OBLIGORS:
        raise InputError(f"A sample can be split at random up to {_MOST_OBLIGORS:,} obligors.")
    drawn = [
        np.append(0.0, random.multivariate_hypergeometric(np.diff(cum).astype(np.int64), count))
        for cum, count in ((defaults, bad), (obligors - defaults, good))
    ]
    return (drawn[0] + drawn[1]).cumsum(), drawn[0].cumsum()


@kernel
def _draw_one_by_one(
    obligors: Floats, defaults: Floats, bad: int, good: int, seed: int
) -> tuple[Floats, Floats]:
    """Take each obligor with a chance of the number still wanted over those left (Knuth's S)."""
    taken, taken_bad = np.empty(len(obligors)), np.empty(len(obligors))
    taken[0] = taken_bad[0] = 0
    all_bad, all_good = int(defaults[-1]), int(obligors[-1] - defaults[-1])
    seen_bad = seen_good = got_bad = got_good = 0
    for i in range(1, len(obligors)):
        while seen_bad < defaults[i]:
            got_bad += _randint(seed + 2 * seen_bad, all_bad - seen_bad) < bad - got_bad
            seen_bad += 1
        while seen_good + seen_bad < obligors[i]:
            got_good += _randint(seed + 2 * seen_good + 1, all_good - seen_good) < good - got_good
            seen_good += 1
        taken[i], taken_bad[i] = got_bad + got_good, got_bad
    return taken, taken_bad


@kernel
def _randint(counter: int, limit: int) -> int:
    """A random whole number below a limit of up to 2²⁷: this counter's value of SplitMix64."""
    z = np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (int(np.int64(z >> np.uint64(28))) * limit) >> 36
