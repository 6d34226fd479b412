"""The `pdcal` command.

It exits with 0 when the job ran, whatever the verdict, and else with 2. A failed self-test gives 1.
"""

import argparse
import errno
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from pdcal_gui.cli import arguments
from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.files.writing import cause_of

_FAILED, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe or a file a code page that lacks σ and most other letters.
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="replace")
    try:
        return _run(argv)
    except PdcalError as error:
        return _fail(str(error))
    except OSError as error:  # as from a library that keeps files of its own
        return _fail(f"The job could not be finished: {cause_of(error)}.")
    except MemoryError:
        return _fail("There is not enough memory for this. Close other programs and try again.")
    except KeyboardInterrupt:
        return _fail("Stopped. No file was left half written.", _INTERRUPTED)


def _run(argv: Sequence[str] | None) -> int:
    text = ""
    try:
        printed, status = _outcome(arguments.parse(argv))
        text = f"{printed}\n"
    finally:
        _print(text)  # which also flushes the help, after which argparse exits
    return status


def _outcome(args: argparse.Namespace) -> tuple[str, int]:
    """What a command prints, and its status. It takes seconds to load, in which Ctrl+C may come."""
    if args.command == "self-test":
        from pdcal_gui.self_test.command import run_command

        return run_command(args.out, args.json)
    from pdcal_gui.cli import commands

    return commands.run(args), 0


def _print(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError as error:
        _silence(sys.stdout)
        # A reader that has seen enough, as `head` does, closes the pipe. Windows then says EINVAL.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise PdcalError(f"The results could not be printed: {cause_of(error)}.") from None


def _fail(message: str, status: int = _FAILED) -> int:
    try:
        print(f"pdcal: {message}", file=sys.stderr, flush=True)
    except OSError:
        _silence(sys.stderr)
    return status


def _silence(stream: TextIO) -> None:
    """Send a stream nowhere, or Python would fail once more on flushing it at its exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
