"""The options that commands share, and the study that they describe."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pdcal_gui.engine.calibration.method import TIE_RULES
from pdcal_gui.engine.calibration.quantile_maps import QUANTILE_MAPS
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import InputError, look_up
from pdcal_gui.engine.grading.capital import ASSET_CLASSES
from pdcal_gui.engine.grading.scale import PRESETS
from pdcal_gui.engine.ranking.auc_variance import VARIANCES
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import GRADE_PDS
from pdcal_gui.engine.validation.multiple import CORRECTIONS
from pdcal_gui.files.export.outputs import SUFFIXES
from pdcal_gui.files.export.rows_writer import ROW_SUFFIXES
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.files.stored.scale_file import scale_named
from pdcal_gui.study.analyses.plane import FINEST, LIMITS, Frame
from pdcal_gui.study.model.periods import UNITS
from pdcal_gui.study.model.settings import applied
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.settings import SECTIONS

_READING = "source.", "roles."
_FORMS = {"linear": "geometric-lda", "quadratic": "geometric-qda"}


def fraction(text: str) -> float:
    """0.05 or 5%."""
    value = parse_typed(text)
    if value is None:
        raise ValueError(text)
    return value


def _correlation(text: str) -> float | None:
    return None if text.casefold() == "basel" else fraction(text)


def _separator(text: str) -> str:
    return "\t" if text in ("tab", "\\t") else text


def _items(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


def _group(parser: argparse.ArgumentParser, title: str) -> Callable[..., object]:
    """A flag that is left out leaves no trace, so that it cannot undo a study's setting.

    One that sets a field of the study has that field's path as its `dest`.
    """
    group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)

    def add(flag: str, dest: str | None = None, **more: Any) -> None:
        if "type" in more:
            more.setdefault(
                "metavar", {int: "N", _items: "A,B,...", Path: "FILE"}.get(more["type"], "X")
            )
        group.add_argument(flag, dest=dest, **more)

    return add


def add_layout(parser: argparse.ArgumentParser) -> Callable[..., object]:
    parser.add_argument("file", type=Path, metavar="FILE", help="a table or a study")
    add = _group(parser, "reading (what is left out is detected)")
    add("--sheet", "source.sheet", metavar="NAME")
    add("--header-row", "source.header_row", type=int, help="0 if there is none")
    add("--separator", "source.separator", type=_separator, metavar="C", help="one, or 'tab'")
    add("--encoding", "source.encoding", metavar="NAME", help="such as utf-8 or cp1251")
    add("--decimal", "roles.decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    add("--score", "roles.score", metavar="COLUMN", help="scores or grades")
    add("--missing", "roles.missing", action="append", metavar="CODE", help="no value; repeats")
    return add


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = add_layout(parser)
    for role, summary in {
        "default": "default flags or, with --obligors, default counts",
        "obligors": "obligor counts, if a row is not one obligor",
        "period": "years, quarters or months; never detected",
        "segment": "countries, products or the like",
        "exposure": "amounts at risk; without it they are equal",
    }.items():
        add(f"--{role}", f"roles.{role}", metavar="COLUMN", help=summary)
    add("--period-unit", "roles.period_unit", choices=(*UNITS, "each"), help="gathers dates")
    add("--only-periods", "roles.only_periods", type=_items, help="keep only these")
    add("--only-segments", "roles.only_segments", type=_items, help="keep only these")
    add("--characteristics", "roles.characteristics", type=_items, help="numeric columns")
    add("--geometric", choices=_FORMS, help="their geometric score, in place of --score")
    add("--higher-is", "roles.higher_is", choices=("better", "worse"))
    add("--default-value", "roles.default_values", action="append", metavar="V", help="repeats")
    add("--grade-order", "roles.grade_order", type=_items, help="from best to worst")


def add_calibration(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "calibration")
    add("--method", ".method", metavar="ID", help="see: pdcal methods")
    add("--target-pd", ".target_pd", type=fraction, help="0.05 or 5%%; else the default rate")
    add("--target-ar", "options.target_ar", type=fraction, help="for methods with a free AR")
    add("--floor", "options.floor", type=fraction, help="the lowest PD of any obligor")
    add("--stepwise", "options.stepwise", action="store_true", help="LAR and RAR by sums")
    add("--quantile-map", "options.quantile_map", metavar="ID", help=", ".join(QUANTILE_MAPS))
    add("--ties", "options.ties", choices=TIE_RULES, help="where a score's PD is read in x")
    add("--confidence", "options.confidence", type=fraction, help="for pluto-tasche")
    add("--correlation", "options.correlation", type=fraction, help="for pluto-tasche")
    add = _group(parser, "traffic lights")
    add("--scale", action="append", metavar="PRESET|FILE", help=", ".join(PRESETS))
    add("--test", "rules.test", metavar="ID", help=", ".join(GRADE_TESTS))
    add("--grade-pd", "rules.grade_pd", choices=GRADE_PDS, help="what a grade is tested at")
    add("--yellow-level", "rules.yellow_level", type=fraction, help="0.05")
    add("--red-level", "rules.red_level", type=fraction, help="0.01")
    add("--asset-correlation", "rules.asset_correlation", type=_correlation, metavar="X|basel")
    add("--correlated-red-level", "rules.correlated_red_level", type=fraction, help="0.001")
    add("--most-yellow", "rules.most_yellow", type=int, help="in a green scale")
    add("--red-grades", "rules.red_grades", type=int, help="make a scale red")
    add("--failing-grades", "rules.failing_grades", type=int, help="do so too")
    add = _group(parser, "lowest passing PD and capital")
    add("--central-tendency", ".central_tendency", type=fraction, help="the search starts here")
    add("--asset-class", "irb.asset_class", metavar="ID", help=", ".join(ASSET_CLASSES))
    add("--lgd", "irb.lgd", type=fraction, help="0.45")
    add("--maturity", "irb.maturity", type=fraction, metavar="YEARS", help="2.5")
    add("--turnover", "irb.turnover", type=fraction, help="of small corporates, in million euros")
    add("--capital-floor", "irb.floor", type=fraction, help="PD floor, 0.0005")


def add_plane(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("plane (by default around the sample)").add_argument
    add("--pd-range", type=fraction, nargs=2, metavar=("LOW", "HIGH"))
    add("--ar-range", type=fraction, nargs=2, metavar=("LOW", "HIGH"))
    add("--steps", type=int, default=100, metavar="N", help=f"cells each way, up to {FINEST}")


def add_contest(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "league table (--scale may be repeated)")
    add("--methods", type=_items, default=(), help="else all of them")
    add("--folds", "contest.folds", type=int, help="4")
    add("--test-from", "contest.tested_from", metavar="PERIOD", help="out of time; needs --period")
    add("--seed", "contest.seed", type=int, help="1")
    add = _group(parser, "split benchmark")
    add("--splits", "contest.rounds", type=int, help="run it, with N splits at each share")
    add("--rivals", "contest.rivals", type=_items, help="three CAP curves")


def add_margin(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "margin of conservatism")
    add("--margin-confidence", "conservatism.confidence", type=fraction, help="0.95")
    add("--variance", "conservatism.variance", choices=VARIANCES, help="of the AUC")
    add("--no-upper-bound", "conservatism.upper_bound", action="store_false", help="on the rate")
    add("--add-on-a", "conservatism.add_on_a", type=fraction, help="data and method: 0.1 or 10%%")
    add("--add-on-b", "conservatism.add_on_b", type=fraction, help="changes")
    add("--experiment", choices=("paper", "sample"), help="on sample sizes, at whose AUC and PD")
    add("--seed", "contest.seed", type=int, help="of the experiment")


def _add_later(add: Callable[..., object]) -> None:
    add("--second", type=Path, help="a later sample with the same columns")
    add("--second-sheet", metavar="NAME")
    add("--test-from", metavar="PERIOD", help="the later sample starts here; needs --period")


def add_validation(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "validation (without --pd, of the calibration)")
    add("--pd", "roles.pd", metavar="COLUMN", help="the PDs to test")
    add("--pd-in-percent", "roles.pd_in_percent", action="store_true", help="5 means 5%%")
    add("--scale-pds", action="store_true", help="test the PDs that --scale gives the grades")
    add("--fitted", "scope.fitted", action="store_true", help="to these very defaults")
    _add_later(add)
    add("--id", "roles.id", metavar="COLUMN", help="follows obligors from period to period")
    add("--migration-from", "scope.migration_from", metavar="PERIOD", help="else the last but one")
    add("--rival", "roles.rival", metavar="COLUMN", help="a second score, for DeLong's test")
    add("--initial-auc", "scope.initial_auc", type=fraction, help="else the development sample's")
    add("--correction", "scope.correction", choices=CORRECTIONS, help="for many grades")


def add_geometry(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "geometry")
    add("--weights", type=_items, metavar="X,Y,...", help="the bank's own, in order")
    add("--weights-higher-is", "benchmark.higher_is", choices=("better", "worse"))
    add("--intercept", "benchmark.intercept", type=fraction, help="if the weights give log-odds")
    add(
        "--levelled",
        "benchmark.levelled",
        action="store_true",
        help="so that the PDs average right",
    )
    _add_later(add)
    add("--seed", "contest.seed", type=int, help="of the bootstrap")


def add_output(parser: argparse.ArgumentParser) -> None:
    add = _group(parser, "output")
    add("--out", type=Path, action="append", default=[], help=", ".join(SUFFIXES))
    add("--rows", action="store_true", default=False, help="add every input row to the workbook")
    add("--out-rows", type=Path, default=None, help="every input row with its PD and grade")
    add("--save-curve", type=Path, default=None, help="as JSON, for pdcal apply")
    add("--title", "report.title", metavar="TEXT", help="of the report")
    add("--comments", "report.comments", metavar="TEXT", help="for the report")
    add("--sections", type=_items, help=", ".join(SECTIONS))
    add("--json", action="store_true", default=False, help="print one JSON object")


def add_apply(parser: argparse.ArgumentParser) -> None:
    add_layout(parser)
    add = _group(parser, "applying")
    add("--curve", type=Path, required=True, help="a saved curve, a study or a result workbook")
    add("--out", type=Path, action="append", default=[], help=", ".join(ROW_SUFFIXES))
    add("--json", action="store_true", default=False, help="print one JSON object")


def given(args: argparse.Namespace, part: str) -> dict[str, Any]:
    """The fields of the source or of the roles that have a flag on this command line."""
    found = {
        key.removeprefix(f"{part}."): tuple(value) if isinstance(value, list) else value
        for key, value in vars(args).items()
        if key.startswith(f"{part}.")
    }
    if part == "roles" and "geometric" in args:
        if "score" in found:
            raise InputError("Give either --score or --geometric.")
        found["form"] = _FORMS[args.geometric]
    return found


def with_settings(args: argparse.Namespace, study: Study) -> Study:
    """With all that the flags set, apart from the data."""
    values = {k: v for k, v in vars(args).items() if "." in k and not k.startswith(_READING)}
    if "scale" in args:
        scales = [*map(scale_named, args.scale)]
        values["scale"], values["draft"] = scales[0 if "methods" in args else -1], None
        values["contest.scales"] = tuple(scales[1:]) if "methods" in args else ()
    if "sections" in args:
        for section in args.sections:
            look_up(SECTIONS, section, "section")
        values["report.left_out"] = frozenset(SECTIONS) - {*args.sections}
    if "experiment" in args:
        values["own_experiment"] = args.experiment == "sample"
    if "scale_pds" in args and "roles.pd" in args:
        raise InputError("Give either --pd or --scale-pds.")
    if "scale_pds" in args or "roles.pd" in args:
        values["scope.pds"] = "scale" if "scale_pds" in args else None
    if "second" in args and "test_from" in args:
        raise InputError("Give either --second or --test-from.")
    if "second" in args or "test_from" in args:
        values["scope.on_second"] = "second" in args
        values["scope.tested_from"] = vars(args).get("test_from")
    return applied(study, values)


def with_weights(args: argparse.Namespace, study: Study) -> Study:
    names = study.dataset.roles.characteristics
    if "weights" not in args:
        return study
    if len(args.weights) != len(names):
        raise InputError("--weights needs one number for each of --characteristics.")
    try:
        weights = tuple(zip(names, map(fraction, args.weights), strict=True))
    except ValueError as error:
        raise InputError(f"--weights: '{error}' is not a number.") from None
    return applied(study, {"benchmark.weights": weights})


def frame_of(args: argparse.Namespace, method: str, home: Frame) -> Frame:
    if not 2 <= args.steps <= FINEST:
        raise InputError(f"--steps must be from 2 to {FINEST}.")
    if args.ar_range and not method_named(method).free_ar:
        raise InputError(f"{method} takes its AR from the sample, so --ar-range has no use.")
    least_pd, most_pd, least_ar, most_ar = LIMITS["plane"]
    for flag, ends, least, most in (
        ("--pd-range", args.pd_range, 10**least_pd, 10**most_pd),
        ("--ar-range", args.ar_range, least_ar, most_ar),
    ):
        if ends and not least <= ends[0] < ends[1] <= most + 1e-12:
            raise InputError(f"{flag} takes a low and a high value, from {least:g} to {most:g}.")
    left, right = map(math.log10, args.pd_range) if args.pd_range else home[:2]
    return Frame(left, right, *(args.ar_range or home[2:]))
