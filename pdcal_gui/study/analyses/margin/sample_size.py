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

_POPULATION = Choice(
    {"paper": "An example portfolio", "sample": "This portfolio"},
    "experiment",
    # Stored workbooks have these labels.
    {"The paper's AUC and default rate": "paper", "This sample's AUC and rate": "sample"},
)
EXPERIMENT = Setting(
    "experiment", "Portfolio that is simulated", _POPULATION, "paper",
    "The synthetic samples have its AUC and default rate. The example is Wosnitza's, with an AUC "
    "of 0.85 and a default rate of 5%.", caption="Simulate",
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
    ratio = "The PD with the margin over the PD without, averaged over a sample's obligors."
    quantiles = {"Low": "One sample in ten", "Typical": "Half the samples", "High": "Nine in ten"}
    columns = (
        Column("Obligors", "count"),
        *(
            Column(f"{name} PD multiple", "ratio", f"{ratio} {share} had less.")
            for name, share in quantiles.items()
        ),
        Column(
            "True PD covered",
            "share",
            "The share of obligors whose PD with the margin is at least their true PD. It falls as "
            "the margin shrinks, since more data does not mend the curve's shape.",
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
        Axis("PD with the margin ÷ PD without", "ratio"),
        (Series("Typical, with 8 samples in 10", at, median, "series_0", "line", (low, high)),),
    )
    ends = (
        f"{median[i] - 1:.1%} on {sizes[i]:,.0f} obligors"
        for i in dict.fromkeys((0, len(sizes) - 1))
    )
    finding = (
        "In synthetic samples, the uncertainty of the ranking (the AUC) alone typically raises the "
        f"PDs by {', and '.join(ends)}. This shows how more data would shrink the margin."
    )
    return Findings(finding, (_table(result),), {"sample_size": json}, (chart,))


SAMPLE_SIZE = Analysis(
    id="sample-size",
    title="Margin by sample size",
    summary="Show how the margin of conservatism shrinks as the sample grows.",
    settings=(EXPERIMENT, SEED, MARGIN_CONFIDENCE),
    run=experimenting,
    describe=_describe,
    stored_as=Experiment,
    sheet="Sample size",
)
