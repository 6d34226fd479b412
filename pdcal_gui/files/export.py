"""Results as files. The extension picks the format."""

import json
import math
from collections.abc import Callable, Mapping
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
from pdcal_gui.study.dossier import Dossier
from pdcal_gui.study.results import Results
from pdcal_gui.study.tables import Table


def result_json(dossier: Dossier) -> str:
    """Rates are fractions, and what is undefined is null."""
    results, study, lights, plane = dossier.results, dossier.study, dossier.lights, dossier.plane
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
        "notices": dossier.notices,
    }
    if lights:
        document |= {"test": study.rules.test, **asdict(lights)}
    if dossier.calibrated:
        document |= _calibration(results)
    for findings in dossier.more:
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


def _main_table(dossier: Dossier) -> Table:
    if dossier.plane:
        return dossier.plane.table()
    return dossier.more[0].tables[0] if dossier.more else views.grade_table(dossier.results)


_WRITERS: dict[str, Callable[[Dossier], bytes]] = {
    ".xlsx": result_workbook,
    ".csv": lambda dossier: table_as_csv(_main_table(dossier)),
    ".json": lambda dossier: result_json(dossier).encode(),
}


def require_exportable(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path.name}: results are saved as {', '.join(_WRITERS)}.")


def export(dossier: Dossier, path: Path) -> None:
    require_exportable(path)
    refuse_overwriting(path, dossier.study.files)
    write_bytes(path, _WRITERS[path.suffix.lower()](dossier))
