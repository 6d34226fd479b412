"""The results as one JSON object."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pdcal_gui.engine.calibration.curve import stand_in
from pdcal_gui.engine.ranking.discrimination import accuracy
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd.comparison import passing
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.settings import TEST_FROM
from pdcal_gui.study.report.result_set import ResultSet

RESULT_FORMAT = 1


def result_document(result_set: ResultSet) -> dict[str, Any]:
    """The results as plain data. Rates are fractions, and what is undefined is None."""
    study, data, lights = result_set.study, result_set.results.selected, result_set.lights
    sample = data.sample
    document: dict[str, object] = {
        "format": RESULT_FORMAT,
        **({"assessment": assessment.json} if (assessment := result_set.assessment) else {}),
        "scenario": study.scenario.name,
        "sample": {
            "obligors": sample.obligors,
            "defaults": sample.defaults,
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
        document |= _calibration(result_set.results)
    for run in result_set.runs:
        document |= run.findings.json
    return _plain(document)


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
    study, sample = results.study, results.data.sample
    if (first := study[TEST_FROM]) is None:
        return None
    periods = {"fitted": [*sample.periods], "tested": study.periods[study.periods.index(first) :]}
    return {**periods, "obligors": sample.obligors, "defaults": sample.defaults}


def _calibration(results: Results) -> dict[str, object]:
    (chosen, lights), study = results.complete(), results.study
    curve, scale = chosen.curve, results.scale
    return {
        "calibration": {
            "method": curve.method,
            "stand_in": stand_in(curve.notices) or None,
            "target_pd": curve.target_pd,
            **curve.implied._asdict(),
            "misfit": curve.misfit,
            "residuals": curve.residuals._asdict(),
            "parameters": curve.parameters,
            "pd_with_margin": results.conservative and results.conservative.curve.implied.pd,
        },
        "scale": {"name": scale.name, "from_data": scale.from_data},
        "grades": [
            {**asdict(grade), "lower": lower, "upper": upper}
            for grade, lower, upper in zip(lights.grades, scale.lowers, scale.uppers, strict=True)
        ],
        "lowest_passing_pd": passing(study, chosen.method, study.options).summary._asdict(),
        "irb": asdict(study.scenario.irb),
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist()) if value.dtype.kind == "f" else value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
