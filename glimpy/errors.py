"""The one exception that bad input leads to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol


class Located(Protocol):
    """Any piece of a directive that knows its offset in that directive's text."""

    @property
    def offset(self) -> int: ...


class GlimError(Exception):
    """A fault in a script, a file or a model. `str()` gives its cause and its place."""

    def __init__(self, cause: str, at: Located | int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.offset = at if at is None or isinstance(at, int) else at.offset
        # The evaluator fills these in: the lines that show where, and what was printed before.
        self.place: list[str] = []
        self.output = ""

    def __str__(self) -> str:
        return "\n".join([self.cause, *self.place])


class UnfinishedError(GlimError):
    """A directive stops short; at the prompt, another line may still complete it."""


def nearest(word: str, known: Iterable[str]) -> str:
    """A "did you mean" clause to end a fault's cause with, or nothing if no name is close."""
    import difflib

    spellings = {name.lower(): name for name in known}
    wanted = word.lower()
    swapped = [name for name in spellings if name != wanted and sorted(name) == sorted(wanted)]
    matches = swapped or difflib.get_close_matches(wanted[:100], spellings, n=1)
    return f"; did you mean {spellings[matches[0]]}?" if matches else ""


def internal_fault(error: Exception) -> GlimError:
    """What a user sees in place of a traceback, should glimpy itself go wrong."""
    if isinstance(error, MemoryError):
        return GlimError("there is not enough memory")
    return GlimError(f"glimpy has a bug here, please report it: {type(error).__name__}: {error}")
