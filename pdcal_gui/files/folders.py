"""Where PDCal keeps its own files for this user."""

import os
import sys
from pathlib import Path

import platformdirs

from pdcal_gui.version import __version__


def own_folder() -> Path:
    """On Windows it is the local one, as unsaved studies are too large to roam."""
    return Path(os.environ.get("PDCAL_HOME") or platformdirs.user_data_dir("PDCal", False))


def cache_kernels() -> None:
    """Call it before numba is imported. The program's own folder may be read-only."""
    folder = own_folder() / "kernels" / __version__
    if hasattr(sys, "frozen"):  # numba then keys by the program, and the two would evict each other
        folder /= Path(sys.executable).stem.lower()
    os.environ.setdefault("NUMBA_CACHE_DIR", str(folder))
