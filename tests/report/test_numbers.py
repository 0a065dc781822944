import math

import pytest

from glimpy.report.numbers import fixed, plain, probability, significant
from glimpy.wording import printable


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.127, "0.1270"),
        (173, "173.0"),
        (-0.032760, "-0.03276"),
        (9.99996, "10.00"),
        (123456.7, "123457."),
        (1.5e-7, "1.500e-07"),
        (2e12, "2.000e+12"),
        (-0.0, "0.000"),
        (math.nan, "NA"),
        (-math.inf, "-inf"),
    ],
)
def test_four_figures_keep_trailing_zeros(value, text):
    assert significant(value) == text


def test_other_forms():
    assert [fixed(-0.0001, 3), plain(8.0), plain(104.99)] == ["0.000", "8", "105.0"]
    assert [probability(0.30391), probability(1.234e-20)] == ["0.3039", "1.23e-20"]


def test_control_characters_are_spelled_out():
    assert printable("Køge\x1b[2J\x07\u202e") == "Køge\\x1b[2J\\x07\\u202e"
