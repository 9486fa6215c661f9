"""A captive's funding, and how other sections draw on it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from riskproof.model.contract import Payments
from riskproof.model.numbers import Amount, Flag, Interest, Name, Positive, Range, Share
from riskproof.model.ratemaking.base import MOST_ITEMS, Factor, Section, excludes, needs, repeated
from riskproof.model.spec import Complaints, Many, Spec

Confidence = Annotated[float, Range(0, 1 - 1e-9, above_low=True, fraction=True)]


class Expense(Spec):
    """A direct expense or, with a `share`, this programme's part of a shared one."""

    name: Name
    amount: Amount
    share: Share = 1.0


def _expenses(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    named = value if isinstance(value, Mapping) else {"Expenses": value}
    return [{"name": name, "amount": amount} for name, amount in named.items()]


def pattern_faults(pattern: Payments | None) -> Complaints:
    if pattern and pattern.probability is not None:
        yield "loss_payments: probability", "applies only to a treaty's patterns; remove it"


class Funding(Section):
    """The premium that meets losses and `expenses`, at expected and at each of the `levels`.

    The loss is the model's, net of its treaties: the total, or one `coverage`. An `expected_loss`
    or a `rating` can take its place. `margins`, one for each level, stand beside the model's.
    `fund` asks what confidence that amount buys.
    """

    KIND = "funding"

    coverage: Name | None = None
    rating: Name | None = None
    expected_loss: Positive | None = None
    levels: Annotated[Many[Confidence], Field(max_length=MOST_ITEMS)] = (0.75, 0.9, 0.95)
    margins: Annotated[Many[Factor], Field(min_length=1)] | None = None
    discount_factor: Annotated[float, Range(0, 2, above_low=True, fraction=True)] | None = None
    loss_payments: Payments | None = None
    interest: Interest | None = None
    expenses: Annotated[
        Many[Expense], Field(max_length=MOST_ITEMS), BeforeValidator(_expenses)
    ] = ()
    fund: Positive | None = None

    @classmethod
    def key_faults(cls, given: Mapping[str, Any]) -> Complaints:
        yield from excludes(given, "rating", "expected_loss", "coverage")
        yield from excludes(given, "discount_factor", "loss_payments", "interest")
        if "discount_factor" not in given:
            yield from needs(given, "loss_payments", "interest")
            yield from needs(given, "interest", "loss_payments")

    def faults(self) -> Complaints:
        yield from pattern_faults(self.loss_payments)
        yield from repeated("levels", self.levels)
        if self.margins is None:
            return
        if len(self.margins) != len(self.levels):
            row = min(len(self.margins), len(self.levels)) + 1
            counts = f"has {len(self.margins)} items but levels has {len(self.levels)}"
            yield "margins", f"{counts}, so row {row} lacks one or the other; give one for each"
            return
        rising = [margin for _, margin in sorted(zip(self.levels, self.margins, strict=True))]
        if rising != sorted(rising):
            yield "margins", "must not fall as the level rises; check their order against levels"
        elif rising[-1] < 1 and max(self.levels) >= 0.75 and rising[0] < 0.5:
            yield "margins", "multiply the expected loss; for a margin of 10% write 1.1"

    @property
    def is_discounted(self) -> bool:
        return self.discount_factor is not None or self.loss_payments is not None


class FundedSection(Section):
    """Its `premium` is given, or is that of a `funding`: at a `level`, or else at expected."""

    premium: Any = None
    funding: Name | None = None
    level: Confidence | None = None
    discounted: Flag = False
    basis: Literal["process", "predictive"] = "process"

    @classmethod
    def key_faults(cls, given: Mapping[str, Any]) -> Complaints:
        yield from excludes(given, "premium", "level", "discounted")
