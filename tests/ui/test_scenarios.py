"""Scenarios from the headline strip, and an analysis that is added by declaring it once."""

import docx
import openpyxl
import pytest
from PySide6.QtWidgets import QInputDialog, QLineEdit

import pdcal_gui as pdcal
from pdcal_gui.cli import arguments, description
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Figure, figure_table
from pdcal_gui.study.model.kinds import Number
from pdcal_gui.study.model.setting import Setting
from tests.files.test_workbook import edit
from tests.release.record import printed_json
from tests.samples import loan_book, write_csv
from tests.ui.analyst import CTRL, NO_KEY, Analyst, Key, control, shown, were_run

COPY, ADD, RENAME, DELETE = "&Copy this scenario", "&Add a new one", "&Rename…", "&Delete"


def pick(analyst, text):
    analyst.tick(analyst.study_view.headline.scenario, text)


def rename(analyst, name):
    pick(analyst, RENAME)
    analyst.type(analyst.dialog(QInputDialog).findChild(QLineEdit), name)


def state(analyst):
    headline, names = (
        analyst.study_view.headline,
        [s.name for s in analyst.document.study.scenarios],
    )
    return names, headline.scenario.text().removeprefix("Scenario: "), analyst.figure("target_pd")


def test_scenarios_are_managed_from_the_strip_and_every_step_is_undone(at_work):
    states = [state(at_work)]
    for step in (
        lambda: pick(at_work, COPY),
        lambda: at_work.type(control(at_work.panels.method, "target_pd"), "2"),
        lambda: rename(at_work, "Low"),
        lambda: pick(at_work, ADD),
        lambda: pick(at_work, "Low"),
        lambda: pick(at_work, DELETE),
    ):
        step()
        states.append(state(at_work))
    assert states[1:] == [
        (["Base", "Base copy"], "Base copy", "4.50%"),
        (["Base", "Base copy"], "Base copy", "2.000%"),
        (["Base", "Low"], "Low", "2.000%"),
        (["Base", "Low", "Scenario 3"], "Scenario 3", "4.50%"),
        (["Base", "Low", "Scenario 3"], "Low", "2.000%"),
        (["Base", "Scenario 3"], "Base", "4.50%"),
    ]
    rename(at_work, "scenario 3")
    assert "already a scenario named" in at_work.told
    for earlier in states[-2::-1]:
        at_work.press(Key.Key_Z)
        assert state(at_work) == earlier


def test_the_panel_sets_them_side_by_side_and_switches_at_once(at_work, tmp_path):
    panel = at_work.compare.scenarios
    pick(at_work, "Show them &side by side")
    assert "has one scenario" in panel.conclusion.text()
    pick(at_work, COPY)
    at_work.type(control(at_work.panels.method, "target_pd"), "2")
    lowest = at_work.figure("green")
    at_work.click_cell(panel.figures.view, 0, 1)
    assert shown(panel.figures.view, "Verdict") == ["● Green", "■ Red"]
    assert panel.differences.view.cells.table.rows == (
        ("Target PD", "the observed default rate", "2.000%"),
    )
    assert [label.text for _, label in panel.plot.legend.items] == ["Base", "Base copy"]
    assert at_work.badge.startswith("Passes")

    at_work.activate()
    at_work.bot.keyClick(panel, Key.Key_Z, CTRL)  # and no turn of the event loop
    assert (at_work.badge, at_work.figure("green")) == ("Fails, on the fitted data", lowest)
    assert not any(worker.busy for worker in at_work.document._workers)
    at_work.wait()
    assert "Scenarios" in openpyxl.load_workbook(at_work.export(tmp_path / "a.xlsx")).sheetnames


def test_each_scenario_keeps_its_own_periods_without_the_source(analyst, tmp_path):
    analyst.open(path := write_csv(tmp_path / "book.csv", loan_book(300)))
    data = analyst.data
    analyst.choose(data.form.columns["period"], "year")
    analyst.click(data.use)
    path.unlink()
    pick(analyst, COPY)
    analyst.click(data.form.only_periods)
    analyst.tick_values("2022", "2023")
    assert (analyst.figure("obligors"), data.status.text()[:12]) == ("600", "600 obligors")
    pick(analyst, "Base")
    assert (analyst.figure("obligors"), data.form.only_periods.text()) == ("900", "All periods")

    # The other scenario's calibration is at hand, but not its quantile maps.
    analyst.reach(maps := analyst.compare.maps.table)
    whole = shown(maps, "Largest gap")
    pick(analyst, "Base copy")
    assert shown(maps, "Largest gap") != whole


