"""What a setting's cell in a result workbook holds, now and in earlier versions."""

from pathlib import PureWindowsPath
from typing import Any

from pdcal_gui.files.reading.typed_settings import as_typed
from pdcal_gui.study.display.tables import Value
from pdcal_gui.study.model.kinds import Choice, Several
from pdcal_gui.study.model.report_settings import HOUSE_FILES
from pdcal_gui.study.model.setting import Setting

# The labels that earlier versions wrote for a choice, each with its option's id.
_FORMER_LABELS: dict[str, str] = {}


def written_value(setting: Setting[Any], value: Any) -> Value:
    """The cell's value. A file is named without its folder, which is no business of a reader."""
    if setting in HOUSE_FILES:
        return PureWindowsPath(value).name or None  # which splits at either kind of slash
    return as_typed(setting, value).value


def with_present_labels(setting: Setting[Any], text: str) -> str:
    """A cell's text, with the option's id in place of each label that a choice no longer has."""
    kind = setting.kind.item if isinstance(setting.kind, Several) else setting.kind
    if not isinstance(kind, Choice):
        return text
    former = {label: key for label, key in _FORMER_LABELS.items() if key in kind.options}
    return ";".join(former.get(item.strip(), item) for item in text.split(";"))
