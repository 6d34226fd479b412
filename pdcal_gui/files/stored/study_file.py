"""The study file: a zip of `study.json` and numpy arrays, with no pickle in it."""

import json
import zipfile
import zlib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from pdcal_gui.engine.data.rows import Coded
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.files.disk import reading, refuse_overwriting, replacing
from pdcal_gui.files.stored.serialise import from_plain, to_plain
from pdcal_gui.study.analyses.registry import keep, kept
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.dataset import Dataset, Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.version import __version__

STUDY_FORMAT = 1

_INDEX = "study.json"
_PACKED_UP_TO = 1 << 23  # packing 23 million scores takes many seconds, and saves little
_LONGEST_INDEX = 1 << 30
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, KeyError,
    TypeError, ValueError, IndexError, AttributeError,
)  # fmt: skip


@dataclass(frozen=True)
class Origin:
    """How to read a table again, for a study that is stored without it."""

    source: Source
    roles: Roles
    sha256: str


@dataclass(frozen=True)
class Stored:
    """`lights` are those that the study gave when it was stored."""

    study: Study
    lights: TrafficLights | None = None
    findings: tuple[Findings, ...] = ()
    origins: tuple[Origin, ...] = ()


def save_study(study: Study, lights: TrafficLights | None, path: Path) -> None:
    refuse_overwriting(path, study.files)
    with replacing(path) as file:
        write_study(file, study, lights, path.parent)


def load_study(path: Path) -> Stored:
    with reading(path) as file:
        return read_study(file, path)


def write_study(
    file: IO[bytes], study: Study, lights: TrafficLights | None, folder: Path, whole: bool = True
) -> None:
    """Unless it is `whole`, the data is left out, and only its origin is kept."""
    data, second = (each and _to_store(each, folder) for each in (study.data, study.second))
    origins = tuple(Origin(d.source, d.roles, d.sha256) for d in (data, second) if d)
    stored = Stored(replace(study, data=data, second=second), lights, kept(study))
    if not whole:
        stored = replace(stored, study=replace(study, data=None, second=None), origins=origins)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def array(values: np.ndarray) -> str:
            checkpoint()
            name = f"arrays/{len(archive.filelist)}.npy"
            entry = name if values.nbytes <= _PACKED_UP_TO else zipfile.ZipInfo(name)
            with archive.open(entry, "w", force_zip64=True) as out:
                np.lib.format.write_array(out, values, allow_pickle=False)
            return name

        document = {"format": STUDY_FORMAT, "version": __version__, **to_plain(stored, array)}
        archive.writestr(_INDEX, json.dumps(document))


def read_study(file: IO[bytes], path: Path) -> Stored:
    checkpoint(f"Opening {path.name}")
    try:
        with zipfile.ZipFile(file) as archive:
            stored = _unpacked(archive, path.name)
    except _DAMAGE:
        raise InputError(
            f"{path.name} is damaged, or is not a PDCal study. Open an earlier copy of it, or its "
            "source table."
        ) from None
    folder, study = path.absolute().parent, stored.study
    data, second = (
        each and replace(each, source=_located(each.source, folder))
        for each in (study.data, study.second)
    )
    study = replace(study, data=data, second=second)
    for found in stored.findings if data else ():
        keep(study, found)
    origins = (replace(each, source=_located(each.source, folder)) for each in stored.origins)
    return replace(stored, study=study, origins=tuple(origins))


def _unpacked(archive: zipfile.ZipFile, name: str) -> Stored:
    def array(entry: str) -> np.ndarray:
        with archive.open(entry) as file:
            values = np.lib.format.read_array(file, allow_pickle=False)
            _require(not file.read(1))  # the checksum is tested at the end
        return values

    _require(archive.getinfo(_INDEX).file_size <= _LONGEST_INDEX)
    document = json.loads(archive.read(_INDEX))
    version = document.pop("version", "")
    if document.pop("format") > STUDY_FORMAT:
        raise InputError(
            f"{name} was saved by a newer version of PDCal ({version}), and this is "
            f"{__version__}. Install the newer one to open it."
        )
    try:
        stored: Stored = from_plain(Stored, document, array)
    except PdcalError as error:
        raise InputError(f"{name} holds a setting that cannot be used. {error}") from None
    _require(bool(stored.study.data or stored.origins))
    for data in filter(None, (stored.study.data, stored.study.second)):
        _require_sound(data)
    return stored


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError


def _require_sound(data: Dataset) -> None:
    """The kernels do not check their bounds."""

    def check(sample: Sample) -> None:
        keys, sums = sample.keys, (sample.cum_obligors, sample.cum_defaults, sample.cum_exposure)
        _require(keys.dtype == float and keys.ndim == 1 and (keys[1:] > keys[:-1]).all())
        _require(all(c is None or (c.dtype, c.shape) == (float, (len(keys) + 1,)) for c in sums))
        _require((sample.cum_obligors[1:] > sample.cum_obligors[:-1]).all() and len(keys))
        _require(0 <= sample.defaults <= sample.obligors)

    for sample in (data.sample, *data.sample.periods.values()):
        check(sample)
    if rows := data.rows:
        for column in (getattr(rows, each.name) for each in fields(rows)):
            if isinstance(column, Coded):
                _require(0 <= column.codes.min() <= column.codes.max() < len(column.names))
                column = column.codes
            _require(column is None or len(column) == len(rows.score))


def _to_store(data: Dataset, folder: Path) -> Dataset:
    """A source beside the study moves with it. Columns without a role, such as names, stay out."""
    path, preview = data.source.path, data.preview
    if path and (path := path.absolute()).is_relative_to(folder.absolute()):
        path = path.relative_to(folder.absolute())
    used = [name in data.roles.columns for name in preview.columns]
    rows = tuple(tuple(c * on for c, on in zip(row, used, strict=True)) for row in preview.rows)
    source = replace(data.source, path=path, pasted=None)
    return replace(data, source=source, preview=replace(preview, rows=rows))


def _located(source: Source, folder: Path) -> Source:
    return replace(source, path=folder / source.path) if source.path else source
