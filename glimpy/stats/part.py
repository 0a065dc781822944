"""One block of rows of a design, and its share of the design's products."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from glimpy.arrays import Floats, Integers

_SLAB_ROWS = 256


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

    def times(self, lookup: Lookup) -> Floats:
        result = np.einsum("j,ji->i", lookup.dense, self.dense)
        for table, cells, variate in zip(lookup.tables, self.cells, self.variates, strict=True):
            result += _scaled(table.take(cells, mode="wrap"), variate)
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
        coded = list(zip(self.cells, self.sizes, self.variates, strict=True))
        margins = []
        for cells, size, variate in coded:
            lines = [*weighted, _scaled(weights, variate)]
            margins.append(np.array([_tally(cells, _scaled(x, variate), size) for x in lines]))
        pairs = []
        for (rows, height, left), (columns, width, right) in itertools.combinations(coded, 2):
            values = _scaled(_scaled(weights, left), right)
            table = _tally(rows * width + columns, values, height * width)
            pairs.append(table.reshape(height, width))
        return Totals(_cross(weighted, self.dense), margins, pairs)


def _scaled(values: Floats, variate: Floats | None) -> Floats:
    return values if variate is None else values * variate


def _tally(cells: Integers, values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(cells, values, size), dtype=float)


def _cross(left: Floats, right: Floats) -> Floats:
    """left @ right.T. In slabs, BLAS stays in cache and starts no threads to compete with ours."""
    slabs = left.shape[1] // _SLAB_ROWS if len(left) <= 64 else 0
    end = slabs * _SLAB_ROWS
    stacked = [side[:, :end].reshape(len(side), slabs, _SLAB_ROWS) for side in (left, right)]
    whole = (stacked[0].transpose(1, 0, 2) @ stacked[1].transpose(1, 2, 0)).sum(axis=0)
    return whole + left[:, end:] @ right[:, end:].T
