"""The reader under the polars runtime that a processor without AVX2 gets."""

import os
import subprocess
import sys

_READ = """
import sys
from pathlib import Path
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.model.roles import Roles, Source
data = load(Source(Path(sys.argv[1])), Roles())
print("_polars_runtime_compat" in sys.modules, data.skipped, int(data.sample.cum_obligors[-1]))
"""


def test_the_compatible_runtime_reads_a_table_with_a_gap(tmp_path):
    lines = [f"{score},{int(score % 7 == 0)}" for score in range(500, 600)]
    (path := tmp_path / "loans.csv").write_text("\n".join(["score,default", ",0", *lines]))
    settings = {**os.environ, "POLARS_PREFER_PKG": "compat"}
    printed = subprocess.check_output([sys.executable, "-c", _READ, path], env=settings, text=True)
    assert printed.split() == ["True", "1", "100"]
