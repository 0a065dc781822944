"""Vectors side by side, one unit to a line."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from glimpy.arrays import Floats
from glimpy.report.layout import table
from glimpy.report.numbers import fixed, significant
from glimpy.workspace.values import Vector

_MOST_EXTRA_DECIMALS = 3


def listing(
    vectors: Sequence[tuple[str, Vector]], figures: int, first: int = 1, last: int | None = None
) -> list[str]:
    """Units `first` to `last` under their titles. A short vector leaves its column blank."""
    columns = [
        [title, *cells(vector, slice(first - 1, last), figures)] for title, vector in vectors
    ]
    height = max(map(len, columns))
    units = ["", *map(str, range(first, first + height - 1))]
    padded = [column + [""] * (height - len(column)) for column in columns]
    return table(zip(units, *padded, strict=True), widths=[6] + [11] * len(columns))


def cells(vector: Vector, units: slice, figures: int) -> list[str]:
    """A factor's levels by their labels, or a variate's values with their points in line."""
    assert vector.values is not None
    values = vector.values[units]
    if not vector.levels:
        return aligned(values, figures)
    return [
        vector.level_name(int(value))
        if 1 <= value <= vector.levels and value == int(value)
        else significant(value, figures)
        for value in values.tolist()
    ]


def aligned(values: Floats, figures: int) -> list[str]:
    """Values to one number of decimals, unless their sizes are too far apart for that."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    exponents = (
        [math.floor(math.log10(size)) for size in (sizes.min(), sizes.max())]
        if len(sizes)
        else [0, 0]
    )
    if exponents[1] - exponents[0] > _MOST_EXTRA_DECIMALS + figures or not -5 < exponents[1] < 9:
        return [significant(value, figures) for value in values.tolist()]
    smallest = max(exponents[0], exponents[1] - _MOST_EXTRA_DECIMALS)
    decimals = max(figures - 1 - (exponents[1] if (sizes % 1 == 0).all() else smallest), 0)
    point = "" if decimals else "."
    return [
        fixed(value, decimals) + point if math.isfinite(value) else significant(value)
        for value in values.tolist()
    ]
