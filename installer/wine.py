"""Builds the Windows installer under wine in a new prefix, installs it, uses it and removes it.

It needs wine, NSIS, Xvfb, binutils, OpenSSL, osslsigncode and micromamba. The installer that it
leaves in `dist` is for testing: a release is built on Windows, from official Python.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import nsis

ROOT = Path(__file__).resolve().parents[1]

_TOOLS = (
    "wine", "wineserver", "makensis", "xvfb-run", "as", "ld", "objcopy", "micromamba", "git",
    "openssl", "osslsigncode",
)  # fmt: skip
_ENTRY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\PDCal"
_FILE_TYPE = r"HKCU\Software\Classes\.pdcal"
_USERS_FILES = {"loans", "Kredite Größe", "earlier", "result", "curve", "rated", "record"}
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
    os.environ.update(WINEPREFIX=str(prefix), WINEARCH="win64", WINEDEBUG="-all", LC_ALL="C.UTF-8")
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


def make_certificate(prefix: Path) -> None:
    """A self-made one, which tries the signing and which nobody trusts."""
    subject = "-subj", "/CN=PDCal test", "-addext", "extendedKeyUsage=codeSigning"
    files = "-keyout", "test.key", "-out", "test.crt"
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject, *files, cwd=prefix)
    files = "-inkey", "test.key", "-in", "test.crt"
    run(
        "openssl",
        "pkcs12",
        "-export",
        *files,
        "-out",
        "test.pfx",
        "-passout",
        "pass:test",
        cwd=prefix,
    )
    os.environ.update(PDCAL_CERTIFICATE=str(prefix / "test.pfx"), PDCAL_CERTIFICATE_PASSWORD="test")
    os.environ.pop("PDCAL_TIMESTAMP_URL", None)


def build(drive: Path) -> Path:
    bootstrap(drive, "installer", "--folder-only")
    return nsis.pack(drive / "source")


def install(drive: Path, setup: Path) -> Path:
    run("wine", setup, "/S")
    folder = next(drive.glob("users/*/AppData/Local/Programs/PDCal"))
    require([*drive.glob("users/*/**/Start Menu/Programs/PDCal.lnk")], "no Start menu entry")
    require("PDCal.Study" in run("wine", "reg", "query", _FILE_TYPE)[1], "no file type")
    size = sum(path.stat().st_size for path in folder.rglob("*"))
    print(
        f"{setup.name} has {setup.stat().st_size / 1e6:.0f} MB, and installs {size / 1e6:.0f} MB."
    )
    return folder


def inspect(drive: Path, setup: Path, folder: Path) -> None:
    """The files are the build's alone, the programs are signed, and the notices are whole."""
    built, installed = (
        {path.relative_to(top) for path in top.rglob("*") if path.is_file()}
        for top in (setup.parent / "PDCal", folder)
    )
    differing = {path for path in built ^ installed if path.stem not in _USERS_FILES}
    require(not differing, f"the installed files differ from the build's: {differing}")
    for program in (setup, *folder.glob("*.exe")):
        run("osslsigncode", "verify", "-CAfile", drive.parent / "test.crt", "-in", program)
    notices = (folder / "THIRD-PARTY-NOTICES.txt").read_text("utf-8")
    for words in (
        "LESSER GENERAL PUBLIC",
        "The Qt Company",
        "in polars-runtime-compat",
        "calamine",
    ):
        require(words in notices, f"the notices lack {words}")


def pdcal(folder: Path, *words: str) -> dict:
    text = run("wine", folder / "pdcal.exe", *words, "--json", cwd=folder)[1]
    return json.loads(text[text.index("{") : text.rindex("}") + 1])


def write_loans(folder: Path) -> int:
    """Save synthetic loans beside the program, as a user may, and return their defaults."""
    draw = random.Random(1)
    scores = [round(draw.gauss(600, 60)) for _ in range(5000)]
    flags = [int(draw.random() < 1 / (1 + 2 ** ((score - 480) / 30))) for score in scores]
    lines = ["score,default", *map("{},{}".format, scores, flags)]
    (folder / "loans.csv").write_text("\n".join(lines))
    return sum(flags)


def save_earlier_study(folder: Path) -> dict:
    write_loans(folder)
    return pdcal(folder, "calibrate", "loans.csv", "--target-pd=7%", "--out=earlier.pdcal")


def open_earlier_study(folder: Path, before: dict) -> None:
    now = pdcal(folder, "calibrate", "earlier.pdcal")
    require(abs(now["calibration"]["pd"] - 0.07) < 1e-9, "the earlier study lost its target")
    for key in ("obligors", "defaults"):
        grades = [[grade[key] for grade in found["grades"]] for found in (before, now)]
        require(grades[0] == grades[1], f"the earlier study's {key} by grade have changed")


