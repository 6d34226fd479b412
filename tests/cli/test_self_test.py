"""The self-test: its stored figures against their sources, its record, and planted faults."""

import getpass
import json
import tempfile
from pathlib import Path

import numpy as np
import pypdf
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import expit, ndtr, ndtri
from sklearn.isotonic import IsotonicRegression
from sklearn.metrics import roc_auc_score
from statsmodels.stats.multitest import multipletests

from pdcal_gui import MasterScale, Study
from pdcal_gui.cli.main import main
from pdcal_gui.engine.grading.capital import Irb
from pdcal_gui.files.export import outputs
from pdcal_gui.self_test import checks, machine, references
from pdcal_gui.self_test.round_trips import ROUND_TRIPS, Mismatch, Portfolio
from pdcal_gui.study.report.chapters import USUAL_SECTIONS
from tests.engine.plain_likelihood import plain_fit
from tests.samples import written_out
from tests.shortcuts import mostly_slow

REFERENCES = {each.id: each for group in references.REFERENCES.values() for each in group}
SLOW = [trip for trip in ROUND_TRIPS if trip.id in ("workbook", "pdf", "word", "slides")]
QUICK = [trip for trip in ROUND_TRIPS if trip not in SLOW]


def one_page(path):
    (page,) = pypdf.PdfReader(path).pages
    return " ".join(page.extract_text().split())


def independent_figures():
    scores, flags = written_out(range(1, 11), *references.SCORES)
    logit = sm.GLM(flags, sm.add_constant(scores), sm.families.Binomial()).fit(tol=1e-12)
    (n, k, pd), (obligors, defaults, pds) = references.ONE_GRADE, np.array(references.GRADES)
    years = np.array(references.YEARS, float)
    rates = years[1] / years[0]

    def tail(z):
        return stats.binom.sf(k - 1, n, ndtr((ndtri(pd) + 0.05**0.5 * z) / 0.95**0.5))

    def misfit(line):
        implied, twice = expit(line[0] + line[1] * scores), np.tile(-scores, 2)
        weights, outcomes = np.append(1 - implied, implied), np.repeat([0, 1], len(scores))
        auc = roc_auc_score(outcomes, twice, sample_weight=weights)
        return implied.mean() - flags.mean(), auc - roc_auc_score(flags, -scores)

    seen, due = ([*bad, *(obligors - bad)] for bad in (defaults, obligors * pds))
    return {
        "auc": roc_auc_score(flags, -scores),
        "ks": stats.ks_2samp(scores[flags == 1], scores[flags == 0], method="asymp").statistic,
        "logistic": 100 * expit(optimize.fsolve(misfit, logit.params) @ [1, 3]),
        "logit": 100 * logit.predict([[1, 3]])[0],
        "isotonic": 100
        * IsotonicRegression(increasing=False).fit(scores, flags * 1.0).predict([9]),
        "prudent": 100 * stats.beta.ppf(0.9, 4, 797),
        "binomial": stats.binomtest(k, n, pd, "greater").pvalue,
        "jeffreys": stats.beta.cdf(pd, k + 0.5, n - k + 0.5),
        "one-factor": stats.norm.expect(tail),
        "hosmer-lemeshow": stats.chisquare(seen, due, ddof=4).pvalue,
        "hommel": multipletests(references.P_VALUES, method="hommel")[1][0],
        "long-run": 100 * stats.tmean(rates),
        "margin": 100 * stats.norm.ppf(0.95) * stats.sem(rates),
        "correlation": 100 * plain_fit(*years[:, :, None])[0],
    }


def test_each_figure_that_names_a_package_is_what_that_package_gives():
    packages = "SciPy", "scikit-learn", "statsmodels"
    stored = {key: x.expected for key, x in REFERENCES.items() if x.source.startswith(packages)}
    assert stored == {
        key: f"{np.asarray(value).item():.{len(stored[key].partition('.')[2])}f}"
        for key, value in independent_figures().items()
    }


