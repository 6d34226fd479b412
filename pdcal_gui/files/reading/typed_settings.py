"""A setting's value from the text of a flag, a keyword or a workbook's cell."""

import re
from typing import Any

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.study.model import kinds
from pdcal_gui.study.model.register import Register
from pdcal_gui.study.model.setting import Setting

_SWITCHES = {"yes": True, "true": True, "no": False, "false": False}


def parse_setting(setting: Setting[Any], value: Any, separator: str = ",") -> Any:
    """Read text as a value of the setting's kind, and check it. Other values are only checked."""
    if isinstance(setting.kind, kinds.NamedRates | Register) and isinstance(value, str | list):
        value = _entries(setting.kind, [value] if isinstance(value, str) else value)
    elif isinstance(value, str) and not isinstance(setting.kind, kinds.Text):
        is_blank = value.strip().casefold() in ("", setting.blank.casefold())
        blank = () if isinstance(setting.kind, kinds.Several) else None
        value = blank if is_blank else _parsed(setting.kind, value.strip(), separator)
    elif isinstance(value, list | tuple) and isinstance(setting.kind, kinds.Range):
        value = [_number(end) if isinstance(end, str) else end for end in value]
    return setting.checked(value)


def _entries(kind: kinds.SettingKind, entries: list[Any]) -> list[Any]:
    """Rates from "name=2%, name=3%", or deficiencies from "name=Gaps; margin=5%"."""
    parsed: list[Any] = []
    for entry in entries:
        if not isinstance(entry, str):
            parsed.append(entry)
        elif isinstance(kind, Register) and entry.strip():
            fields = _pairs(re.split(r";(?=\s*\w+\s*=)", entry))
            shares = "adjustment", "margin"
            parsed.append({k: _number(text) if k in shares else text for k, text in fields})
        elif entry.strip():
            several = entry.split(";" if ";" in entry else ",") if entry.count("=") > 1 else [entry]
            parsed += [(name, _number(rate)) for name, rate in _pairs(several)]
    return parsed


def _pairs(texts: list[str]) -> list[tuple[str, str]]:
    if bare := next((text for text in texts if "=" not in text), None):
        raise InputError(f"'{bare.strip()}' must be a name, an equals sign and a value.")
    return [(name.strip(), value.strip()) for name, _, value in (t.partition("=") for t in texts)]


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
