"""What a fit's convergence, curvature and residuals say about whether to trust it."""

import numpy as np
import pandas as pd

from engine.fitting import CONVERGED_GRADIENT, UNDETERMINED_SD, Parameter, Search, Uncertainty
from engine.messages import Notice, in_sentence, significant, some_of
from engine.models import Model
from engine.runs import size_grade
from engine.stock import Fit

_POOR_FIT = 2.0  # root mean square of a source's standardised residuals
_PRIOR_CONFLICT = 3.0  # standard deviations
_MOST_NAMED = 6


def on_bound(uncertainty: Uncertainty) -> list[str]:
    """The names of the estimated parameters that sit on a bound."""
    objective, x = uncertainty.objective, uncertainty.point.x
    near = np.minimum(x - objective.lower, objective.upper - x) < 1e-6
    return [member.name for member, at in zip(objective.members, near, strict=True) if at and not member.fixed]


def convergence(model: Model, search: Search, fit: Fit) -> list[Notice]:
    if search.max_gradient <= CONVERGED_GRADIENT:
        return []
    culprit = [member for member in model.parameters if not member.fixed][int(np.argmax(np.abs(search.gradient)))]
    why, first = "no step improved it any further", "Move"
    if fit.optimiser != "default" and not fit.polish:
        why, first = f"{fit.optimiser} ended short of the minimum", "Set [fit] polish = true. If that fails, move"
    elif search.iterations >= fit.max_iterations:
        why = f"it reached the limit of {fit.max_iterations} iterations"
        first = "Raise [fit] max_iterations. If that fails, move"
    message = (
        f"The fit did not converge: {why}, with a gradient of {search.max_gradient:.2g} left on "
        f'"{culprit.title}". Do not use these results. {first} the sliders until the predicted lengths resemble '
        "the observed ones, or fix that parameter, and fit again."
    )
    return [Notice("not_converged", message, (culprit.key,))]


def scale(summary: pd.DataFrame, log_sd: float, model: Model) -> list[Notice]:
    """`log_sd` is that of mean SSB. The figure given is from the last year's interval, which is the one on show."""
    if size_grade(log_sd) != "poor":
        return []
    last = summary.iloc[-1]
    extent = "could be almost anything"
    if log_sd < UNDETERMINED_SD and last["ssb_hi"] > 0:
        extent = f"could be {significant(last['ssb_hi'] / last['ssb'], 2)} times larger or smaller than the estimate"
    message = (
        f"The stock's absolute size is poorly determined: spawning biomass in {last['year']:.0f} {extent}, and the "
        f"level of F is as uncertain. Trends are more reliable than tonnes. {model.scale_advice}"
    )
    return [Notice("scale", message, size_keys(model))]


def size_keys(model: Model) -> tuple[str, ...]:
    """The settings that would do most to fix the stock's size."""
    unswept = [one for one in model.observed.surveys if one.has_totals and not (one.is_swept or one.is_index)]
    return (*(survey.key("survey.swept_fraction") for survey in unswept), "biology.natural_mortality")


def parameters(uncertainty: Uncertainty) -> list[Notice]:
    objective, bounded = uncertainty.objective, on_bound(uncertainty)
    estimates = dict(zip(objective.members, np.exp(uncertainty.point.x), strict=True))
    members = [member for member in objective.members if not member.fixed]
    free = np.array([not member.fixed for member in objective.members], dtype=bool)
    vague = np.diag(uncertainty.covariance)[free] >= UNDETERMINED_SD**2
    pulled = np.abs(uncertainty.point.terms["priors"].value[free]) > _PRIOR_CONFLICT
    findings = {
        "bound": (
            [member.name in bounded for member in members],
            "Stopped at a bound, and so given no interval: {}. Check the guess, widen the bound or fix the value.",
        ),
        "undetermined": (
            vague,
            "The data cannot determine these, so their intervals are empty: {}. Fix them, or give them priors.",
        ),
        "prior_conflict": (
            pulled,
            "The data pull these far from their guesses: {}. Check the guesses and their units; if they are "
            "right, the model does not suit the data.",
        ),
    }

    def described(member: Parameter) -> str:
        estimate = f"{significant(estimates[member])} {member.unit}".strip()
        return f"{member.title} (guess {significant(member.centre)}, estimate {estimate})"

    notices = []
    for code, (flags, text) in findings.items():
        if named := [member for member, flag in zip(members, flags, strict=True) if flag]:
            keys = tuple(member.key for member in named[:_MOST_NAMED] if member.year is None)
            notices.append(Notice(code, text.format(some_of(map(described, named), _MOST_NAMED)), keys))
    if not uncertainty.curves_upwards:
        message = (
            "The objective does not curve upwards in every direction here, so this may not be the best fit and "
            "the intervals are rough. Fit again from other slider values, and compare."
        )
        notices.append(Notice("curvature", message))
    return notices


def residuals(model: Model, rms: dict[str, float]) -> list[Notice]:
    """`rms` is the root mean square residual by source."""
    poor = [
        f"{in_sentence(model.labels[source])} ({value:.1f} times)" for source, value in rms.items() if value > _POOR_FIT
    ]
    if not poor:
        return []
    keys = tuple(one.weight_key for one in model.sources if one.weight_key and rms.get(one.name, 0) > _POOR_FIT)
    message = (
        f"The fit misses these data by much more than their assumed errors: {', '.join(poor)}. The intervals are "
        "then too narrow. Look at the residuals for a mistyped year, or raise those errors under Weights."
    )
    return [Notice("poor_fit", message, keys)]
