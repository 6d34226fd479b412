"""Opens the bank's Word template, and clears it of all its text but a cover page."""

import copy
import io
import re
import zipfile
from typing import Any, NamedTuple

import docx
from docx.oxml.ns import qn

# Word marks a page from Insert > Cover Page. Any other first page may be a sample or a guide.
_COVER = "w:sdt[w:sdtPr/w:docPartObj/w:docPartGallery/@w:val='Cover Pages']"
_CONTENT = ".//w:t[normalize-space()] | .//w:drawing | .//w:pict"
_LINKED_FROM_TEXT = re.compile(r"/(image|hyperlink|comments\w*|chart|oleObject|package)$")


class Template(NamedTuple):
    """A document that holds at most a cover page. If it is `cut`, it had more."""

    document: Any
    has_cover: bool = False
    cut: bool = False

    @property
    def notices(self) -> tuple[str, ...]:
        kept = "The Word template's cover page is kept as it is. Check any text on it."
        cut = (
            "The Word template's own text is left out. Only a page that was added with Word's "
            "Insert > Cover Page is kept."
        )
        return (kept,) * self.has_cover + (cut,) * self.cut


def open_template(template: bytes) -> Template:
    """The template with the page of its last section."""
    document = _as_document(template)
    body = document.element.body
    last = _last_section(body)
    covers = body.xpath(_COVER)[:1]
    for cover in covers:  # the report starts a page itself
        for each in body.xpath(f"{_COVER}//w:br[@w:type='page']"):
            each.getparent().remove(each)
        body.remove(cover)
    cut = bool(body.xpath(_CONTENT))
    body[:] = [*covers, last]
    for mark in body.xpath(".//w:*[starts-with(local-name(), 'comment')]"):
        mark.getparent().remove(mark)
    in_use = body.xpath(".//@r:*")
    for key, link in [*document.part.rels.items()]:
        if _LINKED_FROM_TEXT.search(link.reltype) and key not in in_use:
            del document.part.rels[key]
    return Template(document, bool(covers), cut)


def _as_document(template: bytes) -> Any:
    """Open a .docx or a .dotx, which python-docx refuses by its content type."""
    with (
        zipfile.ZipFile(io.BytesIO(template)) as source,
        zipfile.ZipFile(out := io.BytesIO(), "w") as to,
    ):
        for name in source.namelist():
            part = source.read(name)
            if name == "[Content_Types].xml":
                part = part.replace(b"wordprocessingml.template.", b"wordprocessingml.document.")
            to.writestr(name, part)
    return docx.Document(out)


def _last_section(body: Any) -> Any:
    """The last section, in one column and with the headers that it takes from earlier ones."""
    last = body.get_or_add_sectPr()
    for section in reversed(body.xpath(".//w:pPr/w:sectPr")):
        for link in section.xpath("w:headerReference | w:footerReference"):
            own = (each.get(qn("w:type")) for each in last.findall(link.tag))
            if link.get(qn("w:type")) not in own:
                last.insert(0, copy.deepcopy(link))
    # The contents count pages from 1.
    for part in body.xpath("w:sectPr/w:cols | .//w:sectPr/w:pgNumType"):
        part.getparent().remove(part)
    return last
