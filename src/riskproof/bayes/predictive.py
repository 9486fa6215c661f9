"""The predictive law: the average of the exact laws at each posterior draw.

Parameters are drawn once a year, jointly, so the mixture is over whole years. The exact engine
takes the draws a few hundred at a time, as arrays, through the same terms and metrics.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from riskproof.analytic.engine import ExactEngine
from riskproof.analytic.quantity import NeedsJointLaw
from riskproof.analytic.refine import extrapolate
from riskproof.arrays import Array, Value
from riskproof.bayes.by_draw import ByDraw, jackknife_weights, standard_error
from riskproof.metrics.distribution import Atoms, Distribution
from riskproof.metrics.losses import LossDistribution
from riskproof.metrics.metric import CLOSED_FORM, FFT, Estimate, Metric
from riskproof.model.model import Model
from riskproof.terms.views import View

_BATCH = 250
# Grids run from 64 cells to 4,096. The draws' own error is far larger than that of the finest.
_LEVELS = range(-2, 5)
_ENOUGH = 2e-4


class Averaged(Distribution):
    """Weighted averages of batches of laws: one result for each row of the weights."""

    def __init__(self, batches: Sequence[tuple[Array, Distribution]]) -> None:
        self.batches = batches
        laws = [law for _, law in batches]
        self.is_closed = all(law.is_closed for law in laws)
        self.has_closed_moments = all(law.has_closed_moments for law in laws)
        self.top = max(law.top for law in laws)
        self.tail_index = min(np.min(law.tail_index) for law in laws)
        self._quantiles: dict[float, Value] = {}

    def _average(self, of: Callable[[Distribution], Array]) -> Array:
        total: Value = 0.0
        for weights, law in self.batches:
            values = of(law)
            with np.errstate(invalid="ignore"):
                part = weights @ values if values.ndim == 2 else weights.sum(-1)[..., None] * values
            total = total + np.where(np.isnan(part), np.inf, part)
        return total

    def survival(self, x: Array, inclusive: bool = False) -> Array:
        return self._average(lambda law: law.survival(x, inclusive))

    def areas(self, edges: Array) -> Array:
        return self._average(lambda law: law.areas(edges))

    @cached_property
    def mean(self) -> Value:
        return self._average(lambda law: np.asarray(law.mean)[..., None])[..., 0]

    @cached_property
    def variance(self) -> Value:
        centre = np.mean(self.mean)
        about = self._average(
            lambda law: np.asarray(law.variance + (law.mean - centre) ** 2)[..., None]
        )
        return about[..., 0] - (self.mean - centre) ** 2

    @cached_property
    def typical(self) -> float:
        return float(np.median([law.typical for _, law in self.batches]))

    def atoms(self, top: float) -> Atoms:
        parts = []
        for weights, law in self.batches:
            own = law.atoms(top)
            shared = own.chances.ndim == 1
            chances = weights.sum(-1)[..., None] * own.chances if shared else weights @ own.chances
            parts.append(Atoms(own.values, chances))
        return Atoms.joined(parts)

    def corners(self, top: float) -> Array:
        return self.batches[len(self.batches) // 2][1].corners(top)

    def quantile(self, level: float) -> Value:
        if level not in self._quantiles:
            self._quantiles[level] = super().quantile(level)
        return self._quantiles[level]


class PredictiveEngine:
    """Methods raise `NeedsJointLaw` for a view with no exact route."""

    def __init__(
        self, model: Model, draws: Mapping[str, Array], pool_shares: Mapping[str, float]
    ) -> None:
        self.count = len(next(iter(draws.values())))
        # Draws with like means share a batch, so that one window suits them all.
        order = _by_size(model, draws, self.count)
        self.places = np.array_split(order, -(-self.count // _BATCH))
        self.engines = [
            ExactEngine(
                model.with_values({path: values[at, None] for path, values in draws.items()}),
                pool_shares=pool_shares,
            )
            for at in self.places
        ]

    def laws(self, view: View, level: int, mean_only: bool) -> list[Distribution]:
        return [
            (e.laws.mean_only if mean_only else e.laws.law)(e.quantity(view), level)
            for e in self.engines
        ]

    def forget_grids(self) -> None:
        for engine in self.engines:
            engine.laws.forget_grids()

    def losses(self, view: View, mean_only: bool = False) -> "PredictiveLosses":
        self.laws(view, _LEVELS[0], mean_only)
        return PredictiveLosses(self, view, mean_only)


def _by_size(model: Model, draws: Mapping[str, Array], count: int) -> Array:
    engine = ExactEngine(
        model.model_copy(update={"treaties": (), "dependences": ()}).with_values(
            {path: values[:, None] for path, values in draws.items()}
        )
    )
    total = np.zeros(count)
    for coverage in model.coverages:
        quantity = engine.quantity(View(coverage.name, "gross"))
        # Annual terms hardly change the order, and would need a grid.
        quantity = quantity.applied[0].base if quantity.applied else quantity
        try:
            total = total + engine.laws.mean_only(quantity, _LEVELS[0]).mean
        except NeedsJointLaw:
            continue
    return total.argsort(kind="stable")


class PredictiveLosses(LossDistribution):
    """A figure's error is that of its grid plus one standard error of the posterior draws."""

    def __init__(self, engine: PredictiveEngine, view: View, mean_only: bool) -> None:
        self.engine, self.view, self.mean_only = engine, view, mean_only
        self.weights = jackknife_weights(engine.count)

    def _laws(self, level: int) -> list[Distribution]:
        return self.engine.laws(self.view, level, self.mean_only)

    def _averaged(self, level: int, weights: Array) -> Averaged:
        pairs = zip(self.engine.places, self._laws(level), strict=True)
        return Averaged([(weights[..., at], law) for at, law in pairs])

    def _by_draw(self, level: int, of: Callable[[Distribution], Value]) -> Array:
        values = np.empty(self.engine.count)
        for at, law in zip(self.engine.places, self._laws(level), strict=True):
            values[at] = of(law)
        return values

    def curve(self) -> Distribution:
        return self._averaged(1, self.weights[0])

    def measure(self, metric: Metric) -> Estimate:
        return self.measure_all([metric])[0]

    def measure_all(self, metrics: Sequence[Metric]) -> list[Estimate]:
        """Grid by grid, so that only one is in memory at a time."""
        indices = self._by_draw(_LEVELS[0], lambda law: law.tail_index)
        found = {
            m: Estimate.missing(FFT, why) for m in metrics if (why := why_infinite(m, indices))
        }
        history: dict[Metric, list[Array]] = {m: [] for m in metrics if m not in found}
        for level in _LEVELS:
            law = self._averaged(level, self.weights)
            for metric in [m for m in history if m not in found]:
                history[metric].append(np.broadcast_to(metric.value(law), len(self.weights)))
                closed = law.is_closed or (metric.moments_only and law.has_closed_moments)
                estimate = _settled(metric, history[metric], closed, level == _LEVELS[-1])
                if estimate is not None:
                    found[metric] = estimate
            self.engine.forget_grids()
            if all(metric in found for metric in metrics):
                break
        return [found[metric] for metric in metrics]

    def by_draw(self, metrics: Sequence[Metric]) -> list[ByDraw]:
        """Each metric under each draw's own parameters. It is infinite or NaN where that one is."""
        history: list[list[Array]] = [[] for _ in metrics]
        found: dict[int, ByDraw] = {}
        for level in _LEVELS:
            closed = all(law.is_closed for law in self._laws(level))
            moments = all(law.has_closed_moments for law in self._laws(level))
            for at, metric in enumerate(metrics):
                if at in found:
                    continue
                with np.errstate(all="ignore"):
                    history[at].append(self._by_draw(level, metric.value))
                if closed or (metric.moments_only and moments):
                    found[at] = ByDraw(history[at][-1], 0.0, CLOSED_FORM)
                elif len(history[at]) >= 3:
                    with np.errstate(invalid="ignore"):
                        values, errors = extrapolate(*history[at][-3:])
                    finite = np.isfinite(values)
                    values = np.where(finite, values, history[at][-1])
                    error, spread = (
                        (errors[finite].mean(), values[finite].std()) if finite.any() else (0, 0)
                    )
                    enough = max(0.02 * spread, 1e-2 * _ENOUGH * metric.size(0.0))
                    if error <= enough or level == _LEVELS[-1]:
                        found[at] = ByDraw(values, float(error), FFT)
            self.engine.forget_grids()
            if len(found) == len(metrics):
                break
        return [found[at] for at in range(len(metrics))]


