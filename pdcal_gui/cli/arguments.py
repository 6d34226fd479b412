"""The parser of `pdcal`. It loads nothing slow, so that help and a mistyped flag show at once.

What follows from the declarations of settings and analyses comes from a file, which
`description.py` writes.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdcal_gui.files.resources import RESOURCES
from pdcal_gui.version import __version__

DESCRIPTION = RESOURCES / "commands.json"
SWITCH = "switch"  # the action of a flag that --no-… undoes

Description = dict[str, Any]

_PREFIX = "keyword."
_FILE: dict[str, Any] = {"type": Path, "metavar": "FILE"}
_REGIONAL = "write CSV with the list separator and decimal mark of Windows, for this Excel"


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The arguments, with the name of their `command`. After help or a fault, argparse exits."""
    words = sys.argv[1:] if argv is None else argv
    return _parser(json.loads(DESCRIPTION.read_bytes()), words).parse_args(words)


def keywords_of(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the keywords that Python would give."""
    return {k.removeprefix(_PREFIX): v for k, v in vars(args).items() if k.startswith(_PREFIX)}


def _parser(described: Description, words: Sequence[str]) -> argparse.ArgumentParser:
    """An analysis that is not among the words gets no flags, as adding them all is slow."""
    parser = argparse.ArgumentParser(
        prog="pdcal", description="Turn credit scores into PDs, and test them.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"PDCal {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # An abbreviation that works today could become ambiguous with the next option.
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(command=name)
        added.add_argument("--json", action="store_true", help="print one JSON object")
        return added

    for name, analysis in described["analyses"].items():
        added = command(name, analysis["summary"])
        if name in words:
            _add_reading(added, described, described["reading"], analysis["needs_data"])
            _add_study(added, described, name)
    demo = command("demo", "Calibrate a synthetic portfolio.")
    demo.add_argument("demo", nargs="?", default="consumer", choices=described["demos"])
    _add_study(demo, described, "calibrate")
    _add_apply(command("apply", "Give new scores their PDs and grades."), described)
    command("methods", "List the calibration methods.")
    test = command("self-test", "Check this installation, and save a record of the result.")
    test.add_argument("--out", help="save the record as a one-page PDF", **_FILE)
    return parser


def _add_flags(
    parser: argparse.ArgumentParser, described: Description, title: str, ids: list[str]
) -> None:
    """Add a group of flags. One that is left out leaves no trace, so a study's setting holds."""
    group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
    group.register("action", SWITCH, argparse.BooleanOptionalAction)
    for key in ids:
        how = described["flags"][key]
        if "nargs" in how:  # JSON has no tuples
            how = how | {"metavar": tuple(how["metavar"])}
        group.add_argument(f"--{key.replace('_', '-')}", dest=_PREFIX + key, **how)


def _add_reading(
    parser: argparse.ArgumentParser, described: Description, ids: list[str], needed: bool = True
) -> None:
    """Add the input file, and these flags for its layout and its roles."""
    how: dict[str, Any] = {} if needed else {"nargs": "?"}
    parser.add_argument("file", help="a table or a study", **_FILE, **how)
    _add_flags(parser, described, "Reading (what is left out is detected)", ids)


def _add_study(parser: argparse.ArgumentParser, described: Description, name: str) -> None:
    """Add the flags of every scenario, those of the command's own analyses, and the outputs."""
    for title, ids in (described["study"] | described["analyses"][name]["groups"]).items():
        _add_flags(parser, described, title, ids)
    add = parser.add_argument_group("Output").add_argument
    add("--out", action="append", default=[], help=", ".join(described["suffixes"]), **_FILE)
    add("--rows", action="store_true", help="add every input row to the workbook")
    add("--out-rows", help="every input row with its grade and assigned PD", **_FILE)
    add("--out-pd-sql", help="the assigned PD as an SQL expression", **_FILE)
    add("--save-curve", help="as JSON, for pdcal apply", **_FILE)
    add("--regional-csv", action="store_true", help=_REGIONAL)


def _add_apply(parser: argparse.ArgumentParser, described: Description) -> None:
    own = described["apply"]
    _add_reading(parser, described, own["reading"])
    _add_flags(parser, described, "Lifetime PDs, from a study or a result workbook", own["terms"])
    add = parser.add_argument_group("Applying").add_argument
    add("--curve", required=True, help="a saved curve, a study or a result workbook", **_FILE)
    add("--out", action="append", default=[], help=", ".join(own["suffixes"]), **_FILE)
    add("--regional-csv", action="store_true", help=_REGIONAL)
