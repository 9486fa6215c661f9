"""The parts of a memo that take work beyond the run. None may cost the user the whole report."""

from collections.abc import Callable
from typing import TypeVar

from riskproof.errors import InputError
from riskproof.report.memo.blocks import Omission

Part = TypeVar("Part")


def attempt(name: str, compute: Callable[[], Part]) -> Part | Omission:
    """The part, or why it is missing."""
    try:
        return compute()
    except InputError as refusal:
        return Omission(f"{name} is left out, since {refusal}.")
    except Exception as error:
        return Omission(f"{name} could not be computed ({type(error).__name__}: {error}).")
