"""Carries labels down where a pivot table or merged cells write each of them only once."""

from itertools import pairwise

import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import kind_of
from pdcal_gui.files.reading.rows.body import Body

_MOST_ROWS = 2_000_000


def carry_labels_down(body: Body, labels: list[str], is_summary: bool) -> None:
    """Fill the blanks of each column of `labels` in which they can only mean "as above"."""
    for name in labels if len(body.frame) <= _MOST_ROWS and not body.table.contents.large else ():
        text = body.cells(name)
        if text[0] is None or not text.has_nulls():
            continue
        text = body.text(name)
        inner = [each for each in labels[labels.index(name) + 1 :] if body.text(each).count()]
        if _heads_groups(body, text, inner) if is_summary else _heads_obligors(text):
            key = str(body.names.index(name))
            if name in body.names[: body.shown]:
                body.notices.append(
                    f"A blank in '{name}' takes the label above it: {body.named(text.is_null())}."
                )
                body.remark(text.is_null(), name, "Read as {}", text.forward_fill())
            rows = pl.when(pl.col(key).is_not_null()).then("row").alias(f"{key} from")
            body.frame = body.frame.with_columns(pl.col(key).forward_fill(), rows.forward_fill())


def _heads_groups(body: Body, text: pl.Series, inner: list[str]) -> bool:
    """Whether each label heads rows which the labels on its right tell apart."""
    if not inner or ((text == text.shift()).any()):
        return False
    columns = (body.text(name).alias(str(i)) for i, name in enumerate(inner))
    groups = pl.DataFrame([text.is_not_null().cum_sum().alias("group"), *columns])
    last = pl.col(str(len(inner) - 1))
    members = groups.with_columns(pl.exclude("group").forward_fill()).filter(
        groups.select(last.is_not_null()).to_series()
    )
    return (
        not members.is_duplicated().any()
        and len(members.filter(pl.col("group").is_duplicated())) > 0
    )


def _heads_obligors(text: pl.Series) -> bool:
    """Whether a few labels, each written once, head long runs of blanks in a list of obligors."""
    labels = text.drop_nulls().head(MOST_GRADES + 1).to_list()
    if not 1 < len(labels) <= min(MOST_GRADES, len(text) // 3) or len(set(labels)) < len(labels):
        return False
    if not all(map(words.is_numeric, labels)) or kind_of(labels[0]) == "period":
        return True
    return all(map(str.isdecimal, labels)) and all(
        int(b) - int(a) == 1 for a, b in pairwise(labels)
    )
