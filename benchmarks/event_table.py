"""A million years with ten million event rows through a tower, against plain pandas.

The job is to read one CSV file and give each year's loss net of the three layers.
Both take each row as an occurrence, so riskproof is told not to look for repeated events.
A whole run, which adds every figure, test and exhibit, is timed beside it.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from harness import Row, best_time, memory_row, scaling_row, show, speed_row, whole_process

import riskproof as rp

YEARS, EVENTS_A_YEAR = 1_000_000, 10
# Retention, limit and premium. Each layer has one reinstatement at 100%.
TOWER = {"first": (20e6, 30e6, 9e6), "second": (50e6, 50e6, 5e6), "third": (100e6, 150e6, 4e6)}


def write_model(folder: Path, years: int) -> Path:
    """The model file, with its events in a CSV file of the same name."""
    random, count = np.random.default_rng(1), years * EVENTS_A_YEAR
    columns = {
        "Year": np.sort(random.integers(1, years + 1, count)),
        "Event": random.permutation(count) + 1,
        "Loss": random.lognormal(14, 1.6, count).round(2),
    }
    pyarrow.csv.write_csv(pa.table(columns), folder / f"{years}.csv")
    events = f'{{ file = "{years}.csv", years = {years}, repeats = "separate" }}'
    text = f'[[coverage]]\nname = "wind"\nevents = {events}\n'
    for name, (retention, limit, premium) in TOWER.items():
        text += (
            f'[[treaty]]\nname = "{name}"\ntype = "excess"\nretention = {retention}\n'
            f"limit = {limit}\npremium = {premium}\nreinstatements = [1]\ninterest = 0\n"
        )
    (folder / f"{years}.toml").write_text(text)
    return folder / f"{years}.toml"


def by_riskproof(model: Path) -> np.ndarray:
    return np.asarray(rp.distribution(model, view="net"))


def by_pandas(model: Path) -> np.ndarray:
    events = pd.read_csv(model.with_suffix(".csv"))
    for name, (retention, limit, _) in TOWER.items():
        events[name] = (events["Loss"] - retention).clip(0, limit)
    annual = events.groupby("Year")[["Loss", *TOWER]].sum()
    ceded = sum(annual[name].clip(upper=2 * limit) for name, (_, limit, _) in TOWER.items())
    return (annual["Loss"] - ceded).reindex(range(1, YEARS + 1), fill_value=0).to_numpy()


def rows() -> Iterator[Row]:
    job = "Tower over 10 million event rows"
    with tempfile.TemporaryDirectory() as folder:
        model, tenth = (write_model(Path(folder), years) for years in (YEARS, YEARS // 10))
        np.testing.assert_allclose(by_riskproof(model), by_pandas(model), rtol=1e-9)
        ours = best_time(lambda: by_riskproof(model), warm=False)
        theirs = best_time(lambda: by_pandas(model), warm=False)
        yield speed_row(job, ours, "pandas", theirs, times=2)
        whole = best_time(lambda: rp.run(model), repeats=3, warm=False)
        yield speed_row(f"{job}, with every figure", whole, "pandas, net loss alone", theirs)
        # Ten times the rows, with room for the noise in two timings.
        yield scaling_row(job, ours, "1 million", best_time(lambda: by_riskproof(tenth)), most=12)
        _, megabytes = whole_process(["-m", "riskproof", "run", model, "--json"])
        yield memory_row(f"{job}, `riskproof run`", megabytes, 2_000)


if __name__ == "__main__":
    show(rows())
