"""A list of obligors with more columns than a scale has grades."""

import polars as pl

from pdcal_gui.files.reading.choosing import open_portfolio, open_table
from pdcal_gui.files.reading.tables.headings import find_headings
from pdcal_gui.study.model.roles import Source


def test_hundreds_of_coded_names_are_not_tried_as_grades_but_scores_are(tmp_path):
    """Bringing such a list into long form, only to reject that, would take most of the time."""
    listed, across = tmp_path / "listed.csv", tmp_path / "across.csv"
    others = {f"x{i}": [i + 0.5, -1.25, 3.75] for i in range(300)}
    pl.DataFrame({"score": [1.5, 2.5, 3.5], "default": [1, 0, 0], **others}).write_csv(listed)
    assert find_headings(open_table(Source(listed)), forced=False) is None

    counts = {str(score): [50, score % 3] for score in range(500, 800)}
    pl.DataFrame({"Score": ["Obligors", "Defaults"], **counts}).write_csv(across)
    table = open_portfolio(Source(across))
    assert table.layout == "across"
    assert table.rows[0] == ["500", "50", "2"]
