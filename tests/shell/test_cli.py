"""The command line, as a process."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from glimpy import __version__
from glimpy.resources import bundled
from glimpy.shell.cli import main

FOR_EVER = "$macro m $print 'again' $endmac $while 1 m"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")


def test_results_and_complaints_go_their_own_ways(command):
    done = command("-c", "$print 'before' $calc %a=%log(0) $oops $print 'after'")
    assert (done.returncode, done.stdout) == (1, "before\n")
    assert [line[:3] for line in done.stderr.splitlines()] == ["-- ", *["** "] * 4]


def test_files_then_texts_then_piped_input_share_a_workspace(command):
    Path("a.glim").write_text("$calc %a=2 $return $calc %a=0")
    Path("b.glim").write_text("$calc %a=%a*3")
    done = command("-i", "-c", "$calc %a=%a+1", "a.glim", "b.glim", piped="$print %a")
    assert (done.returncode, done.stdout, done.stderr) == (0, "7.000\n", "")


def test_piped_input_is_a_script(command):
    done = command(piped="$calc 1\n+2\n$stop\n$oops")
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, "3.000", "")


def test_keep_going_and_echo(command):
    done = command("--keep-going", "--echo", "-", piped="$oops $print 1\n$print 2\n")
    assert (done.returncode, done.stdout) == (1, "$oops $print 1\n$print 2\n2.000\n")


def test_a_channel(command):
    Path("x.dat").write_text("1 2 3")
    done = command("--channel", "21=x.dat", "-c", "$data x $dinput 21 $print x $dinput 22")
    assert done.stdout == "1.000 2.000 3.000\n"
    assert "--channel 22=FILE" in done.stderr


def test_a_missing_script_is_found_before_any_is_run(command):
    Path("a.glim").write_text("$print 1")
    done = command("a.glim", "b.glim")
    assert (done.returncode, done.stdout) == (1, "")
    assert "there is no file 'b.glim'" in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "--nonsense",
        "--channel x.dat",
        "--replay hurricanes a.glim",
        "--replay hurricanes --report out.html",
        "--report out.html",
        "--report work.glim out.html",
        "--install-kernel a.glim",
    ],
)
def test_bad_usage(arguments, capsys):
    with pytest.raises(SystemExit) as raised:
        main(arguments.split())
    assert raised.value.code == 2
    assert "glimpy: error: " in capsys.readouterr().err


def test_the_installed_command():
    program = os.path.join(sysconfig.get_path("scripts"), "glimpy")
    assert subprocess.check_output([program, "--version"], text=True) == f"glimpy {__version__}\n"


def test_batch_loads_nothing_heavy(command):
    done = command(bundled("scripts", "hurricanes.glim"), env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "0.04634" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert not loaded & {"scipy", "polars", "matplotlib", "prompt_toolkit", "ipykernel"}
    shell = {name for name in loaded if name.startswith("glimpy.shell.")}
    assert shell == {"glimpy.shell.cli", "glimpy.shell.options", "glimpy.shell.terminal"}


@pytest.mark.parametrize(
    ("encoding", "shown"), [("ascii", r"caf\xe9 \u03bb"), ("latin-1", r"café \u03bb")]
)
def test_a_terminal_that_lacks_a_character(command, encoding, shown):
    Path("a.glim").write_text("$print 'café λ' $look λ", encoding="utf-8")
    done = command("a.glim", env={"PYTHONIOENCODING": encoding}, encoding=encoding)
    assert done.stdout == f"{shown}\n"
    assert r"** \u039b is not defined" in done.stderr


@posix
def test_a_closed_pipe_ends_the_job_quietly(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = command("-c", FOR_EVER, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk(command):
    with open("/dev/full", "w") as full:
        done = command("-c", FOR_EVER, stdout=full)
    assert done.returncode == 1
    assert done.stderr.startswith("** cannot write the output")
    assert done.stderr.count("\n") == 1


@posix
def test_no_standard_output_at_all():
    done = subprocess.run(
        [sys.executable, "-m", "glimpy", "-c", "$print 1"],
        preexec_fn=lambda: os.close(1),
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (1, "** cannot write the output: it is closed\n")


def test_a_slow_import_shows_progress_and_ctrl_c_ends_the_batch(terminal):
    # Nothing is ever written to this pipe, so the import waits.
    os.mkfifo("slow.csv")
    screen = terminal("-c", "$import 'slow.csv'")
    assert "importing" in screen.until("(Ctrl-C stops it)")
    assert screen.status_after("\x03") == 130
    assert "** interrupted" in screen.raw
