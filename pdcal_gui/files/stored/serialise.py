"""Frozen dataclasses as plain data, and back by their annotations. Nothing stored is ever run.

The keys are the fields' names, so renaming a field changes every format that holds it.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, get_origin

import numpy as np
from cattrs import Converter
from cattrs.cols import (
    is_namedtuple,
    namedtuple_dict_structure_factory,
    namedtuple_dict_unstructure_factory,
)
from cattrs.preconf.json import make_converter

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import method_named


def converter(
    store: Callable[[np.ndarray], object] = np.ndarray.tolist,
    fetch: Callable[[Any], np.ndarray] = lambda values: np.array(values, float),
) -> Converter:
    """A converter that refuses unknown keys. `store` and `fetch` say what stands for an array."""

    def is_array(kind: Any) -> bool:
        return (get_origin(kind) or kind) is np.ndarray

    def exactly(value: Any, kind: type) -> Any:
        if not isinstance(value, int | float if kind is float else kind):
            raise TypeError(f"{kind} expected")
        return value

    plain = make_converter(forbid_extra_keys=True, detailed_validation=False)
    for kind in (str, bool, int, float):
        plain.register_structure_hook(kind, exactly)
    plain.register_unstructure_hook_factory(is_namedtuple, namedtuple_dict_unstructure_factory)
    plain.register_structure_hook_factory(
        is_namedtuple, lambda kind: namedtuple_dict_structure_factory(kind, plain, False, True)
    )
    plain.register_unstructure_hook_func(is_array, store)
    plain.register_structure_hook_func(is_array, lambda stored, _: fetch(stored))
    plain.register_unstructure_hook(Path, Path.as_posix)
    plain.register_unstructure_hook(Method, lambda method: method.id)
    plain.register_structure_hook(Method, lambda key, _: method_named(key))
    return plain
