"""A record as text, as JSON and as a file."""

import json
from pathlib import Path

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.writing import check_targets, write_bytes
from pdcal_gui.self_test.checks import FileCheck, Record, ValueCheck


def require_record_name(path: Path) -> None:
    if path.suffix.lower() != ".pdf":
        raise InputError(f"{path.name}: the record is saved as .pdf.")
    check_targets([path], [])


def save_record(record: Record, path: Path) -> None:
    # Here, so that the results can still be shown if reportlab cannot be loaded.
    from pdcal_gui.self_test.record_pdf import record_pdf

    require_record_name(path)
    write_bytes(path, record_pdf(record))


def failure_text(check: ValueCheck | FileCheck) -> str:
    return f"{check.name}: {check.cause}"


def record_text(record: Record) -> str:
    def line(check: ValueCheck | FileCheck, detail: str) -> str:
        return f"{'FAIL' if check.cause else 'Pass'}  {check.name}: {detail}"

    lines = [*(f"{label}: {text}" for label, text in record.facts), ""]
    for check in record.values:
        detail = "expected {}, computed {}, tolerance {}".format(*check.figures)
        lines.append(line(check, f"{detail} ({check.reference.source})"))
    lines += (line(check, check.trip.compared) for check in record.files)
    return "\n".join([*lines, "", record.conclusion, *map(failure_text, record.failures)])


def record_json(record: Record) -> str:
    def entry(key: str, check: ValueCheck | FileCheck, **more: object) -> dict[str, object]:
        outcome = {"passed": not check.cause, "cause": check.cause or None}
        return {"id": key, "name": check.name, **more, **outcome}

    values = [
        entry(
            check.reference.id,
            check,
            area=check.area,
            source=check.reference.source,
            expected=float(check.reference.expected),
            computed=check.computed,
            tolerance=check.reference.tolerance,
        )
        for check in record.values
    ]
    document = {
        "passed": not record.failures,
        "conclusion": record.conclusion,
        "date": record.date.isoformat(timespec="seconds"),
        "versions": record.versions,
        "operating_system": record.operating_system,
        "processor": record.processor,
        "values": values,
        "files": [entry(each.trip.id, each, compared=each.trip.compared) for each in record.files],
    }
    return json.dumps(document, indent=2)
