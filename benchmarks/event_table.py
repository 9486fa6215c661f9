"""A million years with ten million event rows through a tower, against plain pandas.

Both run as whole processes on the same CSV file. riskproof does all that `riskproof run` does;
pandas reads, clips, groups, and takes each view's mean, SD and tail.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from harness import Row, memory_row, scaling_row, show, speed_row, whole_process

EVENTS_A_YEAR = 10
# Retention, limit and premium. Each layer has one reinstatement at 100%.
TOWER = ((20e6, 30e6, 9e6), (50e6, 50e6, 5e6), (100e6, 150e6, 4e6))

PLAIN_PANDAS = f"""
import sys
import pandas as pd

events, years = pd.read_csv(sys.argv[1]), int(sys.argv[2])
for at, (retention, limit, _) in enumerate({TOWER}):
    events[at] = (events["Loss"] - retention).clip(0, limit)
by_year = events.groupby("Year")
annual = by_year[["Loss", 0, 1, 2]].sum().reindex(range(1, years + 1), fill_value=0)
annual["largest"] = by_year["Loss"].max()
for at, (_, limit, premium) in enumerate({TOWER}):
    annual[at] = annual[at].clip(upper=2 * limit)
    annual[f"premium {{at}}"] = premium * (1 + annual[at].clip(upper=limit) / limit)
annual["net"] = annual["Loss"] - annual[[0, 1, 2]].sum(axis=1)
annual.std(), annual.fillna(0).quantile([0.9, 0.99])
print(annual["net"].mean())
"""


def write_job(folder: Path, years: int) -> tuple[list[str], list[str]]:
    """The arguments of Python for riskproof and for pandas."""
    random, count = np.random.default_rng(1), years * EVENTS_A_YEAR
    events, model = folder / f"{years}.csv", folder / f"{years}.toml"
    columns = {
        "Year": np.sort(random.integers(1, years + 1, count)),
        "Event": random.permutation(count) + 1,
        "Loss": random.lognormal(14, 1.6, count).round(2),
    }
    pyarrow.csv.write_csv(pa.table(columns), events)
    layers = (
        f'[[treaty]]\nname = "layer {at + 1}"\ntype = "excess"\nretention = {retention}\n'
        f"limit = {limit}\npremium = {premium}\nreinstatements = [1]\ninterest = 0\n"
        for at, (retention, limit, premium) in enumerate(TOWER)
    )
    coverage = (
        f'[[coverage]]\nname = "wind"\nevents = {{ file = "{events.name}", years = {years} }}\n'
    )
    model.write_text(coverage + "".join(layers))
    ours = ["-m", "riskproof", "run", str(model), "--json"]
    return ours, ["-c", PLAIN_PANDAS, str(events), str(years)]


def check_agreement(ours: list[str], theirs: list[str]) -> None:
    figures = json.loads(subprocess.check_output([sys.executable, *ours]))["figures"]
    wanted = ("total", "net", "mean")
    (net,) = (f["value"] for f in figures if (f["subject"], f["view"], f["metric"]) == wanted)
    np.testing.assert_allclose(net, float(subprocess.check_output([sys.executable, *theirs])), 1e-9)


def rows() -> Iterator[Row]:
    job = "Tower over 10 million event rows"
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = write_job(Path(folder), 1_000_000)
        tenth, _ = write_job(Path(folder), 100_000)
        check_agreement(ours, theirs)
        runs = [[whole_process(arguments) for arguments in (ours, theirs, tenth)] for _ in range(3)]
    (seconds, megabytes), (pandas_seconds, _), (tenth_seconds, _) = np.min(runs, axis=0)
    yield speed_row(job, seconds, "pandas", pandas_seconds, times=2)
    yield memory_row(job, megabytes, 2_000)
    yield scaling_row(job, seconds, "1 million rows", tenth_seconds, most=10)


if __name__ == "__main__":
    show(rows())
