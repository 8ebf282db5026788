"""Settings by the names that they have on the Model page. The command line and the settings file use their keys."""

from collections.abc import Mapping
from urllib.parse import unquote

from engine import Run

NAMES = {
    "model": "Model",
    "data.length_unit": "Lengths are in",
    "data.length_label": "Each length is the",
    "data.survey_timing": "Survey timing",
    "data.catch_length_label": "Each catch length is the",
    "data.catch_lengths_of": "Catch lengths are of",
    "biology.linf": "Asymptotic length",
    "biology.k": "Growth rate",
    "biology.t0": "Age at zero length",
    "biology.weight_a": "Weight: a",
    "biology.weight_b": "Weight: b",
    "biology.natural_mortality": "Natural mortality",
    "biology.natural_mortality_sd": "Doubt about M",
    "biology.maturity_l50": "Maturity L50",
    "biology.maturity_width": "Maturity width",
    "fishery.selectivity_l50": "Fishery L50",
    "fishery.minimum_landing_size": "Retention L50",
    "fishery.fbar_lengths": "Mean F from, to",
    "fishery.selectivity": "Fishery selectivity",
    "fishery.complete_history": "Do the catches go back to the start of the fishery?",
    "fishery.breaks": "Fishery selectivity changed in",
    "fishery.fleets": "Fleets",
    "fishery.use_lengths": "Catch lengths",
    "survey.selectivity": "Survey selectivity",
    "survey.swept_fraction": "Is the survey raised to the stock's whole area?",
    "survey.efficiency": "Does the survey's gear catch this species well?",
    "survey.breaks": "Catchability changed in",
    "survey.selectivity_breaks": "Survey selectivity changed in",
    "survey.use": "Survey",
    "indices.follows": "What does it follow?",
    "indices.unit": "What does it measure?",
    "indices.timing": "Timing",
    "indices.age": "Age of the recruits",
    "indices.use": "Index",
    "indices.index_sd": "Index error",
    "growth.form": "Form of growth",
    "growth.moult_increment": "A moult adds",
    "growth.steps": "Steps in a year",
    "driver.column": "Series",
    "driver.acts_on": "It acts on",
    "driver.lag": "Its effect comes",
    "driver.log": "Use its log",
    "driver.reference_years": "Years that scale the driver",
    "ages.range": "Ages from, to",
    "ages.first": "First age",
    "ages.last": "Last age",
    "ages.flat_from": "Selectivity is flat from age",
    "ages.fbar": "Ages of mean F",
    "ages.weights": "Weights at age",
    "ages.maturity": "Maturity at age",
    "ages.selectivity": "Selectivity at age",
    "ages.future_selectivity": "Future selectivity at age",
    "ages.future_plus_group": "Future plus group",
    "fit.years": "Years to fit",
    "fit.time_varying": "Varies over time",
    "fit.groups": "Groups to keep apart",
    "fit.preset": "Method",
    "fit.objective": "Objective",
    "fit.penalties": "Penalties",
    "fit.first_year": "Stock in the first year",
    "fit.historical_years": "Years before the data",
    "fit.optimiser": "Optimiser",
    "fit.polish": "Finish with the default optimiser",
    "fit.max_iterations": "Most iterations",
    "weights.landings_sd": "Landings error",
    "weights.discards_sd": "Discards error",
    "weights.survey_sd": "Survey error",
    "weights.sample_size": "Weight of lengths",
    "weights.catch_sample_size": "Weight of catch lengths",
    "weights.fishing_step_sd": "Change in fishing",
    "weights.recruitment_sd": "Recruitment variation",
    "weights.stock_recruit_sd": "Recruitment variation",
    "weights.linf_step_sd": "Change in asymptotic length",
    "weights.recruit_length_sd": "Change in recruit length",
    "weights.retention_step_sd": "Change in retention",
    "weights.recruit_split_sd": "Split of the recruits",
    "parameters.f.factor": "Fishing level",
    "parameters.recruits.factor": "Recruitment level",
}
ADVICE_NAMES = {
    "f": "Your F",
    "quota": "Your quota",
    "limit": "SSB limit",
    "target_f": "Target F",
    "trigger": "Trigger biomass (tonnes)",
    "years": "Years, up to 50",
    "f_sd": "Error in F (log SD)",
    "recruitment": "Recruitment (individuals)",
    "recruitment_sd": "Its variation (log SD)",
    "start_sd": "Error in the start (log SD)",
    "driver": "Future value of the driver",
    "fcrash": "Assumed Fcrash",
    "half_ssb": "SSB for half the recruits",
    "previous_advice": "Previous advice",
    "index_trigger": "Index trigger",
    "lc": "Length at first capture",
    "harvest_rate": "Harvest rate, for chr",
}
# The sections whose settings one of several surveys, indices or fleets may have for itself.
_OVERRIDDEN = {
    "surveys": ("survey", "data", "weights"),
    "indices": ("indices", "survey"),
    "fleets": ("fishery", "weights"),
}
_OF_A_PARAMETER = {
    "fixed": "Fix {}",
    "start": "{}: start",
    "factor": "{}: multiplier",
    "lower": "{}: lower bound",
    "upper": "{}: upper bound",
    "prior": "{}: prior",
    "prior_sd": "{}: doubt in its prior",
}


def parameter_titles(*runs: Run) -> dict[str, str]:
    """By name, for `setting_name`."""
    tables = [one.parameters for run in runs for one in (run, *run.member_runs.values())]
    return {name: label for table in tables for name, label in zip(table["name"], table["label"], strict=True)}


def setting_name(key: str, titles: Mapping[str, str] | None = None) -> str:
    """`titles` are those of the parameters, which differ from model to model."""
    if key in NAMES:
        return NAMES[key]
    section, owner, part = [*key.split(".", 2), "", ""][:3]
    if section == "parameters":
        title = (titles or {}).get(owner) or NAMES.get(f"biology.{owner}") or _spelt_out(owner)
        return _OF_A_PARAMETER.get(part, "{}").format(title)
    if section in _OVERRIDDEN and part:
        general = (NAMES[f"{name}.{part}"] for name in _OVERRIDDEN[section] if f"{name}.{part}" in NAMES)
        return f"{next(general, _spelt_out(part))} ({unquote(owner)})"
    if part:  # one of the numbers that make up a setting
        return f"{setting_name(f'{section}.{owner}')}: {part}"
    return _spelt_out(owner or section)


def _spelt_out(name: str) -> str:
    return name.replace("_", " ").capitalize().replace("l50", "L50")
