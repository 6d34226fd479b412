"""The analyses that are run on request, and their findings for as long as those hold."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from pdcal_gui.study.analyses import split_benchmark
from pdcal_gui.study.analyses.geometry import views as geometry_views
from pdcal_gui.study.analyses.geometry.benchmark import geometry_key
from pdcal_gui.study.analyses.league import views as league_views
from pdcal_gui.study.analyses.league.ranking import competing, league_key
from pdcal_gui.study.analyses.margin import views as margin_views
from pdcal_gui.study.analyses.margin.layers import (
    experiment_key,
    experimenting,
    margins,
    margins_key,
)
from pdcal_gui.study.analyses.validation import battery
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.study import Study


class Recipe(NamedTuple):
    """`run` yields ever fuller values. `key` is all that they depend on, with the data first."""

    run: Callable[[Study], Iterable[Any]]
    key: Callable[[Study], Any]
    describe: Callable[[Any], Findings]


LEAGUE = Recipe(competing, league_key, league_views.findings)
SPLITS = Recipe(
    split_benchmark.benchmarking, split_benchmark.benchmark_key, split_benchmark.findings
)
MARGIN = Recipe(lambda study: [margins(study)], margins_key, margin_views.findings)
SAMPLE_SIZE = Recipe(experimenting, experiment_key, margin_views.experiment_findings)
VALIDATION = Recipe(
    lambda study: [battery.validate(study)], battery.validation_key, battery.findings
)
GEOMETRY = Recipe(geometry_views.geometry_pages, geometry_key, geometry_views.findings)

RECIPES = {
    "League": LEAGUE,
    "Splits": SPLITS,
    "Margin": MARGIN,
    "Sample size": SAMPLE_SIZE,
    battery.TITLE: VALIDATION,
    geometry_views.TITLE: GEOMETRY,
}


def keep(study: Study, found: Findings) -> Findings:
    study.dataset.findings[found.sheet] = RECIPES[found.sheet].key(study)[1:], found
    return found


def kept(study: Study) -> tuple[Findings, ...]:
    """Of each analysis that was last run with the settings that this study has."""
    held = study.data.findings.copy() if study.data else {}
    return tuple(
        held[sheet][1]
        for sheet, recipe in RECIPES.items()
        if sheet in held and held[sheet][0] == recipe.key(study)[1:]
    )


def findings_of(study: Study, recipe: Recipe) -> Findings:
    """Those that are kept, or else those of a new run."""
    known = next((found for found in kept(study) if RECIPES[found.sheet] is recipe), None)
    return known or keep(study, recipe.describe(deque(recipe.run(study), maxlen=1)[0]))
