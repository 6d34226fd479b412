"""Sampling weights in the assessment, the tables, the JSON and the workbook."""

import shutil
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx
from sklearn.metrics import roc_auc_score
from statsmodels.stats.proportion import proportion_confint

from pdcal_gui import InputError, MasterScale
from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.validation.lights import lights_of
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.study.analyses.assessment.calibration import assess
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.report.result_json import result_document
from pdcal_gui.study.report.result_set import ResultSet
from tests.files.test_workbook import TESTS, assert_shows, edit, exported, through_libreoffice
from tests.shortcuts import mostly_slow, without_slow_sheets
from tests.study.test_weighted_analyses import study_of, thinned_rows

SCALE = MasterScale(
    [("A", 1e-6, 5e-7), ("B", 0.01, 0.006), ("C", 0.04, 0.02), ("D", 0.15, 0.06), ("E", 1, 0.3)]
)


@pytest.fixture(scope="module")
def rows():
    return thinned_rows()


@pytest.fixture(scope="module")
def uneven(rows):
    """The same rows, with weights that also differ within each class."""
    factors = np.random.default_rng(1).uniform(0.5, 1.5, len(rows.score))
    return replace(rows, weights=rows.weights * factors)


def grades_of(study, rows):
    """Each row's grade, found from its own PD."""
    return np.searchsorted(study.scale.uppers, evaluate(study).final.curve.pd(rows.score))


def by_label(table):
    cells = table.cells()
    return {c.label: [row[i].value for row in cells] for i, c in enumerate(table.columns)}


def reasons_of(study):
    return {reason.id: reason for reason in assess(study).reasons}


def test_the_assessment_takes_shares_and_rates_by_weight(rows):
    study, w = study_of(rows, scale=SCALE, target_pd=0.06), rows.weights
    reasons, at = reasons_of(study), grades_of(study, rows)
    shares = np.bincount(at, w) / w.sum()
    assert by_label(reasons["grades"].evidence)["Share"] == approx(shares[shares > 0])
    red = shares[[grade.light == "red" for grade in evaluate(study).lights.grades]].sum()
    assert reasons["red-share"].text.startswith(f"{red:.1%} of obligors") and 0.1 < red < 0.99
    mean = np.average([SCALE.grades[i].pd for i in at], weights=w)
    whole = by_label(reasons["level"].evidence)
    assert whole["PD"] == [approx(mean)] and whole["Obligors"] == [len(w)]
    assert whole["Default rate"] == [approx(np.average(rows.defaults, weights=w))]
    earlier = rows.period.codes < 4
    rate = np.average(rows.defaults[earlier], weights=w[earlier])
    assert f"below their default rate of {percent(rate)}" in reasons["out-of-time"].text


def test_the_limit_of_caution_rests_on_the_effective_counts(rows):
    """The size is that at which a binomial log-odds has the variance 1/defaults + 1/others."""
    rate, bad = np.average(rows.defaults, weights=rows.weights), rows.defaults.sum()
    size = 1 / (rate * (1 - rate) * (1 / bad + 1 / (len(rows.score) - bad)))
    upper = by_label(reasons_of(study_of(rows))["caution"].evidence)["Value"][2]
    assert upper == approx(proportion_confint(size * rate, size, method="beta")[1])


@pytest.mark.parametrize("target", [None, 0.03, 0.4])
def test_a_common_factor_changes_no_word_of_the_assessment(uneven, target):
    once, scaled = (
        reasons_of(study_of(replace(uneven, weights=f * uneven.weights), target_pd=target))
        for f in (1, 50)
    )
    assert [(r.result, r.text) for r in scaled.values()] == [
        (r.result, r.text) for r in once.values()
    ]


def test_defaults_that_a_few_weights_outweigh_are_too_little_evidence(rows):
    w, bad = rows.weights.copy(), np.flatnonzero(rows.defaults)
    w[bad[5:]] = 1e-6
    assert reasons_of(study_of(rows))["evidence"].result == "pass"
    evidence = reasons_of(study_of(replace(rows, weights=w)))["evidence"]
    assert evidence.result == "inconclusive"
    assert f"{len(bad):,} defaults whose unequal weights make them worth 5," in evidence.text


def test_every_table_with_a_rate_has_the_sums_that_give_it(rows, uneven):
    for each, top in ((rows, "Defaults"), (uneven, "Weighted defaults")):
        study = study_of(each)
        pages = VALIDATION.result(study).pages
        tables = [views.held_grades_table(evaluate(study).lights)]
        tables += (
            t for page in pages for t in page.findings.tables if "Default rate" in by_label(t)
        )
        assert len(tables) == 4
        for columns in map(by_label, tables):
            assert ("Weighted defaults" in columns) == (each is uneven)
            assert columns["Default rate"] == approx(
                np.divide(columns[top], columns["Weighted obligors"])
            )
            assert sum(columns["Obligors"]) == len(each.score)
    plain = views.lights_table(evaluate(study_of(replace(rows, weights=None))).lights)
    assert "Weighted obligors" not in by_label(plain)


def test_the_summaries_say_what_is_weighted(uneven):
    study, w = study_of(uneven, scale=SCALE), uneven.weights
    rate = np.average(uneven.defaults, weights=w)
    assert f"defaults ({percent(rate)} by their weights)" in study.data.summary
    figures = dict(zip(*by_label(views.data_table(evaluate(study))).values(), strict=True))
    assert (figures["Obligors"], figures["Weighted obligors"]) == (len(w), approx(w.sum()))
    assert figures["Weighted default rate"] == approx(rate) and "Default rate" not in figures
    auc = roc_auc_score(uneven.defaults, grades_of(study, uneven), sample_weight=w)
    assert f"Its AR is {2 * auc - 1:.4f}," in views.scale_summary(evaluate(study))


