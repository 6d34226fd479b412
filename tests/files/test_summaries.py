"""Summary tables as analysts keep them. Each holds the same portfolio, whose counts are known."""

import numpy as np
import polars as pl
import pytest
import xlsxwriter

import pdcal_gui as pdcal
from pdcal_gui import InputError
from pdcal_gui.files.export.rated_rows import rate_rows
from pdcal_gui.files.reading.dataset_reader import load, load_like
from pdcal_gui.files.stored.opening import open_rating, open_study
from pdcal_gui.study.model.roles import Roles, Source, options_of
from tests.samples import write_csv, write_xlsx

KNOWN = [(310, 2), (520, 9), (230, 14), (90, 17)]  # obligors and defaults, best grade first
YEARS = {"2021": 600, "2022": 550}


def cells(text):
    """Rows from text in which / ends a row and | a cell. Numbers become numbers."""

    def cell(x):
        is_number = x.replace(".", "", 1).isdigit()
        return (float(x) if "." in x else int(x)) if is_number else x or None

    return [[cell(x.strip()) for x in row.split("|")] for row in text.split(" / ")]


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def read(text, **options):
        write = write_csv if request.param == "csv" else write_xlsx
        path = write(tmp_path / f"a.{request.param}", cells(text))
        layout = {key: options.pop(key) for key in [*options] if key in options_of(Source)}
        return load(Source(path, **layout), Roles(**options))

    return read


def counts(data):
    sums = data.sample.cum_obligors, data.sample.cum_defaults
    return [*zip(*(np.diff(each).tolist()[::-1] for each in sums), strict=True)]


def by_period(data):
    return {name: part.obligors for name, part in data.sample.periods.items()}


def account(data):
    return {each.reason: each.size for each in data.reconciliation.left_out}


def said(data):
    return " ".join(data.notices)


PLAIN = "P|310|2 / Q|520|9 / R|230|14 / S|90|17"
FIRST, SECOND = "P|160|1 / Q|270|4 / R|120|8 / S|50|9", "P|150|1 / Q|250|5 / R|110|6 / S|40|8"


def under(label, rows, repeated=True):
    lines = rows.split(" / ")
    return " / ".join(f"{label * (repeated or not i)}|{line}" for i, line in enumerate(lines))


