"""Someone's simulated years, from a table with one row a year."""

import re

import numpy as np

from riskproof.arrays import Array
from riskproof.files.tables import TableOptions, TableSource, UserTable, read_table

_YEAR_COLUMNS = ("Year", "Trial", "Simulation", "Sim", "Iteration", "Period")
_WEIGHT_COLUMNS = ("Weight", "Probability", "PeriodWeight")
# Gross less ceded can leave this much of the largest loss below zero, by rounding alone.
_RESIDUE = 1e-9


def read_sample(
    source: TableSource, column: str | None, view_name: str, options: TableOptions
) -> tuple[Array, list[str]]:
    """The losses, and the reader's notes. `column` defaults to the one an export has, or Loss."""
    names = (column,) if column else (view_name, "Loss")
    table = read_table(source, options, expected=names)
    years = table.find(*_YEAR_COLUMNS)
    others = [name for name in table.columns if name != years]
    first: list[float] = []
    if column is None and not table.find(*names) and len(others) == 1:
        names = (others[0],)
        first = [] if hasattr(source, "columns") else _loss_in_header(table, others[0])
        how = "its first row is a year too" if first else f"the losses were read from {others[0]!r}"
        table.note(f"it has no Loss column, so {how}")
    column = table.require(*names)
    losses = table.numbers(column)
    negative = losses < -_RESIDUE * np.abs(losses).max(initial=0)
    table.refuse(negative, column, "is negative; give losses as amounts of zero or more")
    _refuse_other_layouts(table, years, column)
    return np.append(first, np.maximum(losses, 0.0)), table.notes


def _loss_in_header(table: UserTable, name: str) -> list[float]:
    """A bare list of numbers has no header. A 0 there could be a loss, or pandas' default name."""
    if not re.fullmatch(r"[-+\d.,eE ]*\d", name):
        return []
    if name == "0" or not re.fullmatch(r"\d+(\.\d+)?([eE][-+]?\d\d?)?", name):
        raise table.fault("its first row may be a loss or a heading; put the heading Loss on top")
    return [float(name)]


def _refuse_other_layouts(table: UserTable, years: str | None, column: str) -> None:
    weights = table.find(*_WEIGHT_COLUMNS)
    if weights and weights != column and len(table.distinct(weights)) > 1:
        raise table.fault(
            "the years have unequal weights, and the tests need equally likely ones; resample "
            "them, or remove this column if it means something else",
            column=weights,
        )
    # A trial may have several years, or a year several samples, so only a lone counter is tested.
    counters = [name for name in (*_YEAR_COLUMNS, "SampleId", "Sample") if table.has(name)]
    if years and len(counters) == 1 and 1 < len(table.distinct(years)) < len(table):
        raise table.fault(
            "repeats, so the rows seem to be events or claims; add them up to one row a year, or "
            "remove this column if each row is a whole year",
            column=years,
        )
