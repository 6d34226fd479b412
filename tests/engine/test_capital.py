import numpy as np
import pytest
from pytest import approx

from pdcal_gui import InputError, MasterScale, Sample, calibrate, traffic_lights
from pdcal_gui.engine.grading.capital import Irb, capital_of
from tests.samples import draw


@pytest.mark.parametrize(
    ("irb", "published"),
    [
        (Irb("corporate"), [29.65, 92.32, 122.16]),
        (Irb("corporate", turnover=5), [23.30, 72.40, 93.43]),
        (Irb("mortgage"), [10.69, 56.40, 100.64]),
        (Irb("other-retail"), [11.16, 45.77, 60.90]),
        (Irb("revolving"), [2.71, 17.22, 33.98]),
    ],
)
def test_the_risk_weights_of_basel_ii_annex_5(irb, published):
    assert 100 * irb.risk_weights(np.array([0.001, 0.01, 0.025])) == approx(published, abs=0.01)


def test_maturity_turnover_lgd_and_floor():
    def weight(pd=0.01, **settings):
        return Irb(**settings).risk_weights(np.array([pd]))[0]

    b = (0.11852 - 0.05478 * np.log(0.01)) ** 2
    assert weight(maturity=5) == approx(weight() * (1 + 2.5 * b))
    assert weight(asset_class="mortgage", maturity=5) == weight(asset_class="mortgage")
    assert (weight(turnover=1), weight(turnover=80)) == (weight(turnover=5), weight())
    assert weight(lgd=0.9) == approx(2 * weight())
    assert weight(1e-5) == weight(0.0005) > weight(1e-5, floor=0.0003) == weight(0.0003, floor=1e-4)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("flip", [False, True])
def test_capital_is_the_sum_over_obligors(weighted, flip):
    z, default = draw(100_000, slope=2.5, intercept=5)
    amounts = np.exp(9 + z) if weighted else np.ones(len(z))
    exposure = amounts if weighted else None
    sample = Sample.from_rows(z, default, "worse" if flip else "better", exposure=exposure)
    sample, scale = sample.flipped() if flip else sample, MasterScale.preset("geometric-20")
    curve, irb = calibrate(sample), Irb("mortgage", lgd=0.2)
    found = capital_of(traffic_lights(sample, curve, scale), irb)
    pds = np.array([g.pd for g in scale.grades])[np.searchsorted(scale.uppers, curve.pd(z))]
    assert found.rwa == approx(amounts @ irb.risk_weights(pds))
    assert found.expected_loss == approx(0.2 * amounts @ np.maximum(pds, 0.0005))
    assert found.risk_weight == approx(found.rwa / amounts.sum())


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"lgd": 45}, "LGD must be above 0 and at most 100%"),
        ({"maturity": 0.5}, "from 1 to 5 years"),
        ({"turnover": -1}, "turnover"),
        ({"floor": 0}, "floor must be at least 0.001%"),
        ({"asset_class": "cars"}, "no asset class 'cars'"),
    ],
)
def test_bad_settings_name_their_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        Irb(**settings)
