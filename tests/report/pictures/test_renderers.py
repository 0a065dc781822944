import io
from typing import get_args

import numpy as np
import pytest

from glimpy.report.pictures.characters import in_characters
from glimpy.report.pictures.description import Axis, Kind, Layer, Panel, Picture
from glimpy.report.pictures.drawing import as_figure

X = np.array([1.0, 2, 3, 4])


def picture_of(*layers, y=None):
    return Picture((Panel(layers, Axis("x"), y or Axis("y")),))


def test_a_step_holds_until_the_next_x():
    lines = in_characters(picture_of(Layer("steps", X, np.array([0.0, 2, 2, 0]))), 3, 19)
    assert [line[6:] for line in lines[1:4]] == [" " * 6 + "*" * 12, "", "*" * 6 + " " * 12 + "*"]


def test_a_missing_value_breaks_a_line():
    lines = in_characters(picture_of(Layer("line", X, np.array([1, 1, np.nan, 1]))), 3, 19)
    assert [line.split("+ ")[1] for line in lines if "*" in line] == ["*" * 7 + " " * 11 + "*"]


def test_a_logarithmic_axis_spaces_ratios_evenly():
    picture = picture_of(Layer("points", X, 10**X), y=Axis("y", is_log=True))
    lines = in_characters(picture, 7)
    assert [line.split()[0] for line in lines[1:8:2]] == ["10000", "1000", "100", "10"]
    assert all(line.endswith("o") for line in lines[1:8:2])


@pytest.mark.parametrize("size", [1, 4e307])
def test_every_kind_of_layer_reaches_the_key(size):
    y = np.array([1, np.nan, 3, 4]) * size
    kinds = [kind for kind in get_args(Kind) if kind != "ranges"]
    picture = picture_of(*(Layer(kind, X, y, y / 2, f"_{kind}") for kind in kinds))
    figure = as_figure(picture)
    figure.write(io.BytesIO(), "svg")
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert labels == [f"_{kind}" for kind in kinds]
    with np.errstate(all="ignore"):
        assert set(labels) < set(" ".join(in_characters(picture)).split())
