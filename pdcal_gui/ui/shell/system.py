"""Checks that this machine can show the window. It imports no Qt, which would abort if not."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

# Where Debian's package is not simply the library's name and version.
_DEBIAN = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0"}
_PLUGINS = {"xcb": "libqxcb.so", "offscreen": "libqoffscreen.so", "wayland": "libqwayland*.so"}


def platform_name() -> str | None:
    """The Qt platform that will be used on Linux, or None where there is no display."""
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return re.split("[:;]", chosen)[0]
    if os.environ.get("DISPLAY"):
        return "xcb"
    return "wayland" if os.environ.get("WAYLAND_DISPLAY") else None


def has_display() -> bool:
    if not sys.platform.startswith("linux"):
        return True
    return platform_name() not in (None, "offscreen", "minimal")


def missing_libraries(platform: str) -> list[str]:
    spec = importlib.util.find_spec("PySide6")
    if not (sys.platform.startswith("linux") and shutil.which("ldd") and spec and spec.origin):
        return []
    qt = Path(spec.origin).parent / "Qt"
    plugins = qt.glob(f"plugins/platforms/{_PLUGINS.get(platform, 'none')}")
    files = [*qt.glob("lib/libQt6Widgets.so.6"), *plugins]
    listed = subprocess.run(["ldd", *files], capture_output=True, text=True, check=False).stdout
    return sorted(set(re.findall(r"(\S+) => not found", listed)))


def debian_package(library: str) -> str:
    name, _, version = library.lower().partition(".so.")
    return _DEBIAN.get(library, f"{name}{'-' if name[-1].isdigit() else ''}{version}")


def install_advice(libraries: list[str]) -> str:
    if shutil.which("dnf") and not shutil.which("apt-get"):
        command = "sudo dnf install " + " ".join(f"'{name}()(64bit)'" for name in libraries)
    else:
        command = "sudo apt-get install " + " ".join(sorted(set(map(debian_package, libraries))))
    return f"Qt needs system libraries that are missing: {', '.join(libraries)}. Run:\n  {command}"


def require_libraries(platform: str) -> None:
    if libraries := missing_libraries(platform):
        raise SystemExit(install_advice(libraries))
