"""From data and settings to a run: the fit, its warnings, and the preview before it."""

from engine.assessment.editing import edited, starting_from, with_model, with_starts
from engine.assessment.fit_warnings import SCALE_SPAN
from engine.assessment.intervals import measure_series
from engine.assessment.preparation import Prepared, check_size, outdated, prepare, prepare_pruned, rebuild
from engine.assessment.preview import Preview, start_keys
from engine.assessment.single import Progress, fit, search_from
from engine.assessment.twin import STEP_NAMES, Design, Twin, make_twin
