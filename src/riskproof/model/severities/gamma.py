"""Gamma: density in proportion to x^(shape - 1) exp(-x / scale). Loss Models, appendix A."""

from typing import Literal

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, poch

from riskproof.arrays import Array, Value
from riskproof.model.family import CvParameter, PositiveParameter
from riskproof.model.severities.base import Continuous


class Gamma(Continuous):
    """Give `mean` with `cv`, or `shape` with `scale`."""

    FORMS = (("shape", "scale"), ("mean", "cv"))
    family: Literal["gamma"] = "gamma"
    mean: PositiveParameter | None = None
    cv: CvParameter | None = None
    shape: PositiveParameter | None = None
    scale: PositiveParameter | None = None

    def natural(self) -> tuple[Value, Value]:
        if self.mean is None:
            return self["shape"], self["scale"]
        return self["cv"] ** -2, self["mean"] * self["cv"] ** 2

    def survival(self, x: Array) -> Array:
        return self.moment_share(x, 0, above=True)

    def inverse_survival(self, chance: Array) -> Array:
        shape, scale = self.natural()
        return scale * gammainccinv(shape, chance)

    def moment(self, order: int) -> Value:
        shape, scale = self.natural()
        return scale**order * poch(shape, order)

    def moment_share(self, x: Array, order: int, above: bool) -> Array:
        shape, scale = self.natural()
        return (gammaincc if above else gammainc)(shape + order, x / scale)

    def draw(self, random: np.random.Generator, size: int) -> Array:
        shape, scale = self.natural()
        return scale * random.standard_gamma(shape, size)
