"""A table once read. Its columns are converted when asked for, and faults name the cell."""

from collections.abc import Callable, Iterable, Sequence
from math import isclose

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskproof import limits
from riskproof.arrays import Array
from riskproof.errors import Fault, InputError
from riskproof.files.tables import dates, numerals
from riskproof.files.tables.extra_rows import extra_rows
from riskproof.files.tables.grid import Cells, Grid, is_text, text_of, texts
from riskproof.files.tables.names import counted, key_of
from riskproof.files.tables.options import TableOptions
from riskproof.model.spec import shown

_FAULTS_SHOWN = 5


class UserTable:
    """Columns are found whatever their case and spacing. `notes` counts every row left out.

    Converting a column can add a note, so collect `notes` last.
    """

    def __init__(self, name: str, grid: Grid, options: TableOptions) -> None:
        self.name, self.sheet = name, grid.sheet
        self._options, self._delimiter, self._first_row = options, grid.delimiter, grid.first_row
        self._left_out, notes = extra_rows(grid)
        self.notes = [f"{name}: {note}" for note in grid.notes + notes]
        self._names = [" ".join(written.split()) for written in grid.names]
        self._cells = grid.columns
        if len(self._left_out):
            kept = np.ones(len(grid.columns[0]), bool)
            kept[self._left_out] = False
            self._cells = [cells.filter(pa.array(kept)) for cells in grid.columns]

    def __len__(self) -> int:
        return len(self._cells[0])

    @property
    def columns(self) -> list[str]:
        """The names in the header. An index column that has none is not among them."""
        return [name for name in self._names if name]

    def has(self, column: str) -> bool:
        return bool(self._positions(column))

    def find(self, *names: str) -> str | None:
        """The header's own spelling of the first of these names that it has."""
        return next((self._names[at] for name in names for at in self._positions(name)), None)

    def require(self, *names: str) -> str:
        """As `find`, but a fault that lists the columns found if it has none."""
        found = self.find(*names)
        if found is None:
            listed = ", ".join(map(shown, self.columns[:40]))
            wanted = " or ".join(map(shown, names))
            raise self.fault(f"has no column {wanted}; the columns found are {listed}")
        return found

    def numbers(
        self,
        column: str,
        *,
        minimum: float | None = None,
        maximum: float | None = None,
        whole: bool = False,
        blanks: bool = False,
    ) -> Array:
        """A column as floats, read-only. With `blanks`, an empty cell is NaN."""
        values = self._floats(column)
        low, high = (values.min(), values.max()) if len(values) else (0, 0)
        if np.isnan(low):
            if not blanks:
                self.refuse(np.isnan(values), column, "is not a number; fill it in")
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        least = -limits.LARGEST_NUMBER if minimum is None else minimum
        most = limits.LARGEST_NUMBER if maximum is None else maximum
        if low < least:
            problem = "is negative" if least == 0 else f"is below {least:g}, the least allowed"
            self.refuse(values < least, column, f"{problem}; correct it")
        if high > most:
            self.refuse(values > most, column, f"is above {most:g}, the most allowed; correct it")
        if whole:
            self.refuse(values > np.floor(values), column, "is not a whole number; correct it")
        elif (
            len(values) > 3
            and values[-1] > 0
            and isclose(values[:-1].sum(), values[-1], rel_tol=1e-6)
        ):
            self.note(
                f"row {self.row_number(len(self) - 1)} was read as data, though its "
                f"{shown(column)} is the sum of the rows above; if it is a total, delete it"
            )
        return values

    def dates(self, column: str) -> Array:
        """Decimal years: 1 January 2020 is 2020.0, and the bare year 2020 is its middle, 2020.5."""
        cells = self._column(column)
        numbers = numerals.plain(cells)
        if numbers is None:
            distinct = pc.unique(cells)
            places = np.asarray(pc.index_in(cells, distinct))
            years = self._written_dates(column, distinct.to_pylist(), places)
        else:
            distinct, places = np.unique(numbers, return_inverse=True)
            years = np.array([dates.from_number(float(n)) for n in distinct], float)[places]
        self.refuse(np.isnan(years), column, "is not a date or a year; write it as 2024-12-31")
        return years

    def labels(self, column: str) -> list[str]:
        """A column as trimmed text, with "" for a blank."""
        return [text_of(value).strip() for value in self._column(column).to_pylist()]

    def distinct(self, column: str) -> list[str]:
        """A column's different labels, in the order in which they appear."""
        return [text_of(value).strip() for value in pc.unique(self._column(column)).to_pylist()]

    def matches(self, column: str, labels: Iterable[str]) -> Array:
        """Which rows hold one of these labels, whatever its case."""
        wanted, cells = {label.strip().casefold() for label in labels}, self._column(column)
        found = np.array([label.casefold() in wanted for label in self.distinct(column)])
        return found[np.asarray(pc.index_in(cells, pc.unique(cells)))]

    def whole_numbers(self, column: str) -> Array:
        integers = numerals.integers(self._column(column))
        if integers is None:
            return self.numbers(column, minimum=-1e15, maximum=1e15, whole=True).astype(np.int64)
        return integers

    def codes(self, column: str, blanks: bool = False) -> Array:
        """Whole numbers that are equal where a column's identifiers are, be they digits or text."""
        cells = self._column(column)
        integers = numerals.integers(cells)
        if integers is not None:
            return integers
        names = pc.utf8_trim_whitespace(pc.fill_null(cells.cast(pa.string()), ""))
        if not blanks:
            self.refuse(np.asarray(pc.equal(names, "")), column, "identifies nothing; fill it in")
        return np.asarray(pc.index_in(names, pc.unique(names))).astype(np.int64)

    def row_number(self, row: int) -> int:
        """The number that a spreadsheet shows for a row, counted here from 0."""
        kept_before = self._left_out - np.arange(len(self._left_out))
        return int(self._first_row + row + kept_before.searchsorted(row, side="right"))

    def fault(self, message: str, row: int | None = None, column: str | None = None) -> InputError:
        """An error to raise, placed at the file and, if given, a row (from 0) and a column."""
        cell = [] if row is None else [f"row {self.row_number(row)}"]
        cell += [] if column is None else [f"column {shown(self.find(column) or column)}"]
        place = (self.name, ", ".join(cell)) if cell else (self.name,)
        return InputError([Fault(place, message)])

    def refuse(self, bad: Array, column: str, problem: str | Callable[[int], str]) -> None:
        """Raise for the first rows where `bad` is true. Each message starts with the cell."""
        rows = np.flatnonzero(bad) if bad.dtype == bool else bad
        if not len(rows):
            return
        first = [int(row) for row in rows[:_FAULTS_SHOWN]]
        errors = []
        for row, cell in zip(first, texts(self._column(column), first), strict=True):
            why = problem if isinstance(problem, str) else problem(row)
            errors.append(self.fault(f"{shown(cell) if cell else 'a blank'} {why}", row, column))
        if len(rows) > len(first):
            more = counted(len(rows) - len(first), "more row")
            errors.append(self.fault(f"the same goes for {more}", column=column))
        raise InputError(fault for error in errors for fault in error.faults)

    def note(self, text: str) -> None:
        if f"{self.name}: {text}" not in self.notes:
            self.notes.append(f"{self.name}: {text}")

    def _positions(self, column: str) -> list[int]:
        exact = [at for at, name in enumerate(self._names) if name and name == column]
        key = key_of(column)
        return exact or [at for at, name in enumerate(self._names) if name and key_of(name) == key]

    def _column(self, column: str) -> Cells:
        self.require(column)
        first, *others = self._positions(column)
        if others:
            raise self.fault(f"has {len(others) + 1} columns named {shown(column)}; keep one")
        return self._cells[first]

    def _floats(self, column: str) -> Array:
        cells = self._column(column)
        values = numerals.plain(cells)
        if not is_text(cells):
            assert values is not None
            return values
        decimal = self._options.decimal or self._decimal_mark(column, cells)
        if values is not None and decimal == ".":
            return values
        values, unread = numerals.parsed(cells, decimal)
        self.refuse(unread, column, lambda row: _why_unread(cells.slice(row, 1), decimal))
        other = numerals.other_currency(cells)
        if other is not None:
            self.refuse(np.array([other]), column, "is not in the currency of the rows above it")
        return values

    def _decimal_mark(self, column: str, cells: Cells) -> str:
        """As this column shows it, or else as all the others do. It is never guessed silently."""
        if mark := numerals.own_mark(cells):
            return mark
        doubtful = numerals.undecided(cells)
        marks = {m for other in self._cells for m in numerals.marks_shown(numerals.glance(other))}
        is_plain = numerals.plain(cells) is not None
        if is_plain and self._delimiter == ",":
            # Commas between cells go with decimal points, unless some cell says otherwise.
            marks.add(".")
        if len(marks) == 1:
            return marks.pop()
        # A program that writes three decimals writes them on every row.
        if not is_plain or len(doubtful) < len(cells) or self._delimiter in (";", ","):
            self.refuse(
                doubtful[:1],
                column,
                "is ambiguous, for its mark may be a decimal one or separate thousands; "
                'set decimal = "." or decimal = "," to say which mark is the decimal one',
            )
        (cell,) = texts(cells, [0])
        self.note(f'read the point in {cell} as a decimal; for thousands, set decimal = ","')
        return "."

    def _written_dates(self, column: str, written: Sequence[str], places: Array) -> Array:
        day_first, month_first = (
            np.array([dates.from_text(text, order) for text in written], float)[places]
            for order in (True, False)
        )
        order = self._options.day_first
        if order is None:
            unread = np.isnan(day_first).sum(), np.isnan(month_first).sum()
            order = unread[0] <= unread[1]
            differ = np.flatnonzero(np.abs(day_first - month_first) > 0)
            if not any(unread):
                self.refuse(
                    differ[:1],
                    column,
                    "is ambiguous, for the day or the month may come first; "
                    "set day_first = true or day_first = false",
                )
        return day_first if order else month_first


def _why_unread(cell: Cells, decimal: str) -> str:
    if any(mark != decimal for mark in numerals.marks_shown(cell)):
        return f'is not a number with decimal = "{decimal}"; write the whole column one way'
    return "is not a number; correct it"
