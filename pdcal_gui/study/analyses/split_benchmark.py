"""Wosnitza's benchmark as it grows, and what it shows."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.split_benchmark import LOSSES, SHARES, one_round
from pdcal_gui.engine.errors import InputError, counted
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.study import Study

QUANTILES = 0.1, 0.5, 0.9
GAIN_TIP = "The share of logistic regression's loss on the test part that the method saves."

_SECONDS_A_REPORT = 0.5


@dataclass(frozen=True, eq=False)
class SplitBenchmark:
    """`bands[method, loss, share]` holds the quantiles of the gain, over the splits that `fitted`.

    They are NaN where most splits had no fit.
    """

    study: Study
    methods: list[Method]
    rounds: int
    bands: Floats
    fitted: np.ndarray

    @property
    def complete(self) -> bool:
        return self.rounds == self.study.contest.rounds


def benchmark_key(study: Study) -> object:
    contest = study.contest
    options = replace(study.options, target_ar=None)
    return study.data, options, contest.rivals, contest.rounds, contest.seed


def benchmarking(study: Study) -> Iterator[SplitBenchmark]:
    contest, options = study.contest, replace(study.options, target_ar=None)
    methods = [method_named(key) for key in contest.rivals]
    if not methods:
        raise InputError("Choose at least one method to set against logistic regression.")
    rounds, reported = [], time.monotonic()
    for done in range(contest.rounds):
        with in_steps("Splitting, fitting and testing", done, contest.rounds):
            rounds.append(one_round(study.dataset.sample, methods, options, contest.seed, done))
        if done + 1 == contest.rounds or time.monotonic() > reported + _SECONDS_A_REPORT:
            gains = np.transpose(rounds, (2, 3, 1, 0))
            fitted = np.isfinite(gains).sum(axis=-1)
            enough, bands = 2 * fitted > len(rounds), np.full((*fitted.shape, 3), np.nan)
            if enough.any():
                bands[enough] = np.nanquantile(gains[enough], QUANTILES, axis=-1).T
            yield SplitBenchmark(study, methods, len(rounds), bands, fitted[:, 0])
            reported = time.monotonic()


def finding(found: SplitBenchmark) -> str:
    if not found.complete:
        return f"{found.rounds:,} of {found.study.contest.rounds:,} splits at each share done…"
    kinds: dict[str, list[str]] = {}
    for method, bands in zip(found.methods, found.bands, strict=True):
        low, _, high = bands[list(LOSSES).index("log_loss")].T
        wins, defeats = int((low > 0).sum()), int((high < 0).sum())
        counts = [f"{word} at {n}" for word, n in (("better", wins), ("worse", defeats)) if n]
        kind = " and ".join(counts) + " of 10 shares" if counts else "no clear difference"
        kinds.setdefault("no fit" if np.isnan(low).all() else kind, []).append(method.name)
    parts = (f"{'; '.join(names)}: {kind}." for kind, names in kinds.items())
    return f"Log loss against logistic regression, in nine splits of ten. {' '.join(parts)}"


def band_table(found: SplitBenchmark) -> Table:
    columns = (
        Column("Method"),
        Column("Training share", "share", "Of the defaults and of the non-defaults alike."),
        *(
            Column(
                f"{name}, {quantile:.0%}",
                "gain",
                f"{GAIN_TIP} This is its {quantile:.0%} quantile.",
            )
            for name in LOSSES.values()
            for quantile in QUANTILES
        ),
        Column("Splits", "count", "Those on which the method could be fitted."),
    )
    rows = tuple(
        (
            method.name,
            share,
            *(None if np.isnan(v) else v for v in bands[:, j].ravel().tolist()),
            int(fitted[j]),
        )
        for method, bands, fitted in zip(found.methods, found.bands, found.fitted, strict=True)
        for j, share in enumerate(SHARES)
    )
    note = f"{counted(found.rounds, 'split')} at each share, with seed {found.study.contest.seed}."
    return Table("Gain over logistic regression", columns, rows, note)


def findings(found: SplitBenchmark) -> Findings:
    methods = [
        {
            "method": method.id,
            "splits": fitted.tolist(),
            **dict(zip(LOSSES, bands.tolist(), strict=True)),
        }
        for method, bands, fitted in zip(found.methods, found.bands, found.fitted, strict=True)
    ]
    document = {
        "seed": found.study.contest.seed,
        "shares": SHARES,
        "quantiles": QUANTILES,
        "methods": methods,
    }
    tables, charts = (band_table(found),), tuple(_chart(found, i) for i in range(len(LOSSES)))
    return Findings("Splits", finding(found), tables, {"split_benchmark": document}, charts)


def _chart(found: SplitBenchmark, loss: int) -> Chart:
    shares, name = floats(SHARES), list(LOSSES.values())[loss]
    bands = (
        Series(method.name, shares, middle, series_colour(i), "line", (low, high))
        for i, method in enumerate(found.methods)
        for low, middle, high in [found.bands[i, loss].T]
    )
    return Chart(
        f"{name}: median gain over logistic regression, with its 10% to 90% band",
        Axis("Training share", "share"),
        Axis(f"{name}, gain over logistic", "gain"),
        (Series("", shares, 0 * shares, "text", "dash"), *bands),
    )
