"""The tests of all grades together, the Brier score, and the reliability diagram."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from pdcal_gui.engine.errors import NotApplicable, counted, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation import intervals
from pdcal_gui.engine.validation import portfolio_tests as tests
from pdcal_gui.engine.validation.correlated import corporate_correlation
from pdcal_gui.engine.validation.graded import Cells
from pdcal_gui.study.analyses.validation.checks import Check, Page, attempted, check_of, page
from pdcal_gui.study.analyses.validation.subject import Subject
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats
from pdcal_gui.study.display.tables import Figure, figure_table

_BLOCHLINGER = "blochlinger-level", "blochlinger-shape", "blochlinger", "blochlinger-correlated"


def portfolio_page(subject: Subject) -> Page:
    cells = subject.cells
    parts = tests.brier_parts(cells.total, cells.total_defaults, cells.pds)
    within = subject.sums.brier - (parts.uncertainty + parts.calibration - parts.resolution)
    within *= abs(within) > 1e-12
    figures = [
        Figure(
            "Brier score",
            subject.sums.brier,
            "loss",
            "The PDs' mean squared error: the mean of (PD − outcome)². Lower is better. The rows "
            "below add up to it.",
        ),
        Figure(
            "With one PD for everyone",
            parts.uncertainty,
            "loss",
            "The Brier score if every obligor had the portfolio's default rate as its PD. It is "
            "called the uncertainty.",
        ),
        Figure(
            "Plus the misses of the PDs",
            parts.calibration,
            "loss",
            "The squared gaps between the grades' PDs and their default rates. It is called the "
            "calibration term.",
        ),
        Figure(
            "Less the gain from ranking",
            parts.resolution,
            "loss",
            "How far the grades' default rates differ from each other. It is called the "
            "resolution.",
        ),
        Figure(
            "Plus the part within grades", within, "loss", "It is 0 where each grade has one PD."
        ),
    ]
    two_sided = (
        attempted("hosmer-lemeshow", lambda: _hosmer_lemeshow(subject)),
        attempted("spiegelhalter", lambda: _spiegelhalter(subject)),
        *_blochlinger(subject),
    )
    checks = (
        attempted("jeffreys", lambda: _jeffreys(subject)),
        *(_cautious(subject, check) for check in two_sided),
    )
    json = {"brier": {"score": subject.sums.brier, **parts._asdict(), "within_grades": within}}
    table = figure_table(
        "brier", "Parts of the squared error (Brier score, by Murphy 1973)", figures
    )
    return page("portfolio", checks, [table], [_reliability_chart(subject)], json, tests_first=True)


def _cautious(subject: Subject, check: Check) -> Check:
    """The check of a two-sided test, which is no failure if it rejects PDs for being too high."""
    if check.light not in ("yellow", "red"):
        return check
    cells, sign = subject.cells, np.sign(check.statistic or 0)
    excess = cells.total_defaults - cells.expected
    if check.id == "blochlinger-level":
        return replace(check, light="cautious") if sign < 0 else check
    if check.id == "spiegelhalter":  # each grade's push in the direction of the rejection
        parts, also_low = (sign * excess * (1 - 2 * cells.pds)).clip(0), False
    else:
        parts = _gaps(cells) ** 2
        also_low = chdtrc(len(parts), parts[excess > 0].sum()) <= subject.study.rules.yellow_level
    if parts[excess < 0].sum() <= parts[excess > 0].sum():
        return check
    if also_low:
        return replace(
            check,
            sentence=(
                f"{check.sentence} Some PDs are too high, but others are low enough to fail the "
                "test."
            ),
        )
    why = "Most of the gap lies in grades whose PDs are too high."
    return replace(check, light="cautious", sentence=f"{check.sentence} {why}")


def _gaps(cells: Cells) -> Floats:
    """Each grade's defaults less the expected ones, in standard errors."""
    variances = cells.counts.effective_weights * cells.expected * (1 - cells.pds)
    return (cells.total_defaults - cells.expected) / np.sqrt(variances)


def _pd_and_rate(subject: Subject) -> tuple[str, str]:
    total = subject.cells.summed(0)
    return percent(float(total.pds)), percent(float(total.rates))


def _jeffreys(subject: Subject) -> Check:
    total, (pd, rate) = subject.cells.summed(0), _pd_and_rate(subject)
    if not total.defaults:
        raise NotApplicable("Without defaults, no PD can be shown to be too low.")
    p_value = float(intervals.jeffreys_p(*total.counts.effective, total.pds))
    passes = f"The mean PD of {pd} is not too low for a default rate of {rate}."
    fails = f"The mean PD of {pd} is too low for a default rate of {rate}."
    return check_of("jeffreys", (float(total.rates), p_value), subject.study.rules, passes, fails)


