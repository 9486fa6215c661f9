"""Candidate severity families side by side: how well each predicts, and the ERD under each."""

from collections.abc import Callable, Sequence

from riskproof.bayes.candidates import Candidate, ranked, refitted
from riskproof.bayes.evidence import Evidence
from riskproof.bayes.posterior import Posterior
from riskproof.bayes.sampling import Sampling
from riskproof.errors import InputError
from riskproof.metrics.metric import Estimate
from riskproof.model.model import Model
from riskproof.model.treaties import Reinsurance
from riskproof.studies.analysis import Analysis
from riskproof.studies.figures import tested_treaties, treaty_metrics
from riskproof.studies.findings import PREDICTIVE, Findings
from riskproof.studies.settings import Settings
from riskproof.studies.table import Cell, Style, Table
from riskproof.studies.verdicts import reaches
from riskproof.terms.views import CEDED, View

# A family within this many standard errors of the best is not ruled out by the data.
_PLAUSIBLE = 2
_LEGEND = (
    "LOO is the log score of each loss when left out of the fit; higher is better. A family less "
    "than two SE behind is as good as the best. Unsound counts losses with a Pareto k above 0.7. "
    "The ERD includes parameter risk."
)


def family_findings(
    model: Model,
    posterior: Posterior,
    own: Evidence,
    families: Sequence[str],
    sampling: Sampling,
    announce: Callable[[str], object],
) -> Findings:
    name, notes = own.coverage.name, [_LEGEND]
    candidates = [Candidate.scored(f"{own.size.family} (model)", model, posterior, own)]
    for family in families:
        if family != own.size.family:
            announce(f'Fitting {family} to "{name}"')
            try:
                candidates.append(refitted(model, posterior, own, family, sampling))
            except InputError as error:
                notes.append(f"{family} is left out: {error.faults[0].message.partition(';')[0]}.")
    if len(own.sample.amounts) < len(own.observed.amounts):
        notes.append(f"The scores are of {len(own.sample.amounts):,} losses chosen at random.")
    treaties = [treaty for treaty in tested_treaties(model) if name in model.covered_by(treaty)]
    rows, outcomes = [], {treaty.name: set[bool | None]() for treaty in treaties}
    for candidate, behind, error in ranked(candidates):
        scores = (Cell(value, "amount", 1) for value in (candidate.scores.sum(), behind, error))
        erds = _erds(candidate, treaties, sampling.seed)
        cells = (cell for erd in erds for cell in (Cell(erd, "percent", 2), erd.error))
        rows.append([candidate.family, *scores, candidate.unreliable, *cells])
        notes += _why_missing(candidate, erds)
        for treaty, erd in zip(treaties, erds, strict=True):
            if behind <= _PLAUSIBLE * error:
                outcomes[treaty.name].add(reaches(erd, model.thresholds.erd, PREDICTIVE))
    columns: dict[str, Style] = {
        "Family": "text", "LOO": "amount", "Behind": "amount", "SE": "amount", "Unsound": "count",
    }  # fmt: skip
    for at, treaty in enumerate(treaties):
        columns |= {
            f"ERD of {treaty.name}": "percent",
            f"Error {at + 1}" if at else "Error": "error",
        }
    warnings = tuple(
        f'The ERD test of "{treaty}" turns on the severity family of "{name}": it passes under '
        "some that the data allow, and fails under others."
        for treaty, found in outcomes.items()
        if {True, False} <= found
    )
    table = Table.of(f"posterior_families_{name}", f'Families for "{name}"', columns, rows, notes)
    return Findings(warnings=warnings, exhibits=(table,))


def _erds(candidate: Candidate, treaties: Sequence[Reinsurance], seed: int) -> list[Estimate]:
    if candidate.posterior.problems:
        return [Estimate.missing("", "the fit has not converged")] * len(treaties)
    analysis = Analysis(candidate.model, Settings(posterior=candidate.posterior, seed=seed))
    multiple = candidate.model.thresholds.rtd_multiple
    try:
        return [
            analysis.measure(View(t.name, CEDED), treaty_metrics(t, multiple)["erd"], PREDICTIVE)
            for t in treaties
        ]
    except InputError as error:
        return [Estimate.missing("", error.faults[0].message)] * len(treaties)


def _why_missing(candidate: Candidate, erds: Sequence[Estimate]) -> list[str]:
    if candidate.posterior.problems:
        return [f"{candidate.family} has not converged, so it is ranked last and has no ERD."]
    reasons = dict.fromkeys(erd.note for erd in erds if erd != erd)
    return [f"Under {candidate.family} the ERD is {why}." for why in reasons]
