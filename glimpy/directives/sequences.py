"""Lists of values such as `1,2,v,0,5...20`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from glimpy.arrays import Floats
from glimpy.directives.arguments import is_number, members_of, number_of
from glimpy.errors import GlimError
from glimpy.limits import check_length
from glimpy.syntax.nodes import Item, Mark, Name, Negative
from glimpy.workspace.workspace import Workspace


def concatenated(workspace: Workspace, members: Sequence[Item]) -> Floats:
    parts: list[Floats] = [np.empty(0)]
    # The numbers since the last vector or sequence: the last two of them set a sequence's step.
    recent: list[float] = []
    items = iter(members)
    for item in items:
        if isinstance(item, Mark) and item.text == "...":
            end = number_of(workspace, next(items), "the end of the sequence")
            parts.append(_continuation(recent, end, item))
            recent = [end]
        elif is_number(workspace, item.operand if isinstance(item, Negative) else item):
            recent = [*recent[-1:], number_of(workspace, item)]
            parts.append(np.array(recent[-1:]))
        else:
            parts += _vectors(workspace, item)
            recent = []
    check_length(sum(map(len, parts)))
    return np.concatenate(parts)


def _vectors(workspace: Workspace, item: Item) -> list[Floats]:
    match item:
        case Mark():
            return [np.array([math.nan])]
        case Name(text="na") if workspace.find("na") is None:
            return [np.array([math.nan])]
        case Name():
            return [workspace.values(name.text, name) for name in members_of(workspace, item)]
        case Negative():
            return [-values for values in _vectors(workspace, item.operand)]
    raise GlimError("a number or a vector is wanted here", item)


def _continuation(recent: list[float], end: float, at: Mark) -> Floats:
    """The values after the last of `recent`, up to and including `end`."""
    if not recent:
        raise GlimError("a number must come before ...", at)
    start = recent[-1]
    step = start - recent[0] if len(recent) == 2 else math.copysign(1, end - start)
    steps = (end - start) / step if step else math.nan
    if not -1e-9 < steps < math.inf:
        raise GlimError(f"steps of {step:.10g} from {start:.10g} never reach {end:.10g}", at)
    count = check_length(math.floor(steps + 1e-9))
    values = start + step * np.arange(1.0, count + 1)
    if count and abs(steps - count) < 1e-9:
        values[-1] = end
    return values
