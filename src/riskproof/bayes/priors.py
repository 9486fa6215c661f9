"""Each uncertain parameter with its prior: the user's, or a weak one scaled to the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskproof.bayes.likelihood import CountHistory
from riskproof.model.family import PRIORS, Family
from riskproof.model.frequencies import Binomial, Frequency, Poisson
from riskproof.model.numbers import Range
from riskproof.model.severities import Severity
from riskproof.model.severities.weak import PriorTable, weak_shape
from riskproof.model.spec import choose

# The median of the default prior on contagion: a year's rate has a CV of 20%.
_CONTAGION = 0.04


@dataclass(frozen=True, eq=False)
class Unknown:
    """A parameter, by its path from the model. Its prior is cut to the `allowed` range."""

    path: str
    prior: Severity
    allowed: Range
    is_default: bool = False

    @cached_property
    def bounds(self) -> tuple[float, float]:
        low, high = self.prior.support()
        if low == -np.inf:
            # A finite end, near enough for a value to keep its digits when measured from it.
            reach = 1e6 * np.ptp(self.prior.inverse_survival(np.array([0.25, 0.75])))
            low, high = self.median - reach, min(high, self.median + reach)
        return max(float(low), self.allowed.low), min(float(high), self.allowed.high)

    @cached_property
    def median(self) -> float:
        return float(self.prior.inverse_survival(np.array(0.5)))

    def prior_in_words(self) -> str:
        return in_words(self.prior) + (", by default" if self.is_default else "")


def in_words(family: Family) -> str:
    given = (f"{name} {value:,.6g}" for name, value in family.__repr_args__())
    return f"{family.family}({', '.join(given)})"


def as_prior(table: PriorTable | Family) -> Severity:
    prior = choose(table, "family", PRIORS)
    assert isinstance(prior, Severity)
    return prior


def unknowns_of(place: str, family: Family, defaults: dict[str, PriorTable]) -> list[Unknown]:
    """In the order in which the family declares them."""
    priors = {path: defaults[path] for path in family.missing()} | family.priors()
    return [
        Unknown(f"{place}.{path}", as_prior(priors[path]), allowed, path in family.missing())
        for path, allowed in family.ranges().items()
        if path in priors
    ]


def weak_frequency_priors(
    frequency: Frequency, history: CountHistory, share_above: float
) -> dict[str, PriorTable]:
    """For a Poisson and a binomial these are Jeffreys's priors, or nearly: half a claim."""
    rate = (history.counts.sum() + 0.5) / (history.mature_exposure * share_above)
    if isinstance(frequency, Binomial):
        return {"probability": {"family": "beta", "a": 0.5, "b": 0.5}}
    if isinstance(frequency, Poisson):
        return {"rate": {"family": "gamma", "shape": 0.5, "scale": 20 * rate}}
    return {"rate": weak_shape(rate), "contagion": weak_shape(_CONTAGION)}
