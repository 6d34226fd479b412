"""What every figure of capital rests on, in words."""

from pdcal_gui.engine.errors import counted, percent
from pdcal_gui.engine.grading.capital import ASSET_CLASSES, RULE_SETS
from pdcal_gui.study.model.settings import CAPITAL_CONFIRMED, CAPITAL_RULES
from pdcal_gui.study.model.study import Study

UNCONFIRMED = "Please confirm that the asset class and the LGD are this portfolio's."
HIGH_PDS = "as the IRB formula counts more of such high PDs as expected loss"


def capital_terms(study: Study) -> str:
    """The asset class and the LGD, as they follow an amount of capital in a sentence."""
    irb = study.scenario.irb
    terms = f"{ASSET_CLASSES[irb.asset_class].lower()} loans with an LGD of {percent(irb.lgd)}"
    return f"for {terms}" if study[CAPITAL_CONFIRMED] else f"assuming {terms}"


def exposure_basis(study: Study) -> str:
    column = study.dataset.roles.exposure
    basis = f"Exposure is from '{column}'" if column else "Each obligor's exposure is 1"
    return basis + ", times the sampling weight" * bool(study.dataset.sample.weighting) + "."


def other_horizon(study: Study) -> str:
    """A caveat if the defaults were counted over another time than a year."""
    months = study.dataset.roles.horizon or 12
    text = f"These are PDs over {counted(months, 'month')}, where capital needs one-year PDs."
    return text * (months != 12)


def capital_basis(study: Study) -> str:
    """All the settings of the capital, as a note under a table."""
    irb, rules = study.scenario.irb, study[CAPITAL_RULES]
    terms = [ASSET_CLASSES[irb.asset_class], f"LGD {percent(irb.lgd)}"]
    if irb.asset_class == "corporate":
        terms.append(f"maturity {irb.maturity:g} years")
        terms += [f"turnover {irb.turnover:g} million euros"] if irb.turnover else []
    named = f" ({RULE_SETS[rules].name})" if rules else ""
    basis = f"{', '.join(terms)}, PD floor {percent(irb.floor)}{named}. {exposure_basis(study)}"
    basis = f"{other_horizon(study)} {basis}".strip()
    return basis if study[CAPITAL_CONFIRMED] else f"{basis} {UNCONFIRMED}"


def capital_change(saving: float) -> str:
    if abs(saving) < 0.0005:
        return "the same capital"
    return f"{abs(saving):.1%} {'less' if saving >= 0 else 'more'} capital"
