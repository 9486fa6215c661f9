"""A claims listing that a model file names."""

from typing import Any

from riskproof.files.sources import Sources


def with_listed_losses(experience: Any, sources: Sources) -> Any:
    return experience