def use(folder: Path) -> None:
    """The main job, with every kind of output."""
    defaults = write_loans(folder)
    pdcal(folder, "calibrate", "loans.csv", "--out-rows=Kredite Größe.xlsx")
    kinds = "xlsx", "pdf", "docx", "pptx", "pdcal", "csv", "json", "sql"
    outputs = *(f"--out=result.{kind}" for kind in kinds), "--save-curve=curve.json"
    found = pdcal(
        folder,
        "calibrate",
        "Kredite Größe.xlsx",
        "--score=score",
        *outputs,
        "--out-pd-sql=curve.sql",
    )
    require(found["sample"]["defaults"] == defaults, "wrong count of defaults")
    require(abs(found["calibration"]["pd"] - defaults / 5000) < 1e-9, "wrong mean PD")
    require((folder / "result.pdf").read_bytes().startswith(b"%PDF"), "no report")
    with zipfile.ZipFile(folder / "result.docx") as report:
        require(found["verdict"].encode() in report.read("word/document.xml"), "no Word report")
    with zipfile.ZipFile(folder / "result.pptx") as slides:
        require(any(name.startswith("ppt/charts/") for name in slides.namelist()), "no slides")
    require(json.loads((folder / "result.json").read_bytes())["grades"] == found["grades"], "JSON")
    require(len((folder / "result.csv").read_bytes().splitlines()) > len(found["grades"]), "CSV")
    require(all(b"CASE" in (folder / f"{n}.sql").read_bytes() for n in ("result", "curve")), "SQL")
    restored = pdcal(folder, "calibrate", "result.xlsx")
    require(restored["grades"] == found["grades"], "workbook not restored")
    for curve, rows in (("result.pdcal", "rated.parquet"), ("curve.json", "rated.csv")):
        rated = pdcal(folder, "apply", "loans.csv", f"--curve={curve}", f"--out={rows}")
        require(rated["rated"] and (folder / rows).exists(), f"no {rows}")
    compiled = [path.name for path in folder.parents[1].glob("PDCal/kernels/*/*")]
    require(not compiled, f"kernels were compiled, and not found shipped: {compiled}")


def self_test(folder: Path) -> None:
    run("wine", folder / "pdcal.exe", "self-test", "--out=record.pdf", cwd=folder)
    require((folder / "record.pdf").read_bytes().startswith(b"%PDF"), "no record of the self-test")


def redirect(folder: Path) -> None:
    """Greek letters reach a pipe, and a pipe that its reader has closed is no failure."""
    command = "wine", str(folder / "pdcal.exe")
    status, text = run(*command, "calibrate", "σ.csv", cwd=folder, check=False)
    require(status == 2 and "σ.csv" in text, f"σ was lost: {text}")
    streams: dict = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    with subprocess.Popen([*command, "methods"], stderr=subprocess.STDOUT, **streams) as process:
        assert process.stdout
        process.stdout.close()
    require(process.returncode == 0, f"a closed pipe gave the status {process.returncode}")


def open_window(folder: Path, study: str) -> None:
    """It has to open the study and load the engine, with nothing in its log but its start.

    Meanwhile the uninstaller has to refuse, and to say so.
    """
    own = folder.parents[1] / "PDCal"
    command = "xvfb-run", "--auto-servernum", "wine", str(folder / "pdcal-gui.exe"), study
    streams: dict = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}

    def ready() -> bool:
        return any(own.glob("kernels/*/pdcal-*")) and any(
            study in path.read_text("utf-8") for path in own.glob("settings.ini")
        )

    with subprocess.Popen(command, cwd=folder, stderr=subprocess.STDOUT, **streams) as window:
        try:
            wait_for(lambda: window.poll() is not None or ready(), "the window to open the study")
            status = run("wine", folder / "uninstall.exe", "/S", check=False)[0]
            require(window.poll() is None, "the window closed by itself")
        finally:
            run("wineserver", "--kill", check=False)
    require(status == 2 and (folder / "pdcal.exe").exists(), f"the uninstaller gave {status}")
    require("ERROR" not in (log := (own / "pdcal.log").read_text("utf-8")), log)


def uninstall(drive: Path, folder: Path) -> None:
    saved = {path.name for path in folder.iterdir() if path.stem in _USERS_FILES}
    run("wine", folder / "uninstall.exe", "/S")
    require(not (folder / "pdcal-runtime").exists(), "the uninstaller ended before its work")
    run("wineserver", "--wait")  # for the copy that deletes the uninstaller
    left = {path.name for path in folder.iterdir()}
    require(left == saved, f"wrongly left or removed: {left ^ saved}")
    require(not [*drive.glob("users/*/**/PDCal.lnk")], "the Start menu entry is left")
    for key in (_ENTRY, _FILE_TYPE):
        require(run("wine", "reg", "query", key, check=False)[0], f"{key} is left")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="an empty folder to keep the prefix in"
    )
    parser.add_argument("--over", type=Path, metavar="SETUP", help="an earlier release to upgrade")
    args = parser.parse_args()
    require(not (absent := [t for t in _TOOLS if not shutil.which(t)]), f"install {absent} first")
    require(not args.over or args.over.is_file(), f"there is no {args.over}")
    prefix = Path(args.folder or tempfile.mkdtemp()).resolve()
    prefix.mkdir(exist_ok=True)
    require(not [*prefix.iterdir()], f"{prefix} is not empty")
    drive = prefix / "drive_c"
    print(f"Making a wine prefix in {prefix}", flush=True)
    make_prefix(prefix)
    make_certificate(prefix)
    print("Building", flush=True)
    setup = build(drive)
    (ROOT / "dist").mkdir(exist_ok=True)
    shutil.copy(setup, ROOT / "dist" / setup.name.replace("-setup", "-wine-setup"))
    shutil.copy(next(setup.parent.glob("*.cdx.json")), ROOT / "dist")
    earlier = save_earlier_study(install(drive, args.over.resolve())) if args.over else None
    folder = install(drive, setup)
    inspect(drive, setup, folder)
    print("Using it", flush=True)
    if earlier:
        open_earlier_study(folder, earlier)
    use(folder)
    self_test(folder)
    redirect(folder)
    open_window(folder, "earlier.pdcal" if earlier else "result.pdcal")
    uninstall(drive, folder)
    print("Uninstalled. Testing the engine", flush=True)
    print(bootstrap(drive, "test", "-q", "-n", "2", "tests/engine").strip().splitlines()[-1])
    if not args.folder:
        run("wineserver", "--wait")
        shutil.rmtree(prefix)


if __name__ == "__main__":
    main()
