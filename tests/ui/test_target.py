"""The Target workspace, through clicks and keys."""

import numpy as np
import pypdf
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QComboBox

from pdcal_gui.study.model import report_settings, settings
from tests.samples import graded_years, write_csv
from tests.ui.analyst import LEFT, NO_KEY, Key, control, shown

COUNTS = {"Cards": graded_years(10, 1), "Homes": graded_years(10, 2)}
OBLIGORS, DEFAULTS = (sum(each[i] for each in COUNTS.values()).sum(axis=1) for i in (0, 1))
RATES = DEFAULTS / OBLIGORS


@pytest.fixture
def space(analyst, tmp_path):
    rows = [
        (2005 + year, name, grade, n[year, at], d[year, at])
        for name, (n, d) in COUNTS.items()
        for year in range(10)
        for at, grade in enumerate("ABCDE")
    ]
    header = "year", "segment", "grade", "obligors", "defaults"
    analyst.open(write_csv(tmp_path / "years.csv", [header, *rows]))
    analyst.click(analyst.data.use)
    analyst.press(Key.Key_F4, NO_KEY)
    return analyst.study_view.target


def target(analyst):
    return analyst.document.results.target_pd


def drag(analyst, plot, line, *xs):
    """Drag a line to each place in turn, and pause at each."""
    view, y = plot.viewport(), RATES.max() * 1.1
    start = analyst.point(plot, line.value(), y)
    analyst.hover(plot, line.value(), y)
    analyst.bot.mousePress(view, LEFT, pos=start)
    for x in xs:
        analyst.bot.wait(20)  # pyqtgraph drops moves that come too fast
        analyst.bot.mouseMove(view, at := analyst.point(plot, x, y))
        analyst.wait()
        yield
    analyst.bot.mouseRelease(view, LEFT, pos=at)
    analyst.wait()


def test_the_period_is_dragged_and_the_adopted_target_follows(analyst, space):
    panel, plot = space.long_run, space.long_run.plot
    assert panel.in_sight
    assert "It is not adopted" in panel.conclusion.text()
    analyst.click(space.target.adopt)
    assert target(analyst) == pytest.approx(RATES.mean())

    moves = drag(analyst, plot, plot.ends[0], 2006.5, 2009.4)
    during = [target(analyst) for _ in moves]
    assert during == pytest.approx([RATES[2:].mean(), RATES[5:].mean()])
    assert space.target.ends[settings.LONG_RUN_FROM].currentText() == "2010"
    assert 2009.5 < plot.ends[0].value() < 2010
    assert "leaves out the highest default rate" in panel.warnings.text()
    analyst.press(Key.Key_Z)
    assert target(analyst) == pytest.approx(RATES.mean())
    analyst.choose(space.target.ends[settings.LONG_RUN_TO], "2012")
    assert target(analyst) == pytest.approx(RATES[:8].mean())


def test_bad_years_are_marked_and_weighed_up_or_a_target_is_typed(analyst, space):
    form, panel = space.target.period, space.long_run
    analyst.click(space.target.adopt)
    analyst.click_plot(panel.plot, 2008, RATES.mean() / 2)
    assert space.target.bad_years.text() == "2008…"
    analyst.click(space.target.bad_years)
    analyst.tick_values("2008", "2009")
    analyst.type(control(form, "bad_share"), "30")
    assert "weigh them up" in panel.warnings.text()
    analyst.click(control(form, "weigh_bad_years"))
    expected = 0.3 * RATES[3:5].mean() + 0.7 * np.delete(RATES, [3, 4]).mean()
    assert (target(analyst), panel.warnings.text()) == (pytest.approx(expected), "")

    analyst.choose(space.target.ends[settings.LONG_RUN_FROM], "2010")
    assert "holds no bad year" in space.target.refusal.text()
    analyst.type(control(space.target, "target_pd"), "3")
    analyst.type(control(space.target, "target_reason"), "As in the last downturn")
    assert (target(analyst), space.target.adopt.isChecked()) == (0.03, False)
    assert panel.conclusion.text().endswith("The reason given: As in the last downturn")


def test_an_outside_history_is_pasted_and_edited(analyst, space):
    dialog, clipboard = space.target.outside_dialog, QGuiApplication.clipboard()
    analyst.click(space.target.outside)
    clipboard.setText("only one column")
    analyst.click(dialog.paste)
    assert "Copy two columns" in dialog.mistake.text()
    clipboard.setText("Year\tRate\n2004\t0.04\n2005\t0.01\n")
    analyst.click(dialog.paste)
    assert "0.04 is read as 4%" in dialog.mistake.text()
    analyst.edit_cell(dialog.table, 0, 1, "3")
    analyst.edit_cell(dialog.table, 0, 0, "2005")
    assert "two rates for 2005" in dialog.mistake.text()
    expected = np.append(RATES, 3 * RATES[0]).mean()
    assert analyst.document.results.long_run_rate == pytest.approx(expected)
    analyst.click(dialog.delete)
    assert shown(dialog.table, "Year") == ["2005"]


