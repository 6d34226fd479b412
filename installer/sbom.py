"""The software bill of materials, in CycloneDX 1.6, from the packages themselves."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import Distribution, version
from typing import Any
from urllib.parse import quote
from uuid import uuid4

from notices import crates, key, licence_name, packages


def bill_of_materials(release: str) -> str:
    parts = [
        _component("generic", "Python", platform.python_version(), "PSF-2.0"),
        _component("generic", "Qt", version("PySide6-Essentials"), "LGPL-3.0-only"),
    ]
    inside: dict[str, list[str]] = {}
    for package in packages():
        whole = _component("pypi", key(package.name), package.version, licence_name(package))
        own = _libraries_in(package)
        parts += [whole, *own]
        inside[whole["purl"]] = sorted({each["purl"] for each in own})
    direct = [each["purl"] for each in parts[:2]] + list(inside)
    product = {"type": "application", "bom-ref": "PDCal", "name": "PDCal", "version": release}
    bill = {
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "serialNumber": uuid4().urn,
        "version": 1,
        "metadata": {
            "timestamp": datetime.now(UTC).isoformat("T", "seconds"),
            "component": product,
        },
        "components": list({each["purl"]: each for each in parts}.values()),
        "dependencies": [
            {"ref": name, "dependsOn": used}
            for name, used in {"PDCal": direct, **inside}.items()
            if used
        ],
    }
    return json.dumps(bill, indent=1)


def _libraries_in(package: Distribution) -> list[dict[str, Any]]:
    return [_component("cargo", each.name, each.version, each.licence) for each in crates(package)]


def _component(kind: str, name: str, release: str, licence: str) -> dict[str, Any]:
    purl = f"pkg:{kind}/{name.lower()}@{quote(release)}"
    found = {"type": "library", "bom-ref": purl, "name": name, "version": release, "purl": purl}
    return {**found, "licenses": [{"license": {"name": licence}}] if licence else []}
