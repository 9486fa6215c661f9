"""Coverages whose frequency and severity come from a ratemaking section."""

from riskproof.model.model import Model


def with_rated_coverages(model: Model) -> Model:
    return model
