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
    from glimpy.syntax.source import Source

SUCCESS, FAULT, INTERRUPTED, BROKEN_PIPE = 0, 1, 130, 141


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if misuse := _misuse(options):
        parser.error(misuse)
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
    add_mode = parser.add_mutually_exclusive_group().add_argument
    add_mode(
        "--replay",
        nargs="?",
        const="",
        metavar="LESSON",
        help="go through a lesson or a script a step at a time; alone, list the lessons",
    )
    add_mode("--report", metavar="PAGE", help="write the scripts and their output as a web page")
    add_mode("--install-kernel", action="store_true", help="make glimpy available in Jupyter")
    add("--version", action="version", version=f"glimpy {__version__}")
    return parser


def _misuse(options: argparse.Namespace) -> str:
    has_scripts = options.files or options.texts
    if options.replay is not None and has_scripts:
        return "--replay takes one lesson or script, straight after it"
    if options.install_kernel and has_scripts:
        return "--install-kernel runs no script"
    if options.report is not None and (options.report.lower().endswith(".glim") or not has_scripts):
        return "give the page and then the script, as in --report out.html work.glim"
    return ""


def _channel(text: str) -> tuple[int, str]:
    number, _, path = text.partition("=")
    if not (number.isascii() and number.isdigit() and len(number) < 5 and path):
        raise argparse.ArgumentTypeError("write a number and a file, as in 21=counts.dat")
    return int(number), path


def _guarded(options: argparse.Namespace) -> int:
    """Load the interpreter and run the job, turning anything that goes wrong into a message."""
    # Modules live as long as the process: collecting them is a tenth of a short job's time.
    gc.disable()
    from glimpy.evaluator import Evaluator
    from glimpy.shell.terminal import OutputLostError, Terminal

    gc.freeze()
    gc.enable()
    if sys.stdout is None:
        print("** cannot write the output: it is closed", file=sys.stderr)
        return FAULT
    terminal = Terminal()
    evaluator = Evaluator(terminal, options.classic)
    evaluator.keeps_going, evaluator.console.echoes = options.keep_going, options.echo
    for number, path in options.channel:
        _attach(evaluator, number, path)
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


def _attach(evaluator: Evaluator, number: int, path: str) -> None:
    from glimpy.directives.context import Channel
    from glimpy.directives.retracing import opening

    evaluator.channels[number] = Channel(path)
    evaluator.history.append(opening(number, path))


def _run(options: argparse.Namespace, evaluator: Evaluator, terminal: Terminal) -> int:
    has_keyboard = sys.stdin is not None and sys.stdin.isatty()
    has_job = options.files or options.texts or options.replay is not None or options.install_kernel
    stays = options.stays or not has_job
    is_watched = has_keyboard and sys.stdout.isatty()
    terminal.can_ask = has_keyboard and (stays or (is_watched and bool(options.replay)))
    if is_watched or terminal.can_ask:
        evaluator.converse = lambda: _suspend(evaluator)
    stopped = False
    try:
        stopped = _run_job(options, evaluator, is_watched)
        if stays and not has_keyboard and not stopped:
            evaluator.run(_source("-"))
    except GlimError as error:
        evaluator.console.fault(error)
        evaluator.faults += 1
    except KeyboardInterrupt:
        if not (stays and has_keyboard):
            raise
        terminal.warn("\n** interrupted\n")
    if stays and has_keyboard and not stopped:
        from glimpy.shell.prompt import converse

        converse(evaluator)
        return SUCCESS
    return FAULT if evaluator.faults else SUCCESS


def _run_job(options: argparse.Namespace, evaluator: Evaluator, is_watched: bool) -> bool:
    """Do what the command line asks. Say whether it ended with `$stop`."""
    from glimpy.syntax.source import Source

    if options.install_kernel:
        from glimpy.shell.kernelspec import install_kernel

        evaluator.console.say([f"The kernel GLIM (glimpy) is installed in {install_kernel()}"])
        return False
    if options.replay is not None:
        from glimpy.shell.replay import replay

        return replay(evaluator, options.replay, is_watched)
    may_be_lesson = options.report is not None
    sources = [
        *(_source(path, may_be_lesson) for path in options.files),
        *map(Source, options.texts),
    ]
    if options.report is not None:
        from glimpy.shell.page import write_report

        return write_report(evaluator, sources, options.report)
    return any(evaluator.run(source).ending == "stop" for source in sources)


def _source(path: str, may_be_lesson: bool = False) -> Source:
    from glimpy.directives.channels import script_source
    from glimpy.files.text import decode
    from glimpy.syntax.source import Source

    if path == "-":
        return Source(decode(sys.stdin.buffer.read() if sys.stdin else b"", "standard input"))
    if may_be_lesson:
        from glimpy.shell.lessons import find_source

        return find_source(path)
    return script_source(path)


def _suspend(evaluator: Evaluator) -> None:
    from glimpy.shell.prompt import Prompt

    Prompt(evaluator).suspend()
