"""The one-year matrix in use: the data's migrations or a given one, tied to the calibrated PDs."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from pdcal_gui.engine.cycle.lifetime import with_pds
from pdcal_gui.engine.cycle.moves import FEWEST_FOLLOWED, Moves, next_rows, pooled_moves
from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.errors import InputError, NotApplicable, counted, listing
from pdcal_gui.engine.grading.scale import OwnGrades, grade_places
from pdcal_gui.engine.history.months import month_of
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.study.analyses.calibration.grades import Grading, calibration_grades, named
from pdcal_gui.study.analyses.calibration.results import curve_key, evaluate
from pdcal_gui.study.analyses.lifetime.settings import MATRIX, TIED
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.migration_matrix import GivenMatrix
from pdcal_gui.study.model.periods import readings
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.study.model.selection import span
from pdcal_gui.study.model.study import Study

_GIVE_ONE = "Paste or load a migration matrix (--matrix)."
_UNTIE = "Or untick 'Tied to the calibrated PDs' (--no-tied), to use the matrix as it is."


@dataclass(frozen=True, eq=False)
class OneYear:
    """A matrix with its grades' `names`, and its `source` in words.

    Attributes:
        grades: The data's grades, and `places` the row of each. Both are None without data, or if
            the matrix has other grades.
        shares: Each row's share of the obligors, where the data has its grades.
        observed: The cumulative default rates by [row, year], where obligors can be followed.
    """

    names: tuple[str, ...]
    matrix: Floats
    source: str
    notices: tuple[str, ...]
    tied: bool = False
    grades: OwnGrades | None = None
    places: Ints | None = None
    shares: Floats | None = None
    observed: Floats | None = None


def one_year(study: Study) -> OneYear:
    """The matrix in use. It is kept, so that a new path or weight needs no pass over the data."""
    if study.data is None:
        if (given := study[MATRIX]) is None:
            raise InputError("Give a table with ids and periods, or a matrix with --matrix.")
        return _as_given(given)
    inputs = *settings.FITTED_DATA, settings.SCALE, settings.OWN_SCALE, MATRIX, TIED
    key = "one-year matrix", study.values(inputs), curve_key(study)
    return study.store.once(key, lambda: _with_data(study))


def _as_given(given: GivenMatrix) -> OneYear:
    names = given.names or tuple(str(number + 1) for number in range(len(given.rows)))
    return OneYear(names, np.array(given.rows), given.source, given.remarks)


def _with_data(study: Study) -> OneYear:
    given, data, tied = study[MATRIX], study.selected, study[TIED]
    if (months := data.roles.horizon or 12) != 12:
        if given and not tied:
            return _as_given(given)
        raise NotApplicable(
            f"Lifetime PDs build on one-year PDs, but the horizon is {counted(months, 'month')}."
        )
    if not given:
        _links(study, data)  # which says what is lacking before a curve is fitted
    plain: Changes = {settings.FLOOR: 0.0, settings.MARGIN_APPLIED: False, settings.OVERLAYS: ()}
    results = evaluate(study.with_settings(plain))
    if given and not tied and results.lights is None:
        return _as_given(given)
    best, sample = results.best, results.data.sample
    grading = Grading(study, sample, grades := calibration_grades(study, sample, best.curve))
    if given:
        try:
            places = _rows_of(given, grades)
        except InputError:
            if tied:
                raise
            return _as_given(given)
        year = _as_given(given._replace(names=given.names or grades.names))
        year = _beside_data(study, year, grades, places)
    else:
        year, places = _from_data(study, grades), np.arange(len(grades.names))
    pds, shares = np.full(len(year.names), np.nan), np.zeros(len(year.names))
    shares[places], notices = grading.shares / grading.shares.sum(), [*year.notices]
    if tied:
        pds[places] = grading.pds(best.curve)
        if kept := [*compress(year.names, np.isnan(pds))]:
            notices.append(f"The matrix's own PD is kept for {named(kept)}, which the data lacks.")
        if best.method.prudent:
            notices.append(f"{best.name} gives upper bounds, where provisions need best estimates.")
    matrix = with_pds(year.matrix, pds)
    return replace(
        year,
        matrix=matrix,
        notices=(*notices,),
        tied=tied,
        grades=grades,
        places=places,
        shares=shares,
    )


def _rows_of(given: GivenMatrix, grades: OwnGrades) -> Ints:
    """The matrix's row for each of the data's grades. Some names alike could be chance."""
    if not given.names:
        if len(given.rows) == len(grades.names):
            return np.arange(len(given.rows))
        raise InputError(
            f"The matrix has {counted(len(given.rows), 'row')} without names, and the data has "
            f"{named(grades.names)}. Name the rows. {_UNTIE}"
        )
    rows = {label_key(name): row for row, name in enumerate(given.names)}
    if lacking := [name for name in grades.names if label_key(name) not in rows]:
        raise InputError(
            f"The matrix has no row for the data's {named(lacking)}. It has "
            f"{listing(given.names)}. Name its rows as the grades are named. {_UNTIE}"
        )
    places = np.array([rows[label_key(name)] for name in grades.names])
    if (np.diff(places) < 0).any():
        raise InputError(
            f"From best to worst, the matrix has {listing(given.names, 12)}, but the data has "
            f"{listing(grades.names, 12)}. Put them in one order. {_UNTIE}"
        )
    return places


def _beside_data(study: Study, year: OneYear, grades: OwnGrades, places: Ints) -> OneYear:
    """A given matrix with the data's observed rates, if its obligors can be followed."""
    try:
        seen = _moves(study, grades).observed
    except NotApplicable:
        return year
    observed = np.full((len(year.names), seen.shape[1]), np.nan)
    observed[places] = seen
    return replace(year, observed=observed)


