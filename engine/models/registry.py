"""The population models, by the name used in the settings."""

from engine.inputs.data import TABLES, Data
from engine.inputs.settings import Settings
from engine.messages import InputError, suggest
from engine.models.contract import Model
from engine.models.survey_landings.model import SurveyLandings

MODELS: dict[str, type[Model]] = {model.name: model for model in [SurveyLandings]}


def build_model(data: Data, settings: Settings) -> Model:
    if settings.model not in MODELS:
        raise InputError(f'There is no model "{settings.model}". {suggest(settings.model, MODELS)}')
    model = MODELS[settings.model]
    for table in model.needs:
        if getattr(data, table) is None:
            raise InputError(f"The {model.name} model needs {TABLES[table]}. Add a {table} file.")
    return model(data, settings)
