"""The checks that a validator would make of a table's rows."""

import polars as pl
from scipy.stats import hypergeom

from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.study.model.reading import Check
from pdcal_gui.study.model.roles import Roles
from pdcal_gui.study.model.sampling import suspicious_codes

Values = dict[str, pl.Series]

_LEVEL = 0.01


def obligors_in(values: Values, which: pl.Series) -> int:
    return int(values["obligors"].filter(which).sum() if "obligors" in values else which.sum())


def repeated_ids(body: Body, values: Values, roles: Roles) -> Check:
    title = "Repeated ids"
    if not roles.id:
        text = "A summary has no ids." if roles.obligors else "No id column is in use."
        return Check("ids", title, None, text)
    keys = pl.DataFrame({role: values[role] for role in ("ids", "period") if role in values})
    again = ~keys.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    within = " within a period" * ("period" in values)
    if not again.any():
        return Check("ids", title, True, f"No id in '{roles.id}' is repeated{within}.")
    advice = "" if within else " If these are later dates, choose a period column."
    text = (
        f"{counted(int(again.sum()), 'row')} repeat{'s' * (again.sum() == 1)} an earlier id in "
        f"'{roles.id}'{within}: {body.named(again)}. Each is counted as an obligor.{advice}"
    )
    return Check("ids", title, False, text)


def in_default(grades: tuple[str, ...], obligors: int, roles: Roles) -> Check:
    title = "Already in default"
    if roles.default_grade == "in":
        return Check("defaulted", title, None, "Every grade is kept, as you chose.")
    if not obligors:
        return Check("defaulted", title, True, "No grade is a default grade.")
    text = (
        f"Grade {listing(grades)} is taken for the default grade, and its "
        f"{counted(obligors, 'obligor')} left out: a PD is for those who are not yet in default."
    )
    return Check("defaulted", title, False, text)


def unrated(body: Body, values: Values, roles: Roles) -> tuple[Check, bool]:
    """The check, and whether the file itself calls some obligors unrated, as by NR."""
    title, gaps = "Unrated obligors", values["score"].is_null() if roles.score else None
    if gaps is None or not (size := obligors_in(values, gaps)):
        return Check("unrated", title, True, "Every obligor has a score."), False
    labels = body.text(str(roles.score), gaps.arg_true()).unique().sort().fill_null("a blank")
    share = percent(size / obligors_in(values, gaps | ~gaps))
    whom = f"{counted(size, 'obligor')} ({share})"
    text = f"Left out as having no score: {whom}, with {listing(labels, 4)}."
    return Check("unrated", title, False, text), labels.str.to_lowercase().is_in(
        words.UNRATED_WORDS
    ).any()


def codes(sample: Sample) -> Check:
    notices = suspicious_codes(sample)
    text = " ".join(notices) or "No score such as 0, -9 or 999 lies far from the rest."
    return Check("codes", "Suspicious codes", not notices, text)


def rate_left_out(values: Values, kept: pl.Series) -> Check:
    """Whether the rows with a gap default at another rate, by Fisher's exact test at 1%."""
    title, known = "Bias from gaps", ~kept & values["defaults"].is_not_null()
    if not (lost := obligors_in(values, known)):
        return Check("rate", title, None, "No obligor with a known outcome is left out for a gap.")
    used = obligors_in(values, kept)
    bad, lost_bad = (int(values["defaults"].filter(each).sum()) for each in (kept, known))
    drawn = hypergeom(used + lost, bad + lost_bad, lost)
    p_value = min(2 * min(drawn.cdf(lost_bad), drawn.sf(lost_bad - 1)), 1)
    text = (
        f"The {counted(lost, 'obligor')} left out for a gap default at {percent(lost_bad / lost)}, "
        f"and those used at {percent(bad / max(used, 1))}. "
    )
    if p_value < _LEVEL:
        both = percent((bad + lost_bad) / (used + lost))
        return Check(
            "rate", title, False, f"{text}That is beyond chance. Together they default at {both}."
        )
    return Check("rate", title, True, f"{text}Chance could explain that.")
