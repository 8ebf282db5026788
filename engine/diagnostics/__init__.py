"""Checks on a fit, and further analyses on request."""

from engine.diagnostics.bootstrap import DRAWS
from engine.diagnostics.checklist import check
from engine.diagnostics.ensemble import OF_THE_WHOLE
from engine.diagnostics.profile import RISE
from engine.diagnostics.survey_break import least_gain
