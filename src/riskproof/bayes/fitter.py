"""Draws of one coverage's parameters, by closed form where there is one and else by PyMC."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from riskproof.arrays import Array
from riskproof.bayes import closed_form, convergence
from riskproof.bayes.evidence import Evidence
from riskproof.bayes.posterior import CONJUGATE, PRIOR_ALONE, SAMPLED, Parameter
from riskproof.bayes.priors import Unknown
from riskproof.bayes.sampling import Sampling
from riskproof.model.severities import Severity


class Fitter:
    """Parameters that share no data are independent, so each such set is drawn by itself."""

    def __init__(self, sampling: Sampling) -> None:
        self.sampling, self.shape = sampling, (sampling.chains, sampling.draws)
        # A stream apart from those of the simulated years, which use the same seed.
        self.random = np.random.default_rng([sampling.seed, 1])
        self.diverging = np.zeros(self.shape, dtype=bool)

    def coverage(self, evidence: Evidence) -> list[Parameter]:
        """All but a pooled claim rate, which its group fits."""
        if evidence.is_tied:
            return self._jointly(evidence)
        frequency = [] if evidence.experience.is_pooled else self._frequency(evidence)
        return frequency + self._size(evidence)

    def _frequency(self, evidence: Evidence) -> list[Parameter]:
        unknowns, history = evidence.frequency_unknowns, evidence.history
        if history is None or not unknowns:
            return [self._exactly(unknown, unknown.prior, PRIOR_ALONE) for unknown in unknowns]
        seen = history.seen(evidence.known_thinning)
        law = closed_form.conjugate(evidence.frequency_at({}), unknowns[0].prior, history, seen)
        if law is not None:
            return [self._exactly(unknowns[0], law, CONJUGATE)]
        return self.sampled(unknowns, evidence.count_log_likelihood)

    def _size(self, evidence: Evidence) -> list[Parameter]:
        unknowns = evidence.size_unknowns
        if unknowns and len(evidence.observed.amounts):
            return self.sampled(unknowns, evidence.size_log_likelihood, evidence.room)
        return [self._exactly(unknown, unknown.prior, PRIOR_ALONE) for unknown in unknowns]

    def _jointly(self, evidence: Evidence) -> list[Parameter]:
        """A threshold hides a share of the claims that depends on the severity."""
        unknowns = [*evidence.frequency_unknowns, *evidence.size_unknowns]
        found = self.sampled(unknowns, evidence.joint_log_likelihood, evidence.room)
        return [
            self._from_the_ground(evidence, found, parameter)
            if parameter.path == f"{evidence.frequency_place}.rate"
            else parameter
            for parameter in found
        ]

    def _from_the_ground(
        self, evidence: Evidence, parameters: Sequence[Parameter], rate: Parameter
    ) -> Parameter:
        """The rate of all claims. Its estimate gives the posterior mean count above the threshold.

        Its own mean would not: it is largest in the draws whose claims are smallest.
        """
        columns = {p.path: p.chains.reshape(-1, 1) for p in parameters}
        rates = evidence.from_the_ground(columns)[rate.path][:, 0]
        above = np.mean(rates * evidence.share_above(columns))
        estimate = above / evidence.share_above({p.path: p.estimate for p in parameters})
        prior = rate.prior + (", for claims above the threshold" if evidence.rate_above else "")
        return replace(
            rate, chains=rates.reshape(self.shape), estimate=float(estimate), prior=prior
        )

    def levels(self) -> Array:
        return closed_form.stratified_levels(self.random, self.shape[0] * self.shape[1])

    def _exactly(self, unknown: Unknown, law: Severity, method: str) -> Parameter:
        draws, mean = closed_form.drawn(unknown, law, self.levels())
        chains = draws.reshape(self.shape)
        return Parameter(unknown.path, chains, mean, unknown.prior_in_words(), method)

    def sampled(self, unknowns: Sequence[Unknown], *density: Callable) -> list[Parameter]:
        """By NUTS, with a second and more careful try if the first shows any trouble."""
        from riskproof.bayes.target import Target

        target = Target(unknowns, *density)
        mode, root = target.normal_approximation()
        from riskproof.bayes import nuts

        for sampling in filter(None, (self.sampling, self.sampling.more_careful())):
            evaluate = target.with_gradient(mode, root)
            points, diverging = nuts.sample(evaluate, len(mode), sampling, self.random)
            points = mode + points.reshape(-1, len(mode)) @ root.T
            values = target.values(points)[0]
            found = [_sampled(u, values[u.path].reshape(self.shape), diverging) for u in unknowns]
            if not diverging.any() and not any(convergence.problems(found)):
                break
        self.diverging |= diverging
        return found


def _sampled(unknown: Unknown, chains: Array, diverging: Array) -> Parameter:
    diagnostics = convergence.diagnose(chains, int(diverging.sum()))
    mean, prior = float(chains.mean()), unknown.prior_in_words()
    return Parameter(unknown.path, chains, mean, prior, SAMPLED, diagnostics)
