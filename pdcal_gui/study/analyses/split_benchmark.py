"""Wosnitza's benchmark: methods against logistic regression, on random splits of every size."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.split_benchmark import LOSSES, SHARES, one_round
from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.kinds import Several, Whole
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import A_METHOD, SEED, SELECTED_DATA, SHAPE
from pdcal_gui.study.model.study import Study

QUANTILES = 0.1, 0.5, 0.9
GAIN_TIP = (
    "How much smaller the method's prediction error is than logistic regression's, on the obligors "
    "that neither was fitted to. Below 0 it is larger."
)
_QUANTILE_NAMES = {"low": "One split in ten", "typical": "Half the splits", "high": "Nine in ten"}
_PURPOSE = (
    "This shows whether a method predicts better than logistic regression when both are fitted to "
    "only a part of the data, at ten sizes from 5% to 95%."
)

_SECONDS_BETWEEN_UPDATES = 0.5

BENCHMARKED = Setting[tuple[str, ...]](
    "rivals", "Methods of the split benchmark", Several(A_METHOD),
    ("cap-exponential", "cap-entropy", "cap-logarithmic"),
    "The methods to set against logistic regression.", caption="Methods",
)  # fmt: skip
SPLITS = Setting(
    "splits", "Splits at each size", Whole(10, 10_000), 100,
    "How often the obligors are split at random into a part to fit to and a part to test on, at "
    "each of ten sizes.", caption="Splits",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class SplitBenchmark:
    """Each method's gain over logistic regression, after so many `rounds` of splits.

    `bands[method, loss, share]` holds the quantiles of the gain over the splits that `fitted`. They
    are NaN where most splits had no fit.
    """

    methods: tuple[Method, ...]
    rounds: int
    bands: Floats
    fitted: np.ndarray


def benchmarking(study: Study) -> Iterator[SplitBenchmark]:
    total, options = study[SPLITS], replace(study.options, target_ar=None, dates=())
    methods, sample = tuple(map(method_named, study[BENCHMARKED])), study.selected.sample
    if not methods:
        raise InputError("Choose at least one method to set against logistic regression.")
    rounds, reported = [], time.monotonic()
    for done in range(total):
        with in_steps("Splitting, fitting and testing", done, total):
            rounds.append(one_round(sample, methods, options, study[SEED], done))
        if done + 1 == total or time.monotonic() > reported + _SECONDS_BETWEEN_UPDATES:
            gains = np.transpose(rounds, (2, 3, 1, 0))
            fitted = np.isfinite(gains).sum(axis=-1)
            enough, bands = 2 * fitted > len(rounds), np.full((*fitted.shape, 3), np.nan)
            if enough.any():
                bands[enough] = np.nanquantile(gains[enough], QUANTILES, axis=-1).T
            yield SplitBenchmark(methods, len(rounds), bands, fitted[:, 0])
            reported = time.monotonic()


def _conclusion(study: Study, result: SplitBenchmark) -> str:
    if result.rounds < study[SPLITS]:
        return f"{result.rounds:,} of {study[SPLITS]:,} splits at each size done…"
    kinds: dict[str, list[str]] = {}
    for method, bands in zip(result.methods, result.bands, strict=True):
        low, _, high = bands[list(LOSSES).index("log_loss")].T
        wins, defeats = int((low > 0).sum()), int((high < 0).sum())
        counts = [f"{word} at {n}" for word, n in (("better", wins), ("worse", defeats)) if n]
        kind = (
            f"did {' and '.join(counts)} of the 10 sizes" if counts else "made no clear difference"
        )
        kinds.setdefault("gave no fit" if np.isnan(low).all() else kind, []).append(method.name)
    parts = (f"{listing(names, len(names))} {kind}" for kind, names in kinds.items())
    return f"Against logistic regression, {'; '.join(parts)}. {_PURPOSE}"


def _band_table(study: Study, result: SplitBenchmark) -> Table:
    columns = (
        Column("Method"),
        Column(
            "Share fitted to", "share", "Of defaults and non-defaults alike. The rest is tested."
        ),
        *(
            Column(f"{name} gain, {level}", "gain", f"{GAIN_TIP} {share} gained less.")
            for name in LOSSES.values()
            for level, share in _QUANTILE_NAMES.items()
        ),
        Column("Splits", "count", "Those on which the method could be fitted."),
    )
    rows = []
    for method, bands, fitted in zip(result.methods, result.bands, result.fitted, strict=True):
        for j, share in enumerate(SHARES):
            gains = (None if np.isnan(gain) else gain for gain in bands[:, j].ravel().tolist())
            rows.append((method.name, share, *gains, int(fitted[j])))
    note = (
        f"{counted(result.rounds, 'split')} at each size, with seed {study[SEED]}. A method counts "
        "as better or worse if its log loss is so in nine splits of ten. To choose a method for "
        "the whole sample, use the league table."
    )
    return Table("split_benchmark", "Gain over logistic regression", columns, tuple(rows), note)


def _describe(study: Study, result: SplitBenchmark) -> Findings:
    methods = [
        {
            "method": method.id,
            "splits": fitted.tolist(),
            **dict(zip(LOSSES, bands.tolist(), strict=True)),
        }
        for method, bands, fitted in zip(result.methods, result.bands, result.fitted, strict=True)
    ]
    json = {"seed": study[SEED], "shares": SHARES, "quantiles": QUANTILES, "methods": methods}
    tables = (_band_table(study, result),)
    charts = tuple(_chart(result, i) for i in range(len(LOSSES)))
    return Findings(_conclusion(study, result), tables, {"split_benchmark": json}, charts)


def _chart(result: SplitBenchmark, loss: int) -> Chart:
    shares, name = floats(SHARES), list(LOSSES.values())[loss]
    bands = (
        Series(method.name, shares, middle, series_colour(i), "line", (low, high))
        for i, method in enumerate(result.methods)
        for low, middle, high in [result.bands[i, loss].T]
    )
    return Chart(
        f"{name}: typical gain over logistic regression, with 8 splits in 10",
        Axis("Share of the obligors fitted to", "share"),
        Axis(f"{name} gain (above 0 is better)", "gain"),
        (Series("", shares, 0 * shares, "text", "dash"), *bands),
    )


SPLIT_BENCHMARK = Analysis(
    id="split-benchmark",
    title="Split benchmark",
    summary="Show whether methods beat logistic regression when there is less data to fit to.",
    version=2,
    settings=(BENCHMARKED, SPLITS, SEED),
    inputs=SHAPE,
    data_inputs=SELECTED_DATA,
    run=benchmarking,
    describe=_describe,
    stored_as=SplitBenchmark,
    sheet="Splits",
)
