"""Delimited text as a grid: through Polars where it is regular, else record by record."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.errors import InputError
from tasks.reading.formats import limits
from tasks.reading.formats.content import Content
from tasks.reading.formats.encoding import as_utf8, wide_encoding
from tasks.reading.formats.grid import Grid, Rows, line_numbers
from tasks.reading.notes import Notes, placed, within
from tasks.reading.words.text import tidy

Offsets = NDArray[np.int64]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SNIFFED_LINES = 25
_CHUNK_BYTES = 2**24
_BATCH_ROWS = 100_000
_QUOTED = re.compile(rb'"[^"\n]*"')


def delimited_grid(content: Content, place: str, encoding: str | None, notes: Notes) -> Grid:
    in_pieces = content.is_large and not wide_encoding(content.start)
    first = as_utf8(next(content.records()) if in_pieces else content.whole(), encoding, notes)
    edges = _line_edges(first)
    # The last lines too, as the first may all be notes.
    top = min(_SNIFFED_LINES, len(edges) - 1)
    bottom = max(top, len(edges) - 1 - _SNIFFED_LINES)
    separator = _separator(first[: edges[top]] + first[edges[bottom] :])
    notes.decide("format", f"text separated by {_SEPARATORS.get(separator, 'spaces')}")

    def later() -> Iterator[Grid]:
        done = len(edges) - 1
        for data in islice(content.records(), 1, None):
            if not data.strip():
                done += data.count(b"\n")
                continue
            with placed(within(place, f"counting from line {done + 1:,}")):
                data = as_utf8(data, encoding, notes)
                own = _line_edges(data)
            yield _grid(data, own, separator, place, done)
            done += len(own) - 1

    return replace(_grid(first, edges, separator, place, 0), later=later if in_pieces else None)


def _grid(data: bytes, edges: Offsets, separator: str, place: str, lines_above: int) -> Grid:
    """The grid of UTF-8 text whose lines end in a line feed."""
    if separator == " ":
        data, separator = _spaces_to_tabs(data), "\t"
        edges = _line_edges(data)

    def head(count: int) -> Rows:
        rows = [row for _, row in islice(_records(data, edges, separator), count)]
        if max(map(len, rows)) > limits.MAX_COLUMNS:
            raise InputError(
                f"it has more columns than the limit of {limits.MAX_COLUMNS:,}. "
                "Split it, or write it with one row per quote."
            )
        return [list(map(tidy, row)) for row in rows]

    def body(start: int, columns: Sequence[int]) -> pl.DataFrame:
        cells = _regular_body(data, edges, separator, start, columns)
        if cells is None:
            cells = _irregular_body(islice(_records(data, edges, separator), start, None), columns)
        return cells.with_columns(pl.col("line") + lines_above) if lines_above else cells

    return Grid(head, body, place, separator=separator, unterminated=not data.endswith(b"\n"))


def _line_edges(data: bytes) -> Offsets:
    """Where each line starts, and then where the last one ends."""
    ends = [np.flatnonzero(found) + offset + 1 for offset, found in _matches(data, "\n")]
    last = [] if data.endswith(b"\n") else [np.array([len(data)])]
    edges = np.concatenate([np.array([0]), *ends, *last])
    lengths = np.diff(edges)
    if lengths.max() > limits.MAX_LINE_BYTES:
        raise InputError(
            f"line {lengths.argmax() + 1:,} is longer than the limit of "
            f"{limits.in_words(limits.MAX_LINE_BYTES)}. Check that the file has one row per line."
        )
    return edges


def _matches(data: bytes, character: str) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Chunk by chunk: its offset, and which of its bytes are `character`."""
    codes = np.frombuffer(data, np.uint8)
    for offset in range(0, len(codes), _CHUNK_BYTES):
        yield offset, codes[offset : offset + _CHUNK_BYTES] == ord(character)


def _count_before(data: bytes, character: str, offsets: Offsets) -> Offsets:
    """How often `character` comes before each offset, counted 64 bytes at a time."""
    chunks = [np.packbits(found, bitorder="little") for _, found in _matches(data, character)]
    padding = np.zeros(8 - sum(map(len, chunks)) % 8, np.uint8)
    words = np.concatenate([*chunks, padding]).view("<u8")
    through = np.cumsum(np.bitwise_count(words), dtype=np.int64)
    word, bit = np.divmod(offsets, 64)
    return through[word] - np.bitwise_count(words[word] >> bit.astype(np.uint64))


