"""The margin of conservatism as an analysis, with its tables, charts and JSON."""

from dataclasses import asdict

import numpy as np

from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.ranking.auc_variance import VARIANCES
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.capital_basis import HIGH_PDS, capital_change, capital_terms
from pdcal_gui.study.analyses.margin.layers import Margins, margins
from pdcal_gui.study.analyses.margin.sample_size import EXPERIMENT, SAMPLE_SIZE
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study

CAVEAT = "It covers sampling error, not the curve's misfit, so it is no bound on the true PD."
BAND_TIP = "Here neither end of the AUC's interval gives the highest PD, so a line joins the two."


def _conclusion(study: Study, result: Margins) -> str:
    first, last = result.layers[0], result.layers[-1]
    before, after = (formatted(layer.pd, "percent") for layer in (first, last))
    capital = capital_change(1 - last.rwa / first.rwa)
    capital += f" {capital_terms(study)}"
    if last.rwa < first.rwa:
        capital += f", {HIGH_PDS}"
    change = f"the mean PD from {before} to {after}"
    if study[settings.MARGIN_APPLIED]:
        return f"The margin raises {change}, and needs {capital}. {CAVEAT}"
    return f"The margin is not applied. It would raise {change}, and need {capital}. {CAVEAT}"


def _layer_table(result: Margins) -> Table:
    columns = (
        Column("Category", tip="The categories of EBA/GL/2017/16. Each row includes those above."),
        Column("Mean PD", "percent"),
        Column("Margin", "change", "As a share of the best estimate's mean PD."),
        Column("Verdict", "light", "On the scale, with these PDs."),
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
    columns = (
        Column("Figure"),
        Column("Lower", "number", f"One-sided, at {percent(chosen.confidence)}."),
        Column("Observed", "number"),
        Column("Upper", "number", f"One-sided, at {percent(chosen.confidence)}."),
    )
    error = f"Its standard error is {margin.auc_error:.4g} ({VARIANCES[chosen.variance]})."
    sharpness = "Sharpness of the exponential CAP curve with that AUC."
    interval = "Clopper–Pearson, for independent defaults."
    rates = None, margin.default_rate, margin.default_rate_upper
    band = margin.band[0], None, margin.band[1]
    lines = (
        (Figure("AUC", None, "ratio", error), (margin.auc_low, margin.auc, margin.auc_high)),
        (Figure("k", None, "ratio", sharpness), (margin.k_low, margin.k, margin.k_high)),
        (Figure("Default rate", None, "percent", interval), rates),
        (Figure("Interpolated band", None, "percent", BAND_TIP), band),
    )
    rows = tuple(
        (Figure("", kind.label, tip=kind.tip), *(kind._replace(value=value) for value in values))
        for kind, values in lines
    )
    note = f"{margin.processable:.2%} of obligors are outside the band (processable)."
    return Table("confidence_limits", "Confidence limits", columns, rows, note)


def findings(study: Study, result: Margins) -> Findings:
    layers = [layer._asdict() for layer in result.layers]
    json = {**asdict(study.scenario.conservatism), **result.limits._asdict(), "layers": layers}
    tables, charts = (_layer_table(result), _limit_table(study, result)), _margin_charts(result)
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
        Series("Interpolated band", band, np.interp(band, xs[order], added[order]), "series_2"),
    )
    return (
        Chart("PD with and without the margin", across, Axis("PD", "percent", log=True), curves),
        Chart("Margin on the best estimate", across, Axis("Margin", "change"), uplifts),
    )


MARGIN = Analysis(
    id="margin",
    title="Margin of conservatism",
    summary="Add a margin of conservatism to the PDs.",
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
