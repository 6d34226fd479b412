"""Every grade against every test, and the grades' order."""

from dataclasses import replace

import numpy as np

from pdcal_gui.engine.errors import NotApplicable, counted, labelled, listing, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation import stability
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import LIGHTS
from pdcal_gui.engine.validation.multiple import CORRECTIONS, adjusted
from pdcal_gui.study.analyses.calibration.views import correlation_name
from pdcal_gui.study.analyses.validation.checks import Check, Page, attempted, light_of, page
from pdcal_gui.study.analyses.validation.settings import CORRECTION
from pdcal_gui.study.analyses.validation.subject import Subject
from pdcal_gui.study.display.charts import Axis, Chart, Series, places
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted, rows_of
from pdcal_gui.study.display.weighted import with_weights

_GRADE = Column("Grade", tip="Grades run from best to worst. Empty ones are left out.")


def grades_page(subject: Subject) -> Page:
    rules, cells, lights = subject.study.rules, subject.cells, subject.lights
    names = subject.held_names
    counts = *cells.counts.effective, cells.pds
    # The binomial test and its normal form are Clopper and Pearson's and Wilson's by other names.
    shown = [key for key in GRADE_TESTS if key == rules.test or not key.startswith("binomial")]
    shown = [key for key in shown if (key, rules.test) != ("clopper-pearson", "binomial")]
    tests = {key: replace(rules, test=key) for key in dict.fromkeys((*shown, "clopper-pearson"))}
    p_values = {key: each.grade_test.p_value(*counts) for key, each in tests.items()}
    codes = {key: each.lights(*counts) for key, each in tests.items()}
    verdicts = {key: LIGHTS[rules.verdicts(codes[key])] for key in tests}
    corrected = {key: adjusted(p_values[rules.test], key) for key in CORRECTIONS}
    low, high = rules.grade_test.limits(*counts[:2], rules.yellow_level)
    apart = np.append(np.nan, stability.heterogeneity(*counts[:2]))

    shown_tests = (GRADE_TESTS[key] for key in shown)
    heads = [Column(test.name, "light", f"{test.summary} {test.source}.") for test in shown_tests]
    signals = [[*map(_light_cell, codes[key], p_values[key])] for key in shown]
    note = (
        "Each test asks whether the grade's PD is too low. A grade is yellow at a p-value up to "
        f"{percent(rules.yellow_level)}, and red up to {percent(rules.red_level)}. The last four "
        f"tests allow for {correlation_name(rules)}, and are red up to "
        f"{percent(rules.correlated_red_level)}. The others assume independent defaults."
    )
    last = "Verdict", *(verdicts[key] for key in shown)
    detail = (
        _GRADE,
        Column("Obligors", "count"),
        Column("Defaults", "count", id="defaults"),
        Column("Default rate", "percent"),
        Column("PD", "percent", "The PD at which the grade is tested."),
        Column("Lower limit", "percent", "The lowest true PD that the grade's defaults allow."),
        Column(
            "Upper limit",
            "percent",
            "The highest true PD that the grade's defaults allow. A correlated test gives none.",
        ),
        Column("p-value", "p_value", "A small value means that the PD is too low."),
        Column(
            "Differs from the grade above",
            "p_value",
            "The p-value of the test of heterogeneity. A small value is good: the grade clearly "
            "defaults more than the one above it.",
        ),
    )
    observed = cells.obligors, cells.defaults, cells.rates
    values = names, *observed, cells.pds, low, high, p_values[rules.test], apart
    by_test = *rows_of(names, *signals), last
    chosen = Table(
        "grades", f"Grades by the {rules.grade_test.name} test", detail, rows_of(*values)
    )
    tables = (
        Table(
            "grade_lights", "Each grade's light under every test", (_GRADE, *heads), by_test, note
        ),
        with_weights(chosen, cells.counts, effective=True),
        Table(
            "corrected_p_values",
            "p-values corrected for the number of grades",
            (_GRADE, *(Column(name, "p_value") for name in ("Uncorrected", *CORRECTIONS.values()))),
            rows_of(names, p_values[rules.test], *corrected.values()),
        ),
        Table(
            "p_values",
            "p-values of every test",
            (_GRADE, *(head._replace(kind="p_value") for head in heads)),
            rows_of(names, *(p_values[key] for key in shown)),
        ),
    )
    checks = (
        Check("grades", lights.reason, lights.verdict),
        attempted("multiple", lambda: _corrected_check(subject, corrected)),
        attempted("heterogeneity", lambda: _heterogeneity_check(subject, apart[1:])),
    )
    json = {
        "grades": names,
        "lower": low.tolist(),
        "upper": high.tolist(),
        "p_values": {key: each.tolist() for key, each in p_values.items()},
        "verdicts": verdicts,
        "corrected": {key: each.tolist() for key, each in corrected.items()},
        "heterogeneity": apart.tolist(),
    }
    return page("grade", checks, tables, [_chart(subject, low, high)], {"grade_tests": json})


