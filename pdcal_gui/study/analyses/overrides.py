"""Overrides: how the final grades differ from the model's, and whether they rank better."""

from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.rows import Coded
from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.grading.scale import AnyScale, OwnGrades, grade_places
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.calibration.results import curve_key, evaluate
from pdcal_gui.study.display.charts import Axis, Chart, Series, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table, formatted, rows_of
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.own_grades import has_grades, own_grades
from pdcal_gui.study.model.study import Study


class Overrides(NamedTuple):
    """Sums by [model's grade, final grade], best first. `unknown` obligors have no final grade.

    `obligors` and `defaults` count rows, and the two totals take any weights.
    """

    names: tuple[str, ...]
    obligors: Floats
    defaults: Floats
    total: Floats
    total_defaults: Floats
    unknown: int

    def share(self, moved: np.ndarray) -> float:
        return float(moved.sum() / self.total.sum())

    @property
    def up(self) -> float:
        return self.share(np.tril(self.total, -1))

    @property
    def down(self) -> float:
        return self.share(np.triu(self.total, 1))

    def rates(self, final: bool) -> Floats:
        total, bad = (each.sum(axis=int(not final)) for each in (self.total, self.total_defaults))
        return bad / np.where(total > 0, total, np.nan)

    def auc(self, final: bool) -> float | None:
        """The chance that a default has a worse grade than a non-default. A tie counts half."""
        total, bad = (each.sum(axis=int(not final)) for each in (self.total, self.total_defaults))
        good = total - bad
        pairs = bad.sum() * good.sum()
        return float(bad @ (good.cumsum() - good / 2) / pairs) if pairs else None


def _scale_of(study: Study, final: Coded) -> AnyScale:
    """The grades that the final ones are among: the file's own, or else the master scale's."""
    scales: list[AnyScale] = [own_grades(study.pooled)] if has_grades(study.pooled) else []
    for scale in (*scales, study[settings.SCALE]):
        known = {"", *map(label_key, scale.names)}
        if not (unknown := [name for name in final.names if label_key(name) not in known]):
            return scale
    raise InputError(
        f"The final grades {listing(unknown)} are neither among the score's grades nor on the "
        f"master scale {study[settings.SCALE].name}. Load the scale that they belong to."
    )


def _run(study: Study) -> Overrides:
    data = study.fitted
    rows = data.as_rows()
    if rows.final is None:
        raise InputError(
            "Choose the column of final grades in the Data workspace to see the overrides. If "
            "ratings are overridden and no such column exists, list a margin of category A."
        )
    scale, keys = _scale_of(study, rows.final), data.sample.axis.keys(rows.score)
    own = isinstance(scale, OwnGrades)
    model = grade_places(scale, keys, keys if own else evaluate(study).final.curve.pd_at_keys(keys))
    known, size = [*map(label_key, scale.names)], len(scale.names)
    at = np.array([known.index(label_key(name)) if name else -1 for name in rows.final.names])
    final, obligors = (
        at[rows.final.codes],
        np.ones(len(keys)) if rows.obligors is None else rows.obligors,
    )
    cells = model * size + np.where(final < 0, model, final)
    weights = 1.0 if rows.weights is None else rows.weights
    columns = obligors, rows.defaults * 1.0, obligors * weights, rows.defaults * weights
    sums = (np.bincount(cells, each, size * size).astype(float) for each in columns)
    n, d, total, bad = (each.reshape(size, size) for each in sums)
    return Overrides(scale.names, n, d, total, bad, int(obligors[final < 0].sum()))


def _describe(study: Study, result: Overrides) -> Findings:
    model, final = result.auc(final=False), result.auc(final=True)
    text = (
        f"Overrides move {formatted(result.up, 'percent')} of obligors to a better grade and "
        f"{formatted(result.down, 'percent')} to a worse one."
    )
    if model and final:
        text += f" The AUC is {model:.4f} by the model's grades and {final:.4f} by the final ones."
    if result.unknown:
        text += (
            f" {counted(result.unknown, 'obligor')} without a final grade keep the model's: list a "
            "margin of category A for that."
        )
    figures = {
        "up": Figure("Moved to a better grade", result.up, "percent"),
        "down": Figure("Moved to a worse grade", result.down, "percent"),
        "model_auc": Figure("AUC of the model's grades", model, "ratio"),
        "final_auc": Figure("AUC of the final grades", final, "ratio"),
        "unknown": Figure("Without a final grade", result.unknown, "count"),
    }
    columns = (
        Column("Grade", id="name"),
        Column("Obligors, by the model", "count", id="model_obligors"),
        Column("Default rate, by the model", "percent", id="model_rate"),
        Column("Obligors, final", "count", id="obligors"),
        Column("Defaults, final", "count", id="defaults"),
        Column("Default rate, final", "percent", id="rate"),
    )
    before, after = result.obligors.sum(axis=1), result.obligors.sum(axis=0)
    rates = result.rates(final=False), result.rates(final=True)
    rows = rows_of(result.names, before, rates[0], after, result.defaults.sum(axis=0), rates[1])
    note = "The counts are rows, and the rates and shares take their sampling weights."
    note *= not np.array_equal(result.total, result.obligors)
    table = Table("final_grades", "By grade", columns, rows, note).where(held := before + after > 0)
    grades = [dict(zip((c.id for c in columns), row, strict=True)) for row in table.rows]
    json = {**{key: figure.value for key, figure in figures.items()}, "grades": grades}
    xs, names = places(held.sum()), tuple(np.array(result.names)[held].tolist())
    seen = [np.where(each[held] > 0, each[held], np.nan) for each in rates]
    series = (
        Series("By the model", xs, seen[0], "series_0", "points"),
        Series("Final", xs, seen[1], "series_1", "marks"),
    )
    axes = Axis("Grade", names=names), Axis("Default rate", "percent", log=True)
    return Findings(
        text,
        (table, figure_table("overrides", "Overrides", [*figures.values()])),
        {"overrides": json},
        (Chart("Default rates before and after the overrides", *axes, series),),
        "yellow" if result.unknown else "info",
    )


OVERRIDES = Analysis(
    id="overrides",
    title="Overrides",
    summary="Compare the final grades with the model's.",
    inputs=(settings.SCALE, settings.OWN_SCALE),
    depends_on=curve_key,
    run=lambda study: [_run(study)],
    describe=_describe,
    on_request=False,
    applies=lambda study: study.data and study.data.rows and study.data.rows.final,
    command=Command(calibrated=None),
    workspace="target",
    section="overrides",
)
