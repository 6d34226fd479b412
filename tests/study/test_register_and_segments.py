"""The register of deficiencies, the waterfall, and a curve for each segment."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import pdcal_gui as pdcal
from pdcal_gui.engine.grading.capital import Irb
from tests.samples import graded_years, write_csv

GRADES, SCORES = "ABCDE", np.arange(1, 6)
HEADER = "year", "segment", "grade", "obligors", "defaults"
COUNTS = {"Cards": graded_years(8, 1), "Homes": graded_years(8, 2)}
COUNTS["Homes"] = 3 * COUNTS["Homes"][0], COUNTS["Homes"][1]
REGISTER = [
    {"name": "Short defaults", "adjustment": 0.1, "margin": 0.05},
    {"name": "Thin grade", "margin": 0.2, "grade": "E", "reason": "=few"},
    {"name": "New policy", "category": "B", "adjustment": -0.04, "margin": 0.03},
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    rows = [
        (2010 + year, name, grade, n[year, at], d[year, at])
        for name, (n, d) in COUNTS.items()
        for year in range(8)
        for at, grade in enumerate(GRADES)
    ]
    return write_csv(tmp_path_factory.mktemp("segments") / "book.csv", [HEADER, *rows])


@pytest.fixture(scope="module")
def study(path):
    roles = {"score": "grade", "period": "year", "segment": "segment"}
    return pdcal.load(path, **roles, scale="own", target_pd="long-run")


def calibrated(study, **settings):
    return study.replace(**settings).run("calibration").json


def own_rate(name):
    n, d = COUNTS[name]
    return (d.sum(axis=1) / n.sum(axis=1)).mean()


@pytest.mark.parametrize("way", ["independent", "empirical", "correlated", "wosnitza"])
def test_the_final_pd_is_the_best_estimate_and_the_three_margins(study, way):
    final = study.replace(deficiency=REGISTER, margin_c=way, margin_applied=True)
    best = study.curve.pd(SCORES) * 1.06
    grades = final.run("waterfall").json["waterfall"]["grades"]
    c = np.array([grade["margin_c"][way] for grade in grades])
    if way != "wosnitza":
        rates = study.run("long-run").json["long_run"]["grades"]
        assert c == pytest.approx([grade["margin_c"][way] for grade in rates])
    expected = best * (1 + np.array([0.05, 0.05, 0.05, 0.05, 0.25]) + 0.03) + c
    assert (c > 0).all()
    assert [grade["best_estimate"] for grade in grades] == pytest.approx(best)
    assert [grade["final_pd"] for grade in grades] == pytest.approx(expected)
    assert final.curve.pd(SCORES) == pytest.approx(expected)
    assert [grade["pd"] for grade in calibrated(final)["grades"]] == pytest.approx(expected)


def test_without_the_margin_only_the_adjustments_are_in_use(study):
    adjusted = study.replace(deficiency=REGISTER)
    assert adjusted.curve.pd(SCORES) == pytest.approx(1.06 * study.curve.pd(SCORES))
    assert calibrated(adjusted)["calibration"]["pd_with_margin"] is None


def test_the_waterfall_runs_from_the_observed_rate_with_the_capital_of_each_step(study):
    final = study.replace(deficiency=REGISTER, margin_c="independent", capital_floor=0.004)
    found = final.run("waterfall").json["waterfall"]
    steps = {step["id"]: step for step in found["steps"]}
    assert [*steps] == ["observed", "long-run", "adjustment", "A", "B", "C", "floor"]
    assert steps["observed"]["pd"] == pytest.approx(study.sample.default_rate)
    assert steps["long-run"]["pd"] == pytest.approx(study.curve.target_pd)
    obligors = sum(n.sum(axis=0) for n, _ in COUNTS.values())
    for key, step in steps.items():
        pds = np.array([grade["steps"][key] for grade in found["grades"]])
        assert step["rwa"] == pytest.approx(obligors @ Irb(floor=1e-5).risk_weights(pds))
    assert found["grades"][0]["final_pd"] < found["grades"][0]["steps"]["floor"] == 0.004


def test_a_large_margin_on_one_grade_keeps_the_grades_in_order(study):
    entry = {"name": "Doubt", "margin": 9, "grade": "B"}
    pds = study.replace(deficiency=entry, margin_applied=True).curve.pd(SCORES)
    assert (np.diff(pds) >= 0).all()
    assert pds[2] == pds[1] > 9 * study.curve.pd(SCORES)[1]


def test_a_nearly_empty_grade_does_not_set_the_pds_of_the_others(tmp_path):
    counts = {"A": (1, 0), "B": (2, 0), "C": (3000, 9), "D": (3000, 30), "E": (1000, 60)}
    rows = [(year, grade, *both) for year in range(2010, 2016) for grade, both in counts.items()]
    rows[1] = 2010, "B", 2, 1
    path = write_csv(tmp_path / "thin.csv", [("year", *HEADER[2:]), *rows])
    study = pdcal.load(
        path, period="year", scale="own", target_pd="long-run", margin_c="independent"
    )
    found = study.run("waterfall").json["waterfall"]
    means = {step["id"]: step["pd"] for step in found["steps"]}
    best, final = (
        [grade[key] for grade in found["grades"]] for key in ("best_estimate", "final_pd")
    )
    assert found["grades"][1]["margin_c"]["independent"] > 0.1
    assert means["order"] == pytest.approx(means["C"])
    assert final == sorted(final)
    assert (np.array(final) > best).all()
    assert final[2] < 0.005


def test_the_pd_floor_holds_in_the_best_estimate(study):
    floored = study.replace(floor=0.004, deficiency="name=Lower; adjustment=-30%")
    grades = floored.run("waterfall").json["waterfall"]["grades"]
    assert [grade["best_estimate"] for grade in grades] == pytest.approx(floored.curve.pd(SCORES))


def test_the_price_of_safety_leaves_the_margins_out_on_both_sides(study):
    plain, raised = (
        each.run("outlook").tables["safety"].rows
        for each in (study, study.replace(deficiency=REGISTER, margin_applied=True))
    )
    assert plain == raised


def test_an_add_on_is_the_same_as_an_entry_for_all(study):
    applied = study.replace(margin_applied=True, margin_c="empirical")
    listed = applied.replace(deficiency="name=Gaps; category=B; margin=7%").curve.pd(SCORES)
    assert applied.replace(add_on_b=0.07).curve.pd(SCORES) == pytest.approx(listed)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("margin=5%", "needs a name"),
        ("name=X; margin=-5%", "margin of 'X' must be from 0"),
        ("name=X; margin=5", "'5' has no % sign"),
        ("name=X; category=C", "must be A or B"),
        ("name=X; adjustment=-100%", "above −100%"),
        ("name=X; colour=red", "has these fields"),
        ("name=X; adjustment=5%; grade=Z", "grade 'Z' that is not there"),
        ("name=X; adjustment=5%; segment=Cars", "segment 'Cars' that is not there"),
        ("name=X; adjustment=5%; segment=Cards", "one curve serves all segments"),
    ],
)
def test_a_mistake_in_the_register_is_named(study, entry, message):
    with pytest.raises(pdcal.PdcalError, match=message):
        calibrated(study, deficiency=entry)


def test_each_segment_is_calibrated_as_if_it_were_alone(study):
    entry = {"name": "Gaps", "adjustment": 0.2, "segment": "Homes"}
    whole = calibrated(study, by_segment=True, deficiency=entry)
    assert [each["name"] for each in whole["segments"]] == [*COUNTS]
    for part, factor in zip(whole["segments"], (1, 1.2), strict=True):
        alone = calibrated(study, only_segments=[part["name"]])
        assert part["calibration"]["target_pd"] == pytest.approx(own_rate(part["name"]))
        pds = [factor * grade["pd"] for grade in alone["grades"]]
        assert [grade["pd"] for grade in part["grades"]] == pytest.approx(pds)


def test_all_segments_are_tested_together_on_the_one_scale(study):
    whole = calibrated(study, by_segment=True, scale="geometric-20")
    for key in ("obligors", "defaults"):
        parts = sum(np.array([g[key] for g in part["grades"]]) for part in whole["segments"])
        assert [grade[key] for grade in whole["grades"]] == parts.tolist()
        assert parts.sum() == whole["sample"][key]


def test_the_capital_of_all_is_the_sum_of_the_segments(study):
    tables = study.replace(by_segment=True, margin_applied=True).run("segments").tables
    *parts, whole = (row[-1] for row in tables["segments"].rows)
    *sizes, size = (row[3] for row in tables["segments"].rows)  # capital is a share of these
    assert (len(parts), whole * size) == (2, pytest.approx(np.dot(parts, sizes)))
    _, mean, _, capital, _ = tables["waterfall_of_all"].rows[-1]
    assert (mean, capital) == pytest.approx(tables["segments"].rows[-1][-2:])


@pytest.mark.parametrize("first_tested", ["2013", "2015"])
def test_a_segment_that_starts_late_is_not_split(path, tmp_path, first_tested):
    lines = [line for line in path.read_text().splitlines() if "Homes" not in line or line > "2015"]
    (late := tmp_path / "late.csv").write_text("\n".join(lines))
    roles = {"score": "grade", "period": "year", "segment": "segment"}
    study = pdcal.load(late, **roles, by_segment=True, test_from=first_tested, methods=["logit"])
    told = "Homes: The segment has no periods on one side of the split"
    assert any(notice.startswith(told) for notice in calibrated(study)["notices"])
    assert any("Homes has no periods" in text for text in study.run("validation").json["notices"])
    assert study.replace(shown_segment="Homes").run("league").json["league"]["folds"]


def test_the_whole_fails_if_a_segment_does_whichever_is_shown(study):
    low = study.replace(by_segment=True, segment_target="Homes=0.1%", target_reason="A test")
    for shown in COUNTS:
        found = calibrated(low, shown_segment=shown)
        assert [part["assessment"]["result"] == "fail" for part in found["segments"]] == [0, 1]
        assert found["assessment"]["result"] == "fail"
    assert found["segments"][0]["calibration"]["target_pd"] == pytest.approx(own_rate("Cards"))


def test_a_target_for_all_is_shared_out_by_the_segments_rates(study):
    found = calibrated(study, by_segment=True, target_pd=0.03, level="pooled")
    assert found["calibration"]["pd"] == pytest.approx(0.03)
    cards, homes = (
        p["calibration"]["pd"] * p["obligors"] / p["defaults"] for p in found["segments"]
    )
    assert cards == pytest.approx(homes)


def test_the_validation_tests_every_segment_by_its_own_curve(study):
    split = study.replace(by_segment=True, test_from="2016")
    validation = split.run("validation").json["validation"]
    assert "by segment" in validation["basis"]
    parts = calibrated(split)["segments"]
    expected = sum(
        COUNTS[part["name"]][0][6:].sum(axis=0) * [grade["pd"] for grade in part["grades"]]
        for part in parts
    )
    assert [g["obligors"] * g["pd"] for g in validation["grades"]] == pytest.approx(expected)


def test_the_league_is_that_of_the_segment_that_is_shown(study):
    few = study.replace(by_segment=True, methods=["logistic"], folds=2)
    shown = [few.replace(shown_segment=name).run("league").json["league"] for name in COUNTS]
    assert shown[0] != shown[1]


def test_the_sample_is_compared_with_todays_portfolio(study, tmp_path):
    today = np.array([100, 300, 900, 900, 800])
    rows = [("Cards", grade, n) for grade, n in zip(GRADES, today, strict=True)]
    path = write_csv(tmp_path / "today.csv", [("segment", "grade", "obligors"), *rows])
    result = study.replace(today=path).run("representativeness")
    by_grade, by_segment = result.json["representativeness"]["shifts"]
    before = sum(n.sum(axis=0) for n, _ in COUNTS.values())
    p, q = before / before.sum(), today / today.sum()
    assert by_grade["psi"] == pytest.approx((p - q) @ np.log(p / q))
    assert (by_grade["light"], by_segment["light"]) == ("red", "red")
    assert result.json["representativeness"]["today_pd"] == pytest.approx(
        q @ study.curve.pd(SCORES)
    )
    assert "category B" in result.conclusion

    def today_check(**settings):
        checks = calibrated(study, today=path, **settings)["assessment"]["checks"]
        return next(check["result"] for check in checks if check["id"] == "today")

    entry = "name=New policy; category=B; margin=20%"
    assert today_check() == today_check(deficiency=entry) == "reservations"
    assert today_check(deficiency=entry, margin_applied=True) == "pass"


def test_overrides_agree_with_scikit_learn(tmp_path):
    random = np.random.default_rng(3)
    model = random.integers(0, 5, 4000)
    final = np.clip(model + random.choice([-1, 0, 1], 4000, p=[0.1, 0.7, 0.2]), 0, 4)
    default = random.random(4000) < 0.02 * 2.0**final
    names = np.array([*GRADES])
    rows = zip(names[model], names[final], default.astype(int), strict=True)
    path = write_csv(tmp_path / "final.csv", [("grade", "approved", "default"), *rows])
    study = pdcal.load(path, score="grade", final_grade="approved")
    found = study.run("overrides").json["overrides"]
    assert (found["up"], found["down"]) == ((final < model).mean(), (final > model).mean())
    assert found["model_auc"] == pytest.approx(roc_auc_score(default, model))
    assert found["final_auc"] == pytest.approx(roc_auc_score(default, final))
    assert [grade["defaults"] for grade in found["grades"]] == np.bincount(final, default).tolist()
