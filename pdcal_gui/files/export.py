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
from pdcal_gui.study.results import Results


def result_json(results: Results) -> str:
    """Rates are fractions, and what is undefined is null."""
    chosen, lights = results.complete()
    data, curve, study = results.data, chosen.curve, results.study
    parameters = {
        name: value if isinstance(value, str) or math.isfinite(value) else None
        for name, value in curve.parameters.items()
    }
    document = {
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
    }
    return json.dumps(document, indent=2, allow_nan=False)


_WRITERS: dict[str, Callable[[Results], bytes]] = {
    ".xlsx": result_workbook,
    ".csv": lambda results: table_as_csv(views.grade_table(results)),
    ".json": lambda results: result_json(results).encode(),
}


def require_exportable(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path.name}: results are saved as {', '.join(_WRITERS)}.")


def export(results: Results, path: Path) -> None:
    require_exportable(path)
    refuse_overwriting(path, [results.data.source.path])
    write_bytes(path, _WRITERS[path.suffix.lower()](results))
