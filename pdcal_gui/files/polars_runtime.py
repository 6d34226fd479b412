"""Chooses polars' runtime. Each package that imports polars calls this first."""

import os

from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]

# Before numpy 2.4 there is no name for the whole level.
_HAS_AVX2 = __cpu_features__.get("X86_V3", __cpu_features__.get("AVX2", False))


def choose_runtime() -> None:
    """Prefer the usual runtime where it can run. Left alone, polars takes the compatible one."""
    if _HAS_AVX2:
        os.environ.setdefault("POLARS_PREFER_PKG", "32")
