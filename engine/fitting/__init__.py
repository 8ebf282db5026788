"""Fitting any `Problem`: parameters, objective, optimiser and uncertainty. It knows nothing of fish."""

from engine.fitting.objective import Objective, Problem, Reweighting
from engine.fitting.optimiser import Search, free_gradient
from engine.fitting.parameters import Parameter, Parameters, Values, around
from engine.fitting.residuals import multinomial, robust, student, with_variance
from engine.fitting.search import CONVERGED_GRADIENT, CannotStartError, find_optimum
from engine.fitting.speed import at_full_speed
from engine.fitting.uncertainty import UNDETERMINED_SD, Z95, Uncertainty, effective_parameters, interval, measure
