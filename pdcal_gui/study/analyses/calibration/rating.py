"""A calibration put to use: from a score to its PD and grade, with no need of the sample."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pdcal_gui.engine.calibration import knots
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.geometry.score import GeometricScore
from pdcal_gui.engine.grading.scale import MasterScale, OwnGrades
from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, in_parallel
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.display.tables import Column, Table


@dataclass(frozen=True, eq=False)
class Rating:
    """A curve and a scale in the form that rates new scores.

    `keys` and `pds` are knots, whose interpolation is off by at most the share `error`. A grade
    starts at its key in `cuts`. `observed` are the sample's lowest and highest score. Where the
    `fitted` curve is at hand, it gives the PDs. `grade_pd` says which PD was tested, and is None
    for a curve file that does not record it.
    """

    method: str
    column: str
    missing: tuple[str, ...]
    axis: ScoreAxis
    keys: Floats
    pds: Floats
    error: float
    scale: MasterScale
    cuts: Floats
    observed: tuple[float, float]
    grade_pd: str | None = None
    formula: GeometricScore | None = None
    fitted: Curve | None = field(default=None, repr=False)
    sample_keys: Floats | None = field(default=None, repr=False)

    @classmethod
    def of(cls, results: Results) -> "Rating":
        """The rating by one curve, which may be one segment's. Exports take `Ratings.of`."""
        data, study, scale = results.data, results.study, results.scale
        sample, curve = data.sample, results.final.curve

        def tabulate() -> tuple[Floats, Floats, float]:
            if grades := sample.axis.grades:
                keys = np.sort(sample.axis.keys(np.arange(1.0, len(grades) + 1)))
                return keys, curve.pd_at_keys(keys), 0.0
            keys, pds = knots.knots_of(sample, curve)
            return keys, pds, knots.largest_error(sample, curve, keys, pds)

        keys, pds, error = results.study.store.once(("knots", curve), tabulate)
        uppers = np.array(scale.uppers)
        grade_pd = study.rules.grade_pd
        if isinstance(own := study.scale, OwnGrades):
            cuts, grade_pd = np.array([*own.keys[:-1], -np.inf]), "mean"
        elif sample.axis.grades:
            cuts = np.append(keys, np.inf)[np.searchsorted(-pds, -uppers)]
        else:
            cuts = knots.cut_offs(sample, curve, uppers)
        no_score = (*data.roles.missing, *data.defaulted_grades)
        about = curve.method, data.score_name, no_score, sample.axis
        # A segment may lack the best or the worst of the grades that all segments share.
        seen = study.pooled.sample if study.segment and isinstance(own, OwnGrades) else sample
        low, high = sorted(sample.axis.scores(seen.keys[[0, -1]]).tolist())
        return cls(
            *about,
            keys,
            pds,
            error,
            scale,
            cuts,
            (low, high),
            grade_pd,
            data.formula,
            curve,
            sample.keys,
        )

    def far_out(self, scores: Floats) -> np.ndarray:
        """Which scores exceed the observed range by over half of it, as a code or new unit may."""
        low, high = self.observed
        return (abs(scores - (low + high) / 2) > high - low) & (not self.axis.grades)

    def not_a_grade(self, scores: Floats) -> np.ndarray:
        """Which scores are none of the numbered grades that are the scale, where there are such."""
        numbered = self.scale.name == OwnGrades.name and self.grade_pd == "mean"
        if self.axis.grades or not numbered:
            return np.zeros(len(scores), bool)
        known = [*self.axis.scores(self.cuts), *self.observed]
        return ~(np.isin(scores, known) | np.isnan(scores))

    def rate(self, scores: Floats) -> tuple[Floats, Ints]:
        """The PDs, and the grades' places in the scale."""
        keys = self.axis.keys(scores)
        grades = np.searchsorted(-self.cuts, -keys)
        if fitted := self.fitted:
            parts = in_parallel(lambda at: fitted.pd_at_keys(keys[at]), chunks(len(keys)))
            return np.concatenate([np.empty(0), *parts]), grades
        pds = knots.interpolated(keys, self.keys, self.pds)
        lowers, uppers = np.nextafter(self.scale.lowers, 1), np.array(self.scale.uppers)
        return pds.clip(lowers[grades], uppers[grades]), grades

    @cached_property
    def grade_pds(self) -> dict[str, float | None]:
        """The PD that each grade assigns, by name, or None where its obligors keep the curve's."""
        return {g.name: None if self.grade_pd == "mean" else g.pd for g in self.scale.grades}

    def assigned(self, pds: Floats, grades: np.ndarray) -> Floats:
        """The PDs that were tested and are to be used, given what `rate` returns."""
        fixed = np.array([*self.grade_pds.values()], float)[grades]
        return np.where(np.isnan(fixed), pds, fixed)

    @cached_property
    def steps(self) -> list[tuple[str, float | None]]:
        """Each grade that a score can reach, best first, with its worst score if it has one."""
        reached = np.flatnonzero(self.cuts < np.append(np.inf, self.cuts[:-1]))
        scores = self.axis.scores(self.cuts[reached]).tolist()
        return [
            (self.scale.grades[i].name, score if np.isfinite(score) else None)
            for i, score in zip(reached, scores, strict=True)
        ]

    @cached_property
    def shown_steps(self) -> list[tuple[str, float | None]]:
        """The `steps`, at the whole numbers that grade alike if every observed score is whole."""
        if self.sample_keys is None or (self.sample_keys % 1).any():
            return self.steps
        whole = math.ceil if self.axis.higher_is == "better" else math.floor
        return [(name, None if cut is None else float(whole(cut))) for name, cut in self.steps]

    @cached_property
    def by_label(self) -> list[tuple[str, float, str]]:
        """Each label of a score that is itself a grade, with its PD and grade, best first."""
        scores = self.axis.scores(self.keys[::-1])
        names = (self.scale.grades[i].name for i in self.rate(scores)[1])
        labels = (str(self.axis.label(score)) for score in scores)
        return list(zip(labels, self.pds[::-1].tolist(), names, strict=True))

    def table(self) -> Table:
        assigned = Column("Assigned PD", "percent", "The PD that is tested, and is to be used.")
        if self.axis.grades:
            heads = Column(self.column), Column("PD", "percent"), Column("Grade")
            rows = tuple((*row, self.grade_pds[row[2]] or row[1]) for row in self.by_label)
            return Table("cut_offs", "Grades by score", (*heads, assigned), rows)
        side = "From" if self.axis.higher_is == "better" else "Up to"
        note = "A score takes the first grade whose cut-off it meets."
        tip = "The worst score that still gets this grade. The last grade takes all the rest."
        columns = Column("Grade"), Column(f"{side} score", "number", tip), assigned
        lines = tuple(
            (name, cut, self.grade_pds[name] or "The curve's") for name, cut in self.shown_steps
        )
        return Table("cut_offs", "Score cut-offs", columns, lines, note)

    @property
    def missing_numbers(self) -> list[float]:
        """The missing-value codes that could pass for scores."""
        codes = (code.replace(",", ".").replace("−", "-") for code in self.missing)
        numbers = [float(code) for code in codes if re.fullmatch(r"[+-]?\d+(\.\d+)?", code)]
        return [] if self.formula else numbers
