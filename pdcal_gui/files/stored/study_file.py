"""The study file: a zip of `study.json` and numpy arrays, with no pickle in it."""

import json
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path, PureWindowsPath
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from cattrs import Converter, ForbiddenExtraKeysError

from pdcal_gui.engine.data.rows import Coded
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import InputError, PdcalError, listing
from pdcal_gui.engine.grading.scale import Grade
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.files.disk import reading, stamp
from pdcal_gui.files.formats import STUDY_FORMAT
from pdcal_gui.files.stored import migrations
from pdcal_gui.files.stored.serialise import converter
from pdcal_gui.files.writing import refuse_overwriting, replacing
from pdcal_gui.study.analyses.registry import ANALYSES, all_settings, were_run
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.record import Record
from pdcal_gui.study.model.report_settings import HOUSE_FILES
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.scenario import Scenario
from pdcal_gui.study.model.study import Study
from pdcal_gui.version import __version__

Datasets = tuple[Dataset | None, Dataset | None]

_INDEX = "study.json"
_PACKED_UP_TO = 1 << 23  # packing 23 million scores takes many seconds, and saves little
_LONGEST_INDEX = 1 << 30
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, KeyError,
    TypeError, ValueError, IndexError, AttributeError, SyntaxError, TokenError,
)  # fmt: skip


@dataclass(frozen=True)
class Origin:
    """How to read a table again, for a study that is stored without it."""

    source: Source
    roles: Roles
    sha256: str


@dataclass(frozen=True)
class StoredRun:
    """An analysis that was run on a scenario. Only a `result` of the present version is used."""

    analysis: str
    version: int
    scenario: int
    result: Any = None


@dataclass(frozen=True)
class _StoredScenario:
    name: str
    settings: dict[str, Any]
    draft: tuple[Grade, ...] | None


@dataclass(frozen=True)
class _StoredStudy:
    data: Dataset | None
    second: Dataset | None
    scenarios: tuple[_StoredScenario, ...]
    current: int
    record: Record


@dataclass(frozen=True)
class _Index:
    study: _StoredStudy
    lights: TrafficLights | None
    findings: tuple[StoredRun, ...]
    origins: tuple[Origin, ...]


@dataclass(frozen=True)
class Stored:
    """A study as it was read, with the `lights` that its current scenario gave when it was saved.

    `notes` say what could not be kept as it was. `setting_ids` are those that its version knew.
    """

    study: Study
    lights: TrafficLights | None
    runs: tuple[StoredRun, ...]
    origins: tuple[Origin, ...]
    notes: tuple[str, ...]
    setting_ids: frozenset[str]


def save_study(study: Study, lights: TrafficLights | None, path: Path) -> None:
    refuse_overwriting(path, study.files)
    with replacing(path) as file:
        write_study(file, study, lights, path.parent, (study.data, study.second))


def load_study(path: Path) -> Stored:
    with reading(path) as file:
        return read_study(file, path)


def write_study(
    file: IO[bytes], study: Study, lights: TrafficLights | None, folder: Path, held: Datasets | None
) -> None:
    """Write a study with `held` as its two datasets. With None, only their origins are kept."""
    data, second = (each and _to_store(each, folder) for each in held or (study.data, study.second))
    origins = tuple(Origin(d.source, d.roles, d.sha256) for d in (data, second) if d and not held)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def store(values: np.ndarray) -> str:
            checkpoint()
            name = f"arrays/{len(archive.filelist)}.npy"
            entry = name if values.nbytes <= _PACKED_UP_TO else zipfile.ZipInfo(name)
            with archive.open(entry, "w", force_zip64=True) as out:
                np.lib.format.write_array(out, values, allow_pickle=False)
            return name

        # Every setting is written, so that a later change of a default leaves this study alone.
        scenarios = tuple(
            _StoredScenario(each.name, {s.id: each[s] for s in all_settings()}, each.draft)
            for each in study.scenarios
        )
        runs = tuple(
            StoredRun(a.id, a.version, each.current, a.known(each) if a.stored_as else None)
            for each in study.each_scenario()
            for a in were_run(each)
        )
        kept = (data, second) if held else (None, None)
        stored = _StoredStudy(*kept, scenarios, study.current, study.record)
        index = _Index(stored, lights, runs, origins)
        document = {"format": STUDY_FORMAT, "version": __version__}
        document |= converter(store).unstructure(index)
        archive.writestr(_INDEX, json.dumps(document, default=np.generic.item))


def read_study(file: IO[bytes], path: Path) -> Stored:
    checkpoint(f"Opening {path.name}")
    try:
        with zipfile.ZipFile(file) as archive:
            return _unpacked(archive, path)
    except _DAMAGE:
        raise InputError(
            f"{path.name} is damaged, or is not a PDCal study. Open an earlier copy of it, or its "
            "source table."
        ) from None


