"""Random statements, run by glimpy and by a plain unit-by-unit evaluator written here."""

import math
import operator
import random

import numpy as np
import pytest

from glimpy import GlimError, Session
from glimpy.workspace.calc import statement

UNITS = 7
BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "<": operator.lt,
    ">=": operator.ge,
    "==": operator.eq,
    "&": lambda a, b: bool(a) and bool(b),
    "?": lambda a, b: bool(a) or bool(b),
}
UNARY = {"%sqrt": math.sqrt, "%abs": abs, "%tr": math.trunc}


def subscript(rng):
    return rng.choice(["g", "g", "i", ("-", "i", 1.0), "back", "shuffled", 0.0, 2.0, "%k"])


def target(rng):
    kind = rng.random()
    if kind < 0.5:
        return rng.choice(["x", "y", "%a", "%b", "g"])
    return ("at", rng.choice(["x", "y"]), subscript(rng))


def expression(rng, depth):
    kind = rng.random()
    if depth == 0 or kind < 0.15:
        return rng.choice([target(rng), target(rng), "i", "gaps", float(rng.randint(0, 3))])
    inner = [expression(rng, depth - 1) for _ in range(3)]
    if kind < 0.7:
        return (rng.choice([*BINARY, "+", "+", "*"]), *inner[:2])
    if kind < 0.85:
        return (rng.choice([*UNARY, "%cu"]), inner[0])
    return ("%if", *inner) if kind < 0.93 else ("=", target(rng), inner[0])


def random_statement(rng):
    stored = target(rng)
    if rng.random() < 0.3:
        operands = [stored, expression(rng, 2)]
        rng.shuffle(operands)
        return ("=", stored, (rng.choice("+-*"), *operands))
    return ("=", stored, expression(rng, 3))


def spelled(node):
    if not isinstance(node, tuple):
        return str(node)
    head, *parts = node
    if head == "at":
        return f"{parts[0]}({spelled(parts[1])})"
    if head[0] == "%":
        return f"{head}({','.join(map(spelled, parts))})"
    return f"({spelled(parts[0])} {head} {spelled(parts[1])})"


class Plain:
    def __init__(self, values):
        self.values = {k: list(v) if isinstance(v, list) else v for k, v in values.items()}
        self.sums = {}

    def run(self, node):
        for unit in range(UNITS if self.has_units(node) else 1):
            self.unit = unit
            self.value(node, ())

    def has_units(self, node):
        if isinstance(node, tuple):
            return node[0] == "%cu" or any(map(self.has_units, node[2 if node[0] == "at" else 1 :]))
        return isinstance(self.values.get(node), list)

    def cell(self, node, path):
        index = self.value(node, path)
        if not math.isnan(index) and not 0 <= round(index) <= UNITS:
            raise IndexError
        return index if math.isnan(index) else round(index)

    def value(self, node, path):
        if isinstance(node, float):
            return node
        if isinstance(node, str):
            held = self.values[node]
            return held[self.unit] if isinstance(held, list) else held
        head, *parts = node
        if head == "=":
            return self.store(*parts, path)
        if head == "at":
            index = self.cell(parts[1], path)
            return self.values[parts[0]][index - 1] if index > 0 else index * 1.0
        arguments = [self.value(part, (*path, n)) for n, part in enumerate(parts)]
        if head == "%if":
            return math.nan if math.isnan(arguments[0]) else arguments[1 if arguments[0] else 2]
        if head == "%cu":
            self.sums[path] = self.sums.get(path, 0.0) + arguments[0]
            return self.sums[path]
        if any(map(math.isnan, arguments)):
            return math.nan
        try:
            result = float((BINARY | UNARY)[head](*arguments))
        except (ZeroDivisionError, ValueError):
            return 0.0
        return result if math.isfinite(result) else 0.0

    def store(self, stored, node, path):
        index = self.cell(stored[2], path) if isinstance(stored, tuple) else self.unit + 1
        name = stored[1] if isinstance(stored, tuple) else stored
        value = self.value(node, (*path, 1))
        if not isinstance(self.values[name], list):
            self.values[name] = value
        elif index > 0:
            self.values[name][index - 1] = value
        return value


def starting_values(rng):
    units = [float(n) for n in range(1, UNITS + 1)]
    return {
        "x": [rng.uniform(-3, 3) for _ in units],
        "y": [float(rng.randint(-2, 4)) for _ in units],
        "g": [float(rng.randint(0, 3)) for _ in units],
        "gaps": [rng.choice([1.5, 2.0, math.nan]) for _ in units],
        "i": units,
        "back": units[::-1],
        "shuffled": rng.sample(units, UNITS),
        "%a": 0.3,
        "%b": -2.0,
        "%k": 3.0,
    }


@pytest.mark.parametrize("seed", range(8))
def test_random_statements_mean_unit_by_unit(seed):
    rng = random.Random(seed)
    for _ in range(250):
        values, node, session = starting_values(rng), random_statement(rng), Session()
        for name, value in values.items():
            session[name] = value
        plain, text = Plain(values), f"$calc {spelled(node)}"
        try:
            plain.run(node)
        except IndexError:
            with pytest.raises(GlimError, match="outside"):
                session.run(text)
            continue
        session.run(text)
        for name, expected in plain.values.items():
            np.testing.assert_array_equal(session[name], expected, err_msg=f"{name} after {text}")


@pytest.mark.parametrize(
    "text",
    [
        "y=2*x+%log(x)",
        "x=x+1",
        "%s=%s+x",
        "%s=x*x+%s",
        "%s=%s-x+g",
        "%p=%p*g",
        "y=%s=%s+x",
        "t(g)=t(g)+x",
        "t(g)=1+t(g)",
        "t(g)=x",
        "y=x(i-1)",
        "x(i)=x(i)*2",
        "x=x(%if(i<6,i+1,0))",
        "y=%cu(x)/%gl(2,1)",
    ],
)
def test_only_a_true_recurrence_loops(session, monkeypatch, text):
    session.run("$units 6 $calc i=%cu(1) : x=i*i : g=%gl(3,1) $variate 3 t $calc t=0")
    monkeypatch.setattr(statement, "UnitEvaluator", None)
    assert session.run(f"$calc {text}") == ""
