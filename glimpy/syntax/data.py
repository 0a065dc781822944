"""Reads the values after `$read`, or in a `$dinput` file. Bulk numbers bypass the grammar."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from glimpy.arrays import Floats
from glimpy.errors import GlimError
from glimpy.syntax.nodes import Fields, Mark

MAX_FORMAT_FIELDS = 100_000
_NUMBER = r"[-+−–]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+−–]?[0-9]+)?"
_PLAIN_SPELLING = str.maketrans("−–dD", "--ee")
_MISSING = ("NA", "*")


class Values(NamedTuple):
    numbers: Floats
    # Offsets in the text: of each remark, of each blank field, and of the first line not read.
    remarks: list[int]
    blanks: list[int]
    end: int


def read_free(text: str, per_unit: int, enough: float = math.inf) -> Values:
    """Values apart by spaces or commas, up to the end of the line that gives `enough`."""
    numbers = _only_numbers(text)
    if numbers is not None and len(numbers) <= enough:
        return Values(numbers, [], [], len(text))
    found: list[float] = []
    remarks = []
    words = re.compile(r"[^\s,]+")
    for start, end in _lines(text):
        units_before = len(found) // per_unit
        for word in words.finditer(text, start, end):
            value = _number(word.group(), word.start())
            if value is not None:
                found.append(value)
            elif word.group()[0].isalpha() and len(found) // per_unit > units_before:
                remarks.append(word.start())
                break
            else:
                raise GlimError(f"'{word.group()[:30]}' is not a number", word.start())
        if len(found) >= enough:
            return Values(np.array(found), remarks, [], end + 1)
    return Values(np.array(found), remarks, [], len(text))


def _only_numbers(text: str) -> Floats | None:
    """The quick way, for text that holds nothing but numbers and missing values."""
    spaced = text.replace("\n", " ").replace(",", " ").replace("\t", " ")
    others = spaced.encode(errors="replace").translate(None, b"0123456789.eE+- ")
    if others.translate(None, b"NA*dD") or not spaced.strip():
        return None
    if others:
        spaced = re.sub(r"(?<!\S)(NA|\*)(?!\S)", "nan", spaced).translate(_PLAIN_SPELLING)
    try:
        numbers = np.loadtxt([spaced], ndmin=1)
    except ValueError:
        return None
    return None if np.isinf(numbers).any() or "NAN" in spaced else numbers


def _number(word: str, offset: int) -> float | None:
    if word.upper() in _MISSING:
        return math.nan
    if not re.fullmatch(_NUMBER, word):
        return None
    value = float(word.translate(_PLAIN_SPELLING))
    if math.isinf(value):
        raise GlimError(f"{word[:30]} is too large a number", offset)
    return value


def _lines(text: str) -> Iterator[tuple[int, int]]:
    return (line.span() for line in re.finditer(r"(?m)^.*$", text))


def descriptors(fields: Fields | Mark) -> tuple[str, ...]:
    """A format with repeats written out: "f5.2" is a value, "x" a column and "/" a line."""
    if isinstance(fields, Mark):
        descriptor = fields.text.lstrip("0123456789")
        repeat = int(fields.text.removesuffix(descriptor)[:9] or 1)
        if not re.fullmatch(r"[x/]|[fieg]0*[1-9][0-9]{0,2}(\.[0-9]{1,2})?", descriptor):
            raise GlimError(
                "a field must be 1 to 999 columns wide, with under 100 decimals", fields
            )
        parts: tuple[str, ...] = (descriptor,)
    else:
        repeat, parts = fields.repeat, ()
        for part in fields.parts:
            parts += descriptors(part)
            _check_format_size(len(parts))
    _check_format_size(len(parts) * repeat)
    return parts * repeat


def _check_format_size(size: int) -> None:
    if size > MAX_FORMAT_FIELDS:
        raise GlimError(f"a format may have at most {MAX_FORMAT_FIELDS:,} fields")


def read_fixed(text: str, layout: Sequence[str], per_unit: int, enough: float = math.inf) -> Values:
    """Values in fixed columns. Each unit starts a line, unless the format holds several units."""
    fields = sum(descriptor not in "x/" for descriptor in layout)
    per_record = fields if fields % per_unit == 0 else per_unit
    found: list[float] = []
    blanks: list[int] = []
    lines = _lines(text)
    for start, end in lines:
        if not text[start:end].strip():
            continue
        record_start = len(found)
        for descriptor in cycle((*layout, "/")):
            taken = len(found) - record_start
            if descriptor == "/":
                if taken == per_record or (following := next(lines, None)) is None:
                    break
                start, end = following
            elif descriptor == "x":
                start += 1
            elif taken == per_record or (
                taken % per_unit == 0 < taken and not text[start:end].strip()
            ):
                break
            else:
                width, _, decimals = descriptor[1:].partition(".")
                field = text[start : min(start + int(width), end)].strip()
                if not field:
                    blanks.append(min(start, end))
                found.append(_field_value(field, int(decimals or 0), start))
                start += int(width)
        if len(found) >= enough:
            return Values(np.array(found), [], blanks, end + 1)
    return Values(np.array(found), [], blanks, len(text))


def _field_value(field: str, decimals: int, offset: int) -> float:
    """As in Fortran, a blank field is 0 and the decimals apply only where no point is written."""
    value = _number(field or "0", offset)
    if value is None:
        raise GlimError(
            f"'{field[:30]}' is not a number; does the $format fit the columns?", offset
        )
    return value if "." in field else value / 10**decimals
