"""The league table, the split benchmark and the margin of conservatism."""

import time

import openpyxl
import pytest
from PySide6.QtCore import Qt

from pdcal_gui.engine.comparison.holdout import held_out
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.analyses.league.ranking import METHODS, competing
from pdcal_gui.study.analyses.league.views import MAIN_COLUMNS, league_table
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.settings import OVERLAYS
from pdcal_gui.study.model.study import Study
from tests.samples import COUNT_ROWS, graded_loans, write_csv
from tests.shortcuts import mostly_slow
from tests.ui.analyst import CTRL, Key, control, shown, were_run

PLAIN = Qt.KeyboardModifier.NoModifier
REAL = {
    "lending-club-2015.csv.gz": Roles("sub_grade", "default"),
    "heloc.csv": Roles("ExternalRiskEstimate", "RiskPerformance", missing=("-9",)),
}


def legend(plot):
    return [label.text for _, label in plot.legend.items]


@pytest.fixture(params=mostly_slow(["synthetic", *REAL]))
def portfolio(request, tmp_path):
    """A file and its roles: two real ones where they are at hand, and always a synthetic one."""
    if request.param in REAL:
        return Source(request.getfixturevalue("real_data") / request.param), REAL[request.param]
    return Source(write_csv(tmp_path / "grades.csv", graded_loans())), Roles("sub_grade", "default")


@pytest.mark.afresh
def test_the_league_runs_is_cancelled_and_repeats_exactly(analyst, portfolio, monkeypatch):
    def held(splits, method, *rest):
        while method.id == "probit" and hold:
            checkpoint()
            time.sleep(0.001)
        return held_out(splits, method, *rest)

    hold, panel, (source, roles) = [True], analyst.compare.league, portfolio
    monkeypatch.setattr("pdcal_gui.study.analyses.league.ranking.held_out", held)
    analyst.open(source.path)
    analyst.document.record("open", Study(load(source, roles)))
    analyst.wait()
    analyst.bot.keyClick(analyst.window, Key.Key_F6)
    analyst.bot.waitUntil(lambda: "12 of 47" in panel.finding.text(), timeout=120_000)
    assert panel.table.model().rowCount() == 12
    analyst.press(Key.Key_Escape, PLAIN)
    assert (panel.table.isVisible(), "F9" in panel.placeholder.text()) == (False, True)
    assert not were_run(analyst)
    hold.clear()
    analyst.press(Key.Key_F9, PLAIN)
    *_, afresh = competing(study := Study(load(source, roles)))
    assert panel.table.cells.table == league_table(study, afresh).only(*MAIN_COLUMNS)
    assert (len(afresh.entries), shown(panel.table, "Standing").count("Recommended")) == (47, 1)


def test_rows_are_sorted_overlaid_and_used(at_work, tmp_path):
    panel, curve = at_work.compare.league, at_work.compare.curve
    at_work.reach(panel.table)
    ranked = shown(panel.table, "Method")
    recommended = ranked[shown(panel.table, "Standing").index("Recommended")]
    assert panel.use.text() == f"Use {recommended}"
    at_work.click_heading(panel.table, "Method")
    names = shown(panel.table, "Method")
    assert names == sorted(ranked, key=str.casefold)
    (isotonic,) = (name for name in names if name.startswith("Isotonic steps = "))
    at_work.click_cell(panel.table, names.index(isotonic), 0)
    at_work.click_cell(panel.table, names.index("Cauchy regression"), 0, CTRL)
    assert {"AR-matched logistic", "Isotonic steps", "Cauchy regression"} == set(
        legend(curve.plot)[:-1]
    )
    at_work.click_heading(panel.table, "Method")
    at_work.click_heading(panel.table, "Method")
    assert shown(panel.table, "Method") == ranked
    assert {ranked[i.row()] for i in panel.table.selectedIndexes()} == {
        isotonic,
        "Cauchy regression",
    }
    at_work.press(Key.Key_Z)
    assert not panel.table.selectedIndexes()

    at_work.click_cell(panel.table, 0, 0)
    at_work.bot.keyClick(panel.table, Key.Key_A, CTRL)
    at_work.wait()
    assert len(panel.table.selectionModel().selectedRows()) == len(ranked)
    assert len(at_work.document.study[OVERLAYS]) == 8
    at_work.click_cell(panel.table, ranked.index("Pluto–Tasche"), 0)
    at_work.click(panel.use)
    assert at_work.figure("target_pd") == "4.500%"
    at_work.click_cell(panel.table, ranked.index("Probit regression"), 0)
    at_work.click(panel.use)
    assert at_work.study_view.headline.basis.text().startswith("Probit regression on")
    at_work.type(control(panel, "folds"), "1")
    assert "from 2 to 20" in panel.mistake.text()
    at_work.tick(panel.scales, "geometric-10")
    assert len(shown(panel.table, "Held-out verdict, geometric-10")) == len(ranked)
    assert "League" in openpyxl.load_workbook(at_work.export(tmp_path / "a.xlsx")).sheetnames
    at_work.type(control(at_work.panels.method, "floor"), "0.1")  # which the table is now behind
    assert "League" not in openpyxl.load_workbook(at_work.export(tmp_path / "b.xlsx")).sheetnames


