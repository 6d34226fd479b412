"""The settings of the committee's documents."""

from dataclasses import dataclass
from os import PathLike, fspath
from typing import Any

from pdcal_gui.study.model.kinds import Choice, Several, Text
from pdcal_gui.study.model.setting import Setting


@dataclass(frozen=True)
class FileName(Text):
    """The path of a file that is read only when a document is written."""

    longest: int = 1000
    suffixes: tuple[str, ...] = ()
    typable = False

    def checked(self, value: Any, label: str) -> str:
        return super().checked(fspath(value) if isinstance(value, PathLike) else value, label)


class _Section(Choice):
    """A section of the report. Stored workbooks hold the titles that two of them had before."""

    def checked(self, value: Any, label: str) -> str:
        former = value in ("Conclusion", "Notices")
        return super().checked(value.lower() if former else value, label)


REPORT_SECTIONS = {
    "conclusion": "Summary for the decision",
    "approval": "Model and approval",
    "data": "Data",
    "segments": "Segments",
    "target": "Target PD",
    "few-defaults": "Few defaults",
    "today": "Today's portfolio",
    "discrimination": "Discrimination",
    "method": "Method",
    "league": "Why this method",
    "scale": "Scale and lights",
    "final": "Margins and final PDs",
    "overrides": "Overrides",
    "passing": "Lowest passing PD and capital",
    "outlook": "Outlook",
    "scenarios": "Scenarios",
    "validation": "Validation",
    "more": "Further analyses",
    "notices": "Limits and notices",
    "edits": "Record of edits",
    "references": "References",
}
# These weigh other methods and PDs, which are not in use.
TICKED_ONLY = "league", "passing"

# fmt: off
TITLE = Setting(
    "title", "Title", Text(200), "", "It heads the report and the workbook.", per_portfolio=True
)
MODEL = Setting(
    "model", "Model", Text(200), "", "The name of the rating model or scorecard.",
    per_portfolio=True,
)
MODEL_VERSION = Setting(
    "model_version", "Model version", Text(60), "", "The version that is put up for approval.",
    caption="Version", per_portfolio=True,
)
AUTHOR = Setting("author", "Author", Text(200), "", "Who signs the report as its author.")
VALIDATOR = Setting("validator", "Validator", Text(200), "", "Who signs it as its validator.")
APPROVER = Setting(
    "approver", "Approver", Text(200), "", "The person or committee that takes the decision."
)
REQUEST = Setting(
    "request", "Decision asked for", Text(500), "",
    "What the committee is asked to decide. If blank, it follows from the assessment.",
    per_portfolio=True,
)
DEFAULT_DEFINITION = Setting(
    "default_definition", "Definition of default", Text(), "",
    "What counts as a default, in your words, such as 90 days past due within twelve months.",
    per_portfolio=True,
)
LIMITATIONS = Setting(
    "limitations", "Limits of use", Text(), "",
    "What the PDs should not be used for, and the weaknesses that you know of.",
    per_portfolio=True,
)
COMMENTS = Setting(
    "comments", "Comments", Text(), "", "They follow the report's summary.", per_portfolio=True
)
SECTIONS = Setting[tuple[str, ...]](
    "sections", "Sections", Several(_Section(REPORT_SECTIONS, "section")), (),
    "The sections of the report. The league table and the lowest passing PD are left out unless "
    "they are named.", blank="those in use",
)
FURTHER = Setting[tuple[str, ...]](
    "further", "Further analyses in the report", Several(), (),
    "Their ids, such as margin or split-benchmark.", blank="only those in use", per_portfolio=True,
)
LOGO = Setting(
    "logo", "Logo", FileName(suffixes=(".png", ".jpg", ".jpeg", ".gif", ".bmp")), "",
    "The bank's logo as a picture file, such as .png or .jpg.",
)
WORD_TEMPLATE = Setting(
    "word_template", "Word template", FileName(suffixes=(".dotx", ".docx")), "",
    "The bank's .dotx or .docx file, whose styles, page, headers and footers the report takes.",
)
SLIDE_TEMPLATE = Setting(
    "slide_template", "PowerPoint template", FileName(suffixes=(".potx", ".pptx")), "",
    "The bank's .potx or .pptx file, whose design the slides take.",
)
# fmt: on

DETAILS = TITLE, MODEL, MODEL_VERSION, AUTHOR, VALIDATOR, APPROVER
PROSE = REQUEST, DEFAULT_DEFINITION, LIMITATIONS, COMMENTS
HOUSE_FILES = LOGO, WORD_TEMPLATE, SLIDE_TEMPLATE
REPORT = *DETAILS, *PROSE, SECTIONS, FURTHER, *HOUSE_FILES
