"""How coverages move together. Without one of these they are independent."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from riskproof.arrays import Array
from riskproof.model.numbers import Flag, Range
from riskproof.model.spec import Complaints, Spec, choose
from riskproof.model.treaties import Covers


class Dependence(Spec):
    type: str
    covers: Covers | None = None


class Shock(Dependence):
    """One gamma multiplier a year, of mean 1, on the Poisson rates of its coverages."""

    type: Literal["shock"] = "shock"
    cv: Annotated[float, Range(0, 10, above_low=True, fraction=True)]
    across_members: Flag = False


class Copula(Dependence):
    """A copula on the gross annual losses of its coverages."""

    def size_faults(self, count: int) -> Complaints:
        if count < 2:
            yield "covers", "a copula needs at least two coverages"


def _correlation(value: Any) -> Any:
    coefficient = Range(-1, 1, fraction=True)
    rows = list | tuple | np.ndarray
    if not isinstance(value, rows):
        return coefficient(value)
    if not all(isinstance(row, rows) and len(row) == len(value) for row in value):
        raise ValueError("must be one number, or a square matrix such as [[1, 0.3], [0.3, 1]]")
    return tuple(tuple(map(coefficient, row)) for row in value)


class Elliptical(Copula):
    correlation: Annotated[float | tuple[tuple[float, ...], ...], PlainValidator(_correlation)]

    def matrix(self, count: int) -> Array:
        if isinstance(self.correlation, tuple):
            return np.array(self.correlation)
        return np.where(np.eye(count), 1.0, self.correlation)

    def size_faults(self, count: int) -> Complaints:
        yield from super().size_faults(count)
        matrix = self.matrix(count)
        if len(matrix) != count:
            yield "correlation", f"must have a row for each of the {count} coverages"
        elif not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
            yield "correlation", "must be symmetric, with 1 on the diagonal"
        elif np.linalg.eigvalsh(matrix).min() < -1e-10:
            yield "correlation", "is impossible (not positive semi-definite); bring it nearer 0"


class GaussianCopula(Elliptical):
    """`correlation` is one number for every pair, or a matrix in the order of `covers`."""

    type: Literal["gaussian"] = "gaussian"


class TCopula(Elliptical):
    """As the Gaussian, with joint tails that grow as `df` falls."""

    type: Literal["t"] = "t"
    df: Annotated[float, Range(0.5, 1e6)]


class GumbelCopula(Copula):
    """Large losses come together. Kendall's tau is 1 - 1 / `theta`."""

    type: Literal["gumbel"] = "gumbel"
    theta: Annotated[float, Range(1, 100)]


DEPENDENCES: dict[str, type[Dependence]] = {
    "shock": Shock,
    "gaussian": GaussianCopula,
    "t": TCopula,
    "gumbel": GumbelCopula,
}


def _dependence(value: Any) -> Dependence:
    return choose(value, "type", DEPENDENCES)


AnyDependence = Annotated[Dependence, PlainValidator(_dependence)]
