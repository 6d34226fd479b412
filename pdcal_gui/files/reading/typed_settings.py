"""A setting's value from the text of a flag, a keyword or a workbook's cell."""

from typing import Any

from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.study.model import kinds
from pdcal_gui.study.model.setting import Setting

_SWITCHES = {"yes": True, "true": True, "no": False, "false": False}


def parse_setting(setting: Setting[Any], value: Any, separator: str = ",") -> Any:
    """Read text as a value of the setting's kind, and check it. Other values are only checked."""
    if isinstance(value, str) and not isinstance(setting.kind, kinds.Text):
        is_blank = value.strip().casefold() in ("", setting.blank.casefold())
        blank = () if isinstance(setting.kind, kinds.Several) else None
        value = blank if is_blank else _parsed(setting.kind, value.strip(), separator)
    elif isinstance(value, list | tuple) and isinstance(setting.kind, kinds.Range):
        value = [_number(end) if isinstance(end, str) else end for end in value]
    return setting.checked(value)


def _number(text: str) -> float | str:
    """The number, or else the text, which the setting's own check then names."""
    number = parse_typed(text)
    return text if number is None else number


def _parsed(kind: kinds.SettingKind, text: str, separator: str) -> Any:
    items = [*filter(None, map(str.strip, text.split(separator)))]
    match kind:
        case kinds.Number() | kinds.Whole():
            return _number(text)
        case kinds.Switch():
            return _SWITCHES.get(text.casefold(), text)
        case kinds.Choice(options=options):
            named = (k for k, v in options.items() if text.casefold() in (k, v.casefold()))
            return next(named, text)
        case kinds.Several(item=item, repeats=repeats):
            return [_parsed(item, each, separator) for each in ([text] if repeats else items)]
        case kinds.Range():
            return [*map(_number, items)]
    return text
