"""The cycle's estimate beside the plain likelihood, and the outlook's chances against real years.

Run `python -m tests.benchmarks.cycle`. It needs the real ratings of `tests/data/README.md`.
"""

import statistics
import sys
import time

import numpy as np
import polars as pl

import pdcal_gui as pdcal
from pdcal_gui.engine.cycle.likelihood import Likelihood
from pdcal_gui.study.analyses.outlook.forecast import next_year
from tests.conftest import REAL_DATA
from tests.engine.plain_likelihood import plain_fit

FILES = "sp-1981-2000.csv", "cerep-sp-2000-2025.csv"
MULTIPLES = 1, 1.3, 1.7, 2.2


def seconds(work):
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def speed():
    """The processor's seconds for the estimate with its interval, and for the peer's without."""
    table = pl.read_csv(REAL_DATA / FILES[1])
    wide = (table.pivot("grade", index="year", values=each) for each in ("obligors", "defaults"))
    obligors, defaults = (each.fill_null(0).to_numpy()[:, 1:].astype(float) for each in wide)
    counts = obligors[:, defaults.any(axis=0)], defaults[:, defaults.any(axis=0)]
    assert abs(Likelihood(*counts).correlation - plain_fit(*counts)[0]) < 1e-4
    return seconds(lambda: Likelihood(*counts).interval), seconds(lambda: plain_fit(*counts))


def cases(folder):
    """Each year from the sixth, predicted from those before by two methods at each multiple."""
    for name in FILES:
        whole = pdcal.load(folder / name, period="year")
        years, scale = [*whole.sample.periods], pdcal.MasterScale.preset("geometric-20")
        for at in range(5, len(years)):
            earlier, later = whole.replace(only_periods=years[:at]), whole.sample.periods[years[at]]
            for method in ("logistic", "three-segment"):
                row = []
                for multiple in MULTIPLES:
                    target = multiple * earlier.sample.default_rate
                    study = earlier.replace(method=method, target_pd=target)
                    stated = next_year(study._study)
                    green = pdcal.traffic_lights(later, study.curve, scale).verdict == "green"
                    row.append((green, stated.cycle.green, stated.sampling.green))
                yield row


def chances(folder):
    """By multiple: the share that was green, and the mean chance with and without the cycle."""
    return np.mean([*cases(folder)], axis=0).T


if __name__ == "__main__":
    for row in chances(REAL_DATA):
        print(f"| {' | '.join(f'{share:.0%}' for share in row)} |")
    ours, theirs = speed()
    print(f"| {ours:.3f} s against {theirs:.2f} s | {theirs / ours:.0f} × as fast | 5 × |")
    sys.exit(theirs < 5 * ours)
