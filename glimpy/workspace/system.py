"""The names that start with `%`: the user's scalars, and the results of fits and tests."""

from __future__ import annotations

import math
import string
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from glimpy.errors import GlimError, Located, nearest
from glimpy.stats import goodness
from glimpy.stats.sample import total_offset
from glimpy.workspace.values import Symbol, Vector

if TYPE_CHECKING:
    from glimpy.stats.fit import Fit
    from glimpy.stats.results import ZeroPart
    from glimpy.workspace.workspace import Workspace

PRIMARY_OUTPUT = 6
USER_SCALARS = frozenset(
    [f"%{letter}" for letter in string.ascii_lowercase] + [f"%z{digit}" for digit in range(1, 10)]
)


def _theta(fit: Fit) -> float:
    if fit.family.theta is None:
        raise GlimError("%theta is set only by a fit with $error negbin")
    return fit.family.theta


def _penalty(fit: Fit) -> Any:
    penalties = [smooth.penalty for smooth in fit.smooths]
    if not penalties:
        raise GlimError("%lambda is set only by a fit with a smooth term")
    return penalties[0] if len(penalties) == 1 else np.array(penalties)


def _zero_part(fit: Fit) -> ZeroPart:
    if fit.zero_part is None:
        raise GlimError("%zpe, %zse and %zp are set only by a fit under $inflate")
    return fit.zero_part


_Result = tuple[str, Callable[["Fit"], Any]]
_FIT_SCALARS: dict[str, _Result] = {
    "%dv": ("Deviance, as $fit prints it", lambda fit: goodness.as_printed(fit, fit.deviance)),
    "%df": ("Residual degrees of freedom", lambda fit: fit.df),
    "%x2": ("Pearson's X²", lambda fit: fit.pearson),
    "%sc": ("Scale parameter", lambda fit: fit.scale),
    "%pl": ("Number of values in %pe; 0 when there is no current fit", lambda f: len(f.estimates)),
    "%ll": ("Log-likelihood", lambda fit: fit.log_likelihood),
    "%aic": ("Akaike's information criterion", lambda fit: fit.aic),
    "%bic": ("Bayesian information criterion", lambda fit: fit.bic),
    "%ndv": ("Null deviance, offset kept", lambda f: goodness.as_printed(f, f.null_fit.deviance)),
    "%r2": ("Pseudo R², 1 - log-likelihood / null log-likelihood", goodness.pseudo_r_squared),
    "%mse": ("Mean of the squared differences of y from %fv", goodness.mean_squared_error),
    "%theta": ("The negative binomial's theta", _theta),
    "%edf": ("Effective d.f. of the smooth terms", lambda fit: sum(s.edf for s in fit.smooths)),
    "%lambda": ("Penalty of the smooth term; a vector if there are several", _penalty),
}
_FIT_VECTORS: dict[str, _Result] = {
    "%pe": ("Parameter estimates; 0 if aliased", lambda fit: fit.estimates),
    "%se": ("Their standard errors", lambda fit: fit.standard_errors),
    "%vc": (
        "Their covariances: the lower triangle, by rows",
        lambda fit: fit.covariance[np.tril_indices(len(fit.estimates))],
    ),
    "%fv": ("Fitted values", lambda fit: fit.fitted),
    "%lp": ("Linear predictor, with the offset", lambda fit: fit.eta),
    "%vl": ("Variance of the linear predictor", lambda fit: fit.eta_variance),
    "%wt": ("Iterative weights", lambda fit: fit.iterative_weights),
    "%wv": ("Working variate, less the offset", lambda fit: fit.working_variate),
    "%rs": ("Pearson residuals", lambda fit: fit.pearson_residuals),
    "%rd": ("Deviance residuals", lambda fit: fit.deviance_residuals),
    "%lv": ("Leverages", lambda fit: fit.leverage),
    "%cd": ("Cook's distances", lambda fit: fit.cooks_distance),
    "%zpe": ("Estimates of the zero part", lambda fit: _zero_part(fit).estimates),
    "%zse": ("Their standard errors", lambda fit: _zero_part(fit).standard_errors),
    "%zp": ("Probability of a structural zero", lambda fit: _zero_part(fit).probability),
}
FIT_RESULTS = _FIT_SCALARS | _FIT_VECTORS

