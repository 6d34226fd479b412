"""A result workbook read back: the study in it, and what was typed into its blue cells since."""

import base64
import io
import math
import re
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path
from typing import Any

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.grading.scale import Grade, MasterScale
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.export.workbook.result import STUDY_SHEET, WORKBOOK_FORMAT
from pdcal_gui.files.reading.excel_reader import Workbook
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.files.reading.sheet import tidy
from pdcal_gui.files.stored.scale_file import read_grades
from pdcal_gui.files.stored.study_file import Stored, read_study
from pdcal_gui.study.model.dataset import Source
from pdcal_gui.study.model.settings import SETTINGS, Setting, applied
from pdcal_gui.study.model.study import Study

Cell = float | str | None

_HEADINGS = "Grade", "Obligors", "Defaults", "PD"


def holds_study(path: Path) -> bool:
    """A look at the names of an xlsx workbook's sheets spares reading a large one twice."""
    with (
        suppress(OSError, zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError),
        zipfile.ZipFile(path) as book,
        book.open("xl/workbook.xml") as names,
    ):
        return f'name="{STUDY_SHEET}"'.encode() in names.read(1 << 22)
    with suppress(InputError):
        return path.suffix.lower() in (".ods", ".xlsb") and STUDY_SHEET in _opened(path).sheets
    return False


def _opened(path: Path) -> Workbook:
    return Workbook(Contents(path.name, path).read(), path.name)


class EditedWorkbook:
    def __init__(self, path: Path) -> None:
        self._path, self._book = path, _opened(path)

    def stored(self) -> Stored:
        first, *lines = [line[0] for line in self._cells(STUDY_SHEET)] or [""]
        found = re.fullmatch(r"PDCal workbook format (\d+)", str(first))
        if found and int(found[1]) > WORKBOOK_FORMAT:
            raise InputError(f"{self._path.name} was saved by a newer version of PDCal.")
        packed = b""
        with suppress(ValueError):
            packed = base64.b64decode("".join(str(line)[1:] for line in lines))
        return read_study(io.BytesIO(packed), self._path)

    def edited(self, study: Study, stored: Stored) -> tuple[Study, list[str]]:
        """The study with the edits, and a word on those that cannot be taken."""
        notes: list[str] = []
        sheet = "Settings"
        try:
            edited = applied(study, self._settings(study, notes))
            sheet = "Scale"
            grades = self._scale(study.scale, notes)
            sheet = "Grades" if grades == study.scale.grades else "Scale or Grades"
            grades = self._with_typed_pds(grades, study, stored, notes)
            if grades != study.scale.grades:
                name = f"{study.scale.name.removesuffix(' (edited)')} (edited)"
                scale = MasterScale(grades, name, from_data=study.scale.from_data)
                edited = replace(edited, scale=scale, draft=None)
        except InputError as error:
            raise InputError(f"{self._path.name}, sheet {sheet}: {error}") from None
        return edited, notes

    def _cells(self, name: str) -> list[list[Cell]]:
        return self._book.cells(name) if name in self._book.sheets else []

    def _settings(self, study: Study, notes: list[str]) -> dict[str, Any]:
        typed = {row[0]: row[1] for row in reversed(self._cells("Settings")) if len(row) > 1}
        if absent := [s.label for s in SETTINGS.values() if s.label not in typed]:
            notes.append(f"Not found on Settings, and so kept: {listing(absent, 4)}.")
        values = {
            path: _value(setting, typed[setting.label])
            for path, setting in SETTINGS.items()
            if setting.label in typed
        }
        return {p: v for p, v in values.items() if not _same(v, SETTINGS[p].value(study))}

    def _scale(self, scale: MasterScale, notes: list[str]) -> tuple[Grade, ...]:
        if "Scale" not in self._book.sheets:
            notes.append("The sheet Scale is gone, and so the scale is kept.")
            return scale.grades
        names = {tidy(grade.name): grade.name for grade in scale.grades}
        numbers = [number for grade in scale.grades for number in grade[1:] if number]

        def exact(value: Any) -> Any:
            return next((number for number in numbers if _same(number, value)), value)

        read = read_grades(Source(self._path, sheet="Scale"))
        return tuple(Grade(names.get(g.name, g.name), exact(g.upper), exact(g.pd)) for g in read)

    def _with_typed_pds(
        self, grades: tuple[Grade, ...], study: Study, stored: Stored, notes: list[str]
    ) -> tuple[Grade, ...]:
        """A PD typed on Grades counts as the scale's, where the grade is tested at that."""
        lights = stored.lights or next((f.lights for f in stored.findings if f.lights), None)
        table = dropwhile(lambda row: not {*_HEADINGS} <= {*row}, self._cells("Grades"))
        if lights is None or (heads := next(table, None)) is None:
            return grades
        places = [heads.index(heading) for heading in _HEADINGS]
        typed = {row[places[0]]: [_number(row[i]) for i in places[1:]] for row in table}
        names, taken, unused = [grade.name for grade in grades], [*grades], []
        usable = stored.lights is not None and study.rules.grade_pd == "scale"
        for place, grade in enumerate(lights.grades):
            *counts, pd = typed.get(grade.name, (grade.obligors, grade.defaults, None))
            at = names.index(grade.name) if grade.name in names else None
            if at is None and len(grades) == len(lights.grades):
                at = place  # it was renamed
            if counts != [grade.obligors, grade.defaults]:
                unused.append(f"the counts of {grade.name}")
            on_scale = None if at is None else grades[at].pd  # which an untouched cell follows
            if pd and not (_same(pd, grade.pd) or _same(pd, on_scale)):
                if usable and at is not None:
                    taken[at] = grades[at]._replace(pd=pd)
                else:
                    unused.append(f"the PD of {grade.name}")
        if unused:
            notes.append(
                f"Typed on Grades but not used, as they come from the data: {listing(unused)}."
            )
        return tuple(taken)


def _number(cell: Cell) -> float | None:
    return parse_typed(cell) if isinstance(cell, str) else cell


def _same(a: object, b: object) -> bool:
    """Spreadsheets keep fifteen digits."""
    if isinstance(a, float | int) and isinstance(b, float | int):
        return math.isclose(a, b, rel_tol=1e-13)
    return a.split() == b.split() if isinstance(a, str) and isinstance(b, str) else a == b


def _value(setting: Setting, cell: Cell) -> Any:
    text = "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else cell.strip()
    if setting.kind == "text":
        return text
    if isinstance(setting.kind, Mapping):
        for key, name in setting.kind.items():
            if text.casefold() in (name.casefold(), str(key).casefold()):
                return key
        choices = listing(setting.kind.values())
        raise InputError(f"{setting.label} cannot be '{text}'. Choose from: {choices}.")
    if not text and setting.blank:
        return None
    number = _number(cell)
    if number is None or (setting.kind == "count" and number % 1):
        wanted = "a whole number" if setting.kind == "count" else "a number"
        raise InputError(f"{setting.label} must be {wanted}, not '{text}'.")
    return int(number) if setting.kind == "count" else number