SHAPES = {
    "GROUP BY": (
        "frequencies",
        "rating|bad|COUNT(*) / P|0|308 / P|1|2 / Q|0|511 / Q|1|9 / R|1|14 / R|0|216 / S|0|73 / "
        "S|1|17",
    ),
    "words and an unnamed count": (
        "frequencies",
        "Klasse|Ausfall|Stück / P|nein|308 / P|ja|2 / Q|nein|511 / Q|ja|9 / R|nein|216 / "
        "R|ja|14 / S|nein|73 / S|ja|17",
    ),
    "flags across": (
        "frequencies",
        "Count of id|Column Labels / Row Labels|No|Yes|Grand Total / P|308|2|310 / "
        "Q|511|9|520 / R|216|14|230 / S|73|17|90 / Grand Total|1108|42|1150",
    ),
    "bads first": (
        "goods",
        "Rating|Defaulted|Non-defaulted / P|2|308 / Q|9|511 / R|14|216 / S|17|73",
    ),
    "goods beside their sum": (
        "counts",
        "Luokka|Terveet|Häiriöt|Kaikki / P|308|2|310 / Q|511|9|520 / R|216|14|230 / S|73|17|90",
    ),
    "rounded rates": (
        "rates",
        "Rating|Kunden|Ausfallquote / P|310|0,65% / Q|520|1,73% / R|230|6,09% / S|90|18,89%",
    ),
    "per cent without a sign": (
        "rates",
        "Grade|Accounts|Bad rate / P|310|0.65 / Q|520|1.73 / R|230|6.09 / S|90|18.89",
    ),
    "a rate that confirms": (
        "counts",
        "Trieda|Počet|Zlyhania|Podiel / P|310|2|0.0065 / Q|520|9|0.0173 / R|230|14|0.0609 / "
        "S|90|17|0.1889",
    ),
    "grades across": (
        "counts",
        "|P|Q|R|S|Total / Borrowers|310|520|230|90|1150 / Defaults|2|9|14|17|42 / "
        "Default rate|0.0065|0.0173|0.0609|0.1889|0.0365",
    ),
    "sums of a pivot": (
        "counts",
        f"Zeilenbeschriftungen|Summe von Kunden|Summe von Ausfälle / {PLAIN} / "
        "Gesamtergebnis|1150|42",
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_gives_the_known_counts_without_a_question(read, name):
    shape, text = SHAPES[name]
    data = read(text)
    assert (counts(data), data.shape, data.doubts) == (KNOWN, shape, ())


WIDE = "P|160|1|150|1 / Q|270|4|250|5 / R|120|8|110|6 / S|50|9|40|8"
BY_YEAR = {
    "years in the names": f"Rating|N_2021|Defaults_2021|N_2022|Defaults_2022 / {WIDE}",
    "merged years": f"Default history / |2021||2022 / Rating|Firms|Bads|Firms|Bads / {WIDE}",
    "measures above the years": (
        "Rating|Obligors|||Defaults / |2021|2022|Average|2021|2022|Average / "
        "P|160|150|155|1|1|1 / Q|270|250|260|4|5|4.5 / R|120|110|115|8|6|7 / S|50|40|45|9|8|8.5"
    ),
    "a row for each measure": (
        "Rating|Figure|2021|2022 / P|Obligors|160|150 / |Defaults|1|1 / Q|Obligors|270|250 / "
        "|Defaults|4|5 / R|Obligors|120|110 / |Defaults|8|6 / S|Obligors|50|40 / |Defaults|9|8"
    ),
    "compact, grades outside": (
        "Row Labels|Clients|Defaults / P|310|2 / 2021|160|1 / 2022|150|1 / Q|520|9 / "
        "2021|270|4 / 2022|250|5 / R|230|14 / 2021|120|8 / 2022|110|6 / S|90|17 / 2021|50|9 / "
        "2022|40|8 / Yhteensä|1150|42"
    ),
    "headings alone": (
        f"Rating|Clients|Defaults / 2021 / {FIRST} / 2021 Total|600|22 / 2022 / {SECOND} / "
        "2022 Total|550|20"
    ),
    "a table for each year": (
        f"Cohort 2021 / Rating|Clients|Defaults / {FIRST} /  / Cohort 2022 / "
        f"Rating|Clients|Defaults / {SECOND}"
    ),
}


@pytest.mark.parametrize("name", BY_YEAR)
def test_years_in_headings_become_periods(read, name):
    data = read(BY_YEAR[name])
    assert (counts(data), by_period(data)) == (KNOWN, YEARS)


def test_a_row_of_a_cross_table_is_named_with_its_heading(read):
    with pytest.raises(InputError, match=r"more defaults .* row 3 \(2022\)"):
        read(BY_YEAR["years in the names"].replace("250|5", "250|251"))


def test_the_analyst_can_say_the_shape_and_the_layout(read):
    text = "Luokka|Terveet|Häiriöt / P|308|2 / Q|511|9 / R|216|14 / S|73|17"
    assert [answer.options for answer in read(text).doubts[0].answers] == [
        (("shape", "counts"),), (("shape", "goods"),),
    ]  # fmt: skip
    assert (counts(data := read(text, shape="goods")), data.doubts) == (KNOWN, ())
    low = "Grade|Obligors|Default rate / A|1000|0.1 / B|1000|0.2 / C|1000|0.3"
    assert [read(low, shape=s).sample.defaults for s in ("rates", "percentages")] == [600, 6]
    wide = BY_YEAR["years in the names"]
    assert (
        read(wide, layout="down", obligors="N_2022", default="Defaults_2022").sample.defaults == 20
    )
    with pytest.raises(InputError, match=r"No table in a.* has labels on the left"):
        read("score|note / 1|x / 2|y", layout="across")


def test_a_pd_is_not_taken_for_a_default_rate(read):
    with pytest.raises(InputError, match="Choose the column that holds the defaults"):
        read("Grade|PD|Obligors / A|0.01|100 / B|0.02|200 / C|0.05|300 / D|0.1|100")


def test_a_rate_too_coarse_to_fix_the_defaults_says_so(read):
    data = read("Grade|Obligors|Default rate / A|31040|0.1% / B|52011|1.7% / C|230|6.1%")
    assert "does not fix a whole number of defaults in rows 2, 3," in said(data)


HEAD, LONG_HEAD = "Rating|Obligors|Defaults", "Year|Rating|Obligors|Defaults"
BOTH = f"{under('2021', FIRST)} / {under('2022', SECOND)}"
SUMS = {
    "on top, in an unknown word": (1, f"{HEAD} / Ogółem|1150|42 / {PLAIN}"),
    "two subtotals and their sum": (
        3,
        f"{HEAD} / P|310|2 / Q|520|9 / Investment|830|11 / R|230|14 / S|90|17 / "
        "Speculative|320|31 / Portfolio|1150|42",
    ),
    "subtotals at the bottom": (2, f"{HEAD} / {PLAIN} / IG|830|11 / HY|320|31"),
    "named like grades": (
        2,
        f"{HEAD} / A1|310|2 / A2|520|9 / A|830|11 / B1|230|14 / B2|90|17 / B|320|31",
    ),
    "without a label": (
        2,
        f"{LONG_HEAD} / {under('2021', FIRST)} / 2021||600|22 / {under('2022', SECOND)} / "
        "2022||550|20",
    ),
    "a block, first": (4, f"{LONG_HEAD} / {under('2021-22', PLAIN)} / {BOTH}"),
    "a block among segments": (
        4,
        f"Land|{HEAD} / {under('Nord', FIRST)} / {under('Konzern', PLAIN)} / "
        f"{under('Süd', SECOND)}",
    ),
    "of frequencies": (
        3,
        "Rating|Default|N / P|0|308 / P|1|2 / Q|0|511 / Q|1|9 / R|0|216 / R|1|14 / S|0|73 / "
        "S|1|17 / Összesen|0|1108 / Összesen|1|42 / Összesen||1150",
    ),
    "of frequencies and their flags": (1, SHAPES["GROUP BY"][1] + " / Total|4|1150"),
    "of rates": (
        1,
        "Rating|Obligors|DR / P|310|0.65% / Q|520|1.73% / P-Q|830|1.33% / R|230|6.09% / "
        "S|90|18.89%",
    ),
}


@pytest.mark.parametrize("name", SUMS)
def test_a_sum_of_other_rows_is_a_total_whatever_it_is_called(read, name):
    totals, text = SUMS[name]
    data = read(text)
    assert (counts(data), account(data)["Totals and notes"]) == (KNOWN, totals)


def test_a_grade_that_equals_a_sum_by_chance_is_kept_and_asked_about(read):
    text = f"{HEAD} / A|100|1 / B|200|4 / C|300|5 / D|150|20"
    assert (read(text).sample.obligors, read(text).doubts[0].option) == (750, "sums")
    assert (read(text, sums="data").doubts, read(text, sums="totals").sample.obligors) == ((), 450)


def test_a_total_that_does_not_add_up_gets_a_notice(read):
    for text in (f"{HEAD} / Total|1400|50 / {PLAIN}", f"{HEAD} / {PLAIN} / Total|1400|50"):
        assert "is not the sum of the rows that are read" in said(read(text))
    assert "not the sum" not in said(read(f"{HEAD} / {PLAIN} / Total|1150|42"))


def test_a_label_all_in_every_row_is_no_total(read):
    assert counts(read(f"Segment|{HEAD} / {under('All', PLAIN)}")) == KNOWN


STACKED = f"Mittelstand / {HEAD} / {SECOND} /  / Konzern / {HEAD} / {PLAIN} /  / Quelle: Risiko"


def test_of_two_tables_the_one_that_holds_the_other_is_read_and_the_other_named(read):
    data = read(STACKED)
    assert (counts(data), "Not read: 'Mittelstand' in A2:C6" in said(data)) == (KNOWN, True)
    assert (account(data)["Outside the table"], data.reconciliation.total) == (6, 15)
    sizes = [read(STACKED, **dict(each.options)).sample.obligors for each in data.doubts[0].answers]
    assert sizes == [1150, 550, 1700]


def test_a_range_is_read_alone_and_the_rest_accounted_for(read):
    data = read(STACKED, range="$a$2:c6")
    assert (data.sample.obligors, account(data)["Outside the range"], data.doubts) == (550, 10, ())
    assert counts(read(STACKED, range="A9:C")) == KNOWN
    for cells_, cause in (("C6:A2", "is not a range"), ("H1:K9", "The range H1:K9 in .* is empty")):
        with pytest.raises(InputError, match=cause):
            read(STACKED, range=cells_)


def test_tables_side_by_side_and_below_parameters(read):
    pairs = zip(f"{HEAD} / {FIRST}".split(" / "), f"{HEAD} / {SECOND}".split(" / "), strict=True)
    beside = " / ".join(f"{a}||{b}" for a, b in pairs)
    assert by_period(read(f"2021||||2022 / {beside}")) == YEARS
    data = read(f"Parameter|Value / LGD|0.45 / Horizon|12 /  / {HEAD} / {PLAIN}")
    assert (counts(data), data.doubts) == (KNOWN, ())


def test_a_summary_below_a_long_list_is_not_read_as_loans(read):
    loans = " / ".join(f"{500 + i}|{int(i % 9 == 0)}" for i in range(700))
    data = read(f"score|default / {loans} /  / band|defaults / 500|1 / 600|0 / 700|1")
    assert (data.sample.obligors, account(data)["Outside the table"]) == (700, 5)


def sheets(tmp_path, **texts):
    return write_xlsx(tmp_path / "a.xlsx", **{name: cells(text) for name, text in texts.items()})


def test_a_table_continued_over_sheets_is_one_and_is_read_again_as_such(tmp_path):
    parts = {
        "Part 1": f"{HEAD} / P|310|2 / Q|520|9",
        "Part 2": f"Page 2 / {HEAD} / R|230|14 / S|90|17 / Total|1150|42",
    }
    data = load(Source(sheets(tmp_path, **parts)), Roles())
    assert (counts(data), data.reconciliation.total) == (KNOWN, 8)
    assert "row 5 (Part 2)" in said(data)
    assert counts(load(data.source, data.roles)) == KNOWN
    assert load(Source(data.source.path, sheet="Part 1"), Roles()).sample.obligors == 830


def test_another_sheet_with_the_same_header_is_named_and_not_added(tmp_path):
    path = sheets(
        tmp_path,
        Development=f"{HEAD} / {FIRST}",
        Validation=f"{HEAD} / {PLAIN}".replace("P|310", "P|100"),
    )
    data = load(Source(path), Roles())
    assert (data.sample.obligors, "Not read: sheet 'Validation'" in said(data)) == (600, True)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (
            "Rating|2021|2022 / P|1|1 / Q|4|5 / R|8|6 / S|9|8",
            "Rating|2021|2022 / S|50|40 / R|120|110 / Q|270|250 / P|160|150",
        ),
        (
            "Rating|Issuers / P|310 / Q|520 / R|230 / S|90",
            "Rating|Defaults / S|17 / R|14 / Q|9 / P|2",
        ),
    ],
)
def test_obligors_and_defaults_on_separate_sheets_are_matched_by_label(tmp_path, first, second):
    data = load(Source(sheets(tmp_path, One=first, Two=second)), Roles())
    assert counts(data) == counts(load(data.source, data.roles)) == KNOWN