def why_infinite(metric: Metric, tail_indices: Array) -> str | None:
    """Any weight on an infinite moment makes the mixture's infinite too."""
    if np.min(tail_indices) > metric.order:
        return None
    lacking = [
        (name, np.mean(tail_indices <= order)) for order, name in ((1, "mean"), (2, "variance"))
    ]
    shares = [
        f"{100 * share:.3g}% has no {name}" for name, share in lacking[: metric.order] if share
    ]
    return f"infinite or undefined: of the posterior, {' and '.join(shares)}"


def _settled(metric: Metric, history: list[Array], closed: bool, last: bool) -> Estimate | None:
    if not closed and len(history) < 3:
        return None
    engine, rows = CLOSED_FORM if closed else FFT, history[-1]
    if not np.isfinite(rows[0]):
        return Estimate.missing(engine, metric.undefined)
    value, change = (rows[0], 0.0) if closed else extrapolate(*(grid[0] for grid in history[-3:]))
    note, sampling = None, standard_error(rows[1:])
    if not np.isfinite(sampling):
        note, sampling = "it rests on a few posterior draws", abs(value)
    enough = max(sampling / 2, _ENOUGH * abs(value), metric.tolerance(value, 1e-6))
    if change > enough and not last:
        return None
    return Estimate(value, change + sampling, engine, note)
