"""Rows that are not data: empty ones, totals and footnotes. Each kind left out gets a note."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskproof.arrays import Array
from riskproof.files.tables import numerals
from riskproof.files.tables.grid import Cells, Grid, as_numpy, is_text, texts, where
from riskproof.files.tables.names import counted, is_figure
from riskproof.model.spec import shown

_TOTAL = (
    r"(?i)^\W*((grand |sub-? ?|\d+ )?totals?"
    r"|total (of )?(all|general|loss|claim|amount|\d+)\D{0,12}"
    r"|sum|summe|gesamt(summe|ergebnis)?|totaal|totale|totalt|somme|suma|i alt|all years"
    r"|average|mean|count)\W*$"
)
_FOOTNOTE = re.compile(
    r"(?i)[#*`]|(source|notes?|generated|exported|printed|created|end of|page)\b"
    r"|\(?\d+ (rows?|records?)"
)
_FOOT_ROWS = 20
_MOST_SUBTOTALS = 1_000


def extra_rows(grid: Grid) -> tuple[Array, list[str]]:
    """The rows to leave out, and the notes that say so."""
    empty = _empty_rows(grid.columns)
    is_data = np.ones(len(grid.columns[0]), bool)
    is_data[empty] = False
    notes = [f"left out {counted(len(empty), 'empty row')}"] if len(empty) else []
    for kind, find in (("a footnote", _footnotes), ("totals", _totals)):
        rows = find(grid, is_data)
        is_data[rows] = False
        if rows:
            listed = ", ".join(str(row + grid.first_row) for row in sorted(rows)[:10])
            what = f"row {listed}" if len(rows) == 1 else f"{len(rows):,} rows ({listed})"
            label = next(filter(None, _row(grid, rows[0])))
            notes.append(f"left out {what} as {kind}: {shown(label)}")
    return np.flatnonzero(~is_data), notes


def _row(grid: Grid, at: int) -> list[str]:
    return [texts(column, [at])[0] for column in grid.columns]


def _blank(cells: Cells) -> Cells:
    if is_text(cells):
        return pc.match_substring_regex(cells, r"^[\s\x{a0}]*$")
    return pc.is_null(cells, nan_is_null=True)


def _empty_rows(columns: list[Cells]) -> Array:
    # Numbers show their blanks at no cost, and leave few rows to look at.
    first, *others = sorted(columns, key=is_text)
    rows = where(_blank(first))
    for cells in others:
        rows = rows[where(_blank(cells.take(rows)))] if len(rows) else rows
    return rows


def _last_rows(is_data: Array) -> list[int]:
    start = max(len(is_data) - 100_000, 0)
    return [start + int(at) for at in np.flatnonzero(is_data[start:])[::-1][:_FOOT_ROWS]]


def _footnotes(grid: Grid, is_data: Array) -> list[int]:
    """Lone texts at the foot, which start like a remark or stand below an empty row."""
    lone: list[int] = []
    found: list[int] = []
    for at in _last_rows(is_data):
        first, *others = _row(grid, at)
        remark = _FOOTNOTE.match(first) and not re.fullmatch(r"#[A-Z/0]+[!?]?|#+", first)
        if is_figure(first) or any(map(is_figure, others)) or (any(others) and not remark):
            break
        lone.append(at)
        if remark or (others and at and not is_data[at - 1]):
            found = list(lone)
    return found


def _labelled_totals(cells: Cells) -> Array:
    if not is_text(cells):
        return np.array([], int)
    # In a long column of digits, comparing rules out nearly every row at little cost.
    if len(cells) > 100_000 and pc.max(cells).as_py() < "A":
        return np.array([], int)
    return where(pc.match_substring_regex(cells, _TOTAL))


def _totals(grid: Grid, is_data: Array) -> list[int]:
    """Rows that say they are totals, if at the foot or adding up; or an odd last row that does."""
    last = _last_rows(is_data)
    labelled = np.unique(np.concatenate([_labelled_totals(cells) for cells in grid.columns[:3]]))
    rows = [int(at) for at in labelled[:_MOST_SUBTOTALS] if is_data[at]]
    if not rows:
        sums = list(_add_up(grid, is_data, last[:1])) if _stands_out(grid, last) else []
        return last[:1] if sums and all(sums) and len(last) > 2 else []
    leads = re.match(_TOTAL, _row(grid, rows[-1])[0])
    at_foot = sorted(last[: len(rows)]) == rows and (leads or _stands_out(grid, last))
    return rows if at_foot or any(_add_up(grid, is_data, rows)) else []


def _stands_out(grid: Grid, last: list[int]) -> bool:
    """Whether the last row has a blank or a word where the rows before it have not."""
    for cells in grid.columns if len(last) > 1 else ():
        own, *before = texts(cells, last)
        usual = before[2:] or before
        if (not own and all(usual)) or (not is_figure(own) and all(map(is_figure, usual))):
            return True
    return False


def _add_up(grid: Grid, is_data: Array, rows: list[int]) -> Iterator[bool]:
    """For each column that these rows fill, whether they sum their sections or all the others."""
    for cells in grid.columns:
        values = np.where(is_data, np.nan_to_num(_amounts(cells), posinf=0, neginf=0), 0)
        stated, values[rows] = values[rows], 0
        if stated.all():
            with np.errstate(over="ignore", invalid="ignore"):
                totals = (np.diff(values.cumsum()[rows], prepend=0), values.sum())
                sections, whole = (np.isclose(stated, t, rtol=1e-5, atol=0) for t in totals)
            yield bool((sections | whole).all())


def _amounts(cells: Cells) -> Array:
    if not is_text(cells):
        return as_numpy(cells.cast(pa.float64(), safe=False))
    return numerals.parsed(cells, next(numerals.marks_shown(numerals.glance(cells)), "."))[0]
