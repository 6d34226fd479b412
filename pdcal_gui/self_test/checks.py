"""Runs every check, whichever of them fail, and gives the outcome as a `Record`."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.errors import PdcalError, listing
from pdcal_gui.engine.progress import Cancelled, in_steps
from pdcal_gui.files.writing import cause_of
from pdcal_gui.self_test import machine
from pdcal_gui.self_test.references import REFERENCES, Reference
from pdcal_gui.self_test.round_trips import ROUND_TRIPS, Mismatch, Portfolio, RoundTrip

_STAGE = "Running the self-test"


class ValueCheck(NamedTuple):
    """A reference value beside the `computed` one. The `cause` of a failure is blank for a pass."""

    area: str
    reference: Reference
    computed: float | None
    cause: str

    @property
    def name(self) -> str:
        return self.reference.name

    @property
    def figures(self) -> tuple[str, str, str]:
        """The expected value, the computed one with two more decimals, and the tolerance."""
        expected, tolerance = self.reference.expected, self.reference.tolerance
        decimals = len(expected.partition(".")[2]) + 2
        computed = "none" if self.computed is None else f"{self.computed:.{decimals}f}"
        return expected, computed, np.format_float_positional(tolerance)


class FileCheck(NamedTuple):
    """A type of file that was written and reopened. The `cause` is blank for a pass."""

    trip: RoundTrip
    cause: str

    @property
    def name(self) -> str:
        return self.trip.name


class Record(NamedTuple):
    """One run of the self-test, and when and on what it ran."""

    date: datetime
    versions: dict[str, str]
    operating_system: str
    processor: str
    values: list[ValueCheck]
    files: list[FileCheck]

    @property
    def failures(self) -> list[ValueCheck | FileCheck]:
        checks: list[ValueCheck | FileCheck] = [*self.values, *self.files]
        return [check for check in checks if check.cause]

    @property
    def conclusion(self) -> str:
        total = len(self.values) + len(self.files)
        if self.failures:
            return (
                f"The self-test failed {len(self.failures)} of its {total} checks. Do not rely on "
                "PDCal on this computer until the cause is mended."
            )
        return (
            f"The self-test passed all {total} checks: {len(self.values)} reference values were "
            f"recomputed, and {len(self.files)} types of file were written and reopened."
        )

    @property
    def facts(self) -> list[tuple[str, str]]:
        return [
            ("Date", f"{self.date:%Y-%m-%d %H:%M} (UTC{self.date:%z})"),
            ("Versions", listing(map(" ".join, self.versions.items()), len(self.versions))),
            ("Operating system", self.operating_system),
            ("Processor", self.processor),
        ]


def run_self_test() -> Record:
    """Run the checks. They report their progress, and can be cancelled, through `checkpoint`."""
    references = [(area, each) for area, group in REFERENCES.items() for each in group]
    total, values, files = len(references) + len(ROUND_TRIPS), [], []
    for done, (area, reference) in enumerate(references):
        with in_steps(_STAGE, done, total):
            values.append(_recomputed(area, reference))
    with ExitStack() as stack:

        @cache
        def portfolio() -> Portfolio:
            try:
                folder = TemporaryDirectory(prefix="pdcal-", ignore_cleanup_errors=True)
                return Portfolio(Path(stack.enter_context(folder)))
            except OSError as error:
                cause = cause_of(error)
                raise PdcalError(f"The temporary folder cannot be used: {cause}.") from None

        def write_and_reopen(trip: RoundTrip) -> None:
            trip.run(portfolio())

        for done, trip in enumerate(ROUND_TRIPS, len(references)):
            with in_steps(_STAGE, done, total):
                files.append(FileCheck(trip, cause_of_failure(partial(write_and_reopen, trip))))
    about = machine.versions(), machine.operating_system(), machine.processor()
    return Record(datetime.now().astimezone(), *about, values, files)


def _recomputed(area: str, reference: Reference) -> ValueCheck:
    computed = None

    def compare() -> None:
        nonlocal computed
        if not np.isfinite(value := np.asarray(reference.compute(), float).item()):
            raise Mismatch("The result is not a number.")
        computed = value
        if (gap := abs(value - float(reference.expected))) > reference.tolerance:
            raise Mismatch(f"The result is off by {gap:.2g}, which is more than the tolerance.")

    cause = cause_of_failure(compare)
    return ValueCheck(area, reference, computed, cause)


def cause_of_failure(work: Callable[[], object]) -> str:
    """Do the work, and return why it failed, or a blank."""
    try:
        work()
    except (Cancelled, KeyboardInterrupt):
        raise
    except (Mismatch, PdcalError) as error:
        cause = str(error)
    except OSError as error:
        cause = f"{type(error).__name__}: {cause_of(error)}"
    except BaseException as error:  # a panic in polars is no Exception
        cause = f"{type(error).__name__}: {error}"
    else:
        return ""
    return shorten(machine.anonymous(cause), 200, placeholder="…") or "No cause was given."
