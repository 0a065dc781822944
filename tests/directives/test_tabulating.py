import numpy as np
import pytest

NA = np.nan


@pytest.fixture
def job(session):
    session["y"] = [1, 3, 8, 9, 2, 4]
    session["a"] = ["no", "no", "no", "yes", "yes", "yes"]
    session["dose"] = [0.5, 0.5, 2, 2, 2, 2]
    session["w"] = [1, 2, 1, 0, 3, 1]
    return session


def words(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        ("mean", [4, 5]),
        ("t", [12, 15]),
        ("v", [13, 13]),
        ("d", [13**0.5] * 2),
        ("s", [1, 2]),
        ("l", [8, 9]),
        ("f", [3, 4]),
        ("p 75", [8, 9]),
        ("i 75", [5.5, 6.5]),
    ],
)
def test_each_statistic(job, statistic, expected):
    assert job.run(f"$t t y {statistic} f a i r") == ""
    np.testing.assert_allclose(job["r"], expected)


def test_means_agree_with_r(session):
    session.run("$import quine $tabulate the days mean for sex,age into m")
    # tapply(Days, list(Sex, Age), mean)
    expected = [18.7, 12.96875, 18.42105263, 14, 12.58823529, 7, 23.42857143, 27.21428571]
    np.testing.assert_allclose(session["m"], expected)


def test_an_empty_cell_is_missing_and_classes_keep_their_labels(job):
    said = job.run("$tabulate the y mean with w for a;dose into m using n by fa;fd")
    assert "missing in 1 cell" in said
    np.testing.assert_allclose(job["m"], [7 / 3, 8, NA, 2.5])
    assert job["n"].tolist() == [3, 1, 0, 4]
    assert job["fd"].tolist() == [0.5, 2, 0.5, 2]
    assert job.run("$print fa").split() == ["no", "no", "yes", "yes"]


def test_scalars_and_lists_as_targets(job):
    job.run("$number top $list l = y,w : out = ty,tw $tab the y l into top using %n")
    job.run("$tab the l total for a into out")
    assert (job["top"], job["%n"]) == (9, 6)
    assert (job["ty"].tolist(), job["tw"].tolist()) == ([12, 15], [4, 4])


def test_units_with_missing_values_are_left_out_with_a_warning(job):
    said = job.run("$edit 1 y NA $edit 4 dose NA $tab the y total for dose into t")
    assert "2 units for missing values of Y, DOSE (units 1 and 4)" in said
    assert job["t"].tolist() == [3, 14]


def test_a_two_way_count_prints_with_labels(job):
    assert words(job.run("$tabulate for a;dose")) == [
        ["count"],
        ["DOSE"],
        ["A", "0.5", "2"],
        ["no", "2", "1"],
        ["yes", "0", "3"],
    ]


def test_outer_labels_stand_once(session):
    text = session.run("$assign t = 1...8 $tprint (style=1) t 2 2 2")
    assert words(text)[-4:] == [
        ["1", "1", "1", "2"],
        ["2", "3", "4"],
        ["2", "1", "5", "6"],
        ["2", "7", "8"],
    ]


def test_a_wide_table_is_split_to_fit_the_page(session):
    lines = session.run("$assign t = 1001...1060 $tprint t 2 30").splitlines()
    assert max(map(len, lines)) <= 80
    shown = sorted(int(word) for line in lines for word in line.split() if len(word) == 4)
    assert shown == list(range(1001, 1061))


@pytest.mark.parametrize("classifiers", ["fa;fd", "a;dose"])
def test_stored_tables_share_their_cells(job, classifiers):
    job.run("$tab the y total for a;dose into t using n by fa;fd")
    assert words(job.run(f"$tprint t;n {classifiers}"))[2:] == [
        ["no", "T", "4", "8"],
        ["N", "2", "1"],
        ["yes", "T", "0", "15"],
        ["N", "0", "3"],
    ]


def test_classifiers_as_long_as_the_table_place_its_values(job):
    job.run("$tab the y total for a;dose into t by fa;fd")
    text = job.run("$tprint t fd;fa")
    assert "cell of its own unit" in text
    assert words(text)[-2:] == [["0.5", "4", "0"], ["2", "8", "15"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("$tab the y mode", "not a statistic"),
        ("$tab the y p 101", "from 0 to 100"),
        ("$tab for a for a", "given twice"),
        ("$tab for a into %a", "%A is a scalar, but the table has 2 cells"),
        ("$tab for a;dose by f", "1 name given for 2 classifiers"),
        ("$calc w=-w $tab with w", "cannot be negative"),
        ("$assign b = 1...4000 $tab for b;b into n", "more than 10,000,000 cells"),
        ("$assign b = 1...400 $tab for b;b", "too large to print"),
        ("$tprint y a;dose", "Y has 6 values, but the table has 4 cells"),
    ],
)
def test_faults(job, fault, text, cause):
    assert cause in fault(text)
