"""The Settings sheet, whose blue cells formulas follow and PDCal reads back."""

import itertools
from collections.abc import Collection
from pathlib import PureWindowsPath
from typing import Any

from pdcal_gui.files.export.released import released_label
from pdcal_gui.files.export.workbook.book import (
    HEADING,
    INPUT,
    MUTED,
    RULED,
    TOP,
    Book,
    height_of,
)
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.reading.typed_settings import as_typed
from pdcal_gui.files.stored.list_sheets import LIST_SHEETS
from pdcal_gui.study.analyses.registry import setting_groups
from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.model.economic_paths import Paths
from pdcal_gui.study.model.kinds import Choice, NamedRates, Range, Several, Switch, Whole
from pdcal_gui.study.model.register import Register
from pdcal_gui.study.model.report_settings import HOUSE_FILES, PROSE, TITLE
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import SCALE
from pdcal_gui.study.model.study import Study

_WIDTHS = 40, 30, 72
_NAMED = (
    "yellow_level", "red_level", "correlated_red_level", "most_yellow", "red_grades",
    "failing_grades",
)  # fmt: skip
_NAMED_FOR_PDS = (
    "bad_years", "bad_share", "weigh_bad_years", "add_on_a", "add_on_b", "margin_c",
    "margin_confidence", "lgd", "maturity", "turnover", "capital_floor",
)  # fmt: skip


def settings_sheet(
    book: Book, charts: Charts, study: Study, record: Table, listed: Collection[Setting[Any]]
) -> None:
    """Add the settings. Those that are `listed` on a sheet of their own are changed there."""
    sheet = book.sheet(book.name_for(named("Settings")), "Settings", _WIDTHS)
    sheet.set_column(3, 3, None, None, {"hidden": True})  # the ids by which it is read back
    note = (
        "To calibrate with other settings, change the shaded cells here or on Scale, save "
        "this workbook, and open it in PDCal."
    )
    about = f"These are the settings of {study.scenario.name}. " * (len(study.scenarios) > 1)
    book.paragraph(sheet, 1, 0, _WIDTHS, about + note, font_color=MUTED)
    sheet.repeat_rows(0)
    rows = itertools.count(TOP)
    for heading, settings in (*setting_groups().items(), (record.title, ())):
        book.paragraph(sheet, next(rows), 0, _WIDTHS, heading, **HEADING)
        for setting in settings:
            figure = as_typed(setting, study[setting])
            if setting is SCALE:
                figure = figure._replace(value=study.scale_name)
            elif setting in HOUSE_FILES:  # without the folder, after either kind of slash
                figure = figure._replace(value=PureWindowsPath(study[setting]).name or None)
            _setting_row(book, charts, sheet, next(rows), setting, figure, setting in listed)
    for (label, figure), row in zip(record.cells(), rows, strict=False):
        book.cell(sheet, row, 0, label, **RULED)
        book.paragraph(sheet, row, 1, _WIDTHS, figure.text, **RULED)


def _setting_row(
    book: Book,
    charts: Charts,
    sheet: Any,
    row: int,
    setting: Setting[Any],
    figure: Figure,
    listed: bool,
) -> None:
    kind = setting.kind
    look: dict[str, Any] = RULED | (INPUT if kind.typable and not listed else {})
    held = released_label("settings", setting.label)
    book.label(sheet, row, 0, setting.label, held, text_wrap=True, **RULED)
    sheet.write_string(row, 3, setting.id)
    if setting in (TITLE, *PROSE):
        book.paragraph(sheet, row, 1, _WIDTHS, figure.text, **look, num_format="@")
        return
    if figure.kind == "number":
        look["num_format"] = "General"
    elif figure.kind == "text":  # or Excel would make a date of the period 2024-07
        look |= {"num_format": "@", "text_wrap": True}
    book.cell(sheet, row, 1, figure, align="left", indent=0, **look)
    hints = [f"If blank, {setting.blank}"] * bool(setting.blank)
    hints += ["Put ; between items"] * isinstance(kind, Several | Range)
    if listed:
        hints += (f"Change it on the sheet {s.name}" for s in LIST_SHEETS if s.setting is setting)
    elif isinstance(kind, NamedRates):
        name = "2008" if isinstance(kind.name, Whole) else "Cards"
        hints.append(f"Such as {name}=3%, with ; between items")
    elif isinstance(kind, Register):
        hints.append("A line for each, such as name=Gaps; category=A; margin=5%")
    elif isinstance(kind, Paths):
        hints.append("A line for each, such as name=Adverse; weight=30%; z=-2 -1")
    about = " ".join((setting.tip, *(f"{hint}." for hint in hints))).strip()
    small: dict[str, Any] = {"font_color": MUTED, "font_size": 9, "text_wrap": True}
    book.cell(sheet, row, 2, Figure("", about or None), **small, **RULED)
    texts = height_of(setting.label, _WIDTHS[0]), height_of(figure.text, _WIDTHS[1])
    sheet.set_row(row, max(*texts, 0.85 * height_of(about, 1.2 * _WIDTHS[2])))
    if isinstance(kind, Choice | Switch):
        choices = [*kind.options.values()] if isinstance(kind, Choice) else ["Yes", "No"]
        source = charts.stored(choices)
        sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": source})
    if setting.id in (*_NAMED, *_NAMED_FOR_PDS):
        book.raw.define_name(setting.id, f"=Settings!$B${row + 1}")
