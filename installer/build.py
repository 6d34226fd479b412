"""Builds `dist/PDCal` and, unless `--folder-only` is given, the installer."""

import io
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QBuffer, QSize
from PySide6.QtGui import QImageReader

from pdcal_gui.version import __version__

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"


def write_icon() -> None:
    reader, png = QImageReader(str(ROOT / "resources" / "icons" / "pdcal.svg")), QBuffer()
    reader.setScaledSize(QSize(256, 256))
    reader.read().save(png, "PNG")  # type: ignore[call-overload]
    Image.open(io.BytesIO(png.data().data())).save(BUILD / "pdcal.ico")


def write_version() -> None:
    """For the programs' properties, and for NSIS."""
    numbers = (*(int(part) for part in __version__.split(".")), 0)
    about = {"FileDescription": "PDCal", "ProductName": "PDCal"}
    about |= {"FileVersion": __version__, "ProductVersion": __version__}
    strings = ", ".join(f"StringStruct({key!r}, {value!r})" for key, value in about.items())
    (BUILD / "version.txt").write_text(
        f"VSVersionInfo(ffi=FixedFileInfo(filevers={numbers}, prodvers={numbers}), kids=["
        f"StringFileInfo([StringTable('040904B0', [{strings}])]), "
        "VarFileInfo([VarStruct('Translation', [1033, 1200])])])"
    )
    (BUILD / "version.nsh").write_text(f'!define VERSION "{__version__}"\n')


def find_makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if found := shutil.which("makensis") or shutil.which("makensis", path=usual):
        return found
    raise SystemExit("NSIS 3 is needed to make the installer: https://nsis.sourceforge.io")


def main() -> None:
    makensis = None if "--folder-only" in sys.argv else find_makensis()
    BUILD.mkdir(exist_ok=True)
    write_icon()
    write_version()
    places = "--distpath", str(DIST), "--workpath", str(BUILD)
    freeze = sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN"
    subprocess.run([*freeze, *places, str(HERE / "pdcal.spec")], check=True)
    notices = runpy.run_path(str(HERE / "notices.py"))["notices"]()
    (DIST / "PDCal" / "THIRD-PARTY-NOTICES.txt").write_text(notices, "utf-8")
    if makensis:
        subprocess.run([makensis, "-V2", str(HERE / "pdcal.nsi")], check=True)


if __name__ == "__main__":
    main()
