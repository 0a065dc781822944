import pytest

from glimpy.evaluator import Evaluator
from glimpy.report.console import Outlet
from glimpy.syntax.source import Source


@pytest.fixture
def workspace_after():
    def run(text):
        evaluator = Evaluator(Outlet())
        evaluator.run(Source("$cycle 50 0 1e-10 " + text))
        return evaluator.workspace

    return run


@pytest.fixture
def own_fit():
    """Least squares for y on x, through $own."""
    return """
    $assign x = 1...5 : y = 1,3,2,5,4 $calc %lp=y
    $macro a $calc %fv=%lp $endmac $macro b $calc %dr=1+0*y $endmac
    $macro c $calc %va=1+0*y $endmac $macro d $calc %di=(y-%fv)**2 $endmac
    $yvariate y $own a b c d $fit x
    """
