import pytest
from openpyxl import load_workbook
from PySide6.QtCore import QLocale, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from pdcal_gui.ui.panels.data.statuses import StatusDialog
from tests.files.test_summaries import HEAD, PLAIN, STACKED, cells
from tests.samples import COUNT_ROWS, write_csv, write_xlsx
from tests.ui.analyst import LEFT, NO_KEY, Key, control, shown


def call(analyst, **meanings):
    """Say in the dialog of statuses what these values mean."""
    dialog = analyst.dialog(StatusDialog)
    for value, meaning in meanings.items():
        choice = next(each for each in dialog.groups[value].buttons() if each.text() == meaning)
        analyst.click(choice)
    analyst.click(dialog.ok)
    analyst.activate()


def test_a_dropped_file_opens(analyst, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(write_csv(tmp_path / "a.csv", COUNT_ROWS)))])
    for kind in (QDragEnterEvent, QDropEvent):
        where = (
            QPointF(50, 50),
            Qt.DropAction.CopyAction,
            data,
            LEFT,
            Qt.KeyboardModifier.NoModifier,
        )
        QApplication.sendEvent(analyst.window, kind(*where))
    analyst.wait()
    assert shown(analyst.data.preview.sheet, "C")[:4] == ["defaults", "90", "95", "90"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "bad.csv is empty"),
        ("score,default\n1,0\n2,0", "has no defaults"),
        ("score,default\n510,0\nhigh,1\n620,1", "not a number in row 3"),
        ("a,b,c\n1,5,3\n2,6,4", "Choose the column that holds the scores"),
    ],
)
def test_bad_input_is_explained_and_the_study_stays(at_work, tmp_path, text, cause):
    study, data = at_work.document.study, at_work.data
    (tmp_path / "bad.csv").write_text(text)
    at_work.open(tmp_path / "bad.csv")
    messages = [m.text() for m in (at_work.window.banner.message, data.status) if m.isVisible()]
    assert cause in " ".join(messages)
    assert at_work.document.study is study
    assert at_work.figure("obligors") == "10,000"
    if text:
        assert not data.use.isEnabled()
        at_work.click(data.discard)
    assert data.name.text() == "counts.xlsx"


def test_sheet_default_values_missing_codes_and_direction(analyst, tmp_path):
    rows = [("score", "status"), (1, "Lost"), (2, "Paid"), (3, "Late"), (4, "Paid"), (-9, "Paid")]
    analyst.open(write_xlsx(tmp_path / "a.xlsx", Counts=COUNT_ROWS, Loans=rows))
    data, form = analyst.data, analyst.data.form
    analyst.choose(form.sheet, "Loans")
    assert "Say which values mean default" in data.status.text()
    analyst.click(form.default_values)
    call(analyst, Lost="Default", Late="Default")
    analyst.type(form.missing, "-9")
    assert data.status.text().startswith("4 obligors, 2 defaults (50%), 1 row skipped")
    analyst.click(data.use)
    assert analyst.figure("ar") == "0.5000"

    analyst.choose(form.direction, "Higher is worse")
    assert analyst.figure("ar") == "-0.5000"
    assert "Check the score's direction" in analyst.panels.method.failures.text()
    assert not analyst.study_view.headline.export.isEnabled()
    analyst.press(Key.Key_Z)
    assert form.direction.currentText() == "Higher is better (detected)"


def test_the_display_locale_changes_no_parsed_value(analyst, tmp_path):
    rows = [("score", "default"), (1.234, 1), (2.5, 0), (3.125, 1), (1000.75, 0)]
    path = write_csv(tmp_path / "a.csv", rows)
    try:
        for name in ("de_DE", "en_US"):
            QLocale.setDefault(QLocale(name))
            analyst.open(path)
            analyst.click(analyst.data.use)
            assert analyst.document.results.scores.tolist() == [1.234, 2.5, 3.125, 1000.75]
    finally:
        QLocale.setDefault(QLocale.system())


def test_another_encoding_keeps_the_roles_and_the_targets(analyst, tmp_path):
    data = analyst.data
    analyst.open(write_csv(tmp_path / "a.csv", [*COUNT_ROWS, (-9, 500, 100)]))
    analyst.click(data.use)
    analyst.type(data.form.missing, "-9")
    analyst.type(control(analyst.panels.method, "target_pd"), "5")
    analyst.click(data.form.more)
    analyst.choose(data.form.encoding, "Western")
    analyst.click(data.use)
    assert (analyst.figure("obligors"), analyst.figure("target_pd")) == ("10,000", "5.000%")


def test_undo_takes_back_a_refused_role_first(at_work):
    data = at_work.data
    at_work.type(control(at_work.panels.method, "target_pd"), "5")
    at_work.choose(data.form.columns["default"], "score")
    assert "chosen twice" in data.status.text()
    at_work.press(Key.Key_Z)
    assert (data.form.columns["default"].currentText(), at_work.figure("target_pd")) == (
        "defaults",
        "5.000%",
    )


