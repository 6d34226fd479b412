"""Numbers follow the regional settings on screen, in typing and on the clipboard."""

import pytest
from PySide6.QtCore import QLocale

from pdcal_gui.ui.widgets.controls import tooltip
from pdcal_gui.ui.widgets.number_format import keep_as_written, localised
from pdcal_gui.ui.widgets.typed import typable, typed_number, typed_whole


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
