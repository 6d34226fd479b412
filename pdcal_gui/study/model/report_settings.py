"""The settings of the committee's documents."""

from pdcal_gui.study.model.kinds import Choice, Several, Text
from pdcal_gui.study.model.setting import Setting

REPORT_SECTIONS = {
    "conclusion": "Conclusion",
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
    "notices": "Notices",
    "references": "References",
}

# fmt: off
TITLE = Setting(
    "title", "Title", Text(200), "", "It heads the report and the workbook.", per_portfolio=True
)
COMMENTS = Setting(
    "comments", "Comments", Text(), "", "They follow the report's conclusion.", per_portfolio=True
)
SECTIONS = Setting[tuple[str, ...]](
    "sections", "Sections", Several(Choice(REPORT_SECTIONS, "section")), (),
    "The sections of the report.", blank="all sections",
)
FURTHER = Setting[tuple[str, ...]](
    "further", "Further analyses in the report", Several(), (),
    "Their ids, such as margin or split-benchmark.", blank="only those in use", per_portfolio=True,
)
SLIDE_TEMPLATE = Setting(
    "slide_template", "PowerPoint template", Text(1000), "",
    "The bank's .potx or .pptx file, whose design the slides take.",
)
# fmt: on

REPORT = TITLE, COMMENTS, SECTIONS, FURTHER, SLIDE_TEMPLATE
