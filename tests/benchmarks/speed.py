"""Speed and memory, as ratios to scikit-learn's `roc_auc_score` on the same rows in the same run.

Run it with `python installer/bootstrap.py benchmark`. The data is synthetic.
"""

import argparse
import os
import platform
import statistics
import sys
import time
import tracemalloc
from dataclasses import replace
from itertools import chain

import numpy as np
import sklearn
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

import pdcal_gui as pdcal
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.split_benchmark import SHARES, gains_on
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.data.splits import random_split
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.study.analyses.assessment.calibration import assess
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.league.ranking import competing
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK
from pdcal_gui.study.analyses.outlook.forecast import next_year
from pdcal_gui.study.analyses.validation.analysis import findings, validate
from pdcal_gui.study.model.roles import Roles
from pdcal_gui.study.model.study import Study
from tests.benchmarks import commands, files, history, lifetime, target
from tests.benchmarks.plain_split import CAP_METHODS, one_split, stand_in
from tests.benchmarks.stall import longest_stall
from tests.samples import changed, study_of

SCALE = pdcal.MasterScale.preset("geometric-20")
PRECISION = "logistic", "cubic-logistic", "three-segment"


def rows(count):
    """The consumer portfolio with scores that are not rounded, so that each is distinct."""
    random = np.random.default_rng(1)
    z = random.standard_normal(count)
    return z, random.random(count) < DEMOS["consumer"].true_pd(z)


