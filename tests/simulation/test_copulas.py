"""Copulas against known results (McNeil, Frey and Embrechts, Quantitative Risk Management)."""

import numpy as np
import pytest
from scipy import stats

import riskproof as rp

YEARS = 200_000


def simulated(copula, count=2, source=None):
    source = source or {"annual_loss": rp.Lognormal(mu=0, sigma=1)}
    lines = [rp.Coverage(name=name, **source) for name in "abc"[:count]]
    years = rp.simulate(rp.Model(coverages=lines, dependences=[copula]), years=YEARS)
    return [years[f"{line.name} gross"].to_numpy() for line in lines]


def both_beyond(level, correlation, df=None):
    shape = [[1, correlation], [correlation, 1]]
    if df is None:
        return stats.multivariate_normal(cov=shape).cdf([stats.norm.isf(level)] * 2)
    return stats.multivariate_t(shape=shape, df=df).cdf(
        [stats.t.isf(level, df)] * 2, random_state=1
    )


@pytest.mark.parametrize(
    ("copula", "tau", "joint_tail"),
    [
        (rp.GaussianCopula(correlation=0.5), 1 / 3, both_beyond(0.98, 0.5)),
        (rp.GaussianCopula(correlation=-0.5), -1 / 3, both_beyond(0.98, -0.5)),
        (rp.TCopula(correlation=0.5, df=3), 1 / 3, both_beyond(0.98, 0.5, 3)),
        (rp.TCopula(correlation=0, df=2), 0, both_beyond(0.98, 0, 2)),
        (rp.GumbelCopula(theta=1), 0, 0.02**2),
        (rp.GumbelCopula(theta=2), 1 / 2, 1 - 2 * 0.98 + 0.98 ** (2 ** (1 / 2))),
        (rp.GumbelCopula(theta=100), 0.99, 1 - 2 * 0.98 + 0.98 ** (2 ** (1 / 100))),
    ],
    ids=lambda value: repr(value) if hasattr(value, "type") else "",
)
def test_rank_correlation_joint_tail_and_margins(copula, tau, joint_tail):
    a, b = simulated(copula)
    assert stats.kendalltau(a, b).statistic == pytest.approx(tau, abs=0.006)
    high = stats.lognorm(1).ppf(0.98)
    noise = np.sqrt(joint_tail / YEARS) + 1 / YEARS
    assert np.mean((a > high) & (b > high)) == pytest.approx(joint_tail, abs=4 * noise)
    assert stats.kstest(b, stats.lognorm(1).cdf).pvalue > 0.001


def test_a_matrix_follows_the_order_of_covers():
    matrix = [[1, 0.7, 0], [0.7, 1, -0.4], [0, -0.4, 1]]
    a, b, c = simulated(rp.GaussianCopula(correlation=matrix, covers=["c", "a", "b"]), 3)
    assert np.corrcoef(np.log([c, a, b])) == pytest.approx(np.array(matrix), abs=0.01)


def test_with_full_correlation_quantiles_add():
    a, b = simulated(rp.GaussianCopula(correlation=1))
    assert np.quantile(a + b, 0.95) == pytest.approx(2 * stats.lognorm(1).ppf(0.95), rel=0.02)


def test_tied_years_keep_the_copula():
    claim = {"frequency": rp.Binomial(probability=0.1), "severity": rp.Fixed(value=1)}
    a, b = simulated(rp.GaussianCopula(correlation=0.5), source=claim)
    assert np.mean(a * b) == pytest.approx(both_beyond(0.9, 0.5), abs=0.0016)


def test_occurrences_move_with_their_years():
    claims = {"frequency": rp.Poisson(rate=2), "severity": rp.Fixed(value=10)}
    model = rp.Model(
        coverages=[rp.Coverage(name=name, **claims) for name in "ab"],
        dependences=[rp.GumbelCopula(theta=3)],
        treaties=[rp.Excess(name="layer", retention=6)],
    )
    years = rp.simulate(model, years=10_000)
    assert np.allclose(years["layer ceded"], 0.4 * years["total gross"])
