"""The flags, which are built from the declarations of the settings and the column roles."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pdcal_gui.api.keywords import ACTIONS
from pdcal_gui.files.export.outputs import SUFFIXES
from pdcal_gui.files.export.rows_writer import ROW_SUFFIXES
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.lifetime.settings import REMAINING_TERM, TERM_UNIT
from pdcal_gui.study.model import kinds
from pdcal_gui.study.model.economic_paths import Paths
from pdcal_gui.study.model.migration_matrix import Matrix
from pdcal_gui.study.model.register import Register
from pdcal_gui.study.model.report_settings import FileName
from pdcal_gui.study.model.roles import ColumnName, Day, Roles, Source, options_of
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import GROUPS

TERMS: tuple[Setting[Any], ...] = REMAINING_TERM, TERM_UNIT

_PREFIX = "keyword."
_METAVARS = {
    ColumnName: "COLUMN", kinds.Text: "TEXT", kinds.Number: "X", kinds.Whole: "N",
    kinds.Choice: "ID", kinds.Scale: "PRESET|FILE", kinds.PeriodName: "PERIOD", Day: "DATE",
    Matrix: "FILE", FileName: "FILE",
}  # fmt: skip
_MOST_CHOICES_LISTED = 15
_REGIONAL = "write CSV with the list separator and decimal mark of Windows, for this Excel"


def _help(setting: Setting[Any]) -> str:
    text, kind = setting.tip or f"{setting.label}.", setting.kind
    choice = kind.item if isinstance(kind, kinds.Several) else kind
    if isinstance(choice, kinds.Choice):
        short = len(choice.options) <= _MOST_CHOICES_LISTED
        ids = " | ".join(choice.aliases or choice.options)
        text += f" [{ids}]" if short else " See: pdcal methods."
    if not isinstance(kind, kinds.Switch | ColumnName) and (setting.default or setting.blank):
        is_id = isinstance(setting.default, str)
        text += f" Default: {setting.default if is_id else setting.text(setting.default)}."
    return text.replace("%", "%%")


def _add_flags(
    parser: argparse.ArgumentParser, title: str, settings: Iterable[Setting[Any]]
) -> None:
    """Add a group of flags. One that is left out leaves no trace, so a study's setting holds."""
    group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
    for setting in (each for each in settings if each.flag):
        flag, kind = f"--{setting.id.replace('_', '-')}", setting.kind
        how: dict[str, Any] = {"metavar": _METAVARS.get(type(kind), "A,B,...")}
        if isinstance(kind, kinds.Switch):
            how = {"action": argparse.BooleanOptionalAction}
        elif isinstance(kind, kinds.Range):
            how = {"nargs": 2, "metavar": ("LOW", "HIGH")}
        elif isinstance(kind, kinds.Scale):
            how["action"] = "append"
        elif isinstance(kind, kinds.NamedRates | Register | Paths):
            how = {"action": "append", "metavar": "NAME=VALUE"}
        elif isinstance(kind, kinds.Several) and kind.repeats:
            how = {"action": "append", "metavar": "VALUE"}
        group.add_argument(flag, dest=_PREFIX + setting.id, help=_help(setting), **how)


def add_reading(
    parser: argparse.ArgumentParser, roles: Iterable[str] = (), needed: bool = True
) -> None:
    """Add the input file, and the flags for its layout and for some or all of its roles."""
    how: dict[str, Any] = {} if needed else {"nargs": "?"}
    parser.add_argument("file", type=Path, metavar="FILE", help="a table or a study", **how)
    meanings = (each for role, each in options_of(Roles).items() if role in (roles or [role]))
    title = "Reading (what is left out is detected)"
    _add_flags(parser, title, (*options_of(Source).values(), *meanings))


def add_study(parser: argparse.ArgumentParser, analysis: Analysis[Any]) -> None:
    """Add the flags of every scenario, those of the command's own analyses, and the outputs."""
    _add_flags(parser, "Study", ACTIONS)
    groups, command = dict(GROUPS), analysis.command
    for each in (analysis, *command.also, *command.on_flag.values()):
        listed = {setting for group in groups.values() for setting in group}
        groups[f"{each.title} analysis"] = tuple(s for s in each.settings if s not in listed)
    for title, settings in groups.items():
        _add_flags(parser, title, settings)
    add = parser.add_argument_group("Output").add_argument
    file: dict[str, Any] = {"type": Path, "metavar": "FILE"}
    add("--out", action="append", default=[], help=", ".join(SUFFIXES), **file)
    add("--rows", action="store_true", help="add every input row to the workbook")
    add("--out-rows", help="every input row with its grade and assigned PD", **file)
    add("--out-pd-sql", help="the assigned PD as an SQL expression", **file)
    add("--save-curve", help="as JSON, for pdcal apply", **file)
    add("--regional-csv", action="store_true", help=_REGIONAL)


def add_apply(parser: argparse.ArgumentParser) -> None:
    add_reading(parser, ("score", "segment", "missing", "decimal"))
    _add_flags(parser, "Lifetime PDs, from a study or a result workbook", TERMS)
    add = parser.add_argument_group("Applying").add_argument
    file: dict[str, Any] = {"type": Path, "metavar": "FILE"}
    add("--curve", required=True, help="a saved curve, a study or a result workbook", **file)
    add("--out", action="append", default=[], help=", ".join(ROW_SUFFIXES), **file)
    add("--regional-csv", action="store_true", help=_REGIONAL)


def keywords_of(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the keywords that Python would give."""
    return {k.removeprefix(_PREFIX): v for k, v in vars(args).items() if k.startswith(_PREFIX)}
