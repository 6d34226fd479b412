"""Lifetime PDs: the reference values, the moves in data, and the tie to the calibration."""

import re
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri, roots_hermitenorm

import pdcal_gui as pdcal
from pdcal_gui.engine.cycle.lifetime import at_terms, cumulative_pds, in_year
from pdcal_gui.study.analyses.lifetime import matrix
from tests.samples import write_csv

TWO_GRADES = [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]]
PATHS = [
    "name=Base; weight=50%; z=0 0",
    "name=Good; weight=0.2; z=1,0.5",
    "name=Bad; weight=30%; z=−2, −1",
]
TRUE = np.array([[0.8, 0.15, 0.03, 0.02], [0.1, 0.7, 0.14, 0.06], [0, 0.2, 0.6, 0.2]])
# Standard & Poor's average one-year rates of 1981 to 2016, from its annual default study, as the
# Python package transitionMatrix lists them.
AGENCY = """From/to AAA AA A BBB BB B CCC/C D NR
AAA 87.05 9.03 0.53 0.05 0.08 0.03 0.05 0 3.17
AA 0.52 86.82 8 0.51 0.05 0.07 0.02 0.02 3.99
A 0.03 1.77 87.79 5.33 0.32 0.13 0.02 0.06 4.55
BBB 0.01 0.1 3.51 85.56 3.79 0.51 0.12 0.18 6.23
BB 0.01 0.03 0.12 4.97 76.98 6.92 0.61 0.72 9.63
B 0 0.03 0.09 0.19 5.15 74.26 4.46 3.76 12.06
CCC/C 0 0 0.13 0.19 0.63 12.91 43.97 26.78 15.39"""
COLUMNS = {"score": "grade", "default": "default", "id": "id", "period": "year"}


def chain_rows(count=1500, years=5):
    """Obligors who move by the matrix TRUE. A tenth of the survivors leave each year."""
    random, rows = np.random.default_rng(3), []
    for i in range(count):
        grade = i % 3
        for year in range(2015, 2015 + years):
            end = int(TRUE[grade].cumsum().searchsorted(random.random()))
            rows.append((i, year, "ABC"[grade], int(end == 3), "NS"[i % 2], 6 * (i % 9)))
            if (grade := end) == 3 or random.random() < 0.1:
                break
    return [("id", "year", "grade", "default", "land", "months_left"), *rows]


ROWS = chain_rows()


def chain_study(folder, rows=ROWS, **keywords):
    return pdcal.load(write_csv(folder / "chain.csv", rows), **COLUMNS | keywords)


def lifetime(study):
    return study.run("lifetime").json["lifetime"]


def column(result, key):
    return np.array([grade[key] for grade in result["grades"]], float)


def test_the_reference_table():
    """creditriskengine gives the first row too, and riskvalidation the first year."""
    alone = pdcal.lifetime_pds(TWO_GRADES, years=3)["lifetime"]["grades"][0]
    assert alone["cumulative"] == approx([0.02, 0.046, 0.07596])
    assert alone["marginal"] == approx([0.02, 0.026, 0.02996])
    assert alone["conditional"] == approx([0.02, 0.026 / 0.98, 0.02996 / 0.954])
    given = {"years": 3, "economic_path": PATHS, "asset_correlation": 0.12}
    result = pdcal.lifetime_pds(TWO_GRADES, **given)["lifetime"]
    firsts = [*(path["cumulative"][0] for path in result["paths"]), column(result, "cumulative")[0]]
    expected = [
        [1.4287, 3.3506, 6.2823],
        [0.5255, 1.5873, 4.1888],
        [7.3424, 12.9249, 16.6273],
        [3.0222, 5.8702, 8.9671],
    ]
    assert 100 * np.array(firsts) == approx(np.array(expected), abs=5e-5)
    assert (result["correlation"], result["tied"]) == (0.12, False)


def test_the_agencys_ccc_at_five_years():
    result = pdcal.lifetime_pds([line.split() for line in AGENCY.splitlines()], years=40)
    worst = result["lifetime"]["grades"][-1]
    assert (worst["name"], worst["cumulative"][4]) == ("CCC/C", approx(0.682, abs=5e-4))
    assert (column(result["lifetime"], "marginal") >= 0).all()
    assert "column NR is removed" in " ".join(result["notices"])


