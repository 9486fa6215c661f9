"""A coverage's own history, from which its parameters are fitted."""

from riskproof.model.family import Family
from riskproof.model.numbers import Amount
from riskproof.model.spec import Complaints, Spec


class Experience(Spec):
    exposures: tuple[Amount, ...] = ()
    counts: tuple[Amount, ...] = ()

    def fit_faults(self, families: dict[str, Family]) -> Complaints:
        """What stops this experience from fitting a coverage's families, given by their keys."""
        yield from ()
