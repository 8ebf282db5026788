"""Everything about the model that no parameter changes: its options, length grid and fixed biology."""

from dataclasses import dataclass

import numpy as np

from engine.derivatives import Array, Traced
from engine.inputs.classes import LengthTable, overlap
from engine.inputs.settings import Biology, Settings
from engine.messages import InputError
from engine.models.observations import CAUGHT, SURVEY, Observations
from engine.processes.growth import relative_growth, tonnes_at_length
from engine.processes.mortality import natural_mortality
from engine.processes.selectivity import hats

# The default grid has between these numbers of classes, whatever the survey's own width.
_FEWEST_CLASSES, _MOST_CLASSES = 40, 130
_MOST_THESIS_CLASSES = 300
_YEARS_FOR_LINF_TREND = 15
_YEARS_BETWEEN_KNOTS = 10
_RIPPLES = 7
_JUMP_ROOM = 2.5  # times the guessed growth of the smallest
_FAST_GROWTH = 0.8  # log weight gained in a year, at maturity
STEPS_IF_FAST = 4


@dataclass(frozen=True)
class Options:
    """The settings' choices, with those left open filled in from the preset and the data."""

    thesis: bool
    least_squares: bool
    penalties: bool
    first_year: str
    historical_years: int
    domed: dict[str, bool]  # for the fishery, and for the survey if there is one
    time_varying: tuple[str, ...]
    growth: str  # its form
    steps: int  # in a year


@dataclass(frozen=True)
class Structure:
    options: Options
    years: Array
    edges: Array
    lengths: Array  # where curves are evaluated: midpoints, or the thesis's lower edges
    weight: Array  # tonnes
    natural: Array
    weight_b: float
    maturity: tuple[float, float]  # L50 and width
    in_fbar: Array  # weights that average F over the chosen lengths
    timing: float
    knots: Array  # the years at which linf may change direction
    compared: dict[str, LengthTable]  # each length source, in the classes in which it is fitted
    pooling: dict[str, Array]  # for each, (model class, compared class)
    sampled_ashore: bool  # the catch lengths leave out the discards
    f_near_m: bool  # without both landings and an index, the level of F needs a prior
    as_in_thesis: bool  # the data are a survey and landings, and no more
    ripples: Array  # (ripple, length): overlapping bumps across the surveyed lengths
    longest_jump: int  # in classes, for beta-binomial growth

    @property
    def width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    @property
    def survey_step(self) -> tuple[int, float]:
        """The step in which the survey falls, and the share of a year from that step's start."""
        step = min(int(self.timing * self.options.steps + 1e-9), self.options.steps - 1)
        return step, self.timing - step / self.options.steps

    @property
    def midpoints(self) -> Array:
        return self.edges[:-1] + self.width / 2


def arrange(observed: Observations, settings: Settings) -> Structure:
    options, biology = _options(observed, settings), settings.biology
    as_in_thesis = list(observed.samples) == [SURVEY] and observed.has_landings
    if (options.thesis or options.least_squares) and not as_in_thesis:
        raise InputError(
            "Settings: the thesis preset and least squares fit a survey and landings, with no catch lengths. "
            'Set [fit] preset = "default" and remove objective.'
        )
    if observed.has_discards and settings.fishery.minimum_landing_size is None:
        raise InputError(
            "Settings: [fishery] minimum_landing_size is missing, and the catch has discards. "
            "Add the length below which most of the catch is thrown back."
        )
    if options.thesis:
        edges, compared = _survey_grid(observed.lengths), observed.samples
    else:
        edges = _own_grid(observed.lengths, biology.linf)
        compared = {source: _within(table, edges, source) for source, table in observed.samples.items()}
    main = next(iter(compared.values()))
    midpoints = (edges[:-1] + edges[1:]) / 2
    lengths = np.maximum(edges[:-1], 1e-3) if options.thesis else midpoints
    years = observed.years
    knots = np.linspace(years[0], years[-1], max(round(len(years) / _YEARS_BETWEEN_KNOTS), 1) + 1)
    return Structure(
        options=options,
        years=years,
        edges=edges,
        lengths=lengths,
        weight=tonnes_at_length(lengths, biology.weight_a, biology.weight_b),
        natural=natural_mortality(lengths, biology),
        weight_b=biology.weight_b,
        maturity=(biology.maturity_l50, biology.maturity_range),
        in_fbar=_fbar_weights(midpoints, settings),
        timing=0.0 if options.thesis else settings.data.survey_timing,
        knots=knots.round().astype(int),
        compared=compared,
        pooling={source: overlap(edges, table.edges) for source, table in compared.items()},
        sampled_ashore=CAUGHT in compared and settings.data.catch_lengths_of == "landings",
        f_near_m=options.penalties and not (observed.has_landings and observed.abundance_name),
        as_in_thesis=as_in_thesis,
        ripples=hats(lengths, np.linspace(main.quantile(0.005), main.quantile(0.998), _RIPPLES)),
        longest_jump=int(
            np.ceil(_JUMP_ROOM * biology.linf * -np.expm1(-biology.k / options.steps) / (edges[1] - edges[0]))
        )
        + 1,
    )


def may_vary(observed: Observations, growth: str) -> list[str]:
    return [*["linf"] * (growth != "moult"), "recruit_length", *["retention"] * observed.has_discards]


