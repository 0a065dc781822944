"""What a name can stand for. Values never change, so fits and snapshots share them freely."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from glimpy.arrays import Floats
from glimpy.syntax.source import Source


class Vector(NamedTuple):
    """A variate, or a factor whose values are level numbers. NaN is a missing value."""

    values: Floats | None = None  # None while it is only declared
    declared_length: int | None = None
    levels: int = 0  # 0 for a variate
    reference: int = 1
    labels: tuple[str, ...] | None = None

    @property
    def length(self) -> int | None:
        return self.declared_length if self.values is None else len(self.values)

    def level_name(self, level: int) -> str:
        return self.labels[level - 1] if self.labels else str(level)


class Macro(NamedTuple):
    """Text to run or splice, and the names last given for `%1` to `%9`."""

    source: Source
    arguments: tuple[str | None, ...] = ()


class NameList(NamedTuple):
    """Stands for its members wherever several vectors may be named."""

    members: tuple[str, ...]


Symbol: TypeAlias = Vector | float | Macro | NameList


def kind_of(symbol: Symbol) -> str:
    if isinstance(symbol, Vector):
        return "factor" if symbol.levels else "variate"
    if isinstance(symbol, Macro):
        return "macro"
    return "list" if isinstance(symbol, NameList) else "scalar"
