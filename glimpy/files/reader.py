"""The one way in for tables: delimited or spaced text, Parquet and Excel workbooks."""

import re

from glimpy.errors import GlimError
from glimpy.files.columns import interpret
from glimpy.files.grid import Grid, Row, grid_of
from glimpy.files.header import SAMPLE_ROWS, Header, find_header, is_empty
from glimpy.files.splitting import SEPARATORS, SPACES, find_separator, lines_of, split_rows
from glimpy.files.table import Column, Reading, ReadOptions, Table, quoted
from glimpy.files.text import GUESSED_CODE_PAGE, decode_as, read_bytes, too_large
from glimpy.files.trimming import data_only

# A smaller file is split in less time than it takes to import Polars.
BULK_BYTES = 200_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_COLUMNS = 20_000


def read_table(path: str, options: ReadOptions | None = None) -> Table:
    """Reads a table, telling its format by its contents."""
    reading = Reading(path, options or ReadOptions())
    _check_options(reading.options)
    try:
        columns = _read_columns(read_bytes(path), reading)
    except MemoryError:
        raise too_large(path) from None
    if not columns:
        raise GlimError(f"'{path}' has no column of numbers or labels")
    return Table(columns, reading.notes, reading.warnings)


def _check_options(options: ReadOptions) -> None:
    separator = options.separator
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise GlimError("the separator must be one character, such as ';', or tab or space")
    if options.decimal not in (None, ".", ","):
        raise GlimError("the decimal mark must be '.' or ','")
    if options.header is not None and options.header < 0:
        raise GlimError("header must be a line number, or 0 if there is no header")


def _read_columns(data: bytes, reading: Reading) -> list[Column]:
    if data.startswith(b"PAR1") and (b"\0" in data or data.endswith(b"PAR1")):
        from glimpy.files.frames import read_parquet

        _refuse_options(reading, "separator", "decimal", "encoding", "header", "sheet")
        return read_parquet(data, reading)
    if data.startswith(_WORKBOOK_MARKS):
        from glimpy.files.workbook import workbook_rows

        _refuse_options(reading, "separator", "encoding")
        reading.line_word = "row"
        rows = workbook_rows(data, reading)
        grid = _grid_below(_header(rows, reading), rows)
    else:
        _refuse_options(reading, "sheet")
        grid = _text_grid(_as_utf8(data, reading), reading)
    return interpret(data_only(grid, reading), reading)


def _refuse_options(reading: Reading, *names: str) -> None:
    for name in names:
        if getattr(reading.options, name) is not None:
            raise GlimError(f"the option {name} does not apply to a file like '{reading.path}'")


def _as_utf8(data: bytes, reading: Reading) -> bytes:
    given = reading.options.encoding
    is_plain = data.isascii() and b"\0" not in data and b"\x1a" not in data[-3:]
    if is_plain and given is None and len(data) >= BULK_BYTES:
        return data
    text, encoding = decode_as(data, reading.path, given)
    if given is None and encoding == GUESSED_CODE_PAGE:
        _remark_on_guess(text, reading)
    elif encoding != "utf-8":
        reading.notes.append(f"the text is {encoding}")
    return text.encode(errors="replace")


def _remark_on_guess(text: str, reading: Reading) -> None:
    """Western words have an accented letter here and there; other scripts come out as runs."""
    garbled = re.search(r"[^\0-\x7f]{3,}|\ufffd|[a-z][\xa1-\xb1\xb3\xb6-\xbf][a-z]", text)
    found = garbled or re.search(r"[^\0-\x7f]", text)
    start = found.start() if found else 0
    before = re.split(r'[\s,;|"]', text[max(0, start - 20) : start])[-1]
    word = before + re.split(r'[\r\n\t,;|"]', text[start : start + 20])[0]
    (reading.warnings if garbled else reading.notes).append(
        f"the text is not UTF-8 and is taken as {GUESSED_CODE_PAGE}, giving {quoted(word)}; "
        "if that is wrong, give an option such as (encoding='cp1250')"
    )


def _text_grid(data: bytes, reading: Reading) -> Grid:
    first_line = reading.options.header or 1
    is_large = len(data) >= BULK_BYTES
    lines = lines_of((_first_lines(data, first_line + SAMPLE_ROWS) if is_large else data).decode())
    reading.separator = reading.options.separator or find_separator(lines[first_line - 1 :])
    if reading.separator in SEPARATORS and reading.separator != ",":
        reading.notes.append(f"fields are separated by {SEPARATORS[reading.separator]}")
    if is_large and (grid := _bulk_grid(data, lines, reading)):
        return grid
    rows = split_rows(lines_of(data.decode()) if is_large else lines, reading)
    return _grid_below(_header(rows, reading), rows)


def _first_lines(data: bytes, count: int) -> bytes:
    end = 0
    while count and end < len(data):
        end = data.find(b"\n", end) + 1 or len(data)
        count -= 1
    return data[:end]


def _bulk_grid(data: bytes, lines: list[str], reading: Reading) -> Grid | None:
    separator = reading.separator or SPACES
    if separator == SPACES or not separator.isascii() or any(x.endswith("\r") for x in lines):
        return None
    from glimpy.files.bulk import bulk_grid

    # The remarks count only if this way succeeds.
    trial = Reading(reading.path, reading.options)
    trial.separator = separator
    try:
        rows = split_rows(lines, trial)
        header = _header(rows, trial)
    except GlimError:
        return None
    sample = [row for row in rows if row.line >= header.data_line and not is_empty(row)]
    if not sample:
        return None
    if grid := bulk_grid(data, header._replace(data_line=sample[0].line), sample, trial):
        reading.notes += trial.notes
        reading.warnings += trial.warnings
    return grid


def _header(rows: list[Row], reading: Reading) -> Header:
    header = find_header(rows, reading)
    if len(header.cells) > _MOST_COLUMNS:
        raise GlimError(f"'{reading.path}' has more than {_MOST_COLUMNS} columns")
    return header


def _grid_below(header: Header, rows: list[Row]) -> Grid:
    body = [row for row in rows if row.line >= header.data_line and not is_empty(row)]
    return grid_of(header.cells, body)
