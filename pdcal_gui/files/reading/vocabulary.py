"""The words that tables use for defaults, gaps, totals and columns."""

import re
from collections.abc import Iterable
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DEFAULT_WORDS = _words(
    "1 true t yes y bad default defaulted nonperforming npl wahr ja vrai oui verdadero verdadeiro "
    "sí si sì sim vero waar sant sand tosi kyllä prawda tak pravda ano igaz igen истина да"
)
SOUND_WORDS = _words(
    "0 false f no n good nondefault nondefaulted nodefault notdefault notdefaulted performing "
    "falsch nein faux non falso não onwaar nee falskt falsk nej epätosi ei fałsz nie nepravda ne "
    "hamis nem ложь нет"
)
# Beside blanks, any of these marks a default.
MARKS = _words("x d * ✓ ✔ √ + def")
DASHES = _words("- -- – — −")
UNRATED_WORDS = _words("nr n.r. n/r wr unrated ungraded unscored withdrawn ungeratet") | {
    "not rated", "not scored", "no rating", "no score", "ohne rating", "nicht geratet", "non noté",
    "sin calificación", "sin calificar", "senza rating", "brak ratingu", "без рейтинга",
}  # fmt: skip
MISSING_WORDS = (
    DASHES
    | UNRATED_WORDS
    | _words(
        "na n/a n.a. n.a nan null none nil missing unknown k.a. н/д ? . .. \\n <na> (null) (blank) "
        "(leer) (vide)"
    )
)
DEFAULT_GRADES = _words("sd rd def default defaulted npl ausfall ausgefallen défaut дефолт") | {
    "in default", "non-performing",
}  # fmt: skip

# Excel's error values, in any language: #N/A, #DIV/0!, #WERT!, #NAME?
ERROR_VALUE = r"^#(?:[\w/¡¿.]+[!?]?|#+)$"
TOTAL = (
    r"(?i)^(?:(?:(?:grand|sub)[ -]?)?totals?|sum|all|overall|summe|gesamt\w*|insgesamt|ergebnis"
    r"|totale|totaal|total général|somme|suma|razem|celkem|итого|всего|\S+ total|total \S+"
    r"|zwischensumme|\S+ ergebnis|sous-total|合计|总计)\s?:?$"
)
STATISTIC = (
    r"(?i)^(?:min|minimum|max|maximum|average|avg|mean|median|count|std|st\.? ?dev|mittelwert"
    r"|anzahl|moyenne|среднее|25%|50%|75%)\.?\s?:?$"
)
# A label that only hints at a total, which its numbers must then bear out.
TOTAL_HINT = r"(?i)\b(all|alle|tous|todos|tutti|overall|combined|whole)\b|tota[la]|gesamt|summe"
OF_WHICH = (
    r"(?i)^\W*(of which|o/w|thereof|davon|darunter|dont|di cui|de los cuales|waarvan|w tym)\b"
)
# The dates with which systems say "never" or "not known".
NO_DATE = r"(?:^|\D)(?:9999|2999|0001|1899)(?:\D|$|\d{4}$)|^1900-01-0[01]|^0?1.0?1.1900$"

_ERROR_VALUE = re.compile(ERROR_VALUE)
_NUMERIC = re.compile(r"[-+−(=\"€$£ ]*[.,]?\d[\d.,:/'’ T-]*([eE][-+]?\d+)?[ %€$£)]*")

_NUMBER_OF = r"((n|no|nb|num|number|anzahl|nombre|total) (of |de |d )?)?"
_PEOPLE = (
    rf"{_NUMBER_OF}(obligors|borrowers|customers|clients|issuers|companies|firms|counterparties"
    r"|kunden|schuldner|kreditnehmer|emprunteurs|débiteurs|clientes|deudores|clienti|заемщики)"
)
_DEFAULT = r"(default|d[ée]faut|ausf[aä]ll|ausgefallen|impago|incumplim|insolv|дефолт)"
_BAD = r"\b(bads?|non ?performing|schlechte?n?|mauvais|malos)\b"
_GOOD = (
    r"\b(goods?|guten?|bons|sains|buenos|surviv\w+|non ?events?|(?<!non )performing"
    rf"|(non|not|no|nicht|sans) ?{_DEFAULT}\w*)\b"
)
_RATE = r"(rate\b|ratio\b|quote\b|taux|tasa|tasso|\bpct\b|percent|уровень|^(average|avg|mean)\b)"
# What makes a column something other than a count or a rate of obligors as it was observed.
_DERIVED = r"\b(cum|kum|share|distr)|exposure|\bead\b|amount|balance|betrag|volum|montant"
_EXPECTED = r"expect|predict|erwartet|attendu|probab"

