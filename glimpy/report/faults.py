"""The lines that show where a fault lies."""

from __future__ import annotations

from itertools import groupby

from glimpy.syntax.source import Place

_MOST_CALLS_SHOWN = 10


def locate(place: Place, calls: list[tuple[str | None, Place]]) -> list[str]:
    """The place, then the calls from the innermost: each a macro's name, or None for a file."""
    chain = []
    described = (
        f"in macro {macro}, called at {caller}" if macro else f"in a file input at {caller}"
        for macro, caller in calls
    )
    for line, repeats in groupby(described):
        count = len(list(repeats))
        chain.append(line if count == 1 else f"{line} ({count} times)")
    if len(chain) > _MOST_CALLS_SHOWN:
        chain[_MOST_CALLS_SHOWN - 2 : -1] = ["..."]
    return [f"at {place}:", *place.excerpt(), *chain]
