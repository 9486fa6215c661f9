"""The parts of a memo that take work beyond the run. None may cost the user the whole report."""

import time
from collections.abc import Callable
from typing import TypeVar

from riskproof.errors import InputError
from riskproof.report.memo.blocks import Omission

# Once this much time has gone on such parts, no more are begun.
EXTRA_SECONDS = 60.0

Part = TypeVar("Part")


class Extras:
    def __init__(self) -> None:
        self._deadline = time.monotonic() + EXTRA_SECONDS

    def attempt(self, name: str, compute: Callable[[], Part], instead: str) -> Part | Omission:
        """The part, or why it is missing. `instead` says how else to get it."""
        if time.monotonic() >= self._deadline:
            return Omission(f"{name} is left out, to keep this report quick. {instead}")
        try:
            return compute()
        except InputError as refusal:
            return Omission(f"{name} is left out: {refusal}.")
        except Exception as error:
            return Omission(f"{name} could not be computed ({type(error).__name__}: {error}).")
