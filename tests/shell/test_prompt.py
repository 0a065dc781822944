"""The prompt, through a pseudo-terminal."""

import re
from pathlib import Path

import pytest

CTRL_C, CTRL_D, CTRL_R, RIGHT = "\x03", "\x04", "\x12", "\x1b[C"
# The estimates below are those that GLIM printed for these counts.
HURRICANES = """$units 10 $data decade time count $read
0 10 6
1 10 8
2 10 5      Notes may stand beside the data
3 10 8      and end in a year: 1995
4\t10\t8
5 10 9
6 10 6
7 10 4
8 10 6
9 5 2
$yvar count
$fit time -%gm $dis e
$err poisson $link I
$fit time - %gm $dis e $
$link l$ $calc logt=%log(time)
$offset logt $
$fit $dis e$"""
COLOUR = re.compile(r"\x1b\[(?:\d+;)*(?:[349][0-8]|10[0-7])[;m]")


@pytest.fixture
def prompt(terminal):
    screen = terminal()
    screen.ready()
    return screen


def test_a_paste_works_bracketed_or_line_by_line(prompt):
    lines = HURRICANES.replace("\n", "\r")
    for keys in (f"\x1b[200~{lines}\x1b[201~\r", f"$newjob\r{lines}\r"):
        prompt.press(keys)
        shown = " ".join(prompt.until("0.1270").split())
        assert "0.6595 0.05339 TIME" in shown
        assert "0.6526 0.08288 TIME" in shown
        assert "remark on lines 4, 5" in shown
        assert "**" not in shown
        prompt.ready()
    assert "$READ?" in shown
    assert "y COUNT | error Poisson | link log | offset LOGT | scaled deviance 3.9920" in (
        prompt.until("9 d.f.")
    )
    assert COLOUR.search(prompt.raw)
    assert prompt.status_after(CTRL_D) == 0


def test_unfinished_directives_wait_for_more(prompt):
    prompt.enter("$units 4 $data x y $read 1 1")
    assert "$READ?" in prompt.until("2 read")
    assert "'o' is not a number" in prompt.enter("2 o")
    prompt.enter("2 3  3 5  4 8")
    prompt.enter("$yvar y $fit")
    assert "deviance =" not in prompt.enter("$fit +")
    assert "deviance = 0.30000 (change" in prompt.enter("x")
    prompt.enter("$macro m $print 6 7")
    assert "$MACRO?" in prompt.enter("$print 'more'")
    assert "6.000 7.000\nmore" in prompt.enter("$endmac $use m")
    prompt.enter("$calc %a=(1")
    prompt.press(CTRL_C)
    prompt.ready()
    assert "0.000" in prompt.enter("$calc %a")
    assert prompt.status_after("$stop\r") == 0


def test_faults_and_interruptions_keep_the_workspace(prompt):
    prompt.enter("$import hurricanes $yvar count")
    assert "did you mean DECADE?" in prompt.enter("$fit decaed")
    prompt.enter("$macro wait $calc %b=%b+1 $endmac $macro go $print 'under' ' way' $endmac")
    prompt.press("$use go $while 1 wait\r")
    prompt.until("under way")
    prompt.press(CTRL_C)
    assert "** interrupted" in prompt.ready()
    assert "62.00" in prompt.enter("$calc %t=%t+count : %t")
    assert "$stop or Ctrl-D leaves" in prompt.enter("quit")
    assert "End the run" in prompt.enter("$help $stop")
    assert prompt.status_after(CTRL_D) == 0


def test_a_slow_fit_shows_progress_and_can_be_stopped(prompt):
    prompt.enter("$import hurricanes $yvar count $fit decade $calc %lp=1+0*count")
    prompt.enter("$macro nothing $endmac $macro m $while 1 nothing $endmac $own m m m m")
    prompt.press("$fit time\r")
    assert "fitting" in prompt.until("(Ctrl-C stops it)")
    prompt.press(CTRL_C)
    assert "** interrupted" in prompt.ready()
    assert "terms = 1 + DECADE" in prompt.enter("$dis l")


def test_completion(prompt):
    prompt.press("$impo")
    prompt.until("Read a table")
    prompt.press(" hur\t")
    prompt.until("ricanes")
    assert "DECADE" in prompt.enter()
    prompt.press("$import doc\t")
    prompt.until("tors")
    assert "PERSON_YEARS" in prompt.enter()
    prompt.press("$levels smoking 'n")
    prompt.until("'non-smoker'")


def test_history_outlasts_the_job_and_suggests(terminal):
    first = terminal()
    first.ready()
    first.enter("$calc 6*7")
    first.enter("$calc 11*11")
    first.status_after(CTRL_D)
    second = terminal()
    second.ready()
    second.press("$calc 6")
    second.until("*7")
    assert "42.00" in second.enter(RIGHT)
    second.press(CTRL_R + "11")
    second.until("reverse-i-search")
    assert "121.0" in second.enter("\r")


def test_no_colour_no_history_file_and_no_cursor_reports(terminal):
    Path("obstacle").write_text("a file where a folder should be")
    screen = terminal(NO_COLOR="1", XDG_STATE_HOME="obstacle", PROMPT_TOOLKIT_NO_CPR="")
    screen.until("no y-variate")
    assert "42.00" in screen.enter("$calc 6*7")
    assert screen.status_after("$stop\r") == 0
    assert not COLOUR.search(screen.raw)
    assert "WARNING" not in screen.raw


def test_a_dumb_terminal_gets_plain_text(terminal):
    screen = terminal(TERM="dumb")
    screen.until("? ")
    screen.press("$data 2 x $read 5\r")
    screen.until("$READ? ")
    screen.press("6 $print x\r")
    screen.until("5.000 6.000\r\n? ")
    assert screen.status_after(CTRL_D) == 0
    assert "\x1b" not in screen.raw


def test_suspend_gives_a_prompt_within_a_script(terminal):
    Path("s.glim").write_text("$calc %a=1 $suspend $print 'then' %a $suspend $print 'never'")
    screen = terminal("s.glim")
    assert "Suspended" in screen.ready()
    screen.enter("$calc %a=%a+1")
    assert "then 2.000" in screen.enter("$return")
    assert screen.status_after("$stop\r") == 0
    assert "never" not in screen.raw


def test_staying_after_a_fault_and_asking_for_a_channel(terminal):
    Path("x.dat").write_text("3 4")
    screen = terminal("-i", "-c", "$units 2 $data x $oops")
    assert "$oops is not a directive" in screen.ready()
    screen.press("$dinput 21 $print x $history\r")
    screen.until("File name for channel 21? ")
    shown = screen.enter("x.dat")
    assert "3.000 4.000\n$open 21 'x.dat'\n$units 2" in shown
    assert screen.status_after(CTRL_D) == 0
