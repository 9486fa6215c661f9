"""From a model's priors and experience to a posterior, by closed form where there is one."""

from collections.abc import Iterator

import numpy as np

from riskproof.bayes import closed_form
from riskproof.bayes.evidence import Evidence
from riskproof.bayes.fingerprint import fingerprint
from riskproof.bayes.posterior import CONJUGATE, PRIOR_ALONE, Parameter, Posterior
from riskproof.errors import InputError
from riskproof.model.model import Model


def fit(model: Model, seed: int = 1) -> Posterior:
    random = np.random.default_rng(seed)
    parameters = tuple(
        p for c in model.coverages if c.is_uncertain for p in _fitted(Evidence(c), random)
    )
    return Posterior(parameters, fingerprint(model, [p.path for p in parameters]))


def _fitted(evidence: Evidence, random: np.random.Generator) -> Iterator[Parameter]:
    history, frequency = evidence.history, evidence.coverage.frequency
    for unknown in (*evidence.frequency_unknowns, *evidence.size_unknowns):
        law, method = unknown.prior, PRIOR_ALONE
        if history and frequency and unknown in evidence.frequency_unknowns:
            law = closed_form.conjugate(
                frequency, law, history, history.seen(evidence.known_thinning)
            )
            method = CONJUGATE
        elif len(evidence.observed.amounts):
            law = None
        if law is None or evidence.is_tied or evidence.experience.is_pooled:
            raise InputError(f"{unknown.path}: has no closed-form posterior")
        draws, mean = closed_form.drawn(unknown, law, closed_form.stratified_levels(random, 4000))
        yield Parameter(unknown.path, draws.reshape(4, -1), mean, unknown.prior_in_words(), method)
