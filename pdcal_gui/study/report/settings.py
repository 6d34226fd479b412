"""The settings of the report for the committee."""

from dataclasses import dataclass

from pdcal_gui.engine.errors import InputError, look_up

SECTIONS = {
    "conclusion": "Conclusion",
    "data": "Data",
    "discrimination": "Discrimination",
    "method": "Method",
    "league": "Why this method",
    "scale": "Scale and lights",
    "passing": "Lowest passing PD and capital",
    "validation": "Validation",
    "more": "Further analyses",
    "notices": "Notices",
    "references": "References",
}
LONGEST_COMMENTS = 20_000


@dataclass(frozen=True)
class Report:
    """A blank `title` is made from the data's name."""

    title: str = ""
    comments: str = ""
    left_out: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        for section in self.left_out:
            look_up(SECTIONS, section, "section")
        if len(self.left_out) == len(SECTIONS):
            raise InputError("The report needs at least one section.")
        if len(self.title) > 200 or len(self.comments) > LONGEST_COMMENTS:
            raise InputError(
                f"The title can have 200 characters, and the comments {LONGEST_COMMENTS:,}."
            )
