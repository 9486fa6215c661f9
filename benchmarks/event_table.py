"""A million years with ten million event rows through a tower, against plain pandas.

Both sides start from one CSV file, and their answers are compared before they are timed. The
model has only the keys that a user must give, so riskproof also checks every cell and looks for
repeated events. From version 3.1 pandas too reads on every core. There are two jobs:

- Each year's loss net of the three layers: a read, a clip and a groupby.
- A whole run. pandas adds the run's main figures: mean, SD, EAD ratio, VaR and TVaR of each view,
  each layer's premium and ERD, and the gross exceedance curves. The run's net curves, other tests
  and sampling errors are left out of the pandas side.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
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
LEVELS = (0.9, 0.99)
RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1_000, 5_000, 10_000)

# By metric, subject, view and level.
Figures = dict[tuple[str, str, str, float | None], float]


def write_model(folder: Path, years: int) -> Path:
    """The model file, with its events in a CSV file of the same name."""
    random, count = np.random.default_rng(1), years * EVENTS_A_YEAR
    columns = {
        "Year": np.sort(random.integers(1, years + 1, count)),
        "Event": random.permutation(count) + 1,
        "Loss": random.lognormal(14, 1.6, count).round(2),
    }
    pyarrow.csv.write_csv(pa.table(columns), folder / f"{years}.csv")
    events = f'{{ file = "{years}.csv", years = {years} }}'
    text = f'levels = {list(LEVELS)}\n[[coverage]]\nname = "wind"\nevents = {events}\n'
    for name, (retention, limit, premium) in TOWER.items():
        text += (
            f'[[treaty]]\nname = "{name}"\ntype = "excess"\nretention = {retention}\n'
            f"limit = {limit}\npremium = {premium}\nreinstatements = [1]\ninterest = 0\n"
        )
    (folder / f"{years}.toml").write_text(text)
    return folder / f"{years}.toml"


def net_by_riskproof(model: Path) -> np.ndarray:
    return np.asarray(rp.distribution(model, view="net"))


def years_by_pandas(events: pd.DataFrame) -> pd.DataFrame:
    """Each year's gross loss, each layer's recovery, and the net loss."""
    for name, (retention, limit, _) in TOWER.items():
        events[name] = (events["Loss"] - retention).clip(0, limit)
    years = events.groupby("Year")[["Loss", *TOWER]].sum()
    for name, (_, limit, _) in TOWER.items():
        years[name] = years[name].clip(upper=2 * limit)
    years["net"] = years["Loss"] - sum(years[name] for name in TOWER)
    return years.reindex(range(1, YEARS + 1), fill_value=0)


def net_by_pandas(model: Path) -> np.ndarray:
    return years_by_pandas(pd.read_csv(model.with_suffix(".csv")))["net"].to_numpy()


def figures_by_pandas(model: Path) -> Figures:
    events = pd.read_csv(model.with_suffix(".csv"))
    years, figures = years_by_pandas(events), Figures()
    views = {("total", "gross"): years["Loss"], ("total", "net"): years["net"]}
    for view, loss in (views | {(name, "ceded"): years[name] for name in TOWER}).items():
        mean = figures["mean", *view, None] = loss.mean()
        figures["sd", *view, None] = loss.std(ddof=0)
        figures["ead_ratio", *view, None] = (loss - mean).clip(lower=0).mean() / mean
        for level, var in loss.quantile(LEVELS, interpolation="lower").items():
            figures["var", *view, level] = var
            figures["tvar", *view, level] = var + (loss - var).clip(lower=0).mean() / (1 - level)
    for name, (_, limit, deposit) in TOWER.items():
        premium = deposit * (1 + years[name].clip(upper=limit) / limit)
        figures["expected_premium", name, "ceded", None] = premium.mean()
        deficit = (years[name] - premium).clip(lower=0).mean()
        figures["erd", name, "ceded", None] = deficit / premium.mean()
    for curve, loss in (("aep", years["Loss"]), ("oep", events.groupby("Year")["Loss"].max())):
        ordered = np.sort(loss)
        for period in RETURN_PERIODS:
            figures[curve, "total", "gross", 1 - 1 / period] = ordered[-(YEARS // period)]
    return figures


def check_agreement(model: Path) -> None:
    np.testing.assert_allclose(net_by_riskproof(model), net_by_pandas(model), rtol=1e-9)
    result = rp.run(model)
    for (metric, subject, view, level), theirs in figures_by_pandas(model).items():
        ours = result.figure(metric, subject, view=view, level=level)
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, err_msg=f"{metric} of {subject}")


def rows() -> Iterator[Row]:
    job = "Tower over 10 million event rows"
    with tempfile.TemporaryDirectory() as folder:
        model, tenth = (write_model(Path(folder), years) for years in (YEARS, YEARS // 10))
        check_agreement(model)
        sides = (net_by_riskproof, net_by_pandas, rp.run, figures_by_pandas)
        works = [*(partial(side, model) for side in sides), partial(rp.run, tenth)]
        # They take turns, so that a busy spell on the machine does not fall on one side alone.
        rounds = [[best_time(work, repeats=1, warm=False) for work in works] for _ in range(5)]
        net, plain, whole, with_figures, small = np.min(rounds, axis=0).tolist()
        yield speed_row(f"{job}, each year's net loss", net, "pandas", plain, times=2)
        job += ", whole run"
        yield speed_row(job, whole, "pandas with the main figures", with_figures, times=2)
        yield speed_row(job, whole, "pandas, net loss alone", plain)
        # Ten times the rows, with room for the noise in two timings.
        yield scaling_row(job, whole, "1 million", small, most=12)
        _, megabytes = whole_process(["-m", "riskproof", "run", model, "--json"])
        yield memory_row(job, megabytes, 2_000)


if __name__ == "__main__":
    show(rows())
