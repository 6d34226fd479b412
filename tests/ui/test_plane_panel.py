import math

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication
from pytest import approx

from pdcal_gui.study.model.settings import TARGET_PD
from pdcal_gui.ui.widgets import theme
from tests.ui.analyst import Key, control, shown


@pytest.fixture
def plane(at_work):
    at_work.reach(at_work.panels.plane.plot)
    return at_work.panels.plane


@pytest.mark.parametrize(("pd", "ar", "light"), [(0.032, 0.7, "red"), (0.065, 0.62, "green")])
def test_a_cell_has_the_colour_and_the_lights_that_a_click_then_gives(
    at_work, plane, pd, ar, light
):
    x, plot = math.log10(pd), plane.plot
    colour = plot.viewport().grab().toImage().pixelColor(at_work.point(plot, x, ar))
    assert colour.hue() == approx(theme.colour(f"{light}_area").hue(), abs=6)
    told = at_work.hover(plot, x, ar)
    at_work.click_plot(plot, x, ar)

    study, table = at_work.document.study, at_work.panels.lights.table
    assert (study[TARGET_PD], study.options.target_ar) == approx((pd, ar), rel=0.01)
    assert f"Verdict: {at_work.verdict}" in told
    assert light in at_work.verdict.lower()
    red = [
        g
        for g, lit in zip(shown(table, "Grade"), shown(table, "Light"), strict=True)
        if "Red" in lit
    ]
    assert (f"red: {', '.join(red)}" in told) == bool(red)
    at_work.press(Key.Key_Z)
    assert (at_work.document.study[TARGET_PD], at_work.document.study.options.target_ar) == (
        None,
        None,
    )


def test_a_click_on_the_sample_returns_to_it(at_work, plane):
    at_work.click_plot(plane.plot, math.log10(0.065), 0.62)
    at_work.click_plot(plane.plot, math.log10(0.045), 0.6645)
    assert (at_work.document.study[TARGET_PD], at_work.document.study.options.target_ar) == (
        None,
        None,
    )


def test_zooming_recomputes_and_can_be_reset(at_work, plane):
    home, at = plane.runner.value.frame, QPointF(at_work.point(plane.plot, -1.4, 0.66))
    buttons, keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    wheel = QWheelEvent(
        at,
        plane.plot.mapToGlobal(at),
        QPoint(),
        QPoint(0, 600),
        buttons,
        keys,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(plane.plot.viewport(), wheel)
    at_work.bot.waitUntil(lambda: plane.runner.value.frame != home)
    at_work.wait()
    frame = plane.runner.value.frame
    assert frame.right - frame.left < (home.right - home.left) / 2
    assert [*frame] == approx([end for ends in plane.plot.viewRange() for end in ends])
    at_work.click(plane.reset)
    assert plane.runner.value.frame == home


def test_it_is_coarse_first_and_refines_to_a_thousand(at_work, plane):
    at_work.click(plane.finest)
    assert plane.cells.text() == "1,000 × 1,000"
    sizes = []
    plane.runner.changed.connect(
        lambda: sizes.append(plane.runner.value and len(plane.runner.value.xs))
    )
    at_work.choose(control(at_work.panels.lights, "test"), "Binomial, critical value")
    assert next(filter(None, sizes)) < sizes[-1] == 1000


def test_the_papers_coefficients_are_a_view(at_work, plane):
    at_work.choose(plane.view, "Slope and intercept")
    assert plane.runner.value.frame == (0, 10, 0, 6)
    at_work.click_plot(plane.plot, 3.5, 1.5)
    found = at_work.document.results.calibrations["logistic"].curve.parameters
    assert (found["a_hat"], found["b_hat"]) == approx((1.5, 3.5), abs=0.05)


def test_a_method_without_a_free_ar_gets_a_strip(at_work, plane):
    at_work.click(at_work.panels.method.picker.picks["three-segment"])
    assert plane.cells.text().endswith("PDs")
    at_work.click_plot(plane.plot, math.log10(0.032), 0.3)
    assert at_work.document.study[TARGET_PD] == approx(0.032, rel=0.01)
    assert at_work.document.study.options.target_ar is None
    assert at_work.verdict == "■ Red"
