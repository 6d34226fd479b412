"""Reads and rewrites the parts of a zipped workbook, a few megabytes at a time."""

import io
import posixpath
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import IO
from xml.etree import ElementTree

from pdcal_gui.files.disk import blocks

Rewrite = Callable[[IO[bytes]], Iterable[bytes]]

_LONGEST_ROW = 1 << 24


def linked_parts(book: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts to which a part refers, by the ids of its links."""
    folder, name = posixpath.split(part)
    present = {each.casefold(): each for each in book.namelist()}
    linked = {}
    for link in ElementTree.fromstring(book.read(f"{folder}/_rels/{name}.rels")):
        target = link.get("Target", "").lstrip("/").removeprefix(f"{folder}/")
        if found := present.get(f"{folder}/{target}".casefold()):
            linked[link.get("Id", "")] = found
    return linked


def whole_rows(xml: IO[bytes]) -> Iterator[bytes]:
    """Yield a sheet's XML in blocks that end with a row, so that no tag is cut in two."""
    rest = b""
    for block in blocks(xml):
        text = rest + block
        before, end, rest = text.rpartition(b"row>")
        if len(rest) > _LONGEST_ROW:
            before, end, rest = text, b"", b""
        yield before + end
    yield rest


def rewritten(data: bytes, rewrites: Mapping[str, Rewrite]) -> bytes:
    """A copy of a workbook in which the named parts are rewritten."""
    if not rewrites:
        return data
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in old.namelist():
            with old.open(part) as source, new.open(part, "w", force_zip64=True) as target:
                target.writelines(rewrites.get(part, blocks)(source))
    return out.getvalue()
