"""A calibration as JSON, from which PDCal or any other program can score new obligors."""

import json
import math
from contextlib import suppress
from pathlib import Path

import numpy as np
from cattrs import ForbiddenExtraKeysError

from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.geometry.score import GeometricScore
from pdcal_gui.engine.grading.scale import Grade, MasterScale
from pdcal_gui.engine.validation.lights import GRADE_PDS
from pdcal_gui.files.disk import reading
from pdcal_gui.files.formats import CURVE_FORMAT
from pdcal_gui.files.stored.serialise import converter
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.report.result_json import split_document
from pdcal_gui.version import __version__

_KIND = "PDCal curve"
_LARGEST = 1 << 26


def curve_json(results: Results) -> bytes:
    rating, best = Rating.of(results), results.complete()[0].curve
    axis, steps = rating.axis, dict(rating.steps)
    rising = slice(None, None, int(axis.sign))
    document = {
        "kind": _KIND,
        "format": CURVE_FORMAT,
        "version": __version__,
        "method": rating.method,
        "target_pd": best.target_pd,
        "parameters": {k: v for k, v in best.parameters.items() if v == v and v != math.inf},
        "with_margin": results.conservative is not None,
        "scenario": results.study.scenario.name,
        "split": split_document(results),
        "source": {"name": results.data.source.name, "sha256": results.data.sha256},
        "column": rating.column,
        "missing": rating.missing,
        "higher_is": axis.higher_is,
        "grade_order": axis.grades,
        "geometric_score": converter().unstructure(rating.formula),
        "scale": rating.scale.name,
        "grade_pd": rating.grade_pd,
        "grades": [
            {**grade._asdict(), "reached": grade.name in steps, "cut_off": steps.get(grade.name)}
            for grade in rating.scale.grades
        ],
        "observed": rating.observed,
        "largest_error": rating.error,
        "scores": axis.scores(rating.keys)[rising].tolist(),
        "pds": rating.pds[rising].tolist(),
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return "{{\n{}\n}}\n".format(",\n".join(lines)).encode()


def load_curve(path: Path) -> Rating:
    with reading(path) as file:
        text = file.read(_LARGEST)
    try:
        document = json.loads(text)
        if document["kind"] == _KIND and document["format"] > CURVE_FORMAT:
            raise InputError(f"{path.name} was saved by a newer version of PDCal.")
        return _rating(document)
    except ForbiddenExtraKeysError:
        raise InputError(f"{path.name} was saved by a newer version of PDCal.") from None
    except (LookupError, TypeError, ValueError, RecursionError):
        raise InputError(f"{path.name} is damaged, or is not a curve saved by PDCal.") from None


def curve_source(path: Path) -> tuple[Path, ...]:
    """Where a curve's table would lie beside it. The file records its name, but not its folder."""
    with reading(path) as file, suppress(LookupError, TypeError, ValueError):
        return (path.with_name(json.loads(file.read(_LARGEST))["source"]["name"]),)
    return ()


def _rating(document: dict) -> Rating:
    def floats(values: list) -> np.ndarray:
        return np.array(values, float)

    def cut(grade: dict) -> float:
        return -np.inf if grade["cut_off"] is None else axis.sign * grade["cut_off"]

    axis = ScoreAxis(document["higher_is"], tuple(map(str, document["grade_order"])))
    rising, grades = slice(None, None, int(axis.sign)), document["grades"]
    keys, pds = axis.sign * floats(document["scores"])[rising], floats(document["pds"])[rising]
    cuts = [cut(grade) if grade["reached"] else np.inf for grade in grades]
    sound = len(keys) and keys.shape == pds.shape == (len(keys),) and np.isfinite(keys).all()
    if not (sound and (np.diff(keys) > 0).all() and ((pds > 0) & (pds < 1)).all()):
        raise ValueError
    if axis.grades:  # the file gives the worst label as the last cut-off, which means no limit
        cuts[-1] = -np.inf
    grade_pd = document.get("grade_pd")
    if document["kind"] != _KIND or min(cuts) > -np.inf or grade_pd not in (None, *GRADE_PDS):
        raise ValueError
    return Rating(
        document["method"],
        str(document["column"]),
        tuple(map(str, document["missing"])),
        axis,
        keys,
        pds,
        float(document["largest_error"]),
        MasterScale((Grade(g["name"], g["upper"], g["pd"]) for g in grades), document["scale"]),
        np.minimum.accumulate(cuts),
        converter().structure(document["observed"], tuple[float, float]),
        grade_pd,
        (formula := document["geometric_score"]) and converter().structure(formula, GeometricScore),
    )
