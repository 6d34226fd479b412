"""How well the score ranks."""

import math
from dataclasses import replace

from scipy.special import ndtr

from pdcal_gui.engine.calibration import series
from pdcal_gui.engine.data.sample import Sample, ScoreAxis, sample_of_grades
from pdcal_gui.engine.errors import NotApplicable, counted
from pdcal_gui.engine.ranking.discrimination import accuracy, auc_sums, delong_variance
from pdcal_gui.engine.validation import ranking_tests as tests
from pdcal_gui.engine.validation.lights import LIGHTS, Light, Rules
from pdcal_gui.study.analyses.calibration.views import accuracy_figures
from pdcal_gui.study.analyses.validation.checks import (
    Check,
    Page,
    attempted,
    check_of,
    light_of,
    page,
)
from pdcal_gui.study.analyses.validation.settings import INITIAL_AUC
from pdcal_gui.study.analyses.validation.subject import Subject, pd_source
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, series_colour
from pdcal_gui.study.display.tables import Figure, figure_table

_FEW_DEFAULTS = 20


def ranking_page(subject: Subject) -> Page:
    sample, rules, rows = subject.sample, subject.study.rules, subject.rows
    roles, curves = subject.study.dataset.roles, {subject.study.dataset.score_name: sample}
    rival, rival_name = rows.rival, roles.rival
    if rival is None and rows.pd is not None and roles.pd != roles.score:
        rival, rival_name = -rows.pd, roles.pd

    def paired() -> Check:
        if rival is None:
            raise NotApplicable("There is no second score to compare with.")
        same = rows.rival is None and pd_source(subject.study) == "column"
        other = subject.by_pd if same else rows.bare(rival).sample(ScoreAxis("better"))
        curves[str(rival_name)] = other
        outcome = tests.paired_auc(rows, sample, rival, other)
        aucs = f"(AUC {auc_sums(other)[0]:.4f} against {auc_sums(sample)[0]:.4f})"
        light = light_of(outcome.p_value, rules)
        if light == "green":
            return Check("delong", f"'{rival_name}' ranks about as well {aucs}.", light, *outcome)
        worse = outcome.statistic > 0
        if same:  # the score is then the rival; never red, as grading alone loses some ranking
            light = "yellow" if worse else "green"
        elif worse:
            light = "green"
        sentence = f"'{rival_name}' ranks {'worse' if worse else 'better'} {aucs}."
        return Check("delong", sentence, light, *outcome)

    few = f"With only {counted(sample.defaults, 'default')}, even a good score can fail this test."
    advice = few * (sample.defaults < _FEW_DEFAULTS)
    checks = (
        attempted("auc", lambda: replace(_above_chance(sample, rules), own_advice=advice)),
        attempted(
            "kolmogorov-smirnov",
            lambda: replace(_kolmogorov_smirnov(sample, rules), own_advice=advice),
        ),
        attempted("initial-auc", lambda: _against_initial(subject)),
        attempted("delong", paired),
    )
    if not 0 < sample.defaults < sample.obligors:
        return page("ranking", checks)
    measured, (value, smoothed) = accuracy(sample, sides=False), tests.information_value(sample)
    over = (
        "How differently defaults and non-defaults spread over the grades or the score's deciles. "
        "Higher is better." + smoothed * " A cell is empty, so ½ is added to each."
    )
    figures = [
        *accuracy_figures(measured),
        Figure(
            "Pietra index",
            tests.PIETRA * measured.ks,
            "ratio",
            "Another measure of separation, equal to KS·√2/4 (Basel Committee 2005).",
        ),
        Figure("Information value" + " (smoothed)" * smoothed, value, "ratio", over),
    ]
    json = {key: getattr(measured, key) for key in ("auc", "auc_low", "auc_high", "ar", "ks")}
    json |= {"pietra": tests.PIETRA * measured.ks, "information_value": value}
    if subject.earlier and 0 < subject.earlier.sample.default_rate < 1:
        curves[subject.earlier.name] = subject.earlier.sample
    table = figure_table("discrimination", "Discrimination", figures)
    return page("ranking", checks, [table], [roc_chart(curves)], {"ranking": json})


def roc_chart(samples: dict[str, Sample]) -> Chart:
    lines = [Series("", floats([0, 1]), floats([0, 1]), "muted", "dash")]
    for number, (name, sample) in enumerate(samples.items()):
        shares, label = series.observed_ranking(sample), f"{name}, AUC {auc_sums(sample)[0]:.4f}"
        lines.append(Series(label, shares.good, shares.bad, series_colour(number)))
    across = Axis("Share of non-defaults", "share", span=(0, 1))
    up = Axis("Share of defaults", "share", span=(0, 1))
    return Chart("ROC curve", across, up, tuple(lines))


def _reversed_light(p_value: float, rules: Rules) -> Light:
    """The light of a test in which rejection is good."""
    return LIGHTS[2 - LIGHTS.index(light_of(p_value, rules))]


def _above_chance(sample: Sample, rules: Rules) -> Check:
    tests.require_classes(sample, 2)
    auc = auc_sums(sample)[0]
    z = (auc - 0.5) / max(math.sqrt(delong_variance(sample)), 1e-9)
    light = _reversed_light(float(ndtr(-z)), rules)
    how = "cannot be shown to rank" if light == "red" else "ranks"
    sentence = f"The score {how} better than chance (AUC {auc:.4f}, AR {2 * auc - 1:.4f})."
    return Check("auc", sentence, light, z, float(ndtr(-z)))


def _kolmogorov_smirnov(sample: Sample, rules: Rules) -> Check:
    outcome = tests.kolmogorov_smirnov(sample)
    light = _reversed_light(outcome.p_value, rules)
    how = "cannot be told from" if light == "red" else "differ from"
    sentence = f"The defaults' scores {how} the others' (KS {outcome.statistic:.4f})."
    return Check("kolmogorov-smirnov", sentence, light, *outcome)


def _against_initial(subject: Subject) -> Check:
    """The ECB's test, which is on the grades and not on the scores."""
    initial, graded = subject.study[INITIAL_AUC], sample_of_grades(subject.cells.counts)
    earlier = subject.earlier_sums and sample_of_grades(subject.earlier_sums.by_grade.counts)
    if initial is None and earlier and 0 < earlier.default_rate < 1:
        initial = auc_sums(earlier)[0]
    if initial is None:
        raise NotApplicable(
            "No initial AUC is given, and there is no development sample to take it from."
        )
    outcome, now = tests.auc_below(graded, initial), auc_sums(graded)[0]
    return check_of(
        "initial-auc",
        outcome,
        subject.study.rules,
        f"The grades' AUC of {now:.4f} is not significantly below the initial {initial:.4f}.",
        f"The grades' AUC of {now:.4f} is below the initial {initial:.4f}.",
    )