def test_a_guess_is_asked_about_and_a_range_can_be_dragged(analyst, tmp_path):
    analyst.open(write_xlsx(tmp_path / "a.xlsx", cells(STACKED)))
    data, sheet = analyst.data, analyst.data.preview.sheet
    assert (data.question.text.text(), data.use.isEnabled()) == (
        "Which table holds the portfolio?",
        False,
    )
    assert data.status.text().startswith("1,150 obligors")
    analyst.answer("together")
    assert (data.status.text()[:14], data.use.isEnabled()) == ("1,700 obligors", True)

    start, end = (sheet.visualRect(sheet.model().index(*at)).center() for at in ((1, 0), (4, 2)))
    analyst.bot.mousePress(sheet.viewport(), LEFT, NO_KEY, start)
    analyst.bot.mouseMove(sheet.viewport(), end)
    analyst.bot.mouseRelease(sheet.viewport(), LEFT, NO_KEY, end)
    assert data.preview.read_range.text() == "Read A2:C5"
    analyst.click(data.preview.read_range)
    assert (data.status.text()[:12], data.form.range.text()) == ("510 obligors", "A2:C5")
    analyst.type(data.form.range, "A9")
    assert "is not a range" in data.status.text()

    analyst.type(data.form.range, "a9:c13")
    analyst.choose(data.form.shape, "Goods and bads")
    analyst.click(data.use)
    assert (analyst.figure("obligors"), analyst.study_view.workspace.id) == ("1,192", "calibrate")


def test_statuses_offers_and_the_account_of_rows(analyst, tmp_path):
    status = ["Paid", "Paid", "Lost", "Open", "Paid"]
    rows = [(None if i == 7 else i, status[i % 5], int(i % 4 == 0), i // 2) for i in range(60)]
    header = "score", "status", "prior_status", "client id"
    analyst.open(write_csv(tmp_path / "a.csv", [header, *rows]))
    data, space = analyst.data, analyst.study_view.data
    analyst.click(data.form.default_values)
    assert not analyst.dialog(StatusDialog).ok.isEnabled()
    call(analyst, Lost="Default", Open="Left out")
    analyst.answer("status")
    lines = space.account.lines
    assert dict(zip(shown(lines, "What"), shown(lines, "Rows"), strict=True)) == {
        "In the file": "61", "Used": "47", "Left out: header and titles": "1",
        "Left out: status 'Open'": "12", "Left out: no value in 'score'": "1",
    }  # fmt: skip
    analyst.click_cell(lines, 3, 0)
    assert (data.preview.rows.isVisible(), shown(data.preview.rows, "Row")[:2]) == (
        True,
        ["5", "10"],
    )

    analyst.click(data.form.offers["id"])
    assert "18 rows repeat an earlier id in 'client id'" in shown(space.checks.checks, "Check")[0]
    analyst.click(data.use)
    book = load_workbook(analyst.export(tmp_path / "out.xlsx"))
    cells = *book["Data checks"].values, *book["Rows left out"].values
    written = [[cell for cell in row if cell is not None] for row in cells]
    assert ["Left out: status 'Open'", 12] in written
    assert [5, "Status 'Open'", "3", "Open", "1"] in written


def test_cells_are_pasted_by_their_exact_values(analyst):
    def copy(rows, shown_as):
        def cell(x):
            kind = "String" if isinstance(x, str) else "Number"
            return f'<Cell><Data ss:Type="{kind}">{x}</Data></Cell>'

        table = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
        space = "urn:schemas-microsoft-com:office:spreadsheet"
        sheet = f"<Worksheet><Table>{table}</Table></Worksheet>"
        xml = f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>\0'
        data = QMimeData()
        data.setText("\r\n".join("\t".join(map(shown_as, row)) for row in rows))
        data.setData('application/x-qt-windows-mime;value="XML Spreadsheet"', xml.encode())
        QApplication.clipboard().setMimeData(data)

    counts = cells(f"{HEAD} / O|1400|0 / {PLAIN} / T|0|0")
    copy(counts, lambda x: x if isinstance(x, str) else f" {x:,} " if x else " - ")
    analyst.press(
        Key.Key_V, Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
    )
    analyst.click(analyst.data.use)
    assert (analyst.figure("obligors"), analyst.document.study.data.notices) == ("2,550", ())

    scale = [("Grade", "Upper bound", "PD"), ("A", 0.000244, 0.000122), ("B", 1, 0.05)]
    copy(scale, lambda x: x if isinstance(x, str) else f"{x:.2%}")
    analyst.click_cell(analyst.panels.scale.table, 0, 0)
    analyst.press(Key.Key_V)
    QApplication.clipboard().clear()
    assert [*analyst.document.scale.grades] == scale[1:]
