"""Judges how odd a text's words are in the languages of a code page.

General detectors need sentences, and a table may hold only a few names. Oddness is roughly the
negative logarithm of a chance, so that it adds up over letters and words.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from charset_normalizer import constant

Language = Callable[[str], float]  # gives the oddness of one lower-case letter

_USUAL, _RARE, _ALIEN = 2.0, 3.5, 9.0
_MISPLACED = 5.0
_LOAN_WORD = 3.0  # for a word in another of the code page's languages than the rest

_SIGNS = "’‘“”„–—…€£¥°§«»№ºª´·•®™©±²×\xa0、。，．・（）「」：；％－／　"
_VOWELS = "aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüýœąęěůőűăāēīūėįųıơư"
_V, _C = f"[{_VOWELS}]", rf"[^\W\d{_VOWELS}]"
# Where a letter does not stand in any language that has it. These tell apart the letters that
# share a byte, such as è and č, or ñ and ń.
_MISPLACED_LETTER = re.compile(
    "|".join((
        rf"(?<={_C})[čćřňńšśžşţğđļķņģ](?!{_V})", r"č(?=[rgdsc])", rf"[ńćśź](?={_V})", r"\b[ńňğ]",
        r"(?<=[aeoyáíé])[èê]", rf"è(?={_V}|k)", r"\bè\B", rf"(?<={_V})[øæå]", r"[øæå](?=[aouáíé])",
        r"[ìù]\B", r"(?<=[ae])ò", rf"(?<!{_V})ñ", rf"ñ(?!{_V})", r"ã(?![oes]|\b)", r"ă(?=[oe])",
        r"(?<![bdfmnptv])ě", rf"[ęą](?=[nms]|{_V})", r"ő(?=e)", r"\Bþ", r"\bð", rf"(?<={_C})[ðğ]",
        rf"(?<={_V})[ýıŕ]", rf"[ýı](?={_V})", rf"(?<!{_V})ï", rf"(?<!{_V})ë(?={_C})", r"œ(?![ui])",
        rf"(?<={_V})[āēīūė]", r"ê(?=.*(?:[wk]|[crs]z))", rf"(?<!{_V})[\u0300-\u0323]",
        r"(?<=\w\w)õ(?!e)", r"û(?![tlrnm]|\b)", r"(?<=[\u00c0-\u024f]{2})[\u00c0-\u024f]",
        r"(?<=[a-z])[\u0370-\u1fff\uff61-\uff9f]", r"[\u0370-\u1fff\uff61-\uff9f](?=[a-z])",
        r"[ςךםןףץةى]\B", r"\b[ъыь]", r"(?<![ก-๎])[ะ-ฺ็-๎]", r"[เ-ไ](?![ก-ฮ])",
    ))
)  # fmt: skip
_IDEOGRAPH_IN_WORD = re.compile(r"(?<=[a-z])[\u3000-\ufaff]|[\u3000-\ufaff](?=[a-z])")
_SIGN_IN_WORD = re.compile(r"(?<=\w)[£¥§©®±×•«»“”„‘…²ºª°](?=[^\W\d])|[£¥±×²ºª](?=[^\W\d])")
_USUAL_HANGUL = (
    "가각간감강개객거건검경계고공과관광교구국군권규근금급기길김나남내년노농다단당대도동두등라래량"
    "력로류률리마매면명모무문미민박반방배번법별보본부북분불비사산상서석선성세소손송수순스승시식신"
    "실아안액양업여연영예오외용우운울원월위유윤율융은의이인일임자장재저적전점정제조종주준중지진차"
    "창채천철청체최출충타태통트평포표하한합항해행험현형호홍화환황회효훈희"
)


def _latin(usual: str, rare: str = "") -> Language:
    letters = dict.fromkeys(rare, _RARE) | dict.fromkeys(usual, _USUAL)
    return lambda letter: letters.get(letter, _ALIEN)


def _alphabet(name: str, rare: str) -> Language:
    by_frequency = enumerate(constant.FREQUENCIES[name])
    letters = dict.fromkeys(rare, 4.5) | {c: math.log(8 + i * i / 10) for i, c in by_frequency}
    return lambda letter: letters.get(letter, _ALIEN)


def _ideograph(usual: str, page: str, everyday: range, letter: str) -> float:
    """Each East Asian standard keeps its `everyday` characters in one range of codes."""
    if letter in usual:
        return 5.0
    if "\uff66" <= letter <= "\uff9f":  # a narrow Japanese letter, of one byte
        return 5.0
    code = letter.encode(page, "ignore")
    return 7.5 if len(code) == 2 and int.from_bytes(code) in everyday else 14.0


_CHINESE = "".join(constant.COMMON_CHINESE_CHARACTERS)
_JAPANESE = "".join((*constant.COMMON_JAPANESE_CHARACTERS, *map(chr, range(0x3041, 0x30FD))))
# For each code page, how odd it is to meet at all, and its languages.
_PAGES: dict[str, tuple[float, list[Language]]] = {
    "cp1252": (0, [
        _latin("éèç", "àâêîôëïûùœü"), _latin("áéíóñú", "üºª"), _latin("àèòùì", "é"),
        _latin("ãçáéíóõ", "êâôúàºª"), _latin("äöüß", "é"), _latin("åæø", "é"), _latin("åäö", "éšž"),
        _latin("àéèíóç", "òúïü"), _latin("", "áéíóúðþæö"), _latin("", "õäöüšž"),
    ]),
    "cp1250": (1.5, [
        _latin("łóąęńśż", "ćź"), _latin("áíéěřčšžý", "ůúňťď"), _latin("áíéčšžýú", "ľťňôäóď"),
        _latin("áéóöőí", "üúű"), _latin("čćšž", "đ"), _latin("ăşţ", "âî"), _latin("", "äöüß"),
    ]),
    "cp1254": (2, [_latin("ışğüöç", "âîû")]),
    "cp1257": (2.5, [_latin("ėšžų", "ąčęįū"), _latin("āēīšņ", "ūčžļķģ"), _latin("äõü", "öšž")]),
    "cp1258": (4.5, [_latin("àáâêôơưđ\u0300\u0301\u0303\u0309\u0323", "ăèéíóùú")]),
    "cp1251": (2, [_alphabet("Russian", "шщюэфёъіїєґўјљњћђџ")]),
    "cp1253": (2.5, [_alphabet("Greek", "βζξφψώϊϋΐ")]),
    "cp1255": (2.5, [_alphabet("Hebrew", "ףץ")]),
    "cp1256": (2.5, [_alphabet("Arabic", "ءآؤئثذزضظغپچژگک")]),
    "cp874": (2.5, [_alphabet("Thai", "".join(map(chr, range(0xE01, 0xE4D))))]),
    "cp932": (2, [partial(_ideograph, _JAPANESE, "cp932", range(0x8140, 0x9873))]),
    "gb18030": (2, [partial(_ideograph, _CHINESE, "gb2312", range(0xB0A1, 0xD7FA))]),
    "cp950": (2.5, [partial(_ideograph, _CHINESE, "cp950", range(0xA440, 0xC67F))]),
    "cp949": (2.5, [partial(_ideograph, _USUAL_HANGUL, "cp949", range(0xB0A1, 0xC8FF))]),
}  # fmt: skip


def oddness(text: str, page: str) -> float:
    """How odd these words, which were decoded by this code page, are in its likeliest language."""
    odd, languages = _PAGES[page]
    totals = [0.0] * len(languages)
    for word in text.split(" "):
        lower = word.replace("İ", "ı").lower()  # or the Turkish capital would become ASCII
        foreign = [c for c in lower if not c.isascii()]
        letters = [c for c in foreign if c not in _SIGNS and unicodedata.category(c)[0] in "LM"]
        odd += sum(_RARE if c in _SIGNS else _ALIEN + 3 for c in foreign if c not in letters)
        odd += _MISPLACED * _misplaced(word)
        costs = [sum(map(language, letters)) for language in languages]
        totals = [t + min(c, min(costs) + _LOAN_WORD) for t, c in zip(totals, costs, strict=True)]
    return odd + min(totals)


def _misplaced(word: str) -> int:
    """The number of letters and signs that stand where they never do."""
    capitals = sum(
        not (a + b).isascii() and a.islower() and b.isupper() and "ß" not in a
        for a, b in pairwise(word)
    )
    letters = _MISPLACED_LETTER.findall(word.replace("İ", "i").lower())
    return capitals + len(letters + _IDEOGRAPH_IN_WORD.findall(word) + _SIGN_IN_WORD.findall(word))