def test_the_published_low_default_tables(real_data):
    data = load(Source(real_data / "workbooks" / "low-default-tables.xlsx"), Roles())
    assert [n for n, _ in counts(data)] == [26, 122, 182, 123, 24, 14, 9]  # as on its third sheet
    assert (data.sample.defaults, [*data.sample.periods]) == (4, ["Y1", "Y2", "Y3", "Y4", "Y5"])


def test_labels_that_are_not_repeated_are_carried_down(read):
    data = read(
        f"{LONG_HEAD} / {under('2021', FIRST, False)} / {under('2022', SECOND, False)}",
        period="Year",
    )
    assert (counts(data), by_period(data)) == (KNOWN, YEARS)


def test_a_blank_grade_that_heads_nothing_is_unrated(read):
    text = "Rating|Year|Obligors|Defaults / A|2021|90|1 / B|2021|80|5 / |2021|30|9"
    text += " / A|2022|70|2 / B|2022|60|7 / |2022|20|4"
    assert (read(text).sample.obligors, account(read(text))["No value in 'Rating'"]) == (300, 2)


def test_a_blank_count_is_zero_only_where_the_table_has_no_other_zero(read):
    text = f"{HEAD} / A|100|– / B|100| / C|100|5"
    assert (read(text).sample.obligors, read(text).doubts[0].option) == (300, "blanks")
    assert read(text, blanks="unknown").sample.obligors == 100
    assert (read(f"{text} / AA|70|0").sample.obligors, read(f"{text} / AA|70|0").skipped) == (
        170,
        2,
    )


