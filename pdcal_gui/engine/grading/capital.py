"""Basel IRB risk weights, and what a tested scale costs in capital."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pdcal_gui.engine.errors import InputError, look_up, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.correlated import corporate_correlation
from pdcal_gui.engine.validation.lights import TrafficLights

ASSET_CLASSES = {
    "corporate": "Corporate",
    "mortgage": "Residential mortgage",
    "revolving": "Qualifying revolving",
    "other-retail": "Other retail",
}
CAPITAL_RATIO = 0.08


class RuleSet(NamedTuple):
    """A regulation's PD floors, and its supervisory LGD for senior, unsecured corporate loans."""

    name: str
    floor: float
    revolving_floor: float
    corporate_lgd: float


RULE_SETS = {
    "crr3": RuleSet("CRR3", 0.0005, 0.001, 0.4),
    "crr3-financial": RuleSet("CRR3, financial firms", 0.0005, 0.001, 0.45),
    "crr2": RuleSet("CRR2, before its factor 1.06", 0.0003, 0.0003, 0.45),
}

LOWEST_FLOOR = 1e-5  # the maturity adjustment divides by zero at a PD of 0.0003%


@dataclass(frozen=True)
class Irb:
    """The IRB settings. Only corporates use `maturity` (years) and `turnover` (million euros)."""

    asset_class: str = "corporate"
    lgd: float = 0.45
    maturity: float = 2.5
    turnover: float | None = None
    floor: float = 0.0005

    def __post_init__(self) -> None:
        look_up(ASSET_CLASSES, self.asset_class, "asset class")
        if not 0 < self.lgd <= 1:
            raise InputError(f"The LGD must be above 0 and at most 100%, not {percent(self.lgd)}.")
        if not 1 <= self.maturity <= 5:
            raise InputError(f"The maturity must be from 1 to 5 years, not {self.maturity:g}.")
        if self.turnover is not None and not self.turnover > 0:
            raise InputError("The turnover must be above 0, in millions of euros.")
        if not LOWEST_FLOOR <= self.floor < 1:
            raise InputError(
                f"The regulatory PD floor must be at least {percent(LOWEST_FLOOR)} and below 100%."
            )

    def risk_weights(self, pds: Floats) -> Floats:
        pds = np.maximum(pds, self.floor)
        r = self._correlation(pds)
        k = self.lgd * (ndtr((ndtri(pds) + np.sqrt(r) * ndtri(0.999)) / np.sqrt(1 - r)) - pds)
        if self.asset_class == "corporate":
            b = (0.11852 - 0.05478 * np.log(pds)) ** 2
            k *= (1 + (self.maturity - 2.5) * b) / (1 - 1.5 * b)
        return k / CAPITAL_RATIO

    def _correlation(self, pds: Floats) -> Floats | float:
        match self.asset_class:
            case "corporate":
                size = min(max(self.turnover or 50, 5), 50)
                return corporate_correlation(pds) - 0.04 * (1 - (size - 5) / 45)
            case "other-retail":
                return 0.16 - 0.13 * np.expm1(-35 * pds) / np.expm1(-35)
        return 0.15 if self.asset_class == "mortgage" else 0.04


@dataclass(frozen=True, eq=False)
class Capital:
    """The capital figures of each grade with obligors, at its tested PD after the floor."""

    grades: tuple[str, ...]
    exposures: Floats
    pds: Floats
    risk_weights: Floats
    expected_losses: Floats

    @property
    def rwa(self) -> float:
        return float(self.exposures @ self.risk_weights)

    @property
    def risk_weight(self) -> float:
        return self.rwa / float(self.exposures.sum())

    @property
    def expected_loss(self) -> float:
        return float(self.expected_losses.sum())


def capital_of(lights: TrafficLights, irb: Irb) -> Capital:
    """The capital that the tested grades need. Without exposures, each obligor's is 1."""
    used = [grade for grade in lights.grades if grade.obligors]
    exposures = np.array([g.total if g.exposure is None else g.exposure for g in used], float)
    pds = np.maximum(np.array([grade.pd for grade in used], float), irb.floor)
    names = tuple(grade.name for grade in used)
    return Capital(names, exposures, pds, irb.risk_weights(pds), exposures * pds * irb.lgd)