def _light_cell(code: int, p_value: float) -> Figure:
    if np.isnan(p_value):
        return Figure("", "n/a", tip="The test does not apply to these counts.")
    return Figure("", LIGHTS[code], "light", f"p-value {formatted(p_value, 'p_value')}")


def _chart(subject: Subject, low: Floats, high: Floats) -> Chart:
    cells, at = subject.cells, places(len(low))
    level = percent(1 - subject.study.rules.yellow_level)
    one_sided = not subject.study.rules.grade_test.interval
    name = f"Default rate, {level} {'lower limit' if one_sided else 'interval'}"
    limits = tuple(np.where(np.isnan(each), cells.rates, each) for each in (low, high))
    lights = [grade.light for grade in subject.lights.grades if grade.obligors]
    lines = [Series(name, at, cells.rates, "text", "points", (limits[0], limits[1]))]
    for light in dict.fromkeys(sorted(filter(None, lights), key=LIGHTS.index)):
        pds = np.where([each == light for each in lights], cells.pds, np.nan)
        lines.append(Series(f"PD, {light}", at, pds, f"{light}_mark", "marks"))
    up = Axis("Rate (log scale, with 0 on the lower edge)", "percent", log=True)
    across = Axis("Grade", names=subject.held_names)
    return Chart("Each grade's default rate against its PD", across, up, tuple(lines))


def _corrected_check(subject: Subject, corrected: dict[str, Floats]) -> Check:
    rules, key = subject.study.rules, subject.study[CORRECTION]
    if np.isnan(p := corrected[key]).all():
        raise NotApplicable("The chosen test applies to no grade.")
    failing = [subject.held_names[i] for i in np.flatnonzero(p <= rules.yellow_level).tolist()]
    finding = "no grade's PD is too low"
    if failing:
        finding = f"the PD is too low in {labelled('grade', failing)}"
    least = float(np.nanmin(p))
    light = light_of(least, replace(rules, red_level=rules.levels[1]))
    sentence = f"Allowing for the number of grades ({CORRECTIONS[key]}'s correction), {finding}."
    return Check("multiple", sentence, light, None, least)


def _heterogeneity_check(subject: Subject, p: Floats) -> Check:
    rules, names = subject.study.rules, subject.held_names
    if np.isnan(p).all():
        raise NotApplicable("It needs two grades, with both defaults and non-defaults.")

    def pairs(which: np.ndarray) -> str:
        neighbours = (f"{names[i]} and {names[i + 1]}" for i in np.flatnonzero(which).tolist())
        return listing(neighbours, 4)

    if (inverted := adjusted(1 - p, "holm") <= rules.red_level).any():
        sentence = (
            "The worse grade defaults clearly less than the better one in these pairs: "
            f"{pairs(inverted)}."
        )
        return Check("heterogeneity", sentence, "red")
    if (alike := ~(p <= rules.yellow_level)).any():
        some = f"{alike.sum()} of {counted(len(p), 'pair')} of neighbouring grades"
        sentence = f"In {some}, the worse grade cannot be shown to default more: {pairs(alike)}."
        return Check("heterogeneity", sentence, "yellow")
    return Check("heterogeneity", "Each grade defaults more often than the one above it.", "green")