@pytest.mark.parametrize("sections", mostly_slow([("scale",), USUAL_SECTIONS]), ids=["one", "all"])
def test_it_passes_leaves_nothing_behind_and_records_every_check(
    tmp_path, capsys, monkeypatch, few_sheets, sections
):
    monkeypatch.setattr("pdcal_gui.study.report.chapters.USUAL_SECTIONS", sections)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    path = tmp_path / "próba.pdf"
    assert main(["self-test", "--json", "--out", str(path)]) == 0
    result, text = json.loads(capsys.readouterr().out), one_page(path)
    assert [*tmp_path.iterdir()] == [path]
    assert result["passed"] and result["conclusion"] in text
    for each in REFERENCES.values():
        assert f"{each.name} {each.source} {each.expected} " in text
    assert all(f"{trip.name} {trip.compared} Pass" in text for trip in ROUND_TRIPS)
    facts = result["date"][:10], result["operating_system"], result["processor"], "Signature"
    assert all(fact in text for fact in (*facts, f"numpy {np.__version__}"))
    assert "/" not in text


def test_planted_faults_fail_their_own_checks_with_a_cause(tmp_path, capsys, monkeypatch):
    def blocked(*_):
        raise ImportError(rf"C:\Users\Jo O'Neil\x.dll: blocked for {getpass.getuser()}")

    weights, as_csv = Irb.risk_weights, outputs.table_as_csv
    monkeypatch.setattr(checks, "ROUND_TRIPS", QUICK)
    monkeypatch.setattr(Irb, "risk_weights", lambda *args: 1.001 * weights(*args))
    monkeypatch.setattr(references, "cumulative_pds", lambda *_: np.full((2, 3), np.nan))
    monkeypatch.setattr(
        outputs, "table_as_csv", lambda *a, **k: as_csv(*a, **k).replace(b"\xce\xa9", b"?")
    )
    monkeypatch.setattr(outputs, "sql_grade", blocked)
    path = tmp_path / "record.pdf"
    assert main(["self-test", "--out", str(path)]) == 1
    printed, recorded = capsys.readouterr().out, one_page(path)
    total = len(REFERENCES) + len(QUICK)
    for text in (printed, recorded):
        assert (text.count("FAIL"), text.count("Pass")) == (8, total - 8)
        assert f"failed 8 of its {total} checks" in text
        assert "The result is off by 0.089" in text and "The result is not a number." in text
        assert "Row 3 of the grades holds ?3 in place of Ω3." in text
        assert "ImportError: [path]: blocked for [user]" in text and "Neil" not in text


@pytest.mark.parametrize("trips", mostly_slow([QUICK, SLOW]), ids=["tables", "documents"])
def test_every_round_trip_notices_a_file_with_other_content(tmp_path, monkeypatch, trips):
    portfolio = Portfolio(tmp_path)
    other = portfolio.study.replace(target_pd=0.2, sections=("scale",))

    def saved(ending, save=Study.save):
        save(other, portfolio.path(ending))
        return portfolio.path(ending)

    def without_best_grade(scale, path):
        outputs.save_scale(MasterScale(scale.grades[1:]), path)

    portfolio.saved = saved
    monkeypatch.setattr("pdcal_gui.self_test.round_trips.save_scale", without_best_grade)
    for trip in trips:
        with pytest.raises(Mismatch, match=r"in place of|No table gives grade"):
            trip.run(portfolio)


def test_without_a_temporary_folder_only_the_files_fail(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    record = checks.run_self_test()
    assert record.failures == record.files
    assert all("temporary folder" in check.cause for check in record.files)


@pytest.mark.parametrize(
    ("name", "cause"), [("record.docx", "saved as .pdf"), ("absent/record.pdf", "no folder")]
)
def test_a_record_that_cannot_be_saved_is_refused_at_once(tmp_path, capsys, name, cause):
    assert main(["self-test", "--out", str(tmp_path / name)]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and not printed.out


@pytest.mark.parametrize("path", [r"\\server\Jo Neil\a.csv", "'D:/Jo Neil/a'", Path.home() / "a b"])
def test_no_kind_of_path_is_recorded(path):
    assert machine.anonymous(f"1/2 of {path}: it is locked") == "1/2 of [path]: it is locked"
