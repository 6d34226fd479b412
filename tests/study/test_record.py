"""The record of the analyst's edits."""

from datetime import date

import pdcal_gui as pdcal
from pdcal_gui.files.stored.opening import open_study
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.model.history import History
from pdcal_gui.study.model.record import MOST_EDITS
from pdcal_gui.study.model.settings import SCALE
from pdcal_gui.study.report.edits import edits_chapter
from tests.samples import DATA, changed, loan_book, loan_study, write_csv


def steps(study):
    return [[change[:3] for change in edit.changes] for edit in study.record.edits]


def test_each_step_is_one_edit_and_undo_takes_it_back(tmp_path):
    history = History()
    history.record("open", opened := loan_study(tmp_path))
    for pd in (0.05, 0.06, 0.07):
        history.record("drag", changed(history.study, target_pd=pd), amend=True)
    first, *others = opened[SCALE].grades
    scale = pdcal.MasterScale((first._replace(name="Best"), *others))
    history.record("rename", changed(history.study, scale=scale))
    history.record("look", changed(history.study, overlays=["probit"], author="Risk"))
    history.record("comment", changed(history.study, comments="A draft"))
    history.record("copy", history.study.copy_scenario("Other"))
    start, *later = steps(history.study)
    assert {("Data opened", "", "loans.csv"), ("Score column", "", "score")} <= {*start}
    assert later == [
        [("Target PD", "the observed default rate", "7.000%")],
        [("Grade renamed", first.name, "Best")],
        [("Comments", "", "Written")],
        [("Scenario added", "Base", "Other")],
    ]
    assert history.study.record.edits[-1].when.startswith(date.today().isoformat())
    for _ in range(5):
        history.undo()
    assert steps(history.study) == [start]
    assert (history.study, history.study.store) == (opened, opened.store)
    assert CALIBRATION.key(history.study) == CALIBRATION.key(opened)


def test_the_record_is_bounded_and_says_so(tmp_path):
    history = History(loan_study(tmp_path))
    for seed in range(2, MOST_EDITS + 7):
        history.record("seed", changed(history.study, seed=seed))
    assert len(history.study.record.edits) == MOST_EDITS
    assert "has dropped 5 before them" in edits_chapter(history.study, ()).conclusion


def test_keywords_and_roles_are_recorded_and_saved(tmp_path):
    table = write_csv(tmp_path / "a.csv", loan_book(200))
    study = pdcal.load(table, score="score", default="default", lgd=0.3)
    study.replace(score="x1").replace(folds=3).save(tmp_path / "a.pdcal")
    again = open_study(tmp_path / "a.pdcal").study
    assert steps(again)[1] == [("LGD", "45.00%", "30.00%")]
    assert ("Score column", "score", "x1") in steps(again)[2]
    chapter = edits_chapter(again, ())  # in which no league table is reported, so no folds
    assert (len(steps(again)), "holds 3 steps" in chapter.conclusion) == (4, True)
    assert chapter.tables[1].rows == (("LGD", "45.00%", "30.00%"),)


def test_a_study_from_before_the_record_says_that_it_begins_later():
    chapter = edits_chapter(open_study(DATA / "formats" / "study-1.pdcal").study, ())
    assert chapter.conclusion.startswith("No edit is recorded. It begins later than the study")
    assert ("LGD", "45.00%", "20.00%") in chapter.tables[1].rows
