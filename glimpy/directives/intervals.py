"""Confidence limits for parameters and for crude rates."""

from __future__ import annotations

import numpy as np

from glimpy.arrays import Flags, Floats, Integers
from glimpy.directives.arguments import Arguments, Options
from glimpy.directives.context import Context
from glimpy.directives.model import DOCTORS
from glimpy.directives.registry import directive
from glimpy.errors import GlimError
from glimpy.report.numbers import counted
from glimpy.stats.columns import Factor, Variate
from glimpy.stats.distributions import scale_df, two_sided_quantile
from glimpy.stats.fit import Fit
from glimpy.wording import some_of
from glimpy.workspace.assembly import column, in_role, response
from glimpy.workspace.factors import level_codes
from glimpy.workspace.workspace import Workspace


def confidence_level(options: Options) -> float:
    """As a proportion. It is written as a percentage, though 0.95 is understood too."""
    level = options.number("level", 95.0)
    if not 0 < level < 100:
        raise GlimError("the level is a percentage, between 0 and 100", options.given["level"])
    return level if level < 1 else level / 100


@directive(
    "interval",
    "int",
    "$interval [(level=95, profile)]",
    DOCTORS + "$fit age+smoking $interval",
    options=("level", "profile"),
    also=("intervals",),
)
def interval(context: Context, arguments: Arguments) -> None:
    """Confidence limits for the parameters: Wald, or from the profile likelihood.

    A log link adds rate ratios, and a logit link odds ratios. A scale estimated from the residuals
    brings in t in place of z. Sets %lo and %up, on the scale of the link.
    """
    from glimpy.report.intervals import interval_lines
    from glimpy.stats.inference.limits import profile_limits, wald_limits

    workspace, level = context.workspace, confidence_level(arguments.options)
    by_profile, fit = arguments.options.flag("profile"), workspace.current_fit()
    if not np.isfinite(fit.scale):
        raise GlimError("the fit has no d.f. left to estimate its scale from, so it has no limits")
    quantile = two_sided_quantile(level, scale_df(fit))
    if by_profile:
        with context.console.outlet.busy("profiling"):
            lower, upper = profile_limits(fit, quantile)
    else:
        lower, upper = wald_limits(fit.estimates, fit.standard_errors, quantile)
    context.console.say(interval_lines(fit, lower, upper, level, by_profile, workspace.figures))
    if by_profile and np.isnan([lower, upper]).any():
        cause = "the fits near it do not settle; more cycles with $cycle may help"
        if not fit.scale:
            cause = "the model fits perfectly and its scale is 0"
        context.console.warn(f"a limit shown as NA could not be found, as {cause}")
    repeat_warnings(context, fit)
    workspace.set_results(lo=lower, up=upper)


def repeat_warnings(context: Context, fit: Fit) -> None:
    """Limits from a doubtful fit are doubtful too, and may be read far from where it was fitted."""
    for warning in fit.warnings:
        if warning not in fit.sample.warnings:
            context.console.warn(f"in this fit, {warning}")


@directive(
    "rates", "ra", "$rates [(level=95)] [factor]", DOCTORS + "$rates smoking", options=("level",)
)
def rates(context: Context, arguments: Arguments) -> None:
    """Crude rates, the y-variate over the exposure, overall or by the levels of a factor.

    No fit is needed. Limits come from the log of the rate, and each level's ratio to the reference
    level has the s.e. sqrt(1/y1 + 1/y2) on that scale. Sets %rate and %rr, with %lo and %up the
    limits of the ratios or, with no factor, of the rate.
    """
    from glimpy.report.intervals import rate_lines
    from glimpy.stats.inference.rates import crude_rates

    workspace, level = context.workspace, confidence_level(arguments.options)
    factor = None
    if arguments:
        name = arguments.name("the name of a factor")
        found = column(workspace, name.text, name)
        if not isinstance(found, Factor):
            raise GlimError(
                f"{found.title} is a variate; $factor {found.title} makes it a factor", name
            )
        factor = found
    arguments.finish()
    events = response(workspace)
    exposure = _exposure(workspace, len(events.values))
    totals = _usable(context, events, exposure, factor)
    count, reference = (factor.count, factor.reference - 1) if factor else (1, 0)
    result = crude_rates(*totals, count, reference, level)
    context.console.say(
        rate_lines(result, events.title, exposure.title, factor, level, workspace.figures)
    )
    if empty := [
        factor.label(k + 1) if factor else "the data"
        for k in np.flatnonzero(result.events == 0).tolist()
    ]:
        context.console.warn(
            f"there are no events in {some_of(empty)}, so exact limits are given there"
        )
    limits = result.ratios if factor else result.rates
    workspace.set_results(
        rate=result.rates.values, rr=result.ratios.values, lo=limits.lower, up=limits.upper
    )


def _exposure(workspace: Workspace, length: int) -> Variate:
    """The exposure; failing that, what a log offset stands for; failing that, 1 for each unit."""
    specification = workspace.specification
    if exposure := in_role(workspace, specification.exposure, "exposure"):
        return exposure
    if offset := in_role(workspace, specification.offset, "offset"):
        if specification.link.name != "log":
            raise GlimError("rates need an $exposure, or an offset with the log link")
        return Variate(f"exp({offset.title})", np.exp(offset.values))
    return Variate("", np.ones(length))


def _usable(
    context: Context, events: Variate, exposure: Variate, factor: Factor | None
) -> tuple[Floats, Floats, Integers]:
    """The weighted events and exposure, and the group, of each unit that has them all."""
    length = len(events.values)
    weights = in_role(context.workspace, context.workspace.specification.weights, "weight")
    amounts = [events, exposure, weights or Variate("", np.ones(length))]
    for vector in (*amounts, factor):
        if vector and len(vector.values) != length:
            sizes = f"{len(vector.values)} values but {events.title} has {length}"
            raise GlimError(f"{vector.title} has {sizes}")
    y, t, w = (vector.values for vector in amounts)
    groups: Integers = np.zeros(length, dtype=np.intp)
    if factor:
        groups = level_codes(np.where(w == 0, np.nan, factor.values), factor.count, factor.title)
    used = ~np.isnan(y + t + w) & (groups >= 0) & (w != 0)
    for vector in amounts:
        _refuse(used & (vector.values < 0), f"{vector.title} is negative")
    _refuse(used & (t == 0) & (y > 0), f"there are events with no {exposure.title}")
    if not used.any():
        raise GlimError("no unit has all the values that a rate needs")
    if missing := int((~used & (w != 0)).sum()):
        context.console.warn(f"{counted(missing, 'unit')} left out for missing values")
    return (y * w)[used], (t * w)[used], groups[used]


def _refuse(wrong: Flags, cause: str) -> None:
    if wrong.any():
        raise GlimError(f"{cause} at unit {int(wrong.argmax()) + 1}")