def test_the_register_is_typed_and_the_final_pds_follow(analyst, space):
    panel, register = space.margins, space.margins.register
    analyst.click(space.target.adopt)
    analyst.click(panel.add)
    analyst.type(register.indexWidget(register.currentIndex()), "<b>Gaps")
    analyst.edit_cell(register, 0, 2, "10")
    analyst.edit_cell(register, 0, 3, "-5")
    assert "margin of '<b>Gaps' must be from 0" in panel.mistake.text()
    analyst.edit_cell(register, 0, 3, "5")
    analyst.click_cell(register, 0, 1)
    analyst.bot.keyClick(register, Key.Key_F2)
    analyst.choose(register.findChild(QComboBox), "B")
    analyst.choose(control(panel, "margin_c"), "Empirical")
    steps = panel.view.table("waterfall")
    changes = dict(zip(shown(steps, "Step"), shown(steps, "Change"), strict=True))
    assert [changes[k] for k in ("Adjustments", "Margin A", "Margin B")] == [
        "10.0%",
        "0.0%",
        "5.0%",
    ]
    assert "not applied" in panel.view.conclusion.text()

    analyst.click(control(panel.applied, "margin_applied"))
    tested = [f"{grade.pd:.2%}" for grade in analyst.document.results.lights.grades[2:]]
    assert shown(panel.view.table("final_pds"), "Final PD")[2:] == tested

    QGuiApplication.clipboard().setText("Thin grade\tA\t\t20%\tAll\tE\tFew obligors\n")
    analyst.click(panel.paste)
    analyst.click_cell(register, 0, 0)
    analyst.click(panel.delete)
    assert analyst.document.study[settings.REGISTER] == (
        ("Thin grade", "A", 0, 0.2, "", "E", "Few obligors"),
    )


def test_an_add_on_shows_in_the_register_and_becomes_an_entry_when_named(analyst, space):
    analyst.type(control(analyst.compare.margin, "add_on_a"), "8")
    analyst.edit_cell(space.margins.register, 0, 0, "Old data")
    study = analyst.document.study
    assert (study[settings.ADD_ON_A], study[settings.REGISTER][0][:4]) == (
        0,
        ("Old data", "A", 0, 0.08),
    )


def test_each_segment_gets_its_own_curve_and_target(analyst, space):
    picker, segments = analyst.study_view.headline.segment, space.segments
    analyst.click(space.target.adopt)
    assert not (picker.isVisible() or control(space.target, "by_segment").isEnabled())
    analyst.choose(analyst.validate.scope.columns["segment"], "segment")
    analyst.click(control(space.target, "by_segment"))
    n, d = (each.sum(axis=1) for each in COUNTS["Cards"])
    assert (picker.text(), target(analyst)) == ("Segment: Cards", pytest.approx((d / n).mean()))
    analyst.tick(picker, "Homes")
    analyst.type(control(analyst.panels.method, "target_pd"), "0.2")
    analyst.tick(picker, "Cards")
    assert target(analyst) == pytest.approx((d / n).mean())
    assert analyst.badge == "Fails, on the fitted data"
    analyst.reach(segments.view)
    assert shown(segments.view.table("segments"), "Target PD")[1] == "0.2000%"
    analyst.tick(picker, "Homes")
    analyst.click(analyst.panels.method.long_run)
    assert analyst.document.study[settings.SEGMENT_TARGETS] == ()


def test_todays_portfolio_is_opened_and_compared(analyst, space, tmp_path):
    rows = [(name, grade, 500) for name in COUNTS for grade in "ABCDE"]
    analyst.click(space.today.open)
    analyst.name_file(write_csv(tmp_path / "now.csv", [("segment", "grade", "obligors"), *rows]))
    assert "differs from now.csv by Grade" in space.today.view.conclusion.text()
    assert not analyst.document.study[settings.ON_SECOND]
    analyst.click(space.today.remove)
    assert "Open a file of today's portfolio" in space.today.placeholder.text()


def test_the_card_histories_go_from_the_file_to_a_report_with_final_pds(
    analyst, real_data, tmp_path
):
    space, report = analyst.study_view.target, analyst.study_view.committee.report
    analyst.open(real_data / "card-histories.csv.gz")
    while analyst.data.question.answers:
        analyst.answer()
    analyst.click(analyst.data.use)
    assert space.long_run.in_sight
    assert target(analyst) == pytest.approx(0.00759044, abs=5e-9)
    analyst.choose(control(space.target, "level"), "Each grade")
    analyst.choose(control(space.margins, "margin_c"), "Correlated")
    analyst.click(control(space.margins.applied, "margin_applied"))
    final = shown(space.margins.view.table("final_pds"), "Final PD")
    analyst.document.set(report_settings.SECTIONS, ["conclusion", "target", "final"])
    analyst.click(report.pdf)
    analyst.name_file(tmp_path / "cards.pdf")
    pages = pypdf.PdfReader(tmp_path / "cards.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "0.7590%: the mean of 49 one-year windows" in text
    assert len(final) == 4
    assert all(pd in text.partition("Final PD of each grade")[2] for pd in final)


def test_the_cycle_is_shown_and_its_estimate_is_taken_in_one_click(analyst, space):
    panel = space.cycle
    analyst.choose(panel.year, "2008")
    analyst.type(control(panel, "stress_years"), "100")
    assert shown(panel.view.table("cycle_cases"), "Economy")[1::2] == [
        "As in 2008",
        "Worst year in 100",
    ]
    assert [series.name for series in panel.view.plots[0].chart.series] == [
        "",
        "Good year",
        "Bad year",
    ]
    estimate = panel.runner.value.correlation.estimate
    analyst.choose(control(space.margins, "margin_c"), "Correlated")
    analyst.click(space.margins.estimate)
    assert analyst.document.study.rules.asset_correlation == pytest.approx(estimate, abs=5e-5)
    assert not space.margins.estimate.isVisible()
