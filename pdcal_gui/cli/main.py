"""The `pdcal` command. It exits with 0 when the job ran, whatever the verdict, and else with 2."""

import argparse
import io
import json
import os
import sys
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pdcal_gui.cli import arguments
from pdcal_gui.cli.terminal import result_text, table_text
from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.errors import FitError, InputError, PdcalError
from pdcal_gui.files.disk import refuse_overwriting, write_bytes
from pdcal_gui.files.export.outputs import export, require_exportable
from pdcal_gui.files.export.rated_rows import rate_own_rows, rate_rows
from pdcal_gui.files.export.result_json import result_json
from pdcal_gui.files.export.rows_writer import require_rows_format, save_rows
from pdcal_gui.files.reading.dataset_reader import load, load_like, read_dataset
from pdcal_gui.files.reading.inspection import reopened
from pdcal_gui.files.reading.roles import complete_roles
from pdcal_gui.files.reading.table import DEMO_PERIOD
from pdcal_gui.files.stored.curve_file import curve_json
from pdcal_gui.files.stored.opening import is_study, open_rating, open_study
from pdcal_gui.study.analyses import registry as analyses
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.league import views as league_views
from pdcal_gui.study.analyses.league.ranking import competing
from pdcal_gui.study.analyses.plane import kind_of, plane_view
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.dataset import Dataset, Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet
from pdcal_gui.version import __version__


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a pipe on Windows has a narrow code page
    args = _parser().parse_args(argv)
    try:
        print(args.run(args), flush=True)
    except PdcalError as error:
        print(f"pdcal: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdcal", description="Turn credit scores into PDs, and test them.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"PDCal {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str, run: object) -> argparse.ArgumentParser:
        # An abbreviation that works today could become ambiguous with the next option.
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    calibrate = command("calibrate", "Fit a PD curve and test the scale.", _calibrate_file)
    plane = command("plane", "Find the lowest passing PDs, their capital, and the plane.", _plane)
    compare = command("compare", "Rank the methods on held-out obligors.", _compare)
    margin = command("margin", "Add a margin of conservatism to the PDs.", _margin)
    validate = command("validate", "Test existing PDs, or a calibration.", _validate)
    geometry = command("geometry", "Set a model's weights beside the geometric ones.", _geometry)
    demo = command("demo", "Calibrate a synthetic portfolio.", _calibrate_demo)
    demo.add_argument("name", nargs="?", default="consumer", choices=DEMOS)
    for each in (calibrate, plane, compare, margin, validate, geometry):
        arguments.add_reading(each)
    arguments.add_plane(plane)
    arguments.add_contest(compare)
    arguments.add_margin(margin)
    arguments.add_validation(validate)
    arguments.add_geometry(geometry)
    for each in (calibrate, plane, compare, margin, validate, geometry, demo):
        arguments.add_calibration(each)
        arguments.add_output(each)
    arguments.add_apply(command("apply", "Give new scores their PDs and grades.", _apply))
    listed = command("methods", "List the calibration methods.", _methods)
    listed.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _calibrate_file(args: argparse.Namespace) -> str:
    return _report(args, ResultSet(evaluate(_study(args))))


def _calibrate_demo(args: argparse.Namespace) -> str:
    _check_outputs(args)
    study = Study().on(load(Source(demo=args.name), Roles(period=DEMO_PERIOD)))
    return _report(args, ResultSet(evaluate(arguments.with_settings(args, study))))


def _plane(args: argparse.Namespace) -> str:
    study = _study(args)
    kind = kind_of(study, coefficients=False)
    frame = arguments.frame_of(args, study.method, plane_view(study, kind, None, 2, 2).home)
    plane = plane_view(study, kind, frame, args.steps, args.steps)
    return _report(args, ResultSet(evaluate(study), plane=plane))


def _compare(args: argparse.Namespace) -> str:
    entrants = list(dict.fromkeys(map(method_named, args.methods)))
    study = _study(args)
    league = deque(competing(study, entrants), maxlen=1)[0]
    if league.recommended is None:
        raise FitError(league_views.finding(league))
    found = league_views.findings(league)
    more = [found if entrants else analyses.keep(study, found)]
    if "contest.rounds" in args:
        more.append(analyses.findings_of(study, analyses.SPLITS))
    results = evaluate(study)
    if results.lights is None:  # a method that cannot fit never stops the others
        results = evaluate(replace(study, method=league.recommended.method.id))
    return _report(args, ResultSet(results, tuple(more)))


def _margin(args: argparse.Namespace) -> str:
    study = replace(_study(args), margin_applied=True)
    recipes = [analyses.MARGIN, analyses.SAMPLE_SIZE][: 1 + ("experiment" in args)]
    more = tuple(analyses.findings_of(study, recipe) for recipe in recipes)
    return _report(args, ResultSet(evaluate(study), more))


def _validate(args: argparse.Namespace) -> str:
    study = _study(args)
    found = analyses.findings_of(study, analyses.VALIDATION)
    return _report(args, ResultSet(evaluate(study), (found,), calibrated=False))


def _geometry(args: argparse.Namespace) -> str:
    if not is_study(Source(args.file)):
        if not arguments.given(args, "roles").get("characteristics"):
            raise InputError("Name the columns with --characteristics A,B,...")
        if "roles.score" not in args:
            vars(args).setdefault("geometric", "linear")
    study = arguments.with_weights(args, _study(args))
    found = analyses.findings_of(study, analyses.GEOMETRY)
    return _report(args, ResultSet(evaluate(study), (found,), calibrated=False))


def _apply(args: argparse.Namespace) -> str:
    for path in args.out:
        require_rows_format(path)
        refuse_overwriting(path, [args.file, args.curve])
    source = Source(args.file, **arguments.given(args, "source"))
    roles = Roles(**arguments.given(args, "roles"))
    if is_study(source):
        data = open_study(args.file).study.dataset
        source, roles = data.source, replace(data.roles, **arguments.given(args, "roles"))
    rows = rate_rows(source, open_rating(args.curve), roles)
    for path in args.out:
        refuse_overwriting(path, [source.path])
        save_rows(rows, path)
    if args.json:
        grades = [dict(zip(("name", "rows", "pd"), row, strict=True)) for row in rows.by_grade.rows]
        counts = {"rows": len(rows.added), "rated": rows.added[:, -1].count()}
        return json.dumps({**counts, "grades": grades, "notices": rows.notices}, indent=2)
    lines = table_text(rows.by_grade), "", *(f"Notice: {text}" for text in rows.notices)
    return "\n".join([*lines, rows.summary, *(f"Saved {path}" for path in args.out)])


def _outputs(args: argparse.Namespace) -> list[Path]:
    return [path for path in (*args.out, args.out_rows, args.save_curve) if path]


def _check_outputs(args: argparse.Namespace) -> None:
    """Before a large file is read."""
    for path in args.out:
        require_exportable(path)
    if args.out_rows:
        require_rows_format(args.out_rows)
    if args.rows and not any(path.suffix.lower() == ".xlsx" for path in args.out):
        raise InputError("--rows needs a workbook: add --out FILE.xlsx, or use --out-rows.")
    inputs = *map(vars(args).get, ("file", "second")), *map(Path, vars(args).get("scale", ()))
    for path in _outputs(args):
        refuse_overwriting(path, inputs)


def _study(args: argparse.Namespace) -> Study:
    """Of a table or of a stored study, with what the flags set."""
    _check_outputs(args)
    layout, roles = arguments.given(args, "source"), arguments.given(args, "roles")
    if is_study(source := Source(args.file, **layout)):
        opened = open_study(args.file)
        study, data = opened.study, opened.study.dataset
        for change in opened.changes:
            print(f"pdcal: {args.file.name}: {change}", file=sys.stderr)
        if layout or replace(data.roles, **roles) != data.roles:
            table = reopened(replace(data.source, **layout), data.sha256)
            data = read_dataset(table, complete_roles(table, data.roles.changed(**roles)))
            study = study.reread(data, study.second and load_like(study.second.source, data))
        study = arguments.with_settings(args, study)
    else:
        study = replace(arguments.with_settings(args, Study()), data=load(source, Roles(**roles)))
    if "second" in args:
        study = replace(study, second=_second(args, study.dataset))
    return study


def _second(args: argparse.Namespace, first: Dataset) -> Dataset:
    source = Source(args.second, sheet=vars(args).get("second_sheet"))
    if not is_study(source):
        return load_like(source, first)
    data = open_study(args.second).study.dataset
    if data.sample.axis != first.sample.axis or data.formula or first.formula:
        raise InputError(
            f"The scores in {source.name} do not mean what those of the first file do."
        )
    return data


def _report(args: argparse.Namespace, result_set: ResultSet) -> str:
    for path in _outputs(args):
        refuse_overwriting(path, result_set.study.files)
    asked = {found.sheet for found in result_set.more}
    stored = tuple(found for found in analyses.kept(result_set.study) if found.sheet not in asked)
    for path in args.out:
        whole = path.suffix.lower() == ".xlsx"
        export(replace(result_set, more=result_set.more + stored * whole), path, args.rows)
    if args.out_rows:
        save_rows(rows := rate_own_rows(result_set.results), args.out_rows)
        for notice in rows.notices:
            print(f"pdcal: {args.out_rows.name}: {notice}", file=sys.stderr)
    if args.save_curve:
        write_bytes(args.save_curve, curve_json(result_set.results))
    if args.json:
        return result_json(result_set)
    return "\n".join([result_text(result_set), *(f"Saved {path}" for path in _outputs(args))])


def _methods(args: argparse.Namespace) -> str:
    keys = ("id", "name", "group", "summary", "source")
    entries = [{key: getattr(method, key) for key in keys} for method in methods()]
    if args.json:
        return json.dumps({"methods": entries}, indent=2)
    rows = tuple((entry["id"], entry["summary"]) for entry in entries)
    return table_text(Table("Methods", (Column("Id"), Column("What it is good for")), rows))
