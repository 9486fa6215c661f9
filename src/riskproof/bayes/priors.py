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
        return max(float(low), self.allowed.low), min(float(high), self.allowed.high)

    def prior_in_words(self) -> str:
        return in_words(self.prior) + (", by default" if self.is_default else "")


def in_words(family: Family) -> str:
    given = (f"{name} {value:,.6g}" for name, value in family.__repr_args__())
    return f"{family.family}({', '.join(given)})"


def as_prior(table: PriorTable) -> Severity:
    prior = choose(table, "family", PRIORS)
    assert isinstance(prior, Severity)
    return prior


def unknowns_of(place: str, family: Family, defaults: dict[str, PriorTable]) -> list[Unknown]:
    """In the order in which the family declares them."""
    priors = {path: as_prior(defaults[path]) for path in family.missing()} | family.priors()
    found = []
    for path in _declared(family):
        if path in priors:
            prior, allowed = priors[path], family.allowed(path)
            assert isinstance(prior, Severity) and allowed is not None
            found.append(Unknown(f"{place}.{path}", prior, allowed, path in family.missing()))
    return found


def _declared(family: Family) -> list[str]:
    inner = (f"{at}.{path}" for at, part in family.parts().items() for path in _declared(part))
    return [*type(family).model_fields, *inner]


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


def quartiles(unknown: Unknown) -> tuple[float, float, float]:
    low, middle, high = unknown.prior.inverse_survival(np.array([0.75, 0.5, 0.25]))
    return low, middle, high
