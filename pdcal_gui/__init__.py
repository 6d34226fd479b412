"""PDCal turns credit scores into probabilities of default, and tests them.

The names exported here are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pdcal_gui.engine.errors import FitError, InputError, PdcalError
from pdcal_gui.version import __version__

if TYPE_CHECKING:
    from pdcal_gui.api.study import Result, Study, analyses, lifetime_pds, load
    from pdcal_gui.engine.calibration.curve import Curve
    from pdcal_gui.engine.calibration.registry import calibrate, methods
    from pdcal_gui.engine.comparison.passing import lowest_passing_pd
    from pdcal_gui.engine.comparison.plane import plane
    from pdcal_gui.engine.data.sample import Sample
    from pdcal_gui.engine.grading.scale import Grade, MasterScale
    from pdcal_gui.engine.ranking.discrimination import discrimination
    from pdcal_gui.engine.validation.lights import traffic_lights

# Loaded on first use, so that the window can show before scipy and numba are.
_MODULES = {
    "Curve": "engine.calibration.curve",
    "Grade": "engine.grading.scale",
    "MasterScale": "engine.grading.scale",
    "Sample": "engine.data.sample",
    "Result": "api.study",
    "Study": "api.study",
    "analyses": "api.study",
    "lifetime_pds": "api.study",
    "load": "api.study",
    "calibrate": "engine.calibration.registry",
    "discrimination": "engine.ranking.discrimination",
    "lowest_passing_pd": "engine.comparison.passing",
    "methods": "engine.calibration.registry",
    "plane": "engine.comparison.plane",
    "traffic_lights": "engine.validation.lights",
}

__all__ = [
    "Curve",
    "FitError",
    "Grade",
    "InputError",
    "MasterScale",
    "PdcalError",
    "Result",
    "Sample",
    "Study",
    "__version__",
    "analyses",
    "calibrate",
    "discrimination",
    "lifetime_pds",
    "load",
    "lowest_passing_pd",
    "methods",
    "plane",
    "traffic_lights",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"pdcal_gui.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