def _separator(sample: bytes) -> str:
    """The separator that cuts the most lines into the same number of fields."""
    if declared := re.match(rb'"?sep=([\t;|,])', sample, re.IGNORECASE):
        return declared[1].decode()
    present = [mark for mark in _SEPARATORS if mark.encode() in sample]
    unquoted = _QUOTED.sub(b"", sample)
    if len(present) > 1 or any(mark.encode() in unquoted for mark in present):
        sample = unquoted
    lines = [line for line in sample.split(b"\n") if line.strip()]

    def evenness(mark: str) -> tuple[int, int]:
        counts = Counter(line.count(mark.encode()) for line in lines)
        return max(((rows, count) for count, rows in counts.items() if count), default=(0, 0))

    best = max(present, key=evenness, default=" ")
    rare = evenness(best)[0] < 2 < evenness(" ")[0]
    return " " if rare else best


def _spaces_to_tabs(data: bytes) -> bytes:
    trimmed = re.sub(rb"(?m)^ +| +$", b"", data)
    return re.sub(rb'("[^"\n]*")| +', lambda match: match[1] or b"\t", trimmed)


def _records(data: bytes, edges: Offsets, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line it starts on. A stray quote spoils only its own line."""
    done, total = 0, len(edges) - 1
    while done < total:
        first = done
        lines = (data[edges[i] : edges[i + 1]].decode() for i in range(first, total))
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for record in reader:
                yield done + 1, record
                done = first + reader.line_num
        except csv.Error:
            line = data[edges[done] : edges[done + 1]].decode().rstrip("\n")
            done += 1
            yield done, _loose_fields(line, separator)


def _loose_fields(line: str, separator: str) -> list[str]:
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)
    if line.count('"') % 2:
        # The quote that was never closed stays, so that half a number is not taken for a whole.
        fields[-1] = '"' + fields[-1]
    return fields


def _regular_body(
    data: bytes, edges: Offsets, separator: str, start: int, columns: Sequence[int]
) -> pl.DataFrame | None:
    """The body if each line is one record with orderly quotes, else None."""
    top = list(islice(_records(data, edges, separator), start + 1))
    if top[-1][0] != start + 1 or f'{separator} "'.encode() in data[: 2**14]:
        return None
    fields = _field_counts(data, edges[start:], separator, usual=len(top[-1][1]))
    if fields is None:
        return None
    try:
        cells = pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            skip_lines=start,
            schema={str(column): pl.String for column in range(max(columns) + 1)},
            columns=list(columns),
            truncate_ragged_lines=True,
            extra_columns="ignore",
            missing_columns="insert",
        )
    except pl.exceptions.PolarsError:
        return None
    if cells.height != len(fields):
        return None
    lines = line_numbers(start + 1, cells.height).alias("line")
    return cells.hstack([lines, pl.Series("fields", fields)])


def _field_counts(data: bytes, edges: Offsets, separator: str, usual: int) -> Offsets | None:
    """Each line's count of fields. Polars would let a row with a stray separator slip sideways."""
    fields = np.diff(_count_before(data, separator, edges)) + 1
    # Separators within quotes were counted too, so read the odd lines properly. So too the last
    # line, which may have been cut short within quotes.
    for row in [*np.flatnonzero(fields != usual).tolist(), len(fields) - 1]:
        line = data[edges[row] : edges[row + 1]]
        if b'"' in line:
            try:
                fields[row] = len(
                    next(csv.reader([line.decode()], delimiter=separator, strict=True))
                )
            except csv.Error:
                return None
    return fields


def _irregular_body(
    records: Iterator[tuple[int, list[str]]], columns: Sequence[int]
) -> pl.DataFrame:
    schema = {str(column): pl.String() for column in columns}
    types = pl.Schema({**schema, "line": pl.Int64(), "fields": pl.Int64()})
    batches = [pl.DataFrame(schema=types)]
    while batch := list(islice(records, _BATCH_ROWS)):
        cells = [[row[c] if c < len(row) else None for _, row in batch] for c in columns]
        lines, fields = [line for line, _ in batch], [len(row) for _, row in batch]
        batches.append(pl.DataFrame([*cells, lines, fields], types, orient="col"))
    return pl.concat(batches)