def test_a_path_agrees_with_simulated_obligors():
    random, rho, factors = np.random.default_rng(0), 0.2, (-1.5, 0.7)
    grades, seen = np.repeat([0, 1, 2], 100_000), []
    bounds = ndtri(TRUE[:, :0:-1].cumsum(axis=1).clip(0, 1))
    for year in range(4):
        assets = random.standard_normal(len(grades))
        if year < len(factors):
            assets = rho**0.5 * factors[year] + (1 - rho) ** 0.5 * assets
        grades = np.where(grades == 3, 3, (assets[:, None] < bounds[grades % 3]).sum(axis=1))
        seen.append((grades == 3).reshape(3, -1).mean(axis=1))
    assert cumulative_pds(TRUE, 4, factors, rho) == approx(np.transpose(seen), abs=0.005)


def test_the_years_average_to_the_matrix_and_open_no_new_move():
    nodes, weights = roots_hermitenorm(60)
    years = np.array([in_year(TRUE, 0.3, z) for z in nodes])
    assert np.average(years, 0, weights) == approx(TRUE)
    assert (years[:, 2, 0] == 0).all()


def test_a_term_within_a_year_has_that_years_hazard():
    terms = np.array([0, 0.5, 1, 1.25, 2, 0.5, 2])
    pds = at_terms(np.array([[0.19, 0.4], [1, 1]]), np.array([0, 0, 0, 0, 0, 1, 1]), terms)
    assert pds == approx([0, 0.1, 0.19, 1 - 0.81 * (0.6 / 0.81) ** 0.25, 0.4, 1, 1])


def test_the_moves_and_the_observed_rates_are_those_of_a_plain_count(tmp_path):
    rows = [(*row, 1 + row[0] % 4) for row in ROWS[1:]]
    study = chain_study(tmp_path, [(*ROWS[0], "w"), *rows[::-1]], weight="w", tied=False, years=6)
    by_key, moves, risk, bad = {row[:2]: row for row in rows}, Counter(), Counter(), Counter()
    for i, year, grade, default, *_, weight in rows:
        if year < 2019 and (default or (i, year + 1) in by_key):
            moves[grade, "D" if default else by_key[i, year + 1][2]] += weight
        for k in (k for k in range(5) if (i, year + k) in by_key):
            risk[grade, k] += weight
            bad[grade, k] += weight * by_key[i, year + k][3]
    counts = np.array([[moves[a, b] for b in "ABCD"] for a in "ABC"])
    hazards = np.array([[bad[a, k] / risk[a, k] for k in range(5)] for a in "ABC"])
    result = lifetime(study)
    assert np.array(result["matrix"]) == approx(counts / counts.sum(axis=1, keepdims=True))
    assert column(result, "observed")[:, :5] == approx(1 - (1 - hazards).cumprod(axis=1))
    assert np.isnan(column(result, "observed")[:, 5]).all()


def test_the_first_year_is_the_best_estimate_without_margin_or_floor(tmp_path):
    study = chain_study(
        tmp_path, target_pd=0.05, deficiency="name=Gaps; adjustment=10%; margin=50%"
    )
    best = study.rate([*"ABC"]).pds
    careful = study.replace(floor=0.03, margin_applied=True)
    assert (careful.rate([*"ABC"]).pds > best).all()
    tied, own = (np.array(lifetime(careful.replace(tied=on))["matrix"]) for on in (True, False))
    assert tied[:, 3] == approx(best)
    assert tied[:, :3] / (1 - tied[:, 3:]) == approx(own[:, :3] / (1 - own[:, 3:]))


def test_a_history_gives_the_moves_of_its_yearly_series(tmp_path):
    snapshots = [("id", "date", "grade", "status")]
    for i, year, grade, default, *_ in ROWS[1:]:
        snapshots += [
            (i, f"{year}-12-31", grade, 0),
            *[(i, f"{year + 1}-12-31", grade, 1)] * default,
        ]
    path = write_csv(tmp_path / "history.csv", snapshots)
    history = pdcal.load(path, score="grade", default="status", id="id", snapshot="date")
    expected = column(lifetime(chain_study(tmp_path)), "cumulative")
    assert column(lifetime(history), "cumulative") == approx(expected)
    with pytest.raises(pdcal.PdcalError, match="the horizon is 24 months"):
        lifetime(history.replace(horizon=24))


