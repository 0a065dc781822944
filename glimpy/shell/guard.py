"""Runs directives for someone who will want to go on, whatever becomes of them."""

from __future__ import annotations

import re

from glimpy.errors import GlimError, internal_fault
from glimpy.evaluator import Evaluator, Outcome
from glimpy.syntax.source import Source


class InterruptedFault(GlimError):
    def __init__(self) -> None:
        super().__init__("interrupted; all that was done before is kept")


def attempt(
    evaluator: Evaluator, source: Source, is_typed: bool = False, heard: int = 0
) -> Outcome | GlimError:
    """How the run ended, or the fault that ended it: Ctrl-C and glimpy's own bugs included."""
    try:
        return evaluator.run(source, is_typed, heard)
    except GlimError as error:
        return error
    except KeyboardInterrupt:
        return InterruptedFault()
    except Exception as error:
        return internal_fault(error)


def report(evaluator: Evaluator, error: GlimError) -> None:
    if isinstance(error, InterruptedFault):
        # The terminal has echoed ^C.
        evaluator.console.outlet.warn("\n")
    try:
        evaluator.console.fault(error)
    except GlimError as transcript_error:
        evaluator.console.fault(transcript_error)


def as_meant(text: str) -> str:
    """Typed text, tidied. On its own `$help $stop` is a question, not two directives."""
    text = re.sub(r"\r\n?", "\n", text.replace("\ufeff", "")).encode(errors="replace").decode()
    return re.sub(r"(?i)\A(\s*\$h(?:e|el|elp)? +)\$(?=[a-z]+\s*\Z)", r"\1", text)
