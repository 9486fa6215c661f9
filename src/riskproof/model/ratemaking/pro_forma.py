"""A captive's projected accounts."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from riskproof.model.contract import Payments
from riskproof.model.numbers import Amount, Growth, Interest, Name, Positive, Probability, Range
from riskproof.model.ratemaking.base import OneOrMore, excludes, length_faults, repeated
from riskproof.model.ratemaking.funding import Confidence, FundedSection, pattern_faults
from riskproof.model.spec import Complaints, Many, Spec

MOST_PROJECTED_YEARS = 30
MOST_SCENARIOS = 20
EXPECTED = "expected"

Ratio = Annotated[float, Range(0, fraction=True)]
Return = Annotated[float, Range(-1, 1, above_low=True, below_high=True, fraction=True)]


class Scenario(Spec):
    """Losses at a `loss_level` of confidence, or `loss_factor` times expected, and a return."""

    name: Name
    loss_level: Confidence | None = None
    loss_factor: OneOrMore[Annotated[float, Range(0, 1000)]] | None = None
    investment_return: OneOrMore[Return] | None = None

    @classmethod
    def key_faults(cls, given: Any) -> Complaints:
        yield from excludes(given, "loss_level", "loss_factor")


class Ranges(Spec):
    """The usual range of each ratio to surplus, as [low, high].

    The defaults are those of a small long-tail casualty captive under the 10% rule.
    """

    premium_to_surplus: tuple[Ratio, Ratio] = (1.0, 4.0)
    reserves_to_surplus: tuple[Ratio, Ratio] = (0.0, 3.0)
    retention_to_surplus: tuple[Ratio, Ratio] = (0.0, 0.1)

    def faults(self) -> Complaints:
        for key, (low, high) in self:
            if high <= low:
                yield key, "must be [low, high], with high above low"


class ProForma(FundedSection):
    """Income and balance sheet for some `years`, as expected and under adverse `scenarios`.

    `premium`, `expected_loss` and `expenses` are each one amount, which rises by `growth`, or an
    amount for each year. They default to those of the funding. Capital is cash (`capital`), a
    `letter_of_credit`, or both. `retention` is the largest net loss from one occurrence.
    """

    KIND = "pro_forma"

    years: Annotated[int, Range(1, MOST_PROJECTED_YEARS, whole=True)] = 5
    premium: OneOrMore[Amount] | None = None
    expected_loss: OneOrMore[Amount] | None = None
    expenses: OneOrMore[Amount] | None = None
    growth: Growth = 0.0
    loss_payments: Payments | None = None
    investment_return: Interest
    capital: Amount = 0.0
    letter_of_credit: Amount = 0.0
    letter_of_credit_fee: Probability = 0.0
    dividends: OneOrMore[Amount] = (0.0,)
    dividend_share: Probability = 0.0
    retention: Positive | None = None
    scenarios: Annotated[Many[Scenario], Field(max_length=MOST_SCENARIOS)] | None = None
    ranges: Ranges = Field(default_factory=Ranges)

    def faults(self) -> Complaints:
        yield from pattern_faults(self.loss_payments)
        if not self.model_fields_set & {"capital", "letter_of_credit"}:
            yield "capital", "is missing; give cash capital, a letter_of_credit, or both"
        if self.expected_loss and not self.expected_loss[0]:
            yield "expected_loss", "must be above zero in the first year"
        if self.letter_of_credit_fee and not self.letter_of_credit:
            yield "letter_of_credit_fee", "applies only with a letter_of_credit; remove it"
        keys = ("premium", "expected_loss", "expenses", "dividends")
        columns: dict[str, Sequence[float] | None] = {key: getattr(self, key) for key in keys}
        scenarios = self.scenarios or ()
        yield from repeated("scenarios", [EXPECTED, *(scenario.name for scenario in scenarios)])
        for scenario in scenarios:
            for key in ("loss_factor", "investment_return"):
                columns[f'scenarios "{scenario.name}": {key}'] = getattr(scenario, key)
        by_year = {k: column for k, column in columns.items() if column is None or len(column) != 1}
        yield from length_faults([f"year {at + 1}" for at in range(self.years)], by_year)
