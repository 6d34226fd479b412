"""Every analysis. The command line, Python, the window and the outputs all read this list."""

from typing import Any

from pdcal_gui.engine.errors import look_up
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.cycle.analysis import CYCLE
from pdcal_gui.study.analyses.few_defaults.analysis import FEW_DEFAULTS
from pdcal_gui.study.analyses.fit.analysis import FIT
from pdcal_gui.study.analyses.fit.grade_shares import GRADE_SHARES
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.lowest_pd.analysis import CAPITAL, LOWEST_PD
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.margin.sample_size import SAMPLE_SIZE
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK
from pdcal_gui.study.analyses.overrides import OVERRIDES
from pdcal_gui.study.analyses.plane import PLANE
from pdcal_gui.study.analyses.quantile_maps import QUANTILE_MAP_EFFECTS
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS
from pdcal_gui.study.analyses.scenarios import side_by_side
from pdcal_gui.study.analyses.second_order import SECOND_ORDER
from pdcal_gui.study.analyses.segments.analysis import SEGMENTS
from pdcal_gui.study.analyses.split_benchmark import SPLIT_BENCHMARK
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.model.settings import GROUPS, Settings
from pdcal_gui.study.model.study import Study

SCENARIOS = side_by_side(lambda: all_settings())
# In the order of the workbook's sheets.
ANALYSES: list[Analysis[Any]] = [
    CALIBRATION,
    LONG_RUN_RATE,
    SEGMENTS,
    WATERFALL,
    FEW_DEFAULTS,
    REPRESENTATIVENESS,
    OVERRIDES,
    CYCLE,
    SCENARIOS,
    LOWEST_PD,
    CAPITAL,
    OUTLOOK,
    SECOND_ORDER,
    QUANTILE_MAP_EFFECTS,
    PLANE,
    LEAGUE,
    FIT,
    GRADE_SHARES,
    SPLIT_BENCHMARK,
    MARGIN,
    SAMPLE_SIZE,
    VALIDATION,
    GEOMETRY,
    LIFETIME,
]


def analysis_named(key: str) -> Analysis[Any]:
    return look_up({analysis.id: analysis for analysis in ANALYSES}, key, "analysis")


def were_run(study: Study) -> list[Analysis[Any]]:
    """The analyses that have been run on request with the current scenario's settings."""
    return [analysis for analysis in ANALYSES if study.data and analysis.was_run(study)]


def setting_groups() -> dict[str, Settings]:
    """Every setting once, under the heading of its group or of its analysis."""
    groups = dict(GROUPS)
    for analysis in ANALYSES:
        listed = {setting for group in groups.values() for setting in group}
        if own := tuple(setting for setting in analysis.settings if setting not in listed):
            groups[analysis.title] = own
    return groups


def all_settings() -> Settings:
    return tuple(setting for group in setting_groups().values() for setting in group)
