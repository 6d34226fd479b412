"""The commands whose output later versions must repeat, and the script that records it.

Run it once for each release, at that release's commit: python -m tests.release.record
"""

import contextlib
import io
import json
import shlex
import tempfile
from pathlib import Path

from pdcal_gui import __version__
from pdcal_gui.cli.main import main
from tests.release.layout import layout_of, without_repeats
from tests.samples import COUNT_ROWS, DATA, loan_book, write_csv

RELEASES = DATA / "releases"

_FEW = "--methods logistic,probit,isotonic,cap-exponential"
_YEARS = "loans.csv --score score --period year"
COMMANDS = {
    "methods": "methods",
    "demo": "demo mortgage --method three-segment --target-pd 0.6%",
    "calibrate": "calibrate counts.csv",
    "calibrate-settings": "calibrate loans.csv --score score --exposure ead --method hyperbolic "
    "--target-pd 14% --floor 1% --stepwise --quantile-map normal --scale pekao-9 --test jeffreys "
    "--grade-pd mean --yellow-level 10% --red-level 2% --most-yellow 1 --red-grades 2 "
    "--failing-grades 4 --central-tendency 12% --lgd 30% --maturity 3 --turnover 20 "
    "--capital-floor 0.03%",
    "calibrate-prudent": "calibrate counts.csv --method pluto-tasche --confidence 75% "
    "--correlation 10% --test one-factor --asset-correlation basel --correlated-red-level 0.2%",
    "calibrate-periods": f"calibrate {_YEARS} --only-periods 2022,2023 --target-ar 0.5",
    "calibrate-segments": f"calibrate {_YEARS} --segment land --exposure ead --only-periods 2021 "
    "--only-segments South --asset-class mortgage",
    "calibrate-geometric": "calibrate loans.csv --characteristics x1,x2 --geometric quadratic "
    "--segment land --only-segments North",
    "plane": "plane counts.csv --steps 8 --pd-range 2% 9% --ar-range 0.5 0.8",
    "plane-strip": "plane counts.csv --method three-segment --ties mid --steps 12",
    "compare": f"compare counts.csv {_FEW} --scale geometric-20 --scale pekao-9 --folds 3 "
    "--seed 5 --splits 10 --rivals probit",
    "compare-out-of-time": f"compare {_YEARS} {_FEW} --test-from 2023",
    "margin": "margin counts.csv --add-on-a 10% --add-on-b 5% --variance delong "
    "--margin-confidence 90%",
    "margin-experiment": "margin counts.csv --no-upper-bound --experiment sample --seed 3",
    "validate": f"validate {_YEARS} --segment land --id id --rival x2 --migration-from 2021 "
    "--initial-auc 0.8 --correction hommel",
    "validate-out-of-time": f"validate {_YEARS} --test-from 2023 --method probit",
    "validate-column": "validate loans.csv --pd pd --fitted --period year --only-periods 2021,2023",
    "validate-second": "validate loans.csv --score score --segment land --only-segments South "
    "--second later.csv",
    "validate-scale": "validate counts.csv --higher-is worse --scale geometric-10 --scale-pds",
    "geometry": "geometry loans.csv --characteristics x1,x2 --second later.csv --seed 2",
    "geometry-own": "geometry loans.csv --characteristics x1,x2 --weights=-1,-0.5 "
    "--weights-higher-is worse --intercept -2.5 --levelled --period year --test-from 2022",
    "study": "calibrate study.pdcal",
    "study-validated": "validate study.pdcal",
    "study-changed": "calibrate study.pdcal --method logit --target-pd 12%",
    "workbook": "calibrate result.xlsx",
    "apply-curve": "apply later.csv --curve curve.json",
    "apply-study": "apply later.csv --curve study.pdcal",
    "apply-workbook": "apply later.csv --curve result.xlsx",
}
# Between them, the workbooks of these commands hold every analysis.
LAID_OUT = "plane", "compare", "margin-experiment", "validate", "geometry"
_STORE = (
    f"margin {_YEARS} --segment land --only-periods 2021,2022 --method three-segment "
    "--target-pd 13% --add-on-a 10% --scale geometric-15 --title Retail "
    "--sections conclusion,scale --out study.pdcal --out result.xlsx --save-curve curve.json "
    "--out-rows rated.csv"
)


def printed_json(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*shlex.split(command), "--json"]) == 0, command
    return json.loads(out.getvalue())


def written_layout(command, folder):
    """The layout of the workbook and the CSV file that a command writes into this folder."""
    book, text = folder / "result.xlsx", folder / "result.csv"
    printed_json(f"{command} {shlex.join(['--out', str(book), '--out', str(text)])}")
    return layout_of(book, text)


def _loans(obligors, seed):
    """The synthetic loan book with exposures, and a blank score in every 97th row."""
    header, *rows = loan_book(obligors, seed=seed)
    return [(*header, "ead")] + [
        (*row[:3], "" if i % 97 == 5 else row[3], *row[4:], 100 + 7 * (i % 50))
        for i, row in enumerate(rows)
    ]


def record_layouts(folder, layouts):
    runs = (
        {"name": f"{name}-layout", "command": COMMANDS[name], "json": layout}
        for name, layout in without_repeats(layouts)
    )
    (folder / "layouts.jsonl").write_text("".join(f"{json.dumps(run)}\n" for run in runs))


def record():
    (folder := RELEASES / __version__).mkdir()
    with contextlib.chdir(folder):
        write_csv(folder / "counts.csv", COUNT_ROWS)
        write_csv(folder / "loans.csv", _loans(300, seed=0))
        write_csv(folder / "later.csv", _loans(120, seed=1))
        printed_json(_STORE)
        runs = (
            {"name": name, "command": command, "json": printed_json(command)}
            for name, command in COMMANDS.items()
        )
        (folder / "commands.jsonl").write_text("".join(f"{json.dumps(run)}\n" for run in runs))
        with tempfile.TemporaryDirectory() as out:
            layouts = {name: written_layout(COMMANDS[name], Path(out)) for name in LAID_OUT}
        record_layouts(folder, layouts)
        (folder / "corrections.json").write_text("{}\n")


if __name__ == "__main__":
    record()
