import re

import numpy as np
import pytest


def marks(text):
    """Each symbol inside the axes, with the labels of the ticks that it is level with."""
    lines = text.splitlines()
    rule = next(index for index, line in enumerate(lines) if re.fullmatch(r" +-[-+]+", line))
    columns = [found.start() for found in re.finditer(r"\+", lines[rule])]
    across, margin = (
        dict(zip(columns, lines[rule + 1].split(), strict=True)),
        lines[rule].index("-"),
    )
    return {
        (symbol, across.get(column), line[: margin - 1].strip())
        for line in lines[1:rule]
        for column, symbol in enumerate(line)
        if column > margin and symbol != " "
    }


@pytest.fixture
def job(session):
    session.run("$assign x = 0,5,10,10 : y = 0,40,100,100 : z = 20,60,0,80 : g = 1,2,1,2")
    session.run("$factor g 2")
    return session


def test_points_lie_on_their_ticks_and_overlaps_are_counted(job):
    assert marks(job.run("$plot y x")) == {("Y", "0", "0"), ("Y", "5", "40"), ("2", "10", "100")}


def test_symbols_go_by_vector_and_then_level(job):
    text = job.run("$plot y z x 'ab d' g")
    assert {("a", "0", "0"), ("b", "5", "40"), ("d", "5", "60")} < marks(text)
    assert ("c", "0", "20") not in marks(text)
    assert "d Z, G(2)" in text


def test_digits_as_symbols_are_not_confused_with_overlaps(job):
    assert ("@", "10", "100") in marks(job.run("$plot y x '12' g"))


def test_limits_cut_off_points_and_say_so(job):
    text = job.run("$assign low = 0,50 $plot (ylimit=low) y x")
    assert marks(text) == {("Y", "0", "0"), ("Y", "5", "40")}
    assert "2 points beyond the limits" in text


def test_size_is_bounded(job):
    body = [line for line in job.run("$plot (rows=7 cols=20) y x").splitlines() if "Y" in line[4:]]
    assert max(map(len, body)) <= len("  100 + ") + 20
    assert len(job.run("$plot (rows=7) z x").splitlines()) <= 7 + 4


def test_missing_values_are_counted(job):
    assert "1 point with a missing value" in job.run("$edit 1 y NA $plot y x")


@pytest.mark.parametrize(
    "values",
    [[5, 5], [0, 0], [-1.7e308, 1.7e308], [5e-324, 1e-323], [1e9, 1e9 + 0.001], [1e-9, 7e-9]],
)
def test_any_values_are_drawn_under_distinct_ticks(session, values):
    session["y"] = values
    text = session.run("$plot y y '*'")
    assert text.count("*") == 2 or [symbol for symbol, *_ in marks(text)] == ["2"]
    ticks = re.findall(r"^ +(\S+) \+", text, re.MULTILINE)
    assert len(set(map(float, ticks))) == len(ticks) > 1


@pytest.mark.parametrize("scale", [1e-7, 0.1, 1, 1e9])
def test_a_histogram_counts_what_its_labels_say(session, scale):
    session["y"] = y = np.random.default_rng(1).integers(-40, 61, 500) * scale
    rows = re.findall(r"\[ *(\S+), +(\S+)\) +(\d+)", session.run("$histogram (rows=12) y"))
    assert 4 < len(rows) <= 12
    assert sum(int(count) for *_, count in rows) == 500
    for low, high, count in rows:
        assert np.sum((y >= float(low)) & (y < float(high))) == int(count)


def test_small_counts_get_a_bar_each_and_levels_stack(session):
    session.run("$assign y = 1,1,1,3,NA : g = 1,2,2,1,1 $factor g 2")
    lines = [line.split() for line in session.run("$histogram y 'ab' g").splitlines()]
    assert lines[1:4] == [["1", "3", "abb"], ["2", "0"], ["3", "1", "a"]]
    assert lines[4][-3:] == ["1", "value", "missing"]


def test_long_bars_are_scaled(session):
    session["y"] = ["a"] * 1000 + ["b"]
    text = session.run("$histogram (cols=10) y")
    assert text.split()[2:8] == ["a", "1000", "*" * 10, "b", "1", "*"]
    assert "each symbol is 100 units" in text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("$plot y", "the x axis must follow"),
        ("$assign s = 1,2 $plot y s", "S has 2 values, but Y has 4"),
        ("$plot y x 'ab' z", "Z is a variate"),
        ("$plot (xlimit=3) y x", "takes two values"),
        ("$plot y x '\x1b'", "a character that prints"),
        ("$assign y = NA,NA,NA,NA $plot y x", "nothing to draw"),
        ("$assign y = NA,NA $histogram y", "no values to draw"),
        ("$factor g 99 $plot y x 'a' g", "only 24 apart"),
    ],
)
def test_faults(job, fault, text, cause):
    assert cause in fault(text)
