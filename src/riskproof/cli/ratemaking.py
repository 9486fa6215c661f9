"""`riskproof ratemaking`."""

from riskproof.api import ratemaking as api
from riskproof.cli import options
from riskproof.cli.output import print_result, progress_bar


def ratemaking(
    model: options.ModelFile,
    as_json: options.AsJson = False,
    engine: options.EngineChoice = options.Engine.auto,
    accuracy: options.Accuracy = None,
    years: options.Years = None,
    seed: options.Seed = None,
    posterior: options.PosteriorFile = None,
) -> None:
    """Print just the rating, funding and indication exhibits."""
    with progress_bar() as progress:
        result = api.ratemaking(
            model, engine=engine.value, accuracy=accuracy, years=years, seed=seed,
            posterior=posterior, progress=progress,
        )  # fmt: skip
    print_result(result, as_json)
