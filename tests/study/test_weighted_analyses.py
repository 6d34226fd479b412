"""Every analysis on a table with sampling weights."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.geometry.logistic import Regression
from pdcal_gui.engine.geometry.score import Population
from pdcal_gui.engine.geometry.weights import Resamples
from pdcal_gui.files.stored.study_file import load_study, save_study
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.over_time import stability_page
from pdcal_gui.study.analyses.validation.portfolio import portfolio_page
from pdcal_gui.study.analyses.validation.subject import subject_of
from pdcal_gui.study.model.dataset import Dataset, Preview
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.sampling import sampled
from pdcal_gui.study.model.store import memory_blocks
from pdcal_gui.study.model.study import Study
from tests.files.test_study_file import FOR_LIFETIME
from tests.samples import changed

ROLES = Roles("s", "d", period="y", segment="g", id="i", rival="r", pd="pd", exposure="e")
YEARS = tuple(map(str, range(2018, 2023)))
NEED_MORE = "geometry", "sample-size", "representativeness", "overrides"
UNWEIGHTED_ONLY = {
    "blochlinger-level",
    "blochlinger-shape",
    "blochlinger",
    "blochlinger-correlated",
    "migration",
}


def thinned_rows(fraction=0.1, seed=0, obligors=4000):
    """Five years of obligors with right PDs. All defaults are kept, and this share of the rest."""
    random, at = np.random.default_rng(seed), np.arange(5 * obligors)
    score = random.standard_normal(len(at))
    pd = expit(-1.2 * score - 3)
    default = random.random(len(at)) < pd
    rows = Rows(
        score, default, exposure=random.uniform(1, 9, len(at)), numbers=at, ids=at // 5, pd=pd,
        period=Coded((at % 5).astype(np.int16), YEARS),
        segment=Coded((at // 5 % 2).astype(np.int16), ("North", "South")),
        rival=score + random.standard_normal(len(at)) / 4,
        weights=np.where(default, 1, 1 / fraction),
    )  # fmt: skip
    return rows.where(default | (random.random(len(at)) < fraction))


def study_of(rows, roles=ROLES, grades=(), **settings):
    parts = sampled(rows, roles, grades, [], None)._asdict()
    data = Dataset(Source(), roles, Preview((), (), 0, 0), **parts)
    return changed(Study(data), methods=("logistic", "probit", "isotonic"), splits=10, **settings)


def checks_of(study):
    return {c.id: c for page in VALIDATION.result(study).pages for c in page.checks}


def numbers(value):
    if isinstance(value, dict | list | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [number for part in parts for number in numbers(part)]
    return [value]


def close_to(value, rel):
    return approx(value, rel=rel) if isinstance(value, float) else value


@pytest.fixture(scope="module")
def rows():
    return thinned_rows()


@pytest.mark.parametrize("settings", [{}, {"pds": "calibration", "test_from": "2021"}], ids=str)
def test_a_common_factor_changes_no_test_of_the_validation(rows, settings):
    once, tenfold, small = (
        checks_of(study_of(replace(rows, weights=f * rows.weights), initial_auc=0.8, **settings))
        for f in (1, 10, 1e-5)
    )
    assert {key for key, check in once.items() if not check.light} == UNWEIGHTED_ONLY
    assert all("cannot take sampling weights" in once[key].sentence for key in UNWEIGHTED_ONLY)
    for other in (tenfold, small):
        for key, check in once.items():
            assert (other[key].light, other[key].sentence) == (check.light, check.sentence)
            assert other[key].p_value == close_to(check.p_value, 1e-5), key


def test_equal_weights_give_the_checks_of_no_weights():
    rows = thinned_rows(1.0, obligors=600)
    plain, equal = (
        checks_of(study_of(replace(rows, weights=w), initial_auc=0.8))
        for w in (None, 7 * rows.weights)
    )
    for key in {*plain} - UNWEIGHTED_ONLY:
        assert equal[key].light == plain[key].light, key
        assert equal[key].p_value == approx(plain[key].p_value), key


def test_the_portfolio_tests_keep_their_size_under_thinning():
    """Of 300 samples with right PDs, a test at 5% rejects 15, with a standard error of 3.8."""
    rejected = dict.fromkeys(("jeffreys", "hosmer-lemeshow", "spiegelhalter", "psi"), 0)
    for seed in range(300):
        subject = subject_of(study_of(thinned_rows(seed=seed)))
        for check in (*portfolio_page(subject).checks, *stability_page(subject).checks):
            if check.id in rejected:
                rejected[check.id] += check.p_value <= 0.05
    assert all(4 <= count <= 26 for count in rejected.values()), rejected


def test_the_validation_weighs_rates_and_exposure_and_counts_rows(rows):
    result = VALIDATION.result(study_of(rows))
    grades, w = result.lights.grades, rows.weights
    assert sum(grade.obligors for grade in grades) == len(w)
    assert sum(grade.exposure or 0 for grade in grades) == approx(w @ rows.exposure)
    brier = result.page("portfolio").json["brier"]["score"]
    assert brier == approx(np.average((rows.pd - rows.defaults) ** 2, weights=w))
    years = [rows.period.codes == code for code in range(5)]
    rates = [np.average(rows.defaults[at], weights=w[at]) for at in years]
    over_time = result.page("time").json
    assert [period["default_rate"] for period in over_time["periods"]] == approx(rates)
    assert over_time["long_run_default_rate"] == approx(np.mean(rates))


@pytest.mark.parametrize("analysis", [LEAGUE, OUTLOOK, LOWEST_PD], ids=lambda each: each.id)
def test_a_common_factor_changes_no_comparison(rows, analysis):
    """The exposures shrink by the factor, so that the capital stays too."""
    once, scaled = (
        study_of(replace(rows, weights=f * rows.weights, exposure=rows.exposure / f))
        for f in (1, 16)
    )
    ours, theirs = (numbers(analysis.describe(s, analysis.result(s)).json) for s in (once, scaled))
    assert len(ours) > 10 and theirs == [close_to(each, 1e-6) for each in ours]


@pytest.mark.parametrize(
    "analysis", [a for a in ANALYSES if a.id not in NEED_MORE], ids=lambda a: a.id
)
def test_every_analysis_runs_with_weights(rows, analysis):
    study = study_of(rows, by_segment=analysis.id == "segments")
    if analysis.id == "lifetime":  # thinned rows give no moves of their own
        study = changed(study, **FOR_LIFETIME)
    assert analysis.describe(study, analysis.result(study)).tables


def test_the_geometry_agrees_with_numpy_and_scikit_learn(rows):
    w = rows.weights * np.random.default_rng(1).uniform(0.5, 1.5, len(rows.score))
    x, default = np.column_stack((rows.score, rows.rival)), rows.defaults
    roles = Roles(None, "d", characteristics=("a", "b"), form="geometric-lda")

    def geometry(weights):
        study = study_of(replace(rows, characteristics=x, weights=weights), roles)
        return study, GEOMETRY.describe(study, GEOMETRY.result(study)).json["geometry"]

    study, found = geometry(w)
    classes = [(x[at], w[at]) for at in (default, ~default)]
    means = [np.average(own, axis=0, weights=each) for own, each in classes]
    pooled = np.average(
        [np.cov(own.T, aweights=each) for own, each in classes],
        axis=0,
        weights=[each.sum() - each @ each / each.sum() for _, each in classes],
    )
    assert found["pd"] == approx(np.average(default, weights=w))
    assert found["weights"] == approx(np.linalg.solve(pooled, means[1] - means[0]))
    scores = x @ found["weights"] + found["constant"]
    assert study.data.rows.score == approx(scores)
    assert found["auc"] == approx(roc_auc_score(default, -scores, sample_weight=w))
    levelled = expit(-scores - found["levelling_shift"])
    assert np.average(levelled, weights=w) == approx(found["pd"])
    line = LogisticRegression(C=1e12, tol=1e-12).fit(x, ~default, sample_weight=w)
    assert found["rival"]["weights"] == approx(line.coef_[0], rel=1e-4)
    assert numbers(geometry(1e-7 * w)[1]) == [close_to(each, 1e-6) for each in numbers(found)]


@pytest.mark.parametrize("size", [400, 24_000])
def test_the_geometrys_bootstraps_match_the_spread_between_weighted_samples(size):
    """The larger size takes one Newton step for each resample, in place of a refit."""

    def drawn(seed):
        random, default = np.random.default_rng(seed), np.arange(size) < size // 3
        x = random.standard_normal((size, 2)) - np.outer(default, [0.8, 0.4])
        w = np.where(default, 1, random.choice([2.0, 40.0], size))
        return Population(("a", "b"), x, default, w)

    def logistic(population):
        return (fit := Regression(population)).weights(fit.fitted())

    samples = [*map(drawn, range(200))]
    actual = [[each.linear(0.1).weights for each in samples], [*map(logistic, samples)]]
    errors = []
    for population in samples[:6]:
        fit, resamples = Regression(population), Resamples(population, 1, 100)
        draws = resamples.geometric(), resamples.logistic(fit, fit.fitted())
        errors.append(np.std(draws, axis=1))
    assert np.mean(errors, axis=0) == approx(np.std(actual, axis=1), rel=0.15)


def test_weights_alone_do_not_make_an_inversion_significant():
    def notices(times, weight):
        obligors, defaults = times * np.array([[100.0, 100, 100], [6, 4, 30]])
        rows = Rows(np.array([1.0, 2, 3]), defaults, obligors, weights=np.full(3, weight))
        return study_of(rows, Roles("s", "d", "n"), ("A", "B", "C")).data.notices

    assert notices(1, 100.0) == ()
    assert "A above B" in notices(100, 0.5)[0]


def test_a_saved_study_keeps_its_weights_and_its_folds(rows, tmp_path):
    study = study_of(rows)
    save_study(study, None, tmp_path / "a.pdcal")
    again = load_study(tmp_path / "a.pdcal").study
    assert again.data.sample.obligors == len(rows.score)
    assert LEAGUE.result(again) == LEAGUE.result(study)


def test_the_store_counts_the_weighting_and_holds_no_second_copy_of_the_rows(rows):
    data = study_of(rows).data
    blocks = memory_blocks(data)
    assert all(id(each) in blocks for each in data.sample.weighting)
    panel = data.sample.panel
    assert panel.score is rows.score and panel.weights is rows.weights and panel.ids is rows.ids
