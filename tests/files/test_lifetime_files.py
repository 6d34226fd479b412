"""Lifetime PDs in files: matrices and paths that are read, and the workbook, report and rows."""

import json

import docx
import numpy as np
import openpyxl
import polars as pl
import pytest
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui.cli.main import main
from pdcal_gui.files.export.lifetime_column import _unit
from pdcal_gui.files.reading.typed_paths import parse_factors
from pdcal_gui.files.reading.typed_settings import as_typed
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.report import result_set
from tests.files.test_study_file import FOR_LIFETIME, saved
from tests.files.test_workbook import edit, exported, through_libreoffice
from tests.release.record import printed_json
from tests.samples import SETTINGS, loan_study, write_csv, write_xlsx
from tests.study.test_lifetime import PATHS, ROWS, TWO_GRADES, chain_study, column, lifetime


@pytest.fixture(autouse=True)
def few_sheets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(result_set, "ANALYSES", [a for a in result_set.ANALYSES if a.on_request])


def read(folder, text):
    (folder / "m.csv").write_text(text.replace("|", "\n") + "\n", "utf-8")
    return pdcal.lifetime_pds("m.csv")["lifetime"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("0.9,0.08,0.02|0.1,0.8,0.1", "12"),
        ("0.9,0.08,0.02|0.1,0.8,0.1|0,0,1", "12"),
        ("A,90,8,2|B,10,80,10", "AB"),
        ("Moves,,,|A,90,8,2|,,,|B,10,80,10", "AB"),
        ("A,B,D|90%,8%,2%|10%,80%,10%", "AB"),
        ("A,B,D|A,.9,.08,.02|B,.1,.8,.1", "AB"),
        (";A;B;Default|A;0,9;0,08;0,02|B;0,1;0,8;0,1|Default;0;0;1", "AB"),
        ("from,1,2,3|1,90,8,2|2,10,80,10|3,,,100", "12"),
        ("1,0.9,0.08,0.02|2,0.1,0.8,0.1", "12"),
        ("From,C,D,Default|C,90,8,2|D,10,80,10", "CD"),
        ("From,A,B,D,NR,Total|A,85.5,7.6,1.9,5,100|B,9,72,9,10,100", "AB"),
        ("From,A,B,WR,Default|A,85.5,7.6,5,1.9|B,9,72,10,9|WR,-,-,100,-", "AB"),
        ("From,B,A,D|A,8,90,2|B,80,10,10", "AB"),
        (",A,B,D,Repaid|A,81,7.2,1.8,10|B,9,72,9,10|D,0,0,100,0|Repaid,0,0,0,100", "AB"),
        ("From,B,A,D|B,80,10,10|A,8,90,2", "AB"),
        ("One-year moves,,,|,,,|,A,B,D|A,90,8,2|B,10,80,10|Source: our own data of 2020,,,", "AB"),
    ],
)
def test_a_matrix_is_read_as_it_is_meant(tmp_path, text, names):
    result = read(tmp_path, text)
    assert np.array(result["matrix"]) == approx(np.array(TWO_GRADES))
    assert [grade["name"] for grade in result["grades"]] == [*names]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",A,B,D|A,.9,.08,.02|B,.1,.8,.098", "Row B of the matrix adds up to 99.8%"),
        (",A,B,D|A,90,8,2|B,.1,.8,.1", "Row B of the matrix adds up to 1%"),
        (",A,B,D|A,.94,.08,-.02|B,.1,.8,.1", "Row A of the matrix has a negative cell: '-.02'"),
        (",A,B,D|A,,,|B,.1,.8,.1", "Row A of the matrix is empty"),
        (",A,B,D|A,.9,.08,.02|B,0,0,0", "Row B of the matrix is empty"),
        (",A,B,D,NR|A,.9,.08,.02,0|B,0,0,0,1", "Row B of the matrix is empty"),
        (".9,.08,.02|0,0,0", "Row 2 of the matrix is empty"),
        (",A,B,D|A,.9,.08,.02|B,.1,n/a,.1", "Row B of the matrix holds 'n/a'"),
        (",A,B|A,.9,.1|B,.2,.8", "Row B .* the column for default is missing"),
        (",A,B,C,D|A,.9,.08,0,.02|C,.1,0,.8,.1", "There is no row for B"),
        (",A,B,D|A,.9,.08,.02|a,.1,.8,.1", "two rows named A"),
        (",A,B,D|A,.9,.1,0|B,.08,.8,0|D,.02,.1,1", "Row D .* no row for default"),
        ("85.5,7.6,1.9,5|9,72,9,10", "needs the heading NR"),
        (".9,.08,.02|,,|0,0,1", "Row 2 of the matrix is empty"),
        ("A,,,|B,.1,.8,.1", "Row A of the matrix is empty"),
        (".9,.1,x|0,.9,.1", "Row 1 of the matrix holds 'x'"),
        (",A,B,D|A,.9,.08,.02|D,0,0,1", "There is no row for B"),
        ("nothing", "no migration matrix"),
        (",A,B,SD,D|A,90,8,1,1|B,10,80,5,5|SD,0,0,100,0|D,0,0,0,100", "Nobody leaves row SD"),
        (",A,B,Withdrawals|A,90,5,5|B,10,80,10", "the column for default is missing"),
    ],
)
def test_a_matrix_with_a_mistake_is_refused_by_its_row(tmp_path, text, cause):
    with pytest.raises(pdcal.InputError, match=f"m.csv: .*{cause}"):
        read(tmp_path, text)


