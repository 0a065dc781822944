"""The penalised least squares equations of a model with smooth terms.

Coefficients stand in this order: the listed columns of the unpenalised design (the smooths'
straight lines, then the parameters), each curve's shapes, and any eliminated levels.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from glimpy.arrays import Flags, Floats
from glimpy.stats.design import Products
from glimpy.stats.problem import Problem
from glimpy.stats.smooth.bands import Band, term_bands
from glimpy.stats.smooth.splines import Curve
from glimpy.stats.solver import Objective
from glimpy.stats.squares import inverse_root, per_level


def spans_after(start: int, widths: Iterable[int]) -> list[slice]:
    ends = itertools.accumulate(widths, initial=start)
    return [slice(*pair) for pair in itertools.pairwise(ends)]


class Sums(NamedTuple):
    """X'WX and X'v for the coefficients before the levels, with the levels' means taken out."""

    gram: Floats
    score: Floats
    level_weights: Floats
    level_steps: Floats
    level_means: Floats
    """Of the listed columns and the B-splines."""


class Step(NamedTuple):
    change: Floats
    gain: float
    """The fall in penalised deviance that the quadratic approximation promises."""
    root: Floats
    """root @ root.T is (X'WX + S)⁻¹; rows not solved for are 0."""
    sums: Sums


class System:
    def __init__(self, problem: Problem, kept: Flags, curves: Sequence[Curve]) -> None:
        self.problem, self.kept, self.curves = problem, kept, curves
        self.width = len(kept)
        self.spans = spans_after(self.width, (len(curve.roughness) for curve in curves))
        self.spline_spans = spans_after(self.width, (curve.spline.width for curve in curves))
        self.size = self.spans[-1].stop
        self._terms = term_bands(problem.design)

    def with_flat_curves(self, coefficients: Floats) -> Floats:
        """All the coefficients, from those of the unpenalised design."""
        return np.insert(coefficients, self.width, np.zeros(self.size - self.width))

    def on_splines(self, coefficients: Floats) -> Floats:
        """Along the first axis, with B-splines in place of shapes and without the levels."""
        curves = zip(self.curves, self.spans, strict=True)
        splines = (curve.shapes @ coefficients[span] for curve, span in curves)
        return np.concatenate([coefficients[: self.width], *splines])

    def _on_shapes(self, sums: Floats) -> Floats:
        curves = zip(self.curves, self.spline_spans, strict=True)
        return np.concatenate([sums[: self.width], *(c.shapes.T @ sums[s] for c, s in curves)])

    def linear(self, coefficients: Floats) -> Floats:
        """The linear predictor, without the offset."""
        unpenalised = np.concatenate([coefficients[: self.width], coefficients[self.size :]])
        linear = self.problem.design.times(unpenalised)
        for curve, span in zip(self.curves, self.spans, strict=True):
            linear += curve.band.times(curve.shapes @ coefficients[span])
        return linear

    def ridge(self, penalties: Sequence[float]) -> Floats:
        """The diagonal of S; infinite for a coefficient that is not to move."""
        curves = zip(self.curves, penalties, strict=True)
        shapes = (penalty * curve.roughness for curve, penalty in curves)
        return np.concatenate([np.where(self.kept, 0.0, math.inf), *shapes])

    def penalty(self, coefficients: Floats, ridge: Floats) -> float:
        moving = np.isfinite(ridge)
        return float(ridge[moving] @ coefficients[: self.size][moving] ** 2)

    def sums(self, weights: Floats, scores: Floats) -> Sums:
        raw = self._products(weights, scores)
        gram, score = raw.gram, raw.score
        means = per_level(raw.level_cross, raw.level_weights)
        if len(means):
            gram, score = gram - raw.level_cross.T @ means, score - raw.level_scores @ means
        gram, score = self._on_shapes(self._on_shapes(gram).T), self._on_shapes(score)
        steps = per_level(raw.level_scores, raw.level_weights)
        return Sums(gram, score, raw.level_weights, steps, means)

    def _products(self, weights: Floats, scores: Floats) -> Products:
        """For the listed columns and the B-splines."""
        design, width, size = self.problem.design, self.width, self.spline_spans[-1].stop
        listed = design.products(weights, scores)
        gram, score = np.zeros((size, size)), np.zeros(size)
        cross = np.zeros((len(listed.level_weights), size))
        gram[:width, :width], score[:width] = listed.gram, listed.score
        earlier = list(
            zip(self._terms, spans_after(0, (t.width for t in self._terms)), strict=True)
        )
        for curve, span in zip(self.curves, self.spline_spans, strict=True):
            band = curve.band
            gram[span, span], score[span] = band.gram(weights), band.transpose_times(scores)
            for other, other_span in earlier:
                gram[span, other_span] = band.cross(weights, other)
                gram[other_span, span] = gram[span, other_span].T
            earlier.append((band, span))
            if design.strata is not None:
                levels = Band(design.strata.astype(np.intp), np.ones((1, design.count)), len(cross))
                cross[:, :width], cross[:, span] = listed.level_cross, levels.cross(weights, band)
        return listed._replace(gram=gram, score=score, level_cross=cross)


class Point:
    """An objective at some coefficients. What it holds serves for any lambda."""

    def __init__(self, system: System, objective: Objective, coefficients: Floats) -> None:
        self.system, self.objective, self.coefficients = system, objective, coefficients
        self.linear = system.linear(coefficients)
        deviance, self.weights, self.scores = objective(slice(None), self.linear)
        self.deviance = deviance if math.isfinite(deviance) else math.inf

    @property
    def eta(self) -> Floats:
        return self.system.problem.eta(slice(None), self.linear)

    @cached_property
    def noise(self) -> float:
        """The deviance that rounding errors in the means would leave in a perfect fit."""
        size = np.abs(self.linear) + np.abs(self.eta) + (not self.system.problem.link.exponent)
        return float((np.abs(self.weights) * np.square(2e-15 * size)).sum())

    @cached_property
    def sums(self) -> Sums:
        return self.system.sums(self.weights, self.scores)

    def step(self, ridge: Floats) -> Step | None:
        """The Newton step, unless X'WX + S is not positive definite."""
        sums, moving = self.sums, np.flatnonzero(np.isfinite(ridge))
        matrix = sums.gram[moving][:, moving]
        matrix[np.diag_indices(len(moving))] += ridge[moving]
        factor = inverse_root(matrix)
        if factor is None or (sums.level_weights < 0).any():
            return None
        root = np.zeros((len(ridge), len(moving)))
        root[moving] = factor
        effects = (sums.score[moving] - ridge[moving] * self.coefficients[moving]) @ factor
        change = root @ effects
        levels = sums.level_steps - sums.level_means @ self.system.on_splines(change)
        gain = float(effects @ effects + sums.level_weights @ sums.level_steps**2)
        return Step(np.append(change, levels), gain, root, sums) if math.isfinite(gain) else None
