import numpy as np
import pytest

from pdcal_gui import Grade, InputError, MasterScale
from pdcal_gui.files.export.outputs import save_scale
from pdcal_gui.files.stored.scale_file import load_scale, read_grades, scale_named
from pdcal_gui.study.model.roles import Source
from tests.samples import write_csv

GRADES = (Grade("A", 0.005, 0.002), Grade("B", 0.05, 0.02), Grade("C", 1, 0.2))


def pasted(text):
    return read_grades(Source(pasted=text.replace("|", "\t"), separator="\t"))


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_a_saved_scale_loads_again(tmp_path, suffix):
    odd = MasterScale([("=1+1", 1e-5 / 3, 1e-6), ("01", 0.1), ('Ü, "b"', 0.3, 0.2), ("-", 1)])
    for scale in (odd, MasterScale.preset("geometric-25"), MasterScale.preset("pekao-9")):
        save_scale(scale, tmp_path / f"a{suffix}")
        loaded = load_scale(tmp_path / f"a{suffix}").grades
        assert [grade.name for grade in loaded] == [grade.name for grade in scale.grades]
        numbers = [np.array([g[1:] for g in grades], float) for grades in (loaded, scale.grades)]
        np.testing.assert_allclose(*numbers, rtol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "A|0.005|0.002\nB|0.05|0.02\nC|1|0.2",
        "A|0,50%|0,20%\nB|5,00%|2,00%\nC|100%|20%",
        "A|0.5|0.2\nB|5|2\nC|100|20",
        "C|5%|100%|20%\nB|0.5%|5%|2%\nA|0%|0.5%|0.2%",
        "Grade|Upper bound|Probability of default\nA|0.5%|0.2%\nB|5%|2%\nC|100%|20%",
        "Grade|Max score|PD high|Old PD|PD\nA|900|0.5%|0.1%|0.2%\nB|700|5%|1%|2%\nC|500|1|0.1|0.2",
        "Rating|Mid PD|PD from|PD to\nA|0.2%|0|0.5%\nB|2%|0.5%|5%\nC|20%|5%|100%\nD|100%|100%|100%",
    ],
)
def test_scales_as_banks_write_them(text):
    assert pasted(text) == GRADES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A|0|1%|0.5%\nB|2%|100%|9%", "a gap: grade A ends at 1%, but grade B starts at 2%"),
        ("A|0|3%|0.5%\nB|2%|100%|9%", "an overlap"),
        ("A|0.1%|3%|0.5%\nB|3%|100%|9%", "a gap: PDs start at 0%"),
        ("Grade|Upper bound\nA|1%\nB|high\nC|100%", "Row 3 .* no number under 'Upper bound'"),
        ("Grade|Upper bound|Mitte\nA|1%|0.5%\nB|100%|9%", "If the scale's column 'Mitte' holds"),
        (
            "Grade|Upper bound|Old PD|New PD\nA|1%|0.5%|0.6%\nB|100%|9%|8%",
            "Old PD, New PD mean the same",
        ),
        ("Grade|PD\nA|1%\nB|5%", "needs a column named Upper bound"),
    ],
)
def test_a_faulty_scale_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        pasted(text)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
@pytest.mark.parametrize("from_data", [False, True])
def test_the_mark_of_a_scale_drawn_from_data_is_saved(tmp_path, suffix, from_data):
    scale = MasterScale(GRADES, "a", from_data=from_data)
    save_scale(scale, tmp_path / f"a{suffix}")
    assert load_scale(tmp_path / f"a{suffix}") == scale


def test_a_newer_format_and_an_unknown_name_are_refused(tmp_path):
    rows = [("PDCal master scale (format 99)",), ("Grade", "Upper bound"), ("A", 1)]
    with pytest.raises(InputError, match="newer version"):
        load_scale(write_csv(tmp_path / "a.csv", rows))
    with pytest.raises(InputError, match=r"neither a file nor a preset scale .geometric-10"):
        scale_named("geometric-21")
