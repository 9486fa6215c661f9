"""Results as text for a terminal, in 80 columns. Users' text is never read as markup."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from riskproof.report.plain import printable
from riskproof.report.summary import Summary
from riskproof.studies.findings import Findings
from riskproof.studies.table import Table

WIDTH = 80
_COLOURS = {"PASSES": "bold green", "FAILS": "bold red", "UNDECIDED": "bold yellow"}
_RULE_UNDER_HEADER = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_LEAST_TEXT = 12


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style=style)


def _widths(table: Table, cells: Sequence[Sequence[str]]) -> tuple[list[int], list[int]]:
    """The least that each column can do with, and what it takes to wrap none of its cells."""
    least, full = [], []
    for at, heading in enumerate(table.columns):
        longest = max((cell_len(row[at]) for row in cells), default=0)
        word = min(max(map(cell_len, heading.split()), default=1), _LEAST_TEXT)
        figures = [cell_len(str(row[at])) for row in table.rows if row[at].style != "text"]
        least.append(max([min(longest, _LEAST_TEXT), word, *figures]))
        full.append(max(longest, least[-1]))
    return least, full


def _parts(least: Sequence[int]) -> list[list[int]]:
    """The columns in groups that fit side by side. The first column leads every group."""
    parts = [[0]]
    for at in range(1, len(least)):
        if len(parts[-1]) > 1 and sum(least[c] + 1 for c in [*parts[-1], at]) > WIDTH + 1:
            parts.append([0])
        parts[-1].append(at)
    return parts


def _widened(widths: list[int], wanted: Sequence[int], room: int) -> list[int]:
    """Share out the room, a character at a time, to the narrowest column that wants more."""
    widths = list(widths)
    for _ in range(room - sum(widths)):
        wanting = [at for at, width in enumerate(widths) if width < wanted[at]]
        if wanting:
            widths[min(wanting, key=widths.__getitem__)] += 1
    return widths


def _grids(table: Table) -> Iterator[Grid]:
    """The table, in several parts where its numbers would not fit side by side."""
    cells = [[printable(str(cell)) for cell in row] for row in table.rows]
    least, full = _widths(table, cells)
    for part in _parts(least):
        roomy = sum(min(full[at], 3 * _LEAST_TEXT) + 2 for at in part) <= WIDTH + 2
        room = WIDTH - (len(part) - 1) * (1 + roomy)
        widths = _widened([least[at] for at in part], [full[at] for at in part], room)
        widths = _widened(widths, [cell_len(table.columns[at]) for at in part], room)
        grid = Grid(
            box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, int(roomy), 0, 0)
        )
        for at, width in zip(part, widths, strict=True):
            side: Any = "right" if table.is_numeric(at) else "left"
            grid.add_column(text(table.columns[at]), justify=side, overflow="fold", width=width)
        for row in cells:
            grid.add_row(*(Text(row[at]) for at in part))
        yield grid


def table_parts(table: Table) -> Iterator[RenderableType]:
    yield text("")
    yield text(table.title, "bold")
    for at, grid in enumerate(_grids(table)):
        yield Padding(grid, (min(at, 1), 0, 0, 0), expand=False)
    yield from map(text, table.notes)


def list_parts(heading: str, items: Iterable[str]) -> Iterator[RenderableType]:
    grid = Grid.grid(padding=(0, 1))
    grid.add_column()
    grid.add_column(overflow="fold")
    for item in items:
        grid.add_row("-", text(item))
    if grid.row_count:
        yield from (text(""), text(heading, "bold"), grid)


def findings_parts(title: str, findings: Findings) -> Iterator[RenderableType]:
    if title:
        yield text(title, "bold")
    for verdict in findings.verdicts:
        sentence, leads = text(verdict.sentence), verdict.test.startswith("risk_")
        for word, style in _COLOURS.items():
            sentence.highlight_regex(rf"(?<=: ){word}(?=\. )", style)
        yield Padding(sentence, (int(leads), 0, 0, 0 if leads else 2), expand=False)
    summary = Summary(findings.figures, brief=True)
    for table in (*summary.tables(), *findings.exhibits):
        yield from table_parts(table)
    yield from list_parts("Warnings", findings.warnings)
    yield from list_parts("Notes", [*summary.notes(), *findings.notes])


def show(parts: Iterable[RenderableType], file: TextIO | None = None) -> None:
    """Print to a file or to standard output, in colour only on a terminal."""
    console = Console(
        file=file, width=WIDTH, highlight=False, markup=False, emoji=False, force_jupyter=False
    )
    with console.capture() as captured:
        for part in parts:
            console.print(part)
    console.file.write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))


def as_text(parts: Iterable[RenderableType]) -> str:
    file = io.StringIO()
    show(parts, file)
    return file.getvalue().strip("\n")
