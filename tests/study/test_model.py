"""Scenarios, selections, the split, adjustments, declarations and the store of results."""

import gc
import weakref
from dataclasses import fields, replace
from functools import reduce

import numpy as np
import pytest
from pytest import approx

import pdcal_gui as pdcal
from pdcal_gui.engine.progress import watched_by
from pdcal_gui.files.reading.dataset_reader import load, load_today
from pdcal_gui.study.analyses.calibration import adjustments
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.league import views
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.registry import ANALYSES, SCENARIOS, all_settings, were_run
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.settings import MIGRATION_FROM
from pdcal_gui.study.model import history, settings, store
from pdcal_gui.study.model.kinds import Switch
from pdcal_gui.study.model.roles import Roles, Source, options_of
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import MOST_SCENARIOS, Study
from pdcal_gui.study.report.chapters import writing
from pdcal_gui.study.report.result_set import Run
from tests.files.test_study_file import FOR_LIFETIME, FOR_LONG_RUN, UNUSUAL, as_text
from tests.samples import changed, loan_book, loan_study, study_of, ten_scores, write_csv


def names(study):
    return [scenario.name for scenario in study.scenarios]


def test_scenarios_are_copied_added_renamed_and_deleted():
    base = study_of(ten_scores(), method="probit", target_pd=0.06, lgd=0.2)
    study = changed(base.copy_scenario(), target_pd=0.07).add_scenario().at(0).copy_scenario()
    assert (names(study), study.current) == (["Base", "Base copy", "Scenario 3", "Base copy 2"], 3)
    assert [(s.method, s[settings.TARGET_PD], s[settings.LGD]) for s in study.each_scenario()] == [
        ("probit", 0.06, 0.2),
        ("probit", 0.07, 0.2),
        ("logistic", None, 0.2),
        ("probit", 0.06, 0.2),
    ]
    study = study.at(1).delete_scenario().rename_scenario(" Approved ")
    assert (names(study), study.current) == (["Approved", "Scenario 3", "Base copy 2"], 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s.copy_scenario("BASE"), "already a scenario named 'BASE'"),
        (lambda s: s.rename_scenario("  "), "1 to 40 letters"),
        (lambda s: s.rename_scenario("a\nb"), "one line"),
        (Study.delete_scenario, "at least one scenario"),
        (lambda s: reduce(Study.copy_scenario, [""] * MOST_SCENARIOS, s), "can have 10"),
    ],
)
def test_a_list_of_scenarios_that_cannot_be_is_refused(change, cause):
    with pytest.raises(pdcal.InputError, match=cause):
        change(Study())


def test_the_scenarios_side_by_side_are_each_ones_own_results(tmp_path):
    """The capital is the Basel formula's, which tests/engine/test_capital.py checks."""
    study = changed(loan_study(tmp_path).copy_scenario("High"), target_pd=0.2)
    study = changed(study.copy_scenario("South"), only_segments=["South"], lgd=0.9)
    study = changed(study.copy_scenario("Steep"), target_ar=0.9999999)
    page = Run.of(SCENARIOS, study).findings
    base, high, south, steep = page.json["scenarios"]
    for row, each in zip((base, high, south), study.each_scenario(), strict=False):
        held = [grade for grade in evaluate(each).lights.grades if grade.obligors]
        weights = each.scenario.irb.risk_weights(np.array([grade.pd for grade in held]))
        assert row["capital"] == approx(0.08 * weights @ [grade.exposure for grade in held])
        assert row["verdict"] == evaluate(each).lights.verdict
    assert high["capital_change"] == approx(high["capital"] / base["capital"] - 1)
    assert (south["capital_change"], steep["verdict"]) == (None, None)
    assert "'Steep' has no calibration. No logistic curve" in page.conclusion
    assert page.json["differences"] == ["only_segments", "target_pd", "target_ar", "lgd"]
    assert [("different obligors" in n, "LGD" in n) for n in page.notices] == [(1, 0), (0, 1)]
    assert [series.name for series in page.charts[0].series] == ["Base", "High", "South"]


def test_two_scales_of_one_name_are_told_apart():
    scales = (pdcal.MasterScale([("A", upper), ("B", 1)]) for upper in (0.02, 0.03))
    study = changed(study_of(ten_scores(), scale=next(scales)).copy_scenario(), scale=next(scales))
    differences = Run.of(SCENARIOS, study).findings.tables[1]
    assert differences.rows == (("Master scale", "Custom, variant 1", "Custom, variant 2"),)


