"""A figure across posterior draws, and the error that comes of having only so many."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from riskproof.arrays import Array
from riskproof.metrics.metric import Estimate

# Consecutive draws form this many groups, whose jackknife allows for a chain's autocorrelation.
GROUPS = 20


def jackknife_weights(count: int) -> Array:
    """A row for all the draws, then one for each group left out."""
    groups = min(GROUPS, count)
    kept = np.arange(count) * groups // count != np.arange(-1, groups)[:, None]
    kept = kept if groups > 1 else np.ones((3, count))
    return kept / kept.sum(1, keepdims=True)


def standard_error(left_out: Array) -> float:
    return float(np.std(left_out) * np.sqrt(len(left_out) - 1))


@dataclass(frozen=True)
class ByDraw:
    """A figure under each draw, with the typical numerical error of one of them."""

    values: Array
    error: float
    engine: str

    def _summary(self, of: Callable[[Array], Array], error: float) -> Estimate:
        """`of` gives the summary under each row of weights."""
        with np.errstate(invalid="ignore", over="ignore"):
            rows = of(jackknife_weights(len(self.values)))
        if not np.isfinite(rows).all():
            share = 100 * np.mean(~np.isfinite(self.values))
            return Estimate.missing(
                self.engine, f"infinite or undefined for {share:.3g}% of the posterior"
            )
        return Estimate(rows[0], error + standard_error(rows[1:]), self.engine)

    def quantile(self, level: float) -> Estimate:
        """A draw with no value, for want of a mean, counts as the highest."""
        order = self.values.argsort()

        def of(weights: Array) -> Array:
            return self.values[order][(weights[:, order].cumsum(1) < level - 1e-12).sum(1)]

        return self._summary(of, self.error)

    def share(self, passes: Array) -> Estimate:
        return self._summary(lambda weights: weights @ passes, 0.0)

    def mean_square(self) -> Estimate:
        error = 2 * self.error * float(np.mean(self.values)) if self.error else 0.0
        return self._summary(lambda weights: weights @ self.values**2, error)

    def variance(self) -> Estimate:
        def of(weights: Array) -> Array:
            centred = self.values - self.values.mean()
            return weights @ centred**2 - (weights @ centred) ** 2

        finite = self.values[np.isfinite(self.values)]
        return self._summary(of, 2 * self.error * float(finite.std()) if len(finite) else 0.0)
