"""The periods: their rates, the long-run rate, and how stable the grades' shares are."""

from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.errors import FitError, NotApplicable, counted, labelled, listing, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation import stability
from pdcal_gui.engine.validation.graded import Cells
from pdcal_gui.engine.validation.lights import LIGHTS, Light
from pdcal_gui.study.analyses.long_run.rate_views import windows_in_words
from pdcal_gui.study.analyses.validation.checks import Check, Page, attempted, check_of, page
from pdcal_gui.study.analyses.validation.groups import Groups, by_group
from pdcal_gui.study.analyses.validation.subject import Subject
from pdcal_gui.study.display.charts import Axis, Chart, Series, places
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table, rows_of
from pdcal_gui.study.model import target
from pdcal_gui.study.model.cohorts import bad_periods, dates_of
from pdcal_gui.study.model.periods import grouped
from pdcal_gui.study.model.settings import BAD_YEARS, ON_SECOND
from pdcal_gui.study.model.target import FEWEST_YEARS, uses_long_run

_ROUNDED = 0.9995  # a curve meets its target on a grid of scores, and so to about four digits
HERFINDAHL_TIP = (
    "How concentrated the obligors are: 0 for an even spread over all the grades, and 1 if all are "
    "in one."
)


class LongRun(NamedTuple):
    """The long-run default rate: the plain mean of the yearly rates, or else of the periods'."""

    rate: float
    span: str
    short: bool
    one_year: bool


@per_sample
def long_run(sample: Sample) -> LongRun | None:
    names = list(sample.periods)
    if len(names) < 2:
        return None
    years = grouped(names, "year")
    group = np.unique(years or names, return_inverse=True)[1]
    counts = np.array([(part.total_defaults, part.total) for part in sample.periods.values()])
    rates = np.bincount(group, counts[:, 0]) / np.bincount(group, counts[:, 1])
    span = counted(len(rates), "year" if years else "period")
    return LongRun(float(rates.mean()), span, len(rates) < 5, len(rates) == 1)


def _as_in_target(subject: Subject) -> tuple[float, LongRun] | None:
    """The mean PD over the dates, and the rate of the Target workspace, if the study uses that."""
    study = subject.study.as_one()
    if not uses_long_run(study) or (study[ON_SECOND] and study.second):
        return None
    try:
        own = target.long_run(study, study.selected.sample)
    except FitError:  # which the assessment reports
        return None
    names, cells = _period_cells(subject)
    sums, dates = cells.summed(1), dates_of(study.dataset).values()
    held = [at for periods in dates if (at := np.isin(names, periods)).any()]
    pd = float(np.mean([sums.expected[at].sum() / sums.total[at].sum() for at in held]))
    short = own.months < 12 * FEWEST_YEARS
    return pd, LongRun(own.rate, windows_in_words(own), short, len(own.rates) == 1)


def why_no_periods(subject: Subject) -> str:
    """The reason why there can be no test over time, or "" if there are several periods."""
    names, column = list(subject.sample.periods), subject.study.dataset.roles.period
    if len(names) == 1:
        return f"The obligors that are tested have a single period in '{column}': {names[0]}."
    return "" if names else "There is no period column."


def _period_cells(subject: Subject) -> tuple[tuple[str, ...], Cells]:
    """The tested periods, after the fitted ones of the same file, whose bad years count too."""
    names, cells, earlier = tuple(subject.sample.periods), subject.sums.by_period, subject.earlier
    if not (earlier and subject.earlier_sums) or subject.study[ON_SECOND]:
        return names, cells
    both = zip(subject.earlier_sums.by_period, cells, strict=True)
    return (*earlier.sample.periods, *names), Cells(*map(np.concatenate, both))


def _all_periods(subject: Subject) -> Groups | None:
    names, cells = _period_cells(subject)
    if len(names) < 2:
        return None
    samples = {**(subject.earlier.sample.periods if subject.earlier else {})}
    samples |= subject.sample.periods
    return by_group("Period", names, cells, [samples[n] for n in names], subject.study.rules)


