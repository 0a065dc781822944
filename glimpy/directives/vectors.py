"""Fetches vectors that a directive uses together, unit by unit."""

from __future__ import annotations

from collections.abc import Sequence

from glimpy.errors import GlimError
from glimpy.report.numbers import counted
from glimpy.stats.columns import Factor, Variate
from glimpy.syntax.nodes import Name
from glimpy.workspace.assembly import column
from glimpy.workspace.factors import level_codes
from glimpy.workspace.workspace import Workspace


def common_length(workspace: Workspace, names: Sequence[Name]) -> int:
    lengths = [len(workspace.values(name.text, name)) for name in names]
    for name, length in zip(names, lengths, strict=True):
        if length != lengths[0]:
            raise GlimError(
                f"{workspace.title(name.text)} has {counted(length, 'value')}, "
                f"but {workspace.title(names[0].text)} has {lengths[0]}",
                name,
            )
    return lengths[0]


def checked_columns(workspace: Workspace, names: Sequence[Name]) -> list[Variate | Factor]:
    """Vectors of one length, in which each factor holds only its levels."""
    common_length(workspace, names)
    columns = [column(workspace, name.text, name) for name in names]
    for found in columns:
        if isinstance(found, Factor):
            level_codes(found.values, found.count, found.title)
    return columns


def factor_called(workspace: Workspace, name: Name, like: Name | None = None) -> Factor:
    """A factor, which must be as long as the vector `like`."""
    found = checked_columns(workspace, [like, name] if like else [name])[-1]
    if not isinstance(found, Factor):
        raise GlimError(
            f"{found.title} is a variate, but a factor is wanted here; $factor makes it one", name
        )
    return found
