"""Whether the sample resembles today's portfolio: the PSI by grade, segment and characteristic."""

from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.lights import Light, own_cuts
from pdcal_gui.engine.validation.stability import Psi, psi
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.calibration.grades import calibration_grades, deficiencies
from pdcal_gui.study.analyses.calibration.results import curve_key, evaluate
from pdcal_gui.study.display.charts import Axis, Chart, Series, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted, rows_of
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.study import Study

_BINS = 10
_LIMITS: dict[Light, float] = {"red": 0.25, "yellow": 0.1}


class Shift(NamedTuple):
    """The shares of some bins in the sample and `today`, and the index of their difference."""

    by: str
    bins: tuple[str, ...]
    sample: Floats
    today: Floats
    psi: Psi

    @property
    def light(self) -> Light:
        beyond_chance = self.psi.value > self.psi.limit
        passed = (light for light, limit in _LIMITS.items() if self.psi.value >= limit)
        return next(passed, "green") if beyond_chance else "green"


class Shifts(NamedTuple):
    """The shifts, and the mean of the final curve's PDs on the sample and today."""

    shifts: tuple[Shift, ...]
    sample_pd: float
    today_pd: float

    @property
    def moved(self) -> list[Shift]:
        return [shift for shift in self.shifts if shift.light != "green"]


def covers_changes(study: Study) -> bool:
    """Whether an adjustment or a margin of category B is in use."""
    applied = study[settings.MARGIN_APPLIED]
    listed = (each for each in deficiencies(study) if each.category == "B")
    in_use = any(each.adjustment or (each.margin and applied) for each in listed)
    return in_use or bool(study[settings.ADD_ON_B] and applied)


def _sums(rows: Rows, codes: np.ndarray, bins: int) -> Floats:
    """The obligors in each bin, by their weights."""
    return np.bincount(codes, rows.totals, bins).astype(float)


def _shift(by: str, bins: list[str], sums: list[Floats], both: Sequence[Dataset]) -> Shift:
    """Compare weighted sums. The limit of chance takes the effective sizes of `both`."""
    used = sums[0] + sums[1] > 0
    first, second = (each[used] / each.sum() for each in sums)
    index = psi(first * both[0].sample.kish_size, second * both[1].sample.kish_size)
    return Shift(by, tuple(np.array(bins)[used].tolist()), first, second, index)


def _shifts(study: Study) -> Iterator[Shift]:
    curve, both = evaluate(study).complete()[0].curve, (study.fitted, study.selected_second)
    grades = calibration_grades(study, both[0].sample, curve)
    by_grade = [-np.diff(d.sample.cum_obligors[own_cuts(d.sample, grades)]) for d in both]
    yield _shift("Grade", [*grades.names], by_grade, both)

    pooled = study.as_one().fitted, study.as_one().selected_second
    key = "shifts", *both, *pooled
    yield from study.store.once(key, lambda: (*_by_segment(pooled), *_by_characteristic(both)))


def _by_segment(both: Sequence[Dataset]) -> Iterator[Shift]:
    if len(columns := [d.rows.segment for d in both if d.rows and d.rows.segment]) == 2:
        names = {label_key(name): name for column in columns[::-1] for name in column.names}
        sums = []
        for column, data in zip(columns, both, strict=True):
            at = np.array([[*names].index(label_key(name)) for name in column.names])
            sums.append(_sums(data.as_rows(), at[column.codes], len(names)))
        yield _shift("Segment", [*names.values()], sums, both)


def _by_characteristic(both: Sequence[Dataset]) -> Iterator[Shift]:
    rows = [data.as_rows() for data in both]
    if len(tables := [r.characteristics for r in rows if r.characteristics is not None]) == 2:
        for i, name in enumerate(both[0].roles.characteristics):
            bins, codes = _binned([table[:, i] for table in tables])
            sums = [_sums(r, c, len(bins)) for c, r in zip(codes, rows, strict=True)]
            yield _shift(name, bins, sums, both)


