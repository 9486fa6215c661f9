"""What a coverage asks of a catastrophe table, and the choice of rows and column that follows."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from riskproof.arrays import Array
from riskproof.errors import Fault, InputError
from riskproof.files.grouping import earlier_repeats, first_repeat, numbered, paired
from riskproof.files.tables import TableOptions, UserTable
from riskproof.files.tables.names import counted
from riskproof.model.numbers import Flag, Name, Positive, Range
from riskproof.model.spec import Complaints, shown

CATALOGUE_YEARS = 20_000_000

EVENT = ("Event", "EventId", "EventNumber", "EventNum", "EventNo")
LOSS = ("Loss", "MeanLoss", "Mean", "ExpectedLoss", "PerspValue")
# Rows of one event that differ in one of these are parts of one occurrence.
_PARTS = (
    "SummaryId", "Line", "LOB", "LineOfBusiness", "Coverage", "Portfolio", "Account", "Location",
    "Region", "Country", "State", "County", "Zone",
)  # fmt: skip
# Rows of one event that differ in one of these are separate occurrences.
_TIMES = ("Date", "Month", "Day", "Hour", "Minute")

_Count = Annotated[int, Range(1, CATALOGUE_YEARS, whole=True)]


class EventRequest(TableOptions):
    """The keys of `events`, but for `file`. docs/catastrophe-tables.md describes each."""

    years: _Count | None = None
    first_year: Annotated[int, Range(0, 1e9, whole=True)] | None = None
    column: Name | None = None
    where: Annotated[dict[Name, object], Field(max_length=10)] = Field(default_factory=dict)
    samples: _Count | None = None
    sample_type: Annotated[int, Range(1, 2, whole=True)] | None = None
    repeats: Literal["add", "separate"] | None = None
    secondary_uncertainty: Flag | None = None
    modelled_exposure: Positive | None = None

    def faults(self) -> Complaints:
        yield from super().faults()
        for column, wanted in self.where.items():
            values = _listed(wanted)
            if not values or not all(isinstance(v, str | int | np.integer) for v in values):
                yield f"where: {column}", "must be a whole number or a text, or a list of them"

    @property
    def options(self) -> TableOptions:
        return TableOptions.among(dict(self))

    @property
    def expected_columns(self) -> tuple[str, ...]:
        return (self.column,) if self.column else LOSS


def _listed(wanted: object) -> list[object]:
    return list(wanted) if isinstance(wanted, list | tuple) else [wanted]


def key_fault(key: str, message: str) -> InputError:
    return InputError([Fault((key,), message)])


@dataclass
class Selection:
    """A table's rows as one request sees them. `kept` is None while every row is."""

    table: UserTable
    request: EventRequest
    kept: Array | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.table.name}: {text}")

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.table.name}: {text}")

    def refuse_keys(self, keys: Iterable[str], kind: str) -> None:
        given = [key for key in keys if getattr(self.request, key) is not None]
        if given:
            raise InputError(Fault((key,), f"does not apply to {kind}; remove it") for key in given)

    def keep(self, rows: Array) -> None:
        if not rows.all():
            self.kept = rows if self.kept is None else self.kept & rows

    def of_kept(self, values: Array) -> Array:
        return values if self.kept is None else values[self.kept]

    @cached_property
    def loss_column(self) -> str:
        return self.table.require(*self.request.expected_columns)

    @property
    def label(self) -> str:
        """What the losses are called among those that other coverages take from the table."""
        filters = (f", {column} = {wanted}" for column, wanted in self.request.where.items())
        return (self.loss_column + "".join(filters))[:200]

    def amounts(self, column: str, blanks: bool = False) -> Array:
        """A column of money on the kept rows. Rows that `where` passes over hold nothing."""
        values = self.table.numbers(column, minimum=0, blanks=blanks)
        return self.of_kept(np.where(self._wanted, values, 0.0) if self.request.where else values)

    @cached_property
    def _wanted(self) -> Array:
        rows = np.ones(len(self.table), bool)
        for column, wanted in self.request.where.items():
            for value in _listed(wanted):
                if not self.table.matches(column, [str(value)]).any():
                    found = ", ".join(map(shown, self.table.distinct(column)[:20]))
                    raise self.table.fault(f"has no {shown(value)}, only {found}", column=column)
            rows &= self.table.matches(column, map(str, _listed(wanted)))
        self.note(f"{self.label} is on {self.of_kept(rows).sum():,} of {len(rows):,} rows")
        return rows

    @cached_property
    def _parts(self) -> dict[str, Array]:
        """The columns that split one occurrence over several rows, each as codes."""
        names = {self.table.find(name) for name in (*_PARTS, *self.request.where)}
        codes = {
            name: self._codes(name) for name in sorted(filter(None, names - {self.loss_column}))
        }
        return {name: own for name, own in codes.items() if own.min() < own.max()}

    def choose_sample_type(self) -> None:
        """Oasis lists each event twice: 1 is its analytical mean, 2 the mean of its samples."""
        if not self.table.has("SampleType"):
            self.refuse_keys(["sample_type"], "a table with no SampleType or SampleId column")
            return
        types = self.table.numbers("SampleType", minimum=1, maximum=2, whole=True)
        chosen = self.request.sample_type or int(types.min())
        others = int((types != chosen).sum())
        if others == len(types):
            raise key_fault("sample_type", f"the table has only type {3 - chosen}; use that")
        self.keep(types == chosen)
        if others:
            self.note(f"left out {counted(others, 'row')} of SampleType {3 - chosen}")
        if others and self.request.sample_type is None:
            self.warn(
                "lists its events twice. SampleType 1, the analytical mean, was read; it has no "
                "secondary uncertainty. Set sample_type to 1 or 2 to choose."
            )

    def occurrences(self, year: Array, event: Array, order: Array | slice) -> Array | None:
        """Number the kept rows by occurrence and by year, or give None if each is its own.

        An event's rows in one year are added if they differ in a part column. A second row for
        the same part is the event happening again. `order` puts the rows in year order.
        """
        repeats, ordered = self.request.repeats, year[order]
        if repeats == "separate" or (again := first_repeat(ordered, event[order])) is None:
            return None
        if repeats == "add":
            return numbered(paired(year, event))
        times = [self._codes(name) for name in _TIMES if self.table.has(name)]
        event = reduce(paired, times, event)
        part = reduce(paired, self._parts.values(), event)
        if times or self._parts:
            again = first_repeat(ordered, part[order])
        if again is not None:
            self._warn_of_repeat(int(self.of_kept(np.arange(len(self.table)))[order][again]))
        if not self._parts:
            return None
        self.note(f"rows of one event that differ in {' or '.join(self._parts)} are one occurrence")
        keys = paired(year, event)
        return numbered(
            keys if again is None else paired(keys, earlier_repeats(paired(year, part)))
        )

    def _codes(self, column: str) -> Array:
        return self.of_kept(self.table.codes(column, blanks=True))

    def _warn_of_repeat(self, row: int) -> None:
        self.warn(
            f"an event is repeated, as on row {self.table.row_number(row)}. Each such row was "
            'read as an occurrence of its own. If they are parts of one, set repeats = "add"; '
            'if not, repeats = "separate".'
        )
