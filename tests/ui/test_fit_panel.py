"""The panel that sets the methods against the data and beside each other."""

from tests.ui.analyst import shown


def test_an_overlaid_method_joins_every_picture(at_work):
    panel = at_work.compare.fit
    at_work.click(at_work.panels.method.picker.overlays["three-segment"])
    for place, page in enumerate((panel.scores, panel.cap, panel.grades)):
        at_work.click_tab(panel.pages, place)
        assert "Three-segment" in [label.text for _, label in page.view.plots[0].legend.items]
        assert page.view.conclusion.text().startswith("AR-matched logistic")
    by_grade = shown(panel.grades.view.table("grade_shares"), "Obligors, AR-matched logistic")
    lights = at_work.document.results.lights
    assert [n for n in by_grade if n != "0"] == [
        f"{g.obligors:,}" for g in lights.grades if g.obligors
    ]
