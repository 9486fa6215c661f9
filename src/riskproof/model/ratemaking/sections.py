"""The ratemaking sections of a model."""

from collections.abc import Sequence

from riskproof.model.coverage import Coverage
from riskproof.model.spec import Complaints, Spec
from riskproof.model.treaties import Treaty


class RatemakingSections(Spec):
    def ratemaking_faults(
        self, coverages: Sequence[Coverage], treaties: Sequence[Treaty]
    ) -> Complaints:
        yield from ()
