"""The commands of `pdcal`: one for each analysis, and `demo`, `apply` and `methods`."""

import argparse
import json
import sys
from dataclasses import replace
from typing import Any

from pdcal_gui.api import keywords, matrix_alone
from pdcal_gui.api.outputs import Outputs, named_inputs
from pdcal_gui.cli import arguments
from pdcal_gui.cli.terminal import findings_text, result_text, table_text
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.rated_rows import rate_rows
from pdcal_gui.files.export.rows_writer import require_rows_format, save_rows
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.reading.sheets.demo_tables import demo_roles
from pdcal_gui.files.stored.opening import is_study, open_rating, open_study
from pdcal_gui.files.writing import check_targets
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.league.ranking import MORE_SCALES
from pdcal_gui.study.analyses.lifetime.settings import REMAINING_TERM, TERM_UNIT
from pdcal_gui.study.analyses.registry import ANALYSES
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.roles import Roles, Source, options_of
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.report.result_json import result_json
from pdcal_gui.study.report.result_set import ResultSet

TERMS: tuple[Setting[Any], ...] = REMAINING_TERM, TERM_UNIT


def analysis_commands() -> dict[str, Analysis[Any]]:
    """Each analysis by the name of its command."""
    return {each.command.name or each.id: each for each in ANALYSES}


def run(args: argparse.Namespace) -> str:
    """Run the command that the arguments name, and return what to print."""
    if analysis := (analysis_commands() | {"demo": CALIBRATION}).get(args.command):
        return _analyse(analysis, args)
    return {"apply": _apply, "methods": _methods}[args.command](args)


def _analyse(analysis: Analysis[Any], args: argparse.Namespace) -> str:
    """Run an analysis's command, write its files, and return what to print."""
    given, command = arguments.keywords_of(args), analysis.command
    if "demo" in args:
        source, given = Source(demo=args.demo), _demo_keywords(args.demo) | given
    elif args.file is None:
        return _matrix_alone(given, args)
    else:
        source = Source(args.file, sheet=given.get("sheet"))
    inputs = named_inputs(given)
    # With --scenario, a study may be saved over itself, since that is how it gains one.
    if source.path and not ("scenario" in given and source.path.suffix.lower() == STUDY_SUFFIX):
        inputs.append(source.path)
    outputs = Outputs(
        args.out, args.rows, args.out_rows, args.save_curve, args.out_pd_sql, args.regional_csv
    )
    outputs.check(inputs)

    if "scale" in given and MORE_SCALES not in analysis.settings:
        given["scale"] = given["scale"][-1:]
    opened = keywords.open_with(source, given, command.keywords)
    for change in opened.changes:
        print(f"pdcal: {source.name}: {change}", file=sys.stderr)
    also = [other for setting, other in command.on_flag.items() if setting.id in given]
    result_set = ResultSet.of_command(opened.study, analysis, also)
    result_set = result_set.with_defaults(s for s in command.for_one_run if s.id in given)
    for notice in outputs.write(result_set, [*inputs, *opened.files]):
        print(f"pdcal: {notice.path.name}: {notice.text}", file=sys.stderr)
    if args.json:
        return result_json(result_set)
    return "\n".join([result_text(result_set), *(f"Saved {path}" for path in outputs.paths)])


def _matrix_alone(given: dict[str, Any], args: argparse.Namespace) -> str:
    if args.rows or args.out_rows or args.save_curve or args.out_pd_sql:
        raise InputError("Rows and curves need a table of obligors beside the matrix.")
    run = matrix_alone.run_alone(given)
    matrix_alone.save_alone(run, args.out, named_inputs(given), args.regional_csv)
    if args.json:
        return matrix_alone.json_of(run)
    return "\n".join([findings_text(run.findings), *(f"Saved {path}" for path in args.out)])


def _demo_keywords(key: str) -> dict[str, Any]:
    roles = demo_roles(key)
    given = {each.id: x for role, each in options_of(Roles).items() if (x := getattr(roles, role))}
    return given | ({"scale": ["own"]} if roles.final else {})  # to which its final grades belong


def _apply(args: argparse.Namespace) -> str:
    for path in args.out:
        require_rows_format(path)
    check_targets(args.out, [args.file, args.curve])
    given = arguments.keywords_of(args)
    source = Source(args.file, **keywords.reading_options(Source, given))
    roles = Roles(**(meanings := keywords.reading_options(Roles, given)))
    if is_study(source):
        study = open_study(args.file).study
        check_targets(args.out, study.files)
        source, roles = study.dataset.source, replace(study.dataset.roles, **meanings)
    terms = {each: given[each.id] for each in TERMS if each.id in given}
    rating, sources, lifetime = open_rating(args.curve, terms)
    check_targets(args.out, sources)
    rows = rate_rows(source, rating, roles, lifetime)
    for path in args.out:
        save_rows(rows, path, args.regional_csv)
    if args.json:
        grades = [dict(zip(("name", "rows", "pd"), row, strict=True)) for row in rows.by_grade.rows]
        counts = {"rows": len(rows.added), "rated": rows.rated}
        return json.dumps({**counts, "grades": grades, "notices": rows.notices}, indent=2)
    lines = table_text(rows.by_grade), "", *(f"Notice: {text}" for text in rows.notices)
    return "\n".join([*lines, rows.summary, *(f"Saved {path}" for path in args.out)])


def _methods(args: argparse.Namespace) -> str:
    keys = ("id", "name", "group", "summary", "source")
    entries = [{key: getattr(method, key) for key in keys} for method in methods()]
    if args.json:
        return json.dumps({"methods": entries}, indent=2)
    rows = tuple((entry["id"], entry["summary"]) for entry in entries)
    return table_text(
        Table("methods", "Methods", (Column("Id"), Column("What it is, and when to use it")), rows)
    )
