"""A calibration put to use: from a score to its PD and grade, with no need of the sample."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pdcal_gui.engine.calibration import knots
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.geometry.score import GeometricScore
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, in_parallel
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.display.tables import Column, Table


@dataclass(frozen=True, eq=False)
class Rating:
    """A curve and a scale in the form that rates new scores.

    `keys` and `pds` are knots, whose interpolation is off by at most the share `error`. A grade
    starts at its key in `cuts`. `observed` are the sample's lowest and highest score. Where the
    `fitted` curve is at hand, it gives the PDs.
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
    formula: GeometricScore | None = None
    fitted: Curve | None = field(default=None, repr=False)

    @classmethod
    def of(cls, results: Results) -> "Rating":
        data, scale = results.data, results.study.scale
        sample, curve = data.sample, results.final.curve

        def tabulate() -> tuple[Floats, Floats, float]:
            if grades := sample.axis.grades:
                keys = np.sort(sample.axis.keys(np.arange(1.0, len(grades) + 1)))
                return keys, curve.pd_at_keys(keys), 0.0
            keys, pds = knots.knots_of(sample, curve)
            return keys, pds, knots.largest_error(sample, curve, keys, pds)

        keys, pds, error = results.study.store.once(("knots", curve), tabulate)
        uppers = np.array(scale.uppers)
        if sample.axis.grades:
            cuts = np.append(keys, np.inf)[np.searchsorted(-pds, -uppers)]
        else:
            cuts = knots.cut_offs(sample, curve, uppers)
        about = curve.method, data.score_name, data.roles.missing, sample.axis
        low, high = sorted(sample.axis.scores(sample.keys[[0, -1]]).tolist())
        return cls(*about, keys, pds, error, scale, cuts, (low, high), data.formula, curve)

    def far_out(self, scores: Floats) -> np.ndarray:
        """Which scores exceed the observed range by over half of it, as a code or new unit may."""
        low, high = self.observed
        return (abs(scores - (low + high) / 2) > high - low) & (not self.axis.grades)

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
    def steps(self) -> list[tuple[str, float | None]]:
        """Each grade that a score can reach, best first, with its worst score if it has one."""
        reached = np.flatnonzero(self.cuts < np.append(np.inf, self.cuts[:-1]))
        scores = self.axis.scores(self.cuts[reached]).tolist()
        return [
            (self.scale.grades[i].name, score if np.isfinite(score) else None)
            for i, score in zip(reached, scores, strict=True)
        ]

    @cached_property
    def by_label(self) -> list[tuple[str, float, str]]:
        """Each label of a score that is itself a grade, with its PD and grade, best first."""
        scores = self.axis.scores(self.keys[::-1])
        names = (self.scale.grades[i].name for i in self.rate(scores)[1])
        labels = (str(self.axis.label(score)) for score in scores)
        return list(zip(labels, self.pds[::-1].tolist(), names, strict=True))

    def table(self) -> Table:
        if self.axis.grades:
            heads = Column(self.column), Column("PD", "percent"), Column("Grade")
            return Table("cut_offs", "Grades by score", heads, tuple(self.by_label))
        side = "From" if self.axis.higher_is == "better" else "Up to"
        note = "A score takes the first grade whose cut-off it meets."
        columns = Column("Grade"), Column(f"{side} score", "number")
        return Table("cut_offs", "Score cut-offs", columns, tuple(self.steps), note)

    def excel_formula(self, cell: str = "A2") -> str:
        """An Excel formula for the grade of the score in this cell. Anything else gives a blank."""
        if self.axis.grades:
            labels, _, names = zip(*self.by_label, strict=True)
            listed, places = ",".join(map(_quoted, labels)), range(1, len(labels) + 1)
            place = f'SUMPRODUCT(({cell}&""={{{listed}}})*{{{",".join(map(str, places))}}})'
            return f'=IFERROR(CHOOSE({place},{",".join(map(_quoted, names))}),"")'
        names, cuts = zip(*self.steps, strict=True)
        worse = "<" if self.axis.higher_is == "better" else ">"
        listed = ",".join(_number(cut).upper() for cut in cuts[:-1])
        place = f"SUMPRODUCT(--({cell}{worse}{{{listed}}}))+1" if listed else "1"
        return f'=IF({self.excel_guard(cell)},CHOOSE({place},{",".join(map(_quoted, names))}),"")'

    def excel_guard(self, cell: str) -> str:
        """An Excel condition that is true if the cell holds a score."""
        codes = "".join(f",{cell}<>{_number(code)}" for code in self.missing_numbers)
        return f"AND(ISNUMBER({cell}){codes})" if codes else f"ISNUMBER({cell})"

    def sql_case(self) -> str:
        """A CASE expression in standard SQL that gives the grade. A missing score has none."""
        score = _quoted(self.column)
        if self.axis.grades:
            arms = [(f"= {_sql_string(key)}", _sql_string(name)) for key, _, name in self.by_label]
        else:
            meets = ">=" if self.axis.higher_is == "better" else "<="
            arms = [
                ("IS NOT NULL" if cut is None else f"{meets} {_number(cut)}", _sql_string(name))
                for name, cut in self.steps
            ]
            if codes := self.missing_numbers:
                arms.insert(0, (f"IN ({', '.join(map(_number, codes))})", "NULL"))
        lines = (f"  WHEN {score} {test} THEN {grade}" for test, grade in arms)
        return "\n".join(["CASE", *lines, "END", ""])

    @property
    def missing_numbers(self) -> list[float]:
        """The missing-value codes that could pass for scores."""
        codes = (code.replace(",", ".").replace("−", "-") for code in self.missing)
        numbers = [float(code) for code in codes if re.fullmatch(r"[+-]?\d+(\.\d+)?", code)]
        return [] if self.formula else numbers


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""'))


def _sql_string(text: str) -> str:
    return "'{}'".format(text.replace("'", "''"))