def timed(work, repeats=5):
    """The median time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def lights(sample, method, target_pd=None):
    return pdcal.traffic_lights(sample, pdcal.calibrate(sample, method, target_pd), SCALE)


def calibrations(score, default):
    sample = pdcal.Sample.from_rows(score, default)
    for method in PRECISION:
        lights(sample, method)
    return sample


def plane(sample, steps=1000):
    p, ar = sample.default_rate, pdcal.discrimination(sample).ar
    pds, ars = np.geomspace(p / 1.5, 4 * p, steps), np.linspace(ar - 0.1, ar + 0.1, steps)
    return pdcal.plane(sample, SCALE, pds, ars)


def everything(score, default, steps=1000):
    sample = calibrations(score, default)
    for method in PRECISION:
        pdcal.lowest_passing_pd(sample, method, SCALE)
    plane(sample, steps)


def peak_memory(score, default):
    """With the input arrays themselves. numpy and numba both report to tracemalloc."""
    tracemalloc.start()
    everything(score, default)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak + score.nbytes + default.nbytes


def timings(score, default):
    """Each piece of work, its time, and how many times faster than the peer it has to be."""
    work = lambda: pdcal.discrimination(pdcal.Sample.from_rows(score, default))  # noqa: E731
    yield "Rows to AR, LAR and RAR", timed(work), 10
    yield "Rows to three calibrations with lights", timed(lambda: calibrations(score, default)), 4
    sample, targets = calibrations(score, default), iter(np.linspace(0.05, 0.07, 21))
    seconds = timed(lambda: lights(sample, "logistic", next(targets)), 21)
    yield "A new target PD to logistic curve and lights", seconds, 200
    for method in PRECISION:
        seconds = timed(lambda method=method: pdcal.lowest_passing_pd(sample, method, SCALE))
        yield f"Lowest green PD, {method}", seconds, 10
    yield "The plane at 1,000 × 1,000", timed(lambda: plane(sample), 3), 3


def conclusion_timings(score, default):
    """As `timings`, for what follows the lights: the assessment and the outlook."""
    sample = pdcal.Sample.from_rows(score, default)
    study, targets = study_of(sample), iter(np.linspace(0.05, 0.07, 44))

    def after_an_edit(work):
        def once():
            evaluate(edited := changed(study, target_pd=next(targets)))
            return timed(lambda: work(edited), 1)

        once()  # which also does what is needed only once for a sample
        return statistics.median(once() for _ in range(21))

    yield "The assessment, added to an edit", after_an_edit(assess), 200
    yield "The chance of green at one PD", after_an_edit(next_year), 500
    for overlays in ((), ("three-segment",)):
        seconds = timed(lambda o=overlays: OUTLOOK.result(study_of(sample, overlays=o)), 3)
        yield (
            f"The outlook's chart{', with an overlay,' * len(overlays)} and 200 resamples",
            seconds,
            2,
        )


def classic_timings(score, default):
    """Each method's time from the rows, and that of scikit-learn's own fit of it."""
    peers = {
        "logit": lambda: LogisticRegression(C=np.inf).fit(score[:, None], default),
        "isotonic": lambda: IsotonicRegression(increasing=False).fit(score, default),
    }
    for method, peer in peers.items():
        pdcal.calibrate(pdcal.Sample.from_rows(*rows(100_000)), method)  # compiles its kernels
        ours = timed(lambda m=method: pdcal.calibrate(pdcal.Sample.from_rows(score, default), m))
        yield method, ours, timed(peer, 1)


def split_timings():
    """One split at each of the ten training shares, beside numpy with scikit-learn."""
    score, default = stand_in()
    rivals = [method_named(key) for key in CAP_METHODS]

    def ours():
        sample = pdcal.Sample.from_rows(score, default)
        for share in SHARES:  # one after the other, as the peer does them
            gains_on(random_split(sample, share, np.random.default_rng(1)), rivals, Options())

    ours()
    theirs = timed(lambda: [one_split(score, default, share, 1) for share in SHARES], 1)
    return timed(ours) / len(SHARES), theirs / len(SHARES)


def league_timings():
    """From the rows to the last row of the table, beside one logistic fit by scikit-learn."""

    def league(score, default):
        *_, last = competing(study_of(pdcal.Sample.from_rows(score, default)))
        assert len(last.entries) >= 45

    league(*rows(40_000))  # compiles the kernels
    score, default = rows(250_000)
    theirs = timed(lambda: LogisticRegression(C=np.inf).fit(score[:, None], default), 21)
    return timed(lambda: league(score, default), 3), theirs


def battery_timings():
    """Every test on a mortgage book with its own PDs, periods, segments, ids and a second score."""

    def study(count):
        (score, default), random = rows(count), np.random.default_rng(2)
        each = np.arange(count)
        table = Rows(
            score,
            default,
            period=Coded((each % 6).astype(np.int16), tuple(map(str, range(2019, 2025)))),
            segment=Coded(random.integers(0, 5, count, np.int16), tuple("ABCDE")),
            numbers=each,
            ids=each // 6,
            pd=DEMOS["consumer"].true_pd(score),
            rival=score + random.standard_normal(count),
        )
        roles = Roles("score", "default", pd="pd", period="year", segment="s", id="id", rival="r")

        def run():
            data = replace(
                study_of(table.sample(ScoreAxis("better"))).data, rows=table, roles=roles
            )
            found = validate(study := changed(Study(data), initial_auc=0.9))
            assert all(check.light for page in found.pages for check in page.checks)
            return findings(study, found)

        return run, lambda: roc_auc_score(default, score)

    study(60_000)[0]()  # compiles the kernels
    return map(timed, study(DEMOS["mortgage"].obligors))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=DEMOS["consumer"].obligors)
    count = parser.parse_args().rows
    everything(*rows(100_000), steps=30)  # compiles the kernels
    OUTLOOK.result(study_of(pdcal.Sample.from_rows(*rows(100_000))))
    score, default = rows(count)
    sample = pdcal.Sample.from_rows(score, default)
    assert abs(pdcal.discrimination(sample).auc + roc_auc_score(default, score) - 1) < 1e-12
    print(f"{len(sample.keys):,} distinct scores, {os.cpu_count()} cores, {platform.machine()}")
    del sample
    peer = timed(lambda: roc_auc_score(default, score), 3)
    print(f"T = {peer:.1f} s (scikit-learn {sklearn.__version__})\n")
    print("| Work | Measured | Ratio | Target |\n|---|---|---|---|")
    misses = []

    def report(work, measured, ratio, target, met):
        print(
            f"| {work} | {measured} | {ratio} | {target}{'' if met else ', MISSED'} |", flush=True
        )
        misses.extend([] if met else [work])

    for work, seconds, factor in chain(timings(score, default), conclusion_timings(score, default)):
        speed = peer / seconds
        shown = f"T/{speed:,.0f}" if speed >= 10 else f"T/{speed:.1f}"
        report(work, f"{seconds:.3f} s", shown, f"T/{factor}", speed >= factor)
    for method, ours, theirs in classic_timings(score, default):
        measured, speed = f"{ours:.3f} s against {theirs:.1f} s", theirs / ours
        work = f"Rows to {method}, beside scikit-learn's"
        report(work, measured, f"{speed:.1f} × faster", "8 ×", speed >= 8)
    ours, theirs = split_timings()
    measured, speed = f"{ours * 1000:.1f} ms against {theirs:.2f} s", theirs / ours
    report("One split of 279,450 rows", measured, f"{speed:.0f} × faster", "40 ×", speed >= 40)
    ours, theirs = league_timings()
    measured, fits = f"{ours:.1f} s against {theirs:.3f} s", ours / theirs
    report("The league table on 250,000 scores", measured, f"{fits:.0f} fits", "100", fits <= 100)
    ours, theirs = battery_timings()
    measured, calls = f"{ours:.2f} s against {theirs:.2f} s", ours / theirs
    report("The validation of 2,425,852 rows", measured, f"{calls:.2f} AUCs", "2", calls < 2)
    peak = peak_memory(score, default)
    ratio = peak / (score.nbytes + default.nbytes)
    report(
        "Peak memory, with the input",
        f"{peak / 1e6:.0f} MB",
        f"{ratio:.1f} × input",
        "5 ×",
        ratio <= 5,
    )
    tenth = score[: count // 10], default[: count // 10]
    small, large = (
        timed(lambda: calibrations(*tenth), 9),
        timed(lambda: calibrations(score, default)),
    )
    measured, ratio = f"{small:.3f} s to {large:.3f} s", large / small
    report(
        "Ten times the rows, to three calibrations", measured, f"{ratio:.1f} ×", "12 ×", ratio <= 12
    )
    ours, usual, read_only = files.xlsx_timings(score[:500_000], default[:500_000], timed)
    measured = f"{ours:.1f} s against {usual:.0f} s ({read_only:.0f} s read-only)"
    ratios = f"{usual / ours:.0f} × faster ({read_only / ours:.1f} ×)"
    report("500,000 rows of xlsx, beside openpyxl", measured, ratios, "10 ×", usual >= 10 * ours)
    if sys.platform == "linux":
        seconds, peak = files.csv_to_lights(score, default)
        measured = f"{peak / 1e9:.2f} GB, in {seconds:.0f} s"
        report("A CSV file of the rows, to lights", measured, "", "2 GB", peak <= 2e9)
        for line in chain(
            history.lines(count), target.lines(count), lifetime.lines(count), commands.lines()
        ):
            report(*line)
    ours, empty = files.start_up_timings(timed)
    measured, ratio = f"{ours:.2f} s against {empty:.2f} s", ours / empty
    report("Start-up, beside an empty window", measured, f"{ratio:.1f} ×", "3 ×", ratio <= 3)
    stall, step = longest_stall(score, default)
    report(
        f"Longest stall of the event loop ({step})",
        f"{stall * 1000:.0f} ms",
        "",
        "100 ms",
        stall < 0.1,
    )
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