# In order of preference. Each is matched against a name's words joined by single spaces.
COLUMN_NAMES = {
    "score": (
        r"(credit |risk )?score",
        r".*score.*|fico.*|.*\bpoints\b.*|балл|punkte|puntuación|punteggio",
        r"sub ?grade",
        r"(.* )?(grade|rating)( .*)?|рейтинг|rating\w+|bonität\w*|calificación"
        r"|pd (range|band|scale)",
        r"pd|probability ?of ?default|.*risk ?estimate",
    ),
    "default": (
        r"(is )?default(s|ed)?( flag| ind(icator)?)?|d[ée]fauts?|ausfall|ausfälle|дефолты?",
        rf"(?!(count|anzahl) (of|von|default)|.*(dat(e|um)|probab|given|{_RATE}|{_DERIVED}|{_GOOD}"
        rf"|\bno[nt]\b)).*{_DEFAULT}.*",
        r"(is )?bads?( flag)?|bad ?good|good ?bad|target|y|flag|outcome|class|not fully paid"
        r"|actual|observed|events?",
        rf"(?!.*({_RATE}|{_DERIVED})).*{_BAD}.*",
        r".*performance|(.* )?status",
    ),
    "people": (_PEOPLE,),
    "obligors": (
        _PEOPLE,
        rf"{_NUMBER_OF}(accounts|loans|contracts)",
        r"count|n|total|number|anzahl|observations|cnt|freq|frequency|n ?obs|nombre|effectif"
        r"|grand total|(count|anzahl von) (?!.*pct).*",
        rf"(?!.*({_DEFAULT}|{_DERIVED}|pct)){_PEOPLE} (at|in|start)\b.*",
    ),
    "goods": (rf"(?!.*({_RATE}|{_DERIVED}|{_BAD})).*{_GOOD}.*", r"(is |fully )?(re)?paid"),
    "rate": (
        rf"(?!.*({_DERIVED}|{_EXPECTED}|{_GOOD}))(?=.*({_DEFAULT}|{_BAD}|\bevent|\bmora\b)).*{_RATE}.*"
        r"|(o?dr|observed rate)( pct)?",
    ),
}
# The names that make a column less or more likely for a role, or that it is offered for.
OTHER_NAMES = {
    "plain default": (COLUMN_NAMES["default"][0], r"(is )?bads?( flag)?|default \d+ ?m\w*"),
    "vague default": (COLUMN_NAMES["default"][1], COLUMN_NAMES["default"][-1]),
    "other outcome": (
        r".*(\b(prev|prior|past|earlier|former|before|pred|expect|forecast|vorher|früher|prognos"
        r"|anterior|ant[ée]rieur|précédent|prév)|on file|at start|\bhat\b).*",
    ),
    "other figure": (rf".*({_DERIVED}|{_EXPECTED}|\bpct\b|percent).*",),
    "pd": COLUMN_NAMES["score"][-1:],
    "no score": (r".*\b(date|datum|dt|time|year|month|id|version|name|type|source|agency)\b.*",),
    "default date": (rf"(?=.*({_DEFAULT}|charge ?off|write ?off)).*(dat(e|um|a)|\bdt\b|fecha).*",),
    "weight": (r"((sampl\w+|case) ?)?(weights?|wgt|wt)|gewicht|poids|peso",),
    "final": (r"(final|overrid\w+|approved) ?(grade|rating)|(grade|rating) (final|after \w+)",),
    "later default": (
        r".*(\d+ ?(m|y|months?|years?)\b|\b(next|within|ever|future|fwd|later)\b).*",
    ),
    "period": (
        r"year|jahr|ann[ée]e|año|anno|rok|год",
        r".*(year|period|quarter|month|cohort|vintage|date|datum|jahr|monat|stichtag|snapshot).*",
    ),
    "segment": (r".*(segment|portfolio|produ[ck]t|country|region|sector|industry|\bland\b).*",),
    "exposure": (
        r"ead|.*exposure.*",
        r"(?!num|count|.*(percent|fraction|\bpct\b|\bratio\b))"
        r".*(balance|outstanding|amount|amnt|saldo|betrag|encours|montant|importe).*",
    ),
    "id": (
        r"id|.* (id|key)|(obligor|customer|client|loan|account|kunden?) ?(id|no|nr|number|nummer)",
    ),
}


def name_key(name: str) -> str:
    """A column's name in lower-case words: `Default_Flag` gives `default flag`."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def columns_for(role: str, names: Iterable[str]) -> list[str]:
    """The names that suggest this role, likeliest first."""
    ranks = {name: rank for name in names if (rank := _rank(role, name)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def suggests(role: str, name: str) -> bool:
    return _rank(role, name) is not None


@lru_cache(1 << 16)
def _rank(role: str, name: str) -> int | None:
    """The place of the role's first pattern that a name matches. "Sum of" is ignored."""
    key = re.sub(r"^s[uo]m(me|m?a)? (of|von|de|di|van) ", "", name_key(name.replace("%", " pct ")))
    patterns = COLUMN_NAMES.get(role) or OTHER_NAMES[role]
    return next((i for i, pattern in enumerate(patterns) if re.fullmatch(pattern, key)), None)


@lru_cache(1 << 12)
def value_key(value: str) -> str:
    """What spellings of one coded value share: `1.0` gives `1`, and `Non-default` `nondefault`."""
    key = value.casefold().replace("−", "-")
    if whole := re.fullmatch(r"\+?(-?)0*(\d+)(?:[.,]0+)?(?:e[+-]?0+)?|[.,]0+", key):
        return whole[1] + whole[2] if whole[2] else "0"
    return re.sub(r"(?<=[^\W\d])[ _-]+(?=[^\W\d])", "", key)


def is_total(label: str) -> bool:
    return bool(re.match(TOTAL, label))


@lru_cache(1 << 14)
def is_flag(value: str) -> bool:
    return value_key(value) in DEFAULT_WORDS or value_key(value) in SOUND_WORDS


@lru_cache(1 << 14)
def is_missing(value: str) -> bool:
    return not value or value.casefold() in MISSING_WORDS or bool(_ERROR_VALUE.match(value))


@lru_cache(1 << 14)
def is_numeric(value: str) -> bool:
    """Whether this looks like a number, a date or a time in any spelling."""
    return bool(_NUMERIC.fullmatch(value))
