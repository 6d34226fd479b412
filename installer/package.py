"""Installs PDCal into a new environment, and runs the main job from outside the checkout.

From a wheel that is built here or, with `git`, from the checkout's last commit by its git URL.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

_WINDOW = """
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication
from pathlib import Path
import pdcal_gui
from pdcal_gui.ui.shell.window import MainWindow
assert Path(pdcal_gui.__file__).resolve().is_relative_to(Path.cwd().resolve())
application = QApplication([])
window = MainWindow(QSettings("settings.ini", QSettings.Format.IniFormat))
window.build_study_view()
window.show()
window.show_manual("tutorial.md")
window.open_file(Path("result.xlsx"))
while window.study_view.document.busy:
    application.processEvents()
assert not window.windowIcon().pixmap(32).isNull()
print(window.study_view.document.results.lights.verdict)
window.close()
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        settings = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": ""}

        def run(*command: object, cwd: Path = folder) -> str:
            words = [str(word) for word in command]
            return subprocess.check_output(words, cwd=cwd, env=settings, text=True)

        source: object = f"git+{ROOT.as_uri()}"
        if sys.argv[1:] != ["git"]:
            run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
            source = next(folder.glob("*.whl"))
        run(sys.executable, "-m", "venv", "env")
        run(scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile", source)
        outputs = (f"--out=result.{kind}" for kind in ("xlsx", "pdf", "docx", "pptx"))
        sections = "--sections=conclusion,scale"  # the league table would compile every kernel
        run(scripts / "pdcal", "demo", "mortgage", "--out-rows=loans.xlsx")
        found = json.loads(
            run(scripts / "pdcal", "calibrate", "loans.xlsx", "--json", sections, *outputs)
        )
        shown = run(scripts / "python", "-c", _WINDOW).strip()
        if (found["sample"]["obligors"], found["verdict"]) != (2_425_852, shown):
            sys.exit("The installed package gave a wrong result.")
        print(f"The installed package calibrated a workbook, and wrote its documents: {shown}.")


if __name__ == "__main__":
    main()
