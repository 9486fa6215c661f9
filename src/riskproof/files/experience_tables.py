"""A claims listing, from a file that a model names or from a frame."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from riskproof.errors import Fault, InputError
from riskproof.files.sources import Sources
from riskproof.model.losses import DecimalYears, Losses
from riskproof.model.spec import shown

if TYPE_CHECKING:
    from riskproof.files.tables import UserTable

DEFAULT_COLUMN = "Loss"


def with_listed_losses(experience: Any, sources: Sources) -> Any:
    """A model file's `experience`, with any listing that it names read."""
    if not isinstance(experience, dict):
        return experience
    read = dict(experience)
    for key in ("losses", "loss_ratios"):
        if isinstance(given := experience.get(key), dict) and "file" in given:
            try:
                read[key] = _named_listing(given, sources)
            except InputError as error:
                raise error.within(key) from None
    return read


def _named_listing(given: Mapping[str, Any], sources: Sources) -> Losses:
    from riskproof.files.tables import read_named_table

    table = read_named_table(given, sources, expected=(column_of(given),))
    losses = listed_losses(table, given)
    sources.notes += table.notes
    return losses


def column_of(given: Mapping[str, Any]) -> str:
    column = given.get("column", DEFAULT_COLUMN)
    if not isinstance(column, str):
        raise InputError([Fault(("column",), f"must be a name in quotes, not {shown(column)}")])
    return column


def listed_losses(table: "UserTable", given: Mapping[str, Any]) -> Losses:
    """The losses, with the columns that `column`, `limit` and `date` name."""
    from riskproof.files.tables import TableOptions

    of_table = {"file", "column", *TableOptions.model_fields}
    keys = {key: value for key, value in given.items() if key not in of_table}
    if "values" in keys:
        raise InputError([Fault(("values",), "cannot go with a file; keep one of them")])
    if isinstance(keys.get("limit"), str):
        keys["limit"] = table.numbers(keys["limit"], blanks=True)
    if isinstance(keys.get("date"), str):
        keys["date"] = DecimalYears(table.dates(keys["date"]).tolist())
    keys["values"] = table.numbers(column_of(given), blanks=True)
    return Losses(**keys)
