"""The long-run rate in words, tables and a chart of the default rates over time."""

from dataclasses import replace

import numpy as np

from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.intervals import clopper_pearson
from pdcal_gui.study.analyses.few_defaults.estimates import uses_bounds
from pdcal_gui.study.analyses.long_run.coverage import BENCHMARK_YEARS, benchmark
from pdcal_gui.study.analyses.long_run.results import LongRunResult
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table, formatted, rows_of
from pdcal_gui.study.display.weighted import with_weights
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import Cohorts
from pdcal_gui.study.model.selection import span
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import LongRun, follows_long_run, is_bare_segment, typed_target

_INTERVAL = "Clopper and Pearson's 95% interval, for independent defaults."


def windows_in_words(long_run: LongRun) -> str:
    """Such as "49 one-year windows that start from 2015-01 to 2019-01"."""
    cohorts, starts = long_run.cohorts, long_run.starts
    if not cohorts.from_history:
        return f"{counted(len(starts), 'year' if cohorts.dated else 'period')}, {span(starts)}"
    length = "one-year" if cohorts.horizon == 12 else f"{cohorts.horizon}-month"
    when = f"start from {span(starts)}" if len(starts) > 1 else f"starts in {starts[0]}"
    return f"{counted(len(starts), f'{length} window')} that {when}"


def rate_in_words(study: Study, result: LongRunResult) -> str:
    whole, of = result.whole, f" of {study.segment}" * bool(study.segment)
    text = (
        f"The long-run default rate{of} is {formatted(whole.rate, 'target')}: the mean of "
        f"{windows_in_words(whole)}"
    )
    text += f", and of {counted(len(whole.outside), 'outside year')}" * bool(whole.outside)
    if whole.weighs_bad_years and whole.weighed_rate:
        text += f", with the bad years weighed up to {percent(whole.usual_share or 0)}"
    return f"{text}. {_target_in_words(study, result)}"


def _target_in_words(study: Study, result: LongRunResult) -> str:
    if result.target is None:
        refusal = result.whole.why_no_target * study[settings.LONG_RUN]
        return refusal or "The calibration has no curve, and says why."
    target, reason = formatted(result.target, "target"), study[settings.TARGET_REASON].strip()
    if follows_long_run(study):
        return "It is the target PD."
    if is_bare_segment(study):
        return f"A PD cannot be 0, so the segment has its upper bounds, which average {target}."
    if uses_bounds(study):
        return f"It is not adopted: the PDs are upper bounds, which average {target}."
    if typed_target(study) is None:
        return f"It is not adopted: the target PD is the sample's, {target}."
    why = f" The reason given: {reason}" if reason else " No reason is given for it."
    return f"It is not adopted: the target PD is set to {target}.{why}"


def rate_table(study: Study, result: LongRunResult) -> Table:
    whole, known = result.whole, benchmark(result.whole)
    rates, starts, extended = (
        whole.cohorts.totals.rates[whole.used],
        whole.starts,
        whole.extended_rate,
    )
    bad = sorted({*np.array(whole.years)[whole.bad]})
    pooled = (
        "All defaults divided by all obligors, which gives more weight to the years with many "
        "obligors."
    )
    figures = [
        Figure("Long-run default rate", whole.rate, "target"),
        Figure("Mean of the windows", whole.own_rate, "target", "Each window weighs the same."),
        Figure(
            "With outside years",
            extended if extended not in (whole.rate, whole.own_rate) else None,
            "target",
        ),
        Figure("With bad years weighed up", whole.weighed_rate, "target"),
        Figure("Pooled rate", whole.pooled_rate, "target", pooled),
        Figure(f"Highest, {starts[rates.argmax()]}", float(rates.max()), "percent"),
        Figure(f"Lowest, {starts[rates.argmin()]}", float(rates.min()), "percent"),
        Figure(f"Share of the bad years {listing(bad, 20)}", whole.bad_share or None, "share"),
        Figure("Usual share of bad years", whole.usual_share, "share"),
    ]
    if whole.rate == whole.own_rate:
        del figures[1]
    if known:
        part = f" ({known[1]} of those years)" * (known[1] < len(BENCHMARK_YEARS))
        tip = "The supervisor's benchmark for the long-run rate. It is not a floor."
        figures.append(Figure(f"Mean of 2008 to 2018{part}", known[0], "percent", tip))
    table = figure_table("long_run", "Long-run rate", [f for f in figures if f.value is not None])
    horizon = whole.cohorts.horizon
    other = f"These are rates over {horizon} months, where capital needs one-year PDs."
    return replace(table, note=other * (horizon != 12))


def _limits(cohorts: Cohorts) -> tuple[Floats, Floats]:
    sizes = cohorts.totals.effective_obligors
    return clopper_pearson(sizes, sizes * cohorts.totals.rates, 0.05)


