"""Claim counts. Each family is stated for one unit of exposure."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator
from scipy.special import betaln, gammaln, xlog1py, xlogy

from riskproof.arrays import Array, Value
from riskproof.model.family import Family, ProbabilityParameter, RateParameter
from riskproof.model.numbers import Range
from riskproof.model.spec import choose


class Frequency(Family):
    def per_unit(self) -> Value:
        """Expected claims a year for one unit."""
        return self[self.FORMS[0][0]]

    def log_probability(self, counts: Array, exposures: Array, seen: Array) -> Array:
        """Of each year's count, where each claim has the chance `seen` of being counted."""
        raise NotImplementedError

    def draw_seen(self, random: np.random.Generator, exposures: Array, seen: Array) -> Array:
        """Counts from that same law."""
        raise NotImplementedError


class Poisson(Frequency):
    """`rate` claims a year for each unit."""

    FORMS = (("rate",),)
    family: Literal["poisson"] = "poisson"
    rate: RateParameter | None = None

    def log_probability(self, counts: Array, exposures: Array, seen: Array) -> Array:
        mean = self["rate"] * exposures * seen
        return xlogy(counts, mean) - mean - gammaln(counts + 1)

    def draw_seen(self, random: np.random.Generator, exposures: Array, seen: Array) -> Array:
        return random.poisson(self["rate"] * exposures * seen)


class Binomial(Frequency):
    """Each unit has one claim with this `probability`, or none."""

    FORMS = (("probability",),)
    family: Literal["binomial"] = "binomial"
    probability: ProbabilityParameter | None = None

    def log_probability(self, counts: Array, exposures: Array, seen: Array) -> Array:
        chance, others = self["probability"] * seen, exposures - counts
        ways = -np.log1p(exposures) - betaln(counts + 1, others + 1)
        return ways + xlogy(counts, chance) + xlog1py(others, -chance)

    def draw_seen(self, random: np.random.Generator, exposures: Array, seen: Array) -> Array:
        return random.binomial(exposures.astype(int), self["probability"] * seen)


class NegativeBinomial(Frequency):
    """Poisson, with one gamma multiplier a year for all units: variance n + `contagion` n^2."""

    FORMS = (("rate", "contagion"),)
    family: Literal["negative_binomial"] = "negative_binomial"
    rate: RateParameter | None = None
    contagion: RateParameter | None = None

    def per_unit(self) -> Value:
        """The engines tell from this whether there are draws, so it has one for each of them."""
        rate, contagion = self["rate"], self["contagion"]
        return rate + np.zeros_like(contagion) if isinstance(contagion, np.ndarray) else rate

    @property
    def _shape(self) -> Value:
        return 1 / np.maximum(self["contagion"], 1e-14)

    def log_probability(self, counts: Array, exposures: Array, seen: Array) -> Array:
        shape = self._shape
        odds = self["rate"] * exposures * seen / shape
        ways = -np.log(counts + shape) - betaln(shape, counts + 1)
        return ways + xlogy(counts, odds) - (counts + shape) * np.log1p(odds)

    def draw_seen(self, random: np.random.Generator, exposures: Array, seen: Array) -> Array:
        return random.poisson(
            random.gamma(self._shape, self["rate"] * exposures * seen / self._shape)
        )


class FixedCount(Frequency):
    """Exactly `count` claims a year for each unit."""

    FORMS = (("count",),)
    family: Literal["fixed"] = "fixed"
    count: Annotated[int, Range(0, whole=True)]


FREQUENCIES: dict[str, type[Frequency]] = {
    "poisson": Poisson,
    "binomial": Binomial,
    "negative_binomial": NegativeBinomial,
    "fixed": FixedCount,
}


def _frequency(value: Any) -> Frequency:
    return choose(value, "family", FREQUENCIES)


AnyFrequency = Annotated[Frequency, PlainValidator(_frequency)]
