import os
import re
import subprocess
import sys

import pytest

from glimpy.evaluator import Evaluator
from glimpy.report.console import Outlet

COMMAND = [sys.executable, "-m", "glimpy"]
# Long enough for a loaded machine; nothing waits for it unless a test is failing.
PATIENCE = 90
# The line editor turns bracketed paste on when it is ready for keys.
READY = "\x1b[?2004h"


def environment(**changes):
    unwanted = ("NO_COLOR", "DISPLAY", "WAYLAND_DISPLAY", "PROMPT_TOOLKIT_COLOR_DEPTH")
    usual = {name: value for name, value in os.environ.items() if name not in unwanted}
    return {**usual, "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1", "PYTHONUTF8": "1", **changes}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def evaluator():
    return Evaluator(Outlet())


@pytest.fixture
def command():
    """Runs glimpy as a process with no terminal."""

    def run(*arguments, piped="", env=None, **options):
        return subprocess.run(
            [*COMMAND, *arguments],
            **{"input": piped, "stdout": subprocess.PIPE, "encoding": "utf-8", **options},
            stderr=subprocess.PIPE,
            env=environment(**env or {}),
            timeout=PATIENCE,
            check=False,
        )

    return run


class Screen:
    """glimpy on a pseudo-terminal. `raw` is all that it has written."""

    def __init__(self, child):
        self.child = child
        self.raw = ""

    def until(self, text):
        """Wait for some text, and give what led up to it with the escape sequences removed."""
        self.child.expect_exact(text)
        passed = self.child.before + (text if isinstance(text, str) else "")
        self.raw += passed
        return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]|\r", "", passed)

    def ready(self):
        return self.until(READY)

    def press(self, keys):
        self.child.send(keys)

    def enter(self, line=""):
        """Type a line, and give all up to the next wait for keys."""
        self.press(line + "\r")
        return self.ready()

    def status_after(self, keys):
        self.press(keys)
        self.until(pytest.importorskip("pexpect").EOF)
        self.child.close()
        assert "Traceback" not in self.raw
        return self.child.exitstatus


@pytest.fixture
def terminal(tmp_path_factory):
    """Starts glimpy on a pseudo-terminal, with a history of its own."""
    if sys.platform == "win32":
        pytest.skip("needs a pseudo-terminal")
    import signal

    import pexpect

    state, children = str(tmp_path_factory.mktemp("state")), []

    def start(*arguments, **variables):
        child = pexpect.spawn(
            COMMAND[0],
            [*COMMAND[1:], *arguments],
            env=environment(**{"XDG_STATE_HOME": state, **variables}),
            encoding="utf-8",
            timeout=PATIENCE,
            dimensions=(40, 100),
            # A test run started in the background inherits an ignored Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        child.delaybeforesend = None
        children.append(child)
        return Screen(child)

    yield start
    for child in children:
        child.close(force=True)
