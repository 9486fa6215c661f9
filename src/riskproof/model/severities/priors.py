"""Families that serve only as priors, since they can be negative."""

from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from riskproof.arrays import Array, Value
from riskproof.model.numbers import Number, Positive
from riskproof.model.severities.base import Continuous
from riskproof.model.spec import Complaints


class Normal(Continuous):
    """A prior for a parameter of either sign, such as a lognormal's `mu`."""

    IS_SEVERITY = False
    FORMS = (("mean", "sd"),)
    family: Literal["normal"] = "normal"
    mean: Number
    sd: Positive

    def survival(self, x: Array) -> Array:
        return ndtr((self.mean - x) / self.sd)

    def log_density(self, x: Array) -> Array:
        return -(((x - self.mean) / self.sd) ** 2) / 2 - np.log(self.sd * np.sqrt(2 * np.pi))

    def inverse_survival(self, chance: Array) -> Array:
        return self.mean - self.sd * ndtri(chance)

    def support(self) -> tuple[Value, Value]:
        return -np.inf, np.inf


class Uniform(Continuous):
    """A prior that is flat from `lower` to `upper`."""

    IS_SEVERITY = False
    FORMS = (("lower", "upper"),)
    family: Literal["uniform"] = "uniform"
    lower: Number
    upper: Number

    def faults(self) -> Complaints:
        if self.upper <= self.lower:
            yield "upper", f"must be above lower, which is {self.lower:g}"

    def survival(self, x: Array) -> Array:
        return np.clip((self.upper - x) / (self.upper - self.lower), 0, 1)

    def log_density(self, x: Array) -> Array:
        inside = (x >= self.lower) & (x <= self.upper)
        return np.where(inside, -np.log(self.upper - self.lower), -np.inf)

    def inverse_survival(self, chance: Array) -> Array:
        return self.upper - chance * (self.upper - self.lower)

    def support(self) -> tuple[Value, Value]:
        return self.lower, self.upper
