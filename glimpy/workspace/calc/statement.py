"""Runs one `$calculate` statement against the workspace."""

from __future__ import annotations

from contextlib import suppress

from glimpy.arrays import Floats
from glimpy.syntax.nodes import Expression
from glimpy.workspace.calc.binding import Binding
from glimpy.workspace.calc.by_array import ArrayEvaluator, NeedsUnitOrderError
from glimpy.workspace.calc.by_unit import UnitEvaluator
from glimpy.workspace.calc.plan import plan_of
from glimpy.workspace.system import USER_SCALARS
from glimpy.workspace.workspace import Workspace


def calculate(
    workspace: Workspace, expression: Expression
) -> tuple[float | Floats, dict[str, int]]:
    """The statement's value, and how often each operation was invalid and gave 0."""
    binding = Binding(workspace, plan_of(expression))
    evaluator, value = _evaluate(binding, expression)
    for key, name in binding.stored.items():
        stored = evaluator.values[key]
        if key in USER_SCALARS:
            workspace.symbols[key] = stored
        elif type(stored) is float:
            workspace.define(key, stored, name)
        else:
            workspace.store(key, stored, name)
    return value, evaluator.invalid


def _evaluate(
    binding: Binding, expression: Expression
) -> tuple[ArrayEvaluator | UnitEvaluator, float | Floats]:
    if binding.length is not None and binding.length > 1:
        with suppress(NeedsUnitOrderError):
            by_array = ArrayEvaluator(binding, expression, binding.length)
            return by_array, by_array.run()
    by_unit = UnitEvaluator(binding)
    return by_unit, by_unit.run(expression)
