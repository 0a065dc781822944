"""Puts users' names and text into messages."""

from collections.abc import Iterable


def some_of(items: Iterable[object], most: int = 8, total: int | None = None) -> str:
    """The first few items, and how many more there are of the `total`."""
    words = [str(item) for item in items]
    shown = words[:most]
    more = (len(words) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more} more" if more else "")


def in_prose(items: Iterable[object], most: int = 12, total: int | None = None) -> str:
    """The same for the middle of a sentence: "a, b and c"."""
    words = [str(item) for item in items]
    if 1 < len(words) <= most and total in (None, len(words)):
        return f"{', '.join(words[:-1])} and {words[-1]}"
    return some_of(words, most, total)


def printable(text: str) -> str:
    """Text with control characters spelled out, so that a label cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\xa0\u202f" else ascii(c)[1:-1] for c in text)
