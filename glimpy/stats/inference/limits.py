"""Confidence limits for the parameters of a fit."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from glimpy.arrays import Floats
from glimpy.errors import GlimError
from glimpy.stats.fit import Fit
from glimpy.stats.inference.ratio import divisor, drop_between

_MOST_DOUBLINGS = 12
_MOST_REFINEMENTS = 60
_PRECISION = 1e-6


def wald_limits(estimates: Floats, errors: Floats, quantile: float) -> tuple[Floats, Floats]:
    return estimates - quantile * errors, estimates + quantile * errors


def profile_limits(fit: Fit, quantile: float) -> tuple[Floats, Floats]:
    """Where the root of the likelihood-ratio statistic reaches `quantile`; infinite if never."""
    fit.refit(fit.fitted)  # A model that cannot be refitted says so here, before faults are caught.
    limits = np.zeros((2, len(fit.parameters)))
    for index, parameter in enumerate(fit.parameters):
        if not parameter.aliased:
            limits[:, index] = [_profile_limit(fit, index, way, quantile) for way in (-1, 1)]
    return limits[0], limits[1]


def _profile_limit(fit: Fit, index: int, way: int, quantile: float) -> float:
    estimate, error, scale = float(fit.estimates[index]), fit.standard_errors[index], divisor(fit)
    if math.isinf(estimate) and way * estimate > 0:
        return estimate
    if not math.isfinite(estimate) or not scale > 0:
        return math.nan

    def excess(distance: float) -> float:
        try:
            drop = drop_between(fit.refit_with(index, estimate + way * distance), fit)
        except GlimError:
            return math.inf  # No valid model has this value.
        return math.sqrt(max(drop, 0) / scale) - quantile if not math.isnan(drop) else math.inf

    # Under separation the standard error is huge and says nothing of where the limit lies.
    size = abs(estimate) + 1
    is_a_guide = 0 < error < (100 * size if fit.warnings else math.inf)
    return estimate + way * _crossing(excess, quantile * error if is_a_guide else size, -quantile)


def _crossing(excess: Callable[[float], float], step: float, at_zero: float) -> float:
    """The distance at which an increasing function passes 0, by bracketing and false position."""
    near, below, far = 0.0, at_zero, step
    for _ in range(_MOST_DOUBLINGS):
        above = excess(far)
        if above >= 0:
            break
        near, below, far = far, above, 2 * far
    else:
        return math.inf
    for attempt in range(_MOST_REFINEMENTS):
        # False position is quick, as the function is nearly straight; halving guards it.
        share = below / (below - above) if math.isfinite(above) and attempt % 3 < 2 else 0.5
        middle = near + share * (far - near)
        value = excess(middle)
        if abs(value) < _PRECISION:
            return middle
        if value < 0:
            near, below = middle, value
        else:
            far, above = middle, value
        if far - near < 1e-9 * far:
            break
    return near
