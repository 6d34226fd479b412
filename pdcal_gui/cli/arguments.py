"""The options that commands share, and the study that they describe."""

import argparse
import math
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path

from pdcal_gui.engine.auc_variance import VARIANCES
from pdcal_gui.engine.calibration.method import TIE_RULES, Options
from pdcal_gui.engine.calibration.quantile_maps import EMPIRICAL, QUANTILE_MAPS
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.capital import ASSET_CLASSES, Irb
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.margin import Conservatism
from pdcal_gui.engine.scale import PRESETS
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import GRADE_PDS, Rules
from pdcal_gui.engine.validation.multiple import CORRECTIONS
from pdcal_gui.files.numbers import parse_number
from pdcal_gui.files.scale_file import scale_named
from pdcal_gui.study.contest import Contest
from pdcal_gui.study.dataset import Roles, Source
from pdcal_gui.study.periods import UNITS
from pdcal_gui.study.planes import FINEST, LIMITS, Frame
from pdcal_gui.study.scope import Benchmark, Scope
from pdcal_gui.study.study import DEFAULT_METHOD, DEFAULT_SCALE, Study

_FORMS = {"linear": "geometric-lda", "quadratic": "geometric-qda"}


def fraction(text: str) -> float:
    """0.05 or 5%."""
    value = parse_number(text, "," if "," in text else ".")
    if value is None:
        raise ValueError(text)
    return value


def _correlation(text: str) -> float | None:
    return None if text.casefold() == "basel" else fraction(text)


