"""The file formats that a result can be saved in."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from riskproof.report.destination import check_writable

if TYPE_CHECKING:
    from riskproof.report.result import Result

Writer = Callable[["Result", Path], None]


def _json(result: "Result", path: Path) -> None:
    path.write_text(result.to_json() + "\n", encoding="utf-8")


WRITERS: dict[str, Writer] = {".json": _json}


def writer_for(path: str | PathLike[str]) -> Writer:
    """The writer for a path's suffix. Refuses a path that cannot be written."""
    return WRITERS[check_writable(path, WRITERS).suffix.lower()]
