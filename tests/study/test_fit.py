"""The fit to the data and the obligors by grade, against scipy and sums over the rows."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import expit

from pdcal_gui.engine.comparison import class_fit
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import FitError
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.fit.analysis import FIT
from pdcal_gui.study.analyses.fit.grade_shares import GRADE_SHARES
from tests.samples import changed, study_of

RANDOM = np.random.default_rng(5)
SCORE = RANDOM.standard_normal(6000)
DEFAULT = RANDOM.random(6000) < expit(-1.2 * SCORE - 2.5)
WEIGHTS = RANDOM.uniform(0.5, 4, 6000)


def page(analysis, study):
    return analysis.findings(study, analysis.result(study))


@pytest.mark.parametrize("score", [SCORE, np.round(SCORE * 8) * 5], ids=["distinct", "in steps"])
def test_the_shares_are_sums_over_the_rows(score):
    sample = Sample.from_rows(-score, DEFAULT, "worse", weights=WEIGHTS)
    study = study_of(sample, method="probit")
    pds, limits = evaluate(study).final.curve.pd(-score), class_fit.histogram_bins(sample).limits
    found = FIT.result(changed(study, target_pd=0.3, floor=0.05))  # neither alters the shape
    (own,) = found.methods
    for ours, parts in (
        (found.bad, DEFAULT), (found.good, ~DEFAULT), (own.bad, pds), (own.good, 1 - pds)
    ):  # fmt: skip
        theirs = np.histogram(score, limits, weights=WEIGHTS * parts)[0] / (WEIGHTS @ parts)
        assert ours == approx(theirs, abs=2e-5)
    order = np.argsort(score)
    ranks, expected = (np.append(0, each[order].cumsum()) for each in (WEIGHTS, WEIGHTS * pds))
    cap = np.interp(found.cap_obligors, ranks / ranks[-1], expected / expected[-1])
    assert own.cap == approx(cap, abs=2e-5)
    if score is not SCORE:  # every bin spans the same number of steps
        assert len({*np.histogram(np.arange(-500, 500, 5), limits)[0]}) == 1


def test_a_method_with_densities_shows_its_own_as_scipy_has_them():
    sample = Sample.from_rows(SCORE, DEFAULT)
    study = study_of(sample, method="skewnormal-mm", overlays=["beta-mlm1", "logit"])
    limits, results = class_fit.histogram_bins(sample).limits, evaluate(study)
    shown = {each.id: each for each in FIT.result(study).methods}
    assert [key for key, each in shown.items() if not each.own_densities] == ["logit"]
    for key, family, names in (
        ("skewnormal-mm", stats.skewnorm, ("slant", "xi", "omega")),
        ("beta-mlm1", stats.beta, ("alpha", "beta", "start", "length")),
    ):
        fitted = results.calibrations[key].curve.parameters
        z = (limits - fitted["score_mean"]) / fitted["score_sd"]
        for kind in ("bad", "good"):
            theirs = np.diff(family.cdf(z, *(fitted[f"{name}_{kind}"] for name in names)))
            assert getattr(shown[key], kind) == approx(theirs, abs=1e-6)


def test_a_planted_misfit_is_named_and_a_right_curve_is_not():
    right = page(FIT, study_of(Sample.from_rows(SCORE, DEFAULT)))
    assert "no more than chance could explain" in right.conclusion
    obligors, defaults = [2000] * 6, [10, 20, 120, 80, 160, 320]
    sample = Sample.from_grades([*"ABCDEF"], defaults, obligors=obligors)
    wrong = page(FIT, study_of(sample, target_pd=0.2))
    assert "too few defaults among the obligors with score C." in wrong.conclusion
    assert "They had 120 defaults" in wrong.conclusion
    assert right.tone == wrong.tone == "info"  # only the assessment passes or fails the PDs


@pytest.mark.parametrize(("pd", "kept"), [(0.3, 1), (0.002, 1), (0.02, 0.1)])
def test_the_errors_are_those_of_simulated_samples_and_false_alarms_are_rare(pd, kept):
    random, pds, alarms, shares = np.random.default_rng(1), pd * np.linspace(2, 0.1, 10), 0, []
    for _ in range(400):
        bad = random.binomial(1000, pds)
        good = random.binomial(1000 - bad, kept)
        counts = Counts(bad + good, bad, bad + good / kept, bad, good / kept**2, bad)
        due = counts.total * pds / (counts.total @ pds)
        alarms += abs(class_fit.clearest_gap(counts, due).z) > class_fit.critical_z(10)
        variances = class_fit.gap_variances(counts, due)
        variance = class_fit.share_variance(due[:3].sum(), variances[:3].sum(), variances.sum())
        shares.append((bad[:3].sum() / bad.sum() - due[:3].sum()) / variance**0.5)
    assert alarms <= 400 * class_fit.LEVEL
    assert np.std(shares) == approx(1, abs=0.1)


def test_the_obligors_by_grade_are_those_of_each_method_once_it_is_chosen():
    sample = Sample.from_rows(SCORE, DEFAULT, weights=WEIGHTS)
    study = study_of(sample, overlays=["cauchit"], target_pd=0.05, margin_applied=True)
    found, grades = page(GRADE_SHARES, study), []
    for each in found.json["grade_shares"]["methods"]:
        results = evaluate(changed(study, method=each["method"]))
        assert each["obligors"] == [grade.obligors for grade in results.lights.grades]
        grades.append(np.searchsorted(results.scale.uppers, results.final.curve.pd(SCORE)))
        assert each["shares"] == approx(np.bincount(grades[-1], WEIGHTS, 20) / WEIGHTS.sum())
    better, worse = (
        np.average(sign * (grades[1] - grades[0]) > 0, weights=WEIGHTS) for sign in (-1, 1)
    )
    assert (each["better"], each["worse"]) == approx((better, worse))
    assert f"{better:.1%} to a better grade and {worse:.1%} to a worse" in found.conclusion


def test_few_scores_and_few_defaults_are_drawn_or_refused_with_a_reason():
    def of(defaults, **settings):
        grades = [*"ABC"][: len(defaults)]
        sample = Sample.from_grades(grades, defaults, obligors=[100] * len(defaults))
        return study_of(sample, **settings)

    few = page(FIT, of([0, 1, 2], overlays=["skewnormal-mm"]))
    assert "chance could explain" in few.conclusion
    assert "needs 5 distinct scores" in few.notices[0]
    assert "just where they occurred" in page(FIT, of([2, 9])).conclusion
    own = page(GRADE_SHARES, of([0, 1, 2], own_scale=True, overlays=["probit"]))
    assert "same obligors under every method" in own.conclusion
    assert [chart.title for chart in own.charts] == ["Obligors by grade", "Mean PD by grade"]
    assert sum(row[1] for row in page(GRADE_SHARES, of([0, 0, 0])).tables[0].rows) == 300
    with pytest.raises(FitError, match="some, but not all, defaulted"):
        FIT.result(of([0, 0, 0]))
