"""The quota share of examples/thin_experience.toml, which the studies here vary."""

from pathlib import Path

import riskproof as rp

MODEL = rp.load(Path(__file__).resolve().parent.parent / "examples" / "thin_experience.toml")
(BOOK,), (TREATY,) = MODEL.coverages, MODEL.treaties
HEADINGS = f"{'Rate':>7} {'Its CV':>7} {'ERD at it':>10} {'Predictive':>11} {'Error':>7}  ERD test"


def outcome(**changes: object) -> str:
    """A row under `HEADINGS`, for the book with some of its keys changed."""
    model = MODEL.replace(coverages=[BOOK.replace(**changes)])
    posterior = rp.fit(model, draws=250)
    process, predictive = (
        rp.erd(rp.distribution(model, "qs", basis=basis, posterior=posterior), TREATY)
        for basis in ("process", "predictive")
    )
    rates, margin = posterior.draws["book.frequency.rate"], predictive - model.thresholds.erd
    verdict = (
        "undecided" if abs(margin) <= 3 * predictive.error else "passes" if margin > 0 else "fails"
    )
    return (
        f"{rates.mean():7.4f} {rates.std() / rates.mean():7.1%} {process:10.3%} "
        f"{predictive:11.3%} {predictive.error:7.3%}  {verdict}"
    )


if __name__ == "__main__":
    print(HEADINGS, outcome(), sep="\n")
