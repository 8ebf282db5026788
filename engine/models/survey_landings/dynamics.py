"""From parameters to a stock, its catch and its survey. Arrays are (year, length)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.derivatives import Array, Traced, concatenate, exp, log
from engine.fitting.parameters import Values
from engine.models.survey_landings.structure import Structure
from engine.processes.gamma import upper_tail
from engine.processes.growth import Growth, beta_binomial, mean_increment, relative_growth, transition
from engine.processes.mortality import fraction_caught
from engine.processes.population import project
from engine.processes.recruitment import recruit_shares
from engine.processes.selectivity import dome, hats, logistic
from engine.remembered import Remembered


@dataclass(frozen=True)
class Stock:
    numbers: Traced  # at the start of the year
    fishing: Traced
    landings: Traced  # tonnes, by year
    discards: Traced  # tonnes, by year
    sampled: Traced  # the numbers that the catch lengths are a sample of
    survey: Traced  # what a survey that swept the whole area would catch


class Dynamics:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        chances = partial(transition, width=structure.width, round_down=structure.options.thesis)
        if structure.options.growth == "beta-binomial":
            chances = partial(beta_binomial, width=structure.width, most=structure.longest_jump)
        self._transition = Remembered(chances)
        self._recruit_tail = Remembered(upper_tail)

    def run(self, values: Values) -> Stock:
        structure = self.structure
        fishing = values["f"][:, None] * self.selectivity(values, "selectivity")
        total = fishing + self.natural(values)
        steps, (step, since) = structure.options.steps, structure.survey_step
        in_a_step, at_equilibrium = (
            total if steps == 1 else total / steps,
            structure.options.first_year == "equilibrium",
        )
        by_step = project(
            exp(-in_a_step), self.growth(values), self.arrivals(values), from_equilibrium=at_equilibrium, steps=steps
        )
        numbers, at_survey = by_step[::steps], by_step[step::steps]
        exposed = numbers if steps == 1 else sum((by_step[i::steps] for i in range(1, steps)), numbers) / steps
        caught = fraction_caught(fishing, in_a_step) * exposed
        tonnes = caught * self.weight(values, 0.5)
        kept = self.kept(values)
        landings = (tonnes * kept).total()
        ripple = exp(log(values["probe_survey"]) @ structure.ripples)
        at_survey = at_survey * exp(total * -since) if since else at_survey
        return Stock(
            numbers=numbers,
            fishing=fishing,
            landings=landings,
            discards=tonnes.total() - landings,
            sampled=caught * kept if structure.sampled_ashore else caught,
            survey=at_survey * (self.selectivity(values, "survey") * values["catchability"] * ripple),
        )

    def _stretch(self, values: Values, when: float) -> Traced:
        """Zero, but for a probe: the log growth between the survey and `when` in its step, which the model ignores."""
        span = when / self.structure.options.steps - self.structure.survey_step[1]
        # Growth as estimated, so that a low guess cannot hide a fast grower.
        rate = relative_growth(self.structure.midpoints, values["linf"], values["k"])
        return log(values["probe_step"]) * (span * rate)

    def weight(self, values: Values, when: float) -> Traced:
        return exp(self._stretch(values, when) * self.structure.weight_b) * self.structure.weight

    def maturity(self, values: Values) -> Traced:
        return logistic(exp(self._stretch(values, 0)) * self.structure.lengths, *self.structure.maturity)

    def natural(self, values: Values) -> Traced:
        return values["m_factor"] * self.structure.natural

    def selectivity(self, values: Values, gear: str) -> Traced:
        """The curve of the fishery ("selectivity") or of the survey ("survey"). Without a survey, both are one."""
        gear = gear if f"{gear}_l50" in values else "selectivity"
        lengths, thesis = self.structure.lengths, self.structure.options.thesis
        l50, width = values[f"{gear}_l50"], values[f"{gear}_width"]
        if f"{gear}_fall_l50" not in values:
            return logistic(lengths, l50, width)
        fall = values[f"{gear}_fall_l50"]
        # The thesis's two limbs share one intercept, which ties the second width to the other three.
        fall_width = width * fall / l50 if thesis else values[f"{gear}_fall_width"]
        return dome(lengths, (l50, width), (fall, fall_width), peak_on_class=thesis)

    def kept(self, values: Values) -> Traced:
        """The share of the catch that is landed."""
        if "retention_l50" not in values:
            return Traced(np.ones((1, 1)))
        l50 = _yearly(values, "retention_l50")[:, None]
        return values["retention_max"] * logistic(self.structure.lengths, l50, values["retention_width"])

    def linf(self, values: Values) -> Traced:
        """By year, or one value for all. Between knots its log changes in a straight line."""
        if "linf_change" not in values:
            return values["linf"][None]
        between = hats(self.structure.years, self.structure.knots)
        return values["linf"] * exp(log(values["linf_change"]) @ between)

    def moulting(self, values: Values, lengths: Array) -> Traced:
        """The chance of moulting in a year."""
        return logistic(np.atleast_2d(lengths), values["moult_l50"], -values["moult_width"])

    def _at_a_moult(self, values: Values, lengths: Array) -> Traced:
        if "moult_increment" in values:
            return values["moult_increment"] * np.ones(np.atleast_2d(lengths).shape)
        return values["moult_percentage"] * (np.atleast_2d(lengths) / 100)

    def increment(self, values: Values, lengths: Array) -> Traced:
        """The mean growth in one step."""
        if "moult_l50" in values:
            return self.moulting(values, lengths) * self._at_a_moult(values, lengths)
        k = values["k"] / self.structure.options.steps
        return mean_increment(lengths, self.linf(values)[:, None], k, values.get("linf_spread"))

    def growth(self, values: Values) -> Growth:
        lengths, spread = self.structure.lengths, values["growth_beta" if "growth_beta" in values else "growth_spread"]
        if "moult_l50" not in values:
            return Growth.of(self.increment(values, lengths), spread, self._transition)
        moults = Growth.of(self._at_a_moult(values, lengths), spread, self._transition)
        return moults.when_moulting(self.moulting(values, lengths))

    def recruit_lengths(self, values: Values) -> Traced:
        structure, mean = self.structure, _yearly(values, "recruit_length")
        return recruit_shares(
            structure.edges,
            mean,
            values["recruit_spread"],
            normalise=not structure.options.thesis,
            upper_tail=self._recruit_tail,
        )

    def arrivals(self, values: Values) -> Traced:
        """Recruits at length, in the historical years and then in the fitted ones."""
        recruits, shares = all_recruits(values), self.recruit_lengths(values)
        count, history = recruits.value.size, self.structure.options.historical_years
        if history and self.structure.options.first_year == "thesis":
            # There the last historical recruitment is never aged: it arrives with the first year's.
            history -= 1
            arrives = np.arange(count) - (np.arange(count) > history)
            recruits = recruits @ np.eye(count - 1)[arrives]
        year = np.clip(np.arange(recruits.value.size) - history, 0, len(shares.value) - 1)
        return recruits[:, None] * shares[year]


def all_recruits(values: Values) -> Traced:
    return concatenate([values[block] for block in ("historical_recruits", "recruits") if block in values])


def _yearly(values: Values, block: str) -> Traced:
    """A parameter times its change in each year; one value for all years if it does not vary."""
    change = values.get(f"{block}_change")
    return values[block][None] if change is None else values[block] * change
