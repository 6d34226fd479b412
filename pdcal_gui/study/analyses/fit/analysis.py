"""The fit to the data as an analysis: where a curve expects too many defaults, or too few."""

import math

import numpy as np

from pdcal_gui.engine.comparison.class_fit import LEVEL, Gap
from pdcal_gui.engine.errors import counted, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.fit.results import Fits, MethodFit, fits
from pdcal_gui.study.analyses.fit.shown import method_colour_names
from pdcal_gui.study.display.charts import Axis, Chart, Series
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted, rows_of
from pdcal_gui.study.display.weighted import with_weights
from pdcal_gui.study.model.settings import METHOD, OPTIONS, OVERLAYS
from pdcal_gui.study.model.study import Study

_SHAPE_ONLY = (
    "This is the curve's shape at the observed default rate; the assessment says whether the PDs "
    "pass."
)
_BASIS = (
    "Each method is fitted to these obligors at their own default rate, before any floor or "
    "margin. A flexible curve follows them more closely without predicting better, so choose a "
    "method by the league table."
)


def _scores(result: Fits, start: int, stop: int) -> str:
    """The range of scores of these groups, as "640 to 660"."""
    ends = np.sort([result.worst[start], result.best[stop - 1]])
    if result.axis.grades:
        return " to ".join(dict.fromkeys(str(result.axis.label(end)) for end in ends))
    # Two digits of the narrowest step between groups tell all of them apart.
    step = float(np.abs(np.diff(result.best)).min())
    decimals = max(1 - math.floor(math.log10(step)), 0)
    return " to ".join(
        dict.fromkeys(formatted(end, "number") for end in ends.round(decimals) + 0.0)
    )


def _obligors(result: Fits, gap: Gap) -> str:
    """Whom a gap concerns, as "the worst 10% of obligors" or by their scores."""
    totals = result.groups.total
    if gap.start and gap.stop < len(totals):
        return f"the obligors with {result.score_name} {_scores(result, gap.start, gap.stop)}"
    share = float(totals[gap.start : gap.stop].sum() / totals.sum())
    size = f"{share:.0%}" if share >= 0.01 else f"{share * 100:.1g}%"
    return f"the {'best' if gap.start else 'worst'} {size} of obligors"


def _conclusion(result: Fits) -> str:
    used, defaults = result.methods[0], float(result.groups.total_defaults.sum())
    gap, who = used.gap, _obligors(result, used.gap)
    if result.groups.weighted:
        seen, due = (formatted(share, "change") for share in (gap.observed, gap.expected))
        seen += " of the defaults"
    else:
        seen = counted(round(gap.observed * defaults), "default")
        due = _amount(gap.expected * defaults)
    evidence = f"had {seen} where it expects {due}"
    if result.beyond_chance(used):
        return (
            f"{used.name} expects too {'few' if gap.z > 0 else 'many'} defaults among {who}. They "
            f"{evidence}, a gap too large for chance. {_SHAPE_ONLY}"
        )
    if abs(gap.observed - gap.expected) * result.groups.defaults.sum() < 0.05:
        return f"{used.name} expects the defaults just where they occurred. {_SHAPE_ONLY}"
    return (
        f"{used.name} is off by no more than chance could explain. It is furthest off for {who}, "
        f"who {evidence}. {_SHAPE_ONLY}"
    )


def _amount(defaults: float) -> str:
    if defaults < 0.1:
        return "under 0.1"
    return formatted(defaults, "tenths" if defaults < 100 else "amount")


def _gap_table(result: Fits) -> Table:
    tip = (
        "A gap counts if chance would give so clear a one, in any range of scores, in under "
        f"{percent(LEVEL)} of samples. The test is cautious, and takes defaults as independent."
    )
    columns = (
        Column("Method"),
        Column("Finding", tip=tip),
        Column("Scores", tip="Where it is most clearly off. Too few defaults are named first."),
        Column("Share of defaults", "change", "The share of all defaults that had these scores."),
        Column("Expected share", "change", "The share that the method's PDs put there."),
    )

    def row(method: MethodFit) -> tuple[str | float, ...]:
        gap = method.gap
        way = f"Expects too {'few' if gap.z > 0 else 'many'} defaults"
        finding = way if result.beyond_chance(method) else "Within chance"
        where = _scores(result, gap.start, gap.stop)
        return method.name, finding, where, gap.observed, gap.expected

    title = _titled(result, "Where each method is furthest off")
    return Table("fit_gaps", title, columns, tuple(map(row, result.methods)), _BASIS)


