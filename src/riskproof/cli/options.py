"""The arguments and options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Engine(StrEnum):
    auto = "auto"
    exact = "exact"
    simulation = "simulation"


ModelFile = Annotated[Path, Argument(metavar="MODEL", help="The model file, in TOML.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
EngineChoice = Annotated[
    Engine,
    Option(help="auto takes a closed form, else FFT, else simulation; exact never simulates."),
]
Accuracy = Annotated[float | None, Option(help="The FFT's aim on ratios.  [default: 1e-6]")]
Years = Annotated[
    int | None, Option(help="Years to simulate.  [default: until every verdict is decided]")
]
Seed = Annotated[int | None, Option(help="The random seed.  [default: 1]")]
Workers = Annotated[int | None, Option(help="Threads to simulate on.  [default: every core]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Simulate on the Dask cluster at this address.")
]
PosteriorFile = Annotated[
    Path | None,
    Option(
        "--posterior", metavar="FILE", help="A posterior that `fit` saved, in place of a new fit."
    ),
]
