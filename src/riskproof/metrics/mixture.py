"""A weighted sum of laws."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np

from riskproof.arrays import Array, Value, weighted
from riskproof.metrics.distribution import Atoms, Distribution


class MixtureLaw(Distribution):
    """One of `parts`, each with its weight: a number, or a column with one for each draw."""

    def __init__(self, parts: Sequence[tuple[Value, Distribution]]) -> None:
        self.parts = parts
        laws = [law for _, law in parts]
        self.is_closed = all(law.is_closed for law in laws)
        self.has_closed_moments = all(law.has_closed_moments for law in laws)
        self.top = max(law.top for law in laws)
        self.tail_index = reduce(np.minimum, (law.tail_index for law in laws))

    def _sum(self, of: Callable[[Distribution], Array]) -> Array:
        return reduce(np.add, (weighted(weight, of(law)) for weight, law in self.parts))

    def survival(self, x: Array, inclusive: bool = False) -> Array:
        return self._sum(lambda law: law.survival(x, inclusive))

    def areas(self, edges: Array) -> Array:
        return self._sum(lambda law: law.areas(edges))

    def square_areas(self, edges: Array) -> Array | None:
        squares = {law: law.square_areas(edges) for _, law in self.parts}
        if any(part is None for part in squares.values()):
            return None
        return self._sum(lambda law: np.asarray(squares[law]))

    @cached_property
    def mean(self) -> Value:
        return self._sum(lambda law: np.asarray(law.mean)[..., None])[..., 0]

    @cached_property
    def variance(self) -> Value:
        with np.errstate(invalid="ignore"):
            about = self._sum(lambda law: (law.variance + (law.mean - self.mean) ** 2)[..., None])
        return np.where(self.tail_index > 2, about[..., 0], np.inf)

    @cached_property
    def typical(self) -> float:
        if np.all(self.tail_index > 1.5):
            return super().typical
        return max(self.parts, key=lambda part: np.mean(part[0]))[1].typical

    def atoms(self, top: float) -> Atoms:
        found = ((weight, law.atoms(top)) for weight, law in self.parts)
        return Atoms.joined([Atoms(own.values, weight * own.chances) for weight, own in found])

    def corners(self, top: float) -> Array:
        return np.concatenate([law.corners(top) for _, law in self.parts])
