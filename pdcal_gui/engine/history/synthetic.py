"""A synthetic loan history: twenty years of quarterly snapshots, with a recession in 2008 and 2009.

No bank's data went into it. Defaults follow a one-factor model, whose factor is set by year.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.data.demos import HISTORY_DEMO
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.numerics.kernels import Floats, Ints

DEMO_ASSET_CLASSES = {key: demo.asset_class for key, demo in DEMOS.items()}
DEMO_ASSET_CLASSES[HISTORY_DEMO] = "corporate"
SEGMENTS = "Large firms", "Small firms"
GRADES = tuple(f"R{number}" for number in range(1, 11))
FIRST_MONTH, LAST_MONTH = 12 * 2004 + 11, 12 * 2024 + 11
GOODS_WEIGHT = 5  # of the obligors who never default, one in so many is in the sample

_PLACES = 4000, 6000  # obligors of each segment at any date, before sampling
_PDS = np.geomspace(0.0012, 0.15, len(GRADES))
_RISKS = 0.8, 1.3  # each segment's multiple of those PDs
_CORRELATION = 0.04
# The state of the economy in each year from 2005, in standard deviations.
_ECONOMY = (
    0.5, 0.8, 0.6, -1.3, -2.4, -0.9, -0.1, -0.5, -0.3, 0.3,
    0.5, 0.4, 0.8, 0.7, 0.4, -1.0, 0.5, 0.6, 0.1, 0.0,
)  # fmt: skip
_PERSISTENCE = 0.97  # of an obligor's quality, from one quarter to the next
_LEAVES, _CURES, _WRITTEN_OFF = 0.02, 0.1, 0.4  # chances in a quarter
_SEED = 14


class Snapshots(NamedTuple):
    """A row for each obligor at each quarter's end. Segments and grades are positions."""

    ids: Ints
    months: Ints
    segments: Ints
    grades: Ints
    final_grades: Ints
    in_default: np.ndarray
    weights: Ints


def snapshots() -> Snapshots:
    """The sampled history, by date. It has every obligor who ever defaults."""
    # numpy keeps this generator's stream fixed, so the demo is the same in every version.
    random = np.random.RandomState(_SEED)
    whole = _population(random)
    count = int(whole.ids.max()) + 1
    ever = np.bincount(whole.ids, whole.in_default, count) > 0
    drawn = ever | (random.randint(GOODS_WEIGHT, size=count) == 0)
    weights = np.where(ever, 1, GOODS_WEIGHT)[whole.ids]
    whole, kept = whole._replace(ids=drawn.cumsum()[whole.ids], weights=weights), drawn[whole.ids]
    return Snapshots(*(column[kept] for column in whole))


def _population(random: np.random.RandomState) -> Snapshots:
    """Every obligor. A new one takes the place of each who repays or is written off."""
    segments = np.repeat(np.arange(len(SEGMENTS)), _PLACES)
    count = len(segments)
    ids, in_default = np.arange(count), np.zeros(count, bool)
    # The model sees the first trait. The second is known only to those who override it.
    traits, dates = random.standard_normal((2, count)), []
    for quarter, month in enumerate(range(FIRST_MONTH, LAST_MONTH + 1, 3)):
        notch = 4.0 + 0.7 * segments + 1.8 * traits[0]
        grades = notch.round().clip(0, len(GRADES) - 1).astype(np.int64)
        moves = (traits[1] > 1.3).astype(np.int64) - (traits[1] < -1.6)
        final = (grades + moves).clip(0, len(GRADES) - 1)
        months = np.full(count, month)
        dates.append((ids, months, segments, grades, final, in_default, np.ones_like(ids)))

        economy = _ECONOMY[min(quarter // 4, len(_ECONOMY) - 1)]
        chance, fate = random.random_sample((2, count))
        fails = chance < _quarterly_pd(_PDS[final] * np.take(_RISKS, segments), economy)
        leaves = np.where(in_default, fate < _WRITTEN_OFF, ~fails & (fate < _LEAVES))
        in_default = np.where(in_default, fate < 1 - _CURES, fails) & ~leaves
        ids = np.where(leaves, ids.max() + leaves.cumsum(), ids)
        kept = np.where(leaves, 0.0, _PERSISTENCE)
        traits = kept * traits + np.sqrt(1 - kept**2) * random.standard_normal((2, count))
    return Snapshots(*map(np.concatenate, zip(*dates, strict=True)))


def _quarterly_pd(pd: Floats, economy: float) -> Floats:
    yearly = ndtr((ndtri(pd) - np.sqrt(_CORRELATION) * economy) / np.sqrt(1 - _CORRELATION))
    return 1 - (1 - yearly) ** 0.25