def _binned(columns: list[Floats]) -> tuple[list[str], list[np.ndarray]]:
    """The deciles of the first column and a bin for gaps, and each column's rows in them."""
    known = columns[0][~np.isnan(columns[0])]
    shares = np.arange(1, _BINS) / _BINS
    edges = np.unique(np.quantile(known, shares, method="lower")) if len(known) else np.zeros(1)
    bins = [*(f"Up to {edge:.6g}" for edge in edges), f"Above {edges[-1]:.6g}", "Missing"]
    return bins, [np.where(np.isnan(c), len(bins) - 1, edges.searchsorted(c)) for c in columns]


def _run(study: Study) -> Shifts:
    if study.second is None:
        raise InputError("Open a file of today's portfolio, to compare the sample with it.")
    curve = evaluate(study).final.curve
    grids = grid_of(study.fitted.sample), grid_of(study.selected_second.sample)
    means = (float(grid.shares @ curve.pd_at_keys(grid.keys)) for grid in grids)
    return Shifts(tuple(_shifts(study)), *means)


def _describe(study: Study, result: Shifts) -> Findings:
    assert study.second
    name, shifts = study.second.source.name, result.shifts
    moved, sample = result.moved, "The sample" + f" of {study.segment}" * bool(study.segment)
    text = f"{sample} resembles {name} in {counted(len(shifts), 'comparison')}."
    if moved:
        text = (
            f"{sample} differs from {name} by "
            f"{listing(f'{s.by} (PSI {s.psi.value:.2f})' for s in moved)}"
        )
        advice = ": this calls for an adjustment or a margin of category B."
        text += ", and category B allows for changes." if covers_changes(study) else advice
    before, now = (formatted(pd, "percent") for pd in result[1:])
    text += f" The curve's mean PD is {before} on the sample, and {now} today."
    columns = (
        Column("By"),
        Column("PSI", "ratio", "The population stability index. 0 means the same shares."),
        Column(
            "PSI by chance up to", "ratio", "Chance alone gives a higher PSI only once in 20 times."
        ),
        Column("Light", "light"),
    )
    rows = tuple((s.by, s.psi.value, s.psi.limit, s.light) for s in shifts)
    note = "Beyond chance, a PSI is yellow from 0.1 and red from 0.25, as is customary."
    tables = Table("representativeness", "The sample against today", columns, rows, note)
    keys = "by", "psi", "limit", "light"
    json = {
        "shifts": [dict(zip(keys, row, strict=True)) for row in rows],
        "today_pd": result.today_pd,
    }
    worst = max(moved, key=lambda shift: shift.psi.value, default=shifts[0])
    return Findings(
        text,
        (tables, *starmap(_share_table, enumerate(shifts, 1))),
        {"representativeness": json},
        (_chart(worst),),
        worst.light if moved else "info",
    )


def _share_table(place: int, shift: Shift) -> Table:
    shares = Column("Sample", "percent"), Column("Today", "percent")
    columns = Column(shift.by), *shares, Column("Part of PSI", "ratio")
    rows = rows_of(shift.bins, shift.sample, shift.today, shift.psi.parts)
    note = "A bin is empty on one side, so ½ is added to every count." * bool(shift.psi.empty.any())
    return Table(f"shares_{place}", f"Shares: {shift.by}", columns, rows, note)


def _chart(shift: Shift) -> Chart:
    xs = places(len(shift.bins))
    bars = (
        Series("Sample", xs, shift.sample, "series_0", "bars"),
        Series("Today", xs, shift.today, "series_1", "bars"),
    )
    axes = Axis(shift.by, names=shift.bins), Axis("Share of obligors", "share")
    return Chart("The sample against today", *axes, bars)


REPRESENTATIVENESS = Analysis(
    id="representativeness",
    title="Today's portfolio",
    summary="Compare the sample with today's portfolio.",
    inputs=(settings.SCALE, settings.OWN_SCALE),
    depends_on=lambda study: (study.second, curve_key(study)),
    run=lambda study: [_run(study)],
    describe=_describe,
    on_request=False,
    applies=lambda study: study.second and not study[settings.ON_SECOND],
    command=Command(calibrated=False),
    workspace="target",
    section="today",
)
