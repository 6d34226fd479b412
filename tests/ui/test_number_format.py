"""Numbers follow the regional settings on screen, in typing and on the clipboard."""

import pytest
from PySide6.QtCore import QLocale
from PySide6.QtGui import QGuiApplication

from pdcal_gui.study.model.settings import TARGET_PD
from pdcal_gui.ui.widgets.controls import tooltip
from pdcal_gui.ui.widgets.number_format import keep_as_written, localised
from pdcal_gui.ui.widgets.typed import typable, typed_number, typed_whole
from tests.samples import write_csv
from tests.ui.analyst import Key


@pytest.fixture
def region():
    yield lambda name: QLocale.setDefault(QLocale(name))
    QLocale.setDefault(QLocale.system())
    keep_as_written("test", ())


@pytest.mark.parametrize("name", ["en_US", "de_DE", "fr_FR", "de_CH", "pt_BR", "ru_RU"])
def test_a_number_is_written_as_qt_writes_it_and_can_be_typed_back(region, name):
    region(name)
    for value in (0.5, 12.25, 1234.5, 23231154.75):
        shown = localised(f"{value:,.2f}")
        assert shown == QLocale().toString(value, "f", 2)
        assert typed_number(shown, False) == value
    assert typed_number(localised("1,234"), False) == typed_whole(localised("1,234")) == 1234
    assert typed_number(localised("1.234"), False) == 1.234
    assert typed_number(typable(0.01234, True), True) == 0.01234


def test_only_our_numbers_change_in_a_sentence(region):
    region("de_DE")
    keep_as_written("test", ["1.10", "2.5"])
    assert (
        localised("Grades 1.10 and 2.5 hold 12,345, at 2.5% (p < 0.0001, 1.5e-07), up to 1.101.")
        == "Grades 1.10 and 2.5 hold 12.345, at 2,5% (p < 0,0001, 1,5e-07), up to 1,101."
    )
    for text in (
        "What is '1,234' in 'rate 0.5'?",
        "PDCal 0.1.0 on 31.12.2024, at 1,2,3",
        r"Saved C:\\1.5\\loans 2.1.xlsx and v1.2",
        "Tasche (2013), arXiv 1112.5550, section 3.2.",
    ):
        assert localised(text) == text


def test_a_tooltip_explains_the_terms_of_its_label():
    assert "Gini" in tooltip("", "Target &AR")
    assert "loss given default" in tooltip("<b>", "LGD").casefold()
    assert tooltip("<b>", "LGD").startswith("<p>&lt;b&gt;</p>")
    assert tooltip("", "PD")
    assert not tooltip("", "A cap on the PD of the car loans")


def test_a_german_analyst_reads_types_and_copies_commas(region, analyst, tmp_path):
    region("de_DE")
    rows = [(f"1.{n}", 2000, 4 * n * n) for n in range(1, 11)]
    analyst.open(write_csv(tmp_path / "v 1.2.csv", [("grade", "obligors", "defaults"), *rows]))
    assert "20.000 obligors, 1.540 defaults (7,7%)" in analyst.data.status.text()
    assert "1.9, 1.10" in analyst.data.status.text()
    analyst.click(analyst.data.use)
    field, lights = analyst.panels.method.form[TARGET_PD], analyst.panels.lights.table
    assert field.placeholderText() == "Observed 7,70%"
    analyst.type(field, "9,125")
    assert (analyst.document.study[TARGET_PD], field.text()) == (0.09125, "9,125%")

    model = lights.model()
    shown = [
        [model.index(row, column).data() for column in range(model.columnCount())]
        for row in range(model.rowCount())
    ]
    assert {"2.000", "20,00%"} <= {*next(row for row in shown if row[0] == "1.10")}
    analyst.click_cell(lights, 0, 0)
    analyst.press(Key.Key_A)
    analyst.press(Key.Key_C)
    copied = [line.split("\t") for line in QGuiApplication.clipboard().text().splitlines()]
    assert {"2000", "0,2%"} <= {*next(row for row in copied if row[0] == "1.1")}
