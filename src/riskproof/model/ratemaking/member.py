"""A member of a group captive."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from pydantic import Field

from riskproof.model.consistency import TOTAL
from riskproof.model.numbers import Amount, Name
from riskproof.model.ratemaking.base import (
    MOST_MEMBERS,
    MOST_YEARS,
    Column,
    Exposure,
    OneOrMore,
    length_faults,
    repeated,
    unexposed_faults,
)
from riskproof.model.spec import Complaints, Many, Spec

History = Annotated[OneOrMore[Amount], Field(min_length=1, max_length=MOST_YEARS)]


class Member(Spec):
    """`exposures`, `counts` and `losses` are its history, by year.

    An allocation also takes its projected `exposure`, and the coverages that it `covers`: by
    default the one with its name. There, a count or a loss may be a single total.
    """

    name: Name
    exposure: Exposure = None
    exposures: Column[Exposure] | None = None
    counts: History | None = None
    losses: History | None = None
    covers: Annotated[Many[Name], Field(min_length=1)] | None = None

    @property
    def place(self) -> str:
        return f'members "{self.name}"'

    def history_faults(self, rows: Sequence[str]) -> Complaints:
        columns = {"exposures": self.exposures, "counts": self.counts, "losses": self.losses}
        faults = list(length_faults(rows, columns))
        if self.exposures and not faults:
            faults += unexposed_faults(rows, self.exposures, self.counts, self.losses)
        yield from ((f"{self.place}: {key}", why) for key, why in faults)


Members = Annotated[Many[Member], Field(max_length=MOST_MEMBERS)]


def member_faults(
    members: Sequence[Member], required: Iterable[str], unused: Iterable[str]
) -> Complaints:
    yield from repeated("members", (member.name for member in members))
    for member in members:
        if member.name == TOTAL:
            yield f"{member.place}: name", "is kept for the whole group; choose another"
        for key in required:
            if getattr(member, key) is None:
                yield f"{member.place}: {key}", "is missing, and is never taken as zero; give it"
        for key in member.model_fields_set.intersection(unused):
            yield f"{member.place}: {key}", "plays no part here; remove it"