def _unpacked(archive: zipfile.ZipFile, path: Path) -> Stored:
    def fetch(entry: str) -> np.ndarray:
        checkpoint()
        with archive.open(entry) as file:
            values = np.lib.format.read_array(file, allow_pickle=False)
            _require(not file.read(1))  # the checksum is tested at the end
        return values

    _require(archive.getinfo(_INDEX).file_size <= _LONGEST_INDEX)
    document = json.loads(archive.read(_INDEX), object_hook=migrations.without_spare_fields)
    version, number = document.pop("version", ""), document.pop("format")
    newer = f"a newer version of PDCal{f' ({version})' * (version != __version__)}"
    advice = f"This is PDCal {__version__}. Install the newer one to open it."
    if number > STUDY_FORMAT:
        raise InputError(f"{path.name} was saved by {newer}. {advice}")
    notes = [
        note for step in range(number, STUDY_FORMAT) for note in migrations.STEPS[step](document)
    ]
    try:
        return _stored(document, converter(fetch=fetch), path.absolute().parent, notes)
    except ForbiddenExtraKeysError as error:
        unknown = listing(f"'{key}'" for key in sorted(error.extra_fields))
        raise InputError(
            f"{path.name} holds {unknown}, which must come from a newer version of PDCal. {advice}"
        ) from None
    except PdcalError as error:
        raise InputError(
            f"{path.name} holds a setting that cannot be used, and may come from a newer version "
            f"of PDCal. {error}"
        ) from None


def _stored(document: dict[str, Any], plain: Converter, folder: Path, notes: list[str]) -> Stored:
    index = plain.structure(document, _Index)
    settings, analyses = {s.id: s for s in all_settings()}, {a.id: a for a in ANALYSES}

    def scenario(stored: _StoredScenario) -> Scenario:
        _require_known(stored.settings, settings)
        values = {
            settings[key]: plain.structure(value, settings[key].kind.stored_as | None)
            for key, value in stored.settings.items()
        }
        values |= {each: _found(values[each], folder) for each in HOUSE_FILES if values.get(each)}
        return replace(Scenario(stored.name).with_settings(values), draft=stored.draft)

    def run(stored: StoredRun) -> StoredRun:
        analysis = analyses[stored.analysis]
        _require(0 <= stored.scenario < len(index.study.scenarios))
        if stored.version > analysis.version:
            notes.append(
                f"{analysis.title} is from a newer version of PDCal, and is computed again."
            )
        if stored.version != analysis.version or stored.result is None:
            return replace(stored, result=None)
        return replace(stored, result=plain.structure(stored.result, analysis.stored_as))

    _require_known((each.analysis for each in index.findings), analyses)
    _require(index.study.data or index.origins)
    data, second = (
        each and replace(_sound(each), source=_located(each.source, folder))
        for each in (index.study.data, index.study.second)
    )
    scenarios = tuple(map(scenario, index.study.scenarios))
    study = Study(data, second, scenarios, index.study.current, record=index.study.record)
    origins = tuple(replace(each, source=_located(each.source, folder)) for each in index.origins)
    runs, known = tuple(map(run, index.findings)), frozenset(index.study.scenarios[0].settings)
    return Stored(study, index.lights, runs, origins, tuple(notes), known)


def _require_known(keys: Iterable[str], known: Iterable[str]) -> None:
    if unknown := {*keys} - {*known}:
        raise ForbiddenExtraKeysError(None, Study, unknown)


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError


def _sound(data: Dataset) -> Dataset:
    """The dataset, once its arrays are known to fit, as the kernels do not check their bounds."""

    def check(sample: Sample) -> None:
        keys, sums = sample.keys, (sample.cum_obligors, sample.cum_defaults, sample.cum_exposure)
        _require(keys.dtype == float and keys.ndim == 1 and (keys[1:] > keys[:-1]).all())
        _require(all(c is None or (c.dtype, c.shape) == (float, (len(keys) + 1,)) for c in sums))
        _require((sample.cum_obligors[1:] > sample.cum_obligors[:-1]).all() and len(keys))
        _require(all((c.dtype, c.shape) == (float, sums[0].shape) for c in sample.weighting or ()))
        _require(0 <= sample.defaults <= sample.obligors)
        if panel := sample.panel:
            _require(all(c is None or c.shape == (len(panel.score),) for c in panel))
            _require(panel.ids is None or (panel.ids.dtype.kind in "iu" and panel.ids.min() >= 0))

    for sample in (data.sample, *data.sample.parts):
        check(sample)
    if rows := data.rows:
        for column in (getattr(rows, each.name) for each in fields(rows)):
            if isinstance(column, Coded):
                _require(0 <= column.codes.min() <= column.codes.max() < len(column.names))
                column = column.codes
            _require(column is None or len(column) == len(rows.score))
    if account := data.account:
        shape = len(data.periods) + 1, len(data.segments) + 1
        _require(account.counts.shape == account.used.shape == shape)
        _require(account.gaps.shape == (len(account.skipped), len(account.columns)))
        _require(((account.skipped[:, 1:] >= 0) & (account.skipped[:, 1:] < shape)).all())
    if windows := data.windows:
        _require(windows.is_sound() and windows.segments == data.segments)
    _require(data.name and data.score_name)  # which raise for an unknown demo or form
    return data


def _to_store(data: Dataset, folder: Path) -> Dataset:
    """The dataset as it is stored: with a relative path, and with no column without a role."""
    path, preview = data.source.path, data.preview
    if path and (path := path.absolute()).is_relative_to(folder.absolute()):
        path = path.relative_to(folder.absolute())
    used = [name in data.roles.columns for name in preview.columns]
    rows = tuple(tuple(c * on for c, on in zip(row, used, strict=True)) for row in preview.rows)
    source = replace(data.source, path=path, pasted=None)
    return replace(data, source=source, preview=replace(preview, rows=rows))


def _found(name: str, folder: Path) -> str:
    """A logo's or template's path or, on a computer that lacks it, that of a copy in the folder."""
    beside = folder / PureWindowsPath(name).name
    return str(beside) if stamp(Path(name)) is None and stamp(beside) else name


def _located(source: Source, folder: Path) -> Source:
    return replace(source, path=folder / source.path) if source.path else source
