from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pdcal_gui import FitError, Grade, InputError, MasterScale
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.grading.scale import mistakes
from pdcal_gui.engine.progress import Cancelled, watched_by
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.model import scale_edits as edits
from pdcal_gui.study.model.history import History
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.settings import TARGET_PD
from pdcal_gui.study.model.study import Study
from tests.samples import changed

DRAFT = (Grade("A", 0.01, 0.004), Grade("B", 0.04, 0.02), Grade("C", 1, 0.1))


@pytest.fixture(scope="module")
def study():
    return Study(load(Source(demo="mortgage"), Roles()))


def test_history_undoes_redoes_and_branches():
    history = History()
    assert not history.record("nothing", Study())
    for pd in (0.01, 0.02):
        history.record(f"PD {pd}", changed(Study(), target_pd=pd))
    history.undo()
    assert (history.study[TARGET_PD], history.undo_label, history.redo_label) == (
        0.01, "PD 0.01", "PD 0.02",
    )  # fmt: skip
    history.record("method", changed(Study(), method="qmm", target_pd=0.03))
    assert (history.study.method, history.redo_label) == ("logistic", None)
    for _ in range(5):
        history.undo()
    assert (history.study, history.undo_label) == (Study(), None)


def test_an_edit_recomputes_only_what_depends_on_it(study):
    first = evaluate(study)
    rescaled = evaluate(changed(study, scale=MasterScale(DRAFT)))
    raised = evaluate(changed(study, target_pd=0.01))
    assert rescaled.calibrations["logistic"] is first.calibrations["logistic"]
    assert [grade.name for grade in rescaled.lights.grades] == ["A", "B", "C"]
    assert raised.calibrations["logistic"].curve.implied.pd == approx(0.01)
    assert evaluate(study).lights is first.lights


def test_a_method_that_fails_does_not_stop_its_overlay(study):
    steep = changed(study, overlays=["hyperbolic"], target_ar=0.9999999)
    results = evaluate(steep)
    assert (list(results.calibrations), results.lights) == (["hyperbolic"], None)
    with pytest.raises(FitError, match="No logistic curve reaches"):
        results.complete()


def test_cancelled_work_leaves_nothing_half_done(study):
    def cancel(stage, fraction):
        if stage == "Testing the grades":
            raise Cancelled

    with pytest.raises(Cancelled), watched_by(cancel):
        evaluate(study)
    assert evaluate(study).lights == evaluate(replace(study, data=replace(study.data))).lights


def test_each_edit_of_a_scale():
    halves = edits.split(DRAFT, 1)[1:3]
    assert list(halves) == [
        approx(("B.1", 0.02, 0.0002**0.5)), approx(("B.2", 0.04, 0.0008**0.5)),
    ]  # fmt: skip
    assert edits.merge(DRAFT, 1, 2) == (DRAFT[0], ("B–C", 1, 0.1))
    assert edits.delete(DRAFT, 2, 2) == (DRAFT[0], ("B", 1, 0.02))
    assert edits.add(DRAFT, 1)[1] == approx(("B", 0.0008**0.5, 0.02))
    # B's PD sat in the middle of its bounds and follows them. A's and C's were chosen, and stay.
    assert [g.pd for g in edits.with_cell(DRAFT, 1, upper=0.09)] == approx([0.004, 0.03, 0.1])
    with pytest.raises(InputError, match="at least one grade"):
        edits.delete(DRAFT, 0, 2)


@pytest.mark.parametrize("preset", ["geometric-10", "pekao-9"])
def test_any_run_of_edits_leaves_a_valid_scale(preset):
    random, draft = np.random.default_rng(0), MasterScale.preset(preset).grades
    for _ in range(300):
        row, kind = int(random.integers(len(draft) - 1)), random.integers(4)
        if kind < 2 or len(draft) < 4:
            draft = (edits.split, edits.add)[kind % 2](draft, row)
        else:
            draft = edits.merge(draft, row, row + 1) if kind == 2 else edits.delete(draft, row, row)
        assert mistakes(draft) == []


def test_a_dragged_bound_stays_between_its_neighbours_and_carries_a_pd_along():
    assert edits.with_dragged_bound(DRAFT, 0, 0.9)[0].upper == 0.0396
    assert edits.with_dragged_bound(DRAFT, 0, 0.0020004)[0] == ("A", 0.002, approx(0.002 / 20**0.5))


def test_a_grade_pd_below_the_floor_gets_a_notice(study):
    results = evaluate(changed(study, scale=MasterScale(DRAFT), floor=0.005))
    assert "below the PD floor in grade A" in results.notices[-1]


@pytest.mark.parametrize("name", DEMOS)
def test_a_demos_years_add_up_to_its_portfolio(name):
    sample = load(Source(demo=name), Roles(period="year")).sample
    assert np.array_equal(sample.cum_defaults, DEMOS[name].sample().cum_defaults)
    assert sum(year.obligors for year in sample.periods.values()) == DEMOS[name].obligors
