"""Claim counts. Each family is stated for one unit of exposure."""

from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from riskproof.arrays import Value
from riskproof.model.family import Family, ProbabilityParameter, RateParameter
from riskproof.model.numbers import Range
from riskproof.model.spec import choose


class Frequency(Family):
    def per_unit(self) -> Value:
        """Expected claims a year for one unit."""
        return self[self.FORMS[0][0]]


class Poisson(Frequency):
    """`rate` claims a year for each unit."""

    FORMS = (("rate",),)
    family: Literal["poisson"] = "poisson"
    rate: RateParameter | None = None


class Binomial(Frequency):
    """Each unit has one claim with this `probability`, or none."""

    FORMS = (("probability",),)
    family: Literal["binomial"] = "binomial"
    probability: ProbabilityParameter | None = None


class NegativeBinomial(Frequency):
    """Poisson, with one gamma multiplier a year for all units: variance n + `contagion` n^2."""

    FORMS = (("rate", "contagion"),)
    family: Literal["negative_binomial"] = "negative_binomial"
    rate: RateParameter | None = None
    contagion: RateParameter | None = None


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
