"""A whole run: every question that a model supports, answered."""

from collections.abc import Sequence

import numpy as np
import scipy

from riskproof.metrics import of_loss
from riskproof.metrics.metric import SIMULATION, Metric
from riskproof.metrics.samples import INFINITE_VARIANCE
from riskproof.model.consistency import TOTAL
from riskproof.studies.analysis import Analysis
from riskproof.studies.catalogue import catalogue_findings
from riskproof.studies.challenges import challenges
from riskproof.studies.figures import (
    TESTED_METRICS,
    all_figures,
    measured,
    tested_treaties,
    treaty_metrics,
    wanted_metrics,
)
from riskproof.studies.findings import PROCESS, Figures, Findings
from riskproof.studies.parameter_risk import parameter_risk_findings, withheld
from riskproof.studies.ratemaking.study import ratemaking_findings
from riskproof.studies.verdicts import Test, all_verdicts, distribution_test, transfer_tests
from riskproof.terms.views import CEDED, NET, View
from riskproof.version import __version__

# Unless the user sets a cap, a run stops adding years at about a minute of claims.
_DEFAULT_CLAIMS = 1e10


def assess(analysis: Analysis) -> Findings:
    findings = _tests(analysis) if analysis.model.coverages else Findings()
    figures = Figures(findings.figures)
    findings += catalogue_findings(analysis, figures) + ratemaking_findings(analysis, figures)
    if posterior := analysis.posterior:
        from riskproof.studies.fitting import posterior_findings

        findings += parameter_risk_findings(analysis) + posterior_findings(posterior)
        if posterior.problems:
            findings = withheld(findings, posterior.problems)
    return findings + Findings(run=_run_details(analysis))


def _tests(analysis: Analysis) -> Findings:
    capped = _simulate_enough(analysis)
    figures = tuple(figure for basis in analysis.bases for figure in all_figures(analysis, basis))
    verdicts = tuple(all_verdicts(analysis.model, Figures(figures), analysis.bases[-1]))
    return Findings(figures, verdicts, tuple(capped)) + challenges(analysis, figures)


def tests_alone(analysis: Analysis) -> list[Test]:
    """Just the figures that the verdicts rest on, each with its line."""
    model, basis = analysis.model, analysis.bases[-1]
    wanted: dict[View, list[Metric]] = {}
    for treaty in tested_treaties(model):
        metrics = treaty_metrics(treaty, model.thresholds.rtd_multiple)
        wanted[View(treaty.name, CEDED)] = [
            metrics[n] for n in (*TESTED_METRICS, "expected_premium")
        ]
    ratio = measured(analysis, {View(TOTAL, NET): [of_loss.EAD_RATIO]}, PROCESS)
    figures = Figures(ratio + measured(analysis, wanted, basis))
    transfer = (transfer_tests(t, model.thresholds, figures, basis) for t in tested_treaties(model))
    return [distribution_test(model, figures), *(test for tests in transfer for test in tests)]


def _wanting(tests: Sequence[Test], precision: float | None) -> list[Test]:
    """The simulated tests that more years could help."""
    return [
        test
        for test in tests
        if test.figure.engine == SIMULATION
        and test.figure.note != INFINITE_VARIANCE
        and test.figure.error > 0
        and (
            test.passed is None
            or (test.style == "percent" and test.figure.error > (precision or 1))
        )
    ]


def _simulate_enough(analysis: Analysis) -> list[str]:
    """Add years until the verdicts are decided and the precision is met. Warns at the cap."""
    settings = analysis.settings
    if settings.engine == "exact":
        return []
    for basis in analysis.bases:
        views = analysis.to_simulate(wanted_metrics(analysis.model), basis)
        if views:
            analysis.simulation(views, basis)
    while settings.years is None and analysis.simulations:
        wanting = _wanting(tests_alone(analysis), settings.precision)
        if not wanting:
            break
        simulations = analysis.simulations.values()
        years = analysis.years_simulated
        cap = min(settings.max_years, *(simulation.most_years for simulation in simulations))
        if "max_years" not in settings.model_fields_set:
            cap = min(cap, max(int(_DEFAULT_CLAIMS / s.job.claims_a_year) for s in simulations))
        if years >= cap:
            names = ", ".join(test.heading for test in wanting)
            return [
                f"The simulation stopped at its cap of {years:,} years, short of a decision or of "
                f"the precision asked for: {names}. Raise max_years."
            ]
        for simulation in simulations:
            simulation.extend(min(2 * years, cap))
    return []


def _run_details(analysis: Analysis) -> dict[str, object]:
    settings = analysis.settings
    return {
        "engine": settings.engine,
        "accuracy": settings.accuracy,
        "seed": settings.seed,
        "years": analysis.years_simulated or None,
        "versions": {"riskproof": __version__, "numpy": np.__version__, "scipy": scipy.__version__},
    }
