"""A catastrophe model's table as a coverage's `events`."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

from riskproof.errors import InputError
from riskproof.files.event_request import EventRequest, Selection
from riskproof.files.rate_tables import RATE, rate_table
from riskproof.files.sources import Sources
from riskproof.files.tables import UserTable, read_named_table
from riskproof.files.year_tables import YEAR, year_table
from riskproof.model.events import Events, Reading


def events_of(table: UserTable, request: EventRequest, source: Hashable) -> Events:
    """Coverages whose tables have one `source` share their events once they are in a model."""
    rows = Selection(table, request)
    if not table.find(*YEAR, *RATE):
        table.require(*(("Year", "Period") if request.years else ("Rate", "Year", "Period")))
    has_years = table.find(*YEAR) and (request.years or not table.find(*RATE))
    events = year_table(rows) if has_years else rate_table(rows)
    notes, warnings = (*table.notes, *rows.notes), tuple(rows.warnings)
    return Events(
        table=replace(events, reading=Reading(table.name, (source, table.sheet), notes, warnings)),
        column=rows.label,
        modelled_exposure=request.modelled_exposure,
    )


def events_reader(sources: Sources) -> Callable[[Any], Events]:
    """Reads each `events` table of a model file. A file is parsed once, however many name it."""
    parsed: dict[Hashable, UserTable] = {}

    def read(given: Any) -> Events:
        if not isinstance(given, Mapping):
            raise InputError('must be a table such as { file = "events.csv", years = 10_000 }')
        request = EventRequest(**{key: value for key, value in given.items() if key != "file"})
        path = sources.path(given.get("file"))
        key = (path, request.options)
        if key not in parsed or not parsed[key].find(*request.expected_columns):
            parsed[key] = read_named_table(given, sources, request.expected_columns)
        events = events_of(parsed[key], request, path.resolve())
        sources.notes += events.table.reading.notes
        return events

    return read
