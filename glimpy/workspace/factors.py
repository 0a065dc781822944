"""Labels and levels of factors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glimpy.arrays import Floats, Integers
from glimpy.errors import GlimError, nearest
from glimpy.syntax.nodes import String
from glimpy.workspace.values import Vector


def number_label(value: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def from_values(values: Floats) -> Vector:
    """The factor whose levels are the distinct values, ascending."""
    distinct = np.unique(values[~np.isnan(values)])
    levels = np.where(np.isnan(values), np.nan, np.searchsorted(distinct, values) + 1.0)
    return Vector(levels, None, len(distinct), 1, tuple(map(number_label, distinct)))


def variate_values(vector: Vector) -> Floats | None:
    """The numbers that a factor's labels spell, if they all do; otherwise its own values."""
    if vector.values is None or not vector.labels:
        return vector.values
    try:
        numbers = np.array([float(label) for label in vector.labels])
    except ValueError:
        return vector.values
    return _mapped(vector.values, numbers) if np.isfinite(numbers).all() else vector.values


def reordered(vector: Vector, first: Sequence[int]) -> Vector:
    """The same factor with these levels first."""
    order = list(dict.fromkeys([*first, *range(1, vector.levels + 1)]))
    values = (
        None
        if vector.values is None
        else _mapped(vector.values, np.argsort(order).astype(float) + 1)
    )
    return vector._replace(values=values, reference=1, labels=tuple(map(vector.level_name, order)))


def _mapped(values: Floats, by_level: Floats) -> Floats:
    """Each level's entry. Values that are not levels stay, to be refused when they are used."""
    is_level = (values >= 1) & (values <= len(by_level)) & (values == np.floor(values))
    return np.where(is_level, by_level[np.where(is_level, values, 1).astype(np.intp) - 1], values)


def level_called(labels: Sequence[str], label: String, title: str) -> int:
    """The level with this label. Case is ignored unless it tells two labels apart."""
    if label.text in labels:
        return labels.index(label.text) + 1
    wanted = label.text.strip().casefold()
    matches = [level for level, text in enumerate(labels, 1) if text.strip().casefold() == wanted]
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(f"'{text}'" for text in labels[:12]) + (", ..." if len(labels) > 12 else "")
    known = f"; its labels are {listed}" if labels else "; it has no labels"
    hint = nearest(label.text, labels[:1000]) if len(labels) > 12 else ""
    raise GlimError(f"{title} has no level '{label.text}'{hint or known}", label)


def level_codes(values: Floats, levels: int, title: str) -> Integers:
    """Levels counted from 0, with -1 for missing. Any other value is a fault."""
    missing = np.isnan(values)
    wrong = ~missing & ((values < 1) | (values > levels) | (values != np.floor(values)))
    if wrong.any():
        unit = int(wrong.argmax())
        raise GlimError(
            f"{title} is {values[unit]:.10g} at unit {unit + 1}, not a level from 1 to {levels}"
        )
    return np.where(missing, 0, values).astype(np.intp) - 1
