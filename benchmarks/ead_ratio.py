"""One EAD ratio to 1e-6: six unlimited lognormal claims a year, of mean 13,000 and CV 5.

riskproof is given no grid, and its time includes building the model. Each peer is given the
exact mean and a claim limit at that mean, which is what lets its grid be small, and then the
cheapest of its grids that is right to 1e-6. That search is not timed.
"""

import importlib.util
import io
import math
import shutil
import subprocess
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stderr
from functools import partial
from importlib.metadata import version
from itertools import product

import numpy as np
from harness import ROOT, Row, absent_row, best_time, show, speed_row
from scipy.special import ndtr

import riskproof as rp

JOB = "One EAD ratio to 1e-6"
CLAIMS, MEAN, CV, ACCURACY = 6, 13_000, 5, 1e-6
TOTAL = CLAIMS * MEAN
SIGMA = math.sqrt(math.log1p(CV**2))
MU = math.log(MEAN) - SIGMA**2 / 2


def ours() -> float:
    book = rp.Coverage(
        name="wc", frequency=rp.Poisson(rate=CLAIMS), severity=rp.Lognormal(mean=MEAN, cv=CV)
    )
    return rp.ead_ratio(rp.distribution(book))


def ratio_of(amounts: np.ndarray, chances: np.ndarray) -> float:
    """E[(S - mean)+] is E[(mean - S)+], which needs the law only below the mean."""
    return float(np.maximum(TOTAL - amounts, 0) @ chances / TOTAL)


def bare_fft(cells: int) -> float:
    x = np.linspace(0, TOTAL, cells + 1)
    score = (np.log(x[1:]) - MU) / SIGMA
    limited = np.append(0, MEAN * ndtr(score - SIGMA) + x[1:] * ndtr(-score))
    masses = -np.diff(np.diff(limited) / x[1], prepend=1)
    tilt = np.exp(-6 * np.arange(cells) / cells)
    total = np.fft.irfft(np.exp(CLAIMS * (np.fft.rfft(masses * tilt, 4 * cells) - 1)))
    return ratio_of(x[:-1], total[:cells] / tilt)


def two_bare_ffts(cells: int) -> float:
    return (4 * bare_fft(2 * cells) - bare_fft(cells)) / 3


def by_aggregate(log2: int, padding: int) -> float:
    from aggregate import Aggregate

    book = Aggregate(
        "wc", exp_en=CLAIMS, exp_limit=TOTAL, sev_name="lognorm", sev_mean=MEAN, sev_cv=CV,
        freq_name="poisson",
    )  # fmt: skip
    book.update(log2=log2, bs=TOTAL / (2**log2 - 1), padding=padding)
    return ratio_of(book.xs, book.agg_density)


def by_gemact(log2: int, padding: int) -> float:
    from gemact import lossmodel as gem

    model = gem.LossModel(
        gem.Severity("lognormal", {"shape": SIGMA, "scale": math.exp(MU)}),
        gem.Frequency("poisson", {"mu": CLAIMS}),
        gem.PolicyStructure(gem.Layer(cover=TOTAL)),
        aggr_loss_dist_method="fft",
        n_sev_discr_nodes=2**log2,
        n_aggr_dist_nodes=2 ** (log2 + padding),
        tilt=True,
    )
    (law,) = model.dist
    return ratio_of(law.nodes, np.diff(law.cumprobs, prepend=0))


def tuned(peer: Callable[..., float], grids: Iterable[tuple[int, ...]], right: float) -> float:
    """The time of the quickest among the first few grids, smallest first, that are right."""
    times = []
    for grid in sorted(grids, key=sum):
        if abs(peer(*grid) - right) <= ACCURACY:
            times.append(best_time(partial(peer, *grid), 15))
        if len(times) == 3:
            break
    return min(times)


def actuar_time(right: float) -> float | None:
    if not shutil.which("Rscript"):
        return None
    script = ROOT / "benchmarks" / "ead_ratio.R"
    done = subprocess.run(["Rscript", script, repr(right)], capture_output=True, text=True)
    if "no package called" in done.stderr:
        return None
    done.check_returncode()
    return float(done.stdout)


def rows() -> Iterator[Row]:
    right = two_bare_ffts(2**14)
    assert abs(ours() - right) <= ACCURACY
    own = partial(best_time, ours, 300)
    grids = list(product(range(7, 18), (1, 2, 3)))
    for name, peer, target in (("aggregate", by_aggregate, 30), ("gemact", by_gemact, 3)):
        if not importlib.util.find_spec(name):
            yield absent_row(JOB, name)
            continue
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            theirs = tuned(peer, grids, right)
        yield speed_row(JOB, own(), f"{name} {version(name)}", theirs, target)
    theirs = actuar_time(right)
    yield speed_row(JOB, own(), "actuar", theirs, 3) if theirs else absent_row(JOB, "actuar")
    floor = tuned(two_bare_ffts, [(2**log2,) for log2 in range(5, 13)], right)
    yield speed_row(JOB, own(), "two bare FFTs, with no model or error", floor)


if __name__ == "__main__":
    show(rows())
