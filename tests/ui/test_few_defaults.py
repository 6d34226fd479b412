import pypdf
from pytest import approx

from pdcal_gui.engine.calibration.correlated_years import Pool
from pdcal_gui.engine.calibration.methods.pluto_tasche import pool_bound
from pdcal_gui.study.model import settings
from tests.samples import write_csv
from tests.ui.analyst import Key, control, shown


def test_the_low_default_workbook_goes_from_the_file_to_a_report(analyst, real_data, tmp_path):
    analyst.open(real_data / "workbooks" / "low-default-tables.xlsx")
    analyst.answer("All obligors")
    analyst.click(analyst.data.use)
    assert analyst.badge == "Inconclusive, on the fitted data"
    analyst.click(analyst.study_view.headline.few_defaults)
    panel = analyst.study_view.target.few_defaults
    assert panel.in_sight
    analyst.click(panel.correlate)
    analyst.click(control(panel.switches, "scale_to_bound"))
    analyst.click(panel.adopt_bounds)
    # The sums of the workbook's columns.
    bound = pool_bound(Pool((99, 103, 101, 99, 98), (1, 1, 0, 1, 1)), 0.9, 0.12, 0.3)
    assert analyst.document.results.final.curve.implied.pd == approx(bound)
    assert panel.adopt_bounds.text() == "The scaled bounds are in use"
    scaled = shown(panel.view.table("bounds"), "Scaled")

    analyst.click(analyst.study_view.committee.report.pdf)
    analyst.name_file(tmp_path / "report.pdf")
    pages = pypdf.PdfReader(tmp_path / "report.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert f"PD is at most {bound:.2%} at 90% confidence" in text
    assert all(text.count(pd) > 1 for pd in scaled)  # among the bounds, and as the grades' PDs
    assert "No result" not in text
    assert "the target PD is the sample's" not in text
    assert "or Pluto–Tasche" not in text


def test_the_dialog_leads_to_the_segment_that_lacks_defaults(analyst, tmp_path):
    rows = [
        ("Firms", "A", 900, 5),
        ("Firms", "B", 900, 40),
        ("States", "A", 60, 0),
        ("States", "B", 38, 0),
    ]
    analyst.open(
        write_csv(tmp_path / "a.csv", [("segment", "grade", "obligors", "defaults"), *rows])
    )
    analyst.click(analyst.data.use)
    strip, panel = analyst.study_view.headline, analyst.study_view.target.few_defaults
    assert not strip.few_defaults.isVisible()
    analyst.choose(analyst.validate.scope.columns["segment"], "segment")
    analyst.click(control(analyst.study_view.target.target, "by_segment"))
    analyst.click(strip.reason)
    analyst.click(strip.details.few_defaults)
    assert (panel.in_sight, analyst.document.segment) == (True, "States")

    analyst.type(control(panel, "prior_limit"), "200")
    assert "from 0.001% to 100%" in panel.mistake.text()
    analyst.type(control(panel, "prior_limit"), "5")
    assert panel.adopt["limited"].text().startswith("Neutral, up to 5%")
    analyst.click(panel.adopt["neutral"])
    assert analyst.document.results.target_pd == approx(1 / 100)
    assert "The target PD is the neutral estimate" in panel.view.conclusion.text()
    analyst.press(Key.Key_Z)
    assert analyst.document.study[settings.SEGMENT_TARGETS] == ()

    picker = analyst.panels.method.picker
    for name, method in (
        ("scaled PDs", "pd-scaling"),
        ("scaled likelihood ratio", "pd-odds-shift"),
        ("invariant AR", "qmm-robust"),
    ):
        analyst.type(picker.search, name)
        assert [key for key, pick in picker.picks.items() if pick.isVisible()] == [method]
