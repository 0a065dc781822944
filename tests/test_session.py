import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import glimpy
from glimpy import GlimError


def test_the_public_api():
    assert glimpy.__all__ == ["GlimError", "Session"]


def test_vectors_go_in_and_results_come_out(session):
    session["y"] = [6, 8, 7]
    assert "1.946" in session.run("$yvar y $error p $fit $display e")
    assert session["%pe"] == pytest.approx([np.log(7)])
    assert isinstance(session["%DV"], float)
    assert session["%nu"] == 3


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pl.Series])
def test_strings_make_a_factor(session, column):
    session["dose"], session["y"] = column(["10 mg", "9 mg", "10 mg"]), column([1.0, 2.0, 4.0])
    assert_array_equal(session["dose"], [2, 1, 2])
    assert "DOSE(10 mg)" in session.run("$yvar y $fit dose $display e")


def test_a_number_makes_a_scalar(session):
    session["k"], session["%a"] = 2, np.float32(0.5)
    assert session.run("$print k %a") == "2.000 0.5000\n"


def test_arrays_are_copied_both_ways(session):
    values = np.array([1.0, 2.0])
    session["x"] = values
    values[0] = session["x"][1] = 9
    assert_array_equal(session["x"], [1, 2])


def test_a_fault_carries_earlier_output_and_the_session_goes_on(session):
    with pytest.raises(GlimError) as raised:
        session.run("$print 'before' $calc %a=1 : %b=oops $print 'after'")
    assert raised.value.output == "before\n"
    assert session.run("\ufeff$print\r\n%a") == "1.000\n"


@pytest.mark.parametrize("name", ["2x", "a b", "", "%dv", 3])
def test_bad_names_are_faults(session, name):
    with pytest.raises(GlimError):
        session[name] = [1, 2]


def test_an_unknown_name_is_a_fault(session):
    with pytest.raises(GlimError, match="X is not defined"):
        session["x"]
