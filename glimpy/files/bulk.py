"""Splits a large delimited file with Polars, giving the grid that the line-by-line way gives."""

import re

import numpy as np
import polars as pl

from glimpy.arrays import Integers
from glimpy.files.columns import FEW_VALUES
from glimpy.files.frames import POLARS_FAILURES, distinct_strings
from glimpy.files.grid import Cells, Grid, Row
from glimpy.files.header import Header
from glimpy.files.labels import trimmed
from glimpy.files.names import legal_name
from glimpy.files.numerals import PLAIN, is_missing_number, numeral
from glimpy.files.table import Reading

_WHOLE = "whole numbers"
_WHOLE_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})")
# Polars reads these differently: a line end or a loose quote inside a field, or a ruled line.
_IRREGULAR = re.compile(r'[\r\n]|^\s+"|^\s*(?:```|:?[-=]{3})')


def bulk_grid(data: bytes, header: Header, sample: list[Row], reading: Reading) -> Grid | None:
    """The rows of UTF-8 `data` below its header, or None if they are too irregular for Polars."""
    separator = reading.separator or ""
    styles = [_style(place, header, sample, reading) for place in range(len(header.cells))]
    frame = _split(data, header, sample, styles, separator)
    if frame is None:
        return None
    columns = [_cells(series, style) for series, style in zip(frame, styles, strict=True)]
    if any(_IRREGULAR.search(word) for cells in columns for word in cells.words):
        return None
    widths = np.full(frame.height, frame.width)
    # Polars pads a short row in silence, which shows only as a gap in the last column.
    if frame[:, -1].has_nulls() and frame.width > 1:
        widths = _fields_per_line(data, separator)[header.data_line - 1 :]
        if len(widths) != frame.height:
            return None
        for cells in columns:
            if any(inside := [word.count(separator) for word in cells.words]):
                widths -= np.array(inside)[cells.codes]
    columns = [cells._replace(words=list(map(trimmed, cells.words))) for cells in columns]
    return Grid(header.cells, columns, header.data_line + np.arange(frame.height), widths)


def _style(place: int, header: Header, sample: list[Row], reading: Reading) -> str | None:
    """The decimal mark of a column of many plain numbers, `_WHOLE`, or None for any other."""
    if reading.options.text and legal_name(header.cells[place]) not in _other_names(
        header, reading
    ):
        return None
    texts = {row.cells[place] for row in sample if place < len(row.cells)}
    texts = {text for text in texts if not is_missing_number(text)}
    if len(texts) <= FEW_VALUES:
        return None
    if all(map(_WHOLE_NUMBER.fullmatch, texts)):
        return _WHOLE
    for mark, other in (".,", ",."):
        plain = all(other not in t and PLAIN.fullmatch(t.replace(mark, ".")) for t in texts)
        if plain and reading.options.decimal != other:
            numerals = filter(None, map(numeral, texts))
            if any(found.value(other) is None for found in numerals):
                return mark
            if mark == "." and reading.separator == "," and any("." in text for text in texts):
                return mark
    return None


def _other_names(header: Header, reading: Reading) -> set[str]:
    """The names that the `text` option surely does not mean."""
    names = [legal_name(cell) for cell in header.cells]
    wanted = {legal_name(name) for name in reading.options.text}
    return set(names) - wanted if wanted <= set(names) else set()


def _split(
    data: bytes, header: Header, sample: list[Row], styles: list[str | None], separator: str
) -> pl.DataFrame | None:
    """Has Polars parse the numbers as it splits or, if a word stops that, only split."""
    types = {".": pl.Float64, _WHOLE: pl.Int64}
    gappy = {p for row in sample for p, cell in enumerate(row.cells) if cell[:1] in ("N", "n")}
    hopeful = [
        pl.String if p in gappy else types.get(s or "", pl.String) for p, s in enumerate(styles)
    ]
    for dtypes in dict.fromkeys([tuple(hopeful), (pl.String,) * len(styles)]):
        try:
            frame = pl.read_csv(
                data,
                has_header=False,
                separator=separator,
                skip_lines=header.data_line - 1,
                schema={str(place): dtype for place, dtype in enumerate(dtypes)},
            )
        except POLARS_FAILURES:
            continue
        if all(series.is_finite().all() for series in frame if series.dtype == pl.Float64):
            return frame
    return None


def _cells(series: pl.Series, style: str | None) -> Cells:
    if style is None:
        return Cells(*_words(series))
    mark = None if style == _WHOLE else style
    if series.dtype != pl.String:
        parsed = series.cast(pl.Float64).to_numpy(writable=True)
        return Cells([""], np.zeros(len(series), np.int8), parsed, mark)
    text = series.str.strip_chars(" ")
    if style == ",":
        text = text.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    numbers = text.cast(pl.Int64 if style == _WHOLE else pl.Float64, strict=False).cast(pl.Float64)
    is_number = numbers.is_finite().fill_null(False)
    parsed = np.where(is_number.to_numpy(), numbers.to_numpy(), np.nan)
    return Cells(*_words(series.set(is_number, None)), parsed, mark)


def _words(series: pl.Series) -> tuple[list[str], Integers]:
    words, codes = distinct_strings(series)
    return [word or "" for word in words], codes


def _fields_per_line(data: bytes, separator: str) -> Integers:
    characters = np.frombuffer(data, np.uint8)
    ends = np.append(np.flatnonzero(characters[:-1] == ord("\n")), len(data))
    separators = np.flatnonzero(characters == ord(separator))
    return np.diff(np.searchsorted(separators, ends), prepend=0) + 1