@pytest.mark.parametrize("seed", range(8))
def test_a_selection_is_what_a_file_of_those_rows_alone_gives(tmp_path, seed):
    random, (header, *rows) = np.random.default_rng(seed), loan_book(120, seed=seed)
    rows = [(*r[:3], "" if random.random() < 0.05 else r[3], *r[4:]) for r in rows]
    years = random.choice(["2021", "2022", "2023"], random.integers(1, 3), replace=False).tolist()
    lands = ["South"] * (seed % 2)
    roles = Roles("score", "default", period="year", segment="land" if lands else None)
    if seed % 4 > 1:
        roles = roles.changed(form="geometric-lda", characteristics=("x1", "x2"), rival="pd")
    kept = [row for row in rows if str(row[0]) in years and row[2] in (lands or row)]
    whole, alone = (
        load(Source(write_csv(tmp_path / f"{len(part)}.csv", [header, *part])), roles)
        for part in (rows, kept)
    )
    study = changed(Study(whole), only_periods=years, only_segments=lands)
    for name in ("sample", "rows", "formula", "rival_is", "skipped"):
        got, expected = (getattr(data, name) for data in (study.selected, alone))
        if name == "rows" and got:  # which keep their numbers in the whole file
            got, expected = replace(got, numbers=None), replace(expected, numbers=None)
        assert as_text(got) == as_text(expected), name
    assert study.periods == sorted(years)
    assert f"leaves out {len(rows) - len(kept)} rows." in " ".join(study.selected.notices)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"only_periods": ["2019"]}, "Column 'year' has no period 2019. It has 2021, 2022, 2023."),
        ({"test_from": "2021"}, "not a period with another before it"),
        ({"only_periods": ["2021", "2022"], "test_from": "2023"}, "Choose from: 2022."),
    ],
)
def test_a_period_that_is_not_there_is_refused(tmp_path, values, cause):
    with pytest.raises(pdcal.InputError, match=cause):
        loan_study(tmp_path, **values)


def test_a_split_ends_with_its_period(tmp_path):
    study = changed(loan_study(tmp_path, test_from="2023"), only_periods=["2021", "2022"])
    assert (study[settings.TEST_FROM], study.fitted) == (None, study.selected)


def test_new_columns_never_change_the_obligors_of_a_scenario_that_is_not_shown(tmp_path):
    chosen = {"only_periods": ["2022", "2023"], "only_segments": ["North"], "test_from": "2023"}
    study = loan_study(tmp_path, **chosen).copy_scenario()
    source, roles = study.data.source, study.data.roles
    bare = study.reread(load(source, replace(roles, period=None, segment=None)))
    assert (bare.fitted, bare.scenarios[0]) == (bare.data, study.scenarios[0])
    with pytest.raises(pdcal.InputError, match="choose a period column"):
        evaluate(bare.at(0))
    assert evaluate(bare.reread(study.data).at(0)).lights == evaluate(study).lights
    assert changed(changed(bare.at(0), only_periods=[]), only_segments=[]).fitted is bare.data


def test_a_migration_starts_from_its_default_once_its_period_is_gone(tmp_path):
    study = loan_study(tmp_path, migration_from="2021")
    assert changed(study, only_periods=["2021", "2022"])[MIGRATION_FROM] == "2021"
    assert changed(study, only_periods=["2022", "2023"])[MIGRATION_FROM] is None


def test_one_split_serves_the_league_the_validation_and_the_curve(tmp_path):
    study = loan_study(tmp_path, test_from="2023", grade_pd="mean", methods=["logit"])
    early, late = ([r for r in loan_book(600)[1:] if (r[0] == 2023) == on] for on in (False, True))
    curve = pdcal.calibrate(pdcal.Sample.from_rows(*zip(*(r[3:6:2] for r in early), strict=True)))
    scores = np.array([row[3] for row in late])
    assert evaluate(study).final.curve.pd(scores) == approx(curve.pd(scores))
    tested = [grade for grade in VALIDATION.result(study).lights.grades if grade.obligors]
    assert sum(grade.obligors * grade.pd for grade in tested) == approx(curve.pd(scores).sum())
    assert Run.of(LEAGUE, study).findings.json["league"]["tested_from"] == "2023"

    refitted = changed(study, refit=True)
    assert evaluate(refitted).data.sample.obligors == 1800
    assert VALIDATION.result(refitted).lights == VALIDATION.result(study).lights
    assert "These tests are of a trial curve" in VALIDATION.result(refitted).notices[0]


def test_adjustments_apply_in_their_order(monkeypatch):
    def raised_to_one_per_cent(curve):
        return replace(curve, floor=0.01, notices=())

    switch = Setting("last_floor", "Last floor", Switch(), False)
    floor = adjustments.Adjustment(
        "Floor",
        lambda study: study[switch],
        (),
        lambda *_: {"Floor": raised_to_one_per_cent},
        "Floor.",
    )
    monkeypatch.setattr(adjustments, "ADJUSTMENTS", [adjustments.MARGIN, floor])
    study = study_of(ten_scores(), margin_applied=True, add_on_a=0.5)
    results = evaluate(study.with_settings({switch: True}))
    margin, floored = (step.pds for step in results.adjusted)
    assert margin == approx(evaluate(study).final.pds)
    assert margin.min() < 0.01
    assert floored == approx(np.maximum(margin, 0.01))
    assert results.final is results.adjusted[1]


