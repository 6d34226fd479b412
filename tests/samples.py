"""Synthetic samples and files that many tests share."""

import csv
from pathlib import Path

import numpy as np
import xlsxwriter

from pdcal_gui import Sample, methods
from pdcal_gui.engine.calibration.method import PRECISION
from pdcal_gui.engine.geometry.score import Population
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.analyses.registry import all_settings
from pdcal_gui.study.model.dataset import Dataset, Preview
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study

SETTINGS = {setting.id: setting for setting in all_settings()}
DATA = Path(__file__).parent / "data"

PRECISION_METHODS = [method.id for method in methods() if method.group == PRECISION]
# Most share one family. Four give it a smooth, a broken, a bent and a stepped curve.
EACH_KIND = [
    *PRECISION_METHODS,
    *("probit", "logit-broken", "laplace-mlm1", "isotonic"),
    *("cap-logarithmic", "qmm-robust", "pluto-tasche"),
]

TRUE_WEIGHTS = np.array([0.7, 0.5, 0.4, 0.3, 0.1])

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


def thinned(n, fraction, seed=0):
    """The scores, flags and weights of all the defaults of `draw`, and this share of the others."""
    z, default = draw(n, seed)
    kept = default | (np.random.default_rng([seed, 1]).random(n) < fraction)
    return z[kept], default[kept], np.where(default[kept], 1, 1 / fraction)


def two_classes(bad, good, seed):
    """Five normal characteristics, with an AUC of 0.76 along the true weights."""
    default = np.arange(bad + good) < bad
    x = np.random.default_rng(seed).standard_normal((bad + good, 5))
    return Population(tuple("abcde"), x - default[:, None] * TRUE_WEIGHTS, default)


def by_setting(**values):
    """Values by the ids of their settings, as changes to a scenario."""
    return {SETTINGS[key]: value for key, value in values.items()}


def changed(study, **values):
    return study.with_settings(by_setting(**values))


def study_of(sample, **settings):
    data = Dataset(Source(), Roles("score", "default"), Preview((), (), 0, 0), sample)
    return changed(Study(data), **settings)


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


def loan_book(obligors=1500, years=(2021, 2022, 2023), seed=0):
    """Obligors that are followed over the years, with right PDs and two characteristics."""
    random, rows = np.random.default_rng(seed), []
    x, land = random.standard_normal((obligors, 2)), random.choice(["North", "South"], obligors)
    for year in years:
        x = 0.9 * x + 0.436 * random.standard_normal(x.shape)
        score = (x @ [1.0, 0.5]).round(3)
        pd = (1 / (1 + np.exp(score + 2.5))).round(5)
        default, weak = (random.random(obligors) < pd).astype(int), x[:, 1].round(3)
        columns = range(obligors), land, score, pd, default, x[:, 0].round(3), weak
        rows += [
            (year, *row) for row in zip(*(np.asarray(c).tolist() for c in columns), strict=True)
        ]
    return [("year", "id", "land", "score", "pd", "default", "x1", "x2"), *rows]


def loan_study(folder, **settings):
    """The loan book in a file, with periods, segments and exposures."""
    path = write_csv(folder / "loans.csv", loan_book(600))
    roles = Roles("score", "default", period="year", segment="land", exposure="id")
    return changed(Study(load(Source(path), roles)), **settings)


def graded_loans(count=20_000):
    """A synthetic twin of a lender's loans: a month, a grade, its sub-grade and a default flag."""
    random = np.random.default_rng(5)
    notch = np.minimum(random.gamma(3.0, 3.8, count).astype(int), 34)
    default = random.random(count) < 1 / (1 + np.exp(3.0 - 0.1 * notch))
    rows = (
        (f"2015-0{1 + i % 5}-01", "ABCDEFG"[n // 5], f"{'ABCDEFG'[n // 5]}{1 + n % 5}", int(d))
        for i, (n, d) in enumerate(zip(notch, default, strict=True))
    )
    return [("issue_d", "grade", "sub_grade", "default"), *rows]


def graded_years(count, seed=0):
    """Obligors and defaults by [year, grade]. The book grows better; years 3 and 4 are bad."""
    random, year = np.random.default_rng(seed), np.arange(count)[:, None]
    mix = np.array([2, 4, 5, 3, 1]) + year * np.array([1.0, 0.8, 0.3, 0.1, 0])
    obligors = np.rint(300 * mix).astype(int)
    cycle = np.where(np.isin(year, (3, 4)), 2.2, 0.8) * random.uniform(0.9, 1.1, (count, 1))
    return obligors, random.binomial(obligors, cycle * [0.002, 0.006, 0.018, 0.05, 0.14])