def grows_fast(biology: Biology, linf: float, k: float) -> bool:
    """Whether one step a year would ignore too much growth, and so inflate the stock that the catch implies."""
    rate = relative_growth(np.array(biology.maturity_l50), Traced(linf), Traced(k))
    return bool(biology.weight_b * rate.value > _FAST_GROWTH)


def may_take_steps(observed: Observations, settings: Settings) -> bool:
    """Without landings there is no size to inflate."""
    return observed.has_landings and settings.growth.form != "moult" and settings.fit.preset != "thesis"


def _options(observed: Observations, settings: Settings) -> Options:
    fit, thesis = settings.fit, settings.fit.preset == "thesis"
    least_squares = fit.objective == "least-squares" if fit.objective else thesis
    penalties = not least_squares if fit.penalties is None else fit.penalties
    if least_squares and penalties:
        raise InputError(
            "Settings: [fit] penalties cannot be weighed against plain least squares. "
            'Set objective = "likelihood", or remove penalties.'
        )

    growth = settings.growth
    if growth.form == "moult" and (growth.steps or 1) > 1:
        raise InputError(
            "Moults come once a year. Set the steps in a year ([growth] steps) to 1, or choose another form."
        )
    if thesis and (growth.form, growth.steps or 1) != ("gamma", 1):
        raise InputError("The thesis's method has yearly gamma growth only. Choose that ([growth]), or another method.")

    def free(name: str) -> bool:
        return SURVEY in observed.samples and not (name in settings.parameters and settings.parameters[name].fixed)

    suits = {
        "linf": len(observed.years) >= _YEARS_FOR_LINF_TREND and free("linf"),
        "recruit_length": free("recruit_length"),
        "retention": free("retention_l50"),
    }
    # The longest animals speak for an estimated linf, so that a low guess cannot hide a fast grower.
    linf = max(settings.biology.linf, observed.longest * free("linf"))
    varying, fast = fit.time_varying, grows_fast(settings.biology, linf, settings.biology.k)
    chosen = [name for name in suits if (suits[name] and penalties if varying is None else name in varying)]
    gears = {"fishery": settings.fishery.selectivity}
    gears |= {"survey": settings.survey.selectivity} if SURVEY in observed.samples else {}
    return Options(
        thesis=thesis,
        least_squares=least_squares,
        penalties=penalties,
        first_year=fit.first_year or ("thesis" if thesis else "equilibrium"),
        historical_years=fit.historical_years,
        domed={gear: shape == "dome" if shape else thesis for gear, shape in gears.items()},
        time_varying=tuple(name for name in chosen if name in may_vary(observed, growth.form)),
        growth=growth.form,
        steps=growth.steps or (STEPS_IF_FAST if fast and may_take_steps(observed, settings) else 1),
    )


def _survey_grid(survey: LengthTable) -> Array:
    if not np.allclose(np.diff(survey.edges), survey.width) or len(survey.edges) > _MOST_THESIS_CLASSES:
        raise InputError(
            f"The thesis preset needs at most {_MOST_THESIS_CLASSES} length classes, all of one width. "
            "Use the default preset for this survey."
        )
    return survey.edges


def _own_grid(survey: LengthTable, linf: float) -> Array:
    """Equal classes in step with the survey's, placed by quantiles so that no stray animal moves them."""
    bottom, top = 0.5 * survey.quantile(0.01), max(1.4 * linf, 1.25 * survey.quantile(0.99))
    width, count = survey.width, (top - bottom) / survey.width
    if count < _FEWEST_CLASSES:
        width /= np.ceil(_FEWEST_CLASSES / count)
    else:
        width *= np.ceil(count / _MOST_CLASSES)
    anchor = survey.edges[np.searchsorted(survey.edges, survey.quantile(0.5), "right") - 1]
    first = max(np.floor((bottom - anchor) / width), np.ceil(-anchor / width - 1e-9))
    return np.maximum(anchor + width * np.arange(first, np.ceil((top - anchor) / width) + 1), 0)


def _within(survey: LengthTable, grid: Array, source: str) -> LengthTable:
    """Pool a source where its classes are finer than the grid's, or lie beyond it or the last animal."""
    occupied = np.flatnonzero(survey.numbers.sum(axis=0))
    low, high = max(survey.edges[occupied[0]], grid[0]), min(survey.edges[occupied[-1] + 1], grid[-1])
    width, edges = grid[1] - grid[0], [low]
    for edge in survey.edges[(survey.edges > low + 1e-9) & (survey.edges < high - 1e-9)]:
        on_grid = np.abs(grid - edge).min() < 1e-6 * width
        if on_grid or edge - edges[-1] > width * (1 - 1e-6):
            edges.append(edge)
    pooled = np.array([*edges, high])
    if len(pooled) < 4:
        whose = "survey" if source == SURVEY else "catch"
        raise InputError(f"The {whose} has animals in fewer than three length classes. Use finer classes.")
    return survey.pooled(pooled)


def _fbar_weights(midpoints: Array, settings: Settings) -> Array:
    low, high = settings.fishery.fbar_lengths
    chosen = (midpoints >= low - 1e-9) & (midpoints <= high + 1e-9)
    if not chosen.any():
        raise InputError(
            f"Settings: [fishery] fbar_lengths = [{low:g}, {high:g}] holds no class midpoint. These run from "
            f"{midpoints[0]:g} to {midpoints[-1]:g} in steps of {midpoints[1] - midpoints[0]:g}. Widen the range."
        )
    return chosen / chosen.sum()
