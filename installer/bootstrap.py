"""Sets PDCal up from nothing but Python, in `.venv` at the top of the checkout.

python installer/bootstrap.py run [FILE]     open the window, on a demo unless FILE is given
python installer/bootstrap.py test [ARG...]  run the tests; the arguments go to pytest
python installer/bootstrap.py setup          only install what the tests and checks need
python installer/bootstrap.py check          run ruff, mypy and import-linter
python installer/bootstrap.py benchmark      measure speed and memory against peers
python installer/bootstrap.py package [git]  try the wheel, or the git URL, in a new environment
python installer/bootstrap.py installer      on Windows: build the installer in `dist`
python installer/bootstrap.py wine [ARG...]  on Linux: build, install, use and remove it under wine
"""

import hashlib
import os
import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
DEMO_WORKBOOK = "pdcal-demo.xlsx"


def call(*command: object, cwd: Path = ROOT) -> int:
    return subprocess.call([str(part) for part in command], cwd=cwd)


def prepare(*locks: str) -> None:
    """Make the environment, and install whatever has changed since the last time."""
    stamps = ENVIRONMENT / "installed"
    if not (stamps.is_dir() and PYTHON.exists()):
        print(f"Making an environment in {ENVIRONMENT}", flush=True)
        if call(sys.executable, "-m", "venv", "--clear", ENVIRONMENT):
            sys.exit("That failed. On Debian or Ubuntu, run: sudo apt-get install python3-venv")
        stamps.mkdir()
    steps = {
        ROOT / "installer" / lock: ["--require-hashes", "-r", f"installer/{lock}"] for lock in locks
    }
    steps[ROOT / "pyproject.toml"] = ["--no-deps", "--no-build-isolation", "--editable", "."]
    for source, arguments in steps.items():
        stamp = stamps / source.name
        digest = hashlib.sha256(source.read_bytes() + bytes(ROOT)).hexdigest()
        if not stamp.exists() or stamp.read_text() != digest:
            print(f"Installing from {source.name}. This is done once.", flush=True)
            pip = PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"
            if call(*pip, *arguments):
                sys.exit("The packages could not be installed. Check the connection and retry.")
            stamp.write_text(digest)


def run(arguments: list[str]) -> int:
    prepare("requirements.lock")
    here = Path.cwd()
    # Run by path, since importing the package would need what only the environment has.
    if runpy.run_path(str(ROOT / "pdcal_gui" / "ui/shell/system.py"))["has_display"]():
        return call(PYTHON, "-m", "pdcal_gui.ui", *(arguments or ["--demo", "mortgage"]), cwd=here)
    job = ["calibrate", *arguments] if arguments else ["demo", "--out", DEMO_WORKBOOK]
    status = call(PYTHON, "-m", "pdcal_gui.cli", *job, cwd=here)
    print("\nThere is no display, so the calibration ran in the terminal.")
    if status == 0 and not arguments:
        print(f"The demo's result workbook is {here / DEMO_WORKBOOK}")
    return status


def setup(arguments: list[str]) -> int:
    prepare("requirements.lock", "requirements-dev.lock")
    return 0


def test(arguments: list[str]) -> int:
    prepare("requirements.lock", "requirements-dev.lock")
    libraries = "from pdcal_gui.ui.shell.system import *; require_libraries('offscreen')"
    # Each process starts on one stretch of the tests, so that few fixtures are built twice.
    arguments = arguments or ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
    return call(PYTHON, "-c", libraries) or call(PYTHON, "-m", "pytest", *arguments)


def check(arguments: list[str]) -> int:
    prepare("requirements.lock", "requirements-dev.lock")
    commands = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",))
    return max([call(SCRIPTS / tool, *options) for tool, *options in commands])


def benchmark(arguments: list[str]) -> int:
    prepare("requirements.lock", "requirements-dev.lock")
    return call(PYTHON, "-m", "tests.benchmarks.speed", *arguments)


def package(arguments: list[str]) -> int:
    prepare("requirements.lock")
    return call(PYTHON, "installer/package.py", *arguments)


def installer(arguments: list[str]) -> int:
    if os.name != "nt":
        sys.exit("The installer is built on Windows. Here, try: python installer/bootstrap.py wine")
    prepare("requirements.lock", "requirements-installer.lock")
    return call(PYTHON, "installer/build.py", *arguments)


def wine(arguments: list[str]) -> int:
    return call(sys.executable, ROOT / "installer" / "wine.py", *arguments, cwd=Path.cwd())


def main() -> int:
    jobs = run, setup, test, check, benchmark, package, installer, wine
    commands = {job.__name__: job for job in jobs}
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("PDCal needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    return commands[sys.argv[1]](sys.argv[2:])


if __name__ == "__main__":
    sys.exit(main())
