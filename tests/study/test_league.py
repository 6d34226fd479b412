import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, ndtr
from scipy.stats import rankdata

from pdcal_gui import MasterScale, Sample
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.analyses.league import views
from pdcal_gui.study.analyses.league.ranking import competing
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from tests.samples import changed, study_of, ten_scores
from tests.shortcuts import mostly_slow

# Each with the true PD at a standard normal score, and a method that has the wrong shape.
FAMILIES = {
    "logit": (lambda z: expit(-3 - 1.6 * z), "cauchit"),
    "probit": (lambda z: ndtr(-1.6 - 1.0 * z), "cauchit"),
    "cloglog": (lambda z: -np.expm1(-np.exp(-1.5 - 1.5 * z)), "probit"),
    "cauchit": (lambda z: 0.5 + np.arctan(-6 - 4 * z) / np.pi, "logit"),
    "cap-exponential": (lambda z: 0.3 * np.exp(-6 * ndtr(z)), "logit"),
}


def league_of(study, *ids):
    return [*competing(changed(study, methods=ids))][-1]


@pytest.mark.parametrize("family", mostly_slow(FAMILIES, 2))
def test_the_family_that_the_data_is_drawn_from_is_among_the_best(family):
    (true_pd, wrong), random = FAMILIES[family], np.random.default_rng(3)
    z = np.linspace(-4, 4, 161)
    obligors = random.multinomial(200_000, np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum())
    league = league_of(
        study_of(Sample.from_counts(z, obligors, random.binomial(obligors, true_pd(z))))
    )
    level = [entry.method.id for entry in league.entries if entry.among_best]
    assert (league.total, family in level, wrong in level) == (47, True, False)
    assert league.recommended.parameters == 2


def test_the_simplest_of_the_best_is_recommended_with_the_reason():
    league = league_of(
        study_of(ten_scores()), "isotonic", "logit-boxcox", "cubic-logistic", "cauchit"
    )
    assert [entry.log_loss for entry in league.entries] == sorted(
        e.log_loss for e in league.entries
    )
    assert league.recommended.method.id == "logit-boxcox"
    assert views.conclusion(league).startswith("Recommended: Logistic regression (bent).")
    assert "It has 3 parameters" in views.conclusion(league)
    assert views.league_table(study_of(ten_scores()), league).cell(-1, 1).text == "Worse"


def test_rows_come_one_by_one_and_a_failure_stops_no_other():
    sample = Sample.from_counts([1, 2], [500, 500], [50, 10])
    ids = "logit", "logit-boxcox", "isotonic"
    steps = [*competing(study := study_of(sample, methods=ids))]
    assert [(len(s.entries), s.recommended is None) for s in steps] == [
        (1, True),
        (1, True),
        (2, False),
    ]
    row = views.league_table(study, steps[-1]).cells()[-1]
    assert (row[0].text, row[1].text, "distinct scores" in row[1].tip) == (
        "Logistic regression (bent)",
        "No fit",
        True,
    )


def test_the_mean_rank_runs_over_every_test_and_scale():
    study = study_of(ten_scores(), more_scales=[MasterScale.preset("geometric-10")])
    league = league_of(study, "logit", "probit", "cauchit", "logistic")
    p = np.array([[p for tests in e.scales for p in tests.p_values] for e in league.entries])
    assert p.shape == (4, 6)
    assert [e.mean_rank for e in league.entries] == approx(rankdata(-p, axis=0).mean(axis=1))
    assert "Held-out verdict, geometric-10" in [
        c.label for c in views.league_table(study, league).columns
    ]


def test_defaults_at_a_pd_near_zero_do_not_pass_for_noise():
    pds, obligors = [0, 0.01, 0.02, 0.05, 0.1], [300, 300, 300, 200, 100]
    sample = Sample.from_counts(pds, obligors, [3, 3, 6, 10, 10], "worse")
    league = league_of(study_of(sample), "logit", "pd-odds-shift")
    assert [entry.method.id for entry in league.entries if entry.among_best] == ["logit"]


def test_a_method_that_fails_on_the_whole_sample_yields_to_one_as_good():
    data = load(Source(demo="mortgage"), Roles(period="year"))
    league = league_of(changed(Study(data), test_from="2024"), "hyperbolic", "three-segment")
    assert [(each.among_best, each.red) for each in league.entries] == [(True, False), (True, True)]
    assert league.recommended.method.id == "three-segment"
    assert "not red on the whole sample. Hyperbolic is simpler, but red" in views.conclusion(league)
