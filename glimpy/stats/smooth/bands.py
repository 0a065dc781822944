"""Matrices whose rows each have a few adjacent entries, so that products take linear time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glimpy.arrays import Floats, Integers


class Band(NamedTuple):
    first: Integers
    """The column of each row's first entry."""
    entries: Floats
    """Line k holds each row's entry in column `first` + k."""
    width: int

    def within(self, rows: slice) -> Band:
        return Band(self.first[rows].astype(np.intp), self.entries[:, rows], self.width)

    def times(self, coefficients: Floats) -> Floats:
        """Bc, for a vector or a matrix."""
        total = np.zeros((len(self.first), *coefficients.shape[1:]))
        for k, line in enumerate(self.entries):
            total += (coefficients[k:].take(self.first, axis=0).T * line).T
        return total

    def transpose_times(self, vector: Floats) -> Floats:
        total = np.zeros(self.width)
        for k, line in enumerate(self.entries):
            total[k:] += np.bincount(self.first, line * vector, self.width - k)
        return total

    def upper_gram(self, weights: Floats) -> Floats:
        """The upper triangle of B'WB."""
        width, starts = self.width, self.width - len(self.entries) + 1
        flat = np.zeros(width * width)
        for i, line in enumerate(self.entries):
            weighted = line * weights
            for j in range(i, len(self.entries)):
                diagonal = flat[i * width + j :: width + 1]
                diagonal[:starts] += np.bincount(self.first, weighted * self.entries[j], starts)
        return flat.reshape(width, width)

    def add_rows(self, table: Floats, rows: Integers, span: slice, weights: Floats) -> None:
        """Add each weighted row to the `span` of its own row of a contiguous table."""
        places, flat = rows * table.shape[1] + self.first, table.reshape(-1)
        for shift, line in enumerate(self.entries, span.start):
            np.add.at(flat[shift:], places, line * weights)
