"""Holds a long history's ids as codes, which take a quarter of the room of their text."""

import polars as pl

from pdcal_gui.engine.numerics.codes import Codebook


class IdCodes:
    """Codes a column piece by piece. With a million ids, a cast to categories is much slower.

    Ids are told apart by 128 bits of hash, so that a clash among a billion has a chance of 1e-21.
    """

    def __init__(self) -> None:
        self._book, self._distinct = Codebook(), list[pl.Series]()

    def coded(self, ids: pl.Series) -> pl.Series:
        codes, new = self._book.add(*(ids.hash(seed).to_numpy() for seed in (1, 2)))
        self._distinct.append(ids.gather(new))
        return pl.Series(ids.name, codes)

    def as_categories(self, codes: pl.Series) -> pl.Series:
        """The ids for which these codes stand."""
        return pl.concat(self._distinct).cast(pl.Categorical).rechunk().gather(codes)