def test_a_scenario_that_loses_its_period_column_says_so_and_can_be_repaired(analyst, tmp_path):
    analyst.open(write_csv(tmp_path / "book.csv", loan_book(300)))
    data, scope = analyst.data, analyst.validate.scope
    analyst.choose(data.form.columns["period"], "year")
    analyst.click(data.use)
    analyst.click(data.form.only_periods)
    analyst.tick_values("2022", "2023")
    analyst.choose(scope.tested, "From 2023")
    pick(analyst, COPY)
    analyst.choose(data.form.columns["period"], data.form.columns["period"].itemText(0))
    assert analyst.figure("obligors") == "900"

    pick(analyst, "Base")
    assert "choose a period column" in analyst.document.status
    assert analyst.badge == "No assessment"
    analyst.click(data.form.only_periods)
    assert (analyst.figure("obligors"), scope.tested.currentText()) == ("900", "The whole sample")


def test_running_an_analysis_marks_the_study_unsaved(at_work, tmp_path):
    at_work.press(Key.Key_S)
    at_work.name_file(tmp_path / "a.pdcal")
    at_work.reach(at_work.compare.second_order.plot)  # which is never stored
    assert at_work.window.windowHandle().title() == "a.pdcal – PDCal"
    at_work.press(Key.Key_F7, NO_KEY)
    assert at_work.window.windowHandle().title() == "a.pdcal* – PDCal"
    at_work.press(Key.Key_S)
    assert at_work.window.windowHandle().title() == "a.pdcal – PDCal"
    at_work.open(tmp_path / "a.pdcal")
    at_work.press(Key.Key_F7, NO_KEY)
    assert (at_work.window.windowHandle().title(), were_run(at_work)) == (
        "a.pdcal – PDCal",
        ["validation"],
    )


@pytest.fixture
def stress(few_sheets, monkeypatch, tmp_path):
    """All that a new analysis needs, as docs/architecture.md has it."""
    factor = Setting(
        "stress_factor", "Stress factor", Number(), 2.0, "Multiplies the default rate."
    )

    def describe(study, rate):
        table = figure_table("stress", "Stress", [Figure("Stressed rate", rate, "percent")])
        return Findings(f"Under stress, {rate:.2%} default.", (table,), {"stress": {"rate": rate}})

    ANALYSES.append(
        Analysis(
            id="stress",
            title="Stress test",
            summary="Multiply the default rate.",
            settings=(factor,),
            run=lambda study: [study.fitted.sample.default_rate * study[factor]],
            describe=describe,
            stored_as=float,
        )
    )
    monkeypatch.setattr(arguments, "DESCRIPTION", tmp_path / "commands.json")
    description.write()
    monkeypatch.setattr("pdcal_gui.study.report.result_set.ANALYSES", ANALYSES)  # with this one
    yield factor
    ANALYSES.pop()


def test_an_analysis_that_is_declared_once_is_everywhere(stress, qtbot, settings, tmp_path):
    analyst = Analyst(qtbot, settings)
    analyst.open_counts(tmp_path)
    panel, source = analyst.compare.plain_panels["stress"], tmp_path / "counts.xlsx"
    analyst.type(panel.form[stress], "3")
    assert panel.view.conclusion.text() == "Under stress, 13.50% default."
    assert analyst.compare.docks[panel] in analyst.compare.tabifiedDockWidgets(
        analyst.compare.docks[analyst.compare.league]
    )
    book = openpyxl.load_workbook(path := analyst.export(tmp_path / "a.xlsx"))
    analyst.window.close()

    assert book["Stress test"]["B5"].value == pytest.approx(0.135)
    assert pdcal.load(edit(path, {"Stress factor": 4})).changes == ("Stress factor: 4, was 3.",)
    assert printed_json(f"stress '{source}' --stress-factor 10")["stress"] == {
        "rate": pytest.approx(0.45)
    }

    assert ("stress", ("stress_factor",)) in [(a.id, a.settings) for a in pdcal.analyses()]
    study = pdcal.load(source, stress_factor=5, sections=["more"])
    assert study.run("stress").tables["stress"].rows == [("Stressed rate", pytest.approx(0.225))]
    study.save(tmp_path / "a.pdcal")
    pdcal.load(tmp_path / "a.pdcal", further=["stress"]).save(tmp_path / "a.docx")
    report = [paragraph.text for paragraph in docx.Document(tmp_path / "a.docx").paragraphs]
    assert {"1 Stress test", "Under stress, 22.50% default."} <= {*report}
