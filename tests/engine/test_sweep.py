"""Every kind of family, on every kind of sample."""

from itertools import product

import numpy as np
import pytest
from scipy.special import expit, logit

from pdcal_gui import FitError, MasterScale, traffic_lights
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.calibration.registry import calibrator_for
from pdcal_gui.engine.comparison.sweep import sweep
from pdcal_gui.engine.validation.lights import LIGHTS, Rules
from tests.engine.test_curve_contract import SAMPLES, sample_named, too_few_scores
from tests.samples import EACH_KIND

# By default each pair runs once, and has a floor in turn. The other half is slow.
CASES = [
    pytest.param(method, name, floored, marks=[pytest.mark.slow] * ((i + j + floored) % 2))
    for (i, method), (j, name), floored in product(
        enumerate(EACH_KIND), enumerate(SAMPLES), (False, True)
    )
]


@pytest.mark.parametrize(("method", "name", "floored"), CASES)
def test_a_sweep_gives_the_lights_of_single_calibrations(method, name, floored):
    sample, scale = sample_named(name), MasterScale.preset("geometric-20")
    if too_few_scores(sample, method):
        return
    options = Options(floor=floored * sample.default_rate / 3)
    calibrator = calibrator_for(sample, method, options)
    pds = expit(logit(sample.default_rate) + np.linspace(-0.3, 0.6, 150))
    swept = sweep(calibrator, calibrator.rows(pds), scale, Rules())
    for i in (0, 31, 77, 118, 149):
        try:
            grades = traffic_lights(sample, calibrator.curve(pds[i]), scale).grades
        except FitError:
            assert (swept[i] == -1).all()
        else:
            assert [[*LIGHTS, None][code] for code in swept[i]] == [g.light for g in grades]
