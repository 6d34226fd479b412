"""The results as one JSON object."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pdcal_gui.engine.calibration.curve import stand_in
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.ranking.discrimination import accuracy
from pdcal_gui.engine.validation.lights import GradeWeights, TrafficLights
from pdcal_gui.study.analyses.assessment.analysis import CURVE_ASSESSMENT
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd.comparison import passing
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.settings import MARGIN_APPLIED, OWN_SCALE, SCALE, TEST_FROM
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet

RESULT_FORMAT = 1


def result_document(result_set: ResultSet) -> dict[str, Any]:
    """The results as plain data. Rates are fractions, and what is undefined is None."""
    study, data, lights = result_set.study, result_set.study.pooled, result_set.lights
    sample = data.sample
    document: dict[str, object] = {
        "format": RESULT_FORMAT,
        **({"assessment": assessment.json} if (assessment := result_set.assessment) else {}),
        "scenario": study.scenario.name,
        "sample": {
            "obligors": sample.obligors,
            "defaults": sample.defaults,
            "weights": _weights(sample),
            "skipped": data.skipped,
            "higher_is": sample.higher_is,
            "grade_order": sample.axis.grades or None,
            "columns": data.roles.single,
            "periods": [*sample.periods],
            "segments": data.rows.segment.names if data.rows and data.rows.segment else [],
            "exposure": None if sample.cum_exposure is None else sample.cum_exposure[-1],
            **_reading(data),
        },
        "split": split_document(result_set.results),
        "discrimination": asdict(accuracy(sample, study.options.stepwise)),
        "notices": result_set.notices,
    }
    if lights:
        document |= {"test": study.rules.test, **asdict(lights)}
    if result_set.calibrated:
        document |= _by_segment(study) if study.segments else _calibration(result_set.results)
    if study.segments and result_set.runs:
        document["shown_segment"] = study.segment
    for run in result_set.runs:
        document |= run.findings.json
    return plain_data(document)


def _weights(sample: Sample) -> dict[str, float] | None:
    """The same sums as a grade's, or None without sampling weights."""
    if not sample.weighting:
        return None
    return asdict(GradeWeights(*map(float, (*sample.whole[2:], *sample.whole.effective))))


def _reading(data: Dataset) -> dict[str, object]:
    """How the table was read: its shape, the account of its rows, its checks and any doubts."""
    account = data.reconciliation
    left_out = [{"reason": x.reason, "rows": x.size} for x in account.left_out] if account else []
    return {
        "shape": data.shape or None,
        "rows": account and {"total": account.total, "used": account.used, "left_out": left_out},
        "checks": [{"id": x.id, "passed": x.passed, "text": x.text} for x in data.checks],
        "doubts": [doubt.notice for doubt in data.doubts],
    }


def result_json(result_set: ResultSet) -> str:
    """The results as text. A plane's many cells stand on one line."""
    document = result_document(result_set)
    return json.dumps(document, indent=None if "verdicts" in document else 2, allow_nan=False)


def split_document(results: Results) -> dict[str, object] | None:
    """Which periods the curve is fitted to and which are tested, if any are held out."""
    study, sample = results.study, results.study.as_one().fitted.sample
    if (first := study[TEST_FROM]) is None:
        return None
    periods = {"fitted": [*sample.periods], "tested": study.periods[study.periods.index(first) :]}
    return {**periods, "obligors": sample.obligors, "defaults": sample.defaults}


def _calibration(results: Results) -> dict[str, object]:
    (chosen, lights), study = results.complete(), results.study
    curve, scale, final = chosen.curve, results.scale, results.final.curve.implied.pd
    return {
        "calibration": {
            "method": curve.method,
            "stand_in": stand_in(curve.notices) or None,
            "target_pd": curve.target_pd,
            **curve.implied._asdict(),
            "misfit": curve.misfit,
            "residuals": curve.residuals._asdict(),
            "parameters": curve.parameters,
            "pd_with_margin": final if study[MARGIN_APPLIED] else None,
            "final_pd": final,
        },
        "scale": {"name": scale.name, "from_data": scale.from_data},
        "grades": _grades(lights, scale),
        "lowest_passing_pd": passing(study, chosen.method, study.options).summary._asdict(),
        "irb": asdict(study.scenario.irb),
    }


def _grades(lights: TrafficLights, scale: MasterScale) -> list[dict[str, object]]:
    bounds = zip(lights.grades, scale.lowers, scale.uppers, strict=True)
    return [{**asdict(grade), "lower": lower, "upper": upper} for grade, lower, upper in bounds]


def _by_segment(study: Study) -> dict[str, object]:
    """Each segment's calibration, and the figures of it that all segments have together."""
    whole, segments = whole_of(study), []
    for name, part in whole.parts.items():
        sample, own = part.data.sample, CURVE_ASSESSMENT.result(part.study)
        segments.append(
            {
                "name": name,
                "obligors": sample.obligors,
                "defaults": sample.defaults,
                "weights": _weights(sample),
                "assessment": own.json,
                "discrimination": asdict(part.discrimination),
                **asdict(part.complete()[1]),
                **_calibration(part),
            }
        )
    calibration = {
        "method": study.method,
        "target_pd": whole.target_pd,
        "pd": whole.mean(lambda part: part.complete()[0].curve.implied.pd),
        "pd_with_margin": whole.final_pd if study[MARGIN_APPLIED] else None,
        "final_pd": whole.final_pd,
    }
    shared = {key: segments[0][key] for key in ("scale", "irb")}
    # The bounds of a file's own grades follow a curve, so all segments together have none.
    grades = {} if study[OWN_SCALE] else {"grades": _grades(whole.lights, study[SCALE])}
    return {"calibration": calibration, **shared, **grades, "segments": segments}


def plain_data(value: Any) -> Any:
    """A value as JSON can hold it, with None for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        return plain_data(value.tolist()) if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, Mapping):
        return {key: plain_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