def test_a_data_frame_is_read_by_its_rows():
    frame = pl.DataFrame(TWO_GRADES, ["A", "B", "D"], orient="row")
    assert column(pdcal.lifetime_pds(frame)["lifetime"], "cumulative")[:, 0] == approx([0.02, 0.1])


def test_an_error_value_in_a_workbook_is_no_zero(tmp_path):
    rows = [("From", "A", "B", "D"), ("A", 0.9, 0.0995, 0.0005), ("B", 0.1, 0.8, 0.1)]
    path = write_xlsx(tmp_path / "m.xlsx", at=(2, 1), Notes=[("Ours",)], Moves=rows)
    assert pdcal.lifetime_pds(path)["lifetime"]["matrix"][0] == approx(rows[1][1:])
    book = openpyxl.load_workbook(path)
    book["Moves"]["E4"] = "#DIV/0!"
    book.save(path)
    with pytest.raises(pdcal.InputError, match="sheet Moves: Row A of the matrix holds '#ERROR!'"):
        pdcal.lifetime_pds(path)


@pytest.mark.parametrize("text", ["-1.5 2", "-1.5,2", "−1,5; 2", "-1,5 2", "-1,5, 2"])
def test_factors_are_read_with_either_decimal_mark(text):
    assert parse_factors(text) == (-1.5, 2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--economic-path", "name=A; weight=100%; z=-1,5"], "could be one year or two"),
        (["--economic-path", "name=A; weight=30; z=1"], "must be from 0 to 100%, not 3000%"),
        (["--economic-path", "name=A; weight=1; z=-15"], "counts standard deviations"),
        (["--economic-path", "name=A; weight=1; z=-2%"], "'-2%' is no z"),
        (["--economic-path", "Adverse"], "has a name, a weight"),
        (["--years", "41"], "from 1 to 40"),
        (["--target-pd", "2%"], "--target-pd needs a table"),
        (["--out", "r.pdf"], "without data, results are saved as"),
        (["--out", "m.csv"], "one of the input files"),
        (["--matrix", ""], "Give a table with ids and periods, or a matrix"),
    ],
)
def test_the_command_names_what_it_cannot_use(tmp_path, capsys, flags, cause):
    write_csv(tmp_path / "m.csv", TWO_GRADES)
    assert main(["lifetime", "--matrix", "m.csv", *flags]) == 2
    assert cause in capsys.readouterr().err


