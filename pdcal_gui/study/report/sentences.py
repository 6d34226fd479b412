"""Splits a conclusion into its sentences."""

import re
from itertools import pairwise

_SENTENCE_END = re.compile(r"(?<=[.!?])(?<!e\.g\.)(?<!i\.e\.)(?<! al\.) ")
_ENCLOSED = r"\([^()]*\)|(?<!\w)'[^']*'(?!\w)"


def split_sentences(text: str, names: tuple[str, ...] = ()) -> list[str]:
    """Split a text at the ends of its sentences, but not within brackets, quotes or `names`."""
    whole = re.compile("|".join((*map(re.escape, names), _ENCLOSED)))
    spans = [match.span() for match in whole.finditer(text)]
    ends = [m.end() for m in _SENTENCE_END.finditer(text)]
    cuts = [0, *(end for end in ends if not any(a < end < b for a, b in spans)), len(text)]
    return [part for a, b in pairwise(cuts) if (part := text[a:b].strip())]
