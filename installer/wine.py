"""Builds the Windows installer under wine in a new prefix, installs it, uses it and removes it.

It needs wine, NSIS, Xvfb, binutils and micromamba. The installer that it leaves in `dist` is for
testing: a release is built on Windows, from official Python.
"""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

_TOOLS = "wine", "wineserver", "makensis", "xvfb-run", "as", "ld", "objcopy", "micromamba", "git"
_ENTRY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\PDCal"
_FILE_TYPE = r"HKCU\Software\Classes\.pdcal"
_ICU = (
    "open", "close", "reset", "getMaxCharSize", "getName", "getStandardName", "getAvailableName",
    "countAvailable", "toUnicode", "fromUnicode",
)  # fmt: skip
_COLOUR = (
    "OpenColorProfileW",
    "CloseColorProfile",
    "GetColorProfileFromHandle",
    "WcsCreateIccProfile",
)
# Windows 10 has these functions, and wine 8 does not. They go into the prefix alone.
_STAND_INS = {
    "icuuc": [f"ucnv_{name} = nothing" for name in _ICU],
    "mscms": [f"{name} = nothing" for name in _COLOUR],
    "bcryptprimitives": ["ProcessPrng = advapi32.SystemFunction036"],
}


def run(*command: object, cwd: Path | None = None, check: bool = True) -> tuple[int, str]:
    """Python under wine needs a pipe, which wine's services then hold open after it has ended."""
    words, pipe = [str(word) for word in command], subprocess.PIPE
    process = subprocess.Popen(
        words, cwd=cwd, stdin=subprocess.DEVNULL, stdout=pipe, stderr=subprocess.STDOUT
    )
    lines: list[bytes] = []
    reader = threading.Thread(target=lambda: lines.extend(process.stdout or ()), daemon=True)
    reader.start()
    status = process.wait()
    reader.join(1)
    text = b"".join(lines).decode(errors="replace")
    require(not (check and status), f"{' '.join(words)} ended with {status}:\n{text[-6000:]}")
    return status, text


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise SystemExit(f"Failed: {otherwise}")


def wait_for(condition: Callable[[], object], what: str, seconds: int = 600) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        require(time.monotonic() < deadline, f"waited too long for {what}")
        time.sleep(1)


def make_prefix(prefix: Path) -> None:
    drive, system = prefix / "drive_c", prefix / "drive_c" / "windows" / "system32"
    os.environ.update(WINEPREFIX=str(prefix), WINEARCH="win64", WINEDEBUG="-all")
    os.environ["WINEDLLOVERRIDES"] = "mscoree,mshtml,winemenubuilder.exe="
    run("wine", "wineboot", "--init")
    run("wine", "winecfg", "-v", "win10")
    run("wineserver", "--wait")
    packages = "--platform", "win-64", "--channel", "conda-forge", "python=3.11"
    run("micromamba", "create", "--yes", "--prefix", drive / "python", *packages)
    shutil.copy(drive / "python" / "ucrtbase.dll", system)  # wine's own is not enough for numpy
    os.environ["WINEDLLOVERRIDES"] += ";ucrtbase,mscms=n,b"
    (prefix / "nothing.s").write_text(".globl nothing\nnothing: xor %eax, %eax\nret\n")
    run("as", "nothing.s", "-o", "nothing.o", cwd=prefix)
    run("objcopy", "-O", "pe-x86-64", "nothing.o", cwd=prefix)
    for name, exports in _STAND_INS.items():
        (prefix / "dll.def").write_text("\n".join([f"LIBRARY {name}.dll", "EXPORTS", *exports, ""]))
        link = "ld", "-m", "i386pep", "--shared", "--entry", "0", "nothing.o", "dll.def"
        run(*link, "-o", system / f"{name}.dll", cwd=prefix)
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT)[1].splitlines():
        if (ROOT / name).is_file():
            (drive / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, drive / "source" / name)


def bootstrap(drive: Path, *words: str) -> str:
    python = "env", r"WINEPATH=C:\python;C:\python\Library\bin", "wine", r"C:\python\python.exe"
    return run(*python, r"installer\bootstrap.py", *words, cwd=drive / "source")[1]


def build(drive: Path) -> Path:
    bootstrap(drive, "installer", "--folder-only")
    run("makensis", "-V2", drive / "source" / "installer" / "pdcal.nsi")
    return next((drive / "source" / "dist").glob("*-setup.exe"))


def install(drive: Path, setup: Path) -> Path:
    run("wine", setup, "/S")
    folder = next(drive.glob("users/*/AppData/Local/Programs/PDCal"))
    require([*drive.glob("users/*/**/Start Menu/Programs/PDCal.lnk")], "no Start menu entry")
    require("PDCal.Study" in run("wine", "reg", "query", _FILE_TYPE)[1], "no file type")
    notices = (folder / "THIRD-PARTY-NOTICES.txt").read_text("utf-8")
    require("LESSER GENERAL PUBLIC" in notices and "29 June 2007" in notices, "no licences")
    size = sum(path.stat().st_size for path in folder.rglob("*"))
    print(
        f"The installer has {setup.stat().st_size / 1e6:.0f} MB, and installs {size / 1e6:.0f} MB."
    )
    return folder


