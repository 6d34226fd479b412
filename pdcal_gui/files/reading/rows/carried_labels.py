"""Carries labels down where a pivot table or merged cells write each of them only once."""

from itertools import pairwise

import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import kind_of
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.study.model.roles import Roles

_MOST_ROWS = 2_000_000


def carry_labels_down(body: Body, labels: list[str], roles: Roles) -> None:
    """Fill the blanks of each column of `labels` in which they can only mean "as above"."""
    if len(body.frame) > _MOST_ROWS or body.table.contents.large:
        return
    is_summary = roles.obligors is not None
    for name in (each for each in labels if each != roles.default):
        text = body.cells(name)
        if not text.has_nulls() or (text[0] is None and not is_summary):
            continue
        text = body.text(name)
        inner = [each for each in labels[labels.index(name) + 1 :] if body.text(each).count()]
        least = 1 if roles.default in inner else 2  # one blank may be an unrated grade
        if _heads_groups(body, text, inner, least) if is_summary else _heads_obligors(text):
            key = str(body.names.index(name))
            if name in body.names[: body.shown]:
                body.notices.append(
                    f"A blank in '{name}' takes the label above it: {body.named(text.is_null())}."
                )
                body.remark(text.is_null(), name, "Read as {}", text.forward_fill())
            rows = pl.when(pl.col(key).is_not_null()).then("row").alias(f"{key} from")
            body.frame = body.frame.with_columns(pl.col(key).forward_fill(), rows.forward_fill())


def _heads_groups(body: Body, text: pl.Series, inner: list[str], least: int) -> bool:
    """Whether at `least` so many labels head rows which the labels on their right tell apart."""
    if not inner or (text == text.shift()).any():
        return False
    columns = [body.text(name) for name in inner]
    group = text.is_not_null().cum_sum().alias(text.name)
    members = pl.DataFrame([group, *(each.forward_fill() for each in columns)])
    members = members.filter(columns[-1].is_not_null())
    sizes = members[text.name].value_counts()[:, 1]
    return not members.is_duplicated().any() and (sizes > 1).sum() >= min(least, len(sizes)) > 0


def _heads_obligors(text: pl.Series) -> bool:
    """Whether a few labels, each written once, head long runs of blanks in a list of obligors."""
    labels = text.drop_nulls().head(MOST_GRADES + 1).to_list()
    if not 1 < len(labels) <= min(MOST_GRADES, len(text) // 3) or len(set(labels)) < len(labels):
        return False
    if not all(map(words.is_numeric, labels)) or kind_of(labels[0]) == "period":
        return True
    steps = (int(b) - int(a) for a, b in pairwise(labels))
    return all(map(str.isdecimal, labels)) and {*steps} == {1}
