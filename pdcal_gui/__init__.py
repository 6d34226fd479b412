"""PDCal turns credit scores into probabilities of default, and tests them.

The names exported here are the public interface. Every submodule is internal.
"""

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.registry import calibrate, methods
from pdcal_gui.engine.discrimination import discrimination
from pdcal_gui.engine.errors import FitError, InputError, PdcalError
from pdcal_gui.engine.sample import Sample
from pdcal_gui.engine.scale import Grade, MasterScale
from pdcal_gui.engine.validation.lights import traffic_lights
from pdcal_gui.engine.validation.passing import lowest_passing_pd
from pdcal_gui.engine.validation.plane import plane
from pdcal_gui.version import __version__

__all__ = [
    "Curve",
    "FitError",
    "Grade",
    "InputError",
    "MasterScale",
    "PdcalError",
    "Sample",
    "__version__",
    "calibrate",
    "discrimination",
    "lowest_passing_pd",
    "methods",
    "plane",
    "traffic_lights",
]
