"""Every calibration method. The picker and the command line are built from this list."""

from pdcal_gui.engine.calibration.bayes import DENSITY_METHODS
from pdcal_gui.engine.calibration.cubic import CUBIC_LOGISTIC
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.hyperbolic import HYPERBOLIC, HYPERBOLIC_NEUTRAL
from pdcal_gui.engine.calibration.isotonic import ISOTONIC
from pdcal_gui.engine.calibration.logistic import LOGISTIC
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options
from pdcal_gui.engine.calibration.regression import REGRESSIONS
from pdcal_gui.engine.calibration.three_segment import THREE_SEGMENT
from pdcal_gui.engine.errors import look_up
from pdcal_gui.engine.sample import Sample

_METHODS = (
    LOGISTIC,
    CUBIC_LOGISTIC,
    THREE_SEGMENT,
    HYPERBOLIC,
    HYPERBOLIC_NEUTRAL,
    *REGRESSIONS,
    *DENSITY_METHODS,
    ISOTONIC,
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
) -> Curve:
    """Fit a PD curve that averages to `target_pd`, by default the observed default rate.

    `target_ar` replaces the sample's AR for methods with a free AR. No PD falls below `floor`.
    `stepwise` measures LAR and RAR by the paper's sums. `quantile_map` takes scores to x for the
    curves that are defined in x. Raises `FitError` if the method cannot fit.
    """
    options = Options(target_ar, floor, stepwise, quantile_map)
    return calibrator_for(sample, method, options).curve(target_pd)
