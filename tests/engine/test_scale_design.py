from itertools import combinations, pairwise

import numpy as np
import pytest
from pytest import approx
from sklearn.metrics import roc_auc_score

from pdcal_gui import InputError, MasterScale, Sample, calibrate, traffic_lights
from pdcal_gui.engine.grading.scale_design import DESIGNS, Design, design_scale
from tests.samples import OBLIGORS, draw, ten_scores, written_out


def designed(sample, design, **options):
    curve = calibrate(sample, **options)
    scale = design_scale(sample, curve, design)
    return scale, curve, np.array([g.obligors for g in traffic_lights(sample, curve, scale).grades])


@pytest.mark.parametrize("limits", [(0, 1), (0.1, 0.4)])
def test_no_other_cuts_separate_better_or_are_more_equal(limits):
    score, default = written_out()
    allowed = {}
    for cuts in combinations(range(1, 10), 3):
        sizes = np.array([sum(OBLIGORS[a:b]) for a, b in pairwise((0, *cuts, 10))])
        if limits[0] <= sizes.min() / 10_000 and sizes.max() / 10_000 <= limits[1]:
            allowed[cuts] = sizes @ sizes, roc_auc_score(default, -np.searchsorted(cuts, score))
    scale, curve, _ = designed(ten_scores(), Design("best-separating", 4, *limits))
    auc = roc_auc_score(default, np.searchsorted(scale.uppers, curve.pd(score)))
    assert auc == approx(max(auc for _, auc in allowed.values()))
    sizes = designed(ten_scores(), Design("equal-count", 4, *limits))[2]
    assert sizes @ sizes == min(squares for squares, _ in allowed.values())


def test_equal_counts_are_equal_on_distinct_scores():
    sample = Sample.from_rows(*draw(70_000))
    scale, curve, sizes = designed(sample, Design("equal-count", 7))
    assert sizes.tolist() == [10_000] * 7
    assert [g.pd for g in scale.grades] == approx(
        curve.pd(sample.keys[::-1]).reshape(7, -1).mean(1)
    )


@pytest.mark.parametrize("kind", DESIGNS)
@pytest.mark.parametrize("method", ["logistic", "three-segment"])
def test_the_limits_hold_and_the_scale_is_marked(kind, method):
    sample = Sample.from_rows(*draw(50_000))
    scale, _, sizes = designed(sample, Design(kind, 12, 0.03, 0.14), method=method, floor=0.004)
    assert (scale.name, scale.from_data, len(sizes)) == (f"{kind}-12", True, 12)
    assert 0.03 * 50_000 <= sizes.min() <= sizes.max() <= 0.14 * 50_000


def test_a_geometric_scale_moves_only_as_its_limits_require():
    sample, preset = Sample.from_rows(*draw(50_000)), MasterScale.preset("geometric-10")
    plain, _, sizes = designed(sample, Design("geometric", 10, first=0.0003, last=0.5))
    assert plain == preset
    assert sizes[0] < 500 < sizes[2:].min()
    moved = designed(sample, Design("geometric", 10, 0.01, first=0.0003, last=0.5))[0]
    assert moved.uppers[0] > preset.uppers[0]
    assert moved.uppers[3:] == approx(preset.uppers[3:], rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("equal-count", 11), "tells only 10 groups of scores apart"),
        (("best-separating", 6, 0, 0.2), "No 6 grades each hold from 0% to 20%"),
        (("equal-count", 5, 0.3), "smallest of 5 grades holds from 0% to 20%"),
        (("equal-count", 5, 0, 0.1), "largest of 5 grades holds from 20%"),
        (("geometric", 1), "2 to 200 grades"),
        (("geometric", 5, 0, 1, 0.5, 0.1), "first bound must be below"),
    ],
)
def test_what_cannot_be_designed_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        designed(ten_scores(), Design(*arguments))
