"""The grades to which long-run rates and margins belong, and what each of them gets."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.dates import dated_shares
from pdcal_gui.engine.conservatism.by_grade import in_order
from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import FitError, listing
from pdcal_gui.engine.grading.scale import OwnGrades
from pdcal_gui.engine.history import long_run as engine
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.lights import grade_cuts, own_cuts
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import counts_by_grade
from pdcal_gui.study.model.own_grades import has_grades, own_grades
from pdcal_gui.study.model.register import Deficiency
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import long_run, target_pd


def named(grades: Iterable[str], most: int = 6) -> str:
    """Such as "grade A" or "grades A, B"."""
    names = [*grades]
    return f"grade{'s' * (len(names) > 1)} {listing(names, most)}"


def calibration_grades(study: Study, sample: Sample, best: Curve) -> OwnGrades:
    """The file's own grades, or else those of the master scale that the best estimate fills."""
    if has_grades(study.pooled):
        return own_grades(study.pooled)
    scale = study[settings.SCALE]
    cuts = grade_cuts(sample, best.pd_at_keys, scale)
    held = np.flatnonzero(cuts[:-1] > cuts[1:])
    starts = sample.keys[cuts[held + 1]].tolist()
    return OwnGrades(tuple(scale.names[i] for i in held), tuple(starts))


class Grading:
    """A sample in grades, for means that weigh its dates as the target does."""

    def __init__(self, study: Study, sample: Sample, grades: OwnGrades) -> None:
        self.grades, self.grid = grades, grid_of(sample)
        self._weights = dated_shares(sample, study.options.dates)
        self._places = np.searchsorted(np.negative(grades.keys[:-1]), -self.grid.keys)
        self.shares = np.bincount(self._places, self._weights, len(grades.names)).astype(float)
        amounts = sample.cum_obligors if sample.cum_exposure is None else sample.cum_exposure
        self.exposures = -np.diff(amounts[own_cuts(sample, grades)]) + 0.0

    def pds(self, curve: Curve, then: Callable[[Floats, Floats], Floats] | None = None) -> Floats:
        """Each grade's mean PD, after `then` has turned keys and PDs into other PDs.

        A grade without obligors has the PD at its start.
        """
        keys = np.append(self.grid.keys, self.grades.keys)
        pds = then(keys, curve.pd_at_keys(keys)) if then else curve.pd_at_keys(keys)
        held, means = np.split(pds, [len(self._places)])
        sums = np.bincount(self._places, self._weights * held, len(means))
        return np.divide(sums, self.shares, out=means, where=self.shares > 0)


@dataclass(frozen=True, eq=False)
class GradeRates:
    """The grades' cohorts by [window, grade] in the long-run rate's period, and their means.

    `sizes` are those of single cohorts that would be as precise. The `factor` takes the whole's
    plain mean to its target, and so applies to each grade's rate and margin.
    """

    cohorts: Counts
    rates: Floats
    sizes: Floats
    margins: engine.MarginC
    factor: float
    errors: engine.RateErrors

    def as_pds(self, otherwise: Floats) -> Floats:
        """The rates as PDs that rise from grade to grade. One that would be 0 is `otherwise`."""
        return in_order(self.rates * self.factor, self.sizes, otherwise)

    def margin(self, way: str) -> Floats:
        """Category C by one way. With a single year, the independent way stands in."""
        chosen = getattr(self.margins, way)
        known = np.where(np.isnan(chosen), self.margins.independent, chosen)
        return np.nan_to_num(known) * self.factor


def margin_c(study: Study, cohorts: Counts, calendar: engine.Calendar) -> engine.MarginC:
    correlations = study[settings.ASSET_CORRELATION], study[settings.AUTOCORRELATION]
    return engine.margin_c(cohorts, calendar, study[settings.MARGIN_CONFIDENCE], *correlations)


def grade_rates(study: Study, sample: Sample, grades: OwnGrades) -> GradeRates:
    whole, data = long_run(study, sample), study.selected
    key = "grade cohorts", data, sample, grades
    counts = study.store.once(key, lambda: counts_by_grade(data, sample, grades))
    cohorts = counts.map(lambda each: each[whole.used])
    try:
        target = target_pd(study, sample)
    except FitError:  # the calibration says why, and the grades' own rates still stand
        target = None
    correlations = study[settings.ASSET_CORRELATION], study[settings.AUTOCORRELATION]
    errors = study.store.once(
        (*key, whole.used.tobytes(), correlations),
        lambda: engine.rate_errors(cohorts, whole.calendar, *correlations),
    )
    return GradeRates(
        cohorts,
        errors.rates,
        errors.sizes,
        errors.margins(study[settings.MARGIN_CONFIDENCE]),
        target / whole.own_rate if target and whole.own_rate else 1.0,
        errors,
    )


def deficiencies(study: Study) -> list[Deficiency]:
    """The register's entries that concern the obligors of the curve that is shown."""
    data = study.selected
    held = data.rows.segment.names if data.rows and data.rows.segment else ()
    grades = own_grades(study.pooled) if has_grades(study.pooled) else study[settings.SCALE]
    concerned = []
    for entry in study[settings.REGISTER]:
        for noun, name, names in (
            ("segment", entry.segment, data.segments),
            ("grade", entry.grade, grades.names),
        ):
            if name and label_key(name) not in map(label_key, names):
                others = f" There are {listing(names, 12)}." if names else ""
                raise FitError(
                    f"'{entry.name}' is for a {noun} '{name}' that is not there.{others}"
                )
        if not entry.segment or label_key(entry.segment) in map(label_key, held):
            concerned.append(entry)
            if entry.segment and len(held) > 1:
                raise FitError(
                    f"'{entry.name}' is for the segment {entry.segment} alone, but one curve "
                    "serves all segments. Give each segment its own curve."
                )
    return concerned


def shares_by_grade(study: Study, grades: OwnGrades, of: str) -> Floats:
    """Each grade's sum of the register's "adjustment"s, or of its margins in "A" or "B"."""
    keys, shares = np.array([*map(label_key, grades.names)]), np.zeros(len(grades.names))
    for entry in deficiencies(study):
        share = entry.adjustment if of == "adjustment" else entry.margin * (entry.category == of)
        shares += share * (keys == label_key(entry.grade) if entry.grade else 1)
    if (shares <= -1).any():
        raise FitError("Together, the register's adjustments would take a PD to 0 or below.")
    return shares
