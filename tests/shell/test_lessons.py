"""Dividing scripts into steps, and replaying them."""

import os
from pathlib import Path

import pytest

from glimpy import Session
from glimpy.shell.lessons import bundled_names, read_lesson
from glimpy.shell.replay import replay
from glimpy.syntax.source import Source


@pytest.mark.parametrize(
    ("script", "steps"),
    [
        (
            "! Title\n! One\n$units 2\n\n$calc x=1\n! aside\n$look x\n\n! Two\n\n! Three\n$print x",
            [("One", 5), ("Two\n\nThree", 1)],
        ),
        ("$calc 1\n\n$calc 2\n! Two\n$calc 3\n! End", [("", 1), ("", 1), ("Two", 1), ("End", 0)]),
        ("$units 2 $data x $read\n1\n2\n$look x", [("", 3), ("", 1)]),
        ("$data x $read\n1\n\n! in data\n2\n\n! Two\n$look x", [("", 5), ("Two", 1)]),
        ("$mac m\n\n! in a macro\n$print 1\n$endmac\n\n! Two\n$use m", [("", 5), ("Two", 1)]),
        ("$calc 1\n\n! spanned\n+2\n\n! repeated\n: 4\n\n! Two\n$calc 5", [("", 7), ("Two", 1)]),
        ("$print 'a\n\n! quoted\n$b'\n\n!--------\n! Two\n$calc 5", [("", 4), ("Two", 1)]),
        ("! Title\n! Only words", [("Only words", 0)]),
        ("", [("", 0)]),
    ],
)
def test_steps_give_what_the_whole_script_gives(evaluator, script, steps):
    lesson = read_lesson(Source(script, "mine.glim"))
    assert lesson.title == ("Title" if script.startswith("!") else "mine.glim")
    assert [("\n".join(step.commentary), len(step.directives)) for step in lesson.steps] == steps
    for step in lesson.steps:
        evaluator.run(step.source)
    assert evaluator.console.outlet.take() == Session().run(script)


@pytest.mark.parametrize("name", bundled_names())
def test_every_lesson_replays_in_an_empty_folder(evaluator, name):
    replay(evaluator, name, is_watched=False)
    assert "deviance" in evaluator.console.outlet.take()
    assert os.listdir() == []


def test_the_list_gives_each_lesson_a_title(command):
    rows = [line.split(maxsplit=1) for line in command("--replay").stdout.split("\n")[2:] if line]
    titles = {row[0]: row[-1] for row in rows}
    assert set(bundled_names()) <= set(titles)
    assert titles["hurricanes"].startswith("Major hurricanes")


def test_off_a_terminal_it_runs_through_to_a_fault(command):
    Path("mine.glim").write_text("! T\x1b[2J\n$calc 6*7\n\n! Two\n$oops\n\n! Three\n$calc 1")
    done = command("--replay", "mine")
    assert done.stdout == "T\\x1b[2J\n\n? $calc 6*7\n       42.00\n\nTwo\n\n? $oops\n"
    assert "mine.glim, line 5, column 1" in done.stderr
    assert done.returncode == 1


def test_an_unknown_lesson(command):
    done = command("--replay", "huricanes")
    assert (done.returncode, done.stdout) == (1, "")
    assert "did you mean hurricanes?" in done.stderr


def test_a_student_steps_out_and_goes_on(terminal):
    screen = terminal("--replay", "hurricanes")
    assert "$yvar count" in screen.ready()
    before = screen.enter()
    assert "by least squares" in before
    assert "0.6595" not in before
    assert "0.6595" in screen.enter()
    screen.enter("p")
    assert "62.00" in screen.enter("$calc %t=%t+count : %t")
    assert "$err poisson" in screen.enter("$return")
    assert "124.0" in screen.enter("$calc 2*%t")
    screen.press("$fit oops\x03")
    screen.ready()
    assert "0.6526" in screen.enter()
    while "$graph" not in screen.enter():
        pass
    assert "0.04634" in screen.raw
    assert screen.status_after("\r") == 0


def test_a_fault_does_not_end_a_lesson_but_quitting_does(terminal):
    Path("mine.glim").write_text("$oops\n$calc 6*7\n$calc 11*11\n")
    screen = terminal("--replay", "mine.glim", TERM="dumb")
    screen.until("[1/3]")
    screen.press("\r")
    assert "not a directive" in screen.until("[2/3]")
    screen.press("\r")
    assert "42.00" in screen.until("[3/3]")
    assert screen.status_after("q\r") == 1
    assert "121" not in screen.raw