def _hosmer_lemeshow(subject: Subject) -> Check:
    cells, names = subject.cells, subject.held_names
    outcome = tests.hosmer_lemeshow(*cells.counts.effective, cells.pds, subject.fitted)
    gaps, expected = _gaps(cells), cells.expected / cells.counts.effective_weights
    at, thin = int(abs(gaps).argmax()), int((expected < 5).sum())
    degrees = f"({counted(len(names) - 2 * subject.fitted, 'degree')} of freedom)"
    rough = (
        f" The test is rough, as fewer than 5 defaults are expected in {counted(thin, 'grade')}."
    )
    caveat = rough if thin else ""
    return check_of(
        "hosmer-lemeshow",
        outcome,
        subject.study.rules,
        f"The grades' default rates agree with their PDs {degrees}.{caveat}",
        f"The grades' default rates differ from their PDs {degrees}, most in grade {names[at]}, "
        f"whose PD is too {'low' if gaps[at] > 0 else 'high'}.{caveat}",
    )


def _spiegelhalter(subject: Subject) -> Check:
    sums = subject.sums
    if not sums.brier_variance:
        raise NotApplicable("Every PD is 50%, so the Brier score cannot vary.")
    outcome = tests.two_sided((sums.brier - sums.expected_brier) / math.sqrt(sums.brier_variance))
    implied = f"the {sums.expected_brier:.4g} that the PDs imply"
    score = f"The squared error (Brier score) of {sums.brier:.4g}"
    caveat = " On the fitted data, a pass says little." * subject.fitted
    passes = f"{score} is near {implied}.{caveat}"
    fails = f"{score} is {'above' if outcome.statistic > 0 else 'below'} {implied}."
    return check_of("spiegelhalter", outcome, subject.study.rules, passes, fails)


def _blochlinger(subject: Subject) -> Iterator[Check]:
    cells, rules, (pd, rate) = subject.cells, subject.study.rules, _pd_and_rate(subject)
    grades = cells.obligors[::-1], cells.defaults[::-1], cells.pds[::-1]
    try:
        if subject.sample.weighting:
            raise NotApplicable(
                "It needs the number of defaults, so it cannot take sampling weights."
            )
        level, shape, joint, implied = tests.blochlinger(*grades)
    except NotApplicable as reason:
        yield from (Check(key, str(reason)) for key in _BLOCHLINGER)
        return
    side = "below" if level.statistic > 0 else "above"
    yield check_of(
        "blochlinger-level",
        level,
        rules,
        f"The mean PD of {pd} agrees with the default rate of {rate}.",
        f"The mean PD of {pd} is {side} the default rate of {rate}.",
    )
    steep = "steep: they imply a higher" if shape.statistic < 0 else "flat: they imply a lower"
    yield check_of(
        "blochlinger-shape",
        shape,
        rules,
        f"The PDs rise as steeply as the default rates, and imply an AUC of {implied:.4f}.",
        f"The PDs are too {steep} AUC ({implied:.4f}) than the grades have.",
    )
    passes, fails = (
        "level and shape agree with the default rates.",
        "level and shape do not agree with the default rates.",
    )
    yield check_of("blochlinger", joint, rules, f"The PDs' {passes}", f"The PDs' {fails}")
    if subject.fitted:  # the test would steepen the PDs for the common factor a second time
        why = (
            "The PDs were fitted to these very defaults, so they already reflect this period's "
            "economy."
        )
        yield Check("blochlinger-correlated", why)
        return
    rho = rules.asset_correlation
    if rho is None:
        rho = float(np.average(corporate_correlation(cells.pds), weights=cells.obligors))
    given = f"At an asset correlation of {percent(rho)}, the PDs'"
    joint = tests.blochlinger(*grades, rho).joint
    yield check_of("blochlinger-correlated", joint, rules, f"{given} {passes}", f"{given} {fails}")


def _reliability_chart(subject: Subject) -> Chart:
    cells = subject.cells
    limits = intervals.clopper_pearson(*cells.counts.effective, 0.05)
    ends = floats([cells.pds.min() / 1.5, min(cells.pds.max() * 1.5, 1)])
    dots = Series("Grades, with 95% interval", cells.pds, cells.rates, "series_0", "points", limits)
    return Chart(
        "Default rate against PD (reliability diagram)",
        Axis("PD", "percent", log=True, span=(ends[0], ends[1])),
        Axis("Default rate (0 on the lower edge)", "percent", log=True),
        (Series("", ends, ends, "muted", "dash"), dots),
    )
