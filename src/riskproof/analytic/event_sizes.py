"""The size of one event from a table of event rates, where each event's loss is a beta."""

from functools import cached_property, lru_cache

import numpy as np
from scipy.special import betainc

from riskproof.arrays import Array, Value
from riskproof.metrics.distribution import Distribution
from riskproof.model.events import RateTable

# Events by amounts is a large matrix, so it is taken this many entries at a time.
_ENTRIES = 2_000_000


@lru_cache(maxsize=4)
def beta_events(table: RateTable) -> Distribution:
    uncertain, a, b = table.beta_shapes()
    assert table.maximum is not None
    # Catalogues repeat a few footprints many times, so like events are taken once.
    kinds, kind = np.unique(np.stack([a, b, table.maximum[uncertain]]), axis=1, return_inverse=True)
    rates = np.bincount(kind.ravel(), table.rate[uncertain])
    return BetaEvents(rates / rates.sum(), *kinds)


class BetaEvents(Distribution):
    def __init__(self, chances: Array, a: Array, b: Array, maximum: Array) -> None:
        self.chances, self.a, self.b, self.maximum = chances, a, b, maximum
        self.top = float(maximum.max())

    def _tail_moment(self, x: Array, order: int) -> Array:
        """E[X^order; X > x] (Klugman, Panjer and Willmot, Loss Models, appendix A)."""
        moments = self.chances * self.maximum**order
        for k in range(order):
            moments = moments * (self.a + k) / (self.a + self.b + k)
        total = np.zeros(len(x))
        rows = max(_ENTRIES // max(len(x), 1), 1)
        for start in range(0, len(self.a), rows):
            at = slice(start, start + rows)
            left = np.maximum(1 - x[:, None] / self.maximum[at], 0)
            total += betainc(self.b[at], self.a[at] + order, left) @ moments[at]
        return total

    def survival(self, x: Array, inclusive: bool = False) -> Array:
        return self._tail_moment(x, 0)

    def _areas(self, edges: Array, order: int) -> Array:
        x = np.minimum(edges, self.top)
        return -np.diff(self._tail_moment(x, order) - x**order * self.survival(x))

    def areas(self, edges: Array) -> Array:
        return self._areas(edges, 1)

    def square_areas(self, edges: Array) -> Array:
        return self._areas(edges, 2)

    @cached_property
    def chance_of_loss(self) -> Value:
        return np.float64(1.0)
