"""The lowest passing PD in the headline, and the Compare workspace."""

import math
import time

import pytest
from PySide6.QtCore import Qt
from pytest import approx

from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.study.analyses.lowest_pd.comparison import passing
from tests.samples import COUNT_ROWS, by_setting, write_csv
from tests.ui.analyst import Key, control, shown


def numbers(table, heading):
    values = (float(text.replace(",", "").rstrip("%")) for text in shown(table, heading))
    return dict(zip(shown(table, table.cells.table.columns[0].label), values, strict=True))


def open_demo(analyst, name):
    analyst.click(analyst.window.welcome.demos[name])
    return analyst.study_view.headline


@pytest.mark.parametrize("name", DEMOS)
def test_three_segment_passes_below_logistic_and_saves_capital(analyst, name):
    headline, panels = open_demo(analyst, name), analyst.compare
    assert (analyst.badge, analyst.verdict) == ("Fails, on the fitted data", "■ Red")
    analyst.click(headline.adopt)
    assert analyst.verdict == "● Green"
    assert analyst.figure("target_pd") in headline.figures["green"].toolTip()
    assert not headline.adopt.isEnabled()

    analyst.reach(panels.passing.table)
    analyst.reach(panels.capital.table)
    green, rwa = (
        numbers(panels.passing.table, "Lowest green PD"),
        numbers(panels.capital.table, "Risk weight"),
    )
    assert (
        green["Three-segment"] < green["AR-matched logistic"] == float(analyst.figure("green")[:-1])
    )
    saving = 100 * (1 - rwa["Three-segment"] / rwa["AR-matched logistic"])
    assert panels.capital.table.cells.table.cell(2, 6).value == approx(saving / 100, abs=6e-4)
    assert saving > 4

    analyst.click_cell(panels.passing.table, 2, 0)
    analyst.click(panels.passing.adopt)
    assert (analyst.verdict, analyst.document.study.method) == ("● Green", "three-segment")


def test_a_strip_shows_and_adopts_a_pd_that_fails_again(analyst):
    headline, plot = open_demo(analyst, "consumer"), analyst.compare.passing.plot
    assert "Hyperbolic at 7.2" in analyst.hover(plot, math.log10(0.0728), -3)
    analyst.click_plot(plot, math.log10(0.0728), -3)
    assert analyst.verdict == "▲ Yellow"
    assert "6.417%" in headline.figures["green"].toolTip()


def test_the_search_starts_at_the_central_tendency(at_work):
    panel = at_work.compare.passing
    at_work.type(control(panel, "central_tendency"), "7")
    assert set(shown(panel.table, "Lowest green PD")) == {"7.0%"}
    at_work.type(control(panel, "central_tendency"), "100")
    assert "below 100%" in panel.mistake.text()


def test_a_scale_that_is_never_green(at_work, tmp_path):
    at_work.click(at_work.panels.scale.buttons["Load…"])
    at_work.name_file(
        write_csv(tmp_path / "s.csv", [("Grade", "Upper bound", "PD"), ("A", 1, 0.001)])
    )
    assert at_work.figure("green") == "None"
    assert not at_work.study_view.headline.adopt.isEnabled()
    at_work.reach(at_work.compare.passing.table)
    assert at_work.compare.passing.finding.text().startswith(
        "AR-matched logistic does not make this scale green"
    )
    at_work.reach(at_work.compare.capital.table)
    assert set(shown(at_work.compare.capital.table, "Risk weight")) == {""}