def windows_table(whole: LongRun) -> Table:
    cohorts, totals = whole.cohorts, whole.cohorts.totals
    columns = (
        Column("Start", id="start"),
        Column("Obligors", "count", "Those who are not in default at the start.", id="obligors"),
        Column("Defaults", "count", "Each counts once, even if it is cured.", id="defaults"),
        Column("Default rate", "percent", id="rate"),
        Column("Lower limit", "percent", _INTERVAL, id="low"),
        Column("Upper limit", "percent", _INTERVAL, id="high"),
        Column("Leavers", "count", "They left without a default, and still count.", id="leavers"),
        Column("Use", id="use"),
    )
    bad = iter(whole.bad)
    uses = [("Bad year" if next(bad) else "Used") if on else "Left out" for on in whole.used]
    counts = totals.obligors, totals.defaults, totals.rates, *_limits(cohorts)
    rows = rows_of(cohorts.starts, *counts, cohorts.leavers or [None] * len(uses), uses)
    note = "The counts are rows, and the rates take their weights." * totals.weighted
    table = Table("windows", "Default rate of each window", columns, rows, note)
    table = with_weights(table, totals)
    return table if cohorts.leavers else table.without("leavers")


def month_means(whole: LongRun) -> dict[str, tuple[int, float]]:
    """The years and the mean rate of each starting month's series, within the period's ends."""
    months, rates = whole.cohorts.calendar.months, whole.cohorts.totals.rates
    by_month = {
        name: rates[whole.within & (months % 12 == month)]
        for month, name in enumerate(settings.MONTHS)
    }
    means = {name: (len(own), float(own.mean())) for name, own in by_month.items() if len(own)}
    return means if len(means) > 1 else {}


def month_table(whole: LongRun) -> Table:
    columns = Column("Starting in"), Column("Years", "count"), Column("Mean rate", "target")
    rows = tuple((name, *figures) for name, figures in month_means(whole).items())
    note = "The windows of one starting month do not overlap. A wide spread is a sign of seasons."
    return Table("starting_months", "By starting month", columns, rows, note)


def month_chart(whole: LongRun) -> Chart:
    means = month_means(whole)
    xs, names = places(len(means)), tuple(name[:3] for name in means)
    series = (
        Series(
            "One starting month", xs, floats([m for _, m in means.values()]), "series_0", "bars"
        ),
        Series("Long-run rate", xs, np.full(len(xs), whole.rate), "series_1", "dash"),
    )
    axes = Axis("Starting month", names=names), Axis("Mean default rate", "percent")
    return Chart("Mean rate by starting month", *axes, series)


def outside_table(study: Study, whole: LongRun) -> Table:
    columns = Column("Year"), Column("As given", "percent"), Column("As used", "percent")
    used = dict(zip(whole.outside, whole.outside_rates.tolist(), strict=True))
    given = study[settings.OUTSIDE_RATES]
    rows = tuple((year, rate, used.get(year, "For scaling")) for year, rate in given)
    source = study[settings.OUTSIDE_SOURCE].strip() or "not given"
    scaled = f"They are multiplied by {whole.scaling or 0:.4g}, the ratio of the data's rates to "
    note = f"{scaled}theirs in the years that both have. " * (whole.scaling is not None)
    return Table("outside", "Outside history", columns, rows, f"{note}Source: {source}")


def segment_table(segments: dict[str, LongRun], whole: LongRun) -> Table:
    columns = (
        Column("Segment"),
        Column("Windows", "count"),
        Column("Long-run rate", "target"),
        Column("Pooled rate", "target"),
    )
    rates = [*segments.items(), ("All", whole)] if segments else []
    rows = tuple((name, len(own.starts), own.rate, own.pooled_rate) for name, own in rates)
    return Table("segment_rates", "By segment", columns, rows)


def positions(cohorts: Cohorts) -> Floats:
    """Where each window lies on the axis of time."""
    return cohorts.calendar.months / 12 if cohorts.dated else places(len(cohorts.starts))


def time_axis(cohorts: Cohorts) -> Axis:
    if not cohorts.dated:
        return Axis("Period", names=cohorts.starts)
    return (
        Axis("Start of the window", months=True)
        if cohorts.from_history
        else Axis("Year", years=True)
    )


def time_chart(whole: LongRun) -> Chart:
    cohorts, own = whole.cohorts, int(whole.used.sum())
    xs, rates = positions(cohorts), cohorts.totals.rates
    ends = floats([*xs[whole.used], *map(int, whole.outside)])
    overlapping = len(cohorts.calendar.series) > 1
    left_out = ~whole.used & (~whole.within | (not overlapping))
    series = [
        Series(
            "Default rate",
            xs,
            rates,
            "series_0",
            "line" if overlapping else "points",
            _limits(cohorts),
        ),
        Series("Outside history", ends[own:], whole.outside_rates, "series_2", "marks"),
        Series("Bad year", ends[whole.bad], whole.rates[whole.bad], "red_mark", "points"),
        Series("Left out", xs[left_out], rates[left_out], "muted", "points"),
        Series("Long-run rate", np.sort(ends), np.full(len(ends), whole.rate), "series_1", "dash"),
    ]
    top = 1.25 * max(rates.max(), whole.rates.max())  # a tiny cohort's interval must not set it
    top = max(top, 1.05 * float(np.median(_limits(cohorts)[1])))
    across, up = time_axis(cohorts), Axis("Default rate", "percent", span=(0, min(top, 1)))
    return Chart("Default rates over time", across, up, tuple(s for s in series if len(s.xs)))
