"""The quick way through a long, regular text file: straight from disk to numbers, on all cores.

The file's first rows set each column's type. Any later cell that does not fit gives the file up
to the general reader, so both give the same table.
"""

import codecs
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from riskproof.errors import InputError
from riskproof.files.tables.delimited import HEAD_BYTES, Layout, layout_of, spans_lines
from riskproof.files.tables.grid import TABLE_BYTES, Grid, check_size, is_text

_BLOCK_BYTES = 1 << 22
_INTEGER = re.compile(r"-?(0|[1-9]\d{0,17})")
_DECIMAL = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def long_file_grid(path: Path, expected: Sequence[str]) -> Grid | None:
    """The file's grid, or None if it is short, or anything about it calls for more care."""
    try:
        size = path.stat().st_size
        if not HEAD_BYTES < size <= TABLE_BYTES:
            return None
        with pa.OSFile(str(path)) as file:
            marked = file.read(HEAD_BYTES + 1)
            head = marked.removeprefix(codecs.BOM_UTF8)
            if not head.isascii() or b"\0" in head or b' "' in head:
                return None
            layout = layout_of(head[: head.rfind(b"\n") + 1], expected)
            check_size(size * head.count(b"\n") // len(head), len(layout.grid.names))
            file.seek(len(marked) - len(head) + layout.start)
            table = _typed_table(file, layout)
        check_size(table.num_rows, table.num_columns)
    except (InputError, OSError, ValueError, pa.ArrowException):
        return None
    if any(spans_lines(cells) for cells in table.columns if is_text(cells)):
        return None
    return replace(layout.grid, columns=table.columns)


def _typed_table(file: pa.NativeFile, layout: Layout) -> pa.Table:
    delimiter = layout.grid.delimiter
    types = {
        str(at): _type_of([row[at] for row in layout.rows if at < len(row)], delimiter)
        for at in range(len(layout.grid.names))
    }
    return pyarrow.csv.read_csv(
        file,
        pyarrow.csv.ReadOptions(column_names=list(types), block_size=_BLOCK_BYTES),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=types, null_values=[""]),
    )


def _type_of(cells: Sequence[str], delimiter: str | None) -> pa.DataType:
    if all(map(_INTEGER.fullmatch, cells)):
        return pa.int64()
    shows_point = delimiter == "," or any("." in c and not _THOUSANDS.fullmatch(c) for c in cells)
    return pa.float64() if shows_point and all(map(_DECIMAL.fullmatch, cells)) else pa.string()
