from PySide6.QtGui import QGuiApplication

import pdcal_gui as pdcal
from tests.samples import write_csv
from tests.ui.analyst import Key, control, shown


def legend(plot):
    return [label.text for _, label in plot.legend.items]


def test_targets_apply_and_a_bad_one_is_explained_beside_its_field(at_work):
    panel = at_work.panels.method
    at_work.type(control(panel, "target_pd"), "2,5")
    at_work.type(control(panel, "target_ar"), "0.5")
    at_work.reach(panel.residuals)
    assert shown(panel.residuals, "Curve")[:2] == ["2.50%", "0.5000"]
    assert at_work.badge == "Fails, on the fitted data"
    at_work.type(control(panel, "target_pd"), "150")
    assert "must be above 0 and below 100%" in panel.mistake.text()
    assert at_work.figure("target_pd") == "2.500%"
    at_work.type(control(panel, "target_pd"), "")
    assert (at_work.figure("target_pd"), panel.mistake.isVisible()) == ("4.50%", False)
    at_work.press(Key.Key_Z)
    assert control(panel, "target_pd").text() == "2.5%"
    at_work.press(Key.Key_Y)
    assert control(panel, "target_pd").text() == ""


def test_plots_show_overlays_and_values_under_the_pointer(at_work):
    panels = at_work.panels
    at_work.click(panels.method.picker.overlays["three-segment"])
    at_work.reach(panels.ranking.plot)
    assert legend(panels.ranking.plot) == ["Sample", "AR-matched logistic", "Three-segment"]
    readout = at_work.hover(panels.curve.plot, 2.1, -1.5)
    assert "Score 2\nAR-matched logistic: 22.87%\nThree-segment: 22.55%" in readout
    assert "23.75% (95 of 400)" in readout
    at_work.click(panels.ranking.cap)
    assert "of obligors\nSample: 99." in at_work.hover(panels.ranking.plot, 0.9, 0.5)


def test_bins_without_defaults_stay_in_view(analyst, tmp_path):
    rows = [("score", "obligors", "defaults"), (1, 99, 9), (2, 99, 2), (3, 99, 0)]
    analyst.open(write_csv(tmp_path / "a.csv", rows))
    analyst.click(analyst.data.use)
    plot = analyst.panels.curve.plot
    marker = next(item for item in plot.listDataItems() if item.name() == "No defaults (rate 0)")
    (x,), (y,) = marker.getData()
    assert x == 3
    assert plot.viewRect().contains(x, y)


def test_tables_copy_as_numbers_and_plots_as_pictures(at_work):
    table, clipboard = at_work.panels.lights.table, QGuiApplication.clipboard()
    at_work.click_cell(table, 0, 0)
    at_work.press(Key.Key_A)
    at_work.press(Key.Key_C)
    lines = clipboard.text().splitlines()
    assert lines[0].startswith("Grade\tLight\tBest score\tWorst score\tObligors")
    assert lines[-1].split("\t")[2:7] == ["1", "1", "200", "90", "45%"]
    at_work.panels.curve.plot.setFocus()
    at_work.press(Key.Key_C)
    assert clipboard.image().width() == 2 * at_work.panels.curve.plot.width()


def test_the_test_and_its_rules_can_be_changed(at_work):
    panel = at_work.panels.lights
    usual = list(map(int, shown(panel.table, "Red from (defaults)")))
    at_work.choose(control(panel, "test"), "Binomial, critical value")
    assert shown(panel.table, "Red from (defaults)") == [str(count + 1) for count in usual]
    at_work.click(panel.edit_rules)
    at_work.type(control(panel.rules_form, "yellow_level"), "50")
    assert "▲ Yellow" in shown(panel.table, "Light")
    at_work.type(control(panel.rules_form, "red_level"), "60")
    assert "must not exceed" in panel.rules.mistake.text()
    at_work.click(panel.show_empty)
    assert len(shown(panel.table, "Light")) == 20


def test_a_method_is_found_picked_and_joins_the_comparison(at_work):
    picker = at_work.panels.method.picker
    assert not picker.picks["logistic"].visibleRegion().isEmpty()
    at_work.type(picker.search, "Probit broken")
    found = [key for key, pick in picker.picks.items() if pick.isVisible()]
    assert found == ["probit-broken", "probit-platt-broken", "probit-boxcox-broken"]
    at_work.click(picker.picks["probit-broken"])
    at_work.reach(parameters := at_work.panels.method.parameters)
    assert any("worse piece" in name for name in shown(parameters, "Figure"))
    assert picker.lowest["probit-broken"].text() == at_work.figure("green") != "–"

    at_work.type(picker.search, "beta-mm2")
    at_work.click(picker.overlays["beta-mm1"])
    at_work.reach(at_work.compare.passing.table)
    assert shown(at_work.compare.passing.table, "Method")[5:] == [
        "Probit regression (two pieces)",
        "Beta (moments)",
    ]
    at_work.type(picker.search, "neural")
    assert picker.nothing.isVisible()


def test_a_weighted_grade_shows_its_sum_in_place_of_its_best_score(analyst, tmp_path):
    rows = [(1, 9, 9, 1), (1, 10, 0, 10), (2, 2, 2, 1), (2, 20, 0, 10)]
    path = write_csv(tmp_path / "a.csv", [("score", "obligors", "defaults", "w"), *rows])
    pdcal.load(path, weight="w").save(tmp_path / "a.pdcal")
    analyst.open(tmp_path / "a.pdcal")
    table = analyst.panels.lights.table
    assert shown(table, "Obligors") == ["22", "19"]
    assert shown(table, "Weighted obligors") == ["202", "109"]
    assert shown(table, "Default rate") == ["0.990%", "8.26%"]
    table.selectAll()
    table.setFocus()
    analyst.press(Key.Key_C)
    assert QGuiApplication.clipboard().text().startswith("Grade\tLight\tWorst score\tObligors")
