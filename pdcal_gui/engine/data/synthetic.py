"""Synthetic portfolios of the size and kind in Pomazanov and Berezhnoy (2024)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr, softmax

from pdcal_gui.engine.data.demos import DEMO_TITLES
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.numerics.kernels import Floats

# Each year's mean z.
_DRIFTS = {2019: -0.12, 2020: -0.2, 2021: -0.06, 2022: 0.06, 2023: 0.13, 2024: 0.19}


@dataclass(frozen=True)
class Portfolio:
    """A demo with standard normal z, and a true PD of base + top/(1 + exp(slope·z + intercept))."""

    name: str
    obligors: int
    base: float
    top: float
    slope: float
    intercept: float
    seed: int
    asset_class: str

    def true_pd(self, z: Floats) -> Floats:
        return self.base + self.top * expit(-(self.slope * z + self.intercept))

    def counts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Scores round(600 + 60z), with their obligors and defaults."""
        # numpy keeps this generator's stream fixed, so a demo is the same in every version.
        random = np.random.RandomState(self.seed)
        scores = np.arange(180, 1021)
        shares = np.diff(ndtr((np.append(scores, 1021) - 600.5) / 60))
        obligors = random.multinomial(self.obligors, shares / shares.sum())
        defaults = random.binomial(obligors, self.true_pd((scores - 600) / 60))
        return scores[obligors > 0], obligors[obligors > 0], defaults[obligors > 0]

    def counts_by_year(self) -> list[tuple[int, int, int, int]]:
        """The same obligors as rows of score, obligors, defaults and year. The scores drift."""
        random = np.random.RandomState(self.seed)
        rows: list[tuple[int, int, int, int]] = []
        for score, obligors, defaults in zip(*self.counts(), strict=True):
            shares = softmax(np.array(list(_DRIFTS.values())) * (score - 600) / 60)
            good, bad = (random.multinomial(n, shares) for n in (obligors - defaults, defaults))
            rows += zip([score] * len(shares), good + bad, bad, _DRIFTS, strict=True)
        return [row for row in rows if row[1]]

    def sample(self) -> Sample:
        return Sample.from_counts(*self.counts())


DEMOS = {
    "consumer": Portfolio(*DEMO_TITLES["consumer"], 0.0002, 0.8, 2.25, 4.5, 1, "other-retail"),
    "mortgage": Portfolio(*DEMO_TITLES["mortgage"], 0.00022, 0.35, 3.0, 7.75, 3, "mortgage"),
}
