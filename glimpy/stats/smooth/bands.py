"""Matrices whose rows each have a few adjacent entries, so that products take linear time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glimpy.arrays import Floats, Integers
from glimpy.stats.design import Design
from glimpy.stats.part import Part


class Band(NamedTuple):
    first: Integers
    """The column of each row's first entry."""
    entries: Floats
    """Line k holds each row's entry in column `first` + k."""
    width: int

    def within(self, rows: Integers | slice) -> Band:
        return Band(self.first[rows], self.entries[:, rows], self.width)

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

    def gram(self, weights: Floats) -> Floats:
        """B'WB."""
        gram, starts = np.zeros((self.width,) * 2), np.arange(self.width - len(self.entries) + 1)
        for i, line in enumerate(self.entries):
            weighted = line * weights
            for j in range(i, len(self.entries)):
                sums = np.bincount(self.first, weighted * self.entries[j], len(starts))
                gram[starts + i, starts + j] += sums
                gram[starts + j, starts + i] = gram[starts + i, starts + j]
        return gram

    def cross(self, weights: Floats, other: Band) -> Floats:
        """B'W times another."""
        size, cells = self.width * other.width, self.first * other.width + other.first
        table = np.zeros(size)
        for i, line in enumerate(self.entries):
            weighted = line * weights
            for j, other_line in enumerate(other.entries):
                shift = i * other.width + j
                table[shift:] += np.bincount(cells, weighted * other_line, size - shift)
        return table.reshape(self.width, other.width)


def term_bands(design: Design) -> list[Band]:
    """The listed columns, term by term: a term has at most one entry in a row."""
    spans = [layout.span for layout in design.basis.layouts if len(layout.cells)]

    def squeeze(part: Part) -> list[tuple[Integers, Floats]]:
        matrix = design.matrix(part)
        return [((matrix[:, s] != 0).argmax(axis=1), matrix[:, s].sum(axis=1)) for s in spans]

    bands = []
    for span, *blocks in zip(spans, *design.map(squeeze, dense=True), strict=True):
        first, entries = (np.concatenate(pieces) for pieces in zip(*blocks, strict=True))
        bands.append(Band(first, entries[None], span.stop - span.start))
    return bands
