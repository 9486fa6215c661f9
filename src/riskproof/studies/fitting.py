"""A posterior as exhibits: the data, the priors, the summary and the sampler's diagnostics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from riskproof.bayes.posterior import Posterior
from riskproof.bayes.sampling import Sampling
from riskproof.model.model import Model
from riskproof.studies.findings import Findings
from riskproof.studies.table import Cell, Style, Table

_FEWEST_COMPARED = 5
# Enough to rank a family and show its ERD, in half the time of a full fit.
_CANDIDATE_DRAWS = 2000


def posterior_findings(posterior: Posterior) -> Findings:
    warnings = posterior.problems + posterior.warnings
    return Findings(warnings=warnings, notes=posterior.notes, exhibits=tuple(_tables(posterior)))


def review_findings(
    model: Model,
    posterior: Posterior,
    families: Sequence[str],
    options: Mapping[str, Any],
    announce: Callable[[str], object],
) -> Findings:
    """All that there is to say of a fit. `options` are those of `Sampling`."""
    from riskproof.bayes.fit import all_evidence
    from riskproof.studies.families import family_findings

    posterior.check_matches(model)
    chains, draws = posterior.shape
    sampling = Sampling(**options)
    own_draws = options.get("draws") or _CANDIDATE_DRAWS // chains
    sampling = sampling.model_copy(update={"chains": chains, "draws": own_draws})
    findings = posterior_findings(posterior) + Findings(
        notes=model.origin.notes,
        exhibits=(_checks(posterior),) if posterior.checks else (),
        run={
            "seed": sampling.seed,
            "chains": chains,
            "draws": draws,
            "converged": not posterior.problems,
        },
    )
    for own in all_evidence(model):
        if families and own.size_unknowns and len(own.observed.amounts) >= _FEWEST_COMPARED:
            findings += family_findings(model, posterior, own, families, sampling, announce)
        elif families and own.size_unknowns and own.experience.listing:
            note = f'"{own.coverage.name}" has too few losses to compare families on.'
            findings += Findings(notes=(note,))
    return findings


def _checks(posterior: Posterior) -> Table:
    columns: dict[str, Style] = {
        "Coverage": "text", "Statistic": "text", "Observed": "amount", "5%": "amount",
        "95%": "amount", "Above": "percent",
    }  # fmt: skip
    rows = (
        [c.coverage, c.statistic, c.observed, c.low, c.high, Cell(c.chance_above, "percent", 1)]
        for c in posterior.checks
    )
    note = (
        "The range is that of histories made up from the posterior, and Above is the share of them "
        "above the observed. Near 0% or 100%, the model misses that feature."
    )
    return Table.of("posterior_checks", "Posterior predictive checks", columns, rows, [note])


def _tables(posterior: Posterior) -> Iterator[Table]:
    parameters = posterior.parameters
    if posterior.rows:
        yield Table.of(
            "posterior_data",
            "Losses listed",
            {"Coverage": "text", "Rows": "text", "Count": "count"},
            ([name, *row] for name, rows in posterior.rows.items() for row in rows.items()),
        )
    yield Table.of(
        "posterior_priors",
        "Priors",
        {"Parameter": "text", "Prior": "text", "Method": "text"},
        ([p.path, p.prior, p.method] for p in parameters),
    )
    yield Table.of(
        "posterior_summary",
        "Posterior",
        {"Parameter": "text", **dict.fromkeys(("Estimate", "SD", "5%", "95%"), "amount")},
        (
            [p.path, p.estimate, p.chains.std(), *np.quantile(p.chains, [0.05, 0.95])]
            for p in parameters
        ),
    )
    rows = [
        [p.path, Cell(d.r_hat, "factor", 3), d.ess_bulk, d.ess_tail, d.divergences]
        for p in parameters
        if (d := p.diagnostics)
    ]
    if rows:
        counts: dict[str, Style] = dict.fromkeys(("Bulk ESS", "Tail ESS", "Divergences"), "count")
        columns: dict[str, Style] = {"Parameter": "text", "R-hat": "factor", **counts}
        note = f"The fit has {'not ' if posterior.problems else ''}converged."
        yield Table.of("posterior_diagnostics", "Sampler diagnostics", columns, rows, [note])
