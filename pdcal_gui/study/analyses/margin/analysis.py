"""The margin of conservatism as an analysis, with its tables, charts and JSON."""

from dataclasses import asdict

import numpy as np

from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.ranking.auc_variance import VARIANCES
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.capital_basis import (
    HIGH_PDS,
    capital_change,
    capital_terms,
    table_in_units,
)
from pdcal_gui.study.analyses.margin.layers import Margins, margins
from pdcal_gui.study.analyses.margin.sample_size import EXPERIMENT, SAMPLE_SIZE
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study

PURPOSE = "A margin of conservatism allows for errors in the estimated PDs."
CAVEAT = "It does not cover a curve that fits badly, so the true PDs can still be higher."
BAND_TIP = (
    "Counted from the worst. For these obligors neither limit of the AUC gives the highest PD, so "
    "their margin is read off a straight line between their neighbours'."
)


def _conclusion(study: Study, result: Margins) -> str:
    first, last = result.layers[0], result.layers[-1]
    before, after = (formatted(layer.pd, "percent") for layer in (first, last))
    capital = capital_change(1 - last.rwa / first.rwa)
    capital += f" {capital_terms(study)}"
    if last.rwa < first.rwa:
        capital += f", {HIGH_PDS}"
    change = f"the mean PD from {before} to {after}"
    if study[settings.MARGIN_APPLIED]:
        return f"The margin raises {change}, and needs {capital}. {PURPOSE} {CAVEAT}"
    return (
        f"The margin is not applied, but would raise {change}, and need {capital}. {PURPOSE} "
        f"{CAVEAT}"
    )


def _layer_table(result: Margins) -> Table:
    columns = (
        Column("Category", tip="The parts of the margin. Each row includes those above."),
        Column("Mean PD", "percent"),
        Column("Margin", "change", "How far the mean PD lies above that without a margin."),
        Column("Verdict", "light", "The master scale's traffic light with these PDs."),
        Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the risk-weighted assets."),
    )
    best = result.layers[0].pd
    rows = tuple(
        (name, pd, pd / best - 1, verdict, CAPITAL_RATIO * rwa)
        for name, pd, verdict, rwa in result.layers
    )
    return Table("margin", "Margin of conservatism", columns, rows, " ".join(result.notices))


def _limit_table(study: Study, result: Margins) -> Table:
    margin, chosen = result.limits, study.scenario.conservatism
    limit = f"Each limit on its own holds with {percent(chosen.confidence)} confidence."
    columns = (
        Column("Figure"),
        Column("Lower limit", "number", limit),
        Column("Observed", "number"),
        Column("Upper limit", "number", limit),
    )
    error = (
        "How well the score ranks, from 0.5 for chance to 1. Its standard error is "
        f"{margin.auc_error:.4g} ({VARIANCES[chosen.variance]})."
    )
    sharpness = "How steeply the PDs fall from the worst obligor to the best, at that AUC."
    interval = "The limit is exact (Clopper–Pearson) if defaults are independent."
    rates = None, margin.default_rate, margin.default_rate_upper
    band = margin.band[0], None, margin.band[1]
    lines = (
        (Figure("AUC", None, "ratio", error), (margin.auc_low, margin.auc, margin.auc_high)),
        (
            Figure("Steepness (k)", None, "ratio", sharpness),
            (margin.k_low, margin.k, margin.k_high),
        ),
        (Figure("Default rate", None, "percent", interval), rates),
        (Figure("Obligors interpolated", None, "percent", BAND_TIP), band),
    )
    rows = tuple(
        (Figure("", kind.label, tip=kind.tip), *(kind._replace(value=value) for value in values))
        for kind, values in lines
    )
    note = (
        "A sharper ranking would raise the worst obligors' PDs, and a weaker one the best "
        f"obligors'. Each takes the higher PD, which settles {margin.processable:.2%} of them; "
        "those in between are interpolated."
    )
    return Table("confidence_limits", "How uncertain the estimates are", columns, rows, note)


def findings(study: Study, result: Margins) -> Findings:
    layers = [layer._asdict() for layer in result.layers]
    json = {**asdict(study.scenario.conservatism), **result.limits._asdict(), "layers": layers}
    by_layer = table_in_units(study, _layer_table(result), study.fitted.sample.total)
    tables, charts = (by_layer, _limit_table(study, result)), _margin_charts(result)
    if study[settings.MARGIN_C] == "wosnitza":
        return Findings(_conclusion(study, result), tables, {"margin": json}, charts)
    # The limits of the AUC play no part in the other ways.
    return Findings(_conclusion(study, result), tables[:1], {"margin": json}, charts[:1])


def _margin_charts(result: Margins) -> tuple[Chart, Chart]:
    across, xs = Axis("Share of obligors, worst first", "share", span=(0, 1)), result.xs
    added, order = result.conservative / result.best - 1, np.argsort(xs)
    band = np.linspace(*result.limits.band, 20)
    curves = (
        Series("Best estimate", xs, result.best, "series_0"),
        Series("With margin", xs, result.conservative, "series_0", "dash"),
    )
    uplifts = (
        Series("", floats([0, 1]), np.zeros(2), "text", "dash"),
        Series("Margin", xs, added, "series_0"),
        Series("Interpolated", band, np.interp(band, xs[order], added[order]), "series_1"),
    )
    return (
        Chart(
            "PD with and without the margin",
            across,
            Axis("PD (log scale)", "percent", log=True),
            curves,
        ),
        Chart("How much the margin adds", across, Axis("Rise in the PD", "change"), uplifts),
    )


MARGIN = Analysis(
    id="margin",
    title="Margin of conservatism",
    summary="Raise the PDs by a margin of conservatism, to allow for errors in their estimate.",
    settings=settings.CONSERVATISM,
    inputs=(*settings.CURVE, *settings.GRADING, *settings.IRB, *settings.MARGIN[1:]),
    run=lambda study: [margins(study)],
    describe=findings,
    stored_as=Margins,
    command=Command(
        on_flag={EXPERIMENT: SAMPLE_SIZE},
        study_after=lambda study, _: study.with_settings({settings.MARGIN_APPLIED: True}),
    ),
    sheet="Margin",
)