@pytest.mark.parametrize("name", mostly_slow(["synthetic", "sp-1981-2000.csv"]))
def test_a_later_period_is_held_out(analyst, request, tmp_path, name):
    if name == "synthetic":
        rows = [(year, *row) for year in range(1981, 2001) for row in COUNT_ROWS[1:]]
        analyst.open(write_csv(tmp_path / "years.csv", [("year", *COUNT_ROWS[0]), *rows]))
    else:
        analyst.open(request.getfixturevalue("real_data") / name)
    analyst.click(analyst.data.use)
    analyst.document.set(METHODS, ("logistic", "probit", "isotonic"))
    analyst.choose(analyst.data.form.columns["period"], "year")
    analyst.choose(analyst.compare.league.split, "Test on 1996 and later")
    assert analyst.compare.league.basis.text().startswith(
        "The curves are fitted to the periods 1981 to 1995 and tested on 1996 to 2000"
    )
    assert not control(analyst.compare.league, "folds").isVisible()
    assert analyst.validate.scope.tested.currentText() == "From 1996"


def test_the_split_benchmark_draws_the_bands_of_the_chosen_methods(at_work):
    panel = at_work.compare.splits
    at_work.type(control(panel, "splits"), "10")
    at_work.tick(control(panel, "rivals"), "From the CAP curve", "CAP, entropy")
    table = panel.view.table("split_benchmark")
    assert set(shown(table, "Method")) == {"CAP, exponential", "CAP, logarithmic"}
    low, middle, high = (shown(table, f"Log loss gain, {q}")[4] for q in ("low", "typical", "high"))
    assert f"CAP, exponential: {middle} ({low} to {high})" in at_work.hover(
        panel.view.plots[1], 0.46, 0
    )


def test_the_margin_is_set_applied_and_undone(at_work):
    panel, lights = at_work.compare.margin, at_work.panels.lights.table
    before = shown(lights, "PD")
    at_work.type(control(panel, "add_on_a"), "25")
    layers = panel.sample.view.table("margin")
    assert shown(layers, "Category")[-1] == "A: data and method, 25%"
    at_work.click(control(panel.applied, "margin_applied"))
    assert "With margin" in legend(at_work.compare.curve.plot)
    assert "with margin" in at_work.study_view.headline.basis.text()
    at_work.type(control(panel, "margin_confidence"), "20")
    assert "from 50%" in panel.mistake.text()
    at_work.reach(lights)
    assert shown(lights, "PD") != before
    at_work.press(Key.Key_Z)
    assert shown(lights, "PD") == before


def test_the_experiment_runs_from_the_margin_panel(at_work, monkeypatch):
    monkeypatch.setattr("pdcal_gui.study.analyses.margin.sample_size.SIZES", (500, 2000))
    panel = at_work.compare.margin
    at_work.click_tab(panel.pages, 1)
    medians = shown(panel.experiment.view.table("sample_size"), "Typical PD multiple")
    assert [round(float(median), 1) for median in medians] == [2.1, 1.5]


def test_a_portfolio_without_defaults_gets_its_pds_from_pluto_tasche(analyst, tmp_path):
    rows = [("grade", "obligors", "defaults"), ("A", 100, 0), ("B", 400, 0), ("C", 300, 0)]
    analyst.open(write_csv(tmp_path / "a.csv", rows))
    analyst.click(analyst.data.use)
    panel = analyst.panels.method
    assert "no default to fit AR-matched logistic to" in panel.notices.text()
    analyst.click(panel.picker.picks["pluto-tasche"])
    analyst.type(control(panel, "confidence"), "99")
    assert f"Pluto–Tasche: {1 - 0.01 ** (1 / 300):.2%}" in analyst.hover(
        analyst.panels.curve.plot, 3, -2
    )
    for space in analyst.study_view.workspaces:
        for each in space.docks:
            analyst.study_view.reveal(each)
            analyst.wait()
    assert "no defaults" in analyst.compare.passing.placeholder.text()
    assert "Grades" in openpyxl.load_workbook(analyst.export(tmp_path / "a.xlsx")).sheetnames
