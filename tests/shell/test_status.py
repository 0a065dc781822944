import pytest

from glimpy.shell.status import status
from glimpy.syntax.source import Source

# The deviance of age + smoking is 12.13 on 4 d.f. in Breslow and Day (1987).
DOCTORS = "$import doctors $yvar deaths $error p $exposure person_years $fit age+smoking "


@pytest.mark.parametrize(
    ("directives", "width", "shown"),
    [
        ("", 80, "no data | no y-variate"),
        ("$units 3 $output 0", 80, "output off | 3 units"),
        (DOCTORS, 120, "y DEATHS | error Poisson | link log | exposure PERSON_YEARS | scaled"),
        (DOCTORS, 79, "DEATHS | Poisson | log | exposure PERSON_YEARS | deviance 12.132, 4 d.f."),
        (DOCTORS + "$inflate 1", 120, "error zero-inflated Poisson"),
        (DOCTORS + "$weight deaths", 120, "weight DEATHS | not fitted"),
    ],
)
def test_status(evaluator, directives, width, shown):
    evaluator.run(Source(directives))
    assert shown in status(evaluator, width)
