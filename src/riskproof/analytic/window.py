"""A sum's law over one range of amounts: exact atoms, and a grid for the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskproof.arrays import SAME_AMOUNT, Array, Value
from riskproof.metrics.discrete import DiscreteLaw


@dataclass
class Window:
    """`cells` holds the survival of the part with no atoms, averaged over each step from `start`.

    That part has probability `mass`, none of it below `start`. The `atoms` are those of the whole
    sum, with all that lie past the window lumped into one.
    """

    start: float
    step: float
    cells: Array
    mass: Value
    atoms: DiscreteLaw | None

    @cached_property
    def _padded(self) -> Array:
        """The cells, with one before them that makes the survival at `start` equal `mass`."""
        before = 2 * np.asarray(self.mass)[..., None] - self.cells[..., :1]
        return np.concatenate([before, self.cells], -1)

    @cached_property
    def _sums(self) -> Array:
        return self.cells.cumsum(-1)

    def _place(self, steps: Array) -> tuple[Array, Array]:
        cell = np.minimum(steps.astype(np.intp), self.cells.shape[-1] - 2)
        return cell, steps - cell

    def _smooth_survival(self, x: Array) -> Array:
        cell, part = self._place(np.maximum(x - self.start, 0) / self.step + 0.5)
        return self._padded[..., cell] * (1 - part) + self._padded[..., cell + 1] * part

    def survival(self, x: Array, inclusive: bool) -> Array:
        smooth = self._smooth_survival(x)
        return smooth if self.atoms is None else smooth + self.atoms.survival(x, inclusive)

    def limited_mean(self, x: Array) -> Array:
        """E[min(sum, x)]: exact for the grid at its points, and a parabola between them."""
        cell, part = self._place(np.maximum(x - self.start, 0) / self.step)
        slope = (self._padded[..., cell + 2] - self._padded[..., cell]) / 2
        within = self._sums[..., cell] + (part - 1) * (self.cells[..., cell] + part * slope / 2)
        smooth = np.asarray(self.mass)[..., None] * np.minimum(x, self.start) + self.step * within
        if self.atoms is None:
            return smooth
        return smooth + np.asarray(self.atoms.mean)[..., None] - self.atoms.stop_loss(x)

    def first_below(self, chance: float) -> float:
        """The least amount whose survival is at most `chance`, which must lie in the window."""
        low, high, lumped = 0.0, np.inf, 0.0
        if self.atoms is not None:
            values = self.atoms.values
            at = int((self.survival(values[:-1], False) > chance * (1 + SAME_AMOUNT)).sum())
            low, high = values[at - 1] if at else 0.0, values[at]
            lumped = float(self.atoms.survival(np.array([high]), inclusive=True)[0])
        falling = np.minimum.accumulate(self._padded)
        cell = int((-falling).searchsorted(lumped - chance))
        if cell == len(falling):
            return min(high, self.start + self.step * cell)
        if not cell:
            return low
        part = (falling[cell - 1] + lumped - chance) / (falling[cell - 1] - falling[cell])
        return float(np.clip(self.start + self.step * (cell - 1.5 + part), low, high))
