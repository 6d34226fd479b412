"""Reads back the text of a PDF that reportlab has written, as no PDF reader is shipped."""

import base64
import codecs
import re
import zlib

_SHOWN = re.compile(rb"/(F[\d+]+) [\d.]+ Tf|\(((?:\\.|[^\\)])*)\) Tj|(T\*|\bET\b)")


def pdf_text(data: bytes) -> str:
    """The text of all pages, found as a viewer finds it: through the file's table of objects."""
    objects = _objects(data)
    fonts = {
        _entry(rb"/Name /(\S+)", body): _letters(_stream(objects[int(table[1])]))
        for body in objects.values()
        if (table := re.search(rb"/ToUnicode (\d+) 0 R", body))
    }
    pages = (body for body in objects.values() if re.search(rb"/Type /Page\b", body))
    parts, font = [], dict[int, str]()
    for page in pages:
        content = _stream(objects[int(_entry(rb"/Contents (\d+) 0 R", page))])
        for name, shown, line_end in _SHOWN.findall(content):
            font = fonts.get(name, {}) if name else font
            codes = map(ord, codecs.decode(re.sub(rb"\\([()])", _octal, shown), "unicode_escape"))
            parts.append(" " if line_end else "".join(font.get(code, "?") for code in codes))
    return "".join(parts)


def _octal(bracket: re.Match[bytes]) -> bytes:
    return b"\\%03o" % ord(bracket[1])


def _objects(data: bytes) -> dict[int, bytes]:
    table = data[int(_entry(rb"startxref\s+(\d+)\s+%%EOF\s*$", data)) :]
    starts = [int(start) for start in re.findall(rb"(\d{10}) 00000 n", table)]
    bodies = (data[start : data.index(b"endobj", start)] for start in starts)
    return {int(_entry(rb"^(\d+) 0 obj", body)): body for body in bodies}


def _stream(body: bytes) -> bytes:
    head, _, rest = body.partition(b"stream\n")
    stream = rest[: int(_entry(rb"/Length (\d+)", head))]
    if b"/ASCII85Decode" in head:
        stream = base64.a85decode(stream.strip(), adobe=True)
    return zlib.decompress(stream) if b"/FlateDecode" in head else stream


def _letters(table: bytes) -> dict[int, str]:
    pairs = re.findall(rb"<(\w\w)> <(\w{4})>", table)
    return {int(code, 16): chr(int(letter, 16)) for code, letter in pairs}


def _entry(pattern: bytes, data: bytes) -> bytes:
    if not (match := re.search(pattern, data)):
        raise ValueError("the PDF is damaged or cut short")
    return match[1]
