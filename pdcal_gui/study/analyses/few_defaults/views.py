"""The page on few defaults: its conclusion, tables, chart and JSON."""

from typing import Any

import numpy as np

from pdcal_gui.engine.calibration.correlated_years import MOST_DEFAULTS
from pdcal_gui.engine.calibration.pools import LONG_RUN_ADVICE
from pdcal_gui.engine.errors import counted, percent
from pdcal_gui.study.analyses.few_defaults.estimates import (
    PRIOR_LIMIT,
    FewDefaults,
    adopted_estimate,
    uses_bounds,
)
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted, rows_of
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import has_dates
from pdcal_gui.study.model.study import Study

PURPOSE = (
    "This page gives prudent PDs where defaults are few, assuming that the grades are in the right "
    "order and that one economic factor moves all obligors."
)

_MEANINGS = {
    "bound": "The highest PD that the defaults allow at this confidence.",
    "conservative": "The mean PD, if high PDs were thought more likely beforehand.",
    "neutral": "The mean PD, if all PDs were equally likely beforehand.",
    "limited": "The same, if no PD above that limit was thought possible.",
}
_ADOPTED = {
    "bound": "bound",
    "conservative": "conservative Bayesian estimate",
    "neutral": "neutral estimate",
    "limited": "Bayesian estimate with a prior that is flat up to {}",
}
_INDEPENDENT = Column("If independent", "percent", "The same without a correlation.", id="plain")


def estimate_names(study: Study) -> dict[str, str]:
    return {
        "bound": f"Bound at {percent(study[settings.CONFIDENCE])}",
        "conservative": "Conservative",
        "neutral": "Neutral",
        "limited": f"Neutral, up to {percent(study[PRIOR_LIMIT])}",
    }


def assumptions(study: Study, result: FewDefaults) -> str:
    """How defaults and years are taken to depend on each other."""
    options, whole = study.options, result.whole
    cohort = f"The counts are one cohort over {whole.followed} years. " * (whole.followed > 1)
    if not options.correlation:
        return f"{cohort}Defaults are taken as independent."
    text = f"{cohort}The asset correlation is {percent(options.correlation)}"
    if whole.years == 1:
        return f"{text}, and all obligors share one year."
    return (
        f"{text}, over {whole.years} years with a correlation of {options.autocorrelation:g} from "
        "one to the next."
    )


def _bounds_in_use(study: Study, result: FewDefaults) -> str:
    if study[settings.SCALE_TO_BOUND]:
        return " The curve is the grades' bounds, scaled to that of the whole."
    mean = formatted(float(result.grades.bounds[-1]) / result.grades.factor, "percent")
    return f" The curve is the grades' bounds, which average {mean}."


def _conclusion(study: Study, result: FewDefaults) -> str:
    sample, pds = (
        study.fitted.sample,
        {k: formatted(v, "percent") for k, v in result.estimates.items()},
    )
    owner = "segment" if study.segment else "portfolio"
    among = "obligor" if len(result.whole.obligors) == 1 else "obligor-year"
    text = (
        f"With {counted(sample.defaults, 'default')} in {counted(sample.obligors, among)}, the "
        f"{owner}'s PD is at most {pds['bound']} at {percent(study[settings.CONFIDENCE])} "
        "confidence."
    )
    text += f" The neutral Bayesian estimate is {pds['neutral']}." * bool(pds["neutral"])
    if key := adopted_estimate(study, result):
        text += f" The target PD is the {_ADOPTED[key].format(percent(study[PRIOR_LIMIT]))}."
    elif uses_bounds(study):
        text += _bounds_in_use(study, result)
    return f"{text} {assumptions(study, result)}"


def _notices(study: Study, result: FewDefaults) -> tuple[str, ...]:
    options, notices, whole = study.options, [*result.grades.notices], result.whole
    if result.too_many and not any(LONG_RUN_ADVICE in each for each in notices):
        notices.append(f"There are more than {MOST_DEFAULTS} defaults. {LONG_RUN_ADVICE}")
    as_one = options.correlation and whole.years == 1 and not options.correlated_years
    if as_one and has_dates(study.dataset) and not result.too_many:
        notices.append(
            "The data has several years, which are taken as one. Count year by year "
            "(--correlated-years) for bounds that allow for good and bad years evening out."
        )
    rate, limit = study.fitted.sample.default_rate / whole.followed, study[PRIOR_LIMIT]
    if rate > limit and result.bayesian.limited:
        notices.append(
            f"The prior's highest PD of {percent(limit)} is below the default rate of "
            f"{percent(rate)}, so the estimate that is flat up to it is too low."
        )
    return tuple(notices)


