"""A catastrophe model's output, once read. Coverages that hold one table share its events."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from riskproof.arrays import Array
from riskproof.model.numbers import Name, Positive
from riskproof.model.spec import Complaints, Spec, suggestion


@dataclass(frozen=True, eq=False)
class YearTable:
    """One row an occurrence, in year order. A year with no row has no loss."""

    year: Array  # whole numbers from 0 to `years` - 1
    losses: Mapping[str, Array]  # by column
    years: int  # periods x samples; year = period x samples + sample
    samples: int = 1
    weights: Array | None = None  # the chance of each year, where they differ
    notes: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True, eq=False)
class RateTable:
    """One row an event, which occurs at a Poisson rate.

    With `sd` and `maximum` there is one column of losses, and an event with an SD above zero
    has a beta loss on (0, maximum) with that mean and SD.
    """

    rate: Array
    losses: Mapping[str, Array]  # mean loss, by column
    sd: Array | None = None
    maximum: Array | None = None
    notes: tuple[str, ...] = field(default=(), repr=False)

    def beta_shapes(self) -> tuple[Array, Array, Array]:
        """Which events have an uncertain loss, and for those the beta's a and b, by moments."""
        assert self.sd is not None and self.maximum is not None
        (mean,) = self.losses.values()
        uncertain = self.sd > 0
        part, spread = (column[uncertain] / self.maximum[uncertain] for column in (mean, self.sd))
        size = part * (1 - part) / spread**2 - 1
        return uncertain, part * size, (1 - part) * size


class Events(Spec):
    """One column of a table as a coverage's losses, at the exposure that was modelled."""

    table: YearTable | RateTable
    column: Name = "Loss"
    modelled_exposure: Positive | None = None

    def faults(self) -> Complaints:
        if self.column not in self.table.losses:
            yield "column", f"is not in the table; {suggestion(self.column, self.table.losses)}"
