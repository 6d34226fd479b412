"""The PD–AR plane as it is shown: which part of it, how finely, and what a cell means."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pdcal_gui.engine.calibration.method import LOWEST_TARGET_PD, Method
from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.comparison.passing import PassingPds
from pdcal_gui.engine.comparison.plane import over_coefficients, over_pd_and_ar, targets_of
from pdcal_gui.engine.comparison.sweep import Codes, needs_means, sweep
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError, InputError, listing
from pdcal_gui.engine.grading.scale import AnyScale
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking.discrimination import discrimination
from pdcal_gui.engine.validation.lights import GREEN, LIGHTS, NO_LIGHT
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.calibration.results import calibrator_of
from pdcal_gui.study.analyses.lowest_pd.analysis import CAPITAL, LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.comparison import passing
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.kinds import Range, Whole
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study

Kind = Literal["plane", "strip", "coefficients"]

FINEST = 1000

_COARSEST = 40
_MOST_TERMS = 3e8  # cells times grid points, where grades are tested at their mean PD
_ELLIPSE_95 = math.sqrt(-2 * math.log(0.05))


class Frame(NamedTuple):
    """The edges of a view. x is log10 of the PD and y the AR, or else intercept and slope."""

    left: float
    right: float
    bottom: float
    top: float


_PD_LIMITS = math.log10(2 * LOWEST_TARGET_PD), math.log10(0.999)
LIMITS: dict[Kind, Frame] = {
    "plane": Frame(*_PD_LIMITS, 0.001, 0.9999),
    "strip": Frame(*_PD_LIMITS, -1, 2),
    "coefficients": Frame(-30, 60, 0, 60),
}
_AROUND = "around the sample"
PD_RANGE = Setting[tuple[float, float] | None](
    "pd_range", "Range of PDs", Range(2 * LOWEST_TARGET_PD, 0.999), None,
    "The lowest and the highest target PD to try.", _AROUND, per_portfolio=True,
)  # fmt: skip
AR_RANGE = Setting[tuple[float, float] | None](
    "ar_range", "Range of ARs", Range(*LIMITS["plane"][2:]), None,
    "The lowest and the highest accuracy ratio to try.", _AROUND, per_portfolio=True,
)  # fmt: skip
STEPS = Setting(
    "steps", "Cells each way", Whole(2, FINEST), 100, "How many values to try in each range."
)


@dataclass(frozen=True, eq=False)
class PlaneView:
    """The verdicts over a part of the plane.

    `verdicts[i, j]` and `lights[i, j]` are for `xs[i]` and `ys[j]`. A strip has one y. `lowest`
    holds the passing PDs at the sample's own AR.
    """

    sample: Sample
    floor: float
    scale: AnyScale
    kind: Kind
    method: Method
    home: Frame
    frame: Frame
    xs: Floats
    ys: Floats
    verdicts: Codes
    lights: Codes
    lowest: PassingPds

    def cell_at(self, x: float, y: float) -> tuple[int, int] | None:
        left, right, bottom, top = self.frame
        if not (left <= x <= right and (self.kind == "strip" or bottom <= y <= top)):
            return None
        return int(np.abs(self.xs - x).argmin()), int(np.abs(self.ys - y).argmin())

    def targets(self, i: int, j: int) -> tuple[float, float | None]:
        """The target PD and AR that give a cell's curve."""
        x, y = float(self.xs[i]), float(self.ys[j])
        if self.kind == "coefficients":
            return targets_of(self.sample, self.floor, y, x)
        return float(f"{10**x:.6g}"), round(y, 6) if self.kind == "plane" else None

    def describe(self, i: int, j: int) -> list[str]:
        pd, ar = self.targets(i, j)
        lines = [f"PD {formatted(pd, 'target')}" + (f", AR {ar:.4f}" if ar else "")]
        if self.kind == "coefficients":
            lines.insert(0, f"Slope {self.ys[j]:.3f}, intercept {self.xs[i]:.3f}")
        if self.verdicts[i, j] == NO_LIGHT:
            return [*lines, "The method cannot draw a curve here"]
        lines += f"Verdict: {formatted(LIGHTS[self.verdicts[i, j]], 'light')}", "Its grades:"
        for code, light in reversed(list(enumerate(LIGHTS))):
            at = np.flatnonzero(self.lights[i, j] == code)
            if len(at):
                names = listing((self.scale.names[k] for k in at), 10)
                lines.append(f"{len(at)} {light}" + (f": {names}" if code else ""))
        return lines

    def ellipse(self) -> tuple[Floats, Floats]:
        """The 95% region of the sample's PD and AR, whose errors are taken as independent."""
        sample, angles = self.sample, np.linspace(0, 2 * np.pi, 121)
        measured = discrimination(sample)
        pds = sample.default_rate + _ELLIPSE_95 * measured.sigma_pd * np.cos(angles)
        ars = measured.ar + _ELLIPSE_95 * measured.sigma_ar * np.sin(angles)
        return np.log10(np.maximum(pds, LOWEST_TARGET_PD)), ars

    def table(self) -> Table:
        """The verdicts as a table: a row for each AR, highest first, and a column for each PD."""
        across = [f"{x:.4g}" for x in self.xs]
        if self.kind != "coefficients":
            across = [formatted(10**x, "target") for x in self.xs]
        axes = "Slope by intercept" if self.kind == "coefficients" else "AR by PD"
        names = np.array([*LIGHTS, None])[self.verdicts.T].tolist()
        rows = tuple((y, *line) for y, line in zip(self.ys.tolist(), names, strict=True))[::-1]
        columns = Column(axes, "ratio"), *(Column(label, "light") for label in across)
        note = f"{self.method.name}: the verdict at each target PD (across) and AR (down)."
        return Table("plane", "PD–AR plane", columns, rows, note)


