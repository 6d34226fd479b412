"""What is shown in plain words and units still means what programs and stored files are given."""

import numpy as np
import pytest
from pytest import approx

from pdcal_gui import Sample, methods
from pdcal_gui.files.reading.typed_settings import parse_setting
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.validation.catalogue import ADVICE, TESTS
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.model.settings import LEVEL, METHOD
from tests.release.test_releases import RUNS
from tests.samples import draw, loan_study, study_of, ten_scores


def test_every_name_of_the_release_still_selects_its_method():
    (released,) = (run.values[1] for run in RUNS if run.id == "0.1.0-methods")
    for method in released["json"]["methods"]:
        assert parse_setting(METHOD, method["name"]) == method["id"]
    assert [parse_setting(METHOD, m.name) for m in methods()] == [m.id for m in methods()]
    assert parse_setting(LEVEL, "Segment, dates alike") == "segment"


@pytest.mark.parametrize("sign", [1, -1])
def test_whole_scores_get_whole_cut_offs_that_grade_the_same_obligors(sign):
    z, default = draw(4000)
    scores = np.rint(600 + sign * 50 * z)
    higher_is = "better" if sign > 0 else "worse"
    results = evaluate(study_of(Sample.from_rows(scores, default, higher_is=higher_is)))
    left = np.ones(len(scores), bool)
    counts = {grade.name: grade.obligors for grade in results.lights.grades}
    rows = Rating.of(results).table().rows
    for name, cut, _ in rows:
        assert cut is None or cut % 1 == 0
        taken = left & (True if cut is None else sign * scores >= sign * cut)
        assert taken.sum() == counts[name]
        left &= ~taken
    assert len(rows) > 10
    assert not left.any()


def test_capital_is_in_currency_units_or_else_a_share_of_the_exposure(tmp_path):
    plain = study_of(ten_scores())
    cases = (
        (plain, "Capital (% of exposure)", plain.fitted.sample.obligors),
        (loan_study(tmp_path), "Capital (currency units)", 1),
    )
    for study, label, divisor in cases:
        page = WATERFALL.findings(study, WATERFALL.result(study))
        rwa = page.json["waterfall"]["steps"][-1]["rwa"]
        table = page.tables[0]
        assert (table.columns[3].label, table.rows[-1][3]) == (label, approx(0.08 * rwa / divisor))


def test_parameters_have_plain_labels_and_the_grades_a_total():
    results = evaluate(study_of(sample := ten_scores()))
    chosen, lights = results.complete()
    labels = [row[1].label for row in views.parameter_table(chosen).rows]
    assert labels[:3] == [
        "Slope on the score (a)",
        "Intercept for the score (b)",
        "Slope on the standardised score",
    ]
    table = views.with_total(views.lights_table(lights), lights)
    total = table.only("name", "obligors", "defaults", "default_rate", "light").rows[-1]
    assert total == ("Total", sample.obligors, sample.defaults, approx(sample.default_rate), None)


def test_every_test_of_a_validation_says_what_to_do():
    assert {key for key in TESTS if not key.startswith("geometry")} == {*ADVICE}
