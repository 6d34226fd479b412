"""Help > Self-test: runs the checks in the background, says the result, and saves the record."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QStandardPaths, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from pdcal_gui.self_test.checks import Record, run_self_test
from pdcal_gui.self_test.outputs import failure_text, save_record
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import ask_for_file


class SelfTest(QObject):
    """Shows its result in the banner, whose button saves the record."""

    def __init__(self, parent: QWidget, document: Document, display: Callable[..., None]) -> None:
        super().__init__(parent)
        self._parent, self._document, self._display = parent, document, display
        self._worker = document.worker()
        self._worker.cancelled.connect(
            lambda: display("The self-test was stopped, and has no result.", "yellow")
        )

    @property
    def running(self) -> bool:
        return self._worker.busy

    def run(self) -> None:
        self._display()
        self._worker.submit(run_self_test, self._offer_record, self._display)

    def _offer_record(self, record: Record, error: str = "") -> None:
        tone = "red" if record.failures or error else "green"
        step = "Save the record…", partial(self._ask_to_save, record)
        self._display(f"{error} {_result(record)}".strip(), tone, step)

    def _ask_to_save(self, record: Record) -> None:
        self._offer_record(record)  # so that it is not lost if the dialog is cancelled
        folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        name = Path(folder, f"pdcal-self-test-{record.date:%Y-%m-%d}.pdf")
        save = partial(self._save, record)
        ask_for_file(self._parent.window(), "Save the record", "PDF (*.pdf)", save, str(name))

    def _save(self, record: Record, path: Path) -> None:
        def done(_: None) -> None:
            url = QUrl.fromLocalFile(str(path.absolute()))
            step = "Open it", partial(QDesktopServices.openUrl, url)
            self._display(
                f"Saved {path}. {_result(record)}", "red" if record.failures else "green", step
            )

        work = partial(save_record, record, path)
        self._document.exports.submit(work, done, partial(self._offer_record, record))


def _result(record: Record) -> str:
    """The conclusion, with the first failure if there is one. The record lists them all."""
    return " ".join([record.conclusion, *map(failure_text, record.failures[:1])])
