"""A kernel is compiled once, and nothing that happens to its cache costs more than time."""

import subprocess
import sys

import pytest

from pdcal_gui.engine.numerics import kernel_cache
from pdcal_gui.engine.numerics.kernels import kernel
from pdcal_gui.study.precompile import environment


def twice(x):
    return 2 * x


def was_compiled():
    """Whether a new start has to compile the kernel."""
    compiled = kernel(twice)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_misses)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "own"))
    monkeypatch.setattr(kernel_cache, "SHIPPED", tmp_path / "shipped")
    return tmp_path / "own"


def test_a_damaged_file_is_compiled_again_and_replaced(folder):
    assert [was_compiled(), was_compiled()] == [True, False]
    (path,) = folder.iterdir()
    good = path.read_bytes()
    flipped = good[:500] + bytes([good[500] ^ 1]) + good[501:]
    for damaged in (bytes(len(good)), b"", good[:-1], flipped):
        path.write_bytes(damaged)
        assert [was_compiled(), was_compiled()] == [True, False]


def test_a_folder_that_cannot_be_written_costs_only_time(folder):
    folder.write_text("a file stands in the folder's place")
    assert [was_compiled(), was_compiled()] == [True, True]


def test_a_changed_source_is_compiled_again(folder, monkeypatch):
    was_compiled()
    monkeypatch.setattr(kernel_cache, "_source", lambda path: "another")
    assert was_compiled()


@pytest.mark.skipif(not kernel_cache.supported_levels(), reason="kernels are shipped for x86-64")
def test_a_shipped_kernel_is_used_only_by_a_processor_that_can_run_it(folder, monkeypatch):
    level = kernel_cache.supported_levels()[0]
    job = "from tests.engine.test_kernel_cache import was_compiled; was_compiled()"
    subprocess.run(
        [sys.executable, "-c", job], env=environment(level, kernel_cache.SHIPPED), check=True
    )
    assert kernel_cache.has_shipped_kernels()
    assert (was_compiled(), folder.exists()) == (False, False)
    monkeypatch.setattr(kernel_cache, "supported_levels", lambda: ("another",))
    assert (kernel_cache.has_shipped_kernels(), was_compiled()) == (False, True)
