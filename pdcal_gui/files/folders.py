"""Where PDCal keeps its own files for this user."""

import os
from pathlib import Path

import platformdirs

from pdcal_gui.version import __version__


def own_folder() -> Path:
    """PDCal's folder for this user. On Windows it is local: unsaved studies are too big to roam."""
    return Path(os.environ.get("PDCAL_HOME") or platformdirs.user_data_dir("PDCal", False))


def cache_kernels() -> None:
    """Keep compiled kernels in the user's folder, as the program's may be read-only."""
    os.environ.setdefault("NUMBA_CACHE_DIR", str(own_folder() / "kernels" / __version__))
