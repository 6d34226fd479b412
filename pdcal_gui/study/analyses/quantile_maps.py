"""The maps from score to quantile: how close each is, and its effect on the lowest green PD."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.methods.three_segment import THREE_SEGMENT
from pdcal_gui.engine.calibration.quantile_maps import (
    MAP_GLOSSARY,
    QUANTILE_MAPS,
    FittedMap,
    PiecewiseLinear,
    QuantileMap,
)
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.calibration.series import shown_quantiles, shown_scores
from pdcal_gui.engine.comparison.passing import require_defaults
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.lowest_pd.analysis import LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.comparison import Passing, passing
from pdcal_gui.study.analyses.lowest_pd.views import PASSING_COLUMNS, method_cell, passing_cells
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table
from pdcal_gui.study.model.settings import QUANTILE_MAP
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True, eq=False)
class MapEffect:
    """One map, with the lowest passing PDs that it gives.

    `fitted` is None for the empirical map, and for one that cannot be fitted. `xs` is the map at
    the scores that are shown.
    """

    map: QuantileMap
    fitted: FittedMap | None
    outcome: Passing
    xs: Floats | None = None


def mapped_method(study: Study) -> Method:
    """The method on which the quantile maps are tried: the scenario's, if it uses one."""
    method = method_named(study.method)
    return method if method.in_x else THREE_SEGMENT


def map_effects(study: Study) -> Iterator[tuple[MapEffect, ...]]:
    sample = study.fitted.sample
    keys = sample.axis.keys(shown_scores(sample))
    require_defaults(sample)
    effects: list[MapEffect] = []
    for entry in QUANTILE_MAPS.values():
        checkpoint(f"Fitting the quantile map: {entry.name}")
        method, options = mapped_method(study), replace(study.options, quantile_map=entry.id)
        try:
            fitted = entry.fit(sample) if entry.fit else None
            xs = fitted.map.x(keys) if fitted else shown_quantiles(sample)
            effects.append(MapEffect(entry, fitted, passing(study, method, options), xs))
        except FitError as error:
            effects.append(MapEffect(entry, None, Passing(method, failure=str(error))))
        yield tuple(effects)


def conclusion(study: Study, effects: Sequence[MapEffect]) -> str:
    text = (
        "Some methods give a PD by an obligor's rank. A quantile map turns the score into that "
        "rank, by counting (empirical) or by a smooth formula that is easier to put into a system."
    )
    if fitted := [(each.fitted.distance, each.map.name) for each in effects if each.fitted]:
        distance, name = min(fitted)
        closest = f"The closest formula for the score's ranks is {name.lower()}"
        text = f"{closest}, off by at most {distance:.1%}. {text}"
    if not (used := method_named(study.method)).in_x:
        text += f" {used.name} needs no map, so they are tried on {THREE_SEGMENT.name}."
    return text


def map_table(effects: Sequence[MapEffect]) -> Table:
    distance = Column(
        "Largest gap",
        "percent",
        "How far the map's share of obligors up to a score is from the sample's own, at most "
        "(the Kolmogorov–Smirnov distance). Smaller is closer.",
    )
    rows = tuple(
        (method_cell(each.map.name, each.outcome), _distance(each), *passing_cells(each.outcome))
        for each in effects
    )
    columns = Column("Map"), distance, *PASSING_COLUMNS
    note = f"The PDs are those of the method {effects[0].outcome.method.name}."
    return Table("quantile_maps", "Quantile maps", columns, rows, note)


def map_detail_table(effect: MapEffect, axis: ScoreAxis) -> Table | None:
    """The table that is needed to apply a smooth map: its knots, or its parameters."""
    if effect.fitted is None:
        return None
    smooth, key, title = effect.fitted.map, f"map_{effect.map.id}", f"{effect.map.name} map"
    if isinstance(smooth, PiecewiseLinear):
        knots = zip(map(axis.label, axis.scores(smooth.knots)), smooth.shares.tolist(), strict=True)
        columns = Column("Score", "number"), Column("Share of obligors up to it", "percent")
        return Table(key, title, columns, tuple(knots), "Straight lines join these points.")
    figures = [Figure(MAP_GLOSSARY[k], v, "number", k) for k, v in effect.fitted.parameters.items()]
    return figure_table(key, title, figures)


def _has_knots(effect: MapEffect) -> bool:
    return bool(effect.fitted and isinstance(effect.fitted.map, PiecewiseLinear))


def _distance(effect: MapEffect) -> float | None:
    return effect.fitted.distance if effect.fitted else None if effect.map.fit else 0.0


def _describe(study: Study, effects: tuple[MapEffect, ...]) -> Findings:
    details = [map_detail_table(effect, study.fitted.sample.axis) for effect in effects]
    maps = [
        {
            "map": effect.map.id,
            "distance": _distance(effect),
            "parameters": effect.fitted and effect.fitted.parameters,
            "knots": table.rows if table and _has_knots(effect) else None,
            "lowest_passing_pd": effect.outcome.summary._asdict(),
        }
        for effect, table in zip(effects, details, strict=True)
    ]
    tables = map_table(effects), *filter(None, details)
    return Findings(conclusion(study, effects), tables, {"quantile_maps": maps})


QUANTILE_MAP_EFFECTS = Analysis(
    id="quantile-maps",
    title="Quantile maps",
    summary="Compare the ways to turn a score into a rank, for the methods that need one.",
    inputs=tuple(each for each in LOWEST_PD.inputs if each is not QUANTILE_MAP),
    depends_on=lambda study: mapped_method(study).id,
    run=map_effects,
    describe=_describe,
    on_request=False,
    section=None,
)