@pytest.mark.parametrize(
    "labels",
    [
        "3+|3|3-|4+",
        "2-|3|3-|4",
        "2,8|2,9|2,10|2,11",
        "über 700|601 bis 700|501 bis 600|bis 500",
        "(0.1%, 0.5%]|(0.5%, 2%]|(2%, 10%]|(10%, 99%]",
        "0.00 to <0.15|0.15 to <0.25|0.25 to <2.5|2.5 to <10",
        "<1,000|1,000-1,999|2,000-9,999|10,000+",
        "[-3, -1)|[-1, 0)|[0, 2)|[2, 10)",
        "<=5|<=10|<=20|>20",
        "8. Sehr gut|9. Gut|10. Schwach|11. Kritisch",
        "Strong (A)|Good (B)|Fair (C)|Bad (E)",
    ],
)
def test_grades_that_look_like_numbers_or_ranges_keep_their_order(tmp_path, labels):
    rows = [(label, *each) for label, each in zip(labels.split("|"), KNOWN, strict=True)]
    path = write_csv(
        tmp_path / "a.csv", [HEAD.split("|"), *(rows[i] for i in (2, 0, 3, 1))], delimiter=";"
    )
    data = load(Source(path), Roles())
    assert (counts(data), "contradict" in said(data)) == (KNOWN, False)
    assert data.direction == f"Best to worst: {labels.replace('|', ', ')}"


