"""Describes the commands and flags that follow from the declarations of settings and analyses.

Loading the declarations takes seconds, so the parser reads this description from a file that ships
with the package. `python -m pdcal_gui.cli.description` writes that file again.
"""

import json
from collections.abc import Iterable
from typing import Any

from pdcal_gui.api.keywords import ACTIONS
from pdcal_gui.cli import arguments
from pdcal_gui.cli.commands import TERMS, analysis_commands
from pdcal_gui.engine.data.demos import DEMO_NAMES
from pdcal_gui.files.export.outputs import SUFFIXES
from pdcal_gui.files.export.rows_writer import ROW_SUFFIXES
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.model import kinds
from pdcal_gui.study.model.economic_paths import Paths
from pdcal_gui.study.model.migration_matrix import Matrix
from pdcal_gui.study.model.register import Register
from pdcal_gui.study.model.report_settings import FileName
from pdcal_gui.study.model.roles import ColumnName, Day, Roles, Source, options_of
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import GROUPS

_METAVARS = {
    ColumnName: "COLUMN", kinds.Text: "TEXT", kinds.Number: "X", kinds.Whole: "N",
    kinds.Choice: "ID", kinds.Scale: "PRESET|FILE", kinds.PeriodName: "PERIOD", Day: "DATE",
    Matrix: "FILE", FileName: "FILE",
}  # fmt: skip
_MOST_CHOICES_LISTED = 15
_ROLES_OF_APPLY = "score", "segment", "missing", "decimal"


def describe() -> str:
    """The description as JSON. Each flag is described once, and the groups list flags by id."""
    flags: dict[str, dict[str, Any]] = {}

    def ids(settings: Iterable[Setting[Any]]) -> list[str]:
        group = {each.id: _flag(each) for each in settings if each.flag}
        flags.update(group)
        return [*group]

    layout, roles = options_of(Source).values(), options_of(Roles)
    description = {
        "note": "Written by `python -m pdcal_gui.cli.description`. Do not edit it.",
        "reading": ids((*layout, *roles.values())),
        "study": {title: ids(group) for title, group in {"Study": ACTIONS, **dict(GROUPS)}.items()},
        "analyses": {
            name: {
                "summary": analysis.summary,
                "needs_data": analysis.command.needs_data,
                "groups": {title: ids(group) for title, group in _own_groups(analysis).items()},
            }
            for name, analysis in analysis_commands().items()
        },
        "suffixes": [*SUFFIXES],
        "demos": [*DEMO_NAMES],
        "apply": {
            "reading": ids((*layout, *(roles[role] for role in roles if role in _ROLES_OF_APPLY))),
            "terms": ids(TERMS),
            "suffixes": [*ROW_SUFFIXES],
        },
        "flags": flags,
    }
    return json.dumps(description, indent=1, ensure_ascii=False) + "\n"


def _own_groups(analysis: Analysis[Any]) -> dict[str, list[Setting[Any]]]:
    """The settings of the analyses that a command runs, apart from those of every scenario."""
    listed = {setting for group in dict(GROUPS).values() for setting in group}
    groups = {}
    for each in dict.fromkeys(
        (analysis, *analysis.command.also, *analysis.command.on_flag.values())
    ):
        groups[f"{each.title} analysis"] = [s for s in each.settings if s not in listed]
        listed.update(each.settings)
    return groups


def _flag(setting: Setting[Any]) -> dict[str, Any]:
    """The keywords of `add_argument` for a setting's flag."""
    kind = setting.kind
    how: dict[str, Any] = {"metavar": _METAVARS.get(type(kind), "A,B,...")}
    if isinstance(kind, kinds.Switch):
        how = {"action": arguments.SWITCH}
    elif isinstance(kind, kinds.Range):
        how = {"nargs": 2, "metavar": ("LOW", "HIGH")}
    elif isinstance(kind, kinds.Scale):
        how["action"] = "append"
    elif isinstance(kind, kinds.NamedRates | Register | Paths):
        how = {"action": "append", "metavar": "NAME=VALUE"}
    elif isinstance(kind, kinds.Several) and kind.repeats:
        how = {"action": "append", "metavar": "VALUE"}
    return {"help": _help(setting), **how}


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


def write() -> None:
    arguments.DESCRIPTION.write_bytes(describe().encode())


if __name__ == "__main__":
    write()
