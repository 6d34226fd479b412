"""How the margin of conservatism shrinks with the sample's size, on synthetic samples."""

from collections.abc import Iterator
from dataclasses import dataclass

from pdcal_gui.engine.conservatism.experiment import DRAWS, SIZES, Binormal, Spread, spread_at
from pdcal_gui.engine.conservatism.margin import margin_of
from pdcal_gui.engine.errors import FitError, percent
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.kinds import Choice
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import MARGIN_CONFIDENCE, SEED
from pdcal_gui.study.model.study import Study

_POPULATIONS = {"paper": "The paper's AUC and default rate", "sample": "This sample's AUC and rate"}
EXPERIMENT = Setting(
    "experiment", "Population of the experiment", Choice(_POPULATIONS, "experiment"), "paper",
    "Whose AUC and default rate the synthetic samples have.", caption="Population",
)  # fmt: skip


@dataclass(frozen=True)
class Experiment:
    """The margins at the sizes done so far, apart from those too small to have one."""

    population: Binormal
    seed: int
    spreads: tuple[Spread, ...]


def experimenting(study: Study) -> Iterator[Experiment]:
    population, spreads = Binormal(), tuple[Spread, ...]()
    if study[EXPERIMENT] == "sample":
        margin = margin_of(study.fitted.sample, study.scenario.conservatism)
        population = Binormal(margin.auc, margin.p)
    for done, size in enumerate(SIZES):
        with in_steps("Drawing synthetic samples", done, len(SIZES)):
            spread = spread_at(population, size, study[MARGIN_CONFIDENCE], study[SEED])
        if spread:
            spreads += (spread,)
            yield Experiment(population, study[SEED], spreads)
    if not spread:
        raise FitError("At this AUC and default rate, even the largest samples have no margin.")


def _note(result: Experiment) -> str:
    return (
        f"{DRAWS:,} synthetic samples of each size, with an AUC of {result.population.auc:.4g} and "
        f"a default rate of {percent(result.population.p)} (seed {result.seed})."
    )


def _table(result: Experiment) -> Table:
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
    return Table("sample_size", "Margin by sample size", columns, result.spreads, _note(result))


def _describe(study: Study, result: Experiment) -> Findings:
    json = {
        "auc": result.population.auc,
        "default_rate": result.population.p,
        "seed": result.seed,
        "sizes": [spread._asdict() for spread in result.spreads],
    }
    sizes, low, median, high, _ = floats(result.spreads).T
    at = places(len(sizes))
    chart = Chart(
        "Margin by sample size",
        Axis("Obligors", names=tuple(f"{size:,.0f}" for size in sizes)),
        Axis("Conservative PD ÷ best estimate", "ratio"),
        (Series("Median, with 10% to 90%", at, median, "series_0", "line", (low, high)),),
    )
    ends = (
        f"{median[i] - 1:.1%} on {sizes[i]:,.0f} obligors"
        for i in dict.fromkeys((0, len(sizes) - 1))
    )
    finding = f"The error of the AUC alone calls for a median margin of {', and '.join(ends)}."
    return Findings(finding, (_table(result),), {"sample_size": json}, (chart,))


SAMPLE_SIZE = Analysis(
    id="sample-size",
    title="Sample size",
    summary="Show how the margin of conservatism shrinks as the sample grows.",
    settings=(EXPERIMENT, SEED, MARGIN_CONFIDENCE),
    run=experimenting,
    describe=_describe,
    stored_as=Experiment,
)
