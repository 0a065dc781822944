import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("1,-2,%pi,w,-w,w(2)", [1, -2, np.pi, 7, 8, -7, -8, 8]),
        ("0,5...20", [0, 5, 10, 15, 20]),
        ("3...1", [3, 2, 1]),
        ("0,0.1,...,0.3,9", [0, 0.1, 0.2, 0.3, 9]),
        ("1,3...6", [1, 3, 5]),
        ("1,*,NA", [1, np.nan, np.nan]),
    ],
)
def test_assign(session, values, expected):
    session.run(f"$assign w = 7,8 : v = {values}")
    assert_allclose(session["v"], expected)


def test_a_scalar_stands_for_a_number(session):
    session.run(
        "$number n = 6 k = 3 $calc %r=2 $units n $calc a=%gl(k,2) $factor a k(%r) $look %r k a"
    )
    assert session.run("$look %r k a").split() == ["A", "2", "1", "3", "2"]


def test_edit(session):
    session.run("$assign a = 1,2,3 : b = 4,5,6 $edit 2 3 a b 20 50 30 NA $edit 1 a -1")
    assert_array_equal([session["a"], session["b"]], [[-1, 20, 30], [4, 50, np.nan]])


def test_gfactor_varies_the_last_fastest(session):
    session.run("$gfactor a 2 b 3")
    assert_array_equal([session["a"], session["b"]], [[1, 1, 1, 2, 2, 2], [1, 2, 3, 1, 2, 3]])


def test_a_factor_by_value_and_back(session):
    session.run("$assign year = 1990,1985,NA,1990,2000.5 $factor year")
    assert_array_equal(session["year"], [2, 1, np.nan, 2, 3])
    assert session.run("$print year") == "1990 1985 NA 1990 2000.5\n"
    session.run("$variate year")
    assert_array_equal(session["year"], [1990, 1985, np.nan, 1990, 2000.5])


def test_levels_label_then_reorder(session):
    session.run("$assign ph = 1,2,3,1 $factor ph 3 $levels ph 'high' 'low' 'mid' $levels ph 'MID'")
    assert_array_equal(session["ph"], [2, 3, 1, 2])
    assert session.run("$print ph") == "high low mid high\n"


def test_reference_by_label(session):
    printed = session.run(
        "$import lung_cancer $factor city('Vejle') $yvar cases $fit city $display e"
    )
    assert "CITY(Fredericia)" in printed
    assert "CITY(Vejle)" not in printed


def test_delete_frees_a_name_and_warns_of_an_unknown_one(session):
    session.run("$assign dose = 1 $macro m $endmac $delete m $assign m = 2")
    assert "did you mean DOSE?" in session.run("$delete m dos")
    assert "m" not in session


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("$units 2.5", "whole number"),
        ("$units 0", "1 or more"),
        ("$assign v = 1,2...0", "never reach"),
        ("$assign v = 1 2", "is a comma missing"),
        ("$assign v = 'a'", "a number or a vector"),
        ("$macro x $endmac", "X is already a variate"),
        ("$variate 5 x", "X has 3 values, not 5"),
        ("$factor x 3(4)", "from 1 to 3"),
        ("$factor new", "number of levels must follow"),
        ("$levels x 'a'", "is a variate"),
        ("$factor x 3 $levels x 'a'", "3 levels but 1 label"),
        ("$factor x $levels x '7'", "no level '7'"),
        ("$edit 4 x 1", "no unit 4"),
        ("$edit 1 2 x 1", "1 value given, but 2 wanted"),
        ("$variate v $look v", "no values yet"),
    ],
)
def test_faults(session, fault, text, words):
    session.run("$assign x = 1,2,3")
    assert words in fault(text)
    assert_array_equal(session["x"], [1, 2, 3])


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ("'a' 'b' %pi ', c'", "ab 3.142, c\n"),
        ("*6 %pi ; *i %pi ; '(' v(2) ')'", "3.14159\n3\n(2.50000)\n"),
        ("*r %pi,7,1 *i 12,4 *n v", "    3.1   12 V\n"),
        ("v m", "1.000 2.500 a+b\n"),
        ("", "\n"),
    ],
)
def test_print(session, items, expected):
    assert session.run(f"$assign v = 1,2.5 $macro m a+b $endmac $print {items}") == expected


def test_accuracy(session):
    assert session.run("$accuracy 7 $print %pi $accuracy $print %pi") == "3.141593\n3.142\n"


def test_environment_and_newjob(session):
    printed = session.run(
        "$units 2 $assign x = 1,NA $number k = 2 $macro m $fit $endmac $environment"
    )
    assert [line.split() for line in printed.splitlines()[1:]] == [
        ["X", "variate", "2", "values,", "1", "missing"],
        ["K", "scalar", "2.000"],
        ["M", "macro", "$fit"],
    ]
    assert "nothing is defined" in session.run("$calc %a=1 $newjob $environment")
    assert session["%a"] == 0