def time_page(subject: Subject) -> Page:
    sample, rules, cells = subject.sample, subject.study.rules, subject.sums.by_period
    groups = _all_periods(subject)
    if reason := why_no_periods(subject):
        normal_test, long_run_test = Check("normal", reason), Check("long-run", reason)
        if groups is None:
            return page("time", (normal_test, Check("periods", reason), long_run_test))
        three = normal_test, _periods_check(subject, groups.json), long_run_test
        return page("time", three, [groups.table], groups.charts)
    assert groups
    total, average = cells.summed(1), long_run(sample)
    assert average
    count = (total.rates > total.pds).sum()
    above = f"The default rate is above the PD in {count} of {len(total.pds)} periods"

    def normal() -> Check:
        passes = f"{above}, which over all periods can be chance."
        fails = f"{above}, and over all periods by more than chance."
        outcome = stability.normal_test(total.rates, total.pds)
        return check_of("normal", outcome, rules, passes, fails)

    pd = float(total.summed(0).pds)
    low = pd < average.rate * (1 - 1e-9)
    # The periods that are held out have another rate than the target, which the report also gives.
    name = (
        "the tested periods' mean default rate" if subject.earlier else "the long-run default rate"
    )
    if adopted := _as_in_target(subject):
        (pd, average), name = adopted, "the long-run default rate"
        low = pd < average.rate * _ROUNDED
    sentence = (
        f"The mean PD of {percent(pd)} {'is below' if low else 'reaches'} {name} of "
        f"{percent(average.rate)}, over {average.span}."
    ) + " That is under the five years that the EBA asks for." * average.short
    light: Light = "yellow" if low or average.short else "green"
    figures = [
        Figure("Long-run default rate", average.rate, "percent", f"The mean over {average.span}."),
        Figure(
            "Pooled default rate",
            sample.default_rate,
            "percent",
            "All defaults divided by all obligors.",
        ),
        Figure("Mean PD", pd, "percent"),
    ]
    compared = Check("long-run", sentence, light, average.rate)
    if average.one_year:
        why = "The periods all lie in one year, which gives no long-run default rate."
        compared, figures = Check("long-run", why, None, average.rate), figures[1:]
    checks = attempted("normal", normal), _periods_check(subject, groups.json), compared
    json = {"periods": groups.json[-len(sample.periods) :], "long_run_default_rate": average.rate}
    tables = (
        figure_table("central_tendency", "Mean PD against the default rate", figures),
        groups.table,
    )
    return page("time", checks, tables, groups.charts, json)


def _periods_check(subject: Subject, periods: list[dict[str, object]]) -> Check:
    """The worst of the periods' lights, so that none of them stays out of the findings.

    A long-run PD is meant to lie below the rate of a bad year, so such a year is at most yellow.
    """
    study, tested = subject.study, len(subject.sample.periods)
    bad = bad_periods(study.dataset, study[BAD_YEARS]) if uses_long_run(study) else set()
    for light in LIGHTS[:0:-1]:
        if names := [period["name"] for period in periods if period["light"] == light]:
            some = f"{len(names)} of {len(periods)} periods"
            some += ", counting the earlier ones too" * (len(periods) > tested)
            text = f"The mean PD is too low in {some}: {listing(names)}."
            if {*names} <= bad:
                text += " You have marked that as a bad time, in which a long-run PD is exceeded."
            return Check("periods", text, "yellow" if {*names} <= bad else light)
    return Check("periods", "The mean PD is not too low in any period.", "green")


