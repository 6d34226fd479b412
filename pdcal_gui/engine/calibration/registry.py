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
    """The methods, each with an `id`, a `name`, a `group`, a `summary` and a `source`."""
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
) -> Curve:
    """Fit a PD curve that averages to `target_pd`, by default the observed default rate.

    `target_ar` replaces the sample's AR for methods with a free AR. No PD falls below `floor`.
    `stepwise` measures LAR and RAR by the paper's sums. `quantile_map` takes scores to x for the
    curves that are defined in x, and `ties` says where in its interval of x a score's PD is read.
    `confidence` and `correlation` are those of `pluto-tasche`, which is scaled only if a target PD
    is given. Raises `FitError` if the method cannot fit.
    """
    options = Options(target_ar, floor, stepwise, quantile_map, ties, confidence, correlation)
    return calibrator_for(sample, method, options).curve(target_pd)
