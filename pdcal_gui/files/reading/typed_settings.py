"""A setting's value from the text of a flag, a keyword or a workbook's cell, and back."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.files.reading.typed_paths import parse_paths, paths_as_typed
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model import kinds
from pdcal_gui.study.model.economic_paths import EconomicPath, Paths
from pdcal_gui.study.model.register import Deficiency, Register
from pdcal_gui.study.model.setting import Setting

_SWITCHES = {"yes": True, "true": True, "no": False, "false": False}
_SHARES = "adjustment", "margin"
_LONGEST_CELL = 32_767
_RATE = re.compile(r"(.+?)=([^=;,\n]*?\d[^=;,\n]*?(?:,\d+ ?%?)?) *(?:[;,\n]|$)")
_YEARS = re.compile(r"\d{4}(\s*[,;]\s*\d{4})+")


def parse_setting(setting: Setting[Any], value: Any, separator: str = ",") -> Any:
    """Read text as a value of the setting's kind, and check it. Other values are only checked."""
    listed = isinstance(value, str | list | tuple) and not isinstance(value, Deficiency)
    if isinstance(setting.kind, kinds.NamedRates | Register) and listed:
        value = _entries(setting.kind, [value] if isinstance(value, str) else value)
    elif isinstance(setting.kind, Paths) and listed and not isinstance(value, EconomicPath):
        value = parse_paths([value] if isinstance(value, str) else value)
    elif isinstance(value, str) and not isinstance(setting.kind, kinds.Text):
        is_blank = value.strip().casefold() in ("", setting.blank.casefold())
        blank = () if isinstance(setting.kind, kinds.Several) else None
        value = blank if is_blank else _parsed(setting.kind, value.strip(), separator)
    elif isinstance(value, list | tuple) and isinstance(setting.kind, kinds.Range):
        value = [_number(end) if isinstance(end, str) else end for end in value]
    return setting.checked(value)


def as_typed(setting: Setting[Any], value: Any) -> Figure:
    """A value as a workbook's cell holds it, from which `parse_setting` gets it back."""
    figure = setting.figure(value)
    if isinstance(setting.kind, kinds.NamedRates):
        text = "; ".join(f"{name}={_per_cent(rate)}" for name, rate in value)
    elif isinstance(setting.kind, Register):
        filled = ([pair for pair in entry._asdict().items() if pair[1]] for entry in value)
        text = "\n".join(
            "; ".join(f"{k}={_per_cent(v) if k in _SHARES else v}" for k, v in fields)
            for fields in filled
        )
    elif isinstance(setting.kind, Paths):
        text = paths_as_typed(value)
    else:
        return figure
    return figure._replace(value=text[:_LONGEST_CELL] or None)


def _per_cent(share: float) -> str:
    return f"{Decimal(repr(share)).scaleb(2):f}%"


def _entries(kind: kinds.SettingKind, entries: Iterable[Any]) -> list[Any]:
    """Rates from "name=2%, name=3%", or deficiencies from lines such as "name=Gaps; margin=5%"."""
    parsed: list[Any] = []
    for entry in entries:
        if not isinstance(entry, str):
            parsed.append(entry)
        elif isinstance(kind, Register):
            lines = re.split(r"(?i)\n(?=\s*name\s*=)", entry)
            parsed += (_deficiency(line) for line in lines if line.strip())
        else:
            parsed += _rates(entry)
    return parsed


def _deficiency(text: str) -> dict[str, float | str]:
    fields: dict[str, str] = {}
    for piece in re.split(r";(?=\s*\w+\s*=)", text.strip().removesuffix(";")):
        name, value = _pair(piece.partition("="))
        if (key := name.casefold()) not in Deficiency._fields and [*fields][-1:] == ["reason"]:
            fields["reason"] += f";{piece}"  # its words may look like a field
        elif key in fields:
            raise InputError(f"A deficiency has its {key} twice. Give each its own flag or line.")
        else:
            fields[key] = value
    return {key: _share(value) if key in _SHARES else value for key, value in fields.items()}


def _share(text: str) -> float | str:
    """A share of the PD. A bare 5 is more likely 5% than five times the PD, so it is refused."""
    share = _number(text)
    if "%" not in text and not isinstance(share, str) and abs(share) >= 1:
        raise InputError(f"'{text}' has no % sign. Give an adjustment or a margin as 5% or 0.05.")
    return share


def _rates(text: str) -> list[tuple[str, float | str]]:
    """A name may hold any sign, as an item ends only at a separator that follows its rate."""
    pairs, rest = [], text.strip()
    while rest:
        item = _RATE.match(rest)
        name, rate = item.groups() if item else _pair(rest.rpartition("="))
        pairs.append((name.strip(), _number(rate)))
        rest = rest[item.end() :].strip() if item else ""
    return pairs


def _pair(parts: tuple[str, str, str]) -> tuple[str, str]:
    if not parts[1]:
        raise InputError(f"'{''.join(parts).strip()}' must be a name, an equals sign and a value.")
    return parts[0].strip(), parts[2].strip()


def _number(text: str) -> float | str:
    """The number, or else the text, which the setting's own check then names."""
    number = parse_typed(text)
    return text if number is None else number


def _parsed(kind: kinds.SettingKind, text: str, separator: str) -> Any:
    # Between years either sign can only be a separator, and "2008, 2009" would match no year.
    pieces = re.split("[,;]", text) if _YEARS.fullmatch(text) else text.split(separator)
    items = [*filter(None, map(str.strip, pieces))]
    match kind:
        case kinds.Number() | kinds.Whole():
            return _number(text)
        case kinds.Switch():
            return _SWITCHES.get(text.casefold(), text)
        case kinds.Choice(options=options, aliases=aliases, former=former):
            names = (
                *options.items(),
                *former.items(),
                *((key, alias) for alias, key in aliases.items()),
            )
            named = (key for key, name in names if text.casefold() in (key, name.casefold()))
            return next(named, text)
        case kinds.Several(item=item, repeats=repeats):
            return [_parsed(item, each, separator) for each in ([text] if repeats else items)]
        case kinds.Range():
            return [*map(_number, items)]
    return text
