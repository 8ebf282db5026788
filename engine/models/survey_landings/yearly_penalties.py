"""What keeps the yearly parameters from following the noise."""

from engine.autodiff import Traced, log
from engine.fitting import Values
from engine.models.core import penalties
from engine.models.survey_landings.dynamics import all_recruits
from engine.stock import Weights


def yearly_penalties(values: Values, weights: Weights) -> dict[str, Traced]:
    terms = {
        "fishing_steps": penalties.steps(penalties.fished(values), weights.fishing_step_sd),
        "recruit_deviations": penalties.deviations(all_recruits(values), weights.recruitment_sd),
    }
    if "linf_change" in values:
        terms["linf_steps"] = penalties.steps(values["linf_change"], weights.linf_step_sd)
    if "recruit_length_change" in values:
        terms["recruit_length_deviations"] = log(values["recruit_length_change"]) / weights.recruit_length_sd
    if "retention_l50_change" in values:
        terms["retention_steps"] = penalties.steps(values["retention_l50_change"], weights.retention_step_sd)
    return terms
