"""Results as text for a terminal, in 80 columns. Users' text is never read as markup."""

import io
from collections.abc import Iterable, Iterator
from typing import TextIO

from rich import box
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from riskproof.report.plain import printable
from riskproof.report.summary import ERROR_LEGEND, figure_notes, summary_tables
from riskproof.studies.findings import Findings
from riskproof.studies.table import Table

WIDTH = 80
_COLOURS = {"PASSES": "bold green", "FAILS": "bold red", "UNDECIDED": "bold yellow"}
_RULE_UNDER_HEADER = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_LEAST_TEXT = 10


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style=style)


def _grids(table: Table) -> Iterator[Grid]:
    """The table, in several parts where its numbers would not fit side by side."""
    count = len(table.columns)
    cells = [[printable(str(cell)) for cell in row] for row in table.rows]
    widths = []
    for at, heading in enumerate(table.columns):
        longest = max((len(row[at]) for row in cells), default=0)
        word = max((len(word) for word in heading.split()), default=0)
        widths.append(max(longest if table.is_numeric(at) else min(longest, _LEAST_TEXT), word) + 1)
    parts = [[0]]
    for at in range(1, count):
        if len(parts[-1]) > 1 and sum(widths[c] for c in [*parts[-1], at]) > WIDTH:
            parts.append([0])
        parts[-1].append(at)
    for part in parts:
        roomy = sum(widths[c] + 1 for c in part) + _LEAST_TEXT <= WIDTH
        grid = Grid(
            box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, int(roomy), 0, 0)
        )
        for at in part:
            numeric = table.is_numeric(at)
            short = not numeric and all(len(row[at]) <= _LEAST_TEXT for row in cells)
            grid.add_column(
                text(table.columns[at]),
                justify="right" if numeric else "left",
                overflow="fold",
                width=widths[at] - 1 if (numeric and not roomy) or short else None,
                min_width=widths[at] - 1,
            )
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
    tables = list(summary_tables(findings.figures))
    for table in (*tables, *findings.exhibits):
        yield from table_parts(table)
    yield from list_parts("Warnings", findings.warnings)
    legend = [ERROR_LEGEND] if tables else []
    yield from list_parts("Notes", [*figure_notes(findings.figures), *legend, *findings.notes])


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
