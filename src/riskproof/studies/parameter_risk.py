"""How the figures and verdicts vary across the posterior's draws."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from riskproof.bayes.by_draw import ByDraw
from riskproof.bayes.predictive import PredictiveLosses
from riskproof.metrics import of_loss
from riskproof.metrics.metric import SIMULATION, Estimate, Metric
from riskproof.model.consistency import TOTAL
from riskproof.simulation.block import Job
from riskproof.simulation.engine import Simulation
from riskproof.studies.analysis import Analysis
from riskproof.studies.figures import tested_treaties, treaty_metrics
from riskproof.studies.findings import PREDICTIVE, Figure, Findings
from riskproof.studies.verdicts import TEN_TEN_CHANCE, outcome
from riskproof.terms.views import CEDED, GROSS, NET, View

CREDIBLE_LEVELS = (0.05, 0.5, 0.95)
# With no exact route, this many of the draws each get a simulation of their own.
_SIMULATED_DRAWS = 100
_YEARS_A_DRAW = 8192
_CLAIMS_A_DRAW = 4e6
# A draw that a closed form puts on the line meets it, whatever the rounding.
_MET = 1 - 1e-9


def by_draw(analysis: Analysis, view: View, metrics: Sequence[Metric]) -> list[ByDraw]:
    """Each metric under each draw's own parameters."""
    losses = analysis.exact_losses(view, PREDICTIVE)
    if isinstance(losses, PredictiveLosses):
        return losses.by_draw(metrics)
    draws = analysis.draws(PREDICTIVE)
    count = len(next(iter(draws.values())))
    if losses is not None:
        fixed = losses.measure_all(metrics)
        return [ByDraw(np.full(count, float(one)), one.error, one.engine) for one in fixed]
    rows = []
    for at in np.linspace(0, count - 1, min(count, _SIMULATED_DRAWS)).astype(int):
        model = analysis.model.with_values({path: values[at] for path, values in draws.items()})
        # One seed for all, so that the draws differ by their parameters and little else.
        job = Job(model, (view,), analysis.settings.seed, {}, analysis.exact.programme.pool_shares)
        simulation = Simulation(job, analysis.settings.workers)
        simulation.extend(int(np.clip(_CLAIMS_A_DRAW / job.claims_a_year, 200, _YEARS_A_DRAW)))
        rows.append(simulation.losses(view).measure_all(metrics))
    errors = np.nan_to_num([[one.error for one in row] for row in rows]).mean(0)
    return [
        ByDraw(values, error, SIMULATION)
        for values, error in zip(np.array(rows).T, errors, strict=True)
    ]


def parameter_risk_findings(analysis: Analysis) -> Findings:
    model, figures = analysis.model, []

    def add(view: View, metric: str, estimate: Estimate, level: float | None = None) -> None:
        figures.append(Figure.of(view.subject, view.side, metric, estimate, PREDICTIVE, level))

    def add_spread(view: View, name: str, values: ByDraw, mean: ByDraw, sd: ByDraw) -> None:
        for level in CREDIBLE_LEVELS:
            add(view, f"{name}_credible", values.quantile(level), level)
        add(view, "process_variance", sd.mean_square())
        add(view, "parameter_variance", mean.variance())

    moments = [of_loss.MEAN, of_loss.SD]
    for view in (View(TOTAL, GROSS), View(TOTAL, NET)):
        if view.side == GROSS or model.treaties:
            ratio, mean, sd = by_draw(analysis, view, [of_loss.EAD_RATIO, *moments])
        add_spread(view, "ead_ratio", ratio, mean, sd)
    below = ratio.values < model.thresholds.ead_ratio * _MET
    add(View(TOTAL, NET), "risk_distribution_pass_probability", ratio.share(below))

    for treaty in tested_treaties(model):
        view, metrics = (
            View(treaty.name, CEDED),
            treaty_metrics(treaty, model.thresholds.rtd_multiple),
        )
        names = ("erd", "ten_ten_probability", "max_qualified_premium", "expected_premium")
        erd, ten_ten, most, premium, mean, sd = by_draw(
            analysis, view, [*map(metrics.__getitem__, names), *moments]
        )
        add_spread(view, "erd", erd, mean, sd)
        for test, found, line in (
            ("erd", erd, model.thresholds.erd),
            ("ten_ten", ten_ten, TEN_TEN_CHANCE),
            ("rtd", most, premium.values),
        ):
            # A figure that is missing for want of a moment is infinite, and so above any line.
            add(view, f"{test}_pass_probability", found.share(~(found.values < line * _MET)))
    note = (
        "Process figures fix each parameter at its posterior mean. Risk distribution is judged on "
        "them, and risk transfer on the predictive figures, which add parameter risk."
    )
    return Findings(tuple(figures), warnings=tuple(_open_tails(analysis)), notes=(note,))


def _open_tails(analysis: Analysis) -> Iterator[str]:
    """No finite set of draws shows that a log-t, or a Pareto of uncertain index, has no mean."""
    tail_parameters = ("sigma", "cv", "sd", "alpha", "gamma", "shape")
    for coverage in analysis.model.coverages:
        unlimited = coverage.limit == coverage.aggregate_limit == np.inf
        light = coverage.size is None or coverage.size.family in ("gamma", "beta")
        paths = (p for p in analysis.draws(PREDICTIVE) if p.startswith(coverage.name + "."))
        if unlimited and not light and any(p.rpartition(".")[2] in tail_parameters for p in paths):
            yield (
                f'The claims of "{coverage.name}" are unlimited and their tail is uncertain, so a '
                "predictive mean or SD may be infinite even where every draw's is finite. Figures "
                "of limited layers are safe."
            )


def withheld(findings: Findings, problems: Sequence[str]) -> Findings:
    """A fit that has not converged gives no verdict."""
    verdicts = tuple(
        replace(
            verdict,
            passed=None,
            step=None,
            sentence=f"{verdict.sentence.rpartition(': ' + outcome(verdict.passed))[0]}: "
            f"{outcome(None)}. The fit has not converged; see the warnings.",
        )
        for verdict in findings.verdicts
    )
    return replace(findings, verdicts=verdicts, warnings=(*problems, *findings.warnings))
