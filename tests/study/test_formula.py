"""The report's formulas are read as a validator would, and must give the PDs that are in use."""

import math
import re

import pytest
from scipy import optimize, special, stats

import pdcal_gui as pdcal
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.report.formula import formula_tables
from tests.samples import changed, loan_book, study_of

FUNCTIONS = {
    "exp": math.exp, "ln": math.log, "arctan": math.atan, "π": math.pi, "B": special.beta,
    "Φ": special.ndtr, "φ": stats.norm.pdf, "sign": lambda x: math.copysign(1, x),
    "root": lambda f: optimize.brentq(f, 0, 1, xtol=1e-15) if f(0) * f(1) < 0 else f(0) < -1e-9,
}  # fmt: skip
SIGNS = {"·": "*", "−": "-", "^": "**", "≤": "<=", "≥": ">=", "½": "0.5", ", else": " else"}
OF_PDS = [{"method": "pd-scaling"}, {"method": "pd-odds-shift"}]
CASES = [
    *(
        {"method": each.id}
        for each in methods()
        if not re.search("platt|mlm2|-mm|^pd-|(probit|loglog|cauchit)-b", each.id)
    ),
    {"method": "pluto-tasche", "target_pd": None},
    {"method": "cap-entropy", "ties": "mid", "floor": 0.03},
    {"method": "hyperbolic", "quantile_map": "skewed-normal", "floor": 0.03},
    {"method": "cap-exponential", "quantile_map": "normal", "target_pd": 0.5},
]


def as_python(line):
    line = re.sub(r"\b(lambda|break)\b", r"\1_", line)
    for sign, python in SIGNS.items():
        line = line.replace(sign, python)
    line = line.replace("CAP′(x)", "(CAP(min(x + 1e-8, 1)) - CAP(min(x + 1e-8, 1) - 1e-8))/1e-8")
    if solved := re.fullmatch(r"(.+?) = (.+), where (\w) solves (.+) = (.+)", line):
        name, value, unknown, left, right = solved.groups()
        line = f"{name} = (lambda {unknown}: {value})(root(lambda {unknown}: {left} - ({right})))"
    return re.sub(r"^(\w+)\((.+?)\) = ", r"\1 = lambda \2: ", line)


@pytest.mark.parametrize(
    ("score_of", "higher_is", "cases"),
    [
        (lambda row: 600 + round(20 * row[3]), "better", CASES),
        (lambda row: round(row[4], 3), "worse", [*CASES[::3], *OF_PDS]),
        (lambda row: round(row[3]), "better", OF_PDS),
    ],
)
def test_every_kind_of_method_can_be_recomputed_from_what_is_printed(score_of, higher_is, cases):
    rows = loan_book(700)[1:]
    scores, defaults = [*map(score_of, rows)], [row[5] for row in rows]
    study = study_of(pdcal.Sample.from_rows(scores, defaults, higher_is=higher_is), target_pd=0.08)
    for case in cases:
        results = evaluate(changed(study, **case))
        formula, values, worked = formula_tables(results)
        fitted = {as_python(name): float(value) for name, value, _ in values.rows}
        program = "\n".join(as_python(line) for line, _ in formula.rows if " = " in line)
        for row in worked.cells():
            printed = {c.id: cell.text for c, cell in zip(worked.columns, row, strict=True) if c.id}
            pd = float(printed.pop("pd").removesuffix("%")) / 100
            names = FUNCTIONS | fitted | {name: float(text) for name, text in printed.items()}
            exec(program, names)
            assert names["PD"] == pytest.approx(pd, rel=2e-5), case
            assert results.final.curve.pd([float(printed["s"])]) == pytest.approx([pd], rel=1e-6)
