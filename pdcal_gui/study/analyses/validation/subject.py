"""What a validation tests: obligors with their PDs and grades."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.numerics.kernels import Floats, chunks, in_parallel
from pdcal_gui.engine.validation.graded import Cells, Graded, graded
from pdcal_gui.engine.validation.lights import GradeResult, TrafficLights, lights_of
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.validation.settings import FITTED, OWN_GRADES, PDS
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.settings import ON_SECOND, OVERLAYS, REFIT
from pdcal_gui.study.model.study import Study

_MOST_NUMBERED_GRADES = 30


@dataclass(frozen=True, eq=False)
class Subject:
    """The tested obligors with their PDs and grades.

    `grades` has each row's place among the `names`, best first. `earlier` is the development
    sample, if it is another, and `earlier_counts` its obligors in each grade.
    """

    study: Study
    basis: str
    rows: Rows
    sample: Sample
    names: tuple[str, ...]
    grades: np.ndarray
    sums: Graded
    fitted: bool
    earlier: Dataset | None
    earlier_counts: Floats | None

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
        cells, exposed = self.sums.by_grade, self.rows.exposure is not None
        grades = []
        by_grade = cells.pds, cells.obligors, cells.defaults, cells.exposure
        for name, pd, n, d, amount in zip(self.names, *by_grade, strict=True):
            if n:
                exposure = float(amount) if exposed else None
                grades.append(GradeResult(name, float(pd), int(n), int(d), exposure=exposure))
            else:
                grades.append(GradeResult(name, None))
        return lights_of(grades, self.study.rules)


def pd_source(study: Study) -> str:
    """Whose PDs are tested, as a key of `PD_SOURCES`."""
    has_column = bool(study.data and study.data.roles.pd)
    if study[PDS] in (None, "column"):
        return "column" if has_column else "calibration"
    return str(study[PDS])


def has_grades(data: Dataset) -> bool:
    """Whether the scores are labels, or a few whole numbers."""
    keys = data.sample.keys
    numbered = len(keys) <= _MOST_NUMBERED_GRADES and not (keys % 1).any()
    return bool(data.sample.axis.grades or (numbered and data.roles.score != data.roles.pd))


def subject_of(study: Study) -> Subject:
    data, source, scale = study.selected, pd_source(study), study.scale
    earlier, tested = study.split(study[ON_SECOND])
    tested_rows = tested.as_rows()
    own = source == "scale" or (source == "column" and study[OWN_GRADES] and has_grades(data))
    if own:
        names, keys = _own_grades(data, tested.sample)
    else:
        names = tuple(grade.name for grade in scale.grades)
    curve = None
    if source == "calibration":  # a curve that is tested on later periods has not seen them
        refit = study[REFIT] and not (earlier and earlier.part)
        curve = evaluate(study.with_settings({OVERLAYS: (), REFIT: refit})).final.curve
    fixed = _scale_pds(study, names) if source == "scale" else None
    if curve:
        fixed = np.array(study.rules.own_pds(scale), float)

    def assigned(rows: Rows) -> tuple[Floats, np.ndarray]:
        pds, grades = np.empty(len(rows.score)), np.empty(len(rows.score), np.int16)

        def fill(at: slice) -> None:
            if source != "scale":
                assert curve or rows.pd is not None
                pds[at] = curve.pd(rows.score[at]) if curve else rows.pd[at]  # type: ignore[index]
            if own:
                grades[at] = np.searchsorted(-keys, -data.sample.axis.keys(rows.score[at]))
            else:
                grades[at] = np.searchsorted(scale.uppers, pds[at])
            if fixed is not None:
                np.copyto(pds[at], given := fixed[grades[at]], where=~np.isnan(given))

        in_parallel(fill, chunks(len(pds), 1 << 18))
        return pds, grades

    if source == "column" and tested_rows.pd is None:
        raise InputError(f"{tested.name} has no column '{data.roles.pd}' of PDs to test.")
    pds, grades = assigned(tested_rows)
    counts = None
    if earlier:
        rows = earlier.as_rows()
        counts = np.bincount(assigned(rows)[1], rows.obligors, len(names)).astype(float)
    return Subject(
        study,
        _basis(study, own, earlier, tested),
        tested_rows,
        tested.sample,
        names,
        grades,
        graded(tested_rows, pds, grades, len(names)),
        fitted=earlier is None and (curve is not None or study[FITTED]),
        earlier=earlier,
        earlier_counts=counts,
    )


def _own_grades(data: Dataset, tested: Sample) -> tuple[tuple[str, ...], Floats]:
    """The names and the keys of the file's own grades, best first."""
    axis = data.sample.axis
    if not has_grades(data):
        raise InputError(
            f"'{data.score_name}' holds scores and not grades, so they have no names to look up in "
            "the master scale."
        )
    keys = np.union1d(data.sample.keys, tested.keys)
    keys = np.sort(axis.keys(np.arange(1.0, len(axis.grades) + 1)) if axis.grades else keys)[::-1]
    if len(keys) > max(len(axis.grades), 2 * _MOST_NUMBERED_GRADES):
        raise InputError(f"The second file has {len(keys):,} scores, too many to be grades.")
    labels = map(axis.label, axis.scores(keys))
    return tuple(label if isinstance(label, str) else f"{label:g}" for label in labels), keys


def _scale_pds(study: Study, names: tuple[str, ...]) -> Floats:
    known = {label_key(grade.name): grade.pd for grade in study.scale.grades}
    if lacking := [name for name in names if not known.get(label_key(name))]:
        raise InputError(
            f"The master scale {study.scale.name} has no PD for grade {listing(lacking)}. Load or "
            "type a scale with the file's grades, or choose a PD column."
        )
    return np.array([known[label_key(name)] for name in names], float)


def _basis(study: Study, own: bool, earlier: Dataset | None, tested: Dataset) -> str:
    data = study.dataset
    whose = {
        "calibration": f"The calibration ({method_named(study.method).name})"
        + (f" to {earlier.name}" if earlier else ""),
        "column": f"The PDs in '{data.roles.pd}'",
        "scale": f"The PDs of {study.scale.name}",
    }[pd_source(study)]
    grades = f"the grades in '{data.score_name}'" if own else f"the grades of {study.scale.name}"
    where = f"on {tested.name}" if earlier or pd_source(study) != "calibration" else "in sample"
    return f"{whose}, in {grades}, tested {where}."