@pytest.mark.parametrize("by_segment", [False, True])
def test_the_json_has_rows_beside_the_sums_of_weights(uneven, by_segment):
    study, w = study_of(uneven, by_segment=by_segment), uneven.weights
    document = result_document(ResultSet(evaluate(study)))
    sample, grades = document["sample"], [g for g in document["grades"] if g["obligors"]]
    assert (sample["obligors"], sample["defaults"]) == (len(w), uneven.defaults.sum())
    for key, expected in (("total", w.sum()), ("bad_squares", w**2 @ uneven.defaults)):
        assert sample["weights"][key] == approx(expected)
        for parts in (grades, *[document.get("segments")] * by_segment):
            assert sum(part["weights"][key] for part in parts) == approx(expected)
    for grade in grades:
        sums = grade["weights"]
        assert grade["default_rate"] == approx(sums["total_defaults"] / sums["total"])
    plain = result_document(ResultSet(evaluate(study_of(replace(uneven, weights=None)))))
    assert plain["sample"]["weights"] is None


def test_the_segments_together_are_tested_on_their_weights(rows):
    study = study_of(rows, scale=SCALE, by_segment=True)
    whole, at = whole_of(study), np.zeros(len(rows.score), int)
    for code, part in enumerate(whole.parts.values()):
        own = rows.segment.codes == code
        at[own] = np.searchsorted(SCALE.uppers, part.final.curve.pd(rows.score[own]))
    rates = [np.average(rows.defaults[at == i], weights=rows.weights[at == i]) for i in range(1, 5)]
    assert [grade.default_rate for grade in whole.lights.grades[1:]] == approx(rates)


def with_defaults(lights, place, defaults, rules):
    """The lights if this many of a grade's rows had defaulted, at the same weighted obligors."""
    grade = lights.grades[place]
    w, times = grade.weights, defaults / grade.defaults
    rest = (w.total - times * w.total_defaults) / (w.total - w.total_defaults)
    weights = replace(
        w, total_defaults=times * w.total_defaults, bad_squares=times * w.bad_squares,
        good_squares=rest * w.good_squares,
    )  # fmt: skip
    return lights_of([replace(grade, defaults=defaults, weights=weights)], rules).grades[0]


@pytest.mark.parametrize("tests", mostly_slow([TESTS[:1], TESTS[1:]]))
def test_libreoffice_recalculates_the_lights_from_the_effective_counts(uneven, tmp_path, tests):
    """Each workbook is tried as written, and with a grade's defaults at and below its red count."""
    studies = [study_of(uneven, scale=SCALE, test=test) for test in tests]
    studies.append(study_of(replace(uneven, weights=1e7 * uneven.weights / 3)))
    plain, edited = [], []
    for i, study in enumerate(studies):
        with without_slow_sheets() if i else nullcontext():
            written = exported(study, tmp_path / f"{i}.xlsx")
        grades = evaluate(study).lights.grades
        cells = {"Grades!E7": grades[2].red_from, "Grades!E8": grades[3].red_from - 1}
        if study.scale == SCALE:
            edited.append(edit(shutil.copy(written, tmp_path / f"edited{i}.xlsx"), cells))
        plain.append(edit(written, {}))
    calculated = through_libreoffice(tmp_path, *plain, *edited)
    for study, path in zip(studies, calculated, strict=False):
        book = assert_shows(path, evaluate(study).lights)
        assert book["Summary"]["B3"].value == assess(study).conclusion
        assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "e"]
        assert open_study(path).changes == ()
    for study, path in zip(studies, calculated[len(studies) :], strict=False):
        sheet, lights = (
            openpyxl.load_workbook(path, data_only=True)["Grades"],
            evaluate(study).lights,
        )
        for row, light in ((7, "red"), (8, "yellow")):
            grade = with_defaults(lights, row - 5, sheet[f"E{row}"].value, study.rules)
            assert sheet[f"K{row}"].value == formatted(light, "light") and grade.light == light
            assert sheet[f"F{row}"].value == approx(grade.default_rate)
            if study.rules.test != "one-factor-exact":  # which Excel has no function for
                assert sheet[f"J{row}"].value == approx(grade.p_value, rel=1e-6)


@pytest.mark.usefixtures("few_sheets")
def test_typed_weighted_obligors_are_named_as_not_used(rows, tmp_path):
    path = edit(exported(study_of(rows, scale=SCALE), tmp_path / "a.xlsx"), {"Grades!L7": 99})
    assert open_study(path).changes == (
        "Typed on Grades but not used, as they come from the data: the counts of C.",
    )


@pytest.mark.parametrize("part", ["weighting", "panel"])
def test_a_study_whose_weights_do_not_fit_its_rows_is_damaged(rows, tmp_path, part):
    study = study_of(rows)
    arrays = getattr(study.data.sample, part)
    cut = arrays._replace(**{arrays._fields[1]: arrays[1][:-1]})
    data = replace(study.data, sample=replace(study.data.sample, **{part: cut}))
    save_study(replace(study, data=data), None, tmp_path / "a.pdcal")
    with pytest.raises(InputError, match="damaged"):
        open_study(tmp_path / "a.pdcal")
