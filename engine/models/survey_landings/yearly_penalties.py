"""What keeps the yearly parameters from following the noise."""

import numpy as np

from engine.autodiff import Traced, log
from engine.fitting import Values
from engine.models.core import penalties
from engine.models.observed.driver import Driver
from engine.models.survey_landings.dynamics import all_recruits
from engine.stock import Weights


def yearly_penalties(values: Values, weights: Weights, driver: Driver) -> dict[str, Traced]:
    if driver.acts_on == "fishing":
        terms = {"fishing_effort": penalties.about_effort(values, driver.effort, weights.fishing_step_sd)}
    else:
        terms = {"fishing_steps": penalties.steps(penalties.fished(values), weights.fishing_step_sd)}
    recruits = all_recruits(values)
    if driver.acts_on == "recruitment":
        earlier = recruits.value.size - driver.years.size
        recruits = recruits / driver.applied("recruitment", Traced(np.ones(1)), values, earlier)
    terms["recruit_deviations"] = penalties.deviations(recruits, weights.recruitment_sd)
    for block in ("linf", "k"):
        if f"{block}_change" in values:
            terms[f"{block}_steps"] = penalties.steps(values[f"{block}_change"], weights.linf_step_sd)
    if "recruit_length_change" in values:
        terms["recruit_length_deviations"] = log(values["recruit_length_change"]) / weights.recruit_length_sd
    if "retention_l50_change" in values:
        terms["retention_steps"] = penalties.steps(values["retention_l50_change"], weights.retention_step_sd)
    return terms
