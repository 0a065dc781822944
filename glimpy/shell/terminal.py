"""Standard output and standard error as the far end of a console."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from glimpy.errors import GlimError
from glimpy.report.console import Outlet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from glimpy.shell.window import Windows

_PROGRESS_AFTER_SECONDS = 1.0
_CLEAR_LINE = "\r\x1b[K"


class OutputLostError(BaseException):
    """Standard output is closed or full, so there is no point in going on."""


def _has_screen() -> bool:
    if sys.platform in ("win32", "darwin") and "SSH_CONNECTION" not in os.environ:
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


class Terminal(Outlet):
    def __init__(self) -> None:
        super().__init__()
        self.can_ask = False
        self._shows_progress = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._progress_is_up = False
        self.shows_figures = _has_screen() and sys.stdout is not None and sys.stdout.isatty()
        self._windows: Windows | None = None
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> None:
        self._send(sys.stdout, text)

    def warn(self, text: str) -> None:
        self._send(sys.stderr, text)

    def _send(self, stream: TextIO, text: str) -> None:
        try:
            self._clear_progress()
            stream.write(text)
            stream.flush()
        except OSError as error:
            raise OutputLostError from error

    def ask(self, question: str) -> str | None:
        if not self.can_ask:
            return None
        try:
            return input(question).strip().strip("'\"")
        except EOFError:
            return None

    def show(self, figure: Figure) -> None:
        from glimpy.shell.window import Windows

        self._windows = self._windows or Windows()
        try:
            with self.busy("opening a window"):
                self._windows.show(figure)
        except GlimError:
            self.shows_figures = False
            raise

    @contextmanager
    def busy(self, task: str) -> Iterator[Callable[[str], None]]:
        if not self._shows_progress:
            yield lambda _: None
            return
        import threading
        import time

        started, done, details = time.monotonic(), threading.Event(), [""]

        def keep_showing() -> None:
            wait = _PROGRESS_AFTER_SECONDS
            while not done.wait(wait):
                line = f"{task}, {time.monotonic() - started:.0f} s (Ctrl-C stops it)  {details[0]}"
                sys.stderr.write(_CLEAR_LINE + line[:79])
                sys.stderr.flush()
                self._progress_is_up, wait = True, 0.25

        thread = threading.Thread(target=keep_showing, daemon=True)
        thread.start()
        try:
            yield lambda detail: details.__setitem__(0, detail)
        finally:
            done.set()
            thread.join()
            self._clear_progress()

    def _clear_progress(self) -> None:
        if self._progress_is_up:
            self._progress_is_up = False
            sys.stderr.write(_CLEAR_LINE)
            sys.stderr.flush()
