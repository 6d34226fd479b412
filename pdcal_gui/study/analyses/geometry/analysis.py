"""The geometry as an analysis."""

from dataclasses import replace

from pdcal_gui.engine.errors import InputError
from pdcal_gui.study.analyses.analysis import Analysis, Command, Keywords
from pdcal_gui.study.analyses.geometry import benchmark
from pdcal_gui.study.analyses.geometry.views import GeometryPages, geometry_pages
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import LEVEL, RULES, SEED, TARGET
from pdcal_gui.study.model.study import Study


def _describe(study: Study, result: GeometryPages) -> Findings:
    first, *others = (page.findings for page in result.pages)
    json = {key: value for page in (first, *others) for key, value in page.json.items()}
    json["tests"] = {check.id: check.json for page in result.pages for check in page.checks}
    return replace(first, json={"geometry": json}, details=tuple(p for p in others if p.charts))


def _with_a_score(keywords: Keywords, stored: Study | None) -> Keywords:
    """Complete the flags. A table needs no score here, as the linear geometric score stands in."""
    if stored:
        return keywords
    if not keywords.get("characteristics"):
        raise InputError("Name the columns with --characteristics A,B,...")
    return keywords if "score" in keywords else {"geometric": "linear", **keywords}


GEOMETRY = Analysis(
    id="geometry",
    title="Geometry",
    summary="Check a scorecard's weights against those that the data suggest (the geometric ones).",
    version=3,
    settings=(
        benchmark.WEIGHTS,
        benchmark.WEIGHTS_HIGHER_IS,
        benchmark.INTERCEPT,
        benchmark.LEVELLED,
        benchmark.PAIR,
        SEED,
    ),
    inputs=(*TARGET, LEVEL, *RULES),
    depends_on=lambda study: study.second,
    run=geometry_pages,
    describe=_describe,
    stored_as=GeometryPages,
    command=Command(calibrated=False, keywords=_with_a_score),
    workspace="validate",
)