def _from_data(study: Study, grades: OwnGrades) -> OneYear:
    moves, data, notices = _moves(study, grades), study.selected, []
    periods, unseen = [*data.sample.periods], moves.survivors == 0
    empty = [*compress(grades.names, moves.totals.sum(axis=1) == 0)]
    if empty and not study[TIED]:
        raise NotApplicable(
            f"The matrix's row is empty for {named(empty)}, as no obligor can be followed from "
            "there. Tie it to the calibrated PDs, or use fewer grades."
        )
    if unseen.any():
        notices.append(
            f"No move is seen from {named(compress(grades.names, unseen))}, so those who do not "
            "default are taken to stay there."
        )
    if thin := [*compress(grades.names, ~unseen & (moves.survivors < FEWEST_FOLLOWED))]:
        notices.append(f"Fewer than {FEWEST_FOLLOWED} moves are seen from {named(thin)}.")
    if not readings(periods):
        notices.append("The periods are not dates, so each is taken to be a year.")
    source = (
        f"{counted(moves.followed, 'one-year move')} in {span(periods)}, without "
        f"{counted(moves.leavers, 'leaver')}"
        + ", by their sampling weights"
        * bool(data.sample.weighting)
    )
    return OneYear(grades.names, moves.totals, source, (*notices,), observed=moves.observed)


def _moves(study: Study, grades: OwnGrades) -> Moves:
    data = study.selected

    def count() -> Moves:
        rows, (later, year_on) = data.as_rows(), _links(study, data)
        keys = data.sample.axis.keys(rows.score)
        return pooled_moves(
            rows, grade_places(grades, keys, keys), len(grades.names), later, year_on
        )

    return study.store.once(("moves", data, grades), count)


def _links(study: Study, data: Dataset) -> tuple[Ints, dict[int, int]]:
    """Each row's successor a year on, and each period's."""
    rows = data.rows
    if rows is None or rows.ids is None or rows.period is None or rows.obligors is not None:
        raise NotApplicable(
            "Obligors can be followed only in a loan history, or in a table with an id and a "
            f"period column. {_GIVE_ONE}"
        )
    dates, names = readings(rows.period.names), rows.period.names
    months = [*map(month_of, dates[0].days)] if dates else [*range(0, 12 * len(names), 12)]
    if len({*months}) < len(months):
        raise NotApplicable(
            f"Several periods lie in one month. Gather them into months. {_GIVE_ONE}"
        )
    year_on = {code: months.index(m + 12) for code, m in enumerate(months) if m + 12 in months}
    later = study.store.once(("next rows", data), lambda: next_rows(rows, year_on))
    if not (linked := later >= 0).any():
        raise NotApplicable(f"No id is in two periods that are a year apart. {_GIVE_ONE}")
    if rows.weights is not None and (rows.weights[linked] != rows.weights[later[linked]]).any():
        raise NotApplicable(
            "An obligor's sampling weight changes from year to year, so rows were drawn and not "
            "obligors. One who was not drawn again cannot be told from one who left, and the moves "
            f"would be biased. {_GIVE_ONE}"
        )
    return later, year_on
