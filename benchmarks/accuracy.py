"""Runs seeded random models through every engine that applies, and lists each disagreement.

python benchmarks/accuracy.py [COUNT] [FIRST_SEED]
"""

import math
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from random_models import random_model

from riskproof.metrics.metric import Estimate, Metric
from riskproof.studies.analysis import Analysis
from riskproof.studies.figures import wanted_metrics
from riskproof.studies.settings import Settings
from riskproof.terms.views import View

YEARS = 50_000
# The reference aims this many times closer, which takes about four times the cells.
FINER = 16
# Among tens of thousands of sound comparisons, none should be this many standard errors out.
STANDARD_ERRORS = 5

Figures = dict[tuple[View, Metric], Estimate]


@dataclass(frozen=True)
class Comparison:
    seed: int
    figure: str
    engine: str
    ours: Estimate
    theirs: Estimate
    allowed: float

    @property
    def agrees(self) -> bool:
        if math.isnan(self.ours) or math.isnan(self.theirs):
            return math.isnan(self.ours) and math.isnan(self.theirs)
        # Two closed forms can differ in their last digits.
        return abs(self.ours - self.theirs) <= self.allowed + 1e-11 * abs(self.ours)

    def __str__(self) -> str:
        return f"seed {self.seed}, {self.figure}: {self.ours!r}; {self.engine} {self.theirs!r}"


def comparisons(seed: int, accuracy: float = 1e-6) -> Iterator[Comparison]:
    model = random_model(seed)
    exact = Analysis(model, Settings(accuracy=accuracy))
    wanted = wanted_metrics(model)
    # One coverage stands for the others, of which only the ceded mean is kept.
    names = {coverage.name for coverage in model.coverages[1:]}
    wanted = {v: m for v, m in wanted.items() if v.subject not in names or v.side == "ceded"}
    left = exact.to_simulate(wanted, "process")
    wanted = {view: metrics for view, metrics in wanted.items() if view not in left}
    ours = exact.measure_all(wanted)
    finer = Analysis(model, Settings(accuracy=accuracy / FINER)).measure_all(wanted)
    settings = Settings(engine="simulation", years=YEARS, seed=seed, workers=1)
    simulated = Analysis(model, settings).measure_all(wanted)
    for key, figure in ours.items():
        name = f"{key[0]} {key[1].name} {key[1].level or ''}".rstrip()
        yield Comparison(
            seed, name, "finer grid", figure, finer[key], figure.error + finer[key].error
        )
        # A simulated figure with a note says itself that its error is not to be trusted.
        if not simulated[key].note:
            allowed = figure.error + STANDARD_ERRORS * simulated[key].error
            yield Comparison(seed, name, "simulation", figure, simulated[key], allowed)


def _study(seed: int) -> tuple[Counter, list[str]]:
    start = time.process_time()
    try:
        found = list(comparisons(seed))
    except Exception as error:
        return Counter(failed=1), [f"seed {seed} failed: {error!r}"]
    tally = Counter(f"compared with {one.engine}" for one in found)
    tally += Counter(f"disagree with {one.engine}" for one in found if not one.agrees)
    short = [c for c in found if c.engine == "finer grid" and "short of" in (c.ours.note or "")]
    tally["say that they fell short of the accuracy asked"] = len(short)
    extra = [f"seed {seed} short {len(short)}: {short[0]}"] if short else []
    extra += [f"seed {seed} slow {time.process_time() - start:.0f}"] * (
        time.process_time() - start > 8
    )
    return tally, [str(one) for one in found if not one.agrees] + extra


def main(count: int = 1000, first: int = 0, workers: int = 2) -> int:
    total: Counter = Counter()
    with ProcessPoolExecutor(workers) as pool:
        for tally, lines in pool.map(_study, range(first, first + count)):
            total += tally
            print(*lines, sep="\n", end="\n" * bool(lines), flush=True)
    print(f"{count:,} models:", *(f"  {n:,} {what}" for what, n in sorted(total.items())), sep="\n")
    return int(any(what.startswith(("disagree", "failed")) for what in total))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
