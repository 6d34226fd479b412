import pytest
from PySide6.QtCore import QLocale, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from tests.samples import COUNT_ROWS, write_csv, write_xlsx
from tests.ui.analyst import LEFT, Key, control, shown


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
    assert shown(analyst.data.preview, "defaults")[:3] == ["90", "95", "90"]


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
    values = analyst.dialog().list
    for key in (Key.Key_Space, Key.Key_Down, Key.Key_Space, Key.Key_Return):
        analyst.bot.keyClick(values, key)
    analyst.wait()
    analyst.type(form.missing, "-9")
    assert data.status.text().startswith("4 obligors, 2 defaults (50%), 1 row skipped")
    analyst.click(data.use)
    assert analyst.figure("ar") == "0.5000"

    analyst.choose(form.direction, "Higher is worse")
    assert analyst.figure("ar") == "-0.5000"
    assert "Check the score's direction" in analyst.panels.method.failures.text()
    assert not analyst.study_view.headline.export.isEnabled()
    analyst.press(Key.Key_Z)
    assert form.direction.currentText() == "Detected: higher is better"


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
