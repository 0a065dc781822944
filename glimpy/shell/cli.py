"""The `glimpy` command."""

from __future__ import annotations

import argparse
import gc
import os
import sys
from typing import TYPE_CHECKING

from glimpy import __version__
from glimpy.errors import GlimError, internal_fault

if TYPE_CHECKING:
    from glimpy.evaluator import Evaluator
    from glimpy.shell.terminal import Terminal

SUCCESS, FAULT, INTERRUPTED, BROKEN_PIPE = 0, 1, 130, 141


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return _guarded(options)
    except KeyboardInterrupt:
        print("** interrupted", file=sys.stderr)
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="glimpy",
        description="GLIM, the interactive language for generalised linear models."
        " With no script, start the prompt, or run what is piped in.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="scripts to run, in one workspace; - is standard input",
    )
    add(
        "-c",
        dest="texts",
        action="append",
        default=[],
        metavar="TEXT",
        help="directives to run after any files",
    )
    add("-i", dest="stays", action="store_true", help="go on to the prompt afterwards")
    add("--classic", action="store_true", help="four-character names and GLIM's stopping rule")
    add("--echo", action="store_true", help="print each line of a script as it is read")
    add("--keep-going", action="store_true", help="after a fault, go on from the next line")
    add(
        "--channel",
        action="append",
        default=[],
        type=_channel,
        metavar="N=FILE",
        help="attach a file to a channel",
    )
    add("--version", action="version", version=f"glimpy {__version__}")
    return parser


def _channel(text: str) -> tuple[int, str]:
    number, _, path = text.partition("=")
    if not (number.isascii() and number.isdigit() and len(number) < 5 and path):
        raise argparse.ArgumentTypeError("write a number and a file, as in 21=counts.dat")
    return int(number), path


def _guarded(options: argparse.Namespace) -> int:
    """Load the interpreter and run the job, turning anything that goes wrong into a message."""
    # Modules live as long as the process: collecting them is a tenth of a short job's time.
    gc.disable()
    from glimpy.directives.context import Channel
    from glimpy.evaluator import Evaluator
    from glimpy.shell.terminal import OutputLostError, Terminal

    gc.freeze()
    gc.enable()
    terminal = Terminal()
    evaluator = Evaluator(terminal, options.classic)
    evaluator.keeps_going, evaluator.console.echoes = options.keep_going, options.echo
    evaluator.channels = {number: Channel(path) for number, path in options.channel}
    try:
        return _run(options, evaluator, terminal)
    except OutputLostError as error:
        # Python flushes standard output on leaving, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error.__cause__, BrokenPipeError):
            return BROKEN_PIPE
        print(f"** cannot write the output: {error.__cause__}", file=sys.stderr)
    except Exception as error:
        evaluator.console.fault(internal_fault(error))
    return FAULT


def _run(options: argparse.Namespace, evaluator: Evaluator, terminal: Terminal) -> int:
    has_keyboard = sys.stdin is not None and sys.stdin.isatty()
    has_scripts = bool(options.files or options.texts)
    terminal.can_ask = has_keyboard and (options.stays or not has_scripts)
    status, stopped = SUCCESS, False
    try:
        stopped = _run_scripts(evaluator, options.files, options.texts)
        if not has_keyboard and not stopped and (options.stays or not has_scripts):
            _run_scripts(evaluator, ["-"], [])
    except GlimError as error:
        evaluator.console.fault(error)
        status = FAULT
    if terminal.can_ask and not stopped:
        from glimpy.shell.prompt import converse

        converse(evaluator)
        return SUCCESS
    return FAULT if evaluator.faults else status


def _run_scripts(evaluator: Evaluator, paths: list[str], texts: list[str]) -> bool:
    """Say whether one of them ended with `$stop`."""
    from glimpy.directives.channels import script_source
    from glimpy.files.text import decode
    from glimpy.syntax.source import Source

    def source_of(path: str) -> Source:
        if path != "-":
            return script_source(path)
        return Source(decode(sys.stdin.buffer.read() if sys.stdin else b"", "standard input"))

    sources = (*map(source_of, paths), *map(Source, texts))
    return any(evaluator.run(source).ending == "stop" for source in sources)
