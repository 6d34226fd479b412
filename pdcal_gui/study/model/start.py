"""The settings with which the window starts on a table. A command starts from the defaults."""

import re
from typing import Any

from pdcal_gui.engine.calibration.correlated_years import MOST_DEFAULTS
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import has_dates
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.own_grades import has_grades
from pdcal_gui.study.model.periods import by_year
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study


def started(study: Study, before: Dataset | None = None) -> Study:
    """The study with the settings that suit its data.

    `before` is an earlier reading of the same table. What that had already is left as it is.
    """
    data, changes = study.dataset, dict[Setting[Any], Any]()
    usual_scale = study[settings.SCALE] == settings.SCALE.default
    if usual_scale and _is_graded(data) and not (before and _is_graded(before)):
        changes[settings.OWN_SCALE] = True
    enough = data.sample.defaults >= study[settings.FEWEST_DEFAULTS]
    if before is None and enough and method_named(study.method).prudent:
        changes[settings.METHOD] = settings.METHOD.default  # the bounds were for the last table
    new_history = data.windows and not (before and before.windows)
    if new_history and data.sample.defaults and not study[settings.TARGET_PD]:
        changes[settings.LONG_RUN] = True
    if has_dates(data) and not (before and has_dates(before)) and _has_few_defaults(data):
        changes[settings.CORRELATED_YEARS] = True
    # The curve in use still gets the latest years, which no bank would leave out unasked.
    first = _first_tested(study)
    split: dict[Setting[Any], Any] = {settings.TEST_FROM: first, settings.REFIT: True}
    if first and before is None and not data.roles.pd:
        changes |= split
    elif (
        data.roles.pd
        and before
        and not before.roles.pd
        and all(study[s] == v for s, v in split.items())
    ):
        changes |= {settings.TEST_FROM: None, settings.REFIT: False}  # existing PDs need none
    return study.with_settings(changes)


def _is_graded(data: Dataset) -> bool:
    """Whether the score is a grade beyond doubt. A few whole numbers could be points."""
    named = re.search("grade|rating|рейтинг", data.score_name, re.IGNORECASE)
    return bool(data.sample.axis.grades or (named and has_grades(data)))


def _has_few_defaults(data: Dataset) -> bool:
    """Whether the table has few defaults, or may have a segment that does."""
    return data.sample.defaults <= MOST_DEFAULTS or bool(data.segments)


def _first_tested(study: Study) -> str | None:
    """The start of the last fifth of the years, or of as many more as have enough defaults."""
    sample, held, fewest = study.dataset.sample, 0, study[settings.FEWEST_DEFAULTS]
    years = [*by_year([*sample.periods]).values()]
    for count, labels in enumerate(reversed(years), 1):
        held += sum(sample.periods[label].defaults for label in labels)
        if held >= fewest and count >= len(years) // 5:
            return labels[0] if sample.defaults - held >= max(fewest, held / 2) else None
    return None
