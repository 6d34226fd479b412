"""The geometry tells a difference that can be detected from one that matters."""

import pytest

from pdcal_gui.cli.main import main
from tests.release.record import RELEASES


@pytest.mark.parametrize(("weights", "slight"), [((), True), (("--weights", "0,1"), False)])
def test_only_a_slight_angle_is_too_small_to_matter(capsys, weights, slight):
    loans = str(RELEASES / "0.1.0" / "loans.csv")
    flags = "--characteristics", "x1,x2", "--yellow-level", "40%"
    assert main(["geometry", loans, *flags, *weights]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "beyond sampling noise" in text
    assert ("too small to matter" in text, "need no change" in text) == (slight, slight)
