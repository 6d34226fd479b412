"""Says how a loan history became cohorts, and what a validator should know of it."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from pdcal_gui.engine.errors import counted, listing
from pdcal_gui.engine.history.cohorts import Cohorts, History
from pdcal_gui.engine.history.months import month_name, month_of
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles


def add_notes(body: Body, history: History, cohorts: Cohorts, roles: Roles, observed: date) -> None:
    body.notices += (_windows(cohorts), *_obligors(cohorts))
    if roles.are_changes:
        return
    body.notices += _snapshots(history, cohorts, observed)
    if roles.default_date and not roles.default:
        body.notices.append(
            f"A row that shows an earlier date in '{roles.default_date}' is read as in default. If "
            "cured obligors keep that date, choose the status column too."
        )
    if not roles.grades_at and 4 * cohorts.interrupted > cohorts.obligors:
        question = "Many obligors are absent between their rows. Is a row a change of rating?"
        notice = (
            "Each row is read as a snapshot, which holds for its own month alone. If a rating "
            "holds until the next row, choose when to take the grades under Grades at."
        )
        labels = {
            "snapshots": "No, a snapshot",
            "year": "Yes: take year ends",
            "quarter": "Yes: take quarter ends",
        }
        body.doubt(Doubt.about("grades_at", question, notice, labels))


def _windows(cohorts: Cohorts) -> str:
    months, series = cohorts.months, cohorts.series
    span = " to ".join(dict.fromkeys(map(month_name, (months[0], months[-1]))))
    text = (
        f"The history has {counted(len(months), 'complete window')} of "
        f"{counted(cohorts.horizon, 'month')}, from {span}."
    )
    if len(series) == len(months):
        return text
    return (
        f"{text} All count in the long-run rate. So that no default counts twice, curves are "
        f"fitted and tested on {len(series)} of them: {listing(map(month_name, series), 5)}."
    )


def _obligors(cohorts: Cohorts) -> Iterator[str]:
    if leavers := sum(cohorts.leavers):
        yield (
            "Obligors who leave without a default still count, as non-defaults. Over all windows "
            f"there are {counted(leavers, 'case')} of an obligor whose rows end within the window."
        )
    if cohorts.defaulted_later:
        whom = counted(cohorts.defaulted_later, "obligor")
        yield f"A default after an obligor's last row counts too: {whom}."
    if cohorts.cured:
        whom = counted(cohorts.cured, "obligor")
        yield f"A default counts even if it is cured, and the cured rejoin later cohorts: {whom}."


def _snapshots(history: History, cohorts: Cohorts, observed: date) -> Iterator[str]:
    months = np.unique([*map(month_of, history.days)])
    step = int(np.gcd.reduce(np.diff(months))) or 1
    if absent := sorted({*range(months[0], months[-1], step)} - {*months.tolist()}):
        yield (
            f"The history has a gap, with no snapshot in {listing(map(month_name, absent), 6)}. "
            "No window starts there, and a default there may be missed."
        )
    if cohorts.interrupted:
        yield (
            f"The rows of {counted(cohorts.interrupted, 'obligor')} have a gap. Such an obligor "
            "is in no cohort at the dates that it lacks, and a default there may be missed."
        )
    if history.defaults is None:
        yield (
            "Statuses miss a default that begins and ends between two snapshots, so the default "
            "rates may be too low. A default date column would show it."
        )
        if month_of(observed) > months[-1]:
            yield (
                f"Statuses show defaults only up to the last snapshot, of {history.days[-1]}, so "
                f"no window is complete after it, though the data is observed to {observed}."
            )
