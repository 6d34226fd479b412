"""Results as files. The extension picks the format."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.csv_writer import table_as_csv
from pdcal_gui.files.disk import refuse_overwriting, write_bytes
from pdcal_gui.files.workbook import RESULT_FORMAT, result_workbook
from pdcal_gui.study import views
from pdcal_gui.study.comparison import compare, passing
from pdcal_gui.study.comparison_views import passing_document
from pdcal_gui.study.findings import Findings
from pdcal_gui.study.planes import PlaneView
from pdcal_gui.study.results import Results
from pdcal_gui.study.tables import Table


def result_json(
    results: Results, plane: PlaneView | None = None, more: Sequence[Findings] = ()
) -> str:
    """Rates are fractions, and what is undefined is null."""
    chosen, lights = results.complete()
    data, curve, study = results.data, chosen.curve, results.study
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
            "parameters": curve.parameters,
            "pd_with_margin": results.conservative and results.conservative.curve.implied.pd,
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
        "lowest_passing_pd": passing_document(passing(study, chosen.method, study.options)),
        "irb": asdict(study.irb),
    }
    for findings in more:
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


def _defined(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _defined(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_defined(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _main_table(results: Results, plane: PlaneView | None, more: Sequence[Findings]) -> Table:
    return plane.table() if plane else more[0].tables[0] if more else views.grade_table(results)


_WRITERS: dict[str, Callable[[Results, PlaneView | None, Sequence[Findings]], bytes]] = {
    ".xlsx": result_workbook,
    ".csv": lambda *parts: table_as_csv(_main_table(*parts)),
    ".json": lambda *parts: result_json(*parts).encode(),
}


def require_exportable(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path.name}: results are saved as {', '.join(_WRITERS)}.")


def export(
    results: Results, path: Path, plane: PlaneView | None = None, more: Sequence[Findings] = ()
) -> None:
    require_exportable(path)
    refuse_overwriting(path, [results.data.source.path])
    write_bytes(path, _WRITERS[path.suffix.lower()](results, plane, more))
