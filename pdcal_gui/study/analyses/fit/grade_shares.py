"""The obligors by grade under each method, and how many another method would move."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from pdcal_gui.engine.calibration.curve import bounded
from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.errors import counted
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.lights import grade_cuts, mean_pds
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration.adjustments import adjusted_curves
from pdcal_gui.study.analyses.calibration.results import calibration_of, curve_key
from pdcal_gui.study.analyses.fit.shown import for_each_method, method_colour_names
from pdcal_gui.study.display.charts import Axis, Chart, Series, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted, rows_of
from pdcal_gui.study.model.settings import OVERLAYS, OWN_SCALE, SCALE
from pdcal_gui.study.model.study import Study

_BASIS = (
    "Each method has the target PD, the adjustments and the margin that are in use. "
    "Grades that no method fills are left out."
)


@dataclass(frozen=True, eq=False)
class Graded:
    """One method's grades, best first. `shares` go by the weights, and an empty one's PD is NaN."""

    id: str
    name: str
    obligors: Floats
    shares: Floats
    pds: Floats
    rates: Floats

    def moved_from(self, other: "Graded") -> tuple[float, float]:
        """The shares of obligors in a better and in a worse grade than the other method's."""
        # Both put the obligors in the same order, so each grade is a range of their ranks.
        ours, theirs = self.shares.cumsum()[:, None], other.shares.cumsum()
        starts = np.maximum(ours - self.shares[:, None], theirs - other.shares)
        both = (np.minimum(ours, theirs) - starts).round(12).clip(min=0)
        return float(np.triu(both, 1).sum()), float(np.tril(both, -1).sum())


@dataclass(frozen=True, eq=False)
class GradeShares:
    """The methods, of which the first is in use."""

    grades: tuple[str, ...]
    title: str
    weighted: bool
    methods: tuple[Graded, ...]
    notices: tuple[str, ...]

    @property
    def shown(self) -> np.ndarray:
        """Which grades any method fills."""
        return np.any([method.obligors for method in self.methods], axis=0)


def grade_shares(study: Study) -> GradeShares:
    sample, scale = study.fitted.sample, study.scale

    def graded(method: Method) -> Graded:
        fitted = calibration_of(study, method)
        curve = [fitted.curve, *adjusted_curves(study, sample, fitted.curve).values()][-1]
        cuts = grade_cuts(sample, curve.pd_at_keys, scale)
        counts = sample.between(cuts[1:], cuts[:-1])
        pds = mean_pds(sample, bounded(curve.shape.pd_on(grid_of(sample)), curve.floor), cuts)
        shares = counts.total / sample.total
        return Graded(method.id, fitted.name, counts.obligors, shares, pds, counts.rates)

    title, weighted = study.fitted.titled("Obligors by grade"), bool(sample.weighting)
    return GradeShares(tuple(scale.names), title, weighted, *for_each_method(study, graded))


def _conclusion(study: Study, result: GradeShares) -> str:
    used, *others = result.methods
    at = int(used.shares.argmax())
    fullest = f"{formatted(used.shares[at], 'change')} of them in grade {result.grades[at]}"
    if study[OWN_SCALE]:
        text = f"The file's own grades hold the same obligors under every method, with {fullest}"
        if not others:
            return f"{text}."
        pds = np.array([method.pds for method in result.methods])
        at = int(np.nanargmax(pds.max(axis=0) / pds.min(axis=0)))
        low, high = (result.methods[pick(pds[:, at])] for pick in (np.argmin, np.argmax))
        ends = (f"{formatted(each.pds[at], 'percent')} ({each.name})" for each in (low, high))
        return f"{text}. The PDs differ most in grade {result.grades[at]}: {' to '.join(ends)}."
    some = "all" if used.obligors.all() else f"{np.count_nonzero(used.obligors)} of"
    filled = f"{some} the {counted(len(result.grades), 'grade')}"
    text = f"{used.name} puts the obligors into {filled}, with {fullest}."
    if not others:
        return text
    other = max(others, key=lambda method: sum(method.moved_from(used)))
    if not any(moved := other.moved_from(used)):
        return f"{text} No overlaid method would move an obligor to another grade."
    better, worse = (formatted(share, "change") for share in moved)
    most = " differs most: it" * (len(others) > 1)
    return (
        f"{text} {other.name}{most} would move {better} to a better grade and {worse} to a worse."
    )


