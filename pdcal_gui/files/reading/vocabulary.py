"""The words that tables use for defaults, gaps, totals and columns."""

import re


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
MISSING_WORDS = _words(
    "na n/a n.a. n.a nan null none nil missing unknown nr wr unrated k.a. н/д - -- – — ? . .. \\n "
    "<na> (null) (blank)"
)

# Excel's error values, in any language: #N/A, #DIV/0!, #WERT!, #NAME?
ERROR_VALUE = r"^#(?:[\w/¡¿.]+[!?]?|#+)$"
TOTAL = (
    r"(?i)^(?:(?:(?:grand|sub)[ -]?)?totals?|sum|all|overall|summe|gesamt\w*|insgesamt|ergebnis"
    r"|totale|totaal|total général|somme|suma|razem|celkem|итого|всего|\S+ total|total \S+)\s?:?$"
)
STATISTIC = (
    r"(?i)^(?:min|minimum|max|maximum|average|avg|mean|median|count|std|st\.? ?dev|mittelwert"
    r"|anzahl|moyenne|среднее)\.?\s?:?$"
)

_PEOPLE = (
    r"(n |no of |number of |total )?(obligors|borrowers|customers|clients|issuers|companies|firms)"
)

# In order of preference. Each is matched against a name's words joined by single spaces.
COLUMN_NAMES = {
    "score": (
        r"(credit |risk )?score",
        r".*score.*|fico.*|.*\bpoints\b.*|балл",
        r"sub ?grade",
        r"(.* )?(grade|rating)( .*)?|рейтинг",
        r"pd|probability ?of ?default|.*risk ?estimate",
    ),
    "default": (
        r"(is )?default(s|ed)?( flag| ind(icator)?)?|d[ée]faut|ausfall|ausfälle|дефолт",
        r"(?!.*(date|probab|given|\brate\b|\bnon\b|\bnot\b)).*default.*",
        r"(is )?bads?( flag)?|bad ?good|good ?bad|target|y|flag|outcome|class|not fully paid",
        r".*performance|(.* )?status",
    ),
    "people": (_PEOPLE,),
    "obligors": (
        _PEOPLE,
        r"(n |no of |number of |total )?(accounts|loans)",
        r"count|n|total|number|anzahl|observations",
    ),
}


def name_key(name: str) -> str:
    """A column's name in lower-case words: `Default_Flag` gives `default flag`."""
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def columns_for(role: str, names: list[str] | tuple[str, ...]) -> list[str]:
    """The names that suggest this role, likeliest first."""
    matches = (n for p in COLUMN_NAMES[role] for n in names if re.fullmatch(p, name_key(n)))
    return list(dict.fromkeys(matches))


def value_key(value: str) -> str:
    """What spellings of one coded value share: `1.0` gives `1`, and `Non-default` `nondefault`."""
    key = value.casefold().replace("−", "-")
    if whole := re.fullmatch(r"\+?(-?)0*(\d+)(?:[.,]0+)?", key):
        return whole[1] + whole[2]
    return re.sub(r"(?<=[^\W\d])[ _-]+(?=[^\W\d])", "", key)


def is_flag(value: str) -> bool:
    return value_key(value) in DEFAULT_WORDS or value_key(value) in SOUND_WORDS


def is_missing(value: str) -> bool:
    return not value or value.casefold() in MISSING_WORDS or bool(re.match(ERROR_VALUE, value))


def is_numeric(value: str) -> bool:
    """Whether this looks like a number, a date or a time in any spelling."""
    return bool(re.fullmatch(r"[-+−(=\"€$£ ]*[.,]?\d[\d.,:/'’ T-]*([eE][-+]?\d+)?[ %€$£)]*", value))
