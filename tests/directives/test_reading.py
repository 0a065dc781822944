from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal


def test_spellings_of_numbers(session):
    session.run("$data x $read 1e-5, 1D2 −3 +4. .5 NA * na $")
    assert_array_equal(session["x"], [1e-5, 100, -3, 4, 0.5, np.nan, np.nan, np.nan])
    assert session["%nu"] == 8


def test_plain_numbers_with_missing_values_and_comments(session):
    session.run("$units 3 $data x y $read 1 NA ! one $ 5\n 2,1d1\n3 *")
    assert_array_equal(session["y"], [np.nan, 10, np.nan])


def test_remarks_beside_the_data_get_one_warning(session):
    printed = session.run(
        "$units 4 $data x y $read\n1 2\n3 4  Source: it's ship #3, US$ 5 in 1995\n5 6  x\n"
        "7 8 the last $calc %a=1"
    )
    assert printed == "-- the text beside the data was taken as a remark on lines 3, 4, 5\n"
    assert_array_equal(session["y"], [2, 4, 6, 8])
    assert session["%a"] == 1


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("1 2 3", "too few values: 3 read, but 2 units of 2 vectors take 4"),
        ("1 2 3 4 5", "too many values: 5 read"),
        ("1 x 3 4", "'x' is not a number"),
        ("1 2\nnote 3 4", "'note' is not a number"),
        ("1 2 3 4x", "'4x' is not a number"),
        ("1 2 O3 4", "'O3' at line 1, column 11 began a remark"),
        ("1 2 3 1-2", "'1-2' is not a number"),
        ("1 2 3 1e999", "too large"),
        ("1 nan 3 4", "'nan' is not a number"),
    ],
)
def test_bad_data_changes_nothing(session, fault, values, words):
    session.run("$units 2 $data x y $read 5 6 7 8")
    assert words in fault(f"$read {values}")
    assert_array_equal(session["x"], [5, 7])


def test_lengths_other_than_the_standard(session):
    session.run("$units 5 $data 2 a $read 1 2 $variate 3 b $data b $read 1 2 3")
    assert (len(session["a"]), len(session["b"]), session["%nu"]) == (2, 3, 5)


def test_fixed_format(session):
    session.run(
        "$format (I2,1X,2(F3.1)/2X,F4.0) $data 2 a b c d $read"
        "\n12x1501.5\nxx 1e2\n\n 3y -2  7\n..  NA"
    )
    assert_array_equal(
        [session[n] for n in "abcd"], [[12, 3], [15, -0.2], [1.5, 0.7], [100, np.nan]]
    )


def test_a_format_may_hold_several_units(session):
    session.run("$format (3F2.0) $data 5 a $read\n 1 2 3\n1011\n")
    assert_array_equal(session["a"], [1, 2, 3, 10, 11])


def test_a_blank_field_is_zero_with_a_warning(session):
    assert "blank fields were read as 0 on line 2" in session.run(
        "$format (2F2.0) $data 1 a b $read\n   7"
    )
    assert (session["a"][0], session["b"][0]) == (0, 7)


def test_dinput_reads_a_file_in_any_encoding(session):
    Path("d.dat").write_text("1 2 ! Århus\r\n3 4\r\n$finish\r\n", encoding="utf-16", newline="")
    session.run("$data x y $dinput 'd.dat'")
    assert_array_equal(session["y"], [2, 4])


def test_dinput_width_drops_card_numbers(session):
    Path("d.dat").write_text("1 2   001\n3 4   002\n")
    assert session.run("$data x y $dinput 'd.dat' 5") == ""
    assert_array_equal(session["x"], [1, 3])
    assert "cuts into the text on line 1" in session.run("$data 2 x y z $dinput 'd.dat' 8")


def test_a_channel_goes_on_until_it_is_rewound(session):
    Path("d.dat").write_text("1 2\n3 4\n")
    assert "more values, from line 2" in session.run("$open 21 'd.dat' $data 2 a $dinput 21")
    session.run("$data 2 b $dinput 21 $rewind 21 $data 4 c $dinput 21")
    assert_array_equal(session["b"], [3, 4])
    assert_array_equal(session["c"], [1, 2, 3, 4])


def test_faults_in_a_data_file_name_the_file_and_the_place(fault):
    Path("d.dat").write_text("1 2\n3 4.4.4\n")
    Path("h.dat").write_text("x y\n1 2\n")
    assert "d.dat, line 2, column 3: '4.4.4' is not a number" in fault("$data x y $dinput 'd.dat'")
    assert "$import reads a table with a header" in fault("$dinput 'h.dat'")
    assert "--channel 9=FILE" in fault("$dinput 9")
    assert "absent.dat" in fault("$dinput 'absent.dat'")
