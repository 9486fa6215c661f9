"""Numbers as they are typed on a command line: `5%`, `100,200,500`, or `from:to:count`."""

import re
from decimal import Decimal

from riskproof.errors import InputError
from riskproof.model.spec import shown

_MOST_STEPS = 10_000
LIST_HELP = "a list such as 100,200,500, or from:to:count for even steps"


def number(text: str, place: str) -> float:
    """Percentages become fractions. `inf` is no limit."""
    bare = text.strip().removesuffix("%")
    try:
        value = Decimal(bare) / (100 if text.strip().endswith("%") else 1)
        if not value.is_nan():
            return float(value)
    except ArithmeticError:
        pass
    raise InputError(f"{place}: {shown(text)} is not a number; write it as 250_000, 2.5e5 or 5%")


def numbers(text: str, place: str, whole: bool = False) -> list[float]:
    """With `whole`, even steps are rounded to whole numbers."""
    if re.search(r",0\d\d(?![\d.])", text):
        raise InputError(f"{place}: commas separate the values; write 1_000_000 or 1e6")
    found = []
    for item in text.split(","):
        found += _steps(item, place, whole) if ":" in item else [number(item, place)]
    return found


def _steps(text: str, place: str, whole: bool) -> list[float]:
    parts = [number(part, place) for part in text.split(":")]
    if len(parts) != 3 or not parts[2].is_integer() or not 2 <= parts[2] <= _MOST_STEPS:
        raise InputError(
            f"{place}: write even steps as from:to:count, with a count from 2 to {_MOST_STEPS:,}"
        )
    first, last, count = parts
    if not abs(last - first) < float("inf"):
        raise InputError(f"{place}: even steps need finite ends; list inf after a comma")
    steps = (first + (last - first) * at / (count - 1) for at in range(int(count)))
    return [float(round(step)) if whole else float(f"{step:.12g}") for step in steps]
