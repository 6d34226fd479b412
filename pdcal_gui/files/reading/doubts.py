"""Says where another reading of a table is plausible and would change the result."""

from collections.abc import Iterable

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.roles import free_columns, holds_scores
from pdcal_gui.files.reading.shapes import counts_in, has_one_row_per_label, is_flags, proven_shape
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles


def encoding_doubts(table: InputTable, texts: Iterable[str]) -> list[Doubt]:
    """A doubt if another plausible code page would spell one of these texts differently."""
    own, others = str(table.sheet.encoding), table.sheet.other_encodings
    for text in (each for each in texts if others and not each.isascii()):
        raw = text.encode(own, "replace")
        readings = {each: raw.decode(each, "replace") for each in others}
        if spellings := {each: spelt for each, spelt in readings.items() if spelt != text}:
            rivals = " or ".join(f"'{spelt}' ({each})" for each, spelt in spellings.items())
            notice = (
                f"The text is read as {own}, which gives '{text}'. If it should be {rivals}, "
                "choose that encoding."
            )
            labels = {own: text, **spellings}
            return [Doubt.about("encoding", "Which spelling is right?", notice, labels)]
    return []


def role_doubts(table: InputTable, roles: Roles, shape: str) -> list[Doubt]:
    """A doubt for each guessed role that another column could have, or for what counts mean."""
    doubts = []
    for role, what in (("score", "scores"), ("default", "defaults"), ("obligors", "obligors")):
        if role not in roles.guessed or not (name := getattr(roles, role)):
            continue
        own = [*map(words.value_key, table.cells(name))]
        rivals = _rivals(table, roles, role, shape)
        if others := [x for x in rivals if [*map(words.value_key, table.cells(x))] != own][:3]:
            quoted = " or ".join(f"'{each}'" for each in others)
            notice = (
                f"The {what} are read from '{name}'. If they are in {quoted}, choose that column."
            )
            labels = {each: each for each in (name, *others)}
            doubts.append(Doubt.about(role, f"Which column holds the {what}?", notice, labels))
    return doubts + (_shape_doubts(table, roles) if shape == "counts" and not roles.shape else [])


def _rivals(table: InputTable, roles: Roles, role: str, shape: str) -> list[str]:
    """The columns without a role that could have this one."""
    named = free_columns(table, roles, role)
    if role == "score":
        is_pd = words.suggests("pd", str(roles.score))
        scores = (name for name in named if holds_scores(table, name) and roles.score != roles.pd)
        return [name for name in scores if is_pd or not words.suggests("pd", name)]
    if role == "default" and shape in ("rows", "frequencies"):
        own = str(roles.default)
        # A name such as "default on file" may hide an earlier default, in words that are not known.
        is_vague = words.suggests("vague default", own) and not words.suggests("plain default", own)
        if words.suggests("plain default", own):
            named = [name for name in named if not words.suggests("other outcome", name)]
        for names in (named, free_columns(table, roles)[:50] * is_vague):
            if flags := [x for x in names if is_flags(table, x) and len(set(table.values(x))) > 1]:
                return flags
        return []
    if role == "default" and shape not in ("counts", "goods"):
        return free_columns(table, roles, "rate")
    counts = (name for name in named if any(counts_in(table, name) or ()))
    return [name for name in counts if role == "obligors" or not words.suggests("obligors", name)]


def _shape_doubts(table: InputTable, roles: Roles) -> list[Doubt]:
    """A doubt if only their numbers suggest which columns count the obligors and the defaults."""
    size, default = str(roles.obligors), str(roles.default)
    if "obligors" in roles.guessed and is_flags(table, default):
        is_plural = table.is_short and default.casefold().endswith("s")
        is_clear = words.suggests("people", size) and (
            is_plural or has_one_row_per_label(table, roles)
        )
        notice = (
            f"'{size}' is read as the number of obligors in each row. If a row is one obligor, "
            "choose the shape 'rows'."
        )
        labels = {"counts": f"As many as '{size}' says", "rows": "One"}
        question = "How many obligors does a row stand for?"
        return [] if is_clear or table.origins else [Doubt.about("shape", question, notice, labels)]
    named = words.suggests("obligors", size) and words.suggests("default", default)
    if (
        named
        or not {"obligors", "default"} & {*roles.guessed}
        or proven_shape(table, size, default)
    ):
        return []
    notice = (
        f"Going by their numbers, '{size}' counts all obligors and '{default}' the defaults among "
        "them. If it counts only the others, choose the shape 'goods'."
    )
    labels = {"counts": "All obligors", "goods": "Those that did not default"}
    question = f"'{default}' is taken for the defaults. Whom does '{size}' count?"
    return [Doubt.about("shape", question, notice, labels)]
