"""Packs `dist/PDCal` into the installer, signing each program before it is packed."""

import os
import shutil
import subprocess
from pathlib import Path

from signing import sign


def find_makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if found := shutil.which("makensis") or shutil.which("makensis", path=usual):
        return found
    raise SystemExit("NSIS 3 is needed to make the installer: https://nsis.sourceforge.io")


def pack(root: Path) -> Path:
    """Make the installer of the checkout at `root`, and return its path."""
    makensis, dist = find_makensis(), root / "dist"
    subprocess.run([makensis, "-V2", root / "installer" / "uninstall.nsi"], check=True)
    for program in (dist / "PDCal").glob("*.exe"):
        sign(program)
    subprocess.run([makensis, "-V2", root / "installer" / "pdcal.nsi"], check=True)
    setup = max(dist.glob("*-setup.exe"), key=lambda path: path.stat().st_mtime)
    sign(setup)
    return setup
