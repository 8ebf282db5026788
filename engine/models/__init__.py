"""Population models, one to a folder, over one observation layer. `registry` lists them."""

from engine.models.core.contract import RATIOS, RELATIVE, SERIES, Previewable, Projectable
from engine.models.core.controls import AUTOMATIC, M_FORM, Choice, Control, Slider, Span
from engine.models.core.gear_controls import ANSWERS, NO_BREAK
from engine.models.core.model import Model
from engine.models.core.population import Population
from engine.models.core.user_parameters import UnknownParameterError
from engine.models.core.usual_parameters import catchability_prior
from engine.models.ensemble import ENSEMBLE, MEMBERS
from engine.models.observation.observed import SURVEY, Observations
from engine.models.observation.sources import LengthSample
from engine.models.registry import MODELS, build_model, lacking
from engine.models.survey_landings.thesis import Printed, parameter_values
