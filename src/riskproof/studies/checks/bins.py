"""A law cut into bins. Correct years fall into them as a multinomial, whatever its atoms or tail.

Every test reads only the counts, so each has a known distribution. Edges stand just clear of each
atom, and midway between the amounts that a rounded sample can take.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskproof.analytic.refine import ExactLosses
from riskproof.arrays import Array
from riskproof.metrics import of_loss
from riskproof.metrics.discrete import DiscreteLaw
from riskproof.metrics.distribution import Distribution
from riskproof.metrics.losses import LossDistribution
from riskproof.metrics.samples import ListedYears, SampledYears

# No engine resolves a chance below this.
LEAST_CHANCE = 1e-11
# An amount saved with six significant figures is still its atom.
CLEARANCE = 1e-5
# Below this share of a typical loss a grid is all rounding, so such amounts are read as zero.
_SLIVER = 1e-6
_EVEN_BINS, _TAIL_BINS, _MOST_ATOMS = 200, 160, 100
_LEVELS = (5, 7, 9)
# Atoms too many to list are smeared over about this many cells of a grid.
_SMEAR_CELLS = 4


def survival_at(law: Distribution, amounts: Array) -> Array:
    """At rising amounts, a few magnitudes at a time, so that each has a grid of its own size."""
    amounts = np.where(amounts < _SLIVER * law.typical, 0.0, amounts)
    bands = np.floor(np.log2(np.maximum(amounts / law.typical, 1e-300)) / 4 + 0.5)
    parts = np.split(amounts, np.flatnonzero(np.diff(bands)) + 1)
    survival = np.concatenate([law.survival(part) for part in parts])
    return np.minimum.accumulate(np.clip(survival, 0, 1))


def rounding_unit(losses: Array, typical: float) -> float:
    """The largest power of ten, small beside a loss, that divides every amount; else zero."""
    highest = int(np.floor(np.log10(max(typical / 20, 1.0))))
    for power in range(highest, min(highest, int(np.log10(typical))) - 8, -1):
        multiples = losses / 10.0**power
        if losses.any() and np.all(np.abs(multiples - np.rint(multiples)) <= 1e-13 * multiples):
            return float(10.0**power)
    return 0.0


@dataclass(frozen=True, eq=False)
class Bins:
    """Bin 0 is the year with no loss. `beyond` each edge is a chance, right to within `doubt`."""

    edges: Array
    beyond: Array
    doubt: Array
    years: int

    @cached_property
    def chances(self) -> Array:
        return -np.diff(self.beyond, prepend=1.0, append=0.0)

    def counts(self, losses: Array) -> Array:
        return np.diff(np.sort(losses).searchsorted(self.edges), prepend=0, append=len(losses))

    @cached_property
    def cap(self) -> float:
        """About the largest loss that so many years would hold. No sample tests what is past it."""
        rare = min(1 / self.years, self.beyond[0] / 10)
        return float(self.edges[min((self.beyond > rare).sum(), len(self.edges) - 1)])

    @cached_property
    def capped(self) -> DiscreteLaw:
        """Each bin at its midpoint, up to the cap, which gives the law all its moments."""
        middles = np.concatenate([[0.0], (self.edges[:-1] + self.edges[1:]) / 2, self.edges[-1:]])
        return DiscreteLaw(np.minimum(middles, self.cap), self.chances)


def binned(
    losses: LossDistribution, years: int, unit: float = 0.0, marks: Sequence[float] = ()
) -> Bins:
    """Bins for a sample of `years` rounded to `unit`, with edges to either side of `marks`."""
    law = losses.curve()
    # Where the unit is small, amounts may as well have been cut down to it, or summed from parts.
    play = unit if unit <= 1e-3 * law.typical else 1e-6 * unit
    edges = _edges(law, years, unit, play, np.array(marks, float))
    law, doubt = _accurate(losses, law, edges, years)
    beyond = survival_at(law, edges)
    lower = survival_at(law, edges - play)
    upper = survival_at(law, np.maximum(edges + play, _SLIVER * law.typical))
    doubt = doubt + np.maximum(np.abs(lower - beyond), np.abs(beyond - upper))
    if law.roughness:
        sides = [survival_at(law.nudged(cells), edges) for cells in (-_SMEAR_CELLS, _SMEAR_CELLS)]
        doubt = doubt + np.minimum(np.abs(sides[1] - sides[0]), 2 * law.roughness)
    return Bins(edges, beyond, doubt + LEAST_CHANCE, years)


def _edges(law: Distribution, years: int, unit: float, play: float, marks: Array) -> Array:
    any_loss = float(law.chance_of_loss)
    rarest = min(max(1e-5 / years, LEAST_CHANCE) / (any_loss or 1), 1e-3)
    odds = np.geomspace(rarest, min(100 * years, 1e9), _TAIL_BINS)
    wanted = any_loss * np.append(odds / (1 + odds), np.linspace(0, 1, _EVEN_BINS + 1)[1:-1])
    far = law.typical
    while far < min(law.top, 1e100) and law.survival(np.array([far]))[0] > wanted.min():
        far *= 4
    points = np.geomspace(1e-4 * law.typical, max(min(far, law.top), law.typical), 400)
    for _ in range(3):
        heights = -np.log(np.maximum(survival_at(law, points), 1e-300))
        found = np.interp(-np.log(np.maximum(wanted, 1e-300)), heights, points)
        points = np.union1d(points, found)
    atoms = law.atoms(float(found.max()) * 1.01).heaviest(_MOST_ATOMS)
    marks = np.concatenate([marks, atoms.values[atoms.chances > 1e-5 / years], [min(law.top, far)]])
    marks = np.unique(marks[marks > 0])
    lows, highs = marks * (1 - CLEARANCE) - 3 * play, marks * (1 + CLEARANCE) + 3 * play
    clear = found[lows.searchsorted(found, side="right") == highs.searchsorted(found)]
    edges = np.concatenate([clear, lows, highs])
    if not unit:
        return np.union1d(1e-11 * law.typical, edges)
    edges = np.concatenate([edges, marks - unit, marks + unit] if play < unit else [edges])
    return unit * (np.union1d(0, np.floor(np.maximum(edges / unit, 0))) + 0.5)


def _accurate(
    losses: LossDistribution, law: Distribution, edges: Array, years: int
) -> tuple[Distribution, Array]:
    """The law on a grid fine enough for this many years, and its error at each edge."""
    beyond = survival_at(law, edges)
    spread = np.sqrt(beyond * (1 - beyond))
    if isinstance(losses, SampledYears):
        return law, 3 * spread / np.sqrt(len(losses.years)) + 10 / len(losses.years)
    if isinstance(losses, ListedYears):
        return law, np.zeros(len(edges))
    if isinstance(losses, ExactLosses):
        for level in _LEVELS:
            law, coarser = losses.law_at(level), losses.law_at(level - 1)
            doubt = 2 * np.abs(survival_at(law, edges) - survival_at(coarser, edges))
            if np.all(doubt <= 0.1 * spread / np.sqrt(years) + 0.01 / years):
                break
        return law, doubt
    # A posterior mixture is dear, so its error is measured at a few edges and spread over the rest.
    at = np.unique((-beyond).searchsorted(-beyond[0] * np.array([0.9, 0.5, 0.1, 0.01])))
    at = np.minimum(at, len(edges) - 1)
    probes = losses.measure_all([of_loss.exceedance("", edge) for edge in edges[at]])
    errors = [abs(probe - beyond[k]) + 2 * probe.error for probe, k in zip(probes, at, strict=True)]
    return law, spread * np.max(errors / np.maximum(spread[at], 1e-6))
