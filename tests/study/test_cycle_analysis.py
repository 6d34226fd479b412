"""The cycle as an analysis, and the correlation that the outlook takes from it."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import pdcal_gui as pdcal
from pdcal_gui.study.analyses.cycle.analysis import CYCLE
from pdcal_gui.study.analyses.outlook.forecast import next_year
from tests.benchmarks.cycle import chances
from tests.samples import graded_years, write_csv

OBLIGORS, DEFAULTS = graded_years(10)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    rows = [
        (2005 + year, grade, OBLIGORS[year, at], DEFAULTS[year, at], 100 * year + at)
        for year in range(10)
        for at, grade in enumerate("ABCDE")
    ]
    path = tmp_path_factory.mktemp("cycle") / "years.csv"
    write_csv(path, [("year", "grade", "obligors", "defaults", "ead"), *rows])
    return pdcal.load(path, score="grade", period="year", exposure="ead", scale="own")


def cycle(study, **settings):
    return study.replace(**settings).run("cycle").json["cycle"]


def test_the_reference_values_on_real_ratings(real_data):
    """The moments are those of R's AssetCorr, and the likelihood's those of lme4."""
    found = cycle(pdcal.load(real_data / "sp-1981-2000.csv", period="year"))
    limits = found["correlation_low"], found["correlation_high"]
    assert found["correlation"] == approx(0.05527, abs=5e-6)
    assert limits == approx((0.0267, 0.1206), abs=5e-5)
    factors = {year["period"]: year["z"] for year in found["years"]}
    assert (factors["1981"], factors["1991"]) == approx((1.827, -1.849), abs=5e-4)
    moments, alone, pds = ([b[k] for b in found["bands"]] for k in ("moments", "likelihood", "pd"))
    assert moments == approx([0.0877, 0, 0.0783, 0.0667, 0.0864], abs=5e-5)
    assert alone == approx([0.0125, 0, 0.0585, 0.0492, 0.0750], abs=5e-5)
    assert pds == approx([0.000427, 0.002286, 0.009760, 0.050388, 0.20792], rel=2e-4, abs=5e-7)
    later = cycle(pdcal.load(real_data / "cerep-sp-2000-2025.csv", period="year"))
    assert later["correlation"] == approx(0.1024, abs=5e-5)


def test_each_grade_has_its_pd_in_a_year_and_under_stress(study):
    found = cycle(study, at_year="2008", stress_years=50, lgd=0.3, margin_applied=True)
    rho, z, pds = found["correlation"], found["years"][3]["z"], study.curve.pd(np.arange(1, 6))
    assert z < -1
    for key, factor in (("point_in_time", z), ("stress", norm.ppf(1 / 50))):
        expected = norm.cdf((norm.ppf(pds) - np.sqrt(rho) * factor) / np.sqrt(1 - rho))
        assert [grade[key] for grade in found["grades"]] == approx(expected)
        assert found["expected_loss"][key] == approx(0.3 * expected @ (900 + np.arange(5)))
    assert [grade["through_the_cycle"] for grade in found["grades"]] == approx(pds)

    rates, means = (each / OBLIGORS.sum(axis=1) for each in (DEFAULTS.sum(axis=1), OBLIGORS @ pds))
    ends = [rates.argmin(), rates.argmax()]
    assert found["cyclicality"] == approx(np.diff(means[ends])[0] / np.diff(rates[ends])[0])
    assert "no year '1999'" in study.replace(at_year=1999).run("cycle").json["notices"][-1]


def test_the_outlook_takes_the_estimate_unless_one_is_typed_and_capital_never_does(study):
    def used(**settings):
        return next_year(study.replace(**settings)._study)

    assert used().correlation.value == cycle(study)["correlation"]
    for typed in (
        {"cycle_correlation": 0.2},
        {"asset_correlation": 0.2},
        {"asset_correlation": 0.05},
    ):
        assert used(**typed).correlation.value == next(iter(typed.values()))
        assert used(**typed).rwa == used().rwa
    found = cycle(study, cycle_correlation=0.3)
    assert (found["correlation"], found["correlation_used"]) == (cycle(study)["correlation"], 0.3)
    assert abs(found["years"][3]["z"]) < abs(cycle(study)["years"][3]["z"])


def test_under_five_years_only_a_typed_correlation_gives_a_stress(study):
    short = study.replace(only_periods=["2011", "2012", "2013", "2014"])
    with pytest.raises(
        pdcal.FitError, match="has 4 years, and an estimate of the cycle needs five"
    ):
        cycle(short)
    found = cycle(short, cycle_correlation=0.12)
    assert (found["correlation"], found["years"]) == (None, [])
    assert all(grade["stress"] > grade["through_the_cycle"] for grade in found["grades"])


def test_the_stated_chances_against_real_years_are_those_of_the_manual(real_data):
    expected = [[57, 74, 82, 89], [65, 76, 88, 93], [68, 88, 97, 100]]
    assert 100 * chances(real_data) == approx(np.array(expected), abs=0.5)


def test_a_saved_study_keeps_the_cycle(study, tmp_path):
    result = study.run("cycle")
    study.save(tmp_path / "a.pdcal")
    again = pdcal.load(tmp_path / "a.pdcal")
    assert CYCLE.known(again._study)
    assert again.run("cycle").json["cycle"] == result.json["cycle"]


def test_a_monthly_panel_counts_each_obligor_once_a_year(tmp_path):
    random, rows = np.random.default_rng(0), []
    for year in range(2010, 2016):
        bad = random.random(200) < np.repeat([0.03, 0.15], 100)
        quarters = ((month, i) for month in (3, 6, 9, 12) for i in range(200))
        rows += [(f"{year}-{month:02}", i, "AB"[i // 100], int(bad[i])) for month, i in quarters]
    path = write_csv(tmp_path / "panel.csv", [("month", "id", "grade", "default"), *rows])
    study = pdcal.load(path, score="grade", period="month", period_unit="month", id="id")
    found, alone = cycle(study), cycle(study, only_periods=[f"{y}-12" for y in range(2010, 2016)])
    assert found["correlation_high"] == approx(alone["correlation_high"])
    assert found["expected_loss"] == approx(alone["expected_loss"], rel=1e-3)
    assert any(
        "counted several times" in n for n in study.replace(id=None).run("cycle").json["notices"]
    )
    with pytest.raises(pdcal.FitError, match="has 4 years"):
        cycle(study, id=None, only_periods=[*study.sample.periods][3:-3])


def test_upper_bounds_are_not_passed_off_as_best_estimates(study):
    notices = study.replace(method="pluto-tasche").run("cycle").json["notices"]
    assert any("gives upper bounds" in notice for notice in notices)
