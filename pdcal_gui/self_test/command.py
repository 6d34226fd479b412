"""The work of `pdcal self-test`."""

import sys
from pathlib import Path

from pdcal_gui.self_test.checks import cause_of_failure, run_self_test
from pdcal_gui.self_test.outputs import record_json, record_text, require_record_name, save_record


def run_command(out: Path | None, as_json: bool) -> tuple[str, int]:
    """Return what to print, and the status: 1 if a check fails, or else 2 if `out` is not saved."""
    if out:
        require_record_name(out)
    record = run_self_test()
    text, status = record_text(record), int(bool(record.failures))
    if out and (cause := cause_of_failure(lambda: save_record(record, out))):
        print(f"pdcal: There is no record. {cause}", file=sys.stderr)
        status = status or 2
    elif out:
        text += f"\nSaved {out}"
    return record_json(record) if as_json else text, status
