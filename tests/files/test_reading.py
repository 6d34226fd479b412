"""Files as people save them give the clean file's sample, or a message that names the cause."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from pdcal_gui import InputError, PdcalError, Sample
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.files.reading.numbers import parse_number
from pdcal_gui.study.model.roles import Roles, Source
from tests.samples import COUNT_ROWS, draw, ten_scores, write_csv, write_xlsx

_z, FLAGS = draw(300, intercept=2)
SCORES = (1500 + 300 * _z).round(2)
HEADER = ("id", "score", "default")
ROWS = [(f"K{i}", float(s), int(d)) for i, (s, d) in enumerate(zip(SCORES, FLAGS, strict=True))]


def read(path, sheet=None, **roles):
    return load(Source(path, sheet=sheet), Roles(**roles))


def contents(sample):
    sums = sample.keys, sample.cum_obligors, sample.cum_defaults
    return sample.higher_is, *(column.tolist() for column in sums)


def spelled(score=str, flag=str):
    return [HEADER, *((name, score(s), flag(d)) for name, s, d in ROWS)]


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


LAYOUTS = {
    "clean": [HEADER, *ROWS],
    "titles": [("Retail portfolio",), ("As of December",), (), HEADER, *ROWS],
    "total and note": [HEADER, *ROWS, ("Total", None, int(FLAGS.sum())), (), ("Source: risk",)],
    "blank rows": [HEADER, *ROWS[:9], (), (), *ROWS[9:]],
    "repeated header": [HEADER, *ROWS[:50], HEADER, *ROWS[50:]],
    "two header rows": [("Client", "Model", "Outcome"), HEADER, *ROWS],
    "letter case": [("ID", " Credit_Score ", "DEFAULT FLAG"), *ROWS],
    "thousands": spelled("{:,.2f}".format),
    "decimal commas": spelled(german),
    "spaces": spelled(lambda s: f" {s:,.2f} ".replace(",", "\xa0")),
    "quotes": spelled('="{}"'.format, "'{}'".format),
    "words": spelled(flag=["good", "Bad"].__getitem__),
    "local words": spelled(flag=["FALSCH", "WAHR"].__getitem__),
    "booleans": spelled(flag=bool),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_a_layout_gives_the_clean_sample(tmp_path, layout, write):
    data = read(write(tmp_path / f"a.{write.__name__[6:]}", LAYOUTS[layout]))
    assert contents(data.sample) == contents(Sample.from_rows(SCORES, FLAGS))
    assert data.skipped == 0


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8", "Größe"), ("utf-8-sig", "балл"), ("utf-16", "балл"), ("cp1252", "Bonität"),
        ("cp1251", "Оценка клиента"), ("cp1250", "Ocena zdolności spłaty"),
    ],
)  # fmt: skip
def test_separators_and_encodings(tmp_path, separator, encoding, name):
    rows = [("id", name, "default"), *ROWS]
    data = read(write_csv(tmp_path / "a.csv", rows, encoding, delimiter=separator), score=name)
    assert contents(data.sample) == contents(Sample.from_rows(SCORES, FLAGS))


def test_a_gzipped_file_with_a_sep_line(tmp_path):
    text = "sep=;\r" + "\r".join(";".join(map(str, row)) for row in COUNT_ROWS)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert contents(read(tmp_path / "a.csv.gz").sample) == contents(ten_scores())


def test_a_cover_sheet_is_passed_over_and_any_sheet_can_be_named(tmp_path):
    sheets = {"Cover": [("PD review",), ("Confidential",)], "Loans": [HEADER, *ROWS]}
    path = write_xlsx(tmp_path / "a.xlsx", at=(3, 2), **sheets, Counts=COUNT_ROWS)
    assert (read(path).preview.sheet, read(path).preview.header_row) == ("Loans", 4)
    assert contents(read(path, "counts").sample) == contents(ten_scores())
    with pytest.raises(InputError, match=r"no sheet 'Data'. It has Cover, Loans, Counts"):
        read(path, "Data")


@pytest.mark.parametrize("label", ["Total", "Summe", None])
def test_the_total_of_a_table_of_counts_is_not_counted_again(tmp_path, label):
    data = read(write_xlsx(tmp_path / "a.xlsx", [*COUNT_ROWS, (label, 10_000, 450)]))
    assert contents(data.sample) == contents(ten_scores())
    assert "row 12" in data.notices[0]


def test_gaps_are_skipped_counted_and_listed_by_row(tmp_path):
    gaps = [("a", "", 1), ("b", 700, ""), ("c", "#DIV/0!", 0), ("d", -9, 1), ("e", "n/a", 0)]
    data = read(write_csv(tmp_path / "a.csv", [HEADER, *gaps, *ROWS]), missing=("-9",))
    assert contents(data.sample) == contents(Sample.from_rows(SCORES, FLAGS))
    assert data.skipped == 5
    assert "rows 2, 3, 4, 5, 6." in data.notices[0]


def test_another_coding_needs_the_user_to_say_what_means_default(tmp_path):
    path = write_csv(tmp_path / "a.csv", spelled(flag=lambda d: d + 1))
    with pytest.raises(InputError, match=r"values '1', '2'.*Say which values mean default"):
        read(path)
    assert read(path, default_values=("2",)).sample.defaults == FLAGS.sum()
    assert "Check which value marks one" in read(path, default_values=("1",)).notices[0]


@pytest.mark.parametrize(
    "order",
    [
        ["AAA", "AA+", "A", "BBB-", "CCC-C"],
        ["Aaa", "Aa1", "Baa3", "Ba1", "Caa"],
        ["A1", "A2", "A10", "B1", "G5"],
    ],
)
def test_grades_take_their_known_order(tmp_path, order):
    rows = [(grade, 100, 3 * i) for i, grade in enumerate(order)]
    data = read(write_csv(tmp_path / "a.csv", [("grade", "obligors", "defaults"), *sorted(rows)]))
    assert (data.sample.axis.grades, data.notices) == (tuple(order), ())


def test_a_prime_makes_another_grade(tmp_path):
    rows = [("grade", "obligors", "defaults"), ("A", 100, 1), ("A'", 100, 3), ("B", 100, 9)]
    data = read(write_csv(tmp_path / "a.csv", rows), grade_order=("A", "A'", "B"))
    assert data.sample.cum_defaults.tolist() == [0, 9, 12, 13]


def test_an_order_that_the_rates_contradict_gets_a_notice(tmp_path):
    rows = [("grade", "obligors", "defaults"), ("x", 900, 5), ("y", 900, 90), ("z", 900, 30)]
    path = write_csv(tmp_path / "a.csv", rows)
    assert "contradict the order of the grades: y above z" in read(path).notices[0]
    assert read(path, grade_order=("x", "z", "y")).notices == ()


def test_the_direction_is_detected(tmp_path):
    data = read(write_csv(tmp_path / "a.csv", spelled(lambda s: -s)))
    assert contents(data.sample) == contents(Sample.from_rows(-SCORES, FLAGS, "worse"))


@pytest.mark.parametrize(
    ("text", "roles", "cause"),
    [
        ("", {}, "a.csv is empty"),
        ("\n\n", {}, "a.csv is empty"),
        ("score,default\n", {}, "header but no rows"),
        ("score,default\n1,0\n2,1", {"score": "scor"}, "no column 'scor'. Is it 'score'"),
        ("a,b,c\n1,5,3\n2,6,4", {}, "Choose the column that holds the scores"),
        ("score,default\n1,0\n2,0", {}, "has no defaults"),
        ("score,default\n510,0\nhigh,1\n620,1", {}, "not a number in row 3: 'high'"),
        ("score,default\n1,0\n2,5,1\n3,1", {}, "more cells than the header .* row 3"),
        ('score,default\n1,0\n"2,1\n3,1', {}, "quotation mark in line 3"),
        ("score,obligors,defaults\n1,5,6\n2,9,1", {}, "more defaults than .* in row 2"),
        ("score,obligors,defaults\n1,5,0.5\n2,9,1", {}, "not a count .* in row 2"),
        ("score,default\n1,0\n2,1", {"score": "default", "default": "default"}, "own column"),
        ("\0\1\2\3", {}, "neither a workbook nor a text file"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, text, roles, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.csv", **roles)


def test_a_file_that_cannot_be_opened_says_why(tmp_path, monkeypatch):
    whole = write_xlsx(tmp_path / "a.xlsx", COUNT_ROWS).read_bytes()
    (tmp_path / "cut.xlsx").write_bytes(whole[:900])
    encrypted = b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    (tmp_path / "secret.xlsx").write_bytes(encrypted)
    causes = {"cut.xlsx": "damaged", "secret.xlsx": "password", "b": "no file", "": "a folder"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)

    def locked(*_):
        raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match=r"a.xlsx is locked by another program"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,07%", 0.0007), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1 234 567", 1234567),
        ("1'234.5", 1234.5), ("−3", -3), ("(12.5)", -12.5), ("1E-10", 1e-10), ("0,123", 0.123),
        ("1.2.3", None), ("12,34,5", None), ("inf", None), ("2024-01-31", None),
    ],
)  # fmt: skip
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_every_digit_of_a_score_is_kept(tmp_path, write, seed):
    random = np.random.default_rng(seed)
    scores = [float(f"{x:.14e}") for x in random.normal(size=50) * 10.0 ** random.integers(-12, 9)]
    rows = [("score", "default"), *((score, i % 2) for i, score in enumerate(scores))]
    path = write(tmp_path / f"a.{write.__name__[6:]}", rows)
    assert read(path, higher_is="better").sample.keys.tolist() == sorted(scores)


def test_real_workbooks_are_read_or_get_a_message(real_data):
    folder = real_data / "workbooks"
    cards = read(folder / "taiwan-cards.xlsx", score="LIMIT_BAL").sample
    assert (cards.obligors, cards.defaults) == (30_000, 6_636)
    firms = read(folder / "corporate-sample.xls", score="ROA", default="BADGOOD").sample
    assert (firms.obligors, firms.defaults) == (1_272, 51)
    # No other has a column that is plainly a score.
    for path in {*folder.glob("*.xls*")} - {folder / "low-default-tables.xlsx"}:
        with pytest.raises(PdcalError, match=r"Choose the column|is empty|Column '"):
            read(path)


def test_a_table_that_starts_at_c4_has_excel_s_row_numbers(tmp_path):
    data = read(write_xlsx(tmp_path / "a.xlsx", [HEADER, ("K", "?", 0), *ROWS], at=(3, 2)))
    assert contents(data.sample) == contents(Sample.from_rows(SCORES, FLAGS))
    assert data.remarks == ((5, "Skipped: no value", "score", "?"),)


@pytest.mark.parametrize(
    ("name", "taken"), [("N", False), ("number of loans", False), ("Obligors", True)]
)
def test_beside_defaults_of_0_and_1_only_a_clear_name_means_counts(tmp_path, name, taken):
    rows = [("score", name, "defaults"), *[(1, 50, 1), (2, 100, 1), (2, 70, 1), (3, 200, 0)] * 2]
    data = read(write_csv(tmp_path / "a.csv", rows))
    assert data.sample.obligors == (840 if taken else 8)
    assert any(f"If '{name}' counts obligors" in notice for notice in data.notices) != taken


@pytest.mark.parametrize("order", ["I II III IV V VI IX X", "1.1 1.2 1.9 1.10 2.1"])
def test_roman_and_dotted_grades(tmp_path, order):
    rows = [(grade, 100, 3 * i) for i, grade in enumerate(order.split())]
    data = read(write_csv(tmp_path / "a.csv", [("rating", "obligors", "defaults"), *sorted(rows)]))
    assert (data.sample.axis.grades, data.notices) == (tuple(order.split()), ())


def test_statistics_below_the_table_are_left_out(tmp_path):
    rows = [HEADER, *ROWS, (), ("Max", 2500, 1), ("Min", 700, 0), ("Average", 1500, 0.2)]
    data = read(write_xlsx(tmp_path / "a.xlsx", rows))
    assert contents(data.sample) == contents(Sample.from_rows(SCORES, FLAGS))
    assert "rows 303, 304, 305" in data.notices[-1]


def test_a_truth_value_is_no_score(tmp_path):
    with pytest.raises(InputError, match="not a number in row 2: 'false'"):
        read(write_xlsx(tmp_path / "a.xlsx", [HEADER, ("K", False, 0), *ROWS]))


def test_a_long_code_for_no_score_gets_a_notice(tmp_path):
    data = read(write_csv(tmp_path / "a.csv", [HEADER, ("K", -9999999, 0), *ROWS]))
    assert "The score -9999999 lies far from the rest" in data.notices[0]


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_periods_and_exposures(tmp_path, write):
    rows = [
        (-s, d, f"Q{i % 4 + 1}" if i % 8 else "q1", 999 + i) for i, (_, s, d) in enumerate(ROWS)
    ]
    rows = [("score", "default", "Quarter", "EAD"), *rows, (5, 1, None, 3), (5, 1, "n/a", 7)]
    path = write(tmp_path / f"a.{write.__name__[6:]}", rows)
    assert (read(path).skipped, read(path).sample.cum_exposure) == (0, None)
    data = read(path, period="quarter", exposure="ead", missing=("999",))
    sample = data.sample
    assert (data.skipped, sample.higher_is) == (2, "worse")
    assert np.diff(sample.cum_exposure).tolist() == [
        (999 + np.flatnonzero(key == SCORES)).sum() for key in sample.keys
    ]
    assert [name.upper() for name in sample.periods] == ["Q1", "Q2", "Q3", "Q4"]
    assert contents(sample.periods["Q2"]) == contents(
        Sample.from_rows(-SCORES[1::4], FLAGS[1::4], "worse")
    )


@pytest.mark.parametrize(
    ("first", "rest", "cause"),
    [
        (-5, 1, "not an exposure .* row 2"),
        ("much", 1, "not a number in row 2"),
        (0, 0, "Every exposure is 0"),
    ],
)
def test_a_bad_exposure_names_its_cause(tmp_path, first, rest, cause):
    rows = [(*HEADER, "ead"), (*ROWS[0], first), *((*row, rest) for row in ROWS[1:])]
    with pytest.raises(InputError, match=cause):
        read(write_csv(tmp_path / "a.csv", rows), exposure="ead")