def test_quarters_are_paired_with_those_a_year_later(tmp_path):
    rows = [
        (i, f"{y}-Q{q}", g if q == 1 else "B", *rest) for i, y, g, *rest in ROWS[1:] for q in (1, 3)
    ]
    first = chain_study(tmp_path, [ROWS[0], *rows], tied=False)
    assert lifetime(first)["matrix"][0] == approx(
        lifetime(chain_study(tmp_path, tied=False))["matrix"][0]
    )


def test_a_given_matrix_is_tied_by_its_grades_names(tmp_path):
    given = {
        "AA": [90, 9, 0, 0, 1],
        **{g: [0, *row] for g, row in zip("ABC", 100 * TRUE, strict=True)},
    }
    study = chain_study(tmp_path, matrix=given)
    result = study.run("lifetime").json
    assert column(result["lifetime"], "cumulative")[:, 0] == approx(
        [0.01, *study.rate([*"ABC"]).pds]
    )
    assert "own PD is kept for grade AA" in " ".join(result["notices"])
    assert column(result["lifetime"], "observed")[1:] == approx(
        column(lifetime(study.replace(matrix=None)), "observed"), nan_ok=True
    )
    assert [g["name"] for g in lifetime(study.replace(matrix=TRUE))["grades"]] == [*"ABC"]
    other = study.replace(matrix=dict(zip("AB", TWO_GRADES, strict=True)))
    with pytest.raises(pdcal.InputError, match="no row for the data's grade C"):
        lifetime(other)
    assert column(lifetime(other.replace(tied=False)), "cumulative")[0, 1] == approx(0.046)


@pytest.mark.parametrize(
    ("rows", "keywords", "cause"),
    [
        ([row[1:] for row in ROWS], {"id": None}, "a table with an id and a period column"),
        ([*ROWS, ROWS[1]], {}, "In 2015, one id is in more than one row: rows 2, "),
        ([ROWS[0], *((n, *row[1:]) for n, row in enumerate(ROWS[1:]))], {}, "No id is in two"),
        (
            [(*ROWS[0], "w"), *((*row, 1 if row[3] else 5) for row in ROWS[1:])],
            {"weight": "w"},
            "rows were drawn and not obligors",
        ),
        (ROWS, {"economic_path": PATHS[:2]}, "add up to 70%, and must make 100%"),
        ([*ROWS, (9999, 2019, "E", 0, "N", 1)], {"tied": False}, "row is empty for grade E"),
    ],
)
def test_what_gives_no_honest_matrix_is_refused(tmp_path, rows, keywords, cause):
    with pytest.raises(pdcal.PdcalError, match=cause):
        lifetime(chain_study(tmp_path, rows, **keywords))


def test_a_new_weight_needs_no_pass_over_the_data(tmp_path, monkeypatch):
    study = chain_study(tmp_path, economic_path=PATHS)
    paths = [np.array(path["cumulative"]) for path in lifetime(study)["paths"]]
    monkeypatch.setattr(matrix, "_with_data", None)
    moved = study.replace(economic_path=[("Base", 0.9, [0, 0]), ("Bad", 0.1, [-2, -1])])
    assert column(lifetime(moved), "cumulative") == approx(0.9 * paths[0] + 0.1 * paths[2])


def test_the_card_histories_first_year_is_their_long_run_rate(real_data):
    """The data's own notes give the rate, and four Januaries of 26,024 cards before the last."""
    columns = {"id": "id", "snapshot": "month", "default": "default", "score": "arrears"}
    study = pdcal.load(real_data / "card-histories.csv.gz", **columns, target_pd="long-run")
    result = study.run("lifetime")
    assert "the PD is 0.759% over one year" in result.conclusion
    counts = re.findall(r"([\d,]+) (?:one-year moves|leavers)", result.json["lifetime"]["source"])
    assert sum(int(each.replace(",", "")) for each in counts) == 26_024
