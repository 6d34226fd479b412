"""What goes with the installer: the notices, the bill of materials and the signatures."""

import importlib
import json
from importlib.metadata import version
from pathlib import Path

import pytest


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "installer")
    return importlib.import_module


def test_the_bill_and_the_notices_name_what_is_shipped_and_nothing_else(script):
    bill = json.loads(script("sbom").bill_of_materials("1.2.3"))
    parts = {part["bom-ref"]: part for part in bill["components"]}
    assert len(parts) == len(bill["components"])
    inside = {each["ref"]: each["dependsOn"] for each in bill["dependencies"]}
    assert {name for used in inside.values() for name in used} == set(parts)
    for package, crate in (("fastexcel", "calamine"), ("polars-runtime-compat", "polars-core")):
        used = inside[f"pkg:pypi/{package}@{version(package)}"]
        assert crate in {parts[name]["name"] for name in used}
    names = {part["name"] for part in parts.values()}
    assert {"Python", "Qt", "numpy"} <= names
    assert not names & {"pytest", "hatchling"}
    notices = script("notices").notices()
    assert "Copyright (C) The Qt Company" in notices
    for name, part in parts.items():
        if name.startswith("pkg:cargo/"):
            assert f"\n{part['name']} {part['version']}, under " in notices


def test_a_failed_signature_stops_the_build_without_the_password(script, monkeypatch, tmp_path):
    signing, commands = script("signing"), []
    monkeypatch.setattr(signing, "TOOL", "signtool")
    monkeypatch.setattr(signing.subprocess, "call", lambda words, **_: commands.append(words) or 1)
    monkeypatch.delenv("PDCAL_CERTIFICATE", raising=False)
    signing.sign(tmp_path / "pdcal.exe")
    assert not commands
    (certificate := tmp_path / "bank.pfx").touch()
    monkeypatch.setenv("PDCAL_CERTIFICATE", str(certificate))
    monkeypatch.setenv("PDCAL_CERTIFICATE_PASSWORD", "secret")
    with pytest.raises(SystemExit, match=r"^pdcal\.exe could not be signed\.$"):
        signing.sign(tmp_path / "pdcal.exe")
    assert commands[0][:6] == ["signtool", "sign", "/f", str(certificate), "/p", "secret"]
