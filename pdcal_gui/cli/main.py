"""The `pdcal` command. It exits with 0 when the job ran, whatever the verdict, and else with 2."""

import argparse
import io
import json
import os
import sys
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from pdcal_gui.cli import arguments
from pdcal_gui.cli.terminal import dossier_text, table_text
from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.capital import Irb
from pdcal_gui.engine.errors import FitError, InputError, PdcalError
from pdcal_gui.engine.synthetic import DEMOS
from pdcal_gui.files.dataset_reader import load, load_like
from pdcal_gui.files.disk import refuse_overwriting
from pdcal_gui.files.export import export, require_exportable, result_json
from pdcal_gui.files.table import DEMO_PERIOD
from pdcal_gui.study import league_views, margin_views, split_benchmark
from pdcal_gui.study.dataset import Roles, Source
from pdcal_gui.study.dossier import Dossier
from pdcal_gui.study.geometry import views as geometry_views
from pdcal_gui.study.league import competing
from pdcal_gui.study.margins import experimenting, margins
from pdcal_gui.study.planes import kind_of, plane_view
from pdcal_gui.study.results import evaluate
from pdcal_gui.study.study import Study
from pdcal_gui.study.tables import Column, Table
from pdcal_gui.study.validation import battery
from pdcal_gui.version import __version__

T = TypeVar("T")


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
    listed = command("methods", "List the calibration methods.", _methods)
    listed.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _calibrate_file(args: argparse.Namespace) -> str:
    return _report(args, Dossier(evaluate(_on_file(args, _settings(args)))))


def _calibrate_demo(args: argparse.Namespace) -> str:
    settings = _settings(args, DEMOS[args.name].asset_class)
    data = load(Source(demo=args.name), Roles(period=DEMO_PERIOD))
    return _report(args, Dossier(evaluate(replace(settings, data=data))))


def _plane(args: argparse.Namespace) -> str:
    study = _on_file(args, _settings(args))
    kind = kind_of(study, coefficients=False)
    frame = arguments.frame_of(args, plane_view(study, kind, None, 2, 2).home)
    plane = plane_view(study, kind, frame, args.steps, args.steps)
    return _report(args, Dossier(evaluate(study), plane=plane))


def _compare(args: argparse.Namespace) -> str:
    entrants = list(dict.fromkeys(map(method_named, args.methods)))
    study = _on_file(args, arguments.with_contest(args, _settings(args)))
    league = _last(competing(study, entrants))
    if league.recommended is None:
        raise FitError(league_views.finding(league))
    more = [league_views.findings(league)]
    if args.splits is not None:
        more.append(split_benchmark.findings(_last(split_benchmark.benchmarking(study))))
    results = evaluate(study)
    if results.lights is None:  # a method that cannot fit never stops the others
        results = evaluate(replace(study, method=league.recommended.method.id))
    return _report(args, Dossier(results, tuple(more)))


def _margin(args: argparse.Namespace) -> str:
    study = _on_file(args, arguments.with_conservatism(args, _settings(args)))
    more = [margin_views.findings(margins(study))]
    if args.experiment:
        more.append(margin_views.experiment_findings(_last(experimenting(study))))
    return _report(args, Dossier(evaluate(study), tuple(more)))


def _validate(args: argparse.Namespace) -> str:
    study = _on_file(args, arguments.with_scope(args, _settings(args)))
    found = battery.findings(battery.validate(study))
    return _report(args, Dossier(evaluate(study), (found,), calibrated=False))


def _geometry(args: argparse.Namespace) -> str:
    if not args.characteristics:
        raise InputError("Name the columns with --characteristics A,B,...")
    args.geometric = args.geometric or (None if args.score else "linear")
    study = _on_file(args, arguments.with_benchmark(args, _settings(args)))
    spelt = zip(
        study.dataset.roles.characteristics, dict(study.benchmark.weights).values(), strict=False
    )
    study = replace(study, benchmark=replace(study.benchmark, weights=tuple(spelt)))
    found = geometry_views.findings(_last(geometry_views.geometry_pages(study)))
    return _report(args, Dossier(evaluate(study), (found,), calibrated=False))


def _last(steps: Iterable[T]) -> T:
    return deque(steps, maxlen=1)[0]


def _settings(args: argparse.Namespace, asset_class: str = Irb.asset_class) -> Study:
    """All that can be checked before a large file is read."""
    settings = arguments.settings_of(args, asset_class)
    for path in args.out:
        require_exportable(path)
        tables = map(vars(args).get, ("file", "second"))
        refuse_overwriting(path, [*tables, *map(Path, arguments.scale_names(args))])
    return settings


def _on_file(args: argparse.Namespace, settings: Study) -> Study:
    data, later = (
        load(arguments.source_of(args), arguments.roles_of(args)),
        vars(args).get("second"),
    )
    second = load_like(Source(later, sheet=args.second_sheet), data) if later else None
    return replace(settings, data=data, second=second)


def _report(args: argparse.Namespace, dossier: Dossier) -> str:
    for path in args.out:
        export(dossier, path)
    if args.json:
        return result_json(dossier)
    return "\n".join([dossier_text(dossier), *(f"Saved {path}" for path in args.out)])


def _methods(args: argparse.Namespace) -> str:
    keys = ("id", "name", "group", "summary", "source")
    entries = [{key: getattr(method, key) for key in keys} for method in methods()]
    if args.json:
        return json.dumps({"methods": entries}, indent=2)
    rows = tuple((entry["id"], entry["summary"]) for entry in entries)
    return table_text(Table("Methods", (Column("Id"), Column("What it is good for")), rows))