def test_the_command_needs_no_data_beside_a_matrix(tmp_path, capsys):
    write_csv(tmp_path / "m.csv", [("=A", *TWO_GRADES[0]), ("B", *TWO_GRADES[1])])
    command = "lifetime --matrix m.csv --years 3 --out a.json --out a.csv --out a.xlsx"
    assert main(command.split()) == 0
    assert "2.00% over one year and 7.60% over 3 years" in capsys.readouterr().out
    assert json.loads((tmp_path / "a.json").read_text()) == pdcal.lifetime_pds("m.csv", years=3)
    assert pl.read_csv("a.csv").row(0) == ("'=A", approx(0.02), approx(0.046), approx(0.07596))
    name, *pds = openpyxl.load_workbook("a.xlsx")["Lifetime PDs"][5][:4]
    assert (name.value, name.data_type, pds[2].value) == ("=A", "s", approx(0.07596))


def test_the_settings_survive_a_study_file_and_a_workbook(tmp_path):
    study = loan_study(tmp_path, **FOR_LIFETIME)
    assert open_study(saved(study, tmp_path / "a.pdcal")).study.scenario == study.scenario
    typable = {key: v for key, v in FOR_LIFETIME.items() if SETTINGS[key].kind.typable}
    typed = {
        each.label: each.value for each in (as_typed(SETTINGS[k], v) for k, v in typable.items())
    }
    start = loan_study(tmp_path, matrix=FOR_LIFETIME["matrix"])
    opened = open_study(edit(exported(start, tmp_path / "a.xlsx"), typed))
    assert opened.study.scenario == study.scenario
    again = open_study(exported(opened.study, tmp_path / "b.xlsx"))
    assert (again.changes, again.study.scenario) == ((), study.scenario)


def test_libreoffice_follows_the_weights(tmp_path):
    study = chain_study(tmp_path, economic_path=PATHS, years=4)
    study.save("plain.xlsx")
    assert "Lifetime PDs" not in openpyxl.load_workbook("plain.xlsx").sheetnames
    study.run("lifetime")
    for name in "ab":
        study.save(f"{name}.xlsx")
    moved = edit(tmp_path / "a.xlsx", {"Lifetime PDs!C5": 0.1, "Lifetime PDs!C7": 0.7})
    moved, wrong = through_libreoffice(
        tmp_path, moved, edit(tmp_path / "b.xlsx", {"Lifetime PDs!C5": 0.1})
    )

    def shown(path):
        rows = openpyxl.load_workbook(path, data_only=True)["Lifetime PDs"].values
        pds = [row[1:5] for row in rows if row[0] in ("A", "B", "C")]
        return pds[:3] + pds[6:]  # without the observed rates

    paths = [PATHS[0].replace("50%", "10%"), PATHS[1], PATHS[2].replace("30%", "70%")]
    result = lifetime(study.replace(economic_path=paths))
    expected = np.vstack([column(result, key) for key in ("cumulative", "marginal", "conditional")])
    assert np.array(shown(moved)) == approx(expected, rel=1e-9)
    assert {cell for row in shown(wrong) for cell in row} == {"#N/A"}
    assert "the paths' weights on Lifetime PDs" in " ".join(pdcal.load(moved).changes)


def test_the_report_has_a_chapter_once_they_have_been_run(tmp_path):
    study = chain_study(tmp_path, economic_path=PATHS, years=40, sections="more,references")

    def words():
        study.save("r.docx")
        return [each.text for each in docx.Document("r.docx").element.body.xpath(".//w:t")]

    assert not any("Lifetime" in text for text in words())
    conclusion, written = study.run("lifetime").conclusion, words()
    titles = {text.split(". ")[-1] for text in written}  # without the tables' numbers
    assert {"Economic paths", "Year 40", "Observed cumulative default rate"} <= titles
    assert conclusion in " ".join(written) and "Belkin" in " ".join(written)
    assert "Year 39" not in written


