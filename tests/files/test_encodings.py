"""A few names in a Windows code page are enough to tell which it is."""

import pytest

from pdcal_gui.files import regional
from pdcal_gui.files.reading.numbers import parse_number
from pdcal_gui.files.reading.sheets.encodings import ENCODINGS
from tests.files.test_text_layouts import first_sheet

NAMES = [
    ("cp1252", "Lefèvre"), ("cp1252", "Thérèse,Ardèche"), ("cp1252", "Muñoz,Logroño"),
    ("cp1252", "Forlì,Cantù,Niccolò"), ("cp1252", "Bjørn,Tromsø"), ("cp1252", "João,Simões"),
    ("cp1252", "Müller,Gießen"), ("cp1250", "Wrocław,Gdańsk"), ("cp1250", "Dvořák,Plzeň"),
    ("cp1250", "Győr,Pécs"), ("cp1250", "Babić,Varaždin"), ("cp1250", "Bacău,Braşov,Galaţi"),
    ("cp1251", "Москва,Урал"), ("cp1253", "Αθήνα,Κρήτη"), ("cp1254", "Yılmaz,Muğla,Eskişehir"),
    ("cp1255", "ירושלים,תל אביב"), ("cp1256", "الرياض,القاهرة"), ("cp874", "เชียงใหม่,ภูเก็ต"),
    ("cp1257", "Panevėžys,Šiauliai,Mažeikiai"), ("cp1258", "Ha\u0300 Nô\u0323i,Câ\u0300n Thơ"),
    ("cp932", "大阪支店,スコア"), ("gb18030", "广东,浙江省"), ("cp950", "台北分行,臺中市"),
    ("cp949", "서울,부산지점"), ("utf-8", "Łódź"), ("utf-16", "Łódź"),
]  # fmt: skip


@pytest.fixture
def sheet_of(tmp_path, monkeypatch):
    def read(encoding, names, own=None):
        monkeypatch.setattr(regional, "regional", lambda: regional.Regional(own))
        rows = "".join(f"{i};{name}\r\n" for i, name in enumerate(names.split(",") * 9))
        (tmp_path / "a.csv").write_bytes(f"score;name\r\n{rows}".encode(encoding))
        return first_sheet(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize(("encoding", "names"), NAMES)
def test_names_keep_their_letters(sheet_of, encoding, names):
    sheet = sheet_of(encoding, names)
    assert {row[1] for row in sheet.head[1:]} == set(names.split(","))
    assert (sheet.encoding, sheet.other_encodings) == (encoding, ())


def test_every_encoding_that_is_offered_is_tested():
    assert {encoding for encoding, _ in NAMES} == set(ENCODINGS)


def test_swiss_thousands_are_a_number(sheet_of):
    sheet = sheet_of("cp1252", "295’237.80,1’000.00")
    assert (parse_number(sheet.head[1][1]), sheet.other_encodings) == (295237.8, ())


def test_a_close_call_is_named_unless_the_machine_s_code_page_settles_it(sheet_of):
    sheet = sheet_of("cp1257", "Rīga")
    assert (sheet.head[1][1], sheet.other_encodings) == ("Rîga", ("cp1257",))
    sheet = sheet_of("cp1257", "Rīga", own="cp1257")
    assert (sheet.head[1][1], sheet.other_encodings) == ("Rīga", ())


def test_clear_words_outweigh_the_machine_s_code_page(sheet_of):
    assert sheet_of("cp1250", "Wrocław,Gdańsk", own="cp1252").encoding == "cp1250"
    assert sheet_of("cp1252", "Lefèvre,Muñoz", own="cp1250").encoding == "cp1252"
