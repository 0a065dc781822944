"""The two ways to get a fit: from a model, or from a saved state."""

from __future__ import annotations

import numpy as np

from glimpy.arrays import Floats
from glimpy.errors import GlimError
from glimpy.stats.fit import Fit
from glimpy.stats.glm import GlmFit, fit_glm
from glimpy.stats.model import Model, Monitor
from glimpy.stats.state import State


def fit_model(model: Model, start: Floats | None = None, monitor: Monitor | None = None) -> Fit:
    """Fit a model of any kind. `start` holds fitted values, one for each unit, to begin from."""
    with np.errstate(all="ignore"):
        return fit_glm(model, start, monitor)


def restore_fit(kind: str, model: Model, state: State) -> Fit:
    """The fit whose `kind`, `model` and `state()` these are, without fitting it again."""
    with np.errstate(all="ignore"):
        if kind == GlmFit.kind:
            return GlmFit.restore(model, state)
        if kind == "own":
            from glimpy.stats.own import OwnFit

            return OwnFit.restore(model, state)
    raise GlimError(f"there is no kind of fit called {kind}")
