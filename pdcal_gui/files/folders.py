"""Where PDCal keeps its own files for this user."""

import os
import sys
from pathlib import Path

import platformdirs

from pdcal_gui.version import __version__


def own_folder() -> Path:
    """PDCal's folder for this user. On Windows it is local: unsaved studies are too big to roam."""
    return Path(os.environ.get("PDCAL_HOME") or platformdirs.user_data_dir("PDCal", False))


def cache_kernels() -> None:
    """Have numba cache in the user's folder, as the program's may be read-only.

    Call this before numba is imported.
    """
    folder = own_folder() / "kernels" / __version__
    if hasattr(sys, "frozen"):  # numba keys by executable, so each needs a cache of its own
        folder /= Path(sys.executable).stem.lower()
    os.environ.setdefault("NUMBA_CACHE_DIR", str(folder))
