"""An `empirical` severity whose claims are listed in a table."""

from collections.abc import Mapping
from typing import Any

from riskproof.errors import Fault, InputError
from riskproof.files.sources import Sources
from riskproof.files.tables import TableOptions, read_named_table

LISTED_CLAIMS = 2_000_000


def empirical_severity(given: Mapping[str, Any], sources: Sources) -> dict[str, Any]:
    """The severity's keys, with `values` in place of those that name the table."""
    column = given.get("column", "Loss")
    if "values" in given:
        raise InputError([Fault(("values",), "cannot go with a file; keep one of them")])
    if not isinstance(column, str):
        raise InputError([Fault(("column",), "must be a column's name in quotes")])
    table = read_named_table(given, sources, [column])
    if len(table) > LISTED_CLAIMS:
        raise table.fault(f"has more claims than the limit of {LISTED_CLAIMS:,}; fit a family")
    values = table.numbers(column, minimum=0)
    sources.notes += table.notes
    used = {"file", "column", *TableOptions.model_fields}
    return {key: value for key, value in given.items() if key not in used} | {
        "values": values.tolist()
    }
