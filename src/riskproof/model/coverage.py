"""A coverage: a source of loss, and the policy terms that turn it into the gross loss."""

import math
from collections.abc import Mapping
from typing import Any

from riskproof import limits
from riskproof.arrays import Value
from riskproof.model.events import Events
from riskproof.model.experience import Experience
from riskproof.model.family import Family, below
from riskproof.model.frequencies import AnyFrequency, Binomial, FixedCount
from riskproof.model.numbers import Amount, Growth, Limit, Name, Positive
from riskproof.model.severities import AnySeverity, Severity
from riskproof.model.spec import Complaints, Spec


class Coverage(Spec):
    """`exposure` independent units with one source of loss.

    The source is `frequency` and `severity` per unit, an `annual_loss`, a table of `events`, or
    the `rating` of that name in the model's ratemaking sections.
    """

    name: Name
    exposure: Positive = 1.0
    frequency: AnyFrequency | None = None
    severity: AnySeverity | None = None
    annual_loss: AnySeverity | None = None
    events: Events | None = None
    rating: Name | None = None
    experience: Experience | None = None
    inflation: Growth = 0.0
    deductible: Amount = 0.0
    franchise: Amount = 0.0
    limit: Limit = math.inf
    aggregate_deductible: Amount = 0.0
    aggregate_limit: Limit = math.inf

    @classmethod
    def key_faults(cls, given: Mapping[str, Any]) -> Complaints:
        claims = [key for key in ("frequency", "severity") if key in given]
        sources = claims[:1] + [key for key in ("annual_loss", "events", "rating") if key in given]
        if not sources:
            yield "", "has no source of loss; give frequency and severity, annual_loss or events"
        elif len(sources) > 1:
            yield ", ".join(sources), "a coverage has one source of loss; remove the others"
        elif len(claims) == 1:
            yield ({"frequency", "severity"} - {*claims}).pop(), f"is missing; {claims[0]} needs it"
        if "experience" in given and ("events" in given or "rating" in given):
            yield "experience", "fits only frequency, severity or annual_loss; remove it"

    def faults(self) -> Complaints:
        if self.deductible and self.franchise:
            yield "franchise", "cannot go with a deductible; keep one of them"
        yield from self._exposure_faults()
        if self.experience is not None:
            yield from self.experience.fit_faults(self.families())
            return
        for key, family in self.families().items():
            if family.missing():
                cure = family.forms_in_words() or "every parameter"
                yield key, f"lacks {', '.join(family.missing())}; give {cure}, or add experience"

    def _exposure_faults(self) -> Complaints:
        if self.annual_loss is not None and self.exposure != 1:
            yield (
                "exposure",
                "does not apply to an annual_loss, which is the whole year's; for independent "
                'units give frequency = { family = "fixed", count = 1 } and a severity',
            )
        if isinstance(self.frequency, Binomial | FixedCount) and self.exposure % 1:
            yield "exposure", f"must be whole for a {self.frequency.family} frequency; round it"
        if (
            self.events
            and self.events.modelled_exposure
            and "exposure" not in self.model_fields_set
        ):
            yield "exposure", "is missing; losses scale by exposure over modelled_exposure"
        per_unit = self.frequency.per_unit() if self.frequency else None
        if isinstance(per_unit, float | int) and per_unit * self.exposure > limits.CLAIMS_A_YEAR:
            yield (
                "frequency",
                f"gives {per_unit * self.exposure:.3g} claims a year, past the limit of "
                f"{limits.CLAIMS_A_YEAR:,.0f}; check the exposure, or give an annual_loss",
            )

    @property
    def size(self) -> Severity | None:
        """The ground-up size of one occurrence, for a coverage with no table of events."""
        return self.severity or self.annual_loss

    @property
    def scale(self) -> float:
        """What each ground-up loss is multiplied by, before the policy's terms."""
        modelled = self.events.modelled_exposure if self.events else None
        return (1 + self.inflation) * (self.exposure / modelled if modelled else 1.0)

    def families(self) -> dict[str, Family]:
        found = {key: getattr(self, key) for key in ("frequency", "severity", "annual_loss")}
        return {key: family for key, family in found.items() if family is not None}

    @property
    def is_uncertain(self) -> bool:
        """Whether any parameter has a prior or is to be fitted."""
        return self.experience is not None or any(f.priors() for f in self.families().values())

    def with_values(self, values: Mapping[str, Value]) -> "Coverage":
        """An unchecked copy with parameters set, by paths such as `frequency.rate`."""
        families = {key: f.with_values(below(key, values)) for key, f in self.families().items()}
        return self.model_copy(update={**families, "experience": None})
