"""Users' text, kept as text wherever it is shown."""

import re
import unicodedata


def printable(text: str) -> str:
    """With control codes and direction overrides spelt out, so they cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(
        c.encode("unicode_escape").decode() if unicodedata.category(c)[0] == "C" else c
        for c in text
    )


def inert(text: str) -> str:
    """For a CSV cell: a spreadsheet would otherwise run text that starts like a formula."""
    return (
        "'" + text
        if text.lstrip().startswith(("=", "+", "-", "@")) or (text[:1] in "\t\r" and text)
        else text
    )


def printable_lines(text: str) -> str:
    """As `printable`, but line ends and tabs stay what they are."""
    return "".join(
        part if part in "\n\t" else printable(part) for part in re.split("([\n\t])", text)
    )
