"""What ships beside the code: icons, themes and the manual."""

import json
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def shipped(name: str) -> Path:
    """The path of a shipped folder: inside the package in a wheel, and beside it in a checkout."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


RESOURCES = shipped("resources")


@cache
def colours(theme: str = "light") -> dict[str, str]:
    return json.loads((RESOURCES / "themes" / f"{theme}.json").read_text("utf-8"))


def shade(depth: float) -> str:
    """A heat map's colour on paper, for a depth from 0 to 1."""
    parts = (round(255 - (255 - c) * 0.55 * depth) for c in bytes.fromhex(colours()["accent"][1:]))
    return f"#{bytes(parts).hex()}"
