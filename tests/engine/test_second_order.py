import numpy as np
import pytest
from pytest import approx

from pdcal_gui import Sample, discrimination
from pdcal_gui.engine.ranking.second_order import second_order
from tests.engine import twins
from tests.samples import DEFAULTS, OBLIGORS, SCORES, draw, ten_scores


def test_the_shapes_have_the_samples_accuracy():
    found, own = second_order(ten_scores(), False), discrimination(ten_scores())
    left, right = found.triangles()
    for shape in (left, right, found.trapezoid()):
        assert twins.ar(*shape) == approx(own.ar)
    assert (twins.lar(*left), twins.rar(*right)) == approx((own.lar, own.rar))
    neutral = found.neutral_curve()
    assert (twins.ar(*neutral), twins.lar(*neutral), twins.rar(*neutral)) == approx(
        (own.ar, found.neutral, found.neutral), abs=1e-4
    )
    g, r = found.segment_corners()
    assert g == approx([0, 0.097244, 1 - 0.676380, 1], abs=5e-7)
    assert r == approx(np.interp(g, *twins.roc_points(OBLIGORS, DEFAULTS)))
    assert found.least < own.rar < found.neutral < own.lar < found.most


def test_the_mirrored_sample_prefers_the_other_side():
    good = np.subtract(OBLIGORS, DEFAULTS)
    for times, certain in ((1, False), (100, True)):
        counts = np.multiply([OBLIGORS, DEFAULTS, OBLIGORS[::-1], good[::-1]], times)
        left, right = (
            second_order(Sample.from_counts(SCORES, *pair), False)
            for pair in (counts[:2], counts[2:])
        )
        assert (left.preference, right.preference) == ("left", "right")
        assert left.certain is certain


@pytest.mark.parametrize("digits", [1, 9], ids=["ties", "binned"])
def test_the_errors_are_those_of_resampling_the_rows(digits):
    z, default = draw(8000)
    z, random = z.round(digits), np.random.default_rng(5)
    classes, resampled = (np.flatnonzero(default), np.flatnonzero(~default)), []
    for _ in range(600):
        at = np.concatenate([random.choice(rows, len(rows)) for rows in classes])
        again = discrimination(Sample.from_rows(z[at], default[at]))
        resampled.append((again.lar, again.rar, again.lar - again.rar))
    found = second_order(Sample.from_rows(z, default), False)
    for estimate, values in zip(
        (found.lar, found.rar, found.lean), np.transpose(resampled), strict=True
    ):
        assert estimate.error == approx(values.std(), rel=0.1)
        assert estimate.mean == approx(values.mean(), abs=0.2 * values.std())
    assert second_order(Sample.from_rows(z, default), False).lar == found.lar
