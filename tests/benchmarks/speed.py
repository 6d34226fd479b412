"""Speed and memory, as ratios to scikit-learn's `roc_auc_score` on the same rows in the same run.

Run it with `python installer/bootstrap.py benchmark`. The data is synthetic.
"""

import argparse
import os
import platform
import statistics
import time

import numpy as np
import sklearn
from sklearn.metrics import roc_auc_score

import pdcal_gui as pdcal
from pdcal_gui.engine.synthetic import DEMOS


def rows(count):
    """The consumer portfolio with scores that are not rounded, so that each is distinct."""
    random = np.random.default_rng(1)
    z = random.standard_normal(count)
    return z, random.random(count) < DEMOS["consumer"].true_pd(z)


def timed(work, repeats):
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        result, start = None, time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=DEMOS["consumer"].obligors)
    count = parser.parse_args().rows
    pdcal.discrimination(pdcal.Sample.from_rows(*rows(100_000)))
    score, default = rows(count)
    peer, auc = timed(lambda: roc_auc_score(default, score), 3)
    ours, found = timed(lambda: pdcal.discrimination(pdcal.Sample.from_rows(score, default)), 5)
    assert abs(found.auc - (1 - auc)) < 1e-12
    distinct = len(pdcal.Sample.from_rows(score, default).keys)
    print(f"{distinct:,} distinct scores, {os.cpu_count()} cores, {platform.machine()}")
    print(f"T = {peer:.2f} s (scikit-learn {sklearn.__version__})")
    print(f"rows → AR, LAR and RAR: {ours:.3f} s = T/{peer / ours:.1f}")


if __name__ == "__main__":
    main()