def _group_table(result: Fits) -> Table:
    groups, defaults = result.groups, result.groups.total_defaults.sum()
    tip = "The defaults that this method expects" + ", weighted" * groups.weighted + "."
    columns = (
        Column("Scores", tip="Worst first."),
        Column("Obligors", "count"),
        Column("Defaults", "count", id="defaults"),
        *(Column(f"Expected, {method.name}", "tenths", tip) for method in result.methods),
    )

    def expected(method: MethodFit) -> list[Figure]:
        marked = range(method.gap.start, method.gap.stop) if result.beyond_chance(method) else ()
        return [
            Figure("", value, "tenths", tone="info" * (place in marked))
            for place, value in enumerate((defaults * method.expected).tolist())
        ]

    names = (_scores(result, place, place + 1) for place in range(len(result.worst)))
    rows = rows_of(names, groups.obligors, groups.defaults, *map(expected, result.methods))
    note = "A gap beyond chance is shaded." * any(map(result.beyond_chance, result.methods))
    title = _titled(result, "Defaults by score, observed and expected")
    return with_weights(Table("fit_by_score", title, columns, rows, note), groups)


def _titled(result: Fits, title: str) -> str:
    return f"{title}, {result.part}" if result.part else title


def _class_charts(result: Fits, colours: dict[str, str]) -> tuple[Chart, ...]:
    axis, order = result.axis, np.argsort(result.scores)
    across = Axis(f"{result.score_name} ({axis.higher_is} to the right)", names=axis.grades)

    def chart(name: str, observed: Floats, implied: list[Floats]) -> Chart:
        xs = result.scores[order]
        lines = (
            Series(m.name + ", its density" * m.own_densities, xs, ys[order], colours[m.id])
            for m, ys in zip(result.methods, implied, strict=True)
        )
        series = *lines, Series("Observed", xs, observed[order], "text", "points")
        room = 1.1 + 0.08 * min(len(series), 5)  # for the legend
        top = min(room * max(float(each.ys.max()) for each in series), 1.0)
        up = Axis(f"Share of the {name}", "change", span=(0, top))
        return Chart(_titled(result, f"Scores of the {name}"), across, up, series)

    return (
        chart("defaults", result.bad, [method.bad for method in result.methods]),
        chart("non-defaults", result.good, [method.good for method in result.methods]),
    )


def _cap_charts(result: Fits, colours: dict[str, str]) -> tuple[Chart, ...]:
    xs, reach = result.cap_obligors, result.critical_z * result.cap_error
    across = Axis("Share of obligors, worst first", "share", span=(0, 1))
    curves = (
        Series("", xs[[0, -1]], xs[[0, -1]], "muted", "dash"),
        Series("Observed", xs, result.cap, "text"),
        *(Series(m.name, xs, m.cap, colours[m.id]) for m in result.methods),
    )
    gaps = (
        Series("Range of chance", xs, 0 * xs, "muted", "dash", (-reach, reach)),
        *(Series(m.name, xs, result.cap - m.cap, colours[m.id]) for m in result.methods),
    )
    found = Axis("Share of the defaults", "share", span=(0, 1))
    title = "Gap in the CAP curve: above 0, more defaults so far than expected"
    return (
        Chart(_titled(result, "CAP curve: the defaults among the worst"), across, found, curves),
        Chart(title, across, Axis("Observed less expected", "change"), gaps),
    )


def _json(result: Fits) -> dict[str, object]:
    def labels(scores: Floats) -> list[float | str]:
        return [*map(result.axis.label, scores)]

    def of(method: MethodFit) -> dict[str, object]:
        gap = method.gap
        return {
            "method": method.id,
            "own_densities": method.own_densities,
            "default_shares": method.bad.tolist(),
            "non_default_shares": method.good.tolist(),
            "cap": method.cap.tolist(),
            "gap": {
                "worst_score": labels(result.worst)[gap.start],
                "best_score": labels(result.best)[gap.stop - 1],
                "observed_share": gap.observed,
                "expected_share": gap.expected,
                "z": gap.z,
                "beyond_chance": result.beyond_chance(method),
            },
        }

    return {
        "scores": labels(result.scores),
        "default_shares": result.bad.tolist(),
        "non_default_shares": result.good.tolist(),
        "cap_obligors": result.cap_obligors.tolist(),
        "cap": result.cap.tolist(),
        "critical_z": result.critical_z,
        "methods": [*map(of, result.methods)],
    }


def _describe(study: Study, result: Fits) -> Findings:
    colours = method_colour_names(study)
    return Findings(
        _conclusion(result),
        (_gap_table(result), _group_table(result)),
        {"fit": _json(result)},
        (*_class_charts(result, colours), *_cap_charts(result, colours)),
        notices=result.notices,
    )


FIT = Analysis(
    id="fit",
    title="Fit to the data",
    summary="Show at which scores each method expects too many defaults, or too few.",
    inputs=(METHOD, OVERLAYS, *OPTIONS),
    run=lambda study: [fits(study)],
    describe=_describe,
    stored_as=Fits,
    sheet="Fit",
    chapter=_describe,
)
