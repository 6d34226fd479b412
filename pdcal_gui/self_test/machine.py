"""What the record says of the computer. It names neither the computer nor its user."""

import getpass
import os
import platform
import re
import sys
from contextlib import suppress
from importlib import import_module

from llvmlite import binding

from pdcal_gui.engine.errors import counted
from pdcal_gui.version import __version__

_LIBRARIES = (
    "numpy", "scipy", "numba", "polars", "fastexcel", "xlsxwriter", "matplotlib", "reportlab",
    "docx", "pptx",
)  # fmt: skip
# A path may hold spaces and quotes, so it is taken to run to the next colon and space.
_PATH = re.compile(r"""['"]?(\b[A-Za-z]:[\\/]|\\\\|(?<![\w)])/(?=\S)).*?(?=: |$)""")


def versions() -> dict[str, str]:
    own = {"PDCal": __version__, "Python": platform.python_version()}
    return own | {name: _version(name) for name in _LIBRARIES}


def _version(library: str) -> str:
    try:
        return import_module(library).__version__
    except Exception:  # the checks that need it give the cause
        return "not loaded"


def operating_system() -> str:
    return f"{platform.platform()}{', installed program' * hasattr(sys, 'frozen')}"


def processor() -> str:
    parts = [platform.processor() or platform.machine(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # where LLVM cannot tell
        parts.append("with AVX2" if binding.get_host_cpu_features().get("avx2") else "without AVX2")
    return ", ".join([*parts, counted(os.cpu_count() or 1, "core")])


def anonymous(text: str) -> str:
    """An error's text on one line, without paths and without the user's name."""
    text = _PATH.sub("[path]", " ".join(text.split()))
    with suppress(ImportError, KeyError, OSError):  # the user has no name that Python can find
        text = re.sub(rf"(?i)(?<!\w){re.escape(getpass.getuser())}(?!\w)", "[user]", text)
    return text