def test_a_trailing_minus_can_be_said_to_be_a_sign(read):
    text = f"{HEAD} / 2|310|2 / 1|520|9 / 1-|230|14 / 2-|90|17"
    assert read(text).doubts[0].option == "scores_are"
    assert read(text, scores_are="numbers").sample.keys.tolist() == [-2, -1, 1, 2]


def test_grades_in_words_take_the_order_of_their_table(read):
    data = read(f"{HEAD} / Strong|310|2 / Sound|520|9 / Fair|230|14 / Weak|90|17")
    assert (counts(data), "in the table's order" in said(data)) == (KNOWN, True)


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("AA|310|2 / A|520|9 / BBB|230|14 / BB|90|17 / D|25|0", "D"),
        (f"Ausfall|25|25 / {PLAIN}", "Ausfall"),
        ("1|310|2 / 2|520|9 / 3|230|14 / 4|90|17 / 10|25|25", "10"),
    ],
)
def test_a_default_grade_is_left_out_and_named(read, rows, named):
    data = read(f"{HEAD} / {rows}")
    assert (counts(data), account(data)["Already in default"]) == (KNOWN, 1)
    assert f"Grade {named} is taken for the default grade, and its 25 obligors" in said(data)


def test_a_small_or_a_chosen_grade_with_defaults_alone_is_kept(read):
    assert read(f"{HEAD} / A|100|1 / B|50|4 / C|20|5 / D|3|3").sample.obligors == 173
    assert read(f"{HEAD} / {PLAIN} / T|25|25", default_grade="in").sample.obligors == 1175


