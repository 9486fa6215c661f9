"""Grouping millions of rows by whole-number keys."""

import numpy as np

from riskproof.arrays import Array

# Rows are compared a cache-sized block at a time, with up to this many neighbours each.
_BLOCK = 2**15
_NEIGHBOURS = 100


def paired(major: Array, minor: Array) -> Array:
    """One whole number for each pair, in the order of `major`."""
    low, high = int(minor.min()), int(minor.max())
    if (max(int(major.max()), -int(major.min())) + 1) * (high - low + 1) >= 2**62:
        return paired(numbered(major), numbered(minor))
    return major * (high - low + 1) + (minor - low)


def numbered(keys: Array) -> Array:
    """Each row's place among the distinct keys."""
    order = keys.argsort(kind="stable")
    numbers = np.zeros(len(keys), np.int64)
    numbers[order[1:]] = (keys[order[1:]] != keys[order[:-1]]).cumsum()
    return numbers


def first_rows(numbers: Array) -> Array:
    """The first row that has each number."""
    first = np.full(numbers.max() + 1, len(numbers))
    np.minimum.at(first, numbers, np.arange(len(numbers)))
    return first


def earlier_repeats(keys: Array) -> Array:
    """For each row, how many earlier rows have its key."""
    order, places = keys.argsort(kind="stable"), np.arange(len(keys))
    starts = np.append(True, np.diff(keys[order]) != 0)
    counts = np.empty(len(keys), np.int64)
    counts[order] = places - np.maximum.accumulate(places * starts)
    return counts


def year_order(year: Array) -> Array | slice:
    """The rows by rising year, in linear time: a sparse matrix is built by a counting sort."""
    if (year[1:] >= year[:-1]).all():
        return slice(None)
    from scipy.sparse import csc_array

    count = len(year)
    by_row = (np.ones(count, bool), year, np.arange(count + 1))
    order: Array = csc_array(by_row, shape=(int(year.max()) + 1, count)).tocsr().indices
    return order


def first_repeat(year: Array, event: Array) -> int | None:
    """The first row whose event has an earlier row in its year. The rows are in year order."""
    cuts = np.unique(year.searchsorted(year[::_BLOCK])).tolist()
    for start, end in zip(cuts, [*cuts[1:], None], strict=True):
        block = year[start:end], event[start:end]
        if _block_repeats(*block):
            return start + int(np.flatnonzero(earlier_repeats(paired(*block)))[0])
    return None


def _block_repeats(year: Array, event: Array) -> bool:
    if not (year[_NEIGHBOURS:] == year[:-_NEIGHBOURS]).any():
        # A year's rows are few, so comparing neighbours is far quicker than sorting.
        years, mixed = year.astype(np.int32), (event + year * 0x9E3779B1).astype(np.int32)
        for gap in range(1, _NEIGHBOURS + 1):
            if gap % 4 == 0 and not (years[gap:] == years[:-gap]).any():
                return False
            if (mixed[gap:] == mixed[:-gap]).any():
                break
    ordered = np.sort(paired(year, event))
    return bool((ordered[1:] == ordered[:-1]).any())
