"""The bounds and the estimates of a scenario, and the changes that adopt one."""

from dataclasses import dataclass
from typing import Any

from pdcal_gui.engine.calibration.bayesian_pd import BayesianPds, bayesian_pds
from pdcal_gui.engine.calibration.correlated_years import MOST_DEFAULTS, Pool
from pdcal_gui.engine.calibration.method import LOWEST_TARGET_PD
from pdcal_gui.engine.calibration.methods.pluto_tasche import (
    PLUTO_TASCHE,
    GradeBounds,
    grade_bounds,
    pool_bound,
)
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.study.analyses.calibration.results import method_in_use
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.kinds import Number, Switch
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import (
    as_target,
    follows_long_run,
    is_bare_segment,
    segment_target,
    typed_target,
)

ESTIMATES = "bound", "conservative", "neutral", "limited"

_CONFIDENCES = 0.5, 0.75, 0.9, 0.95, 0.99


def _require_limit(limit: float) -> None:
    if not 1e-5 <= limit <= 1:
        raise InputError("The highest PD of the prior must be from 0.001% to 100%.")


PRIOR_LIMIT = Setting(
    "prior_limit", "Highest PD of the prior", Number(True, check=_require_limit), 0.1,
    "The highest PD that you think possible for the portfolio. One Bayesian estimate takes every "
    "PD up to it as equally likely beforehand.", caption="Highest possible PD",
)  # fmt: skip
REPORTED = Setting(
    "report_few_defaults", "Few defaults in the outputs", Switch(), False,
    "The report and the workbook then have this page. With Pluto–Tasche's PDs they always do.",
    caption="In the report", per_portfolio=True,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class FewDefaults:
    """The grades' bounds, and the whole portfolio's by confidence level.

    `independent` has the estimates without a correlation, beside the `bayesian` ones with it.
    """

    grades: GradeBounds
    by_confidence: dict[float, tuple[float, float]]  # with the correlation, and without
    bayesian: BayesianPds
    independent: BayesianPds

    @property
    def whole(self) -> Pool:
        return self.grades.pools[-1]

    @property
    def too_many(self) -> bool:
        return self.whole.whole_defaults > MOST_DEFAULTS

    @property
    def estimates(self) -> dict[str, float | None]:
        """The PDs of the whole portfolio, by their ids in `ESTIMATES`."""
        return {"bound": float(self.grades.bounds[-1]), **self.bayesian._asdict()}

    def as_target(self, key: str) -> float | None:
        """One of the `estimates`, if it can be a target PD."""
        pd = self.estimates[key]
        return pd if pd and LOWEST_TARGET_PD <= pd < 0.999 else None


def estimate(study: Study) -> FewDefaults:
    checkpoint("Finding the bounds")
    options, limit = study.options, study[PRIOR_LIMIT]
    grades, rho, theta = (
        grade_bounds(study.fitted.sample, options),
        options.correlation,
        options.autocorrelation,
    )
    whole = grades.pools[-1]
    by_confidence = {
        level: (pool_bound(whole, level, rho, theta), pool_bound(whole, level, 0.0, theta))
        for level in sorted({*_CONFIDENCES, options.confidence})
    }
    checkpoint("Finding the Bayesian estimates")
    independent = correlated = BayesianPds(None, None, None)
    too_many = whole.whole_defaults > MOST_DEFAULTS
    if not (too_many and whole.followed > 1):
        independent = bayesian_pds(whole, 0.0, theta, limit)
    if not too_many and rho:
        correlated = bayesian_pds(whole, rho, theta, limit)
    return FewDefaults(grades, by_confidence, correlated if rho else independent, independent)


def uses_bounds(study: Study) -> bool:
    """Whether the curve is Pluto–Tasche's at its own level."""
    unscaled = is_bare_segment(study) or not (typed_target(study) or follows_long_run(study))
    return method_in_use(study).prudent and unscaled and study[settings.LEVEL] != "grade"


def adopted_estimate(study: Study, result: FewDefaults) -> str | None:
    """The id of the estimate that is the target PD, if one is."""
    target = segment_target(study, study.segment) if study.segment else study[settings.TARGET_PD]
    return next((key for key, pd in result.estimates.items() if target and pd == target), None)


def adopting_bounds(study: Study) -> Changes:
    """The changes that make the bounds the PDs. All segments share the method that this sets."""
    if study.segment and not study.fitted.sample.defaults and method_in_use(study).prudent:
        return as_target(study, None)  # they stand in already, so the others keep their curves
    return {
        settings.METHOD: PLUTO_TASCHE.id,
        settings.LEVEL: "pooled",
        settings.LONG_RUN: False,
        settings.TARGET_PD: None,
        **as_target(study, None),
    }


def adopting_estimate(study: Study, pd: float) -> Changes:
    """The changes that make an estimate the target PD, and put its source in the outputs.

    A curve whose slope is fitted to a handful of defaults gives the best grades next to no PD, so
    the bounds take its place, unless other segments share it.
    """
    method = method_named(study.method)
    changes: dict[Setting[Any], Any] = {**as_target(study, pd), REPORTED: True}
    fitted = method.needs_defaults and not method.used_options(study.options).target_ar
    few = study.fitted.sample.defaults < study[settings.FEWEST_DEFAULTS]
    if fitted and few and not study.segment:
        changes[settings.METHOD] = PLUTO_TASCHE.id
    return changes
