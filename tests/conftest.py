import gc
import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already take every core

REAL_DATA = Path(os.environ.get("PDCAL_REAL_DATA", Path(__file__).parents[2] / "shared" / "data"))


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk every library and every test


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the real credit data is not here; PDCAL_REAL_DATA names its folder")
    return REAL_DATA


@pytest.fixture
def few_sheets():
    """For a test that reads none of a workbook's slow sheets."""
    from tests.shortcuts import without_slow_sheets  # numpy must load after the settings above

    with without_slow_sheets():
        yield


@pytest.fixture(autouse=True)
def shared_work(request, monkeypatch):
    """The tests above the study repeat the same searches on the same few samples."""
    from tests.shortcuts import share_work

    above = request.path.parent.name in ("api", "cli", "files", "ui")
    if above and not request.node.get_closest_marker("afresh"):
        share_work(monkeypatch)


@pytest.fixture(autouse=True)
def few_resamples(request, monkeypatch):
    """Most tests only pass a range on, so they draw few resamples. The others are marked."""
    if not request.node.get_closest_marker("all_resamples"):
        monkeypatch.setattr("pdcal_gui.engine.comparison.resampling.RESAMPLES", 6)
