"""Any scipy distribution as a severity, from Python."""

from typing import Any, Literal

import numpy as np

from riskproof.arrays import Array, Value
from riskproof.model.severities.base import Continuous
from riskproof.model.severities.discrete import Discrete
from riskproof.model.spec import Complaints

_MOST_VALUES = 1_000_000


class FromScipy(Continuous):
    """Wraps a frozen `scipy.stats` distribution, or one of its newer random variables."""

    IS_PYTHON_ONLY = True
    family: Literal["scipy"] = "scipy"
    distribution: Any

    def faults(self) -> Complaints:
        try:
            low = self.support()[0]
        except TypeError:
            yield "", "give the scipy distribution its parameters, as in scipy.stats.lognorm(1.5)"
            return
        if not low >= 0:
            yield "", "this scipy distribution has bad parameters or allows negative claims"
        elif self._is_discrete() and not self.inverse_survival(np.array(1e-15)) < _MOST_VALUES:
            yield "", f"a discrete scipy distribution must end below {_MOST_VALUES:,}"

    def _call(self, frozen_name: str, newer_name: str, *arguments: Any) -> Any:
        name = frozen_name if hasattr(self.distribution, frozen_name) else newer_name
        with np.errstate(all="ignore"):
            return getattr(self.distribution, name)(*arguments)

    def _is_discrete(self) -> bool:
        return hasattr(self.distribution, "pmf") and not hasattr(self.distribution, "pdf")

    def as_discrete(self) -> Discrete | None:
        if not self._is_discrete():
            return None
        values = getattr(self.distribution, "xk", None)
        if values is None:
            values = np.arange(self.support()[0], float(self.inverse_survival(np.array(1e-15))) + 1)
        chances = self.distribution.pmf(values)
        kept = chances > 1e-20
        return Discrete(values=values[kept], probabilities=chances[kept] / chances[kept].sum())

    def survival(self, x: Array) -> Array:
        return np.nan_to_num(self._call("sf", "ccdf", x))

    def inverse_survival(self, chance: Array) -> Array:
        return np.asarray(self._call("isf", "iccdf", chance), dtype=float)

    def support(self) -> tuple[Value, Value]:
        return self.distribution.support()

    def tail_index(self) -> Value:
        """Read from the far tail's slope, and held to the moments that scipy finds infinite."""
        if self.support()[1] < np.inf or self._is_discrete():
            return np.inf
        near, far = self.inverse_survival(np.array([1e-12, 1e-14]))
        index = round(float(np.log(100) / np.log(far / near)), 3) if near < far < np.inf else np.inf
        if not np.isfinite(self.distribution.mean()):
            return min(index, 1.0)
        if not np.isfinite(self._call("var", "variance")):
            return min(index, 2.0)
        return index if index > 2 else np.inf
