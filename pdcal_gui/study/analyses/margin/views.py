"""What the margin of conservatism shows."""

from dataclasses import asdict

import numpy as np

from pdcal_gui.engine.conservatism.experiment import DRAWS
from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.ranking.auc_variance import VARIANCES
from pdcal_gui.study.analyses.lowest_pd.views import capital_change
from pdcal_gui.study.analyses.margin.layers import Experiment, Margins
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted

CAVEAT = "It covers sampling error, not the curve's misfit, so it is no bound on the true PD."
BAND_TIP = "Here neither end of the AUC's interval gives the highest PD, so a line joins the two."


def finding(found: Margins) -> str:
    first, last = found.layers[0], found.layers[-1]
    before, after = (formatted(layer.pd, "percent") for layer in (first, last))
    capital = capital_change(1 - last.rwa / first.rwa)
    if last.rwa < first.rwa:
        capital += ", as the IRB formula counts more of such high PDs as expected loss"
    return f"The margin raises the mean PD from {before} to {after}, and needs {capital}. {CAVEAT}"


def layer_table(found: Margins) -> Table:
    columns = (
        Column("Category", tip="The categories of EBA/GL/2017/16. Each row includes those above."),
        Column("Mean PD", "percent"),
        Column("Margin", "change", "As a share of the best estimate's mean PD."),
        Column("Verdict", "light", "On the scale, with these PDs."),
        Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the risk-weighted assets."),
    )
    best = found.layers[0].pd
    rows = tuple(
        (name, pd, pd / best - 1, verdict, CAPITAL_RATIO * rwa)
        for name, pd, verdict, rwa in found.layers
    )
    return Table("Margin of conservatism", columns, rows, " ".join(found.notices))


def bound_table(found: Margins) -> Table:
    margin, settings = found.margin, found.study.conservatism
    columns = (
        Column("Figure"),
        Column("Lower", "number", f"One-sided, at {percent(settings.confidence)}."),
        Column("Observed", "number"),
        Column("Upper", "number", f"One-sided, at {percent(settings.confidence)}."),
    )
    error = f"Its standard error is {margin.error:.4g} ({VARIANCES[settings.variance]})."
    lines = (
        (Figure("AUC", None, "ratio", error), (margin.auc_low, margin.auc, margin.auc_high)),
        (
            Figure("k", None, "ratio", "Sharpness of the exponential CAP curve with that AUC."),
            (margin.k_low, margin.k, margin.k_high),
        ),
        (
            Figure("Default rate", None, "percent", "Clopper–Pearson, for independent defaults."),
            (None, margin.p, margin.p_upper),
        ),
        (
            Figure("Interpolated band", None, "percent", BAND_TIP),
            (margin.band[0], None, margin.band[1]),
        ),
    )
    rows = tuple(
        (Figure("", kind.label, tip=kind.tip), *(kind._replace(value=value) for value in values))
        for kind, values in lines
    )
    note = f"{margin.processable:.2%} of obligors are outside the band (processable)."
    return Table("Confidence limits", columns, rows, note)


def findings(found: Margins) -> Findings:
    margin = found.margin
    keys = "auc", "auc_low", "auc_high", "k", "k_low", "k_high", "band", "processable"
    document = {
        **asdict(found.study.conservatism),
        **{key: getattr(margin, key) for key in keys},
        "auc_error": margin.error,
        "default_rate_upper": margin.p_upper,
        "layers": [layer._asdict() for layer in found.layers],
    }
    tables = layer_table(found), bound_table(found)
    return Findings("Margin", finding(found), tables, {"margin": document}, _margin_charts(found))


def _margin_charts(found: Margins) -> tuple[Chart, Chart]:
    across, xs = Axis("Share of obligors, worst first", "share", span=(0, 1)), found.xs
    added, order = found.conservative / found.best - 1, np.argsort(xs)
    band = np.linspace(*found.margin.band, 20)
    curves = (
        Series("Best estimate", xs, found.best, "series_0"),
        Series("With margin", xs, found.conservative, "series_0", "dash"),
    )
    margins = (
        Series("", floats([0, 1]), np.zeros(2), "text", "dash"),
        Series("Margin", xs, added, "series_0"),
        Series("Interpolated band", band, np.interp(band, xs[order], added[order]), "series_2"),
    )
    return (
        Chart("PD with and without the margin", across, Axis("PD", "percent", log=True), curves),
        Chart("Margin on the best estimate", across, Axis("Margin", "change"), margins),
    )


def experiment_basis(found: Experiment) -> str:
    return (
        f"{DRAWS:,} synthetic samples of each size, with an AUC of {found.population.auc:.4g} and "
        f"a default rate of {percent(found.population.p)} (seed {found.seed})."
    )


def experiment_table(found: Experiment) -> Table:
    ratio = "quantile of a sample's mean ratio of conservative PD to best estimate."
    columns = (
        Column("Obligors", "count"),
        *(Column(share, "ratio", f"The {share} {ratio}") for share in ("10%", "50%", "90%")),
        Column(
            "Covered",
            "share",
            "The obligors whose conservative PD reaches their true PD. It falls as the margin "
            "shrinks, since the curve's misfit stays.",
        ),
    )
    return Table("Margin by sample size", columns, found.spreads, experiment_basis(found))


def experiment_findings(found: Experiment) -> Findings:
    document = {
        "auc": found.population.auc,
        "default_rate": found.population.p,
        "seed": found.seed,
        "sizes": [spread._asdict() for spread in found.spreads],
    }
    sizes, low, median, high, _ = floats(found.spreads).T
    chart = Chart(
        "Margin by sample size",
        Axis("Obligors", names=tuple(f"{size:,.0f}" for size in sizes)),
        Axis("Conservative PD ÷ best estimate", "ratio"),
        (
            Series(
                "Median, with 10% to 90%",
                places(len(sizes)),
                median,
                "series_0",
                "line",
                (low, high),
            ),
        ),
    )
    ends = (
        f"{median[i] - 1:.1%} on {sizes[i]:,.0f} obligors"
        for i in dict.fromkeys((0, len(sizes) - 1))
    )
    finding = f"The error of the AUC alone calls for a median margin of {', and '.join(ends)}."
    tables = (experiment_table(found),)
    return Findings("Sample size", finding, tables, {"sample_size": document}, (chart,))
