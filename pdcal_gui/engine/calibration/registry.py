"""Every calibration method. The picker and the command line are built from this list."""

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options
from pdcal_gui.engine.calibration.methods.bayes import DENSITY_METHODS
from pdcal_gui.engine.calibration.methods.cap import CAP_METHODS
from pdcal_gui.engine.calibration.methods.cubic import CUBIC_LOGISTIC
from pdcal_gui.engine.calibration.methods.existing import PD_ODDS_SHIFT, PD_SCALING
from pdcal_gui.engine.calibration.methods.hyperbolic import HYPERBOLIC, HYPERBOLIC_NEUTRAL
from pdcal_gui.engine.calibration.methods.isotonic import ISOTONIC
from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.calibration.methods.pluto_tasche import PLUTO_TASCHE
from pdcal_gui.engine.calibration.methods.regression import REGRESSIONS
from pdcal_gui.engine.calibration.methods.robust import QMM_ROBUST
from pdcal_gui.engine.calibration.methods.three_segment import THREE_SEGMENT
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import look_up

_METHODS = (
    LOGISTIC,
    CUBIC_LOGISTIC,
    THREE_SEGMENT,
    HYPERBOLIC,
    HYPERBOLIC_NEUTRAL,
    *CAP_METHODS,
    *REGRESSIONS,
    *DENSITY_METHODS,
    ISOTONIC,
    QMM_ROBUST,
    PLUTO_TASCHE,
    PD_SCALING,
    PD_ODDS_SHIFT,
)
_BY_ID = {key: method for method in _METHODS for key in (method.id, *method.aliases)}


def methods() -> tuple[Method, ...]:
    """List the calibration methods.

    Returns:
        A `Method` for each, whose `id` is what `calibrate` takes.
    """
    return _METHODS


def method_named(method_id: str) -> Method:
    return look_up(_BY_ID, method_id, "method")


def calibrator_for(sample: Sample, method_id: str, options: Options) -> Calibrator:
    return Calibrator(sample, method_named(method_id), options)


def calibrate(
    sample: Sample,
    method: str = "logistic",
    target_pd: float | None = None,
    *,
    target_ar: float | None = None,
    floor: float = 0.0,
    stepwise: bool = False,
    quantile_map: str = "empirical",
    ties: str = "mean",
    confidence: float = 0.9,
    correlation: float = 0.0,
    cohort_years: int = 1,
    correlated_years: bool = False,
    autocorrelation: float = 0.3,
    scale_to_bound: bool = False,
) -> Curve:
    """Fit a PD curve that averages to the target PD on the sample.

    Args:
        sample: The scores and defaults to fit.
        method: The id of one of `methods()`.
        target_pd: The mean PD, by default the observed default rate. Without it, "pluto-tasche"
            is not scaled and keeps its own level.
        target_ar: The AR to aim for in place of the sample's. Only methods with `free_ar` use it.
        floor: The lowest PD. The rest of the curve is lowered to keep a target PD.
        stepwise: Whether to measure LAR and RAR by the sums of Pomazanov (2021), and not exactly.
        quantile_map: How a method with `in_x` takes a score to x, the share of obligors up to it:
            "empirical", "normal", "skewed-normal" or "piecewise-linear".
        ties: Where in its interval of x the empirical map reads a score's PD: "mean" (over the
            whole interval), "mid" or "top".
        confidence: The confidence level of "pluto-tasche".
        correlation: The asset correlation of "pluto-tasche".
        cohort_years: For "pluto-tasche", the years for which the obligors were followed as one
            closed cohort. The PDs are for one year.
        correlated_years: Whether "pluto-tasche" takes each of the sample's periods as a year with
            a factor of its own.
        autocorrelation: The correlation of one year's factor with the next, in both those cases.
        scale_to_bound: Whether "pluto-tasche" scales its PDs so that their mean is the bound of
            the whole portfolio.

    Returns:
        The fitted `Curve`.

    Raises:
        InputError: The method is unknown, a setting is invalid, or every obligor defaulted.
        FitError: The method cannot fit this sample at these targets.
    """
    options = Options(
        target_ar, floor, stepwise, quantile_map, ties, confidence, correlation, (), cohort_years,
        correlated_years, autocorrelation, scale_to_bound,
    )  # fmt: skip
    return calibrator_for(sample, method, options).curve(target_pd)
