"""The segments: their rates, and whether a grade means the same in each."""

import numpy as np

from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import listing, percent
from pdcal_gui.engine.numerics.kernels import in_parallel
from pdcal_gui.engine.validation import stability
from pdcal_gui.engine.validation.multiple import adjusted
from pdcal_gui.study.analyses.validation.checks import Check, Page, light_of, page
from pdcal_gui.study.analyses.validation.groups import by_group
from pdcal_gui.study.analyses.validation.subject import Subject
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.settings import OWN_SCALE


def segments_page(subject: Subject) -> Page:
    segment, rules = subject.rows.segment, subject.study.rules
    if segment is None:
        return page("segment", [Check("homogeneity", "There is no segment column.")])

    def sample_of(code: int) -> Sample:
        return subject.rows.bare().where(segment.codes == code).sample(subject.sample.axis)

    samples = in_parallel(sample_of, range(len(segment.names)))
    groups = by_group("Segment", segment.names, subject.sums.by_segment, samples, rules)
    if subject.by_segment and subject.study[OWN_SCALE]:
        why = "Each segment has its own PD for each grade, so they need not default alike."
        json = {"segments": groups.json}
        return page("segment", [Check("homogeneity", why)], [groups.table], groups.charts, json)
    cells, names = subject.sums.by_segment.at((slice(None), subject.held)), subject.held_names
    p = stability.homogeneity(*cells.counts.effective)
    # With two segments, the test of one is the test of the other, so it counts once.
    distinct = p[:1] if len(p) == 2 else p
    corrected = np.broadcast_to(adjusted(distinct.ravel(), "holm").reshape(distinct.shape), p.shape)

    fewest = f"{stability.FEWEST_A_SIDE}{' effective' * bool(subject.sample.weighting)} obligors"

    def cell(i: int, j: int) -> Figure:
        if np.isnan(p[i, j]):
            return Figure("", None)
        light = light_of(corrected[i, j], rules)
        rows = f"{cells.obligors[i, j]:,.0f}" + " before weighting" * bool(subject.sample.weighting)
        tip = f"Default rate {percent(cells.rates[i, j])} of {rows}."
        return Figure("", float(p[i, j]), "p_value", tip, light * (light != "green"))

    table = Table(
        "homogeneity",
        "Homogeneity: each segment against the rest of its grade",
        (Column("Grade"), *(Column(name, "p_value") for name in segment.names)),
        tuple((name, *(cell(i, j) for i in range(len(p)))) for j, name in enumerate(names)),
        "A small p-value means that the segment defaults at another rate than the rest of its "
        "grade. It is coloured where that holds after Holm's correction, and blank without "
        f"defaults or with under {fewest} on either side.",
    )
    if np.isnan(p).all():
        enough = f"{fewest} both in and outside a segment"
        check = Check("homogeneity", f"No grade has defaults and {enough}.")
    else:
        failing = np.argwhere(corrected[: len(distinct)] <= rules.yellow_level).tolist()
        where = listing((f"{segment.names[i]} in grade {names[j]}" for i, j in failing), 4)
        sentence = "Within each grade, the segments default alike."
        if failing:
            sentence = f"A segment defaults at another rate than the rest of its grade: {where}."
        least = float(np.nanmin(corrected))
        check = Check("homogeneity", sentence, light_of(least, rules), None, least)
    tested = {"segments": groups.json, "homogeneity": p.tolist()}
    return page("segment", [check], [groups.table, table], groups.charts, tested)
