"""Summaries of a variate within cells. A weight counts as that many copies of its unit."""

from __future__ import annotations

import numpy as np

from glimpy.arrays import Floats, Integers

# Of a cell's weight: how near a share must come to the end of a unit to count as being on it.
_ROUNDING = 1e-12


class Cells:
    """Units sorted into `count` cells, each unit with a positive weight.

    A statistic that a cell has too few units for is NaN there.
    """

    def __init__(self, cells: Integers, count: int, weights: Floats) -> None:
        self._cells, self._count, self._weights = cells, count, weights
        self.weight = self.total(np.ones(len(cells)))

    def total(self, y: Floats) -> Floats:
        return np.bincount(self._cells, self._weights * y, self._count).astype(float)

    @np.errstate(all="ignore")
    def mean(self, y: Floats) -> Floats:
        rough = self.total(y) / self.weight
        # A second pass recovers what rounding took from the first.
        correction = self.total(y - rough[self._cells]) / self.weight
        return np.where(np.isfinite(correction), rough + correction, rough)

    @np.errstate(all="ignore")
    def variance(self, y: Floats) -> Floats:
        squares = self.total((y - self.mean(y)[self._cells]) ** 2)
        return np.where(self.weight > 1 + _ROUNDING, squares / (self.weight - 1), np.nan)

    def deviation(self, y: Floats) -> Floats:
        return np.sqrt(self.variance(y))

    def smallest(self, y: Floats) -> Floats:
        least = np.full(self._count, np.inf)
        np.minimum.at(least, self._cells, y)
        return np.where(self.weight > 0, least, np.nan)

    def largest(self, y: Floats) -> Floats:
        return -self.smallest(-y)

    def percentile(self, y: Floats, percent: float) -> Floats:
        """The value with this share of the weight below it; between two values, their average."""
        reach, nudge = self.weight * percent / 100, self.weight * _ROUNDING
        below, above = self._at_weights(y, reach - nudge, reach + nudge)
        return below / 2 + above / 2

    def interpolated(self, y: Floats, percent: float) -> Floats:
        """The percentile on straight lines between the ordered values, from 0 to 100."""
        position = np.maximum(self.weight - 1, 0) * percent / 100
        whole = np.floor(position)
        below, above = self._at_weights(y, whole + 0.5, whole + 1.5)
        return below + (position - whole) * (above - below)

    def _at_weights(self, y: Floats, *reaches: Floats) -> list[Floats]:
        """For each cell, the value at which its ordered units' weights add up to a reach."""
        order = np.lexsort((y, self._cells))
        cells, ordered = self._cells[order], np.append(y[order], np.nan)
        sizes = np.bincount(cells, minlength=self._count)
        starts = sizes.cumsum() - sizes
        running = _running_totals(self._weights[order], np.arange(len(y)) - starts[cells])
        found = []
        for reach in reaches:
            short = np.bincount(cells[running < reach[cells]], minlength=self._count)
            found.append(ordered[np.where(sizes > 0, starts + np.minimum(short, sizes - 1), -1)])
        return found


def _running_totals(weights: Floats, places: Integers) -> Floats:
    """Cumulative sums that start again wherever the place is 0.

    Doubling the span keeps one cell's large weights from swamping the next cell's small ones.
    """
    if (weights == 1).all():
        return places.astype(float) + 1
    totals, span = weights.copy(), 1
    while span <= places.max():
        totals[span:] += np.where(places[span:] >= span, totals[:-span], 0.0)
        span *= 2
    return totals
