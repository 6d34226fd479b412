"""What a validation tests: obligors with their PDs and grades."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import Sample, ScoreAxis
from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.grading.scale import OwnGrades, grade_places
from pdcal_gui.engine.numerics.kernels import Floats, chunks, in_parallel
from pdcal_gui.engine.validation.graded import Cells, Graded, graded
from pdcal_gui.engine.validation.lights import TrafficLights, counted_grades, lights_of
from pdcal_gui.study.analyses.assessment.calibration import calibration_name, name_by_segment
from pdcal_gui.study.analyses.assessment.reasons import IN_SAMPLE
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.analyses.validation.settings import FITTED, OWN_GRADES, PDS
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.own_grades import has_grades, own_grades
from pdcal_gui.study.model.selection import periods_named
from pdcal_gui.study.model.settings import ON_SECOND, OVERLAYS, OWN_SCALE, REFIT, SCALE
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True, eq=False)
class Subject:
    """The tested obligors with their PDs and grades.

    `grades` has each row's place among the `names`, best first. `earlier` is the development
    sample, if it is another, and `earlier_sums` are its sums. Existing PDs are not `calibrated`.
    If each segment has its own curve, `by_segment` has the obligors as those curves rank them.
    """

    study: Study
    calibrated: bool
    by_segment: Sample | None
    whose: str
    graded_in: str
    tested_on: str
    rows: Rows
    sample: Sample
    names: tuple[str, ...]
    grades: np.ndarray
    sums: Graded
    fitted: bool
    earlier: Dataset | None
    earlier_sums: Graded | None

    @property
    def basis(self) -> str:
        where = IN_SAMPLE if self.calibrated and self.fitted else f"on {self.tested_on}"
        return f"{self.whose}, tested {where}, in {self.graded_in}."

    @cached_property
    def by_pd(self) -> Sample:
        """The obligors as the tested PDs rank them, which a PD column need not do as the score."""
        roles = self.study.dataset.roles
        if self.by_segment:
            return self.by_segment
        if pd_source(self.study) != "column" or self.rows.pd is None:
            return self.sample
        if roles.pd == roles.score:
            return self.sample if self.sample.higher_is == "worse" else self.sample.flipped()
        return self.rows.bare(-self.rows.pd).sample(ScoreAxis("better"))

    @cached_property
    def held(self) -> np.ndarray:
        """The grades that have obligors."""
        return np.flatnonzero(self.sums.by_grade.obligors)

    @property
    def held_names(self) -> tuple[str, ...]:
        return tuple(self.names[i] for i in self.held.tolist())

    @cached_property
    def cells(self) -> Cells:
        return self.sums.by_grade.at(self.held)

    @cached_property
    def lights(self) -> TrafficLights:
        cells = self.sums.by_grade
        grades = counted_grades(self.names, cells.pds, cells.counts)
        if self.rows.exposure is not None:
            for i in self.held.tolist():
                grades[i] = replace(grades[i], exposure=float(cells.exposure[i]))
        return lights_of(grades, self.study.rules)


def pd_source(study: Study) -> str:
    """Whose PDs are tested, as a key of `PD_SOURCES`."""
    has_column = bool(study.data and study.data.roles.pd)
    if study[PDS] in (None, "column"):
        return "column" if has_column else "calibration"
    return str(study[PDS])


def subject_of(study: Study) -> Subject:
    whole, source = study.as_one(), pd_source(study)
    data, (earlier, tested) = whole.selected, whole.split(study[ON_SECOND])
    tested_rows = tested.as_rows()
    own = source == "scale" or (source == "column" and study[OWN_GRADES] and has_grades(data))
    scale = own_grades(data, tested.sample) if own or study[OWN_SCALE] else study.scale
    names, calibrated, whose = scale.names, source == "calibration", ""
    curves: dict[str, Curve] = {}
    fixed = _scale_pds(study, names) if source == "scale" else None
    if calibrated:  # a curve that is tested on later periods has not seen them
        refit = study[REFIT] and not (earlier and earlier.part)
        parts = whole_of(study.with_settings({OVERLAYS: (), REFIT: refit})).parts
        curves = {name: part.final.curve for name, part in parts.items()}
        whose = name_by_segment(study) if study.segments else calibration_name(parts[""])
        fixed = np.array(study.rules.own_pds(scale), float)

    def assigned(rows: Rows) -> tuple[Floats, np.ndarray]:
        pds, grades = np.empty(len(rows.score)), np.empty(len(rows.score), np.int16)

        def fill(at: slice) -> None:
            if source != "scale":
                pds[at] = _curve_pds(curves, rows, at) if calibrated else rows.pd[at]  # type: ignore[index]
            grades[at] = grade_places(scale, data.sample.axis.keys(rows.score[at]), pds[at])
            if fixed is not None:
                np.copyto(pds[at], given := fixed[grades[at]], where=~np.isnan(given))

        in_parallel(fill, chunks(len(pds), 1 << 18))
        return pds, grades

    if source == "column" and tested_rows.pd is None:
        raise InputError(f"{tested.name} has no column '{data.roles.pd}' of PDs to test.")
    pds, grades = assigned(tested_rows)
    before = by_segment = None
    if calibrated and study.segments:
        ranks = -_curve_pds(curves, tested_rows, slice(None))
        by_segment = tested_rows.bare(ranks).sample(ScoreAxis("better"))
    if earlier:
        rows = earlier.as_rows()
        before = graded(rows, *assigned(rows), len(names))
    whose = {
        "calibration": f"{whose}, fitted to {_named(earlier)}" if earlier else whose,
        "column": f"The PDs in '{data.roles.pd}'",
        "scale": f"The PDs of {study[SCALE].name}",
    }[source]
    in_sample = earlier is None and (calibrated or study[FITTED])
    return Subject(
        study,
        calibrated,
        by_segment,
        whose,
        f"the grades in '{data.score_name}'"
        if isinstance(scale, OwnGrades)
        else f"the grades of {scale.name}",
        _named(tested),
        tested_rows,
        tested.sample,
        names,
        grades,
        graded(tested_rows, pds, grades, len(names)),
        fitted=in_sample,
        earlier=earlier,
        earlier_sums=before,
    )


def _named(data: Dataset) -> str:
    """A file's name, or some periods as they follow "to" or "on"."""
    return periods_named(data.part) or data.name


def _curve_pds(curves: dict[str, Curve], rows: Rows, at: slice) -> Floats:
    """The PDs of some rows by their segments' curves, or by the one curve that has no name."""
    scores = rows.score[at]
    if "" in curves:
        return curves[""].pd(scores)
    if rows.segment is None:
        raise InputError("Each segment has its own curve, but the tested file has no segments.")
    known, pds = {label_key(name): curve for name, curve in curves.items()}, np.empty(len(scores))
    for code, name in enumerate(rows.segment.names):
        if (curve := known.get(label_key(name))) is None:
            raise InputError(
                f"The tested file has a segment '{name}', for which there is no curve."
            )
        own = rows.segment.codes[at] == code
        pds[own] = curve.pd(scores[own])
    return pds


def _scale_pds(study: Study, names: tuple[str, ...]) -> Floats:
    known = {label_key(grade.name): grade.pd for grade in study[SCALE].grades}
    if lacking := [name for name in names if not known.get(label_key(name))]:
        raise InputError(
            f"The master scale {study[SCALE].name} has no PD for grade {listing(lacking)}. Load or "
            "type a scale with the file's grades, or choose a PD column."
        )
    return np.array([known[label_key(name)] for name in names], float)
