"""Tables of years: a plain one, and Oasis's sample and moment period loss tables."""

import numpy as np

from riskproof.arrays import Array
from riskproof.files.event_request import CATALOGUE_YEARS, EVENT, Selection, key_fault
from riskproof.files.grouping import first_rows, year_order
from riskproof.files.tables.names import counted
from riskproof.model.events import YearTable

# Oasis has both: Period is the simulated year, and Year only dates an event within it.
YEAR = ("Period", "PeriodId", "Year", "YearId", "SimYear", "SimulationYear", "Trial", "TrialId")
_SAMPLE = ("SampleId", "Sample", "sidx")
_WEIGHT = ("PeriodWeight", "YearWeight", "Weight")
# Oasis prints weights to six decimal places.
_WEIGHT_ROUNDING = 5.0001e-7


def year_table(rows: Selection) -> YearTable:
    table, periods = rows.table, rows.request.years
    year_column, event_column = table.require(*YEAR), table.require(*EVENT)
    if periods is None:
        raise key_fault(
            "years", "is missing; give the catalogue's length, for loss-free years have no rows"
        )
    rows.refuse_keys(["secondary_uncertainty"], "a table of years")
    period = _periods(rows, year_column, periods)
    weights = _weights(rows, period, periods)
    sample, samples = _samples(rows)
    if periods * samples > CATALOGUE_YEARS:
        raise key_fault("samples", f"times years is past the limit of {CATALOGUE_YEARS:,}")
    year = rows.of_kept(period if sample is None else period * samples + sample)
    losses = rows.amounts(rows.loss_column)
    year, losses = _by_occurrence(rows, year, rows.of_kept(table.codes(event_column)), losses)
    if table.has("SDLoss") and rows.amounts("SDLoss", blanks=True).any():
        rows.warn(
            "each event is taken at its mean loss, and SDLoss is not used, which understates "
            "the tail. The sample period loss table carries that uncertainty."
        )
    by_year = None if weights is None else np.repeat(weights / samples, samples)
    return YearTable(year, {rows.label: losses}, periods * samples, samples, by_year)


def _by_occurrence(
    rows: Selection, year: Array, event: Array, losses: Array
) -> tuple[Array, Array]:
    """The year and the loss of each occurrence, in year order."""
    order = year_order(year)
    occurrence = rows.occurrences(year, event, order)
    if occurrence is None:
        return year[order], losses[order]
    return year[first_rows(occurrence)], np.bincount(occurrence, losses)


def _periods(rows: Selection, column: str, periods: int) -> Array:
    """Each row's period, from 0."""
    first = 1 if rows.request.first_year is None else rows.request.first_year
    last = first + periods - 1
    written = rows.table.whole_numbers(column)
    low, high = int(written.min()), int(written.max())
    if low < first or high > last:
        fits = high - low < periods and (low == 0 or low > last)
        cure = (
            f"if the years start at {low}, set first_year = {low}"
            if fits
            else "correct it or years"
        )
        rows.table.refuse(
            (written < first) | (written > last),
            column,
            f"is beyond years = {periods}, which run from {first} to {last}; {cure}",
        )
    period = written - first
    # With this many rows, so long a loss-free run at the end does not happen by chance.
    quiet = last - high
    if quiet > periods / 10 and quiet / periods * np.count_nonzero(np.diff(period)) > 20:
        rows.warn(
            f"has no row after year {high:,}, though years = {periods:,}. The rest count as "
            "loss-free. Check years, and that the file is whole."
        )
    return period


def _samples(rows: Selection) -> tuple[Array | None, int]:
    """Each row's sample, from 0, and how many a period has."""
    table, request = rows.table, rows.request
    column = table.find(*_SAMPLE)
    if column is None:
        if request.samples and table.has("SampleType"):
            raise key_fault(
                "samples",
                "does not apply to a table of moments, which lists no samples; remove it, and "
                "for the mean of the samples set sample_type = 2",
            )
        rows.refuse_keys(["samples"], "a table with no SampleId column")
        rows.choose_sample_type()
        return None, 1
    ids = table.whole_numbers(column)
    table.refuse(ids == 0, column, "is no sample, for they count from 1; renumber them")
    wanted = ids == -1 if request.sample_type == 1 else ids > 0
    if not wanted.any():
        cure = "remove sample_type" if request.sample_type == 1 else "set sample_type = 1"
        raise table.fault(f"has no row of the kind asked for; {cure}", column=column)
    rows.keep(wanted)
    left_out = int(np.count_nonzero(~wanted))
    if request.sample_type == 1:
        rows.refuse_keys(["samples"], "sample_type = 1, which reads each event's mean")
        rows.note(f"read the means, whose {column} is -1, and left out {counted(left_out, 'row')}")
        return None, 1
    if left_out:
        rows.note(f"left out {counted(left_out, 'row')} whose {column} is negative: a statistic")
    highest = int(ids.max())
    samples = request.samples or highest
    table.refuse(ids > samples, column, f"is beyond samples = {samples}; correct it or samples")
    if request.samples is None:
        rows.warn(f"samples is not given, so it was taken as the highest {column}, {highest}.")
    elif highest < samples:
        rows.warn(
            f"no {column} is above {highest}, though samples = {samples}. The rest count as "
            "loss-free. Check samples."
        )
    return ids - 1, samples


def _weights(rows: Selection, period: Array, periods: int) -> Array | None:
    """Each period's chance, or None if they are equal. Absent periods share what is left."""
    table = rows.table
    column = table.find(*_WEIGHT)
    if column is None:
        return None
    written = table.numbers(column, minimum=0, maximum=1)
    weights = np.full(periods, np.nan)
    weights[period[::-1]] = written[::-1]
    table.refuse(written != weights[period], column, "differs from its year's first; give it one")
    absent = np.isnan(weights)
    listed = weights[~absent]
    if listed.min() == listed.max() and abs(listed[0] - 1 / periods) <= _WEIGHT_ROUNDING:
        return None
    left, slack = 1 - listed.sum(), len(listed) * _WEIGHT_ROUNDING
    if left < -slack or (left > slack and not absent.any()) or not listed.any():
        raise table.fault(
            f"sums to {listed.sum():.6g} over the years listed, but all the years' weights must "
            "sum to 1; rescale them, or correct years",
            column=column,
        )
    if listed.min() == listed.max():
        rows.warn(
            f"every {column} is {listed[0]:g}, which suggests years = {1 / listed[0]:,.0f}, not "
            f"{periods:,}. The weights were used."
        )
    rows.note(f"years are weighted by {column}; loss-free years have the {max(left, 0):.4g} left")
    weights[absent] = max(left, 0) / max(absent.sum(), 1)
    return weights / weights.sum()
