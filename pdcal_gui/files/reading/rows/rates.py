"""Turns default rates back into whole numbers of defaults."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.rows.columns import refuse
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles

_HIGHEST_MEAN = 0.25  # above which rates without a sign are more likely to be in per cent


class Rates(NamedTuple):
    """Rates as fractions, and the most by which their rounding can have moved them.

    `guess` is the shape that they were taken for, if the other would give whole defaults too.
    """

    fractions: Floats
    error: Floats
    guess: str | None


def as_fractions(body: Body, numbers: pl.Series, sizes: Floats, roles: Roles) -> Rates:
    """The rates in the unit that the analyst, their signs, or whole numbers of defaults show."""
    text, rates = body.text(numbers.name), numbers.to_numpy()
    signed = text.str.ends_with("%").fill_null(False).to_numpy()
    decimals = text.str.extract(r"[.,](\d+)").str.len_chars().fill_null(0).to_numpy()
    error, guess = 0.5 * 0.1 ** int(decimals.max()), None

    def misfits(unit: float) -> int:
        """How many rates no whole number of defaults could give, if they are in this unit."""
        defaults = sizes * rates * unit
        return int((abs(defaults - defaults.round()) > sizes * error * unit + 1e-6).sum())

    if re.search(r"(?i)\bbps?\b|basis ?p", numbers.name):
        unit = 1e-4
    elif roles.shape == "percentages" or np.nanmax(rates[~signed], initial=0) > 1:
        unit = 0.01
    elif roles.shape or signed.any():
        unit = 1
    elif misfits(1) != misfits(0.01):
        unit = min((1, 0.01), key=misfits)
    else:
        mean = np.nansum(sizes * rates) / max(sizes.sum(), 1)
        said = re.search("(?i)%|pct|per ?cent|prozent", numbers.name)
        unit, guess = (0.01, "percentages") if said or mean > _HIGHEST_MEAN else (1, "rates")
    return Rates(np.where(signed, rates, rates * unit), error * np.where(signed, 0.01, unit), guess)


def defaults_from_rates(
    body: Body, obligors: pl.Series, rates: pl.Series, roles: Roles
) -> pl.Series:
    """The nearest whole defaults, with a notice of how they were found."""
    name, sizes = rates.name, obligors.fill_null(0).to_numpy()
    fractions, error, guess = as_fractions(body, rates, sizes, roles)
    refuse(body, name, pl.Series((fractions < 0) | (fractions > 1)), "a rate outside 0 to 100%")
    defaults = (sizes * fractions).round()
    highest = int(np.nan_to_num(fractions).argmax())
    cell, shown = body.text(name)[highest], f"{100 * fractions[highest]:.6g}%"
    notice = (
        f"The defaults are '{obligors.name}' times '{name}', in which '{cell}' is read as {shown}."
    )
    off = abs(defaults - sizes * fractions)
    # Rates that all give whole defaults were not rounded, however few digits they show.
    unsure = (off > sizes * error + 1e-6) | ((sizes * error >= 0.5) & (off > 1e-6).any())
    if unsure.any():
        notice += (
            f" The rate does not fix a whole number of defaults in {body.named(unsure)}, so the "
            "nearest is taken. Use the counts if you have them."
        )
    body.notices.append(notice)
    if guess and fractions[highest]:
        other = "rates" if guess == "percentages" else "percentages"
        other_shown = f"{fractions[highest] * (1e4 if other == 'rates' else 1):.6g}%"
        advice = f"If '{cell}' in '{name}' means {other_shown}, choose the shape '{other}'."
        labels = {guess: shown, other: other_shown}
        body.doubt(Doubt.about("shape", f"What is '{cell}' in '{name}'?", advice, labels))
    return pl.Series(name, defaults, nan_to_null=True)
