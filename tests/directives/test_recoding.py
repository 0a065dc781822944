import numpy as np
import pytest

NA = np.nan


def holds(session, name, expected):
    np.testing.assert_array_equal(session[name], expected)


@pytest.fixture
def job(session):
    session["x"] = [30, 10, 40, 10, 20]
    session["who"] = ["c", "a", "d", "b", "a"]
    return session


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$sort s x", [10, 10, 20, 30, 40]),
        ("$calc s=x $sort s", [10, 10, 20, 30, 40]),
        ("$sort s 1 x", [2, 4, 5, 1, 3]),
        ("$sort s 1 x : s 1 s", [4, 1, 5, 2, 3]),
        ("$sort s x -1", [20, 10, 40, 10, 30]),
        ("$sort s x 2", [20, 30, 10, 40, 10]),
        ("$calc %k=3 $sort s x %k", [10, 20, 30, 10, 40]),
        ("$sort s 1", [1, 2, 3, 4, 5]),
        ("$calc down=-who $sort s 1 x;down", [4, 2, 5, 1, 3]),
        ("$assign m = 2,NA,1 $sort s m", [1, 2, NA]),
        ("$pick s x who", [30, 10, 40, 10, 20]),
        ("$calc k=x>15 $pick s x k", [30, 40, 20]),
        ("$group s = x", [3, 1, 4, 1, 2]),
        ("$group s = x intervals * 20,40 *", [2, 1, 3, 1, 2]),
        ("$assign c = 20,40 $g s = x i * c * v 2,1,2", [1, 2, 2, 2, 1]),
        ("$calc s=x $group s intervals * 25 *", [2, 1, 2, 1, 1]),
        ("$map s = x values 1.5,2.5,NA,-4", [NA, 1.5, -4, 1.5, 2.5]),
        ("$map s = who values 5,6,7,8", [7, 5, 8, 6, 5]),
        ("$map s = x intervals 0,20,40 *", [30, 10, 40, 10, 30]),
        ("$assign m = 2,NA,1 $map s = m values 7,8", [8, NA, 7]),
        ("$assign m = 2,NA,1 $group s = m intervals * 2 *", [2, NA, 1]),
        ("$assign f = 1,3 $factor f 3 $map s = f values 7,8,9", [7, 9]),
    ],
)
def test_the_result(job, text, expected):
    assert job.run(text) == ""
    holds(job, "s", expected)


@pytest.mark.parametrize("both", ["l", "x;who", "x,who"])
def test_several_vectors_are_sorted_in_place_by_one_of_them(job, both):
    job.run(f"$list l = x,who $sort {both} {both} x")
    holds(job, "x", [10, 10, 20, 30, 40])
    assert job.run("$print who").split() == ["a", "b", "a", "c", "d"]


def test_picked_factors_keep_their_labels(job):
    job.run("$calc k=x>15 $list old = k,who : new = k,w $pick new old k")
    assert job.run("$print w").split() == ["c", "d", "a"]


def test_old_labels_do_not_stick_to_new_numbers(job):
    assert job.run("$sort who 1 x $print who").split()[0] == "2.000"


def test_a_grouping_is_a_factor_with_a_level_for_each_interval(job):
    job.run("$group g = x intervals * 15,25,100 * $tabulate for g into n")
    holds(job, "n", [2, 1, 2, 0])


def test_a_value_in_no_interval_is_missing_with_a_warning(job):
    assert "no interval at unit 3" in job.run("$group g = x intervals 10,20,40")
    holds(job, "g", [2, 1, NA, 1, 2])


def test_a_missing_choice_is_not_picked(job):
    assert "unit 2" in job.run("$assign k = 1,NA,0,0,1 $pick s x k")
    holds(job, "s", [30, 20])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("$assign k = 1,2 $sort s x k", "K has 2 values, but X has 5"),
        ("$sort s x 0", "whole, and not 0"),
        ("$sort a;b x", "2 names given for 1 source"),
        ("$calc k=x*0 $pick s x k", "nothing is picked"),
        ("$group g = x intervals 20,10", "must ascend"),
        ("$group g = x intervals 20", "one cut makes no interval"),
        ("$group g = x values 1,2,3,0.5", "whole numbers"),
        ("$map g = x values 1,2", "2 values given for 4 distinct values of X"),
        ("$map g = who values 1,2 values 1,2", "given twice"),
    ],
)
def test_faults(job, fault, text, cause):
    assert cause in fault(text)
