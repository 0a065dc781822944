"""Columns of text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest

LINE_WIDTH = 80


def table(
    rows: Iterable[Sequence[str]], align: str = "", widths: Sequence[int] = (), gap: int = 2
) -> list[str]:
    """Lay out rows, the heading among them. Columns align right unless `align` has `<` for them.

    `widths` are the least widths, gap included; a column grows to keep its cells apart.
    """
    cells = list(rows)
    sizes = [max(map(len, column)) + gap for column in zip_longest(*cells, fillvalue="")]
    sizes[: len(widths)] = map(max, sizes, widths)
    return [
        "".join(
            (" " * gap + cell).ljust(size) if side == "<" else cell.rjust(size)
            for cell, size, side in zip(row, sizes, align.ljust(len(sizes)), strict=False)
        ).rstrip()
        for row in cells
    ]


def wrapped(pieces: Iterable[str], indent: str = "") -> list[str]:
    """Run pieces together, breaking lines only between them."""
    lines = [""]
    for piece in pieces:
        if lines[-1].strip() and len(lines[-1]) + len(piece.rstrip()) > LINE_WIDTH:
            lines.append(indent + piece.lstrip())
        else:
            lines[-1] += piece
    return [line.rstrip() for line in lines]
