"""The quick way through a long, regular text file: straight from disk to numbers, on all cores.

The file's first rows set each column's type. Any later cell that does not fit gives the file up
to the general reader, so both give the same table.
"""

import codecs
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from riskproof.errors import InputError
from riskproof.files.tables.delimited import HEAD_BYTES, LINE_BYTES, Layout, layout_of, spans_lines
from riskproof.files.tables.grid import (
    TABLE_BYTES,
    TABLE_ROWS,
    Cells,
    Grid,
    as_numpy,
    check_size,
    is_text,
)

_BLOCK_BYTES = 1 << 20
_MOST_THREADS = 8
_INTEGER = re.compile(r"-?(0|[1-9]\d{0,17})")
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def long_file_grid(path: Path, expected: Sequence[str]) -> Grid | None:
    """The file's grid, or None if it is short, or anything about it calls for more care."""
    try:
        size = path.stat().st_size
        if not HEAD_BYTES < size <= TABLE_BYTES:
            return None
        with path.open("rb") as file:
            marked = file.read(HEAD_BYTES)
            head = marked.removeprefix(codecs.BOM_UTF8)
            if not head.isascii() or b"\0" in head or b' "' in head:
                return None
            layout = layout_of(head[: head.rfind(b"\n") + 1], expected)
            file.seek(len(marked) - len(head) + layout.start)
            likely_rows = size * head.count(b"\n") // len(head)
            columns = _columns(file, layout, room=min(likely_rows * 5 // 4, TABLE_ROWS))
    except (InputError, OSError, ValueError, pa.ArrowException):
        return None
    if any(spans_lines(cells) for cells in columns if is_text(cells)):
        return None
    return replace(layout.grid, columns=columns)


def _columns(file: BinaryIO, layout: Layout, room: int) -> list[Cells]:
    delimiter = layout.grid.delimiter
    types = {
        str(at): _type_of([row[at] for row in layout.rows if at < len(row)], delimiter)
        for at in range(len(layout.grid.names))
    }
    reading = pyarrow.csv.ReadOptions(
        column_names=list(types), use_threads=False, block_size=2 * _BLOCK_BYTES
    )
    converting = pyarrow.csv.ConvertOptions(column_types=types, null_values=[""])

    def parse(data: bytes) -> pa.Table:
        quote = '"' if b'"' in data else False
        parsing = pyarrow.csv.ParseOptions(
            delimiter=delimiter, quote_char=quote, ignore_empty_lines=False
        )
        return pyarrow.csv.read_csv(pa.BufferReader(data), reading, parsing, converting)

    columns, rows = [_Column(kind, room) for kind in types.values()], 0
    for block in _blocks(file, parse):
        rows += block.num_rows
        check_size(rows, len(columns))
        for column, cells in zip(columns, block.columns, strict=True):
            column.add(cells)
    return [column.cells() for column in columns]


def _blocks(file: BinaryIO, parse: Callable[[bytes], pa.Table]) -> Iterator[pa.Table]:
    """Whole lines, parsed on threads a few blocks ahead, so that their memory is used again."""
    workers = min(pa.cpu_count(), _MOST_THREADS)
    pending: deque[Future[pa.Table]] = deque()
    with ThreadPoolExecutor(workers) as threads:
        while data := file.read(_BLOCK_BYTES):
            data += file.readline(LINE_BYTES)
            if not data.endswith(b"\n") and file.read(1):
                raise ValueError("a line is too long")
            pending.append(threads.submit(parse, data))
            if len(pending) > 2 * workers:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


class _Column:
    """Gathers numbers in one array, which NumPy can then use as it stands, and the rest apart."""

    def __init__(self, kind: pa.DataType, room: int) -> None:
        self.kind, self.filled = kind, 0
        self.rest: list[Cells] = []
        self.numbers = np.empty(
            0 if kind == pa.string() else room, np.int64 if kind == pa.int64() else np.float64
        )

    def add(self, cells: Cells) -> None:
        end = self.filled + len(cells)
        if self.rest or cells.null_count or end > len(self.numbers):
            self.rest += cells.chunks
        else:
            self.numbers[self.filled : end], self.filled = as_numpy(cells), end

    def cells(self) -> Cells:
        if not self.filled:
            return pa.chunked_array(self.rest, self.kind)
        first = pa.Array.from_buffers(self.kind, self.filled, [None, pa.py_buffer(self.numbers)])
        return pa.chunked_array([first, *self.rest])


def _type_of(cells: Sequence[str], delimiter: str | None) -> pa.DataType:
    if all(map(_INTEGER.fullmatch, cells)):
        return pa.int64()
    shows_point = delimiter == "," or any("." in c and not _THOUSANDS.fullmatch(c) for c in cells)
    return pa.float64() if shows_point and all(map(_DECIMAL.fullmatch, cells)) else pa.string()
