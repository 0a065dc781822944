"""Finds lessons, and divides a script into steps of commentary and directives."""

from __future__ import annotations

import os
import re
from itertools import pairwise
from typing import NamedTuple

from glimpy.directives.channels import script_source
from glimpy.errors import GlimError, nearest
from glimpy.resources import bundled
from glimpy.shell.tokens import highlighted_lines, statements
from glimpy.syntax.source import Source
from glimpy.wording import printable

_EXTENSION = ".glim"


class Step(NamedTuple):
    """Its commentary and its directives are lines that are safe to show."""

    commentary: list[str]
    directives: list[str]
    source: Source

    def highlighted(self) -> list[list[tuple[str, str]]]:
        return highlighted_lines("\n".join(self.directives)) if self.directives else []


class Lesson(NamedTuple):
    title: str
    steps: list[Step]


def bundled_names() -> list[str]:
    files = os.listdir(bundled("scripts"))
    return sorted(name.removesuffix(_EXTENSION) for name in files if name.endswith(_EXTENSION))


def bundled_source(name: str) -> Source:
    source = script_source(bundled("scripts", name + _EXTENSION))
    return Source(source.text, name + _EXTENSION, source.folder)


def find_source(name: str) -> Source:
    """The user's own file if there is one, and otherwise the bundled lesson of that name."""
    for path in (name, name + _EXTENSION):
        if os.path.exists(path) and not os.path.isdir(path):
            return script_source(path)
    names = bundled_names()
    if (stem := name.lower().removesuffix(_EXTENSION)) in names:
        return bundled_source(stem)
    if re.fullmatch(r"[\w-]+", name):
        hint = nearest(name, names) or "; glimpy --replay lists the lessons"
        raise GlimError(f"there is no lesson or file '{name}'{hint}")
    return script_source(name)


def read_lesson(source: Source) -> Lesson:
    """The title is the first line of commentary, or failing that the file's name."""
    text = source.text
    cuts = [0, *_cuts(text), len(text)]
    steps, commentary = [], list[str]()
    for start, end in pairwise(cuts):
        lines = [printable(line.expandtabs().rstrip()) for line in text[start:end].split("\n")]
        first, last = _margin(lines), len(lines) - _margin(lines[::-1])
        if not start:
            commentary = _commentary(lines[:first])
        steps.append(Step(commentary, lines[first:last], source.part(start, end)))
        commentary = _commentary(lines[max(first, last) :])
    if commentary:
        steps.append(Step(commentary, [], source.part(len(text), len(text))))
    opening = steps[0].commentary
    if not opening:
        return Lesson(printable(os.path.basename(source.name)), steps)
    steps[0] = steps[0]._replace(commentary=_trimmed(opening[1:]))
    return Lesson(opening[0].strip(), steps)


def _cuts(text: str) -> list[int]:
    """Where each step's directives begin, the first step's apart.

    Only a line that starts a directive will do, so a comment in data, a macro or a formula never
    divides it. The best place is after a blank line and a comment; a script with no such place is
    divided at any comment or blank line, and failing that at every line.
    """
    gaps: dict[int, list[str]] = {}
    previous = None
    for statement in statements(text):
        position = statement.start.position
        line_start = text.rfind("\n", 0, position) + 1
        if previous is not None and text[line_start : position + 1].lstrip() == "$":
            lines = text[previous:line_start].split("\n")[:-1]
            gaps[line_start] = [line.strip() for line in lines[len(lines) - _margin(lines[::-1]) :]]
        previous = position
    best = [at for at, gap in gaps.items() if any(a == "" != b for a, b in pairwise(gap))]
    return best or [at for at, gap in gaps.items() if gap] or list(gaps)


def _margin(lines: list[str]) -> int:
    """How many lines at the start are blank or comments."""
    return next((i for i, line in enumerate(lines) if line.strip()[:1] not in "!"), len(lines))


def _commentary(lines: list[str]) -> list[str]:
    """The words of some comments. A rule of dashes or stars counts as a blank line."""
    words = [re.sub(r"^\s*!+ ?", "", line) for line in lines]
    return _trimmed(["" if re.fullmatch(r"[-=*#!_ ]{8,}", line) else line for line in words])


def _trimmed(lines: list[str]) -> list[str]:
    text = re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip("\n")
    return text.split("\n") if text else []
