"""A known portfolio, however it is written, is read right, refused, or read with a question."""

import os
from collections import Counter

import numpy as np

from pdcal_gui import InputError
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.model.roles import Roles, Source
from tests.files.portfolios import Mixture

FIRST, COUNT = int(os.environ.get("PDCAL_SEED", 0)), int(os.environ.get("PDCAL_TABLES", 80))


def outcome(mixture, folder):
    try:
        data = load(Source(mixture.write(folder)), Roles())
    except InputError:
        return "refused"
    sums = data.sample.cum_obligors, data.sample.cum_defaults
    read = [*zip(*(np.diff(each).tolist() for each in sums), strict=True)]
    # The direction follows the defaults, which in a small portfolio may be against the scale.
    if mixture.truth in (read, read[::-1]):
        return "right"
    return "asked" if data.doubts else "misread"


def test_no_mixture_gives_another_number_without_a_question(tmp_path):
    outcomes = {seed: outcome(Mixture(seed), tmp_path) for seed in range(FIRST, FIRST + COUNT)}
    tally = Counter(outcomes.values())
    print(dict(tally))
    assert [f"{s}: {Mixture(s)}" for s, each in outcomes.items() if each == "misread"] == []
    assert tally["right"] > 0.75 * COUNT  # or refusing everything would pass