def test_capital_follows_its_settings_and_the_exposure_column(analyst, tmp_path):
    rows = [(*COUNT_ROWS[0], "ead"), *((*row, 1000 * row[1]) for row in COUNT_ROWS[1:])]
    analyst.open(write_csv(tmp_path / "a.csv", rows))
    analyst.click(analyst.data.use)
    panel = analyst.compare.capital
    analyst.choose(control(panel, "asset_class"), "Other retail")
    assert not control(panel, "maturity").isVisible()
    before = panel.table.cells.table.cell(0, 2).value * sum(row[1] for row in COUNT_ROWS[1:])
    analyst.choose(analyst.data.form.columns["exposure"], "ead")
    analyst.type(control(panel, "lgd"), "90")
    assert numbers(panel.table, "RWA (currency units)")["AR-matched logistic"] == approx(
        2000 * before, rel=1e-3
    )
    analyst.click_cell(panel.table, 0, 0)
    assert sum(numbers(panel.grades, "RWA (currency units)").values()) == approx(
        2000 * before, rel=1e-3
    )
    analyst.type(control(panel, "lgd"), "120")
    assert "at most 100%" in panel.mistake.text()


def test_second_order(at_work):
    panel = at_work.compare.second_order
    at_work.reach(panel.plot)
    assert "better at finding bad borrowers" in panel.preference.text()
    assert shown(panel.sides, "Sample")[:2] == ["0.5242", "0.4621"]
    assert shown(panel.segments, "Non-defaults")[::2] == ["9.72%", "67.64%"]
    multiplier = float(shown(panel.zones, "Multiple of the odds")[0])
    assert f"High risk: odds × {multiplier:.3g}" in at_work.hover(panel.plot, 0.05, 0.5)
    at_work.click(panel.layers["Parts"])
    assert "Parts" in [label.text for _, label in panel.plot.legend.items]


def test_a_quantile_map_is_compared_and_used(analyst):
    open_demo(analyst, "mortgage")
    panel = analyst.compare.maps
    analyst.click_cell(panel.table, 3, 0)
    green = shown(panel.table, "Lowest green PD")
    assert green[3] != green[0]
    analyst.click(panel.use)
    assert analyst.document.lowest.value.green == panel.table.cells.table.cell(3, 2).value
    assert control(analyst.panels.method, "quantile_map").currentText() == "Piecewise linear"


def test_a_map_that_cannot_be_fitted_says_why(at_work):
    panel = at_work.compare.maps
    at_work.click_cell(panel.table, 3, 0)
    assert "needs a period column" in panel.remark.text()
    assert not panel.use.isEnabled()


def test_a_target_ar_is_named_wherever_it_skews_the_comparison(analyst):
    headline = open_demo(analyst, "mortgage")
    analyst.type(control(analyst.panels.method, "target_ar"), "0.83")
    assert headline.basis.text().startswith("AR-matched logistic with AR 0.8300")
    analyst.reach(analyst.compare.passing.table)
    assert (
        "AR-matched logistic with AR 0.8300 is green from" in analyst.compare.passing.finding.text()
    )
    analyst.reach(analyst.compare.capital.table)
    assert shown(analyst.compare.capital.table, "Method")[0] == "AR-matched logistic with AR 0.8300"


def test_undo_to_other_data_redraws_every_panel(at_work):
    at_work.window.open_demo("mortgage")
    at_work.wait()
    at_work.reach(at_work.compare.maps.table)
    at_work.press(Key.Key_Z)
    assert shown(at_work.compare.maps.table, "Lowest green PD")[3] == "No fit"


def test_half_a_comparison_is_withdrawn_on_cancel_and_finished_on_f9(at_work, monkeypatch):
    def held(study, method, options):
        while method.id == "hyperbolic" and hold:
            checkpoint()
            time.sleep(0.001)
        return passing(study, method, options)

    hold, panel = [True], at_work.compare.passing
    at_work.reach(panel.table)
    monkeypatch.setattr("pdcal_gui.study.analyses.lowest_pd.comparison.passing", held)
    at_work.document.edit("central tendency", by_setting(central_tendency=0.05))
    at_work.bot.waitUntil(lambda: panel.table.model().rowCount() == 3)
    at_work.press(Key.Key_Escape, Qt.KeyboardModifier.NoModifier)
    assert (panel.table.isVisible(), "F9" in panel.placeholder.text()) == (False, True)
    hold.clear()
    at_work.press(Key.Key_F9, Qt.KeyboardModifier.NoModifier)
    assert (panel.table.isVisible(), panel.table.model().rowCount()) == (True, 5)
