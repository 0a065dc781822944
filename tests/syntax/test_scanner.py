import pytest
from numpy.testing import assert_array_equal

from glimpy import Session


def test_directives_end_at_a_dollar_and_repeat_at_a_colon(session):
    session.run("$CALC %a=\n1 ! $calc %a=9\n + 2$ : %b=4$$calc %c=5")
    assert [session[name] for name in ("%a", "%b", "%c")] == [3, 4, 5]


def test_a_colon_repeats_the_last_directive_of_an_earlier_run(session):
    session.run("$calc %a=1")
    session.run(": %b=2")
    assert session["%b"] == 2


@pytest.mark.parametrize(
    "string", ["'a $b: !c #d'", '"a $b: !c #d"', "‘a $b: !c #d’", "“a $b: !c #d”"]
)
def test_nothing_is_special_inside_a_string(session, string):
    assert session.run(f"$print {string}") == "a $b: !c #d\n"


def test_a_doubled_quote_is_one_quote(session):
    assert session.run("$print 'it''s'") == "it's\n"


def test_a_comment_directive_ignores_quotes_and_colons(session):
    assert session.run("$c it's a note: #1 $print 'x'") == "x\n"


def test_a_splice_does_not_end_a_directive_but_a_call_does(session):
    session.run("$macro start $calc %a=1 $endmac #start +1 $")
    assert session["%a"] == 2
    session.run("$use start $calc %b=%a")
    assert session["%b"] == 1


def test_a_splice_sees_the_latest_text_on_every_pass_of_a_loop(session):
    session.run("$macro part 1 $endmac $macro add $calc %s=%s+#part $endmac $use add")
    session.run("$macro part 10 $endmac $use add")
    assert session["%s"] == 11


def test_macro_text_may_hold_macros_comments_and_strings(session):
    session.run("$m outer $m inner $print '$end' $end ! $endmac\n $use inner $e $use outer")
    assert session.run("$use inner") == "$end\n"


def test_text_after_stop_is_not_read(session):
    assert session.run("$print 'a' $stop these ' are notes") == "a\n"


def test_a_fault_shows_its_line_column_and_place(fault):
    assert fault("$units 3 ! note\n$calc x=1 ! note\n  + cuont").split("\n") == [
        "CUONT is not defined",
        "at line 3, column 5:",
        "      + cuont",
        "        ^",
    ]


def test_a_fault_in_spliced_text_points_into_the_macro(fault):
    assert "at line 1, column 12:" in fault("$macro m 1+nothing $endmac\n$calc %a=#m")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("fit x", "'fit' is outside any directive"),
        (": x", "no directive for ':' to repeat"),
        ("$calc #", "name of a macro"),
        ("$calc #none", "NONE is not defined"),
        ("$print 'open", "never closed"),
        ("$macro m $print 1", "no $endmac"),
        ("$endmac", "no $macro"),
        ("$fita x", "did you mean $fit?"),
        ("$units 3 4", "complete without this"),
        ("$units (a) 3", "takes no options"),
        ("$calc 1e999", "too large"),
    ],
)
def test_faults(fault, text, words):
    assert words in fault(text)


def test_classic_names_have_four_characters():
    session = Session(classic=True)
    session.run("$assign counts = 1,2 $calc doubled=2*coun+(doubt=0)")
    assert_array_equal(session["doub"], [2, 4])
    assert session.run("$look counter").split()[0] == "COUN"
    session.run("$set modern")
    assert "coun" not in session
    assert "counts" in session


def test_long_names_that_clash_in_classic_mode_must_be_given_in_full(session, fault):
    session.run("$assign dose_a = 1 : dose_b = 2 $set classic")
    assert "both DOSE_A and DOSE_B" in fault("$print dose")
    assert session.run("$print dose_b") == "2.000\n"
