"""A rating for an exposure with no history."""

from typing import Annotated, Literal

from pydantic import Field

from riskproof.model.numbers import Amount, Name, Positive, Probability, Range
from riskproof.model.ratemaking.base import Itemised, Items, repeated, whole_faults
from riskproof.model.ratemaking.rating import Rating
from riskproof.model.spec import Complaints, Spec


class Cause(Spec):
    """One way for claims to arise. Their expected number is the product of its named `factors`."""

    name: Name
    factors: Itemised[Annotated[float, Range(0, fraction=True)]]


class Outcome(Spec):
    """One way for a claim to turn out. Its `cost` is an amount, or a table of named parts."""

    name: Name
    probability: Probability
    cost: Itemised[Amount]


class SelectedClaims(Spec):
    claims: Positive | None = None


class ScenarioRating(Rating):
    """A claim count built up from `causes`, and `outcomes` as a discrete severity."""

    type: Literal["scenarios"] = "scenarios"
    causes: Items[Cause]
    outcomes: Items[Outcome]
    selected: SelectedClaims = Field(default_factory=SelectedClaims)

    def faults(self) -> Complaints:
        yield from repeated("causes", (cause.name for cause in self.causes))
        twice = list(repeated("outcomes", (outcome.name for outcome in self.outcomes)))
        chances = {outcome.name: outcome.probability for outcome in self.outcomes}
        yield from twice or whole_faults("outcomes: probability", chances)
