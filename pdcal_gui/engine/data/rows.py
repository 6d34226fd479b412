"""A table's rows, for what needs more than the counts by score."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from pdcal_gui.engine.data.panel import Panel, repeats
from pdcal_gui.engine.data.sample import Sample, ScoreAxis
from pdcal_gui.engine.numerics.kernels import Floats, Ints


class Coded(NamedTuple):
    """Each row's label, as a position among the names."""

    codes: np.ndarray
    names: tuple[str, ...]

    def compact(self) -> "Coded":
        """The same column without the labels that no row has."""
        used = np.zeros(len(self.names), bool)
        used[self.codes] = True
        names = tuple(name for name, on in zip(self.names, used, strict=True) if on)
        return self if used.all() else Coded((used.cumsum(dtype=np.int16) - 1)[self.codes], names)


@dataclass(frozen=True, eq=False)
class Rows:
    """A table's columns. Without `obligors`, a row is one obligor and `defaults` are flags.

    `numbers` are the row numbers in the file, and `ids` count from 0. In `rival`, a second score,
    higher is better. `characteristics` has a column for each, with NaN for a gap. `weights` are
    sampling weights, and `final` the grades after overrides.
    """

    score: Floats = field(repr=False)
    defaults: np.ndarray = field(repr=False)
    obligors: Floats | None = None
    exposure: Floats | None = None
    period: Coded | None = None
    segment: Coded | None = None
    numbers: Ints | None = None
    ids: Ints | None = None
    pd: Floats | None = None
    rival: Floats | None = None
    characteristics: Floats | None = None
    weights: Floats | None = None
    final: Coded | None = None

    @classmethod
    def of(cls, sample: Sample) -> "Rows":
        """Turn a sample back into rows, one for each score in each period."""
        assert not sample.weighting, "sums by score do not tell each row's weight"
        parts = list(sample.periods.values()) or [sample]
        columns = (
            (p.axis.scores(p.keys), np.diff(p.cum_defaults), np.diff(p.cum_obligors)) for p in parts
        )
        scores, defaults, obligors = map(np.concatenate, zip(*columns, strict=True))
        if sample.periods:
            codes = np.repeat(np.arange(len(parts), dtype=np.int16), [len(p.keys) for p in parts])
            return cls(scores, defaults, obligors, period=Coded(codes, tuple(sample.periods)))
        exposure = None if sample.cum_exposure is None else np.diff(sample.cum_exposure)
        return cls(scores, defaults, obligors, exposure)

    @property
    def totals(self) -> Floats | None:
        """The sum of weights in each row, or None if each row is one obligor of weight 1."""
        if self.obligors is None or self.weights is None:
            return self.weights if self.obligors is None else self.obligors
        return self.obligors * self.weights

    def where(self, kept: np.ndarray) -> "Rows":
        """Select these rows, and drop the labels that none of them has."""
        taken: dict[str, Any] = {}
        for name in (entry.name for entry in fields(self)):
            if isinstance(column := getattr(self, name), Coded):
                taken[name] = Coded(column.codes[kept], column.names).compact()
            elif column is not None:
                taken[name] = column[kept]
        return replace(self, **taken)

    def bare(self, score: Floats | None = None) -> "Rows":
        """The rows with their counts and weights alone, and their own score or the given one."""
        score = self.score if score is None else score
        return Rows(score, self.defaults, self.obligors, weights=self.weights)

    def sample(self, axis: ScoreAxis) -> Sample:
        period = self.period.codes if self.period else None
        columns: dict[str, Any] = {
            "period": period,
            "exposure": self.exposure,
            "weights": self.weights,
        }
        if self.obligors is None:
            sample = Sample.from_rows(self.score, self.defaults, axis.higher_is, **columns)
            if self.ids is not None and repeats(self.ids):
                panel = Panel(self.score, self.defaults, None, self.weights, self.ids)
                sample = replace(sample, panel=panel)
        else:
            counts = self.score, self.obligors, self.defaults
            sample = Sample.from_counts(*counts, axis.higher_is, **columns)
        names = self.period.names if self.period else ()
        named = {names[int(code)]: part for code, part in sample.periods.items()}
        return replace(sample, periods=named).labelled(axis.grades)
