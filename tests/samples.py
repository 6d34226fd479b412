"""Synthetic samples and files that many tests share."""

import csv
from pathlib import Path

import numpy as np
import xlsxwriter

from pdcal_gui import Sample, methods
from pdcal_gui.study.dataset import Dataset, Preview, Roles, Source
from pdcal_gui.study.study import Study

DATA = Path(__file__).parent / "data"

PRECISION_METHODS = [method.id for method in methods() if method.group == "Precision"]
# Most share one family. Four give it a smooth, a broken, a bent and a stepped curve.
EACH_KIND = [
    *PRECISION_METHODS,
    *("probit", "logit-broken", "laplace-mlm1", "isotonic"),
    *("cap-logarithmic", "qmm-robust", "pluto-tasche"),
]

SCORES = list(range(1, 11))
OBLIGORS = [200, 400, 800, 1400, 2200, 2200, 1400, 800, 400, 200]
DEFAULTS = [90, 95, 90, 75, 55, 28, 11, 4, 1, 1]
COUNT_ROWS = [("score", "obligors", "defaults"), *zip(SCORES, OBLIGORS, DEFAULTS, strict=True)]


def ten_scores():
    return Sample.from_counts(SCORES, OBLIGORS, DEFAULTS)


def ten_obligors():
    """The sample of Wosnitza's reference values."""
    return Sample.from_rows([1, 2, 2, 3, 4, 4, 5, 6, 7, 8], [1, 1, 0, 0, 1, 0, 0, 0, 0, 0])


def written_out(scores=SCORES, obligors=OBLIGORS, defaults=DEFAULTS):
    """Counts as one shuffled row for each obligor."""
    flags = np.concatenate([np.arange(n) < d for n, d in zip(obligors, defaults, strict=True)])
    order = np.random.default_rng(0).permutation(len(flags))
    return np.repeat(scores, obligors)[order], flags[order].astype(int)


def draw(n, seed=0, slope=1.6, intercept=3.2, base=0.002):
    random = np.random.default_rng(seed)
    z = random.standard_normal(n)
    return z, random.random(n) < base + 0.9 / (1 + np.exp(slope * z + intercept))


def study_of(sample, **settings):
    return Study(
        Dataset(Source(), Roles("score", "default"), Preview((), (), 0, 0), sample), **settings
    )


def published(name):
    with (DATA / name).open() as file:
        return list(csv.DictReader(file))


def write_csv(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows(rows)
    return path


def write_xlsx(path, rows=None, at=(0, 0), **sheets):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        for name, cells in (sheets or {"Data": rows}).items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(cells):
                sheet.write_row(at[0] + i, at[1], row)
    return path
