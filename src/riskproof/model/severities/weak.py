"""What the families build their default priors from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskproof.arrays import Array

# The SDs of the logarithms of default priors. One SD is a factor of 20 on an amount.
AMOUNT_SPREAD, SHAPE_SPREAD = 3.0, 1.5
# A prior as a model file writes it.
PriorTable = dict[str, Any]


def weak_amount(median: float) -> PriorTable:
    return {"family": "lognormal", "mu": np.log(median), "sigma": AMOUNT_SPREAD}


def weak_shape(median: float) -> PriorTable:
    return {"family": "lognormal", "mu": np.log(median), "sigma": SHAPE_SPREAD}


@dataclass(frozen=True)
class Rough:
    """The size and spread of some losses, for centring default priors."""

    mean: float
    cv: float
    log_mean: float
    log_sd: float

    @classmethod
    def of(cls, amounts: Array) -> "Rough":
        mean, logs, varied = amounts.mean(), np.log(amounts), np.ptp(amounts) > 0
        cv, log_sd = (amounts.std(ddof=1) / mean, logs.std(ddof=1)) if varied else (1.0, 1.0)
        return cls(mean, cv, logs.mean(), log_sd)

    def mean_and_cv(self) -> dict[str, PriorTable]:
        return {"mean": weak_amount(self.mean), "cv": weak_shape(self.cv)}
