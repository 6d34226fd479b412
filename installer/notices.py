"""The licence notices of all that the installer carries, from the packages themselves."""

import re
import sys
from importlib.metadata import Distribution, distributions
from pathlib import Path

HERE = Path(__file__).parent

_BUILD_ONLY = {"editables", "hatchling", "pathspec", "pluggy", "tomlkit", "trove-classifiers"}
_LICENCE_FILE = re.compile(r"(?i)(^|/)(licen[cs]e|copying|notice)[^/]*(?<!\.py)(?<!\.pyc)$")
_QT = (
    "PDCal uses Qt and PySide6 unchanged, under the GNU Lesser General Public License 3, which "
    "follows. It supplements the GNU General Public License 3, which is printed under numpy. You "
    "may replace their libraries in pdcal-runtime. Their source code and the notices of their own "
    "parts are at https://download.qt.io and https://doc.qt.io/qt-6/licenses-used-in-qt.html."
)


def key(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def shipped() -> list[str]:
    lock = (HERE / "requirements.lock").read_text()
    return [name for name in re.findall(r"(?m)^([\w.-]+)==", lock) if name not in _BUILD_ONLY]


def notices() -> str:
    installed = {key(each.name): each for each in distributions()}
    python = next(Path(sys.base_prefix).glob("LICENSE*"))
    parts = {
        "Third-party software in PDCal": f"{_QT}\n\n{(HERE / 'LGPL-3.0.txt').read_text()}",
        f"Python {sys.version.split()[0]}": python.read_text("utf-8"),
    }
    for name in filter(installed.__contains__, map(key, [*shipped(), "pyinstaller"])):
        parts[f"{installed[name].name} {installed[name].version}"] = _licence(installed[name])
    return "\n\n".join(
        f"{'=' * 78}\n{title}\n{'=' * 78}\n\n{text}" for title, text in parts.items()
    )


def _licence(package: Distribution) -> str:
    files = [file for file in package.files or () if _LICENCE_FILE.search(file.as_posix())]
    texts = [Path(str(file.locate())).read_text("utf-8", "replace") for file in files]
    named = [
        *(
            package.metadata.get_all("License-Expression")
            or package.metadata.get_all("License")
            or ()
        )
    ]
    if not (found := "\n\n".join(dict.fromkeys(named + texts))):
        raise SystemExit(f"{package.name} names no licence.")
    return found
