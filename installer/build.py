"""Builds `dist/PDCal`, its bill of materials and, without `--folder-only`, the installer."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

import nsis
import signing
from notices import notices
from PIL import Image
from PySide6.QtCore import QBuffer, QSize
from PySide6.QtGui import QImageReader
from sbom import bill_of_materials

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


def freeze() -> None:
    """Compile the kernels while PyInstaller collects the rest, as each takes minutes."""
    kernels = BUILD / "kernels"
    shutil.rmtree(kernels, ignore_errors=True)
    compile_ = sys.executable, "-m", "pdcal_gui.study.precompile", str(kernels)
    collect = sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN"
    places = "--distpath", str(DIST), "--workpath", str(BUILD)
    with subprocess.Popen(compile_) as compiler:
        subprocess.run([*collect, *places, str(HERE / "pdcal.spec")], check=True)
    if compiler.returncode:
        raise SystemExit("The kernels could not be compiled.")
    shutil.copytree(kernels, DIST / "PDCal" / "pdcal-runtime" / "pdcal_gui" / "kernels")


def main() -> None:
    if whole := "--folder-only" not in sys.argv:
        nsis.find_makensis()
        signing.check()
    BUILD.mkdir(exist_ok=True)
    write_icon()
    write_version()
    freeze()
    (DIST / "PDCal" / "THIRD-PARTY-NOTICES.txt").write_text(notices(), "utf-8")
    (DIST / f"PDCal-{__version__}.cdx.json").write_text(bill_of_materials(__version__), "utf-8")
    if whole:
        nsis.pack(ROOT)


if __name__ == "__main__":
    main()
