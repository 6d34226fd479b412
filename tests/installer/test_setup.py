"""What a fresh machine is told, and what `bootstrap.py run` does without a display."""

import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from pdcal_gui.ui import launch
from pdcal_gui.ui.shell import system

ROOT = Path(__file__).parents[2]
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="other systems always have a display"
)


@pytest.fixture
def no_display(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


@linux_only
def test_without_a_display_the_demo_runs_in_the_terminal(no_display, tmp_path, monkeypatch, capfd):
    run = runpy.run_path(str(ROOT / "installer" / "bootstrap.py"))["run"]
    monkeypatch.setitem(run.__globals__, "prepare", lambda *locks: None)
    monkeypatch.setitem(run.__globals__, "PYTHON", sys.executable)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.chdir(tmp_path)
    assert run([]) == 0
    out = capfd.readouterr().out
    assert "Assessment: Fails, on the fitted data." in out
    assert "There is no display" in out
    assert (tmp_path / "pdcal-demo.xlsx").exists()
    with pytest.raises(SystemExit, match="no display for the window"):
        launch.main([])


@linux_only
def test_a_missing_library_is_named_with_its_command(no_display, monkeypatch):
    listed = "libxcb-cursor.so.0 => not found\nlibc.so.6 => /lib/x\nlibEGL.so.1 => not found\n"
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(system.shutil, "which", lambda name: name)
    monkeypatch.setattr(
        subprocess, "run", lambda *a, **k: subprocess.CompletedProcess(a, 0, listed)
    )
    with pytest.raises(SystemExit) as stopped:
        launch.main([])
    assert "missing: libEGL.so.1, libxcb-cursor.so.0" in str(stopped.value)
    assert "sudo apt-get install libegl1 libxcb-cursor0" in str(stopped.value)


def test_the_lock_file_pins_every_dependency():
    locked = (ROOT / "installer" / "requirements.lock").read_text()
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        name = re.match(r"[\w-]+", line)[0].lower()
        assert f"\n{name}==" in f"\n{locked}"
    assert "://" not in locked