def _grade_table(study: Study, result: GradeShares) -> Table:
    columns, values = [Column("Grade")], list[Floats]()
    share_tip = "The share of the obligors" + ", by their sampling weights" * result.weighted + "."
    if study[OWN_SCALE]:
        columns += Column("Obligors", "count"), Column("Share", "change", share_tip)
        columns += (Column(f"Mean PD, {each.name}", "percent") for each in result.methods)
        values += result.methods[0].obligors, result.methods[0].shares
        values += (each.pds for each in result.methods)
    else:
        for each in result.methods:
            columns.append(Column(f"Obligors, {each.name}", "count"))
            columns.append(Column(f"Share, {each.name}", "change", share_tip))
            values += each.obligors, each.shares
    rows = rows_of(result.grades, *values)
    return Table("grade_shares", result.title, tuple(columns), rows, _BASIS).where(result.shown)


def _method_table(result: GradeShares) -> Table:
    used = result.methods[0]
    tip = "The share of obligors whose grade would be {} than under the method in use."
    columns = (
        Column("Method"),
        Column("Grades filled", "count"),
        Column("Fullest grade"),
        Column("Its share", "change", "A crowded grade tells its obligors' risks apart poorly."),
        Column("To a better grade", "change", tip.format("better")),
        Column("To a worse grade", "change", tip.format("worse")),
    )
    unmoved: tuple[float | None, float | None] = None, None
    rows = tuple(
        (
            each.name,
            int(np.count_nonzero(each.obligors)),
            result.grades[each.shares.argmax()],
            float(each.shares.max()),
            *(unmoved if each is used else each.moved_from(used)),
        )
        for each in result.methods
    )
    return Table("grade_moves", "What another method would change", columns, rows)


def _charts(study: Study, result: GradeShares) -> tuple[Chart, ...]:
    shown, colours = result.shown, method_colour_names(study)
    across = Axis("Grade", names=tuple(compress(result.grades, shown)))
    xs, up = places(len(across.names)), Axis("Share of obligors", "share")
    if not study[OWN_SCALE]:
        bars = (Series(m.name, xs, m.shares[shown], colours[m.id], "bars") for m in result.methods)
        return (Chart(result.title, across, up, tuple(bars)),)
    same = Series("Every method", xs, result.methods[0].shares[shown], "muted", "bars")
    rates = result.methods[0].rates[shown]
    lines = (
        *(Series(m.name, xs, m.pds[shown], colours[m.id]) for m in result.methods),
        Series("Default rate", xs, np.where(rates > 0, rates, np.nan), "text", "points"),
    )
    return (
        Chart(result.title, across, up, (same,)),
        Chart("Mean PD by grade", across, Axis("PD (log scale)", "percent", log=True), lines),
    )


def _describe(study: Study, result: GradeShares) -> Findings:
    methods = [
        {
            "method": each.id,
            "obligors": each.obligors.astype(int).tolist(),
            "shares": each.shares.tolist(),
            "mean_pds": [None if np.isnan(pd) else pd for pd in each.pds.tolist()],
            **dict(zip(("better", "worse"), each.moved_from(result.methods[0]), strict=True)),
        }
        for each in result.methods
    ]
    moves = [_method_table(result)] * (len(methods) > 1 and not study[OWN_SCALE])
    return Findings(
        _conclusion(study, result),
        (_grade_table(study, result), *moves),
        {"grade_shares": {"grades": result.grades, "methods": methods}},
        _charts(study, result),
        notices=result.notices,
    )


GRADE_SHARES = Analysis(
    id="grade-shares",
    title="Obligors by grade",
    summary="Show how each method spreads the obligors over the grades.",
    inputs=(OVERLAYS, SCALE, OWN_SCALE),
    depends_on=curve_key,
    run=lambda study: [grade_shares(study)],
    describe=_describe,
    stored_as=GradeShares,
)
