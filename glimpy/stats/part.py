"""One block of rows of a design, and its share of the design's products."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from glimpy.arrays import Floats, Integers
from glimpy.stats.blocks import SLAB_ROWS

_MOST_SLAB_COLUMNS = 64
_PANEL_COLUMNS = 8


class Lookup(NamedTuple):
    dense: Floats
    """The coefficients of the dense columns."""
    tables: list[Floats]
    """For each vector of cells, the coefficient of each cell."""


class Totals(NamedTuple):
    """Sums over rows, for weights w and a vector v."""

    dense: Floats
    """Of w times each pair of dense columns; the last row is of v times each."""
    margins: list[Floats]
    """For each vector of cells, by cell: of w times each dense column, of v, and of w."""
    pairs: list[Floats]
    """For each two vectors of cells, the two-way table of w."""

    def add(self, other: Totals) -> None:
        mine, theirs = ([t.dense, *t.margins, *t.pairs] for t in (self, other))
        for total, more in zip(mine, theirs, strict=True):
            total += more


class Part(NamedTuple):
    block: slice
    dense: Floats
    """The constant and the centred variates, one to a row."""
    cells: list[Integers]
    """Each bundle's cell, and last any eliminated level."""
    sizes: list[int]
    variates: list[Floats | None]
    """What multiplies each of `cells`, if anything."""
    has_constant: bool
    """Whether the first dense column is the constant."""

    def times(self, lookup: Lookup) -> Floats:
        if lookup.dense.any():
            slabs, rest = _slabs(self.dense)
            result = np.concatenate([(lookup.dense @ slabs).ravel(), lookup.dense @ rest])
        else:
            result = np.zeros(self.dense.shape[1])
        for table, cells, variate in zip(lookup.tables, self.cells, self.variates, strict=True):
            result += _scaled(table.take(cells, mode="clip"), variate)
        return result

    def transpose_times(self, vector: Floats) -> tuple[Floats, list[Floats]]:
        """The dense columns' products, and the totals by cell."""
        coded = zip(self.cells, self.sizes, self.variates, strict=True)
        tables = [_tally(cells, _scaled(vector, variate), size) for cells, size, variate in coded]
        return np.einsum("ji,i->j", self.dense, vector), tables

    def totals(self, weights: Floats, vector: Floats) -> Totals:
        weighted = np.empty((len(self.dense) + 1, len(weights)))
        np.multiply(self.dense, weights, out=weighted[:-1])
        weighted[-1] = vector
        pairs, known = self._pair_tables(weights)
        margins = []
        for index, (cells, size) in enumerate(zip(self.cells, self.sizes, strict=True)):
            variate, margin = self.variates[index], np.empty((len(weighted) + 1, size))
            if index not in known:
                known[index] = _tally(cells, _scaled(_scaled(weights, variate), variate), size)
            margin[0] = margin[-1] = known[index]
            for line in range(self.has_constant and variate is None, len(weighted)):
                margin[line] = _tally(cells, _scaled(weighted[line], variate), size)
            margins.append(margin)
        return Totals(_cross(weighted, self.dense), margins, pairs)

    def _pair_tables(self, weights: Floats) -> tuple[list[Floats], dict[int, Floats]]:
        """The two-way tables, and the one-way tables that come cheaply from them."""
        pairs: list[Floats] = []
        margins: dict[int, Floats] = {}
        for first, second in itertools.combinations(range(len(self.cells)), 2):
            height, width = self.sizes[first], self.sizes[second]
            left, right = self.variates[first], self.variates[second]
            cells = self.cells[first] * width
            cells += self.cells[second]
            table = _tally(cells, _scaled(_scaled(weights, left), right), height * width)
            pairs.append(table.reshape(height, width))
            for index, axis in ((first, 1), (second, 0)):
                if left is None and right is None and index not in margins:
                    margins[index] = pairs[-1].sum(axis=axis)
        return pairs, margins


def _scaled(values: Floats, variate: Floats | None) -> Floats:
    return values if variate is None else values * variate


def _tally(cells: Integers, values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(cells, values, size), dtype=float)


def _slabs(lines: Floats) -> tuple[Floats, Floats]:
    """A stack of short pieces of these lines, and what is left over. BLAS keeps those in cache."""
    count = lines.shape[1] // SLAB_ROWS
    whole = lines[:, : count * SLAB_ROWS].reshape(len(lines), count, SLAB_ROWS)
    return whole.transpose(1, 0, 2), lines[:, count * SLAB_ROWS :]


def _cross(left: Floats, right: Floats) -> Floats:
    """left @ right.T, where all but the last row of the result is symmetric."""
    if len(right) > _MOST_SLAB_COLUMNS:
        return left @ right.T
    (left_slabs, left_rest), (right_slabs, right_rest) = _slabs(left), _slabs(right)
    product, size = left_rest @ right_rest.T, len(right)
    for start in range(0, size, _PANEL_COLUMNS):
        panel = slice(start, min(start + _PANEL_COLUMNS, size))
        pieces = left_slabs[:, start:] @ right_slabs[:, panel].transpose(0, 2, 1)
        product[start:, panel] += pieces.sum(axis=0)
        product[panel, panel.stop :] = product[panel.stop : size, panel].T
    return product
