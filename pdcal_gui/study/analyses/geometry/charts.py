"""The pictures of the geometric benchmark."""

import numpy as np
from scipy.special import logit

from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.geometry.score import GeometricScore, Population
from pdcal_gui.engine.geometry.weights import shares
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.geometry.benchmark import LEVELLED, PAIR, Geometry
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places

_MOST_DOTS = 1200  # of each class


def share_bars(population: Population, weights: dict[str, Floats]) -> Chart:
    at = places(len(population.names))
    bars = (
        Series(name, at, shares(population, each), colour, "bars")
        for (name, each), colour in zip(weights.items(), ("series_0", "series_2"), strict=False)
    )
    across = Axis("Characteristic", names=population.names)
    return Chart(
        "Each characteristic's share of the score",
        across,
        Axis("Share (below 0: raises risk)", "change"),
        tuple(bars),
    )


def plotted_pair(result: Geometry) -> tuple[int, int]:
    """The places of the two chosen characteristics, or of those with the largest shares."""
    population = result.first.population
    chosen = [population.names.index(n) for n in result.study[PAIR] if n in population.names]
    largest = np.argsort(-abs(shares(population, result.first.score.weights))).tolist()
    first, second, *_ = dict.fromkeys((*chosen, *largest))
    return first, second


def boundary_chart(result: Geometry, both: bool = False) -> Chart:
    """A chart of the boundaries over two characteristics, with the others at their means."""
    first, (i, j) = result.first, plotted_pair(result)
    population = first.population
    rate, dots = population.default_rate, _plotted_rows(population)
    means = rate * population.bad.mean + (1 - rate) * population.good.mean
    spans = _span(dots, i), _span(dots, j)

    def line(name: str, score: GeometricScore, colour: str, dash: bool = False) -> Series:
        w, level = score.weights[[i, j]], score(means[None])[0]
        along = int(abs(w[0]) * np.ptp(spans[0]) > abs(w[1]) * np.ptp(spans[1]))
        points = np.full((2, 2), np.nan)
        points[along] = spans[along]
        if w[other := 1 - along]:
            offsets = points[along] - means[(i, j)[along]]
            points[other] = means[(i, j)[other]] - (level + w[along] * offsets) / w[other]
        return Series(name, points[0], points[1], colour, "dash" if dash else "line")

    def clouds(rows: list[Floats], names: list[str], colours: tuple[str, str]) -> list[Series]:
        each = zip(names, rows, colours, strict=True)
        return [Series(name, x[:, i], x[:, j], colour, "cloud") for name, x, colour in each]

    even = float(logit(result.pd))
    if both and not isinstance(second := result.second, str):
        defaults = [dots[1], _plotted_rows(second.population)[1]]
        names = [f"Defaults, {each.name}" for each in (first, second)]
        series = [
            *clouds(defaults, names, ("series_0", "series_2")),
            line(f"{first.name}, average risk", first.score.shifted(even), "series_0"),
            line(f"{second.name}, average risk", second.score.shifted(even), "series_2"),
        ]
    else:
        shift = result.shift * result.study[LEVELLED]
        series = [
            *clouds(dots, ["Non-defaults", "Defaults"], ("series_0", "series_2")),
            line(
                f"Average risk: PD {percent(result.pd)}",
                first.score.shifted(even),
                "text",
                dash=True,
            ),
            line("Geometric: PD 50%", first.score.shifted(shift), "text"),
        ]
        if not isinstance(result.model, str) and result.model_has_pds:
            series.append(line(f"{result.model_name}: PD 50%", result.model, "series_1"))
    across, up = (Axis(population.names[k], span=s) for k, s in zip((i, j), spans, strict=True))
    return Chart("Lines of equal PD", across, up, tuple(series))


def score_chart(result: Geometry, model: GeometricScore) -> Chart:
    rows = _plotted_rows(result.first.population)
    points = [np.column_stack([result.first.score(x), model(x)]) for x in rows]
    classes = zip(("Non-defaults", "Defaults"), points, ("series_0", "series_2"), strict=True)
    clouds = (Series(name, xy[:, 0], xy[:, 1], colour, "cloud") for name, xy, colour in classes)
    across = Axis("Geometric score", span=_span(points, 0))
    up = Axis(result.model_name, span=_span(points, 1))
    return Chart("Each obligor by both scores", across, up, tuple(clouds))


def _plotted_rows(population: Population) -> list[Floats]:
    """The characteristics of some evenly picked non-defaults, and of some defaults."""
    rows = (np.flatnonzero(flags) for flags in (~population.default, population.default))
    return [population.x[at[:: -(-len(at) // _MOST_DOTS)]] for at in rows]


def _span(dots: list[Floats], column: int) -> tuple[float, float]:
    """The range of an axis, without the far outliers that would squash the rest."""
    values = floats(np.concatenate([each[:, column] for each in dots]))
    low, high = np.quantile(values, (0.03, 0.97))
    reach = 0.5 * (high - low) or np.inf
    low, high = max(values.min(), low - reach), min(values.max(), high + reach)
    room = 0.03 * (high - low) or 1.0
    return float(low - room), float(high + room)