def test_unrated_obligors_are_counted_and_their_default_rate_compared(read):
    data = read(f"{HEAD} / {PLAIN} / Not rated|200|30")
    checks = {check.id: check for check in data.checks}
    assert counts(data) == KNOWN
    assert "no score: 200 obligors (14.81%), with Not rated" in said(data)
    assert "default at 15%, and those used at 3.652%. That is beyond chance" in checks["rate"].text
    assert [check.passed for check in read(f"{HEAD} / {PLAIN} / NR|200|8").checks][-1] is True


@pytest.mark.parametrize(
    "beside",
    [
        "PD 2021|PD 2022|LGD 2021|LGD 2022",
        "2020|2021|2022|2023",
        "Sales_Y1|Sales_Y2|EBIT_Y1|EBIT_Y2",
    ],
)
def test_other_figures_by_year_do_not_multiply_the_obligors(read, beside):
    rows = " / ".join(
        f"{row}|{i + 1}|{i + 3}|{i + 2}|{i + 7}" for i, row in enumerate(PLAIN.split(" / "))
    )
    assert counts(read(f"{HEAD}|{beside} / {rows}")) == KNOWN


@pytest.mark.parametrize(
    ("top", "figures"),
    [
        (
            "|Old model||New model",
            "P|310|2|90|1 / Q|520|9|230|4 / R|230|14|520|17 / S|90|17|310|20",
        ),
        (
            "|Number||Amount",
            "P|310|2|9000|70 / Q|520|9|8000|90 / R|230|14|7000|400 / S|90|17|900|200",
        ),
        ("|Retail||SME", WIDE),
    ],
)
def test_groups_of_columns_are_added_only_if_they_could_be_other_obligors(read, top, figures):
    data = read(text := f"{top} / {HEAD}|Obligors|Defaults / {figures}")
    other = read(text, **dict(data.doubts[0].answers[1].options))
    assert (counts(data), other.sample.obligors != 1150, other.doubts) == (KNOWN, True, ())


@pytest.mark.parametrize(
    "rows",
    [
        "A|50|0 / B|100|0 / C|150|0 / D|100|1 / E|60|0 / F|40|1",
        "BBB|200|1 / BB|90|3 / B|60|5 / CCC/C|150|8",
        "1|1000|10 / 2|500|2 / 3|300|3 / 4|200|5",
    ],
)
def test_a_grade_of_the_scale_is_never_dropped_for_a_chance_sum(read, rows):
    assert read(f"{HEAD} / {rows}").sample.obligors == sum(row[1] for row in cells(rows))


def test_a_label_that_only_sounds_like_a_total_is_kept(read):
    text = f"Fund|{HEAD} / {under('Growth', FIRST)} / {under('Total Return', SECOND)}"
    assert counts(read(text)) == KNOWN


def test_parts_of_a_row_are_not_added_to_it(read):
    assert (
        counts(read(f"Book|{HEAD} / {under('Corporate', PLAIN)} / {under('of which SME', FIRST)}"))
        == KNOWN
    )
    bands = (
        "PD range|Obligors|Defaults / 0.00 to <0.15|830|11 / 0.00 to <0.10|310|2 / "
        "0.10 to <0.15|520|9 / "
        "0.15 to <0.75|0|0 / 0.15 to <0.50|0|0 / 0.75 to <2.5|230|14 / 2.5 to <100|90|17 / "
        "100.00 (Default)|12|12"
    )
    assert counts(read(bands)) == KNOWN


