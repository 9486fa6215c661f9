"""A primary insurer's rate indication, with the cost of its reinsurance (Huls)."""

from typing import Annotated, Any, Final, Literal

from pydantic import PlainValidator

from riskproof.model.numbers import Amount, Name, Positive, Range
from riskproof.model.ratemaking.base import Itemised, Section
from riskproof.model.spec import Complaints

MODEL: Final = "model"


def _provision(value: Any) -> Any:
    try:
        return MODEL if isinstance(value, str) and value == MODEL else Range(0)(value)
    except ValueError as error:
        raise ValueError(f'{error}; or write "{MODEL}" for the modelled loss') from None


Provision = Annotated[Amount | Literal["model"], PlainValidator(_provision)]


class Indication(Section):
    """The average premium that meets losses, expenses and the cost of reinsurance.

    `losses`, `fixed_expense` and `current_premium` are for one policy, which has
    `units_per_policy` of exposure. `catastrophe` provisions are for one unit, and "model" stands
    for the model's gross loss. `reinsurance_premium` and `expected_recovery` are for the whole
    `exposure`; left out, they come from the treaties over the model's total or one `coverage`.
    """

    KIND = "indication"

    current_premium: Positive | None = None
    losses: Itemised[Amount] | None = None
    catastrophe: Itemised[Provision] | None = None
    units_per_policy: Positive = 1.0
    fixed_expense: Amount = 0.0
    variable_load: Annotated[float, Range(-1, 1, below_high=True, fraction=True)]
    coverage: Name | None = None
    reinsurance_premium: Amount | None = None
    expected_recovery: Amount | None = None
    exposure: Positive | None = None

    def faults(self) -> Complaints:
        if self.losses is None and self.catastrophe is None:
            yield "losses", "is missing; give the expected loss of a policy, before reinsurance"
        if list((self.catastrophe or {}).values()).count(MODEL) > 1:
            yield "catastrophe", "has the modelled loss twice; keep one"

    @property
    def has_modelled_loss(self) -> bool:
        return MODEL in (self.catastrophe or {}).values()