_CONSTANTS = {"%pi": math.pi, "%poc": float(PRIMARY_OUTPUT), "%coc": float(PRIMARY_OUTPUT)}
# These stand for the model's own vectors: the field of the specification that names each.
_MODEL_VECTORS = {"%yv": "response", "%pw": "weights", "%os": "offset", "%bd": "trials"}
_USER_VECTORS = {
    "%dr": "Under $own: the derivative of %lp with respect to %fv",
    "%va": "Under $own: the variance function",
    "%di": "Under $own: each unit's part of the deviance",
    "%re": "Assign it to choose the units that $display w lists",
}
MEANINGS = {
    "%nu": "Number of units",
    "%pi": "π",
    "%poc": "Primary output channel",
    "%coc": "Current output channel",
    "%gm": "In a formula: the constant",
    "%yv": "The y-variate",
    "%pw": "Prior weights",
    "%os": "Offset, with the log of any exposure",
    "%bd": "Binomial denominator",
    **{name: meaning for name, (meaning, _) in FIT_RESULTS.items()},
    **_USER_VECTORS,
    "%lo": "Lower limits, from $interval or $rates",
    "%up": "Upper limits, from $interval or $rates",
    "%rate": "Crude rates, from $rates",
    "%rr": "Rate ratios, from $rates",
    "%stat": "Statistic, from $test",
    "%tdf": "Its d.f., from $test",
    "%pval": "Its p-value, from $test",
    "%pvals": "The terms' p-values, from $anodev",
    "%pfv": "Means, from $predict",
    "%plp": "Linear predictors, from $predict",
    "%pvl": "Their variances, from $predict",
    "%plo": "Lower confidence limits, from $predict",
    "%pup": "Upper confidence limits, from $predict",
    "%ilo": "Lower prediction limits, from $predict",
    "%iup": "Upper prediction limits, from $predict",
    "%base": "Baseline rate at each unit, from $proportional",
    "%prop": "Proportionality at each unit, from $proportional",
    "%prlo": "Its lower 95% limit, from $proportional",
    "%prup": "Its upper 95% limit, from $proportional",
    "%cdv": "Each individual's deviance if constant, from $proportional",
    "%cdf": "Its d.f., from $proportional",
    "%sdv": "Each individual's drop in deviance to the smooth, from $proportional",
    "%sdf": "Its d.f., from $proportional",
}


def alias(workspace: Workspace, name: str) -> str:
    """The user's vector that `%yv`, `%pw`, `%os` or `%bd` is another name for; else the name."""
    field = _MODEL_VECTORS.get(name)
    if field is None or (name == "%os" and workspace.specification.exposure):
        return name
    chosen = getattr(workspace.specification, field)
    return name if chosen is None else chosen if chosen[0] == "%" else workspace.key(chosen)


def value(workspace: Workspace, name: str) -> Symbol | None:
    """What a `%` name stands for when nothing has been stored under it.

    A fit's results stay readable after the model changes: `$recycle` and `$own` start from them.
    """
    if name in USER_SCALARS or (name == "%pl" and workspace.fit_is_void):
        return 0.0
    if name in FIT_RESULTS and workspace.recent_fits:
        result = FIT_RESULTS[name][1](workspace.recent_fits[-1])
        return Vector(result) if np.ndim(result) else float(result)
    if name == "%nu":
        return float(workspace.standard_length())
    if name in ("%pw", "%os"):
        return _default_vector(workspace, name)
    return _CONSTANTS.get(name)


def _default_vector(workspace: Workspace, name: str) -> Vector:
    response, _, offset, exposure = workspace.specification[:4]
    if name == "%os" and exposure:
        offsets = [
            None if not key or key == name else workspace.values(key) for key in (offset, exposure)
        ]
        if len({len(values) for values in offsets if values is not None}) > 1:
            raise GlimError("the offset and the exposure differ in length")
        return Vector(total_offset(*offsets))
    known = workspace.symbols.get(workspace.key(response)) if response else None
    length = known.length if isinstance(known, Vector) else None
    return Vector(np.full(length or workspace.standard_length(), float(name == "%pw")))


def is_assignable_vector(name: str) -> bool:
    return name in _FIT_VECTORS or name in _USER_VECTORS


def check_assignable(name: str, symbol: Symbol, at: Located | None) -> None:
    if name in USER_SCALARS:
        if not isinstance(symbol, float):
            raise GlimError(f"{name.upper()} is a scalar and holds one number", at)
    elif name not in MEANINGS:
        raise GlimError(why_unset(name), at)
    elif not is_assignable_vector(name) or not isinstance(symbol, Vector):
        raise GlimError(f"{name} is set by glimpy and cannot be assigned", at)


def why_unset(name: str) -> str:
    if name[1:].isdigit():
        return f"the macro argument {name} has not been given; see $use and $argument"
    if name == "%lp":
        return "%lp has no value: fit a model, or for $own assign starting values to it"
    if name in FIT_RESULTS:
        return f"{name} has no value: no model has been fitted yet"
    if name in MEANINGS:
        return f"{name} has no value here ({MEANINGS[name][0].lower()}{MEANINGS[name][1:]})"
    hint = nearest(name, MEANINGS) or "; your own scalars are %a to %z, %z1 to %z9 and $number's"
    return f"there is no {name[:80]}{hint}"