def test_a_compact_pivot_table_of_three_levels(read):
    rows = ["Row Labels|Count of ID|Sum of Default"]
    for segment, figures in (("Retail|600|22", FIRST), ("SME|550|20", SECOND)):
        rows.append(segment)
        for grade, n, d in cells(figures):
            rows += f"{grade}|{n}|{d}", f"2021|30|{d - 1}", f"2022|{n - 30}|1"
    data = read(" / ".join(rows))
    assert (counts(data), by_period(data)) == (KNOWN, {"2021": 240, "2022": 910})


def test_few_defaults_beside_a_weak_name_are_counts_with_a_question(read):
    data = read("Grade|N|Defaults / A|26|0 / B|122|0 / C|182|1 / D|123|1")
    assert (data.sample.obligors, data.doubts[0].answers[1].options) == (453, (("shape", "rows"),))


def test_rates_that_fit_either_unit_are_asked_about(read):
    text = "Grade|Obligors|Default rate (%) / A|10000|0.02 / B|10000|0.05 / C|20000|0.2"
    assert (read(text).sample.defaults, read(text).doubts[0].option) == (47, "shape")
    assert read("Grade|Obligors|Default rate (bps) / A|10000|2 / B|10000|5").sample.defaults == 7


def test_a_third_sheet_with_the_same_labels_is_asked_about(tmp_path):
    figures = {"Cured defaults": (0, 1, 2, 3), "Exposure": (9e3, 8e3, 7e3, 6e3)}
    figures |= dict(zip(("Obligors", "Defaults"), zip(*KNOWN, strict=True), strict=True))
    tables = {
        name: [("Rating", 2021, 2022), *zip("PQRS", x, x, strict=True)]
        for name, x in figures.items()
    }
    data = load(Source(write_xlsx(tmp_path / "a.xlsx", **tables)), Roles())
    assert (data.sample.obligors, data.sample.defaults) == (2300, 84)
    assert "'Cured defaults' has the same labels" in data.doubts[0].notice


def test_an_error_value_among_blank_zeros_is_no_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(cells(f"{HEAD} / A|100 / B|100 / C|100|5")):
            sheet.write_row(number, 0, row)
        sheet.write_formula("C3", "=NA()", None, "#N/A")
    data = load(Source(tmp_path / "a.xlsx"), Roles())
    assert (data.sample.obligors, data.skipped) == (200, 1)


@pytest.mark.parametrize(
    "text", [*BY_YEAR.values(), SHAPES["flags across"][1], SUMS["two subtotals and their sum"][1]]
)
def test_a_rearranged_table_is_read_again_alike_and_its_rows_are_rated(tmp_path, text):
    path = write_xlsx(tmp_path / "a.xlsx", cells(text))
    study = pdcal.load(path, second=path)
    data = load(Source(path), Roles())
    assert counts(load(data.source, data.roles)) == counts(load_like(data.source, data)) == KNOWN
    study.save(tmp_path / "a.pdcal")
    assert open_study(tmp_path / "a.pdcal").study.data.reconciliation == data.reconciliation
    study.save_rows(tmp_path / "rows.csv")
    assert pl.read_csv(tmp_path / "rows.csv")["Assigned PD"].count() == data.reconciliation.used
    rated = rate_rows(Source(path), open_rating(tmp_path / "a.pdcal")[0], Roles())
    assert rated.added["Assigned PD"].count() in (4, 8)


def test_a_blank_segment_that_once_equals_a_sum_is_no_subtotal(read):
    rows = "North|A|100|1 / South|A|200|2 / |A|300|3 / North|B|90|5 / |B|70|6 / |C|40|9"
    assert read(f"Region|{HEAD} / {rows}").sample.obligors == 800