def stability_page(subject: Subject) -> Page:
    """Test the grades' shares against the development sample, or else last period against first."""
    by_period, whole = subject.sums.by_period.counts.spread, subject.sums.by_grade
    indices = {"herfindahl": stability.herfindahl(whole.total)}
    figures = [Figure("Herfindahl index", indices["herfindahl"], "ratio", HERFINDAHL_TIP)]
    if subject.rows.exposure is not None:
        indices["herfindahl_by_exposure"] = by_exposure = stability.herfindahl(whole.exposure)
        label = "Herfindahl index, by exposure"
        figures.append(Figure(label, by_exposure, "ratio", HERFINDAHL_TIP))
    periods = list(subject.sample.periods)
    if subject.earlier and subject.earlier_sums:
        labels = subject.earlier.name, "Tested"
        before, now = subject.earlier_sums.by_grade.counts.spread, whole.counts.spread
    elif reason := why_no_periods(subject):
        reason += " Nor is there a development sample to compare with."
        inapplicable = Check("psi", reason), Check("concentration", reason)
        tables = [figure_table("concentration", "Concentration", figures)]
        chart = _share_chart(subject.held_names, {"Obligors": subject.cells.total})
        return page("stability", inapplicable, tables, [chart], {"stability": indices})
    else:
        labels, before, now = (periods[0], periods[-1]), by_period[0], by_period[-1]

    used = before + now > 0
    names = tuple(name for name, on in zip(subject.names, used, strict=True) if on)
    psi = stability.psi(before[used], now[used])
    empty = [name for name, on in zip(names, psi.empty, strict=True) if on]
    smoothing = (
        f"One of the two has no obligors in {labelled('grade', empty)}, so the PSI adds ½ to every "
        "count."
    )
    columns = (
        Column("Grade"),
        *(Column(n, "percent", "The share of the obligors in this grade.") for n in labels),
    )
    shares = (counts[used] / counts.sum() for counts in (before, now))
    heads, rows = (
        (*columns, Column("Part of PSI", "ratio", "What this grade adds to the index.")),
        rows_of(names, *shares, psi.parts),
    )
    tables = [
        Table("psi", "Population stability by grade", heads, rows, smoothing * bool(empty)),
        figure_table("concentration", "Concentration", figures),
    ]
    if len(periods) > 1:
        tables.append(_period_table(periods, by_period, before, labels[0]))
    since = f"since {labels[0]}" if not subject.earlier else f"against {labels[0]}"
    checks = (
        attempted("psi", lambda: _psi_check(psi, since)),
        attempted("concentration", lambda: _concentration_check(subject, before, now, since)),
    )
    json = {"stability": {**indices, "psi": psi.value, "limit": psi.limit, "empty": empty}}
    chart = _share_chart(names, {labels[0]: before[used], labels[1]: now[used]})
    return page("stability", checks, tables, [chart], json, tests_first=True)


def _psi_check(psi: stability.Psi, since: str) -> Check:
    if len(psi.parts) < 2:
        raise NotApplicable("It needs two grades.")
    light: Light = "green"
    if psi.value > psi.limit and psi.value >= 0.1:
        light = "red" if psi.value >= 0.25 else "yellow"
    moved = {"green": "are stable", "yellow": "have shifted", "red": "have shifted far"}[light]
    figures = f"PSI {psi.value:.4f}; chance alone could give {psi.limit:.2g}"
    if light == "green" and psi.value > psi.limit:
        moved = "have moved only a little"
        figures = f"PSI {psi.value:.4f}, more than chance but within the limit of 0.1"
    sentence = f"The grades' shares {moved} {since} ({figures})."
    return Check("psi", sentence, light, psi.value, psi.p_value)


def _concentration_check(subject: Subject, before: Floats, now: Floats, since: str) -> Check:
    outcome = stability.concentration(now, before)
    index = f"{stability.herfindahl(before):.4f} to {stability.herfindahl(now):.4f}"
    passes = f"Concentration has not risen significantly {since} (Herfindahl index {index})."
    fails = f"Concentration has risen {since} (Herfindahl index {index})."
    return check_of("concentration", outcome, subject.study.rules, passes, fails)


def _period_table(names: list[str], counts: Floats, base: Floats, base_name: str) -> Table:
    psis = [stability.psi(base[base + now > 0], now[base + now > 0]) for now in counts]
    columns = (
        Column("Period"),
        Column(
            "PSI",
            "ratio",
            "The population stability index: how far the grades' shares have shifted from "
            f"{base_name}.",
        ),
        Column(
            "PSI by chance up to", "ratio", "Chance alone gives a higher PSI only once in 20 times."
        ),
        Column(
            "Empty grades",
            "count",
            "The grades that are empty in only one of the two periods. If there are any, ½ is "
            "added to every count.",
        ),
        Column("Concentration (Herfindahl)", "ratio", HERFINDAHL_TIP),
    )
    rows = (
        (name, psi.value, psi.limit, int(psi.empty.sum()), stability.herfindahl(now))
        for name, psi, now in zip(names, psis, counts, strict=True)
    )
    return Table("psi_by_period", "Stability by period", columns, tuple(rows))


def _share_chart(names: tuple[str, ...], counts: dict[str, Floats]) -> Chart:
    bars = (
        Series(label, places(len(names)), each / each.sum(), colour, "bars")
        for (label, each), colour in zip(counts.items(), ("series_0", "series_2"), strict=False)
    )
    up = Axis("Share of obligors", "percent")
    return Chart("Obligors by grade", Axis("Grade", names=names), up, tuple(bars))
