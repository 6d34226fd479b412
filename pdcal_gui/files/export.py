"""Results as files. The extension picks the format."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.csv_writer import table_as_csv
from pdcal_gui.files.disk import refuse_overwriting, write_bytes
from pdcal_gui.files.workbook import RESULT_FORMAT, result_workbook
from pdcal_gui.study import views
from pdcal_gui.study.comparison import Passing, compare, passing
from pdcal_gui.study.planes import PlaneView
from pdcal_gui.study.results import Results


def result_json(results: Results, plane: PlaneView | None = None) -> str:
    """Rates are fractions, and what is undefined is null."""
    chosen, lights = results.complete()
    data, curve, study = results.data, chosen.curve, results.study
    parameters = {
        name: value if isinstance(value, str) or math.isfinite(value) else None
        for name, value in curve.parameters.items()
    }
    document: dict[str, object] = {
        "format": RESULT_FORMAT,
        "sample": {
            "obligors": data.sample.obligors,
            "defaults": data.sample.defaults,
            "skipped": data.skipped,
            "higher_is": data.sample.higher_is,
            "grade_order": list(data.sample.axis.grades) or None,
        },
        "discrimination": asdict(results.discrimination),
        "calibration": {
            "method": curve.method,
            "target_pd": curve.target_pd,
            **curve.implied._asdict(),
            "misfit": curve.misfit,
            "residuals": curve.residuals._asdict(),
            "parameters": parameters,
        },
        "scale": {"name": study.scale.name, "from_data": study.scale.from_data},
        "test": study.rules.test,
        "grades": [
            {**asdict(grade), "lower": lower, "upper": upper}
            for grade, lower, upper in zip(
                lights.grades, study.scale.lowers, study.scale.uppers, strict=True
            )
        ],
        "verdict": lights.verdict,
        "reason": lights.reason,
        "notices": results.notices,
        "lowest_passing_pd": _passing(passing(study, chosen.method, study.options)),
        "irb": asdict(study.irb),
    }
    if plane:
        comparison = compare(study)
        document["methods"] = [
            {**_passing(outcome), "saving": comparison.saving(outcome)}
            for outcome in comparison.outcomes.values()
        ]
        document["pds"], document["ars"] = (10**plane.xs).tolist(), plane.ys.tolist()
        document["verdicts"] = plane.verdicts.tolist()
    return json.dumps(document, indent=None if plane else 2, allow_nan=False)


def _passing(outcome: Passing) -> dict[str, object]:
    pds, capital = outcome.pds, outcome.capital
    return {
        "method": outcome.method.id,
        **{key: pds and getattr(pds, key) for key in ("green", "yellow", "stays_green")},
        **{
            key: capital and getattr(capital, key)
            for key in ("risk_weight", "rwa", "expected_loss")
        },
        "failure": outcome.failure or None,
    }


_WRITERS: dict[str, Callable[[Results, PlaneView | None], bytes]] = {
    ".xlsx": result_workbook,
    ".csv": lambda results, plane: table_as_csv(
        plane.table() if plane else views.grade_table(results)
    ),
    ".json": lambda results, plane: result_json(results, plane).encode(),
}


def require_exportable(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path.name}: results are saved as {', '.join(_WRITERS)}.")


def export(results: Results, path: Path, plane: PlaneView | None = None) -> None:
    require_exportable(path)
    refuse_overwriting(path, [results.data.source.path])
    write_bytes(path, _WRITERS[path.suffix.lower()](results, plane))
