"""The extent of an axis, and round numbers to mark on it."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from glimpy.arrays import Floats
from glimpy.report.pictures.description import Axis, Layer, Panel

# Values that agree to this many figures are drawn as one.
_RESOLUTION = 1e-12
_EXTREME_EXPONENT = 100


def extent(arrays: Iterable[Floats], axis: Axis) -> tuple[float, float]:
    """The lowest and highest value to show, which always differ."""
    if axis.limits:
        return axis.limits
    if axis.categories:
        return 0.5, len(axis.categories) + 0.5
    low, high = math.inf, -math.inf
    for values in arrays:
        shown = np.isfinite(values) & (values > 0) if axis.is_log else np.isfinite(values)
        low = float(values.min(where=shown, initial=low))
        high = float(values.max(where=shown, initial=high))
    if low > high:
        low = high = 1.0
    if high - low > _RESOLUTION * abs(high):
        return low, high
    margin = abs(high) / 10 or 1.0
    return low - margin, min(high + margin, float(np.finfo(float).max))


def x_extent(panel: Panel) -> tuple[float, float]:
    layers = [layer for layer in panel.layers if layer.kind != "across"]
    edges = [
        layer.x + side * bar_width(layer) / 2
        for layer in layers
        if layer.kind == "bars"
        for side in (-1, 1)
    ]
    return extent([*(layer.x for layer in layers), *edges], panel.x)


def y_extent(panel: Panel) -> tuple[float, float]:
    layers = [layer for layer in panel.layers if layer.kind != "upright"]
    bases = [layer.base for layer in layers if layer.base is not None]
    return extent([*(layer.y for layer in layers), *bases], panel.y)


def bar_width(layer: Layer) -> float:
    return 0.8 * (float(layer.x[1] - layer.x[0]) if len(layer.x) > 1 else 1.0)


def tamed(panel: Panel) -> Panel:
    """The same panel, in units of a power of ten if its values might overflow or underflow."""
    (x, x_unit), (y, y_unit) = (
        _in_units(panel.x, x_extent(panel)),
        _in_units(panel.y, y_extent(panel)),
    )
    if x_unit == y_unit == 1:
        return panel
    layers = tuple(
        layer._replace(
            x=layer.x / x_unit,
            y=layer.y / y_unit,
            base=None if layer.base is None else layer.base / y_unit,
        )
        for layer in panel.layers
    )
    return Panel(layers, x, y, panel.title)


def _in_units(axis: Axis, ends: tuple[float, float]) -> tuple[Axis, float]:
    exponent = max(math.floor(math.log10(max(map(abs, ends)))), -300)
    if abs(exponent) < _EXTREME_EXPONENT:
        return axis, 1.0
    unit = 10.0**exponent
    limits = axis.limits and (axis.limits[0] / unit, axis.limits[1] / unit)
    return axis._replace(title=f"{axis.title} / 1e{exponent}", limits=limits), unit


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20, ... times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least * (1 - 1e-9))


def multiples(low: float, high: float, step: float) -> range:
    """The multiples of a step that just enclose an interval."""
    first = math.floor(low / step + 1e-9)
    return range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)


def log_ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers between two positive ones, to mark on a logarithmic axis."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    ticks: list[float] = []
    if high < 4 * low:
        step = round_step((high - low) / most)
        ticks = [k * step for k in multiples(low, high, step) if low <= k * step <= high]
    else:
        for sizes in ((1, 2, 5), (1, 3), (1,)):
            ticks = [t for p in powers for size in sizes if low <= (t := size * 10.0**p) <= high]
            if len(ticks) <= most + 1:
                break
    return ticks[:: max(math.ceil(len(ticks) / (most + 1)), 1)]


def tick_labels(ticks: list[float], step: float) -> list[str]:
    """Multiples of a round step, all to the precision that tells them apart."""
    last = math.floor(math.log10(step) + 1e-9)
    first = math.floor(math.log10(max([step, *map(abs, ticks)])) + 1e-9)
    if -5 < first < 7 or (first >= 0 and first - last > 4 and first < 15):
        return [f"{tick + 0.0:.{max(-last, 0)}f}" for tick in ticks]
    return [f"{tick:.{first - last}e}" if tick else "0" for tick in ticks]