def _items(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a workbook or a CSV file")
    add = parser.add_argument_group("reading (what is left out is detected)").add_argument
    add("--sheet", metavar="NAME")
    add("--score", metavar="COLUMN", help="scores or grades")
    add("--default", metavar="COLUMN", help="default flags or, with --obligors, default counts")
    add("--obligors", metavar="COLUMN", help="obligor counts, if a row is not one obligor")
    add("--period", metavar="COLUMN", help="years, quarters or months; never detected")
    add("--period-unit", choices=(*UNITS, "each"), help="gather dates into these")
    add("--only-periods", type=_items, default=(), metavar="A,B,...", help="keep only these")
    add("--segment", metavar="COLUMN", help="countries, products or the like")
    add("--only-segments", type=_items, default=(), metavar="A,B,...", help="keep only these")
    add("--characteristics", type=_items, default=(), metavar="A,B,...", help="numeric columns")
    add("--geometric", choices=_FORMS, help="their geometric score, in place of --score")
    add("--exposure", metavar="COLUMN", help="amounts at risk; without it they are equal")
    add("--higher-is", choices=("better", "worse"))
    add("--default-value", action="append", default=[], metavar="V", help="means default; repeats")
    add("--missing", action="append", default=[], metavar="CODE", help="means no value; repeats")
    add("--grade-order", default="", metavar="A,B,...", help="from best to worst")
    add("--header-row", type=int, metavar="N", help="0 if there is none")
    add("--separator", metavar="C", help="one character, or 'tab'")
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1251")


def add_calibration(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("calibration").add_argument
    add("--method", default=DEFAULT_METHOD, metavar="ID", help="see: pdcal methods")
    add("--target-pd", type=fraction, metavar="X", help="0.05 or 5%%; else the default rate")
    add("--target-ar", type=fraction, metavar="X", help="for methods with a free AR")
    add("--floor", type=fraction, default=0.0, metavar="X", help="the lowest PD of any obligor")
    add("--stepwise", action="store_true", help="LAR and RAR by the paper's sums")
    add("--quantile-map", default=EMPIRICAL, metavar="ID", help=", ".join(QUANTILE_MAPS))
    add("--ties", default=Options.ties, choices=TIE_RULES, help="where a score's PD is read in x")
    add("--confidence", type=fraction, default=Options.confidence, metavar="X", help="pluto-tasche")
    add("--correlation", type=fraction, default=0.0, metavar="X", help="for pluto-tasche")
    add = parser.add_argument_group("traffic lights").add_argument
    add("--scale", action="append", metavar="PRESET|FILE", help=", ".join(PRESETS))
    add("--test", default=Rules.test, metavar="ID", help=", ".join(GRADE_TESTS))
    add("--grade-pd", default=Rules.grade_pd, choices=GRADE_PDS, help="what a grade is tested at")
    add("--yellow-level", type=fraction, default=Rules.yellow_level, metavar="X", help="0.05")
    add("--red-level", type=fraction, default=Rules.red_level, metavar="X", help="0.01")
    add(
        "--asset-correlation", type=_correlation, default=Rules.asset_correlation, metavar="X|basel"
    )
    add("--correlated-red-level", type=fraction, default=Rules.correlated_red_level, metavar="X")
    add("--most-yellow", type=int, default=Rules.most_yellow, metavar="N", help="in a green scale")
    add("--red-grades", type=int, default=Rules.red_grades, metavar="N", help="make a scale red")
    add("--failing-grades", type=int, default=Rules.failing_grades, metavar="N", help="do so too")
    add = parser.add_argument_group("lowest passing PD and capital").add_argument
    add("--central-tendency", type=fraction, metavar="X", help="the search starts here")
    add("--asset-class", metavar="ID", help=", ".join(ASSET_CLASSES))
    add("--lgd", type=fraction, default=Irb.lgd, metavar="X", help="0.45")
    add("--maturity", type=fraction, default=Irb.maturity, metavar="YEARS", help="2.5")
    add("--turnover", type=fraction, metavar="X", help="of small corporates, in millions of euros")
    add("--capital-floor", type=fraction, default=Irb.floor, metavar="X", help="PD floor, 0.0005")


def add_plane(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("plane (by default around the sample)").add_argument
    add("--pd-range", type=fraction, nargs=2, metavar=("LOW", "HIGH"))
    add("--ar-range", type=fraction, nargs=2, metavar=("LOW", "HIGH"))
    add("--steps", type=int, default=100, metavar="N", help=f"cells each way, up to {FINEST}")


def add_contest(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("league table (--scale may be repeated)").add_argument
    add("--methods", type=_items, default=(), metavar="A,B,...", help="else all of them")
    add("--folds", type=int, default=Contest.folds, metavar="N", help="4")
    add("--test-from", metavar="PERIOD", help="out of time, in place of folds; needs --period")
    add("--seed", type=int, default=Contest.seed, metavar="N", help="1")
    add = parser.add_argument_group("split benchmark").add_argument
    add("--splits", type=int, metavar="N", help="run it, with N splits at each training share")
    add("--rivals", type=_items, default=Contest.rivals, metavar="A,B,...", help="three CAP curves")


def add_margin(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("margin of conservatism").add_argument
    add("--margin-confidence", type=fraction, default=Conservatism.confidence, metavar="X")
    add("--variance", default=Conservatism.variance, choices=VARIANCES, help="of the AUC")
    add("--no-upper-bound", action="store_true", help="leave out the error of the default rate")
    add("--add-on-a", type=fraction, default=0.0, metavar="X", help="data and method: 0.1 or 10%%")
    add("--add-on-b", type=fraction, default=0.0, metavar="X", help="changes")
    add("--experiment", choices=("paper", "sample"), help="on sample sizes, at whose AUC and PD")
    add("--seed", type=int, default=Contest.seed, metavar="N", help="of the experiment")


def _add_later(add: Callable[..., object]) -> None:
    add("--second", type=Path, metavar="FILE", help="a later sample with the same columns")
    add("--second-sheet", metavar="NAME")
    add("--test-from", metavar="PERIOD", help="the later sample starts here; needs --period")


def add_validation(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("validation (without --pd, of the calibration)").add_argument
    add("--pd", metavar="COLUMN", help="the PDs to test")
    add("--pd-in-percent", action="store_true", help="5 means 5%%")
    add("--scale-pds", action="store_true", help="test the PDs that --scale gives the grades")
    add("--fitted", action="store_true", help="the PDs were fitted to these very defaults")
    _add_later(add)
    add("--id", metavar="COLUMN", help="follows obligors from period to period")
    add("--migration-from", metavar="PERIOD", help="else the last but one")
    add("--rival", metavar="COLUMN", help="a second score, for DeLong's test")
    add("--initial-auc", type=fraction, metavar="X", help="else the development sample's")
    add("--correction", default=Scope.correction, choices=CORRECTIONS, help="for many grades")


def add_geometry(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("geometry").add_argument
    add("--weights", type=_items, default=(), metavar="X,Y,...", help="the bank's own, in order")
    add("--weights-higher-is", choices=("better", "worse"), default=Benchmark.higher_is)
    add("--intercept", type=fraction, metavar="X", help="if those weights give log-odds")
    add("--levelled", action="store_true", help="shift the score so that its PDs average right")
    _add_later(add)
    add("--seed", type=int, default=Contest.seed, metavar="N", help="of the bootstrap")


def add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, action="append", default=[], metavar="FILE", help=".xlsx, .csv, .json")
    add("--json", action="store_true", help="print one JSON object in place of the tables")


def source_of(args: argparse.Namespace) -> Source:
    separator = "\t" if args.separator in ("tab", "\\t") else args.separator
    return Source(
        args.file,
        sheet=args.sheet,
        header_row=args.header_row,
        separator=separator,
        encoding=args.encoding,
    )


def roles_of(args: argparse.Namespace) -> Roles:
    if args.geometric and args.score:
        raise InputError("Give either --score or --geometric.")
    return Roles(
        score=args.score,
        default=args.default,
        obligors=args.obligors,
        higher_is=args.higher_is,
        default_values=tuple(args.default_value),
        missing=tuple(args.missing),
        grade_order=_items(args.grade_order),
        decimal=args.decimal,
        period=args.period,
        exposure=args.exposure,
        segment=args.segment,
        characteristics=args.characteristics,
        form=_FORMS.get(args.geometric),
        period_unit=args.period_unit,
        only_periods=args.only_periods,
        only_segments=args.only_segments,
        **{
            key: getattr(args, key) for key in ("pd", "pd_in_percent", "id", "rival") if key in args
        },
    )


def settings_of(args: argparse.Namespace, asset_class: str) -> Study:
    asset_class = args.asset_class or asset_class
    return Study(
        method=args.method,
        target_pd=args.target_pd,
        options=Options(
            args.target_ar,
            args.floor,
            args.stepwise,
            args.quantile_map,
            args.ties,
            args.confidence,
            args.correlation,
        ),
        scale=scale_named(scale_names(args)[-1]),
        rules=Rules(**{rule.name: getattr(args, rule.name) for rule in fields(Rules)}),
        central_tendency=args.central_tendency,
        irb=Irb(asset_class, args.lgd, args.maturity, args.turnover, args.capital_floor),
    )


def scale_names(args: argparse.Namespace) -> list[str]:
    return args.scale or [DEFAULT_SCALE]


def with_contest(args: argparse.Namespace, study: Study) -> Study:
    first, *others = map(scale_named, scale_names(args))
    rounds = Contest.rounds if args.splits is None else args.splits
    contest = Contest(args.folds, args.seed, args.test_from, tuple(others), args.rivals, rounds)
    return replace(study, scale=first, contest=contest)


def with_conservatism(args: argparse.Namespace, study: Study) -> Study:
    parts = args.variance, not args.no_upper_bound, args.add_on_a, args.add_on_b
    settings, contest = Conservatism(args.margin_confidence, *parts), Contest(seed=args.seed)
    return replace(
        study,
        conservatism=settings,
        margin_applied=True,
        contest=contest,
        own_experiment=args.experiment == "sample",
    )


def with_scope(args: argparse.Namespace, study: Study) -> Study:
    if args.pd and args.scale_pds:
        raise InputError("Give either --pd or --scale-pds.")
    scope = Scope(
        pds="scale" if args.scale_pds else None,
        fitted=args.fitted,
        initial_auc=args.initial_auc,
        correction=args.correction,
        migration_from=args.migration_from,
    )
    return _with_later(args, replace(study, scope=scope))


def with_benchmark(args: argparse.Namespace, study: Study) -> Study:
    if args.weights and len(args.weights) != len(args.characteristics):
        raise InputError("--weights needs one number for each of --characteristics.")
    try:
        weights = tuple(zip(args.characteristics, map(fraction, args.weights), strict=False))
    except ValueError as error:
        raise InputError(f"--weights: '{error}' is not a number.") from None
    settings = Benchmark(weights, args.weights_higher_is, args.intercept, args.levelled)
    return _with_later(args, replace(study, benchmark=settings, contest=Contest(seed=args.seed)))


def _with_later(args: argparse.Namespace, study: Study) -> Study:
    if args.second and args.test_from:
        raise InputError("Give either --second or --test-from.")
    scope = replace(study.scope, on_second=bool(args.second), tested_from=args.test_from)
    return replace(study, scope=scope)


def frame_of(args: argparse.Namespace, home: Frame) -> Frame:
    if not 2 <= args.steps <= FINEST:
        raise InputError(f"--steps must be from 2 to {FINEST}.")
    if args.ar_range and not method_named(args.method).free_ar:
        raise InputError(f"{args.method} takes its AR from the sample, so --ar-range has no use.")
    least_pd, most_pd, least_ar, most_ar = LIMITS["plane"]
    for flag, ends, least, most in (
        ("--pd-range", args.pd_range, 10**least_pd, 10**most_pd),
        ("--ar-range", args.ar_range, least_ar, most_ar),
    ):
        if ends and not least <= ends[0] < ends[1] <= most + 1e-12:
            raise InputError(f"{flag} takes a low and a high value, from {least:g} to {most:g}.")
    left, right = map(math.log10, args.pd_range) if args.pd_range else home[:2]
    return Frame(left, right, *(args.ar_range or home[2:]))
