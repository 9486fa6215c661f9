"""Refine a grid until a figure settles, and say how far off it can still be.

Matching the mean in each cell leaves an error that falls as the step squared, so three grids give
Richardson's extrapolation and a check on its order. The stated error is the whole change between
the last two grids: three times the error of the finer, before extrapolation removes most of it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from riskproof import limits
from riskproof.analytic.laws import COARSEST_CELLS
from riskproof.arrays import Value
from riskproof.metrics.distribution import Distribution
from riskproof.metrics.losses import LossDistribution
from riskproof.metrics.metric import CLOSED_FORM, FFT, Estimate, Metric
from riskproof.terms.piecewise import Piecewise

DEFAULT_ACCURACY = 1e-6
FINEST_LEVEL = int(math.log2(limits.GRID_CELLS / COARSEST_CELLS))
_PLOTTING_LEVEL = 5


class Extrapolated(NamedTuple):
    value: Value
    error: Value


def extrapolate(coarse: Value, middle: Value, fine: Value) -> Extrapolated:
    """From a figure on three grids, each with half the step of the last."""
    first, second = np.abs(middle - coarse), np.abs(fine - middle)
    # Where the changes shrink slowly, those still to come add up to more than the last.
    pace = np.minimum(second / (first + 1e-300), 0.8)
    regular = ((middle - coarse) * (fine - middle) > 0) & (np.abs(pace - 0.25) < 0.08)
    error = np.maximum(
        second * np.maximum(2 * pace / (1 - pace), 1), first / np.where(regular, 4, 1.5)
    )
    return Extrapolated(fine + (fine - middle) / 3 * regular, error)


def _floor(metric: Metric, law: Distribution, value: float, level: int) -> float:
    """The error that every grid shares, and so no comparison of grids can show."""
    if metric.kind == "probability":
        return 1e-10 * min(float(np.max(law.chance_of_loss)) + 0.01, 1.0) + 2 * law.roughness
    if metric.kind == "ratio":
        return 1e-10 * max(abs(value), 1.0)
    if metric.name == "var" and law.roughness > 1e-8:
        return 8 * value / (COARSEST_CELLS << level)
    share = {"tail": 5e-6, "spread": 1e-7, "quantile": 1e-8}.get(metric.kind, 1e-10)
    noise = 0.0 if metric.name in ("cv", "rcr", "var") else law.noise
    return share * metric.size(value) + noise / (1 - (metric.level or 0.0))


@dataclass(eq=False, repr=False)
class ExactLosses(LossDistribution):
    """A loss by closed form or FFT. `law_at(level)` gives it on ever finer grids."""

    law_at: Callable[[int], Distribution]
    accuracy: float = DEFAULT_ACCURACY
    closed_engine: str = CLOSED_FORM
    finest: int = FINEST_LEVEL

    def transformed(self, term: Piecewise) -> "ExactLosses":
        return replace(self, law_at=cache(lambda level: self.law_at(level).transformed(term)))

    def curve(self) -> Distribution:
        return self.law_at(min(_PLOTTING_LEVEL, self.finest))

    def measure(self, metric: Metric) -> Estimate:
        law = self.law_at(0)
        closed = law.is_closed or (metric.moments_only and law.has_closed_moments)
        engine = self.closed_engine if closed else FFT
        if why := metric.why_infinite(float(law.tail_index)):
            return Estimate.missing(engine, why)
        estimate = (
            Estimate(float(metric.value(law)), 0.0, engine) if closed else self._refined(metric)
        )
        return estimate if math.isfinite(estimate) else Estimate.missing(engine, metric.undefined)

    def _refined(self, metric: Metric) -> Estimate:
        values: dict[int, float] = {}
        level = 2
        while True:
            for own in (level - 2, level - 1, level):
                if own not in values:
                    values[own] = float(metric.value(self.law_at(own)))
            last = [values[level - 2], values[level - 1], values[level]]
            if not all(map(math.isfinite, last)):
                if level >= min(6, self.finest):
                    return Estimate.missing(FFT, metric.undefined)
                level += 1
                continue
            value, change = map(float, extrapolate(*last))
            floor = _floor(metric, self.law_at(level), value, level)
            tolerance = metric.tolerance(value, self.accuracy)
            aim = max(tolerance - floor, floor if metric.name != "var" else 0.0, tolerance / 10)
            # Coarse grids can agree by chance on a figure that is read at a single point.
            trusted = level >= (4 if metric.kind in ("probability", "quantile") else 2)
            settled = change <= aim and trusted and (floor <= tolerance or metric.name != "var")
            if settled or level >= self.finest:
                break
            # Each level divides the error by four at best, so the levels between can be skipped.
            needed = math.log(max(change, 1e-300) / max(aim, 1e-300), 4)
            level = min(level + int(np.clip(needed, 1, 4)), self.finest)
        error, note = change + floor, None
        if error > tolerance:
            note = f"short of the accuracy asked: its error is {error:.2g}, not {tolerance:.2g}"
        if metric.kind == "probability" or metric.name == "ead_ratio":
            value = min(max(value, 0.0), 1.0)
        return Estimate(value, error, FFT, note)
