"""Loan histories: who is in which cohort, and what is said of everyone else."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import pdcal_gui as pdcal
from pdcal_gui import InputError
from pdcal_gui.engine.numerics.codes import Codebook
from pdcal_gui.files import disk
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.files.reading.inspection import inspect_roles, inspect_source
from pdcal_gui.files.reading.rows.history import IN_DEFAULT, INCOMPLETE, OTHER_WINDOWS
from pdcal_gui.files.stored.study_file import load_study
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from tests.files.histories import (
    QUARTERLY,
    Row,
    from_statuses,
    month_end,
    plain_cohorts,
    plain_counts,
    random_history,
    written,
)
from tests.files.test_study_file import rewritten, saved
from tests.files.test_summaries import account, said
from tests.samples import write_csv, write_xlsx

STATUSES = Roles("score", "status", id="id", snapshot="date", higher_is="better")
DATED = replace(STATUSES, default=None, default_date="default_date")
FULL = replace(STATUSES, segment="segment", weight="weight")


@pytest.fixture
def read(tmp_path):
    def history(rows, roles=STATUSES, **changes):
        return load(Source(written(tmp_path / "a.csv", rows)), replace(roles, **changes))

    return history


def by_window(data):
    totals = data.windows.totals()
    pairs = zip(totals.defaults.sum(axis=1), totals.obligors.sum(axis=1), strict=True)
    return dict(zip(data.windows.starts, pairs, strict=True))


def by_period(data):
    return {name: (part.defaults, part.obligors) for name, part in data.sample.periods.items()}


def test_quarterly_statuses_give_the_rates_that_are_counted_by_hand(read):
    data = read(from_statuses())
    assert by_window(data) == {"2020-03": (2, 4), "2020-06": (3, 4), "2020-09": (3, 4)}
    assert by_period(data) == {"2020-09": (3, 4)}
    assert data.windows.leavers == (1, 0, 0)
    assert account(data) == {
        "Header and titles": 1, IN_DEFAULT: 6, INCOMPLETE: 12, OTHER_WINDOWS: 8,
    }  # fmt: skip
    assert data.reconciliation.total == 1 + len("".join(QUARTERLY).replace("-", ""))
    assert "the cured rejoin later cohorts: 2 obligors" in said(data)
    assert "miss a default that begins and ends between two snapshots" in said(data)


@pytest.mark.parametrize("with_dates", [False, True], ids=["statuses", "dates"])
@pytest.mark.parametrize(
    ("step", "dates", "horizon"),
    [(1, 30, 12), (1, 140, 12), (1, 100, 70), (3, 20, 12), (3, 20, 24), (1, 20, 1), (12, 6, 12)],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_cohorts_are_those_of_a_slow_twin(read, seed, step, dates, horizon, with_dates):
    rows, bounds = random_history(seed, step, dates), [-2.0, 0.1, 0.25, 3.0]
    data = read(rows, FULL, horizon=horizon, default_date="default_date" if with_dates else None)
    windows, cohorts = data.windows, plain_cohorts(rows, horizon, with_dates)
    assert windows.starts == tuple(cohorts)
    assert windows.leavers == tuple(sum(x[2] for x in each) for each in cohorts.values())

    def counts(keep):
        return [
            [plain_counts([x for x in members if x[0].segment == s and keep(x[0])]) for s in "AB"]
            for members in cohorts.values()
        ]

    assert np.stack(windows.totals(), axis=-1) == pytest.approx(np.array(counts(lambda _: True)))
    bands = np.stack(windows.between(np.array(bounds)), axis=-1)
    for band in range(len(bounds) + 1):
        plain = counts(
            lambda row, at=band: row.score is not None and sum(row.score >= x for x in bounds) == at
        )
        assert bands[:, :, band] == pytest.approx(np.array(plain))

    apart = -(-horizon // 12) * 12 // step
    series = [
        (start, row.score, bad, row.weight, row.segment)
        for start in [*cohorts][::-apart]
        for row, bad, _ in cohorts[start]
        if row.score is not None
    ]
    kept = data.rows
    periods, segments = (np.array(x.names)[x.codes] for x in (kept.period, kept.segment))
    columns = periods, kept.score, kept.defaults, kept.weights, segments
    assert sorted(zip(*(each.tolist() for each in columns), strict=True)) == sorted(series)
    assert sum(account(data).values()) + len(series) == len(rows) + 1


def test_pieces_of_rows_count_as_the_whole_does(read, monkeypatch):
    rows = random_history(0, 1, 30)
    whole = read(rows, FULL).windows

    def pieces(count):
        return [slice(start, start + 37) for start in range(0, count, 37)]

    for module in ("cohorts", "counting"):
        monkeypatch.setattr(f"pdcal_gui.engine.history.{module}.chunks", pieces)
    monkeypatch.setattr("pdcal_gui.engine.history.counting.CHUNK", 37)
    parts, bounds = read(rows, FULL).windows, np.arange(-5.0, 5)
    assert parts.leavers == whole.leavers
    assert np.allclose(parts.between(bounds), whole.between(bounds))


@pytest.mark.parametrize("spelt", ["{}", "0{}", "an id of more than twelve letters {}"])
def test_a_large_file_gives_what_a_small_one_does(read, monkeypatch, spelt):
    rows = [row._replace(id=spelt.format(row.id[1:])) for row in random_history(0, 3, 12)]
    rows[5], rows[9] = rows[5]._replace(id=None), rows[9]._replace(id="#N/A")
    small = read(rows, FULL, default_date="default_date")
    monkeypatch.setattr(disk, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(disk, "_HELD_BYTES", 0)
    large, bounds = read(rows, FULL, default_date="default_date"), np.arange(-5.0, 5)
    assert np.array_equal(large.windows.between(bounds), small.windows.between(bounds))
    assert np.array_equal(large.rows.ids, small.rows.ids)
    assert account(large) == account(small)
    assert account(large)["No id in 'id'"] == 2
    with pytest.raises(InputError, match=f"The id '{rows[0].id}' has 2 rows"):
        read([*rows, rows[0]])


def test_codes_follow_the_order_of_appearance():
    keys = np.random.default_rng(0).integers(0, 400, (2, 300_000)).astype(np.uint64)
    keys[0] *= np.uint64(0x9E3779B97F4A7C15)  # many keys share a first half
    book, known = Codebook(), {}
    thinned = keys[:, :5000][:, keys[1, :5000] > 60]  # as a later snapshot is
    for piece in (*np.split(keys, [10, 100_000], axis=1), keys[:, :5000], thinned):
        before = len(known)
        plain = [known.setdefault(key, len(known)) for key in zip(*piece.tolist(), strict=True)]
        codes, new = book.add(*piece)
        assert codes.tolist() == plain
        assert codes[new].tolist() == [*range(before, len(known))]


def test_without_a_status_a_row_that_shows_an_earlier_default_date_is_in_default(read):
    rows = from_statuses(["0000000", "0011000", "0000111"])
    days = {"o1": date(2020, 8, 1), "o2": date(2021, 2, 1)}
    dated = [row._replace(default_date=days[row.id] if row.status else None) for row in rows]
    assert by_window(read(dated, DATED)) == by_window(read(rows))
    always = [row._replace(default_date=days.get(row.id)) for row in rows]
    assert account(read(always, DATED))[IN_DEFAULT] == 5 + 3
    assert "choose the status column too" in said(read(always, DATED))


def test_the_card_histories(real_data):
    source = Source(real_data / "card-histories.csv.gz")
    shown = inspect_roles(inspect_source(source))
    data = load(source, Roles("arrears", "default", id="id", snapshot="month"))
    windows = by_window(data)
    assert len(windows) == 49
    assert np.mean([d / n for d, n in windows.values()]) == pytest.approx(0.00759044, abs=5e-9)
    januaries = (2, 414), (53, 5021), (56, 8756), (59, 11833), (75, 15044)
    assert by_period(data) == {f"{2015 + i}-01": each for i, each in enumerate(januaries)}
    assert shown.roles.snapshot == "month"


def test_bondora_counts_complete_windows_only(real_data):
    roles = Roles("Rating", period="LoanDate", default_date="DefaultDate", observed_to="2019-02-08")
    data = load(Source(real_data / "bondora.csv"), roles)
    assert (data.sample.defaults, data.sample.obligors, data.windows) == (197, 543, None)
    assert account(data)[INCOMPLETE] == 5244 - 543


LOANS = [
    ("start", "score", "defaulted"),
    ("2020-03-15", 1, "2021-03-15"),  # on the window's last day
    ("2020-03-15", 2, "2021-03-16"),
    ("2020-02-29", 3, "2021-02-28"),
    ("2020-06-01", 4, "2020-06-01"),  # in default from the start
    ("2021-06-30", 5, ""),
    ("2021-07-01", 6, "2021-08-01"),  # whose window is one day short
]


@pytest.mark.parametrize("role", ["period", "snapshot"])
def test_loans_with_a_default_date_become_a_plain_table_by_years(tmp_path, role):
    path = write_csv(tmp_path / "a.csv", LOANS)
    keywords = {"score": "score", role: "start", "default_date": "defaulted"}
    data = load(Source(path), Roles(**keywords, observed_to="2022-06-30"))
    assert (by_period(data), data.windows) == ({"2020": (2, 3), "2021": (0, 1)}, None)
    assert account(data) == {"Header and titles": 1, IN_DEFAULT: 1, INCOMPLETE: 1}
    assert not data.doubts
    unsaid = load(Source(path), Roles(**keywords))
    assert "The file ends at 2021-08-01" in unsaid.doubts[0].question
    assert "has no date after 2021-08-01" in said(data)
    assert "no date after" not in said(
        load(Source(path), Roles(**keywords, observed_to="2021-09-30"))
    )


def test_a_default_date_counts_after_the_obligor_has_left_and_between_snapshots(read):
    rows = from_statuses(["00000", "00---", "00000", "00000"])
    days = {"o1": date(2021, 1, 5), "o2": date(2020, 7, 9)}
    rows = [row._replace(default_date=days.get(row.id)) for row in rows]
    assert by_window(read(rows)) == {"2020-03": (0, 4)}
    data = read(rows, default_date="default_date")
    assert by_window(data) == {"2020-03": (2, 4)}
    assert "after an obligor's last row counts too: 1 obligor" in said(data)
    assert "between two snapshots" not in said(data)


def test_default_dates_complete_a_window_beyond_the_last_snapshot_and_statuses_do_not(read):
    rows = from_statuses(["000000", "000001"])
    rows[-1] = rows[-1]._replace(default_date=date(2021, 6, 2))
    assert len(read(rows, DATED, observed_to="2021-12-31").windows.starts) == 4
    data = read(rows, observed_to="2021-12-31")
    assert data.windows.starts == ("2020-03", "2020-06")
    assert "only up to the last snapshot" in said(data)
    assert read(rows, observed_to="2021-05-31").windows.starts == ("2020-03",)


def test_gaps_are_named(read):
    data = read(from_statuses(["00-0000", "00-0-01", "00-0010"]))
    assert "no snapshot in 2020-09" in said(data)
    assert "The rows of 1 obligor have a gap" in said(data)


def test_a_repeated_id_and_date_is_refused_with_its_rows(read):
    rows = from_statuses()
    with pytest.raises(InputError, match=r"'o0' has 2 rows at 2020-06-30: rows 3\D+32\b"):
        read([*rows, rows[1]])
    with pytest.raises(InputError, match="in one month, at 2020-06-01 and 2020-06-30"):
        read([*rows, rows[1]._replace(date=date(2020, 6, 1))])


def test_dates_that_read_in_two_ways_are_refused_until_the_order_is_said(read):
    rows = [row._replace(date=f"01/{row.date:%m/%Y}") for row in from_statuses()]
    with pytest.raises(InputError, match=r"two ways in rows 2, 3.*2020-03-01 or 2020-01-03"):
        read(rows)
    assert [*by_window(read(rows, date_order="dmy")).values()] == [(2, 4), (3, 4), (3, 4)]


@pytest.mark.parametrize("spelling", ["%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%Y-%m", "%Y%m", "%b %Y"])
def test_dates_in_other_spellings(read, spelling):
    rows = [row._replace(date=row.date.strftime(spelling)) for row in from_statuses()]
    assert by_window(read(rows)) == by_window(read(from_statuses()))


def test_a_history_in_a_workbook(tmp_path, read):
    rows = [(row.id, str(row.date), row.score, row.status) for row in from_statuses()]
    path = write_xlsx(tmp_path / "a.xlsx", [Row._fields[:4], *rows])
    assert by_window(load(Source(path), STATUSES)) == by_window(read(from_statuses()))


@pytest.mark.parametrize(
    ("spoilt", "changes", "cause"),
    [
        ({"date": "soon"}, {}, "not a date in row 4"),
        ({"date": "30.09.2020"}, {}, "unlike the others in row 4"),
        ({"weight": 0}, {"weight": "weight"}, "not a sampling weight .* row 4"),
        ({"weight": None}, {"weight": "weight"}, "not a sampling weight .* row 4"),
        ({}, {"horizon": 4}, "3 months apart"),
        ({}, {"horizon": 24}, "No performing obligor has a complete window of 24 months"),
        ({}, {"id": None}, "choose the id column"),
        ({}, {"period": "segment"}, "choose no period column"),
        ({}, {"snapshot": None, "horizon": 6}, "'Horizon' is for a loan history"),
    ],
)
def test_a_fault_is_named(read, spoilt, changes, cause):
    rows = from_statuses()
    rows[2] = rows[2]._replace(**spoilt)
    with pytest.raises(InputError, match=cause):
        read(rows, **changes)


def test_rows_without_a_date_an_id_or_a_status_are_accounted_for(read):
    rows = from_statuses()
    more = [rows[0]._replace(id="x", date=None), rows[0]._replace(id=None)]
    data = read([rows[0]._replace(id="y", status=None), *more, *rows])
    assert by_window(data) == by_window(read(rows))
    for reason in ("No date in 'date'", "No id in 'id'", "No status in 'status'"):
        assert account(data)[reason] == 1


CHANGES = [
    ("id", "date", "grade"),
    ("a", "2019-05-01", "A"), ("a", "2020-02-10", "B"), ("a", "2020-03-10", "C"),
    ("b", "2019-11-20", "B"), ("b", "2020-06-01", "D"), ("b", "2020-09-01", "C"),
    ("b", "2021-12-31", "D"),
    ("c", "2019-12-31", "C"), ("c", "2020-08-01", "NR"),
    ("d", "2020-01-01", "A"),
]  # fmt: skip


@pytest.mark.parametrize("score", ["grade", None])
def test_rating_changes_become_the_grades_at_each_years_end(tmp_path, score):
    roles = Roles(score, "grade", id="id", snapshot="date", default_values=("D",))
    data = load(Source(write_csv(tmp_path / "a.csv", CHANGES)), replace(roles, grades_at="year"))
    assert by_window(data) == {"2019-12": (1, 3), "2020-12": (1, 3)}
    grades = [data.sample.axis.label(score) for score in data.rows.score]
    members = zip(data.rows.period.codes, grades, data.rows.defaults, strict=True)
    assert sorted(members) == [
        (0, "A", 0), (0, "B", 1), (0, "C", 0), (1, "A", 0), (1, "C", 0), (1, "C", 1),
    ]  # fmt: skip
    whole = data.reconciliation
    assert whole.total == whole.used + sum(account(data).values())
    assert account(data)["A rating is withdrawn"] == 1


@pytest.mark.parametrize("seed", range(3))
def test_rating_changes_give_what_their_snapshots_do(read, seed):
    random, snapshots, changes = np.random.default_rng(seed), [], []
    for i in range(40):
        state = None
        for day in map(month_end, range(i % 7, 40)):
            if state is None or random.random() < 0.2:
                state = float(random.integers(9)), int(random.random() < 0.15)
                changes.append(Row(str(i), day - timedelta(int(random.integers(27))), *state))
            snapshots.append(Row(str(i), day, *state))
    expected, bounds = read(snapshots).windows, np.arange(9.0)
    windows = read(changes, grades_at="month", observed_to=str(month_end(39))).windows
    assert windows.starts == expected.starts
    assert np.array_equal(windows.between(bounds), expected.between(bounds))
    assert any("change of rating" in doubt.question for doubt in read(changes).doubts)


def test_weights_and_final_grades_of_a_plain_table(tmp_path):
    rows = [("A", 0, 10, "a"), ("A", 1, 1, "B"), ("B", 0, 10, ""), ("B", 1, 1, "B")]
    path = write_csv(tmp_path / "a.csv", [("grade", "default", "weight", "final"), *rows])
    kept = load(Source(path), Roles("grade", "default", weight="weight", final="final")).rows
    assert kept.weights.tolist() == [10, 1, 10, 1]
    assert [kept.final.names[code] for code in kept.final.codes] == ["A", "B", "", "B"]
    assert "choose it as the weight column" in said(load(Source(path), Roles("grade", "default")))


def test_a_history_that_is_read_as_a_plain_table_gets_a_notice(read):
    data = read(random_history(0, 1, 30), Roles("score", "status"))
    assert "(--id id --snapshot date)" in said(data)


def test_the_windows_are_kept_in_the_study_file(read, tmp_path):
    data, bounds = read(random_history(1, 1, 30), FULL), np.arange(-5.0, 5)
    path = saved(Study(data), tmp_path / "a.pdcal")
    data.source.path.unlink()
    again = load_study(path).study.data
    assert again.roles == data.roles
    for name in ("starts", "months", "horizon", "segments", "leavers"):
        assert getattr(again.windows, name) == getattr(data.windows, name)
    assert np.array_equal(again.windows.between(bounds), data.windows.between(bounds))
    assert np.array_equal(again.windows.totals(), data.windows.totals())

    def spoil(document, _):
        windows = document["study"]["data"]["windows"]
        windows["scores"] = windows["cum_weights"]

    with pytest.raises(InputError, match="damaged"):
        load_study(rewritten(path, spoil))


def test_the_keywords_of_a_history(tmp_path):
    path = written(tmp_path / "a.csv", random_history(2, 3, 20))
    study = pdcal.load(path, id="id", snapshot="date", score="score", default="status")
    for months in (12, 6):
        cohorts = plain_cohorts(random_history(2, 3, 20), months)
        windows = study.replace(horizon=months).run("long-run").json["long_run"]["windows"]
        assert [(each["obligors"], each["defaults"]) for each in windows] == [
            tuple(plain_counts(members)[:2]) for members in cohorts.values()
        ]
    with pytest.raises(InputError, match="Observed to must be a date such as"):
        study.replace(observed_to="01/02/2023")


def test_a_short_history_is_kept_in_a_workbook(tmp_path):
    path = written(tmp_path / "a.csv", random_history(2, 3, 16, 200))
    study = pdcal.load(path, id="id", snapshot="date", score="score", default="status")
    study.save(tmp_path / "a.xlsx")
    path.unlink()
    again = pdcal.load(tmp_path / "a.xlsx")
    assert again.run("long-run").json["long_run"] == study.run("long-run").json["long_run"]


def test_the_demo_has_a_recession_two_segments_weights_and_overrides():
    data = inspect_roles(inspect_source(Source(demo="history"))).dataset
    assert "synthetic" in data.name
    assert (data.segments, data.doubts) == (("Corporate", "Small business"), ())
    totals = data.windows.totals()
    rates = totals.total_defaults.sum(axis=1) / totals.total.sum(axis=1)
    assert data.windows.starts[rates.argmax()] == "2008-12"
    assert rates.max() > 2.5 * np.median(rates)
    # The weights give back the 10,000 obligors of each date, less those in default.
    assert totals.total.sum(axis=1) == pytest.approx(9900, rel=0.06)
    assert {*data.rows.weights} == {1, 5}
    assert data.rows.final.names == data.sample.axis.grades
    assert 0.1 < np.mean(data.rows.final.codes != data.rows.score - data.rows.score.min()) < 0.2
