"""What commands show: results on standard output, and progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from riskproof.report.plain import printable
from riskproof.report.result import Result

_QUIET_SECONDS = 1.0
# Where standard error is a log, not a terminal, a line this often stands in for the bar.
_LOG_SECONDS = 5.0


def announce(step: str) -> None:
    """Tell somebody at a terminal of a step that may take a while."""
    if sys.stderr.isatty():
        print(printable(step), file=sys.stderr, flush=True)


def print_result(result: Result, as_json: bool) -> None:
    if as_json:
        print(result.to_json())
        return
    from riskproof.report.terminal import findings_parts, show

    show(findings_parts(result.title, result))


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Gives a callback that draws a bar once a simulation has run for a second."""
    on_terminal = sys.stderr.isatty()
    due: float | None = None
    drawn = False

    def advance(done: int, wanted: int) -> None:
        nonlocal due, drawn
        now = time.monotonic()
        due = due or now + _QUIET_SECONDS
        if now >= due:
            bar = "#" * (30 * done // wanted)
            line = f"Simulating [{bar:<30}] {done:,} of {wanted:,} years"
            print(f"\r{line}" if on_terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
            due, drawn = now + (0.1 if on_terminal else _LOG_SECONDS), True

    try:
        yield advance
    finally:
        if drawn and on_terminal:
            print("\r" + " " * 79 + "\r", end="", file=sys.stderr, flush=True)
