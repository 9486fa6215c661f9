"""Exact risk-distribution and risk-transfer tests for captives and reinsurance.

The names exported here are the public API. The modules below them may change.
"""

from riskproof.api.measures import (
    ceded,
    cv,
    ead,
    ead_ratio,
    ead_reduction,
    erd,
    mean,
    policyholder_deficit,
    sd,
    transfer_metrics,
    tvar,
    var,
)
from riskproof.api.running import distribution, load_result, run, simulate
from riskproof.errors import InputError
from riskproof.files.model_file import load
from riskproof.metrics.losses import LossDistribution
from riskproof.metrics.metric import Estimate
from riskproof.model.contract import Corridor, Payments, ProfitCommission, Swing
from riskproof.model.coverage import Coverage
from riskproof.model.dependence import GaussianCopula, GumbelCopula, Shock, TCopula
from riskproof.model.experience import Experience
from riskproof.model.frequencies import Binomial, FixedCount, NegativeBinomial, Poisson
from riskproof.model.model import Model, Thresholds
from riskproof.model.severities import (
    Beta,
    Burr,
    Discrete,
    Empirical,
    Fixed,
    Gamma,
    GeneralizedPareto,
    Lognormal,
    Lomax,
    Mixture,
    Normal,
    Pareto,
    Spliced,
    Uniform,
    Weibull,
)
from riskproof.model.treaties import Excess, Pool, QuotaShare, StopLoss
from riskproof.report.result import Result
from riskproof.version import __version__

__all__ = [
    "Beta",
    "Binomial",
    "Burr",
    "Corridor",
    "Coverage",
    "Discrete",
    "Empirical",
    "Estimate",
    "Excess",
    "Experience",
    "Fixed",
    "FixedCount",
    "Gamma",
    "GaussianCopula",
    "GeneralizedPareto",
    "GumbelCopula",
    "InputError",
    "Lognormal",
    "Lomax",
    "LossDistribution",
    "Mixture",
    "Model",
    "NegativeBinomial",
    "Normal",
    "Pareto",
    "Payments",
    "Poisson",
    "Pool",
    "ProfitCommission",
    "QuotaShare",
    "Result",
    "Shock",
    "Spliced",
    "StopLoss",
    "Swing",
    "TCopula",
    "Thresholds",
    "Uniform",
    "Weibull",
    "__version__",
    "ceded",
    "cv",
    "distribution",
    "ead",
    "ead_ratio",
    "ead_reduction",
    "erd",
    "load",
    "load_result",
    "mean",
    "policyholder_deficit",
    "run",
    "sd",
    "simulate",
    "transfer_metrics",
    "tvar",
    "var",
]


def __getattr__(name: str) -> object:
    import importlib
    import pkgutil

    for found in pkgutil.iter_modules([__path__[0] + "/api"] if name[0] != "_" else []):
        module = importlib.import_module(f"riskproof.api.{found.name}")
        if name in getattr(module, "__all__", ()):
            return getattr(module, name)
    raise AttributeError(name)