def test_rated_rows_carry_their_own_segments_pd_at_their_term(tmp_path):
    odd = [(9000 + i, 2019, "A", 0, "N", term) for i, term in enumerate(("", -1, 481, 480))]
    keywords = {"segment": "land", "by_segment": True, "economic_path": PATHS, "years": 4}
    study = chain_study(tmp_path, [*ROWS, *odd], remaining_term="months_left", **keywords)
    notices = " ".join(study.save_rows("rated.csv"))
    rated = pl.read_csv("rated.csv")
    assert rated.columns[-4:] == ["Calibrated PD", "Calibrated grade", "Assigned PD", "Lifetime PD"]
    assert rated["Lifetime PD"][-4:].is_null().to_list() == [True, True, True, False]
    assert all(text in notices for text in ("in months", "No remaining", "negative", "beyond 40"))
    for land in "NS":
        curves = column(lifetime(study.replace(shown_segment=land)), "cumulative")
        for grade, curve in zip("ABC", curves, strict=True):
            own = rated[:-4].filter(land=land, grade=grade)
            logs = np.interp(own["months_left"] / 12, range(5), np.log1p(-np.append(0, curve)))
            assert own["Lifetime PD"].to_numpy() == approx(-np.expm1(logs))

    study.save("s.pdcal")
    assert lifetime(pdcal.load("s.pdcal")) == lifetime(study)
    assert printed_json("apply chain.csv --curve s.pdcal --out a.xlsx")["rated"] == len(rated)
    cells = openpyxl.load_workbook("a.xlsx")["Rows"][len(rated) + 1][-4:]
    assert [cell.number_format for cell in cells] == ["0.000%", "General", "0.000%", "0.000%"]
    assert cells[-1].value == approx(rated["Lifetime PD"][-1])


def test_terms_of_an_unknown_unit_are_not_guessed(tmp_path, capsys):
    study = chain_study(tmp_path)
    study.save("s.pdcal")
    study.save_curve("c.json")
    write_csv(tmp_path / "new.csv", [("grade", "term"), ("A", 12), ("C", 36)])
    command = "apply new.csv --remaining-term term --out a.csv --curve"
    for curve, cause in (("s.pdcal", "could be months"), ("c.json", "holds no lifetime PDs")):
        assert main([*command.split(), curve]) == 2
        assert cause in capsys.readouterr().err
    printed_json(f"{command} s.pdcal --term-unit months")
    curves = column(lifetime(study), "cumulative")
    assert pl.read_csv("a.csv")["Lifetime PD"].to_list() == approx([curves[0, 0], curves[2, 2]])
    study.replace(remaining_term="months_left").save("s.pdcal")
    assert "no column 'months_left'" in printed_json("apply new.csv --curve s.pdcal")["notices"][0]


def test_a_matrix_in_alphabetical_order_is_put_in_rating_order(tmp_path):
    ordered = read(
        tmp_path, ",AA,A,BBB,B,D|AA,90,9,1,0,0|A,4,90,5,.9,.1|BBB,0,5,90,4,1|B,0,0,9,81,10"
    )
    pivoted = read(
        tmp_path, ",A,AA,B,BBB,D|A,90,4,.9,5,.1|AA,9,90,0,1,0|B,0,0,81,9,10|BBB,5,0,4,90,1"
    )
    assert np.array(pivoted["matrix"]) == approx(np.array(ordered["matrix"]))
    assert [grade["name"] for grade in pivoted["grades"]] == ["AA", "A", "BBB", "B"]


def test_the_command_takes_the_cycles_correlation(tmp_path, capsys):
    write_csv(tmp_path / "m.csv", TWO_GRADES)
    path = "--economic-path", "name=Adverse; weight=100%; z=-2"
    assert (
        main(["lifetime", "--matrix", "m.csv", "--cycle-correlation", "12%", *path, "--json"]) == 0
    )
    first = json.loads(capsys.readouterr().out)["lifetime"]["grades"][0]
    assert first["cumulative"][0] == approx(0.073424, abs=5e-7)


@pytest.mark.parametrize("name", ["days_left", "Quarters"])
def test_terms_in_another_unit_are_refused(name):
    with pytest.raises(pdcal.InputError, match="must be in months or years"):
        _unit(name, np.array([4.0, 10.0]))
