"""The assessment in the strip, the outlook, and how the window starts on grades and years."""

import openpyxl
import pypdf
import pytest
from PySide6.QtGui import QGuiApplication

from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.model.settings import METHOD, OWN_SCALE, REFIT, TARGET_PD, TEST_FROM
from pdcal_gui.ui.panels.calibrate.scale import PD
from tests.cli.test_conclusions import RATINGS, rating_history
from tests.samples import COUNT_ROWS, by_setting, write_csv
from tests.ui.analyst import NO_KEY, Key, control, shown
from tests.ui.test_validate import opened


@pytest.fixture
def rated(analyst, tmp_path):
    return opened(analyst, write_csv(tmp_path / "ratings.csv", rating_history()))


def test_a_click_on_a_reason_shows_its_evidence_and_a_limit_can_be_changed(at_work):
    headline = at_work.study_view.headline
    assert at_work.badge == "Passes, on the fitted data"
    assert at_work.reason == "All 9 checks pass. The validation's further tests have not been run."
    at_work.type(control(at_work.panels.method, "target_pd"), "3")
    assert at_work.badge == "Fails, on the fitted data"
    at_work.click(headline.reason)
    details = headline.details
    assert shown(details.table, "Finding")[0] == at_work.reason
    assert shown(details.evidence.view, "Light")[0] == "■ Red"
    at_work.click_cell(details.table, shown(details.table, "Check").index("Level of the PDs"), 2)
    assert shown(details.evidence.view, "Defaults") == ["450"]
    at_work.click(details.edit_limits)
    at_work.type(control(details.limits_form, "fewest_defaults"), "500")
    assert "○ Inconclusive" in shown(details.table, "Result")


def test_pds_that_are_too_high_are_cautious_and_not_red(analyst):
    analyst.click(analyst.window.welcome.demos["mortgage"])
    analyst.click(analyst.study_view.headline.adopt)
    analyst.choose(analyst.validate.scope.tested, "The whole sample")
    overview = analyst.validate.overview
    analyst.reach(overview.table)
    lights = shown(overview.table, "Light")
    assert (lights.count("◆ Cautious"), lights.count("■ Red")) == (4, 0)
    assert analyst.badge == "Passes with reservations, on the fitted data"


def test_the_strip_assesses_the_pd_column_while_that_is_looked_at(analyst, tmp_path):
    rows = [(*COUNT_ROWS[0], "old"), *((*row, 0.02 / row[0]) for row in COUNT_ROWS[1:])]
    headline = opened(analyst, write_csv(tmp_path / "a.csv", rows)).study_view.headline
    analyst.choose(analyst.validate.scope.columns["pd"], "old")
    assert (analyst.badge, headline.basis.text()) == ("Fails, tested on a.csv", "The PDs in 'old'")
    assert not headline.adopt.isVisible()
    analyst.press(Key.Key_F8, NO_KEY)
    assert analyst.badge == "Fails, tested on a.csv"
    assert analyst.study_view.committee.pages.view.title.text().startswith(analyst.badge)
    analyst.press(Key.Key_F5, NO_KEY)
    assert analyst.badge == "Passes, on the fitted data"


def test_a_file_of_grades_and_years_starts_on_its_own_grades_and_out_of_time(rated, tmp_path):
    study, scale = rated.document.study, rated.panels.scale
    rated.click(rated.panels.lights.failing_first)
    assert shown(rated.panels.lights.table, "Grade") == [*RATINGS]
    assert (study[TEST_FROM], study[REFIT], rated.figure("obligors")) == ("2021", True, "185,640")
    rated.choose(scale.presets, "geometric-20")
    assert "AAA" not in shown(rated.panels.lights.table, "Grade")
    rated.click(scale.own)
    assert shown(scale.table, "PD") == shown(rated.panels.lights.table, "PD")
    rated.edit_cell(scale.table, 6, PD, "30")
    assert not rated.document.study[OWN_SCALE]
    assert shown(rated.panels.lights.table, "PD")[6] == "30.00%"
    rated.press(Key.Key_Z)
    rated.document.set(METHOD, "pluto-tasche")  # which a table with enough defaults does not keep
    rated.open_counts(tmp_path)
    assert rated.study_view.headline.basis.text() == "AR-matched logistic on a scale of 20 grades"


def test_a_trial_curve_that_fails_is_named_under_the_one_conclusion(analyst, tmp_path):
    rows = [(year, *row) for year in range(2015, 2024) for row in COUNT_ROWS[1:]]
    rows += [(2024, score, obligors, 2 * defaults) for score, obligors, defaults in COUNT_ROWS[1:]]
    opened(analyst, write_csv(tmp_path / "a.csv", [("year", *COUNT_ROWS[0]), *rows]))
    analyst.document.edit("a close fit", {OWN_SCALE: True, METHOD: "isotonic"})
    for key in (Key.Key_F5, Key.Key_F8, Key.Key_F7):
        analyst.press(key, NO_KEY)
        assert analyst.badge == "Passes with reservations, on the fitted data"
        assert analyst.reason.startswith("A trial curve, fitted only to the periods 2015 to")
        assert ", fails on 202" in analyst.reason
    assert analyst.document.runner(VALIDATION).value.assessment.result == "fail"
    assert analyst.study_view.guide.step.advice.startswith("A trial curve fails on the later")


