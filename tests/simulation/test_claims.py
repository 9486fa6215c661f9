"""The lognormal has a sampler of its own, so its draws are held to the law itself."""

import numpy as np
from scipy import stats

import riskproof as rp


def test_lognormal_draws_follow_their_law_and_are_independent():
    random = np.random.Generator(np.random.SFC64(1))
    scores = (np.log(rp.Lognormal(mu=9, sigma=2).draw(random, 4_000_001)) - 9) / 2
    assert stats.kstest(scores, "norm").pvalue > 0.01
    beyond = int((np.abs(scores) > 4).sum())
    assert stats.binomtest(beyond, len(scores), 2 * stats.norm.sf(4)).pvalue > 0.01
    # Each draw shares its radius with the one half the array along.
    first, second = scores[:2_000_000], scores[2_000_001:]
    assert abs(np.corrcoef(first**2, second**2)[0, 1]) < 3 / np.sqrt(2_000_000)
