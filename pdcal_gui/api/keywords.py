"""From keywords, as Python and the command line give them, to a study."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.scale import OwnGrades
from pdcal_gui.files.reading.dataset_reader import (
    load,
    load_like,
    load_today,
    read_dataset,
    reload_second,
)
from pdcal_gui.files.reading.inspection import reopened
from pdcal_gui.files.reading.migration_matrix import matrix_from
from pdcal_gui.files.reading.roles import complete_roles
from pdcal_gui.files.reading.typed_settings import parse_setting
from pdcal_gui.files.stored.opening import Opened, is_study, open_study
from pdcal_gui.files.stored.scale_file import scale_named
from pdcal_gui.study.analyses.analysis import Completion, Keywords, as_given
from pdcal_gui.study.analyses.geometry.benchmark import WEIGHTS
from pdcal_gui.study.analyses.league.ranking import MORE_SCALES
from pdcal_gui.study.analyses.lifetime.settings import MATRIX
from pdcal_gui.study.analyses.registry import all_settings
from pdcal_gui.study.analyses.validation.settings import PDS
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.edits import recorded
from pdcal_gui.study.model.kinds import Number, Switch, Text
from pdcal_gui.study.model.report_settings import HOUSE_FILES
from pdcal_gui.study.model.roles import Roles, Source, options_of
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.study.model.selection import needs_source
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import (
    ASSET_CORRELATION,
    BY_SEGMENT,
    CAPITAL_CONFIRMED,
    CYCLE_CORRELATION,
    LONG_RUN,
    ON_SECOND,
    ONLY_PERIODS,
    ONLY_SEGMENTS,
    OWN_SCALE,
    REFIT,
    SCALE,
    SEGMENT_TARGETS,
    TARGET_PD,
    TEST_FROM,
)
from pdcal_gui.study.model.study import Study

# These keywords act on the study, and are not kept among its settings.
ACTIONS: tuple[Setting[Any], ...] = (
    Setting("scenario", "Scenario", Text(), None, "Use this one. A new name adds a copy."),
    Setting("second", "Second file", Text(), None, "A later sample with the same columns."),
    Setting("second_sheet", "Its sheet", Text(), None, "The sheet of the second file."),
    Setting(
        "today", "Today's portfolio", Text(), None, "Today's obligors, to compare the sample with."
    ),
    Setting("scale_pds", "Scale's PDs", Switch(), False, "Test the PDs that the scale gives."),
)
_EXCLUSIVE = (
    ("score", "geometric"),
    ("pd", "scale_pds"),
    ("second", "test_from"),
    ("second", "today"),
)
_LONG_RUN = re.compile(r"\s*long[-_ ]?run\s*", re.IGNORECASE)


def open_with(source: Source, keywords: Keywords, complete: Completion = as_given) -> Opened:
    """Open a table, a study or a result workbook, and apply the keywords."""
    path, source = source.path or Path(), replace(source, **reading_options(Source, keywords))
    if is_study(source):
        opened = open_study(path)
        completed = complete(keywords, _at_scenario(opened.study, keywords))
        return replace(opened, study=apply(opened.study, completed))
    keywords = complete(keywords, None)
    if "second_sheet" in keywords:  # which is no part of the first table
        source = replace(source, tables=source.tables or "one")
    # A mistake in a setting should be named before a large file is read.
    Study().with_settings(settings_of(keywords))
    study = Study().on(load(source, Roles(**reading_options(Roles, keywords))))
    if (name := keywords.get("scenario")) is not None:
        study = study.rename_scenario(str(name))
    study = recorded(Study(), study)
    return Opened(path, recorded(study, _with_settings(study, keywords)))


def apply(before: Study, keywords: Keywords) -> Study:
    """A study with the keywords applied. If they say how to read the table, it is read again."""
    study = _at_scenario(before, keywords)
    layout, roles = reading_options(Source, keywords), reading_options(Roles, keywords)
    data = study.dataset
    wanted = Study(scenarios=(study.scenario,)).with_settings(settings_of(keywords)).selection
    if layout or replace(data.roles, **roles) != data.roles or needs_source(data, wanted):
        changed = data.roles.changed(**roles)
        table = reopened(replace(data.source, **layout), data.sha256, changed)
        data = read_dataset(table, complete_roles(table, changed))
        second = study.second and reload_second(study.second.source, study.second.roles, data)
        study = study.reread(data, second)
    return recorded(before, _with_settings(study, keywords))


def reading_options(kind: type, keywords: Keywords) -> dict[str, Any]:
    """The fields of `Source` or of `Roles` that the keywords give."""
    options = ((field, each) for field, each in options_of(kind).items() if each.id in keywords)
    return {field: parse_setting(each, keywords[each.id]) for field, each in options}


def input_files(keywords: Keywords) -> list[Path]:
    """The files that keywords name, which no output may overwrite."""
    named = keywords.get("second"), keywords.get("today"), *_as_list(keywords.get(SCALE.id))
    named += (keywords.get(MATRIX.id), *(keywords.get(each.id) or None for each in HOUSE_FILES))
    return [Path(each) for each in named if isinstance(each, str | PathLike)]


def _at_scenario(study: Study, keywords: Keywords) -> Study:
    """The study at the scenario that the keywords name. A new name adds a copy."""
    if (name := keywords.get("scenario")) is None:
        return study
    place = study.place_of(name := str(name).strip())
    return study.copy_scenario().rename_scenario(name) if place is None else study.at(place)


def _with_settings(study: Study, keywords: Keywords) -> Study:
    study = study.with_settings(changes := settings_of(keywords))
    if changes.get(REFIT) and study[TEST_FROM] is None:
        raise InputError("--refit needs a split into fitted and tested periods: add --test-from.")
    if changes.get(SEGMENT_TARGETS) and not study[BY_SEGMENT]:
        raise InputError("--segment-target needs a curve for each segment: add --by-segment.")
    if WEIGHTS.id in keywords:
        weights = _weights(keywords[WEIGHTS.id], study.dataset.roles.characteristics)
        study = study.with_settings({WEIGHTS: weights})
    if second := keywords.get("second") or keywords.get("today"):
        if not isinstance(second, str | PathLike):
            raise InputError(f"The second file must be given by its name, not as '{second}'.")
        source = Source(Path(second), sheet=keywords.get("second_sheet"))
        if keywords.get("today"):
            return replace(study.reread(study.dataset), second=load_today(source, study.dataset))
        return replace(study, second=_second(source, study))
    return study.reread(study.dataset) if {"second", "today"} & {*keywords} else study


def settings_of(keywords: Keywords) -> Changes:
    """The settings that the keywords give or imply, apart from the weights, which need the data."""
    given, settings = dict(keywords), {setting.id: setting for setting in all_settings()}
    for key in [key for key in given if key.startswith("no_") and key[3:] in settings]:
        given[key[3:]] = not _is_on(given.pop(key), key)
    others = *ACTIONS, *options_of(Source).values(), *options_of(Roles).values()
    known = [*settings, *(each.id for each in others)]
    if unknown := next((key for key in given if key not in known), None):
        close = "".join(f" Is it '{each}'?" for each in get_close_matches(unknown, known, 1))
        raise InputError(f"There is no keyword '{unknown}'.{close}")
    if "scale_pds" in given:
        given["scale_pds"] = _is_on(given["scale_pds"], "scale_pds")
    for pair in _EXCLUSIVE:
        if all(given.get(key) for key in pair):
            raise InputError("Give either --{} or --{}.".format(*pair).replace("_", "-"))

    implied: dict[Setting[Any], Any] = {}
    if "period" in given or "period_unit" in given:
        implied[ONLY_PERIODS] = ()
    if isinstance(target := given.get(TARGET_PD.id, 0), str) and _LONG_RUN.fullmatch(target):
        given |= {TARGET_PD.id: None, LONG_RUN.id: True}
    elif target in (None, ""):
        implied[LONG_RUN] = False
    elif target and _is_on(given.get(LONG_RUN.id, False), LONG_RUN.id):
        raise InputError("Give either a target PD or --long-run.")
    if ASSET_CORRELATION.id in given:  # so that the default, when it is typed, counts as typed
        typed = parse_setting(ASSET_CORRELATION, given[ASSET_CORRELATION.id])
        implied[CYCLE_CORRELATION] = typed if typed == ASSET_CORRELATION.default else None
    if "segment" in given:
        implied[ONLY_SEGMENTS] = ()
    if "asset_class" in given and "lgd" in given:
        implied[CAPITAL_CONFIRMED] = True
    if "scale_pds" in given or "pd" in given:
        implied[PDS] = "scale" if given.get("scale_pds") else None
    if given.get("second") or given.get(TEST_FROM.id):
        implied |= {ON_SECOND: bool(given.get("second")), TEST_FROM: None, REFIT: False}
    if SCALE.id in given:
        scales = _as_list(one_or_more := given.pop(SCALE.id)) or [None]
        own = scales[0] == OwnGrades.name
        implied |= {OWN_SCALE: True} if own else {SCALE: _scale(scales[0])}
        if isinstance(one_or_more, list | tuple):
            implied[MORE_SCALES] = [*map(_scale, scales[1:])]
    if MORE_SCALES.id in given:
        given[MORE_SCALES.id] = [*map(_scale, _as_list(given[MORE_SCALES.id]))]
    if MATRIX.id in given:
        given[MATRIX.id] = matrix_from(given[MATRIX.id])
    given.pop(WEIGHTS.id, None)
    parsed = {settings[k]: parse_setting(settings[k], v) for k, v in given.items() if k in settings}
    # So that a saved study finds them from any folder.
    parsed |= {each: str(Path(parsed[each]).absolute()) for each in HOUSE_FILES if parsed.get(each)}
    return implied | parsed


def _is_on(value: Any, keyword: str) -> bool:
    return parse_setting(Setting(keyword, keyword, Switch(), False), value)


def _scale(scale: Any) -> Any:
    if scale == OwnGrades.name:
        raise InputError("Among several scales, 'own' must come first.")
    return scale_named(fspath(scale)) if isinstance(scale, str | PathLike) else scale


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _weights(weights: Any, characteristics: tuple[str, ...]) -> Any:
    """Weights by name, from a mapping or from numbers in the order of the characteristics."""
    if weights is None or isinstance(weights, Mapping):
        return weights
    if isinstance(weights, str):
        weights = [*filter(str.strip, weights.split(","))]
    numbers = list(weights) if isinstance(weights, Iterable) else [weights]
    if all(isinstance(each, tuple) and len(each) == 2 for each in numbers):
        return numbers  # pairs of a name and a weight, as among a study's settings
    if len(numbers) != len(characteristics):
        raise InputError("--weights needs one number for each of --characteristics.")
    one = Setting("weight", "A weight", Number(), 0.0)
    return {name: parse_setting(one, x) for name, x in zip(characteristics, numbers, strict=True)}


def _second(source: Source, study: Study) -> Dataset:
    if not is_study(source):
        return load_like(source, study.dataset)
    assert source.path
    data, first = open_study(source.path).study.selected, study.selected
    if data.sample.axis != first.sample.axis or data.formula or first.formula:
        raise InputError(
            f"The scores in {source.name} do not mean what those of the first file do."
        )
    return replace(data, account=None)  # a study has made its own selection