def test_ids_are_unique_and_every_field_of_the_engine_has_a_setting():
    options = *options_of(Source).values(), *options_of(Roles).values()
    for ids in ([each.id for each in (*all_settings(), *options)], [each.id for each in ANALYSES]):
        assert len(ids) == len(set(ids))
    scenario, from_the_data = Study().scenario, ("dates", "years")
    for group, part in (
        ({*settings.OPTIONS} - {settings.LEVEL}, scenario.options),
        (settings.RULES, scenario.rules),
        (settings.IRB, scenario.irb),
        (settings.CONSERVATISM, scenario.conservatism),
    ):
        own = [field for field in fields(part) if field.name not in from_the_data]
        assert (len(group), part) == (len(own), type(part)())


@pytest.mark.parametrize("dated", [False, True], ids=["pooled", "long-run"])
@pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.id)
def test_a_result_depends_on_nothing_but_its_key(tmp_path, monkeypatch, analysis, dated):
    """Or it would be served stale after a change of the setting that it did not declare."""
    monkeypatch.setattr("pdcal_gui.study.analyses.margin.sample_size.SIZES", (500,))
    roles = Roles("score", "default", period="year", segment="land", characteristics=("x1", "x2"))
    header, *rows = loan_book(100)
    rows = [(*row, 8 + row[1] % 9) for row in rows]
    path = write_csv(tmp_path / "a.csv", [(*header, "final"), *rows])
    roles = replace(roles, id="id") if analysis.id == "lifetime" else roles
    data = load(Source(path), replace(roles, final="final"))
    today = load_today(Source(path), data) if analysis.id == "representativeness" else None
    quick = {"methods": ["logit", "cap-entropy"], "splits": 10, "rivals": ["logit"], "steps": 4}
    quick |= {"cycle_correlation": 0.2} if analysis.id == "cycle" else {}
    by_segment = dated or analysis.id == "segments"
    study = changed(Study(data, today), **quick, long_run=dated, by_segment=by_segment)
    other, key = study, analysis.key(study)
    for name, value in (UNUSUAL | FOR_LIFETIME | FOR_LONG_RUN).items():
        if analysis.key(tried := changed(other, **{name: value})) == key:
            other = tried
    assert other != study
    results = (analysis.result(each) for each in (study, replace(other, data=replace(data))))
    first, second = (analysis.findings(study, result) for result in results)
    assert repr((first.tables, first.json)) == repr((second.tables, second.json))


def test_the_report_picks_the_leagues_columns_by_id(monkeypatch):
    def league_table():
        study = study_of(ten_scores(), methods=["logit", "cauchit"], sections=["league"])
        return [*writing(study)][-1][0].tables[0]

    before, plain = league_table(), views.league_table

    def with_a_new_first_column_and_other_words(study, league):
        table = plain(study, league)
        columns = table.columns[0]._replace(label="Curve"), *table.columns[1:]
        rows = tuple((place, *row) for place, row in enumerate(table.rows))
        return replace(table, columns=(views.Column("Place"), *columns), rows=rows)

    monkeypatch.setattr(views, "league_table", with_a_new_first_column_and_other_words)
    assert league_table().rows == before.rows
    assert [column.label for column in before.columns][2:4] == [
        "Held-out verdict",
        "Lowest green PD",
    ]


def test_a_computed_scenario_needs_no_work_when_it_is_switched_to():
    study = changed(study_of(ten_scores()).copy_scenario(), method="probit")
    first, stages = [CALIBRATION.result(each) for each in study.each_scenario()], []
    with watched_by(lambda stage, _: stages.append(stage)):
        again = [CALIBRATION.result(each) for each in study.rename_scenario("P").each_scenario()]
    assert (stages, again) == ([], first)


def test_the_store_keeps_within_its_bytes_and_counts_a_shared_array_once(monkeypatch):
    monkeypatch.setattr(store, "BUDGET", 3_500_000)
    results, shared = store.ResultStore(None), np.zeros(125_000)
    for key in "abc":
        results.put(key, (shared, shared[:10]))
    assert results.nbytes == approx(1e6, rel=0.01)
    for key in "def":
        results.get("a")
        results.put(key, np.zeros(125_000))
    assert [key for key in "abcdef" if results.get(key) is not None] == ["a", "e", "f"]
    assert results.nbytes == approx(3e6, rel=0.01)


def test_an_analysis_whose_result_was_dropped_still_belongs_to_the_outputs(monkeypatch):
    study = study_of(ten_scores())
    before = MARGIN.result(study)
    monkeypatch.setattr(store, "BUDGET", 0)
    study.store.put("large", np.zeros(10**5))
    assert (MARGIN.known(study), were_run(study)) == (None, [MARGIN])
    assert MARGIN.result(study).layers == before.layers


def test_data_that_leaves_the_history_is_freed_without_a_collection(monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 1000)
    steps = history.History(study_of(ten_scores(), methods=["logit"]))
    for analysis in (CALIBRATION, SCENARIOS, LEAGUE, VALIDATION):
        analysis.result(steps.study)
    old = weakref.ref(steps.study.store)
    gc.disable()
    try:
        steps.record("open data", study_of(ten_scores()))
        assert (old(), steps.undo_label) == (None, None)
    finally:
        gc.enable()
