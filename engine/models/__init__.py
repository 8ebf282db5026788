"""Population models, one to a folder, over one observation layer. `registry` lists them."""

from engine.models.core.contract import RELATIVE, SERIES, Previewable, Projectable
from engine.models.core.controls import AUTOMATIC, M_FORM, Choice, Control, Slider, Span
from engine.models.core.model import Model
from engine.models.core.population import Population
from engine.models.core.user_parameters import UnknownParameterError
from engine.models.observation.history import StockHistory
from engine.models.observation.sources import LengthSample
from engine.models.registry import MODELS, build_model, lacking
from engine.models.survey_landings.thesis import Printed, parameter_values