def _grades(study: Study, result: FewDefaults) -> dict[str, list[Any]]:
    """The grades' figures by their keys in the JSON, best grade first."""
    sample, grades = study.fitted.sample, result.grades
    counts, scores = sample.counts(grades.edges), sample.axis.scores(sample.keys)

    def name(first: int, last: int) -> str:
        labels = (formatted(sample.axis.label(scores[at]), "number") for at in (last, first))
        return " to ".join(dict.fromkeys(labels))

    columns = {
        "name": [*map(name, grades.edges[:-1], grades.edges[1:] - 1)],
        "obligors": counts.obligors.astype(int).tolist(),
        "defaults": counts.defaults.astype(int).tolist(),
        "default_rate": counts.rates.tolist(),
        "pooled_obligors": [sum(pool.obligors) for pool in grades.pools],
        "pooled_defaults": [sum(pool.defaults) for pool in grades.pools],
        "bound": grades.pds.tolist(),
        "scaled": (grades.pds * grades.factor).tolist(),
    }
    return {key: values[::-1] for key, values in columns.items()}


def _grade_table(study: Study, result: FewDefaults, grades: dict[str, list[Any]]) -> Table:
    pooled = "The count in this grade and all worse ones."
    columns = {
        "name": Column("Grade", tip="Grades run from best to worst."),
        "obligors": Column("Obligors", "count"),
        "defaults": Column("Defaults", "count"),
        "pooled_obligors": Column("Pooled obligors", "count", pooled),
        "pooled_defaults": Column("Pooled defaults", "count", pooled),
        "bound": Column(
            "Bound",
            "percent",
            "The highest yearly PD that the defaults of this and all worse grades allow, at this "
            "confidence.",
        ),
        "scaled": Column("Scaled", "percent", settings.SCALE_TO_BOUND.tip),
    }
    note = (
        "Each grade is pooled with all worse ones. Scaled by "
        f"{result.grades.factor:.3f}, the bounds average to the portfolio's."
    )
    title = f"Pluto–Tasche's bounds at {percent(study[settings.CONFIDENCE])} confidence"
    rows = rows_of(*(grades[key] for key in columns))
    return Table("bounds", title, tuple(c._replace(id=k) for k, c in columns.items()), rows, note)


def _estimate_table(study: Study, result: FewDefaults) -> Table:
    columns = Column("Estimate"), Column("PD", "percent"), _INDEPENDENT
    plain = result.by_confidence[study[settings.CONFIDENCE]][1], *result.independent
    rows = rows_of(
        estimate_names(study).values(), result.estimates.values(), plain, _MEANINGS.values()
    )
    note = "The last three are Bayesian estimates (Tasche 2013)."
    meaning = Column("Meaning", wraps=True)
    return Table("estimates", "The whole portfolio's PD", (*columns, meaning), rows, note)


def _confidence_table(result: FewDefaults) -> Table:
    columns = Column("Confidence"), Column("Bound", "percent"), _INDEPENDENT
    rows = tuple((percent(level), *pds) for level, pds in result.by_confidence.items())
    return Table("confidence", "The portfolio's bound by confidence", columns, rows)


def _chart(result: FewDefaults, grades: dict[str, list[Any]]) -> Chart:
    xs, rates = places(len(grades["name"])), floats(grades["default_rate"]) / result.whole.followed
    series = [
        Series("Bound", xs, floats(grades["bound"]), series_colour(0)),
        Series("Scaled", xs, floats(grades["scaled"]), series_colour(1), "dash"),
    ]
    if rates.any():
        held = np.flatnonzero(rates)
        series.append(
            Series("Yearly default rate", xs[held], rates[held], series_colour(2), "points")
        )
    x, y = Axis("Grade", names=tuple(grades["name"])), Axis("PD", "percent", log=True)
    return Chart("Bounds by grade", x, y, tuple(series))


def findings(study: Study, result: FewDefaults) -> Findings:
    grades, options = _grades(study, result), study.options
    tables: tuple[Table, ...] = (
        _grade_table(study, result, grades),
        _estimate_table(study, result),
        _confidence_table(result),
    )
    json = {
        **{each.id: study[each] for each in (*settings.BOUNDS, PRIOR_LIMIT)},
        "years": result.whole.years,
        "bound": result.estimates["bound"],
        "factor": result.grades.factor,
        "bayesian": result.bayesian._asdict(),
        "by_confidence": [
            {"confidence": c, "bound": b[0]} for c, b in result.by_confidence.items()
        ],
        "grades": [
            dict(zip(grades, row, strict=True)) for row in zip(*grades.values(), strict=True)
        ],
    }
    return Findings(
        _conclusion(study, result),
        tables if options.correlation else tuple(t.without(_INDEPENDENT.id) for t in tables),
        {"few_defaults": json},
        (_chart(result, grades),),
        notices=_notices(study, result),
    )
