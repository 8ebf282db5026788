"""Population models, one to a folder, over one observation layer. `registry` lists them."""

from engine.models.core.catchability import KnownCatchability
from engine.models.core.contract import RATIOS, RELATIVE, SERIES, Previewable, Projectable
from engine.models.core.controls import AUTOMATIC, M_AS_GIVEN, M_FORM, Choice, Control, Slider, Span, Switch
from engine.models.core.extensions import NO_DRIVER, NO_SERIES, VARYING_K
from engine.models.core.gear_controls import NO_BREAK, answers_to
from engine.models.core.model import Model
from engine.models.core.population import Population
from engine.models.core.user_parameters import UnknownParameterError
from engine.models.ensemble import ENSEMBLE, MEMBERS, members_for
from engine.models.observation.sources import AnnualTotal, LengthSample
from engine.models.observed.driver import DRIFT, EFFECT, PROCESSES, Driver
from engine.models.observed.naming import Group, groups_in
from engine.models.observed.observations import Observations
from engine.models.observed.surveys import FEWEST_YEARS, Survey
from engine.models.registry import MODELS, build_model, lacking
from engine.models.survey_landings.thesis import Printed, parameter_values
