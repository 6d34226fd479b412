"""Finds what an edit has changed, and adds it to the study's record."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from pdcal_gui.engine.errors import counted
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import report_settings, settings
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.record import Change, Edit, Record
from pdcal_gui.study.model.roles import ColumnName, Roles, Source, options_of
from pdcal_gui.study.model.scenario import Scenario
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study

# These say what is on show and how the documents look, and change no result.
UNRECORDED: settings.Settings = (
    settings.OVERLAYS,
    settings.SHOWN_SEGMENT,
    *(each for each in report_settings.REPORT if each not in report_settings.PROSE),
)
# The record notes that these were written, but keeps no draft of them.
WORDED: settings.Settings = *report_settings.PROSE, settings.TARGET_REASON

_MOST_CHANGES = 40
_LONGEST_TEXT = 400


def recorded(before: Study, after: Study) -> Study:
    """The study `after`, with the record of `before` and one more edit for all that differs."""
    if after.data is None:
        return after
    if after.data is not before.data and after.record == Record():  # another portfolio
        record, start = Record(), setting_changes(Scenario(), after.scenario)
        changes = [*_opening(after.data), *(each._replace(old="") for each in start)]
    else:
        record, changes = before.record, [*_reading(before, after), *_scenarios(before, after)]
    if len(changes) > _MOST_CHANGES:
        more = Change(counted(len(changes) - _MOST_CHANGES, "further change"), "", "")
        changes = [*changes[:_MOST_CHANGES], more]
    if changes:
        when = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M")
        record = record.with_edit(Edit(when, after.scenario.name, tuple(changes)))
    return after if record is after.record else replace(after, record=record)


def setting_changes(before: Scenario, after: Scenario) -> Iterator[Change]:
    for each in {**before.values, **after.values}:
        old, new = before[each], after[each]
        if old == new or each in UNRECORDED:
            continue
        if each in WORDED:
            what = "Removed" if not new else "Reworded" if old else "Written"
            yield Change(each.label, "", what, each.id)
        elif each is settings.SCALE:
            yield from _scale_changes(old, new)
        else:
            yield Change(each.label, _text(each, old), _text(each, new), each.id)


def _text(setting: Setting[Any], value: Any) -> str:
    text = setting.text(value)
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def _scale_changes(old: MasterScale, new: MasterScale) -> Iterable[Change]:
    """The changes to single grades or, if most of them have changed, to the scale as a whole."""

    def pd(value: float | None) -> str:
        return formatted(value, "target") or "blank"

    def whole(scale: MasterScale) -> str:
        return f"{settings.SCALE.text(scale)}, {counted(len(scale.grades), 'grade')}"

    was, now = ({grade.name: grade for grade in scale.grades} for scale in (old, new))
    renamed = {
        a.name: b.name
        for a, b in zip(old.grades, new.grades, strict=False)
        if a.name not in now and b.name not in was and a.upper == b.upper
    }
    changes = [Change("Grade renamed", *names) for names in renamed.items()]
    was = {renamed.get(name, name): grade for name, grade in was.items()}
    changes += (Change("Grade removed", name, "") for name in was if name not in now)
    for name, grade in now.items():
        if name not in was:
            changes.append(Change("Grade added", "", f"{name}, up to {pd(grade.upper)}"))
            continue
        for what, a, b in zip(("Upper bound", "PD"), was[name][1:], grade[1:], strict=True):
            changes += [Change(f"{what} of grade {name}", pd(a), pd(b))] * (a != b)
    if not changes or len(changes) > 6:
        changes = [Change(settings.SCALE.label, whole(old), whole(new))]
    return (each._replace(setting=settings.SCALE.id) for each in changes)


def _scenarios(before: Study, after: Study) -> Iterator[Change]:
    old, new = ({each.name: each for each in study.scenarios} for study in (before, after))
    gone, added = [n for n in old if n not in new], [n for n in new if n not in old]
    if len(gone) == len(added) == 1:
        yield Change("Scenario renamed", gone[0], added[0])
        old[added[0]] = old[gone[0]]
    else:
        yield from (Change("Scenario deleted", name, "") for name in gone)
        yield from (Change("Scenario added", before.scenario.name, name) for name in added)
    yield from setting_changes(old.get(after.scenario.name, before.scenario), after.scenario)


def _answers(data: Dataset) -> dict[str, str]:
    """What has been said or detected about the file, by label."""
    answers = {}
    for kind, given in ((Source, data.source), (Roles, data.roles)):
        for name, option in options_of(kind).items():
            value = getattr(given, name)
            if value is not None and value is not False and value != ():
                label = option.label + " column" * isinstance(option.kind, ColumnName)
                answers[label] = _text(option, value) + " (detected)" * (name in data.roles.guessed)
    return answers


def _opening(data: Dataset) -> Iterator[Change]:
    yield Change("Data opened", "", data.source.name)
    yield from (Change(label, "", text) for label, text in _answers(data).items())


def _reading(before: Study, after: Study) -> Iterator[Change]:
    old, new = before.data, after.data
    if old and new and old is not new:
        if old.sha256 != new.sha256:
            yield Change("Data read again, as it had changed", _version(old), _version(new))
        was, now = _answers(old), _answers(new)
        for label in {**was, **now}:
            if was.get(label) != now.get(label):
                yield Change(label, was.get(label, "none"), now.get(label, "none"))
    seconds = [_version(each.second) if each.second else "none" for each in (before, after)]
    if seconds[0] != seconds[1]:
        yield Change("Second file", seconds[0], seconds[1])


def _version(data: Dataset) -> str:
    return data.source.name + f", SHA-256 {data.sha256[:8]}…" * bool(data.sha256)
