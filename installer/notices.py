"""The licence notices of all that the installer carries, from the packages themselves."""

import json
import os
import re
import sys
from importlib.metadata import Distribution, distributions, version
from pathlib import Path
from textwrap import fill
from typing import NamedTuple

HERE = Path(__file__).parent

_BUILD_ONLY = {"editables", "hatchling", "pathspec", "pluggy", "tomlkit", "trove-classifiers"}
_LICENCE_FILE = re.compile(r"(?i)(^|/)(licen[cs]e|copying|notice)[^/]*(?<!\.py)(?<!\.pyc)$")
_QT = (
    "Qt and PySide6 {version}: Copyright (C) The Qt Company Ltd. and other contributors.",
    "PDCal uses them unchanged, under the GNU Lesser General Public License 3, which follows. It "
    "supplements the GNU General Public License 3, which is printed under numpy. You may replace "
    "their libraries in pdcal-runtime, and reverse engineer PDCal to debug such a change.",
    "Their source code is free of charge at https://download.qt.io/archive/qt and "
    "https://download.qt.io/official_releases/QtForPython. For three years after you received "
    "PDCal, whoever supplied it will also send you that source on request, for no more than the "
    "cost of sending it. The notices of Qt's own parts are at "
    "https://doc.qt.io/qt-6/licenses-used-in-qt.html.",
)


class Crate(NamedTuple):
    """A Rust library that is compiled into a package."""

    name: str
    version: str
    licence: str
    authors: str
    source: str


def key(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def shipped() -> list[str]:
    locked = re.findall(r"(?m)^([\w.-]+)==", (HERE / "requirements.lock").read_text())
    return [name for name in dict.fromkeys(locked) if name not in _BUILD_ONLY]


def packages() -> list[Distribution]:
    """Those that are shipped on this system, and PyInstaller, whose loader starts the programs."""
    installed = {key(each.name): each for each in distributions()}
    return [installed[name] for name in map(key, [*shipped(), "pyinstaller"]) if name in installed]


def crates(package: Distribution) -> list[Crate]:
    """From the bill of materials in the package's wheel."""
    bills = [file for file in package.files or () if file.match("sboms/*.cyclonedx.json")]
    return [
        Crate(
            part["name"],
            part["version"],
            " AND ".join(" ".join(each["expression"].split()) for each in part["licenses"]),
            part.get("author", ""),
            {each["type"]: each["url"] for each in part.get("externalReferences", ())}.get(
                "vcs", ""
            ),
        )
        for bill in bills
        for part in json.loads(bill.read_text("utf-8"))["components"]
        if part["purl"].startswith("pkg:cargo/") and part.get("scope") != "excluded"
    ]


def licence_name(package: Distribution) -> str:
    """A package that gives the whole text in place of a name is named by its classifiers."""
    given = [
        *package.metadata.get_all("License-Expression", []),
        *package.metadata.get_all("License", []),
    ]
    classes = [each for each in package.metadata.get_all("Classifier", []) if "License ::" in each]
    names = [*given, *(each.rpartition(":: ")[2] for each in classes)]
    return next((name for name in names if "\n" not in name), "")


def notices() -> str:
    python = next(Path(sys.base_prefix).glob("LICENSE*"), None) or Path(os.__file__).with_name(
        "LICENSE.txt"
    )
    qt = [
        fill(
            text.format(version=version("PySide6-Essentials")),
            78,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for text in _QT
    ]
    parts = {
        "Third-party software in PDCal": "\n\n".join([*qt, (HERE / "LGPL-3.0.txt").read_text()]),
        f"Python {sys.version.split()[0]}": python.read_text("utf-8"),
    }
    for package in packages():
        parts[f"{package.name} {package.version}"] = _licence(package)
        if inside := crates(package):
            parts[f"Rust libraries in {package.name}"] = "\n".join(map(_credit, inside))
    return "\n\n".join(
        f"{'=' * 78}\n{title}\n{'=' * 78}\n\n{text}" for title, text in parts.items()
    )


def _credit(crate: Crate) -> str:
    lines = f"{crate.name} {crate.version}, under {crate.licence}", crate.authors, crate.source
    return "\n    ".join(filter(None, lines))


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