def test_the_safe_pd_is_marked_and_adopted(rated):
    panel, headline = rated.compare.outlook, rated.study_view.headline
    rated.click(rated.panels.method.picker.overlays["three-segment"])
    rated.click(headline.outlook)
    assert panel.in_sight
    names = [series.name for series in panel.view.plots[0].chart.series]
    assert names[1:3] == ["AR-matched logistic", "Three-segment"]
    assert panel.adopt.text().endswith(names[3].removeprefix("Safe PD,"))
    assert shown(panel.view.table("grade_chances"), "Grade") == [*RATINGS]
    assert "assuming corporate loans" in panel.view.conclusion.text()
    rated.click(control(panel.capital, "capital_confirmed"))
    assert "for corporate loans with an LGD of 45%" in panel.view.conclusion.text()
    rated.click(panel.adopt)
    assert (rated.figure("next_year"), panel.adopt.isEnabled()) == ("80%", False)
    assert rated.document.study[TARGET_PD] > rated.document.results.data.sample.default_rate


def test_the_strip_the_league_and_its_button_name_one_method(rated):
    headline, league = rated.study_view.headline, rated.compare.league
    rated.document.edit(
        "", by_setting(methods=["logistic", "isotonic", "pd-scaling", "qmm-robust"])
    )
    rated.wait()
    assert headline.advice.text() == "Which method?"
    rated.click(headline.advice)
    names = shown(league.table, "Method")
    name = names[shown(league.table, "Standing").index("Recommended")]
    assert (headline.advice.text(), league.use.text()) == (f"Recommended: {name}", f"Use {name}")
    assert league.finding.text() in headline.advice.toolTip()
    assert "Isotonic steps = PD scaling" in names
    rated.reach(rated.compare.passing.table)
    assert rated.compare.passing.adopt.text() == "Use AR-matched logistic at this PD"


def test_the_report_holds_nothing_because_it_was_looked_at(at_work, tmp_path):
    def report_text(name):
        at_work.click(report.pdf)
        at_work.name_file(tmp_path / name)
        return " ".join(
            " ".join(p.extract_text() for p in pypdf.PdfReader(tmp_path / name).pages).split()
        )

    report = at_work.study_view.committee.report
    at_work.document.edit(
        "", by_setting(sections=["conclusion", "more"], splits=10, rivals=["probit"])
    )
    at_work.reach(at_work.compare.margin.sample.view)
    assert "The margin is not applied" in at_work.compare.margin.sample.view.conclusion.text()
    at_work.reach(at_work.compare.splits.view)
    text = report_text("a.pdf")
    assert ("Margin of conservatism" in text, "Split benchmark" in text) == (False, False)
    at_work.tick(report.further, "Margin of conservatism")
    assert "The margin is not applied" in report_text("b.pdf")


def test_a_scale_with_a_mistake_is_not_exported_and_stays_with_its_file(at_work, tmp_path):
    at_work.edit_cell(at_work.panels.scale.table, 18, PD, "99")
    at_work.press(Key.Key_E)
    assert at_work.told.startswith("The master scale has a mistake. Grade 19's PD of 99%")
    QGuiApplication.clipboard().setText("as it was")
    at_work.menu("Appl&y", "Copy the assigned PD as SQL")
    assert QGuiApplication.clipboard().text() == "as it was"
    opened(at_work, write_csv(tmp_path / "other.csv", COUNT_ROWS))
    assert not at_work.panels.scale.message.isVisible()
    at_work.menu("Appl&y", "Copy the assigned PD as an Excel formula")
    pd = at_work.document.scale.grades[18].pd
    assert repr(pd) in QGuiApplication.clipboard().text()
    summary = openpyxl.load_workbook(at_work.export(tmp_path / "a.xlsx"), data_only=True)["Summary"]
    assert summary["B3"].value == f"{at_work.badge}. {at_work.reason}"


def test_a_rule_set_fills_the_floor_and_the_lgd(at_work):
    panel = at_work.compare.capital
    at_work.choose(control(panel.rules, "capital_rules"), "CRR3")
    assert (control(panel, "lgd").text(), panel.question.isVisible()) == ("40%", True)
    at_work.choose(control(panel, "asset_class"), "Qualifying revolving")
    assert control(panel, "capital_floor").text() == "0.1%"
    at_work.type(control(panel, "capital_floor"), "0.2")
    assert control(panel.rules, "capital_rules").currentText() == "As typed"
    at_work.click(control(panel.rules, "capital_confirmed"))
    assert not panel.question.isVisible()
