"""How obligors move between grades from one period to the next (ECB 2019)."""

from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.errors import NotApplicable, listing
from pdcal_gui.engine.numerics.kernels import Floats


@dataclass(frozen=True, eq=False)
class Migration:
    """A migration matrix `counts[from, to]`, best grade first, with columns for those gone."""

    counts: Floats

    @property
    def shares(self) -> Floats:
        return self.counts / np.maximum(self.counts.sum(axis=1, keepdims=True), 1)

    def bandwidth(self, upper: bool) -> float:
        """The mean length of the moves to worse grades (`upper`) or better, over the longest."""
        size = len(self.counts)
        start, end = np.indices((size, size))
        moves = self.counts[:, :size] * (end > start if upper else end < start)
        longest = (np.maximum(start, size - 1 - start) * moves).sum()
        return float((abs(end - start) * moves).sum() / longest) if longest else np.nan

    def z_scores(self) -> Floats:
        """Each move's z against the move a step shorter: below 0 if commoner, NaN if undefined."""
        size = len(self.counts)
        start, end = np.indices((size, size))
        a, b = self.shares[:, :size], self.shares[start, end + np.sign(start - end)]
        obligors = self.counts.sum(axis=1).clip(1)[:, None]
        variance = (a * (1 - a) + b * (1 - b) + 2 * a * b) / obligors
        return (b - a) / np.sqrt(np.where((variance > 0) & (start != end), variance, np.nan))


def migration(rows: Rows, grades: np.ndarray, size: int, start: int) -> Migration:
    """Count moves from period `start` to the next. The last two columns are defaults and exits."""
    assert rows.ids is not None and rows.period
    before, after = (np.flatnonzero(rows.period.codes == code) for code in (start, start + 1))
    place = np.empty(int(rows.ids.max()) + 1, np.int64)
    for at, name in zip((before, after), rows.period.names[start:], strict=False):
        place[:] = -1
        place[rows.ids[at]] = at
        if len(twice := at[place[rows.ids[at]] != at]):
            both = np.array([twice[0], place[rows.ids[twice[0]]]])
            named = listing(both + 1 if rows.numbers is None else rows.numbers[both])
            raise NotApplicable(f"In {name}, one id is in more than one row: rows {named}.")
    later = place[rows.ids[before]]
    if (later < 0).all():
        names = " and ".join(rows.period.names[start : start + 2])
        raise NotApplicable(f"No id is in both {names}.")
    ends = np.where(rows.defaults[before], size, np.where(later < 0, size + 1, grades[later]))
    cells = grades[before].astype(np.int64) * (size + 2) + ends
    return Migration(
        np.bincount(cells, minlength=size * (size + 2)).reshape(size, -1).astype(float)
    )
