"""Help > Self-test, with no data open."""

import threading

import pypdf
from PySide6.QtWidgets import QFileDialog

from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.self_test import checks
from pdcal_gui.self_test.round_trips import ROUND_TRIPS, Mismatch, RoundTrip


def test_it_can_be_cancelled_says_its_result_and_saves_the_record(
    analyst, qtbot, tmp_path, monkeypatch
):
    def use(work):
        monkeypatch.setattr(checks, "ROUND_TRIPS", [RoundTrip("study", "Study", "All", work)])

    def endless(_):
        while not threading.Event().wait(0.01):
            checkpoint()

    def faulty(_):
        raise Mismatch("A row is missing.")

    window, action = analyst.window, analyst.window.menus.actions["self-test"]
    use(endless)
    action.trigger()
    qtbot.waitUntil(lambda: window.activity.bar.value() > 90, timeout=120_000)
    assert window.activity.stage.text() == "Running the self-test…" and not action.isEnabled()
    analyst.click(window.activity.cancel)
    assert "stopped" in analyst.told and not window.banner.step.isVisible()

    use(faulty)
    analyst.menu("&Help", "Self-test")
    assert "failed 1 of" in analyst.told and "Study: A row is missing." in analyst.told
    assert window.banner.message.property("tone") == "red"

    use(ROUND_TRIPS[0].run)
    analyst.menu("&Help", "Self-test")
    assert (result := analyst.told).startswith("The self-test passed all")
    analyst.click(window.banner.step)
    analyst.dialog(QFileDialog).reject()
    analyst.click(window.banner.step)
    analyst.name_file(tmp_path / "record.docx")
    assert "saved as .pdf" in analyst.told
    analyst.click(window.banner.step)
    analyst.name_file(path := tmp_path / "record.pdf")
    assert analyst.told == f"Saved {path}. {result}"
    assert result in " ".join(pypdf.PdfReader(path).pages[0].extract_text().split())
