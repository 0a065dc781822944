from pathlib import Path

LIBRARY = """
$subfile one $print 'one' $return
! $subfile two is below
$subfile two $print 'two' $return
$finish these notes are never read
"""


def test_subfiles_run_in_the_order_asked(session, fault):
    Path("lib.glim").write_text(LIBRARY)
    assert session.run("$input 'lib.glim' 80 two one $print 'back'") == "two\none\nback\n"
    assert "has no subfile TOW; did you mean TWO?" in fault("$input 'lib.glim' tow")


def test_a_channel_resumes_after_return_and_rewinds_at_finish(session):
    Path("lib.glim").write_text(LIBRARY)
    printed = session.run("$open 12 'lib.glim' $input 12 : 12 : 12 : 12 $reinput 12")
    assert printed.split() == ["one", "two", "one", "one"]


def test_names_are_looked_up_beside_the_script_then_in_the_working_folder(session):
    Path("job").mkdir()
    Path("job/main.glim").write_text("$input 'a.glim' $input 'b.glim'")
    Path("job/a.glim").write_text("$print 'beside'")
    Path("a.glim").write_text("$print 'wrong'")
    Path("b.glim").write_text("$print 'working'")
    assert session.run("$input 'job/main.glim'") == "beside\nworking\n"


def test_stop_in_a_file_ends_everything(session):
    Path("a.glim").write_text("$stop")
    assert session.run("$input 'a.glim' $print 'not read'") == ""


def test_output_can_be_silenced_or_sent_to_a_file_but_warnings_show(session):
    printed = session.run(
        "$output 0 $print 'a' $calc %log(0) : %c=%coc"
        "$output 'out.txt' $print 'b' $output %poc $print 'c'"
    )
    assert printed == "-- invalid %log gave 0 (line 1)\nc\n"
    assert Path("out.txt").read_text() == "b\n"
    assert session["%c"] == 0


def test_transcript(session):
    session.run("$transcript 'job.log'\n! note\n$print 'a'\n$calc %a=1/0\n$transcript\n$print 'b'")
    assert Path("job.log").read_text().splitlines() == [
        "[i] ! note",
        "[i] $print 'a'",
        "[o] a",
        "[i] $calc %a=1/0",
        "[w] -- invalid division gave 0 (line 4)",
        "[i] $transcript",
    ]


def test_a_transcript_never_overwrites_the_running_script(fault):
    Path("job.glim").write_text("$transcript 'job.glim'")
    assert "would be overwritten" in fault("$input 'job.glim'")
    assert Path("job.glim").read_text() == "$transcript 'job.glim'"


def test_an_unwritable_output_file_is_a_fault(session, fault):
    assert "cannot write to" in fault("$output 'no/such/folder.txt'")
    assert session.run("$print 'a'") == "a\n"


def test_echo_prints_each_line_before_its_output(session):
    printed = session.run(
        "$echo\n$print 'a' : 'b'\n! note\n$macro m\n$endmac\n$echo off\n$print 'c'"
    )
    assert printed.splitlines() == [
        "$print 'a' : 'b'",
        "a",
        "b",
        "! note",
        "$macro m",
        "$endmac",
        "$echo off",
        "c",
    ]


def test_warnings_toggle(session):
    assert session.run("$warning $calc %a=1/0") == ""
    assert session.run("$warning $calc %a=1/0").startswith("-- ")
