from pathlib import Path

import pytest
from numpy.testing import assert_array_equal


def test_arguments_are_kept_and_a_star_leaves_one(session):
    session.run("$assign x = 1,2 : y = 5,6 $macro copy $calc %2=%1 : %n=%a1+%a2+%a3 $endmac")
    session.run("$use copy x z $argument copy y $use copy")
    assert_array_equal(session["z"], [5, 6])
    session.run("$use copy * w")
    assert_array_equal(session["w"], [5, 6])
    assert session["%n"] == 2


def test_arguments_pass_through_and_may_be_macros_numbers_or_strings(session):
    session.run("$macro inner $print %1 %2 *i %a3 $endmac $macro outer $use %1 %2 %3 %4 $endmac")
    assert session.run("$use outer inner 2.5 'it''s'") == "2.500 it's 0\n"


def test_while_tests_first(session):
    session.run("$macro step $calc %f=%f*%n : %n=%n-1 $endmac $calc %f=1 $while %n step")
    assert session["%f"] == 1
    session.run("$calc %n=5 $while %n step")
    assert session["%f"] == 120


@pytest.mark.parametrize(
    ("choice", "printed"), [(0, ""), (1, "a\n"), (2, "b\n"), (3, ""), (-1, "")]
)
def test_switch(session, choice, printed):
    session.run("$macro a $print 'a' $endmac $macro b $print 'b' $endmac")
    assert session.run(f"$calc %k={choice} $switch %k a b") == printed


@pytest.mark.parametrize(
    ("leave", "printed"),
    [
        ("$exit 0", "inner body inner body outer top"),
        ("$exit 1", "body body outer top"),
        ("$exit 2", "outer top"),
        ("$skip 2", "outer top"),
        ("$exit 3", "top"),
        ("$exit 9", "top"),
        ("$return", ""),
    ],
)
def test_leaving_levels(session, leave, printed):
    session.run(f"$macro inner {leave} $print 'inner' $endmac")
    session.run("$macro body $calc %n=%n-1 $use inner $print 'body' $endmac")
    session.run("$macro outer $calc %n=2 $while %n body $print 'outer' $endmac")
    assert " ".join(session.run("$use outer $print 'top'").split()) == printed
    assert session["%n"] == (0 if leave in ("$exit 0", "$exit 1", "$skip 2") else 1)


def test_a_fault_shows_the_chain_of_calls_and_keeps_earlier_work(session, fault):
    Path("lib.glim").write_text("$macro inner\n $calc %a=1 : %b=oops\n$endmac\n")
    session.run("$input 'lib.glim'")
    assert fault("$macro outer $use inner $endmac\n$use outer $calc %c=1").split("\n") == [
        "OOPS is not defined",
        "at lib.glim, line 2, column 18:",
        "     $calc %a=1 : %b=oops",
        "                     ^",
        "in macro INNER, called at line 1, column 14",
        "in macro OUTER, called at line 2, column 1",
    ]
    assert (session["%a"], session["%c"]) == (1, 0)


def test_an_unset_argument_is_a_fault(fault):
    assert "argument %2 has not been given" in fault("$macro m $calc %a=%2 $endmac $use m %b")


POISSON_BY_HAND = """
$units 4 $assign x = 1,2,3,4 : y = 5,0,3,4 $yvar y $cycle 100 0 1e-11
$macro m1 $calc %fv=%exp(%lp) $endmac $macro m2 $calc %dr=1/%fv $endmac
$macro m3 $calc %va=%fv $endmac $macro m4 $calc %di=2*(%yv*%log(%yv/%fv)-(%yv-%fv)) $endmac
"""


def test_own_agrees_with_the_built_in_model(session):
    session.run(POISSON_BY_HAND + "$calc o=x/5 : w=x $offset o $weight w $error p $fit x")
    expected = [session[name] for name in ("%pe", "%se", "%dv", "%x2", "%fv")]
    printed = session.run("$own m1 m2 m3 m4 $scale 1 $calc %lp=%log(y+0.5) $fit x")
    assert printed.count("invalid") == 1
    for name, value in zip(("%pe", "%se", "%dv", "%x2", "%fv"), expected, strict=True):
        assert session[name] == pytest.approx(value, rel=1e-5)


def test_own_sees_no_parameters_until_the_first_solve(session):
    session.run(POISSON_BY_HAND + "$macro m2 $calc %dr=1/%fv $print *i %pl $endmac $error p $fit")
    assert session.run("$warning $own m1 m2 m3 m4 $fit x").split()[:2] == ["0", "2"]


def test_own_faults_leave_the_workspace_alone(session, fault):
    session.run(POISSON_BY_HAND + "$own m1 m2 m3 m4")
    assert "assign starting values" in fault("$fit x")
    assert "M3 must assign %va" in fault("$macro m3 $calc %a=1 $endmac $calc %lp=1 $fit x")
    assert session["%a"] == 0