def use(folder: Path) -> None:
    """The main job on synthetic loans, in the program's own folder, where users may save too."""
    draw = random.Random(1)
    scores = [round(draw.gauss(600, 60)) for _ in range(5000)]
    flags = [int(draw.random() < 1 / (1 + 2 ** ((score - 480) / 30))) for score in scores]
    lines = ["score,default", *map("{},{}".format, scores, flags)]
    (folder / "loans.csv").write_text("\n".join(lines))

    def pdcal(*words: str) -> dict:
        text = run("wine", folder / "pdcal.exe", *words, "--json", cwd=folder)[1]
        return json.loads(text[text.index("{") : text.rindex("}") + 1])

    pdcal("calibrate", "loans.csv", "--out-rows=Kredite Größe.xlsx")
    outputs = (f"--out=result.{kind}" for kind in ("xlsx", "pdf", "docx", "pptx", "pdcal"))
    found = pdcal("calibrate", "Kredite Größe.xlsx", "--score=score", *outputs)
    require(found["sample"]["defaults"] == sum(flags), "wrong count of defaults")
    require(abs(found["calibration"]["pd"] - sum(flags) / 5000) < 1e-9, "wrong mean PD")
    require((folder / "result.pdf").read_bytes().startswith(b"%PDF"), "no report")
    with zipfile.ZipFile(folder / "result.docx") as report:
        require(found["verdict"].encode() in report.read("word/document.xml"), "no Word report")
    with zipfile.ZipFile(folder / "result.pptx") as slides:
        require(any(name.startswith("ppt/charts/") for name in slides.namelist()), "no slides")
    require(pdcal("calibrate", "result.xlsx")["grades"] == found["grades"], "workbook not restored")
    require(
        pdcal("apply", "loans.csv", "--curve=result.pdcal", "--out=a.parquet")["rated"], "apply"
    )


def open_window(folder: Path) -> None:
    """It has to open the study and compile the engine, with nothing in its log but its start."""
    own = folder.parents[1] / "PDCal"
    command = "xvfb-run", "--auto-servernum", "wine", str(folder / "pdcal-gui.exe"), "result.pdcal"
    streams: dict = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.STDOUT, **streams) as window:
        try:
            wait_for(
                lambda: window.poll() is not None or [*own.glob("kernels/*/pdcal-gui/pdcal-*")],
                "it",
            )
            require(window.poll() is None, "the window closed by itself")
        finally:
            run("wineserver", "--kill", check=False)
    require("result.pdcal" in (own / "settings.ini").read_text("utf-8"), "the study did not open")
    require("ERROR" not in (log := (own / "pdcal.log").read_text("utf-8")), log)


def uninstall(drive: Path, folder: Path) -> None:
    run("wine", folder / "uninstall.exe", "/S")
    run("wineserver", "--wait")  # for the copy of itself that the uninstaller runs
    left = {path.stem for path in folder.iterdir()}
    require(left == {"loans", "Kredite Größe", "result", "a"}, f"left in the folder: {left}")
    require(not [*drive.glob("users/*/**/PDCal.lnk")], "the Start menu entry is left")
    for key in (_ENTRY, _FILE_TYPE):
        require(run("wine", "reg", "query", key, check=False)[0], f"{key} is left")


def main() -> None:
    require(not (absent := [t for t in _TOOLS if not shutil.which(t)]), f"install {absent} first")
    prefix = Path(sys.argv[1] if sys.argv[1:] else tempfile.mkdtemp()).resolve()
    prefix.mkdir(exist_ok=True)
    require(not [*prefix.iterdir()], f"{prefix} is not empty")
    drive = prefix / "drive_c"
    print(f"Making a wine prefix in {prefix}", flush=True)
    make_prefix(prefix)
    print("Building", flush=True)
    setup = build(drive)
    (ROOT / "dist").mkdir(exist_ok=True)
    shutil.copy(setup, ROOT / "dist" / setup.name.replace("-setup", "-wine-setup"))
    folder = install(drive, setup)
    print("Using it", flush=True)
    use(folder)
    open_window(folder)
    uninstall(drive, folder)
    print("Uninstalled. Testing the engine", flush=True)
    print(bootstrap(drive, "test", "-q", "-n", "2", "tests/engine").strip().splitlines()[-1])
    if not sys.argv[1:]:
        run("wineserver", "--wait")
        shutil.rmtree(prefix)


if __name__ == "__main__":
    main()
