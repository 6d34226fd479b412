"""The results as one JSON object."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd.comparison import compare, passing
from pdcal_gui.study.analyses.lowest_pd.views import passing_document
from pdcal_gui.study.report.result_set import ResultSet

RESULT_FORMAT = 1


def result_json(result_set: ResultSet) -> str:
    """Rates are fractions, and what is undefined is null."""
    results, study, lights, plane = (
        result_set.results,
        result_set.study,
        result_set.lights,
        result_set.plane,
    )
    sample = results.data.sample
    document: dict[str, object] = {
        "format": RESULT_FORMAT,
        "sample": {
            "obligors": sample.obligors,
            "defaults": sample.defaults,
            "skipped": results.data.skipped,
            "higher_is": sample.higher_is,
            "grade_order": list(sample.axis.grades) or None,
        },
        "discrimination": asdict(results.discrimination),
        "notices": result_set.notices,
    }
    if lights:
        document |= {"test": study.rules.test, **asdict(lights)}
    if result_set.calibrated:
        document |= _calibration(results)
    for findings in result_set.more:
        document |= findings.document
    document = _defined(document)
    if plane:
        comparison = compare(study)
        document["methods"] = [
            {**passing_document(outcome), "saving": comparison.saving(outcome)}
            for outcome in comparison.outcomes.values()
        ]
        document["pds"], document["ars"] = (10**plane.xs).tolist(), plane.ys.tolist()
        document["verdicts"] = plane.verdicts.tolist()
    return json.dumps(document, indent=None if plane else 2, allow_nan=False)


def _calibration(results: Results) -> dict[str, object]:
    (chosen, lights), study = results.complete(), results.study
    curve = chosen.curve
    return {
        "calibration": {
            "method": curve.method,
            "target_pd": curve.target_pd,
            **curve.implied._asdict(),
            "misfit": curve.misfit,
            "residuals": curve.residuals._asdict(),
            "parameters": curve.parameters,
            "pd_with_margin": results.conservative and results.conservative.curve.implied.pd,
        },
        "scale": {"name": study.scale.name, "from_data": study.scale.from_data},
        "grades": [
            {**asdict(grade), "lower": lower, "upper": upper}
            for grade, lower, upper in zip(
                lights.grades, study.scale.lowers, study.scale.uppers, strict=True
            )
        ],
        "lowest_passing_pd": passing_document(passing(study, chosen.method, study.options)),
        "irb": asdict(study.irb),
    }


def _defined(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _defined(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_defined(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
