# PyInstaller: one folder with the window and the command line. build.py runs it.
import re
import runpy
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(SPECPATH).parent
BUILD = ROOT / "build"
helpers = runpy.run_path(str(ROOT / "installer" / "notices.py"))

# Whatever else is in the environment, such as the test libraries, must not be picked up.
shipped = {helpers["key"](name) for name in (*helpers["shipped"](), "pdcal-gui")}
strangers = [
    module
    for module, owners in packages_distributions().items()
    if module.isidentifier() and not shipped & set(map(helpers["key"], owners))
]
UNUSED_MODULES = [
    "tkinter", "sqlite3", "PySide6.QtNetwork", "PySide6.QtTest", "pyqtgraph.opengl",
    "pyqtgraph.examples", "matplotlib.pyplot", "PIL._avif", "PIL._webp", "PIL.ImageTk",
    "scipy.signal", "lxml.html", "lxml.isoschematron", "lxml.objectify", "lxml.sax", "_ssl",
    "numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool",
]  # fmt: skip
UNUSED_FILES = re.compile(
    r"(^|/)(api-ms-win-[^/]*|ucrtbase\.dll|opengl32sw\.dll|Qt6(Network|Pdf|Qml|Quick|Virtual).*)$"
    r"|PySide6/translations/|plugins/(generic|tls|networkinformation|platforminputcontexts)/"
    r"|imageformats/q(?!svg|ico)|platforms/q(direct2d|minimal)"
    r"|mpl-data/(sample_data|images|fonts/(afm|pdfcorefonts)|fonts/ttf/(?!DejaVuSans(-Bold)?\.|Last|LIC))"
)

analysis = Analysis(
    [str(ROOT / "installer" / "entry.py")],
    pathex=[str(ROOT)],
    datas=[(str(ROOT / name), f"pdcal_gui/{name}") for name in ("resources", "docs")],
    excludes=[*strangers, *UNUSED_MODULES],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    # numba keys its cache by the source file, and python-docx and python-pptx find their templates
    # beside their own.
    module_collection_mode={"pdcal_gui.engine": "py", "docx": "pyz+py", "pptx": "pyz+py"},
)


def used(entries):
    return [entry for entry in entries if not UNUSED_FILES.search(Path(entry[0]).as_posix())]


archive = PYZ(analysis.pure)
programs = [
    EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=name == "pdcal",
        icon=str(BUILD / "pdcal.ico"),
        version=str(BUILD / "version.txt") if sys.platform == "win32" else None,
        contents_directory="pdcal-runtime",
        upx=False,
    )
    for name in ("pdcal-gui", "pdcal")
]
COLLECT(*programs, used(analysis.binaries), used(analysis.datas), name="PDCal", upx=False)
