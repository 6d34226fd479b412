"""Frozen dataclasses as plain data, and back by their annotations. Nothing stored is ever run.

The keys are the fields' names, so renaming a field changes every format that holds it.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from pdcal_gui.engine.progress import checkpoint


def to_plain(value: Any, array: Callable[[np.ndarray], object] = np.ndarray.tolist) -> Any:
    """`array` says what stands for an array."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return array(value)
        if isinstance(value, np.generic):
            return value.item()
        if is_dataclass(value):
            return {f.name: plain(getattr(value, f.name)) for f in fields(value) if f.init}
        if isinstance(value, Mapping) or hasattr(value, "_asdict"):
            pairs = value if isinstance(value, Mapping) else value._asdict()
            return {key: plain(each) for key, each in pairs.items()}
        if isinstance(value, list | tuple | frozenset):
            return [*map(plain, sorted(value) if isinstance(value, frozenset) else value)]
        return value.as_posix() if isinstance(value, Path) else value

    return plain(value)


def from_plain(kind: Any, data: Any, array: Callable[[Any], np.ndarray]) -> Any:
    """Raises TypeError, KeyError or ValueError for data of another shape."""

    def made(kind: Any, data: Any) -> Any:
        origin, parts = get_origin(kind) or kind, get_args(kind)
        if origin in (Union, UnionType):
            plain = (part for part in parts if _is(part, data))
            return made(next(plain, None) or next(p for p in parts if p not in _PLAIN), data)
        if kind is object or _is(kind, data) or (origin is Literal and data in parts):
            return data
        if origin is np.ndarray:
            checkpoint()
            return array(data)
        if kind is Path and isinstance(data, str):
            return Path(data)
        if origin in (tuple, frozenset) and isinstance(data, list):
            alike = origin is frozenset or parts[-1] is ...
            kinds = [parts[0]] * len(data) if alike else parts
            return origin(made(*pair) for pair in zip(kinds, data, strict=True))
        if origin is Mapping and isinstance(data, dict):
            return {key: made(parts[1], each) for key, each in data.items()}
        if isinstance(data, dict) and (is_dataclass(kind) or hasattr(kind, "_fields")):
            return kind(**{key: made(_hints(kind)[key], each) for key, each in data.items()})
        raise TypeError(f"{kind} expected")

    try:
        return made(kind, data)
    except StopIteration:
        raise TypeError("a value of another type expected") from None


_PLAIN: dict[Any, Any] = {NoneType: NoneType, str: str, bool: bool, int: int, float: int | float}
_hints = cache(get_type_hints)


def _is(kind: Any, data: object) -> bool:
    return kind in _PLAIN and isinstance(data, _PLAIN[kind])
