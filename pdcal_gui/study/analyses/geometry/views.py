"""What the geometric benchmark shows: the weights, the boundary, and a second population."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import NotApplicable, percent
from pdcal_gui.engine.geometry.score import GeometricScore, Population
from pdcal_gui.engine.geometry.weights import Bootstrap, angle, shares
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.ranking.discrimination import auc_sums
from pdcal_gui.study.analyses.geometry import charts
from pdcal_gui.study.analyses.geometry.benchmark import LEVELLED, Geometry, Group, geometry
from pdcal_gui.study.analyses.validation.checks import PAGE_TITLES, Check, Page, light_of, page
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table, formatted, rows_of
from pdcal_gui.study.model.study import Study

_MOST_RANKED = 200_000
# Scores that are 5° apart have a correlation of 0.996.
_SMALL_ANGLE, _SMALL_AUC_GAP = 5, 0.002
_TOO_SMALL = "The difference between the two sets of weights is too small to matter."
_NAME = Column("Characteristic")
_SEPARATION = "How far apart the average default and non-default lie, in standard deviations."
_LEVELLING = "Added to the score, it makes the PDs average to the portfolio's PD."
_PURPOSE = "This checks a model's weights against those that the data suggest, the geometric ones."
_ANGLE = "Two sets of weights are 0° apart if they rank alike, and 90° if they are unrelated."


class GeometryPages(NamedTuple):
    """The three pages of the geometry, and the two characteristics that their charts plot."""

    pages: tuple[Page, ...]
    pair: tuple[str, ...]


def geometry_pages(study: Study) -> Iterator[GeometryPages]:
    for result in geometry(study):
        pages = _weights_page(result), _boundary_page(result), _populations_page(result)
        names = result.first.population.names
        pair = tuple(names[i] for i in charts.plotted_pair(result)) if len(names) > 1 else ()
        yield GeometryPages(pages, pair)


def _auc_and_mean_pd(
    result: Geometry, score: GeometricScore, population: Population
) -> tuple[float, float]:
    def measure() -> tuple[float, float]:
        scores, weights = score(population.x), population.sampling
        sample = Sample.from_rows(scores.clip(-1e99, 1e99), population.default, weights=weights)
        return auc_sums(sample)[0], float(np.average(expit(-scores), weights=weights))

    key = population, score.weights.tobytes(), score.constant
    return result.study.store.once(key, measure)


def _angle_check(
    result: Geometry, key: str, other: GeometricScore, sentence: str, auc_gap: float
) -> Check:
    """The check of the angle to another score. `sentence` has a place for that angle."""
    test = result.against_model if key == "geometry-angle" else result.against_second
    try:
        degrees = angle(result.first.population, result.first.score.weights, other.weights)
    except NotApplicable as reason:
        return Check(key, str(reason))
    sentence = sentence.replace("…°", f"{degrees:.1f}°")
    if not isinstance(test, Bootstrap):
        return Check(key, f"{sentence} {test or 'Resampling…'}")
    light = light_of(test.p_value, result.study.rules)
    side = "within" if light == "green" else "beyond"
    evidence = f"p-value {formatted(test.p_value, 'p_value')}, from {test.resamples} resamples"
    sentence += f" That is {side} sampling noise ({evidence})."
    if degrees > 90 and result.own_weights:
        sentence += " Above 90°, the weights' direction is probably the wrong way round."
    advice = ""
    if degrees < _SMALL_ANGLE and auc_gap < _SMALL_AUC_GAP:
        advice = (
            f"The light is {light} because the data can detect even so slight a difference. The "
            f"angle is below {_SMALL_ANGLE}° and the AUCs differ by less than {_SMALL_AUC_GAP}, "
            "so the weights need no change."
        )
    return Check(key, sentence, light, degrees, test.p_value, own_advice=advice)


def _concluded(check: Check, findings: Findings, purpose: str) -> Findings:
    """The page with its purpose. It raises no alarm over a difference that is only detectable."""
    findings = replace(findings, conclusion=f"{findings.conclusion} {purpose}")
    if not (check.advice and check.own_advice):
        return findings
    return replace(findings, conclusion=f"{_TOO_SMALL} {findings.conclusion}", tone="info")


def _share_table(
    population: Population, weights: dict[str, Floats], test: Bootstrap | str | None
) -> Table:
    (first, ours), (second, theirs) = ((name, shares(population, w)) for name, w in weights.items())
    limits = test[1:3] if isinstance(test, Bootstrap) else np.full((2, len(ours)), np.nan)
    signs = [Figure("", "Opposite", tone="yellow") if flip else None for flip in ours * theirs < 0]
    tip = "How much of the score this characteristic drives. Below 0, a higher value is riskier."
    columns = (
        _NAME,
        *(Column(name, "change", tip) for name in (first, second)),
        Column("Difference", "change"),
        *(Column(end, "change", "The difference's 95% interval.") for end in ("From", "To")),
        Column("Signs", tip="Opposite if the two disagree on whether a higher value is riskier."),
    )
    rows = rows_of(population.names, ours, theirs, theirs - ours, *limits, signs)
    return Table("shares", "Each characteristic's share of the score", columns, rows, _ANGLE)


def _weights_page(result: Geometry) -> Page:
    population, model, names = result.first.population, result.model, result.first.population.names
    linear = result.first.score.shifted(result.shift * result.study[LEVELLED])
    delta = float(population.norm(linear.weights))
    scores = {"Geometric, linear": linear, "Geometric, quadratic": result.quadratic}
    scores[result.model_name] = model
    measured = {
        name: _auc_and_mean_pd(result, score, population)
        for name, score in scores.items()
        if not isinstance(score, str)
    }
    auc = measured["Geometric, linear"][0]
    normal = {"Geometric, linear": float(ndtr(delta / math.sqrt(2)))}
    weights, tables = {"Geometric": linear.weights}, []
    figures = [
        Figure("Portfolio's PD", result.pd, "percent", "The target PD, or else the default rate."),
        Figure("Separation", delta, "ratio", _SEPARATION),
        Figure("Constant", linear.intercept, "number", "Added to the weighted characteristics."),
        Figure("Log-odds of that PD", math.log(1 / result.pd - 1), "ratio", "ln((1 − PD)/PD)."),
        Figure("Shift to match the mean PD", result.shift, "ratio", _LEVELLING),
    ]
    json: dict[str, object] = {
        "characteristics": names,
        "rows": len(population.x),
        "defaults": population.bad.count,
        "pd": result.pd,
        "weights": linear.weights.tolist(),
        "constant": linear.intercept,
        "levelling_shift": result.shift,
        "separation": delta,
        "shares": shares(population, linear.weights).tolist(),
        "auc": auc,
        "normal_auc": normal["Geometric, linear"],
        "mean_pd": measured["Geometric, linear"][1],
        "quadratic_auc": measured.get("Geometric, quadratic", (None,))[0],
        "default_means": population.bad.mean.tolist(),
        "non_default_means": population.good.mean.tolist(),
        "covariance": population.covariance.tolist(),
        "rival": None,
    }
    if isinstance(model, str):
        check = Check("geometry-angle", f"The geometric score has an AUC of {auc:.4f}. {model}")
    else:
        theirs = measured[result.model_name][0]
        whose = "own" if result.own_weights else "logistic"
        aucs = f"AUC {theirs:.4f} against {auc:.4f}"
        sentence = f"The {whose} weights are …° from the geometric ones ({aucs})."
        check = _angle_check(result, "geometry-angle", model, sentence, abs(theirs - auc))
        weights[result.model_name], length = model.weights, float(population.norm(model.weights))
        reach = linear.weights @ population.covariance @ model.weights / (length or 1)
        normal[result.model_name] = float(ndtr(reach / math.sqrt(2)))
        tables.append(_share_table(population, weights, result.against_model))
        scale = length / delta if result.model_has_pds and delta else None
        tip = "Above 1, the model's PDs spread more widely than the data support."
        figures += [Figure("Spread of the model's PDs", scale, "ratio", tip)] * (scale is not None)
        json["rival"] = {
            "own": result.own_weights,
            "weights": model.weights.tolist(),
            "constant": model.intercept if result.model_has_pds else None,
            "shares": shares(population, model.weights).tolist(),
            "auc": theirs,
            "angle": check.statistic,
            "p_value": check.p_value,
            "scale": scale,
        }
    without_pds = None if result.model_has_pds else result.model_name
    spreads = population.bad.mean, population.good.mean, population.spreads
    moments = "Mean, defaults", "Mean, non-defaults", "Spread"
    columns = (
        Column("Score"),
        Column("AUC", "ratio"),
        Column("AUC if normal", "ratio", "The AUC if the characteristics were bell-shaped."),
        Column("Mean PD", "percent", "Skewed characteristics move it off the portfolio's PD."),
    )
    rows = tuple(
        (name, area, normal.get(name), None if name == without_pds else mean)
        for name, (area, mean) in measured.items()
    )
    note = result.quadratic if isinstance(result.quadratic, str) else ""
    tables += (
        Table("scores", "How well each score ranks", columns, rows, note),
        figure_table("linear_score", "The linear geometric score", figures),
        Table(
            "weights",
            "Weights and averages",
            (_NAME, *(Column(name, "number") for name in (*weights, *moments))),
            rows_of(names, *weights.values(), *spreads),
            "A higher score is better. The spread is the standard deviation among obligors with "
            "the same outcome.",
        ),
    )
    bars = charts.share_bars(population, weights)
    checks, findings = page("weights", [check], tables, [bars], json)
    return Page(checks, replace(_concluded(check, findings, _PURPOSE), notices=result.notices))


def _boundary_page(result: Geometry) -> Page:
    population, model = result.first.population, result.model
    pictures = [charts.boundary_chart(result)] if len(population.names) > 1 else []
    tables = []
    if not isinstance(model, str):
        pictures.append(charts.score_chart(result, model))
        tables.append(_rank_gap_table(result, model))
    columns = _NAME, *(Column(name, "number") for name in population.names)
    rows = rows_of(population.names, *population.covariance)
    tables.append(
        Table("covariance", "Covariance among obligors with the same outcome", columns, rows)
    )
    sentence = (
        "This shows how two characteristics separate the defaults from the rest. Along each line "
        "the PD is the same, with the other characteristics at their means. No line is a lending "
        "cut-off."
    )
    if len(population.names) == 1:
        sentence = "Choose two or more characteristics to see how they separate the defaults."
    findings = Findings(sentence, tuple(tables), {}, tuple(pictures))
    return Page((), replace(findings, id="boundary", title=PAGE_TITLES["boundary"]))


def _rank_gap_table(result: Geometry, model: GeometricScore) -> Table:
    population = result.first.population
    some = slice(None, None, -(-len(population.x) // _MOST_RANKED))
    scores = result.first.score(population.x[some]), model(population.x[some])
    weights = np.ones(len(scores[0])) if population.sampling is None else population.sampling[some]
    ours, theirs = (_shares_below(each, weights) for each in scores)
    at, tip = np.argsort(-abs(ours - theirs))[:10], "The share of obligors with a worse score."
    columns = (
        Column("Row", "count", "In the file."),
        Column("Outcome"),
        Column("Geometric rank", "change", tip),
        Column(f"{result.model_name} rank", "change", tip),
        Column("Geometric score", "ratio"),
        Column("Geometric PD", "percent"),
    )
    outcomes = np.where(population.default[some][at], "Default", "Non-default")
    score = scores[0][at] + result.shift * result.study[LEVELLED]
    numbers = result.first.numbers[some][at]
    rows = rows_of(numbers, outcomes, ours[at], theirs[at], score, expit(-score))
    note = f"Among one row in {some.step}." * (some.step > 1)
    return Table("disputed_ranks", "Obligors whose ranks differ most", columns, rows, note)


def _shares_below(scores: Floats, weights: Floats) -> Floats:
    order = np.argsort(scores)
    running = np.append(0.0, weights[order].cumsum())
    return running[np.searchsorted(scores[order], scores)] / running[-1]


def _populations_page(result: Geometry) -> Page:
    first, second = result.first, result.second
    if isinstance(second, str):
        return page("populations", [Check("geometry-stability", second)], json={"second": None})
    groups: dict[str, Group] = {first.name: first}
    groups[second.name + " (second)" * (second.name == first.name)] = second
    a, b = first.population, second.population
    weights = {name: group.score.weights for name, group in groups.items()}
    centre = a.default_rate * a.bad.mean + (1 - a.default_rate) * a.good.mean
    gap = float(second.score(centre[None])[0] - first.score(centre[None])[0])
    sentence = f"From {first.name} to {second.name}, the geometric weights turn by …°."
    aucs = [[_auc_and_mean_pd(result, g.score, on)[0] for on in (a, b)] for g in groups.values()]
    auc_gap = float(np.ptp(aucs, axis=0).max())
    check = _angle_check(result, "geometry-stability", second.score, sentence, auc_gap)
    deltas = [float(g.population.norm(g.score.weights)) for g in groups.values()]
    shifts = (b.bad.mean - a.bad.mean) / a.spreads, (b.good.mean - a.good.mean) / a.spreads
    tables = (
        _share_table(a, weights, result.against_second),
        Table(
            "populations",
            "Each population's score",
            (
                Column("Built on"),
                Column("Separation", "ratio", _SEPARATION),
                *(Column(f"AUC on {name}", "ratio") for name in groups),
            ),
            rows_of([*groups], deltas, *zip(*aucs, strict=True)),
            f"Both at a PD of {percent(result.pd)}. For the first population's average obligor, "
            f"the second score is {gap:+.4f} log-odds from the first. Weights that turn call for "
            "a new scorecard, and such a gap alone only for a new calibration.",
        ),
        Table(
            "mean_shifts",
            "How far the averages moved, in standard deviations",
            (_NAME, Column("Defaults", "ratio"), Column("Non-defaults", "ratio")),
            rows_of(a.names, *shifts),
        ),
    )
    json = {
        "angle": check.statistic,
        "p_value": check.p_value,
        "weights": second.score.weights.tolist(),
        "shares": shares(a, second.score.weights).tolist(),
        "separation": deltas[1],
        "aucs": aucs,
        "level_gap": gap,
        "default_shifts": shifts[0].tolist(),
        "non_default_shifts": shifts[1].tolist(),
    }
    pictures = [charts.share_bars(a, weights)]
    pictures += [charts.boundary_chart(result, both=True)] if len(a.names) > 1 else []
    checks, findings = page("populations", [check], tables, pictures, {"second": json})
    purpose = "This shows whether the same characteristics drive risk in both populations."
    return Page(checks, _concluded(check, findings, purpose))
