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
# A trend's keys may stand beside the listing, as `reported` does, or inside it.
_TREND_KEYS = ("trend", "trend_to", "date", "year")


def with_listed_losses(experience: Any, sources: Sources) -> Any:
    """A model file's `experience`, with any listing that it names read."""
    if not isinstance(experience, dict):
        return experience
    read = dict(experience)
    for key in ("losses", "loss_ratios"):
        if isinstance(given := experience.get(key), dict) and "file" in given:
            beside = {k: read.pop(k) for k in _TREND_KEYS if k in read and k not in given}
            try:
                read[key] = _named_listing(given | beside, sources)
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
    """The losses, with the columns that `column`, `limit`, and `date` or `year` name."""
    from riskproof.files.tables import TableOptions

    of_table = {"file", "column", *TableOptions.model_fields}
    keys = {key: value for key, value in given.items() if key not in of_table}
    if "values" in keys:
        raise InputError([Fault(("values",), "cannot go with a file; keep one of them")])
    if isinstance(keys.get("limit"), str):
        keys["limit"] = table.numbers(keys["limit"], blanks=True)
    undated = "trend" in keys and "date" not in keys and "year" not in keys
    if undated and (dates := table.find("Date", "Year")):
        keys["date"] = dates
        table.note(f"its losses are trended from the column {shown(dates)}")
    for key in ("date", "year"):
        if isinstance(keys.get(key), str):
            keys[key] = DecimalYears(table.dates(keys[key]).tolist())
    keys["values"] = table.numbers(column_of(given), blanks=True)
    return Losses(**keys)
