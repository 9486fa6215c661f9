"""What every benchmark shares. Each has a `rows()` that measures us and a peer in the same run."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# A child's peak memory starts at its parent's, so a small process launches and measures it.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Row:
    """One line of the table. `met` is None where there is no target, or no peer was installed."""

    job: str
    ours: str
    against: str
    result: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        outcome = {True: "met", False: "**missed**", None: ""}[self.met]
        target = ": ".join(part for part in (self.target, outcome) if part)
        return f"| {self.job} | {self.ours} | {self.against} | {self.result} | {target} |"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def speed_row(job: str, ours: float, peer: str, theirs: float, times: float | None = None) -> Row:
    """`times` is how many times as fast as the peer we aim to be."""
    ratio = theirs / ours
    result = f"{ratio:,.{1 if ratio < 100 else 0}f}x as fast"
    target, met = (f"{times:g}x", ratio >= times) if times else ("", None)
    return Row(job, duration(ours), f"{peer}, {duration(theirs)}", result, target, met)


def memory_row(job: str, megabytes: float, most: float) -> Row:
    return Row(job, f"{megabytes:,.0f} MB", "", "", f"under {most:,.0f} MB", megabytes < most)


def scaling_row(job: str, large: float, small_job: str, small: float, most: float) -> Row:
    ratio, against = large / small, f"{small_job}, {duration(small)}"
    return Row(job, duration(large), against, f"{ratio:.1f}x as long", f"{most:g}x", ratio <= most)


def absent_row(job: str, peer: str) -> Row:
    return Row(job, "", f"{peer} is not installed", "")


def best_time(work: Callable[[], object], repeats: int = 5, warm: bool = True) -> float:
    """The quickest of several runs, which is the one that other processes disturbed least."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def whole_process(arguments: Sequence[str | Path]) -> tuple[float, float]:
    """The seconds and peak megabytes of a fresh Python, given these arguments."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    seconds, peak = subprocess.check_output(command, text=True).split()
    return float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def show(rows: Iterable[Row]) -> None:
    for row in rows:
        print(row, flush=True)