def kind_of(study: Study, coefficients: bool) -> Kind:
    if coefficients and study.method == LOGISTIC.id:
        return "coefficients"
    return "plane" if method_named(study.method).free_ar else "strip"


def refining(
    study: Study, kind: Kind, frame: Frame | None, size: tuple[int, int]
) -> Iterator[PlaneView]:
    """Yield a coarse view at once, and then finer ones up to this many cells across and down."""
    most = FINEST
    if needs_means(study.scale, study.rules):
        most = min(most, int(math.sqrt(_MOST_TERMS / len(grid_of(study.fitted.sample).keys))))
    sides = (FINEST,) if kind == "strip" else (_COARSEST, 160, most)
    for steps in dict.fromkeys(tuple(max(min(n, side), 2) for n in size) for side in sides):
        yield plane_view(study, kind, frame, steps[0], steps[1])


def plane_view(study: Study, kind: Kind, frame: Frame | None, across: int, down: int) -> PlaneView:
    """Colour a frame or, without one, the part around the sample and its lowest passing PDs."""
    method, sample = method_named(study.method), study.fitted.sample
    options = replace(study.options, target_ar=None)
    outcome = passing(study, method, options)
    if outcome.pds is None:
        raise FitError(outcome.failure)
    home = _home_frame(study, kind, outcome.pds)
    limits = np.repeat(np.reshape(LIMITS[kind], (2, 2)), 2, axis=0).T
    frame = Frame(*np.clip(frame or home, *limits).tolist())
    xs, ys = _centres(*frame[:2], across), _centres(*frame[2:], down)
    checkpoint("Colouring the plane")
    tests = study.scale, study.rules
    if kind == "coefficients":
        verdicts, lights = over_coefficients(sample, options.floor, xs, ys, *tests)
    elif kind == "plane":
        verdicts, lights = over_pd_and_ar(sample, method, options, 10**xs, ys, *tests)
    else:
        calibrator = calibrator_of(study, method, options)
        lights = sweep(calibrator, calibrator.rows(10**xs), *tests)[:, None]
        verdicts, ys = study.rules.verdicts(lights), np.array([discrimination(sample).ar])
    about = sample, options.floor, study.scale, kind, method
    return PlaneView(*about, home, frame, xs, ys, verdicts, lights, outcome.pds)


def _centres(low: float, high: float, count: int) -> Floats:
    return low + (high - low) * (np.arange(count) + 0.5) / count


def _home_frame(study: Study, kind: Kind, lowest: PassingPds) -> Frame:
    if kind == "coefficients":
        return Frame(0, 10, 0, 6)
    sample = study.fitted.sample
    measured, marks = discrimination(sample), (sample.default_rate, float(lowest.pds[0]))
    low = max(min(marks) / 1.3 - 3 * measured.sigma_pd, min(marks) / 5)
    green = lowest.green or float(lowest.pds[-1])
    high = max(1.7 * max(marks) + 3 * measured.sigma_pd, 1.3 * green)
    reach = max(0.08, 3.5 * measured.sigma_ar)
    around = max(measured.ar - reach, 0.01), min(measured.ar + reach, 0.995)
    bottom, top = around if kind == "plane" else (0, 1)
    return Frame(math.log10(low), math.log10(min(high, 0.99)), bottom, top)


def _run(study: Study) -> list[PlaneView]:
    kind, pds, ars = kind_of(study, coefficients=False), study[PD_RANGE], study[AR_RANGE]
    if ars and kind == "strip":
        raise InputError(f"{study.method} takes its AR from the sample, so --ar-range has no use.")
    home = plane_view(study, kind, None, 2, 2).home
    left, right = map(math.log10, pds) if pds else home[:2]
    frame = Frame(left, right, *(ars or home[2:]))
    return [plane_view(study, kind, frame, study[STEPS], study[STEPS])]


def _describe(study: Study, view: PlaneView) -> Findings:
    json = {"pds": 10**view.xs, "ars": view.ys, "verdicts": view.verdicts}
    varied = "target PD" if view.kind == "strip" else "target PD and accuracy ratio (AR)"
    green = float(np.mean(view.verdicts == GREEN))
    text = (
        f"With {view.method.name}, {green:.0%} of the curves that were tried are green. This shows "
        f"how the verdict on the scale would change with another {varied}."
    )
    return Findings(text, (view.table(),), json)


PLANE = Analysis(
    id="plane",
    title="PD–AR plane",
    summary="Show which target PDs and accuracy ratios pass, with the lowest and their capital.",
    settings=(PD_RANGE, AR_RANGE, STEPS),
    inputs=(settings.METHOD, *settings.SHAPE, *settings.GRADING, *settings.SEARCH_START),
    run=_run,
    describe=_describe,
    command=Command(also=(LOWEST_PD, CAPITAL), for_one_run=(PD_RANGE, AR_RANGE, STEPS)),
    workspace="calibrate",
    sheet="Plane",
    section=None,
)


def viewport(coefficients: bool, frame: Frame | None, size: tuple[int, int]) -> Analysis[PlaneView]:
    """The plane for the window, whose zoom and pixels take the place of its settings."""
    return replace(
        PLANE,
        id="plane-viewport",
        settings=(),
        depends_on=lambda _: (coefficients, frame, size),
        run=lambda study: refining(study, kind_of(study, coefficients), frame, size),
        on_request=False,
    )
