"""From data and settings to a run: the fit of a model or an ensemble, its warnings, and the preview before it."""

from engine.assessment.combination import Tuning, combined_series, survey_ssb
from engine.assessment.editing import edited, starting_from, with_model, with_starts
from engine.assessment.entry import fit
from engine.assessment.fit_warnings import size_keys
from engine.assessment.intervals import measure_series, summary_of
from engine.assessment.preparation import Prepared, check_size, outdated, prepare, prepare_pruned, rebuild
from engine.assessment.preview import Preview, start_keys
from engine.assessment.progress import Progress, do_all
from engine.assessment.single import search_from
from engine.assessment.twin import STEP_NAMES, Design, Twin, make_twin
