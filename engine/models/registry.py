"""The population models, by the name used in the settings."""

from engine.messages import InputError, suggest
from engine.models.age_length.model import AgeLength
from engine.models.age_production.model import AgeProduction
from engine.models.catch_history.model import CatchHistory
from engine.models.core.model import Model
from engine.models.ensemble import ENSEMBLE, AreaEnsemble, Ensemble, LengthEnsemble, SexEnsemble
from engine.models.groups.areas import ByArea
from engine.models.groups.sexes import BySex
from engine.models.observed.switches import in_use
from engine.models.survey_landings.model import SurveyLandings, SurveyOnly
from engine.models.survey_landings.thesis import Thesis
from engine.stock import Data, Settings

MODELS: dict[str, type[Model]] = {
    ENSEMBLE: Ensemble,
    "survey-landings": SurveyLandings,
    "catch-history": CatchHistory,
    "survey-only": SurveyOnly,
    "age-length": AgeLength,
    "age-production": AgeProduction,
}
_PRESETS = {("survey-landings", "thesis"): Thesis}
_GROUPED: dict[tuple[str, str], type[Model]] = {
    ("survey-landings", "area"): ByArea,
    ("survey-landings", "sex"): BySex,
    (ENSEMBLE, "area"): AreaEnsemble,
    (ENSEMBLE, "sex"): SexEnsemble,
}


def lacking(data: Data) -> dict[str, str]:
    """What each model needs beyond these data. It is empty for a model that they support."""
    return {name: ", and ".join(model.lacks(data)) for name, model in MODELS.items()}


def build_model(data: Data, settings: Settings) -> Model:
    if settings.model not in MODELS:
        raise InputError(f'There is no model "{settings.model}". {suggest(settings.model, MODELS)}')
    needs = lacking(in_use(data, settings))
    if needs[settings.model] and not lacking(data)[settings.model]:
        raise InputError(f"The {settings.model} model needs {needs[settings.model]}. Switch those data on again.")
    if needs[settings.model]:
        others = " or ".join(name for name, need in needs.items() if not need)
        instead = f", or choose {others}" if others else ""
        raise InputError(f"The {settings.model} model needs {needs[settings.model]}. Add those data{instead}.")
    if settings.fit.groups and not MODELS[settings.model].cannot_honour(settings):
        return _GROUPED[settings.model, settings.fit.groups](data, settings)
    if settings.model == ENSEMBLE and CatchHistory.cannot_honour(settings):
        return LengthEnsemble(data, settings)
    return _PRESETS.get((settings.model, settings.fit.preset), MODELS[settings.model])(data, settings)
