"""What the fuzzers share: a prepared job, words to throw at it, and the rule that must hold."""

from glimpy import GlimError
from glimpy.directives import registry
from glimpy.evaluator import Evaluator
from glimpy.report.console import Outlet
from glimpy.syntax.source import Source
from glimpy.workspace import system
from glimpy.workspace.calc.functions import FUNCTIONS

PREPARATION = """
$units 8 $assign y = 3,0,7,1,0,12,5,2 : x = 1...8 : gaps = 1,NA,3,4,NA,6,7,8 : short = 1,2
$gfactor a 2 b 2 $calculate n=12 : zero=0 : huge=1e300*x $levels a 'low' 'high'
$variate unset $number k = 2 $list l = x,y
$macro m $calculate %a=%a+1 $endmac $macro f x+a $endmac
$yvariate y $error poisson $fit x $keep kept $fit +a
"""
# These would write wherever a random string points.
WRITERS = {"dump", "export", "graph", "history", "open", "output", "transcript"}
DIRECTIVES = [f"${entry.name}" for entry in registry.directives() if entry.name not in WRITERS]
NAMES = ["y", "x", "a", "b", "n", "gaps", "short", "zero", "huge", "unset", "k", "l", "m", "f"]
WORDS = [
    *NAMES * 4,
    *["new", "kept", "NA", "%a", "%1", "%a1", "#m", "#f", "'low'", "''", "'\x1b'"],
    *["0", "1", "2", "3", "-1", "0.5", "8", "9", "1e300", "1e-300"] * 2,
    *"( ) ( ) + - * / . = = , , ; : ** -* -/ ... < == & ? ! \n".split(" "),
    *"the for into by using with mean percentile intervals values smooth df level drop".split(),
    *"e r g z i v p nb ml pearson profile classic observed information F2.1".split(),
]
SYSTEM_WORDS = [*system.MEANINGS, *FUNCTIONS]
MODEL_SETTINGS = [
    *(f"${role} {name}" for role in ("yvar", "weight", "offset", "exposure") for name in NAMES[:9]),
    *(f"$error {error}" for error in ("n", "p", "b n", "g", "i", "nb", "nb 2")),
    *(f"$link {link}" for link in ("i", "l", "g", "p", "c", "r", "s", "e -3")),
    *("$scale ml", "$scale pearson", "$scale 2", "$set information observed", "$set classic"),
    *("$inflate 1", "$inflate x", "$eliminate b", "$recycle", "$cycle 1"),
]
TERMS = [*NAMES[:9], "1", "smooth(x)", "a.b", "a.x"]
QUESTIONS = """
$display eazuvcsmldgrwi
$interval
$interval (profile)
$test
$keep last $compare
$anodev
$anodev (drop)
$predict
$rates a
$print %ll %aic %ndv %r2 %mse %vl %vc %wv
"""
MOST_DIRECTIVES = 300


def questioning(settings, terms, has_constant):
    """A script that fits a model and asks everything of it."""
    return "\n".join(
        [*settings, f"$fit {'+'.join(terms)}{'' if has_constant else '-1'}", QUESTIONS]
    )


class TooLongError(BaseException):
    """The script may loop for ever, which is its right."""


class BoundedEvaluator(Evaluator):
    executed = 0

    def _execute(self, statement):
        self.executed += 1
        entry = registry.find(statement.word)
        if self.executed > MOST_DIRECTIVES or (entry and entry.name in WRITERS):
            raise TooLongError
        before = self.workspace.snapshot()
        try:
            super()._execute(statement)
        except GlimError:
            if entry and entry.is_atomic:
                assert same_state(before, self.workspace.snapshot())
            raise

    def call_macro(self, key):
        self.executed += 1
        if self.executed > MOST_DIRECTIVES:
            raise TooLongError
        return super().call_macro(key)


def same_state(one, other):
    symbols = one.pop("symbols"), other.pop("symbols")
    return all(
        a.keys() == b.keys() and all(a[key] is b[key] for key in a)
        for a, b in ((one, other), symbols)
    )


def survives(text):
    """Each directive must give a result, or a located fault that changes nothing."""
    outlet = Outlet()
    evaluator = BoundedEvaluator(outlet)
    evaluator.run(Source(PREPARATION))
    evaluator.keeps_going = True
    try:
        evaluator.run(Source(text))
    except TooLongError:
        return True
    printed = outlet.take()
    return "\x1b" not in printed and printed.count("** at line") >= evaluator.faults
