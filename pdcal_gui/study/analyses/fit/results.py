"""Each method's shape against the observed defaults, whatever the target PD."""

from dataclasses import dataclass, replace

import numpy as np

from pdcal_gui.engine.calibration import series
from pdcal_gui.engine.calibration.curve import stand_in
from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.comparison import class_fit
from pdcal_gui.engine.comparison.class_fit import Gap
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.calibration.results import calibrator_of, used_name
from pdcal_gui.study.analyses.fit.shown import for_each_method
from pdcal_gui.study.model.study import Study

_CAP_POINTS = 200


@dataclass(frozen=True, eq=False)
class MethodFit:
    """One method's shares of each class.

    `bad` and `good` belong to the bins, `expected` to the groups, and `cap` to the CAP's points.
    """

    id: str
    name: str
    own_densities: bool
    bad: Floats
    good: Floats
    expected: Floats
    cap: Floats
    gap: Gap


@dataclass(frozen=True, eq=False)
class Fits:
    """The observed classes, and the methods, of which the first is in use.

    The bins at `scores` are drawn, and the `groups` from `worst` to `best` are listed and tested.
    `cap` is the share of defaults among each of the `cap_obligors` shares of the worst obligors,
    and `cap_error` its standard error under the first method.
    """

    axis: ScoreAxis
    score_name: str
    part: str
    scores: Floats
    bad: Floats
    good: Floats
    groups: Counts
    worst: Floats
    best: Floats
    cap_obligors: Floats
    cap: Floats
    cap_error: Floats
    methods: tuple[MethodFit, ...]
    notices: tuple[str, ...]

    @property
    def critical_z(self) -> float:
        return class_fit.critical_z(len(self.worst))

    def beyond_chance(self, method: MethodFit) -> bool:
        return abs(method.gap.z) > self.critical_z


def fits(study: Study) -> Fits:
    data = study.fitted
    sample, axis = data.sample, data.sample.axis
    if not 0 < sample.defaults < sample.obligors:
        raise FitError("A curve can be set against the data only if some, but not all, defaulted.")
    edges = class_fit.group_edges(sample)
    if len(edges) < 3:
        raise FitError(
            "Nearly all obligors have the same score, so the curve has no shape to show."
        )
    bins, groups = class_fit.histogram_bins(sample), sample.counts(edges)
    even = sample.cum_obligors.searchsorted(np.linspace(0, sample.total, _CAP_POINTS))
    points = np.union1d(edges, even)
    options = replace(study.options, floor=0.0, dates=())

    def fit(method: Method) -> MethodFit:
        calibrator, rate = calibrator_of(study, method, options), sample.default_rate
        curve = study.store.once(("shape", calibrator), lambda: calibrator.curve(rate))
        implied = series.implied_ranking(sample, curve)
        own = class_fit.fitted_shares(curve, bins.limits)
        bad, good = own or class_fit.class_shares(sample, implied, bins.edges)
        expected, steps = (class_fit.class_shares(sample, implied, at)[0] for at in (edges, points))
        name, cap = used_name(method, stand_in(curve.notices)), np.append(0.0, steps.cumsum())
        gap = class_fit.clearest_gap(groups, expected)
        return MethodFit(method.id, name, bool(own), bad, good, expected, cap, gap)

    methods, notices = for_each_method(study, fit)
    binned, cap = sample.counts(bins.edges), methods[0].cap
    variances = np.append(
        0.0, class_fit.gap_variances(sample.counts(points), np.diff(cap)).cumsum()
    )
    return Fits(
        axis=axis,
        score_name=data.score_name,
        part=data.part or "",
        scores=axis.scores(bins.keys),
        bad=binned.total_defaults / sample.total_defaults,
        good=(binned.total - binned.total_defaults) / (sample.total - sample.total_defaults),
        groups=groups,
        worst=axis.scores(sample.keys[edges[:-1]]),
        best=axis.scores(sample.keys[edges[1:] - 1]),
        cap_obligors=sample.cum_obligors[points] / sample.total,
        cap=sample.cum_defaults[points] / sample.total_defaults,
        cap_error=np.sqrt(class_fit.share_variance(cap, variances, variances[-1])),
        methods=methods,
        notices=notices,
    )
