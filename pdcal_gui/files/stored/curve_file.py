"""A calibration as JSON, from which PDCal or any other program can score new obligors."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from cattrs import ForbiddenExtraKeysError

from pdcal_gui.engine.data.grade_order import label_key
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
from pdcal_gui.study.analyses.segments.ratings import AnyRating, SegmentRatings
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.model.settings import MARGIN_APPLIED
from pdcal_gui.study.report.result_json import split_document
from pdcal_gui.version import __version__

_KIND = "PDCal curve"
_LARGEST = 1 << 27


def curve_json(results: Results) -> bytes:
    """The scenario's curve or, if each segment has its own, all of them."""
    study = results.study
    head: dict[str, object] = {"kind": _KIND, "format": CURVE_FORMAT, "version": __version__}
    if not study.segments:  # in the format that every version reads
        document = head | {"format": 1} | _curve(results)
        return f"{{\n{_lines(document, 2)}\n}}\n".encode()
    head["segment_column"] = study.dataset.roles.segment
    curves = (
        f"    {{\n{_lines({'segment': name} | _curve(part), 6)}\n    }}"
        for name, part in whole_of(study).parts.items()
    )
    listed = ",\n".join(curves)
    return f'{{\n{_lines(head, 2)},\n  "curves": [\n{listed}\n  ]\n}}\n'.encode()


def _lines(document: Mapping[str, object], indent: int) -> str:
    """The members of an object, each on one line however long its list is."""
    pairs = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return ",\n".join(" " * indent + pair for pair in pairs)


def _curve(results: Results) -> dict[str, object]:
    rating, best = Rating.of(results), results.complete()[0].curve
    axis, steps = rating.axis, dict(rating.steps)
    rising = slice(None, None, int(axis.sign))
    return {
        "method": rating.method,
        "target_pd": best.target_pd,
        "parameters": {k: v for k, v in best.parameters.items() if v == v and v != math.inf},
        "with_margin": results.study[MARGIN_APPLIED],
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


def load_curve(path: Path) -> AnyRating:
    with reading(path) as file:
        text = file.read(_LARGEST)
    try:
        document = json.loads(text)
        if document["kind"] != _KIND:
            raise ValueError
        if document["format"] > CURVE_FORMAT:
            raise InputError(f"{path.name} was saved by a newer version of PDCal.")
        return _by_segment(document) if document["format"] > 1 else _rating(document)
    except ForbiddenExtraKeysError:
        raise InputError(f"{path.name} was saved by a newer version of PDCal.") from None
    except (LookupError, TypeError, ValueError, RecursionError):
        raise InputError(f"{path.name} is damaged, or is not a curve saved by PDCal.") from None


def curve_source(path: Path) -> tuple[Path, ...]:
    """Where a curve's table would lie beside it. The file records its name, but not its folder."""
    with reading(path) as file, suppress(LookupError, TypeError, ValueError):
        document = json.loads(file.read(_LARGEST))
        curve = document["curves"][0] if "curves" in document else document
        return (path.with_name(curve["source"]["name"]),)
    return ()


def _by_segment(document: dict) -> SegmentRatings:
    curves, column = document["curves"], document["segment_column"]
    parts = {curve["segment"]: _rating(curve) for curve in curves}
    shared = {(each.column, each.missing, each.axis, each.scale.names) for each in parts.values()}
    named = all(isinstance(name, str) and name.strip() for name in (column, *parts))
    if not named or len(shared) != 1 or len({*map(label_key, parts)}) != len(curves):
        raise ValueError
    return SegmentRatings(column, parts)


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
    if min(cuts) > -np.inf or grade_pd not in (None, *GRADE_PDS):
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
