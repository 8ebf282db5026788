"""The biology and the fishery, as small pure functions. Axes are always (year, length)."""

from engine.processes.gamma import upper_tail
from engine.processes.growth import (
    GRAMS_PER_TONNE,
    Growth,
    Transition,
    beta_binomial,
    mean_increment,
    relative_growth,
    tonnes_at_length,
    transition,
)
from engine.processes.mortality import fraction_caught, lorenzen
from engine.processes.population import ageing, equilibrium, project, project_ages, survivorship
from engine.processes.recruitment import beverton_holt, recruit_shares
from engine.processes.selectivity import LOG_19, dome, hats, logistic
