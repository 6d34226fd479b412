"""The long-run rate, the levels of calibration, and category C."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize, stats
from scipy.special import expit, logit

import pdcal_gui as pdcal
from pdcal_gui.engine.calibration.dates import dated_shares
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.history.long_run import Calendar, margin_c
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.files.reading.sheets.demo_tables import demo_roles
from pdcal_gui.study.model.roles import Source
from pdcal_gui.study.model.study import Study
from tests.samples import EACH_KIND, graded_years, write_csv

YEARS = range(2005, 2015)


@pytest.fixture(scope="module")
def table():
    """Obligors and defaults by [year, grade], from A to E."""
    return graded_years(len(YEARS))


@pytest.fixture(scope="module")
def study(table, tmp_path_factory):
    rows = [
        (year, grade, n, d)
        for year, *counts in zip(YEARS, *table, strict=True)
        for grade, n, d in zip("ABCDE", *counts, strict=True)
    ]
    path = tmp_path_factory.mktemp("years") / "years.csv"
    write_csv(path, [("year", "grade", "obligors", "defaults"), *rows])
    return pdcal.load(path, score="grade", period="year", scale="own", target_pd="long-run")


@pytest.fixture(scope="module")
def rates(table):
    return table[1].sum(axis=1) / table[0].sum(axis=1)


def long_run(study, **settings):
    return study.replace(**settings).run("long-run").json["long_run"]


def checks(study, **settings):
    found = study.replace(**settings).run("calibration").json["assessment"]["checks"]
    return {check["id"]: (check["result"], check["text"]) for check in found}


def test_the_reference_values_on_s_and_p(real_data):
    """The margins are those of Djurovic's pd_moc_c, and the shifts those of R's glm."""
    path = real_data / "sp-1981-2000.csv"
    study = pdcal.load(path, period="year", scale="own", target_pd="long-run")
    found = long_run(study)
    assert (found["rate"], found["pooled_rate"]) == pytest.approx((0.016142, 0.016572), abs=5e-7)
    grades = {each["name"]: each for each in found["grades"]}
    for own, expected in (
        (grades["BBB"], (0.2329, 0.0878, 0.0862, 0.1373)),
        (grades["B"], (4.8960, 0.4846, 1.1165, 1.3140)),
        (found, (1.6142, 0.1127, 0.3810, 0.5093)),
    ):
        figures = own["rate"], *own["margin_c"].values()
        assert 100 * np.array(figures) == pytest.approx(expected, abs=5.1e-5)

    sample, odds = study.sample, logit([each["rate"] for each in found["grades"]])[::-1]
    by_year = tuple((year,) for year in sample.periods)
    assert (grid_of(sample).keys == sample.keys).all()
    for shares, shift in (
        (dated_shares(sample, by_year), 0.0528783),
        (dated_shares(sample, ()), 0.0446321),
        (dated_shares(sample.periods["2000"], ()), -0.1008810),
    ):
        assert shares @ expit(odds + shift) == pytest.approx(found["rate"], rel=1e-7)


def test_the_rate_is_the_plain_mean_of_the_years(study, table, rates):
    found = long_run(study)
    assert found["rate"] == pytest.approx(rates.mean(), rel=1e-12)
    assert found["pooled_rate"] == pytest.approx(table[1].sum() / table[0].sum(), rel=1e-12)
    assert found["pooled_rate"] != pytest.approx(found["rate"], rel=0.01)
    assert [w["start"] for w in found["windows"]] == [*map(str, YEARS)]
    assert [g["rate"] for g in found["grades"]] == pytest.approx((table[1] / table[0]).mean(axis=0))
    part = long_run(study, long_run_from="2007", long_run_to="2011")
    assert part["rate"] == pytest.approx(rates[2:7].mean(), rel=1e-12)


@pytest.mark.parametrize("method", EACH_KIND)
def test_at_the_segments_level_each_date_weighs_the_same(study, table, rates, method):
    pds = study.replace(method=method).curve.pd(np.arange(1, 6))
    by_date = table[0] @ pds / table[0].sum(axis=1)
    assert by_date.mean() == pytest.approx(rates.mean(), rel=1e-8)
    assert abs(np.average(pds, weights=table[0].sum(axis=0)) / rates.mean() - 1) > 0.01


def test_logistic_regression_is_statsmodels_with_a_shift(study, table):
    n, d = (each.sum(axis=0) for each in table)
    design = sm.add_constant(np.arange(1.0, 6))
    fitted = sm.GLM(np.c_[d, n - d], design, sm.families.Binomial()).fit().predict(design)
    shifts = logit(study.replace(method="logit").curve.pd(np.arange(1, 6))) - logit(fitted)
    assert shifts == pytest.approx(shifts[0], abs=1e-7)


def test_at_the_grades_level_each_pd_is_its_rate(study, table):
    graded = study.replace(level="grade")
    expected = (table[1] / table[0]).mean(axis=0)
    assert graded.curve.pd(np.arange(1, 6)) == pytest.approx(expected, rel=1e-12)
    tested = graded.run("calibration").json["grades"]
    assert [grade["pd"] for grade in tested] == pytest.approx(expected, rel=1e-12)
    assert "Over all windows, the grades' PDs average" in checks(graded)["other-level"][1]


def test_zeros_and_reversals_are_flagged_and_give_rising_pds(tmp_path):
    defaults = {"A": 0, "B": 12, "C": 8, "D": 40}
    rows = [(year, grade, 1000, d) for year in YEARS for grade, d in defaults.items()]
    path = write_csv(tmp_path / "odd.csv", [("year", "grade", "obligors", "defaults"), *rows])
    study = pdcal.load(path, period="year", scale="own", target_pd="long-run", level="grade")
    first, *others = study.curve.pd(np.arange(1, 5))
    assert 0 < first < 0.01
    assert others == pytest.approx([0.01, 0.01, 0.04])
    result = study.run("long-run")
    remarks = [row[-1].lower() for row in result.tables["levels"].rows]
    assert ["no defaults" in each for each in remarks] == [True, False, False, False]
    assert ["reversal" in each for each in remarks] == [False, True, True, False]
    # Pluto and Tasche's bound, by scipy, for grades A and B together.
    bound = stats.beta.ppf(0.95, 121, 20_000 - 120)
    assert result.json["long_run"]["grades"][0]["margin_c"]["empirical"] == pytest.approx(bound)


def test_a_curve_below_the_grades_rates_is_a_reservation(study):
    result, text = checks(study, method="cap-exponential", target_ar=0.3)["other-level"]
    assert result == "reservations"
    assert "below the grade's long-run rate beyond chance in grade E" in text


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({}, "no year is marked as bad"),
        ({"long_run_to": "2012"}, "leaves out the latest windows, to 2014"),
        ({"long_run_from": "2011"}, "covers 4 years of your own data, fewer than five"),
        ({"long_run_from": "2010"}, "leaves out the highest default rate"),
        ({"only_periods": ["2005", "2006", "2007", "2013", "2014"]}, "gap from 2007 to 2013"),
        ({"bad_years": "2008"}, "usual share over twenty years is not given"),
        ({"bad_years": "2008", "bad_share": 0.3}, "10% of the period, but 30% of a whole cycle"),
        ({"only_periods": [*map(str, YEARS[5:])]}, "leaves out 5 periods of the file"),
        ({"test_from": "2012"}, "held out of the long-run rate until"),
        ({"bad_years": "2013", "bad_share": 0.1}, "not the years of a downturn"),
        ({"outside_rates": "1999=2%"}, "cannot be scaled"),
    ],
)
def test_a_period_that_falls_short_is_warned_of(study, settings, warning):
    assert any(warning in each for each in long_run(study, **settings)["warnings"])
    assert checks(study, **settings)["target"][0] == "reservations"


def test_a_period_with_its_share_of_bad_years_passes(study):
    whole = study.replace(bad_years="2008,2009", bad_share=0.2)
    assert long_run(whole)["warnings"] == []
    assert checks(whole)["target"][0] == "pass"


def test_too_few_bad_years_are_weighed_up(study, rates):
    weighed = study.replace(bad_years="2008", bad_share=0.3, weigh_bad_years=True)
    expected = 0.3 * rates[3] + 0.7 * np.delete(rates, 3).mean()
    assert long_run(weighed)["rate"] == pytest.approx(expected, rel=1e-12)
    assert weighed.curve.target_pd == pytest.approx(expected, rel=1e-12)
    assert long_run(weighed, bad_share=0.05)["rate"] == pytest.approx(rates.mean())
    assert long_run(weighed, bad_years="2013")["rate"] == pytest.approx(rates.mean())


def monthly(folder, first, last):
    months = np.arange(first, last, dtype="datetime64[M]")
    rows = [
        (f"{month}-15", g, 200, d)
        for month in months
        for g, d in zip("ABC", (1, 4, 9), strict=True)
    ]
    path = write_csv(folder / "months.csv", [("date", "grade", "obligors", "defaults"), *rows])
    return pdcal.load(path, period="date", period_unit="month", scale="own", target_pd="long-run")


def test_part_years_do_not_pass_for_whole_ones(tmp_path):
    warnings = " ".join(long_run(monthly(tmp_path, "2011-12", "2015-02"))["warnings"])
    assert "covers 3.2 years" in warnings
    assert "only 1 month of 2011 and 1 month of 2015" in warnings


def test_with_one_year_the_independent_way_stands_in(tmp_path):
    study = monthly(tmp_path, "2015-01", "2016-01").replace(margin_c="empirical")
    ways = study.run("waterfall").json["waterfall"]["grades"][0]["margin_c"]
    assert ways["empirical"] == ways["independent"] > 0


def test_pds_over_another_horizon_are_a_reservation():
    study = pdcal.Study(
        Study().on(load(Source(demo="history"), replace(demo_roles("history"), horizon=6))), (), ()
    )
    assert checks(study)["horizon"][0] == "reservations"
    assert "PDs over 6 months" in study.run("waterfall").tables["waterfall"].note


def test_caution_is_measured_from_a_long_run_rate_above_the_samples(study):
    high = study.replace(outside_rates="2002=40%,2003=40%,2005=1%")
    assert checks(high)["caution"][0] == "pass"
    assert "times the long-run default rate" in checks(high, target_pd=0.6)["caution"][1]


def test_a_period_without_bad_years_needs_a_typed_target_and_its_reason(study):
    calm = study.replace(long_run_from="2010", bad_years="2008", bad_share=0.2)
    with pytest.raises(pdcal.FitError, match="holds no bad year"):
        calm.run("calibration")
    assert checks(calm, target_pd=0.06)["target"][1].endswith("no reason is given.")
    assert checks(calm, target_pd=0.06, target_reason="As in 2008")["target"][0] == "pass"
    assert checks(calm, target_pd=0.005, target_reason="Hope")["target"][0] == "reservations"


def test_an_outside_history_is_scaled_on_the_years_that_both_have(study, rates):
    outside = {2003: 0.08, 2004: 0.02, 2005: 0.01, 2006: 0.03}
    added = np.array([0.08, 0.02]) * rates[:2].sum() / 0.04
    found = long_run(study, outside_rates=outside)
    assert found["rate"] == pytest.approx(np.append(rates, added).mean(), rel=1e-12)
    assert found["benchmark"] == pytest.approx(rates[3:].mean())


def test_a_curve_that_is_tested_later_knows_only_the_earlier_rates(study, rates):
    assert study.replace(test_from="2012").curve.target_pd == pytest.approx(rates[:7].mean())


def test_the_search_and_the_validation_use_the_same_long_run_rate(study):
    part = study.replace(long_run_from="2007", long_run_to="2010")
    rate = long_run(part)["rate"]
    assert part.run("calibration").json["lowest_passing_pd"]["green"] >= rate
    assert part.run("validation").json["validation"]["long_run_default_rate"] == rate


def test_a_red_year_is_explained_only_if_it_is_marked_as_bad(study):
    def light(bad_years):
        return (
            study.replace(bad_years=bad_years).run("validation").json["tests"]["periods"]["light"]
        )

    assert [light(""), light("2008"), light("2008,2009")] == ["red", "red", "yellow"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"period": None, "target_pd": "long-run"}, "needs dates"),
        ({"long_run_from": "2030"}, "No window lies in"),
        ({"long_run_from": "soon"}, "No window starts at 'soon'"),
        ({"outside_rates": "2003=2%,2003=3%"}, "two rates for 2003"),
        ({"outside_rates": "2003=200%"}, "from 0 to 100%"),
    ],
)
def test_a_mistake_is_named(study, settings, message):
    with pytest.raises(pdcal.PdcalError, match=message):
        long_run(study, **settings)


def slow_margins(n, d, confidence, rho, theta):
    """The three ways for one grade, by scipy's quadrature."""
    rates, years, z = d / n, len(n), stats.norm.ppf(confidence)
    mean, k = rates.mean(), stats.norm.ppf(rates.mean())

    def pd_given(factor, r):
        return stats.norm.cdf((k - np.sqrt(r) * factor) / np.sqrt(1 - r))

    def joint(r):
        return integrate.quad(lambda x: pd_given(x, r) ** 2 * stats.norm.pdf(x), -9, 9)[0]

    by_lag = [joint(rho * theta**lag) - mean**2 for lag in range(years)]
    cycle = sum(by_lag[abs(s - t)] for s in range(years) for t in range(years))
    variance = ((mean - joint(rho)) * (1 / n).sum() + cycle) / years**2
    equal = optimize.brentq(lambda r: joint(r) - mean**2 - variance, 0, 0.9)
    return (
        z * np.sqrt(mean * (1 - mean) * (1 / n).sum()) / years,
        z * stats.sem(rates),
        pd_given(-z, equal) - mean,
    )


def test_category_c_agrees_with_a_slow_twin(table):
    n, d = (each[:, [1, 4]].astype(float) for each in table)
    found = margin_c(Counts.unweighted(n, d), Calendar(12 * np.array(YEARS)), 0.9, 0.08, 0.4)
    for grade in range(2):
        expected = slow_margins(n[:, grade], d[:, grade], 0.9, 0.08, 0.4)
        assert [way[grade] for way in found] == pytest.approx(expected, rel=1e-5)


def test_overlapping_windows_add_no_evidence(table):
    n, d = (each.astype(float) for each in table)
    yearly = margin_c(Counts.unweighted(n, d), Calendar(12 * np.array(YEARS)), 0.95, 0.05, 0.3)
    repeated = Counts.unweighted(n.repeat(12, axis=0), d.repeat(12, axis=0))
    monthly = margin_c(repeated, Calendar(12 * YEARS[0] + np.arange(120)), 0.95, 0.05, 0.3)
    assert np.array(monthly) == pytest.approx(np.array(yearly))
