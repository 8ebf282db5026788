"""From parameters to a stock and its catch, in the order of docs/model.md. Arrays are (year, length)."""

from functools import cache

import numpy as np

from engine.autodiff import Array, LastResult, Traced, concatenate, exp, exprel, log
from engine.fitting import Values
from engine.models.core import fleets
from engine.models.core.selection import bent, retention_curve, selectivity_curve
from engine.models.core.usual_parameters import by_year
from engine.models.observation.history import Animals, StockHistory
from engine.models.observed.driver import Driver
from engine.models.observed.fleets import Fleet
from engine.models.observed.surveys import Survey
from engine.models.survey_landings.structure import Structure
from engine.processes import (
    Growth,
    Transition,
    beta_binomial,
    hats,
    logistic,
    mean_increment,
    project,
    recruit_shares,
    transition,
    upper_tail,
)
from engine.stock import overlap


class Dynamics:
    omits: tuple[str, ...] = ()  # the usual parameters that these equations do not have

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.driver = Driver()  # the model sets its own
        self._transition = LastResult(self.transition)
        self._recruit_tail = LastResult(upper_tail)
        self._length_key = cache(lambda table: Traced(overlap(structure.edges, table.edges)))

    def run(self, values: Values) -> StockHistory:
        structure, steps = self.structure, self.structure.options.steps
        weight = Traced(structure.weight)

        # F = f * s, summed over the fleets, and Z = F + M
        selected = fleets.selectivities(structure.fleets, self.selectivity, values)
        f = {tag: values[f"f{tag}"][:, None] for tag in selected}
        fishing = fleets.total(f[tag] * selected[tag] for tag in f)
        natural = self.natural_mortality(values)
        total = fishing + natural
        total_in_a_step = total if steps == 1 else total / steps

        # In each step the survivors grow. The recruits arrive at the start of the year.
        by_step = project(
            exp(-total_in_a_step),
            self.growth(values),
            self.arrivals(values),
            from_equilibrium=structure.options.first_year == "equilibrium",
            steps=steps,
        )
        numbers = by_step[::steps]

        # Baranov's catch, from the numbers at the start of each step
        exposed = numbers if steps == 1 else sum((by_step[step::steps] for step in range(1, steps)), numbers) / steps
        mean_alive = Animals(exprel(-total_in_a_step) * exposed, weight, self._length_key)
        caught_by = {tag: mean_alive.times(f[tag]).times(selected[tag]) for tag in f}

        # A survey sees those that have survived since the start of its step.
        @cache
        def alive_at(timing: float) -> Animals:
            step, since = structure.step_at(timing)
            alive = by_step[step::steps] * exp(total * -since) if since else by_step[step::steps]
            return Animals(alive, weight, self._length_key)

        return StockHistory(
            numbers=numbers,
            lengths=structure.midpoints,
            weight=weight,
            spawning_weight=weight * structure.maturity,
            recruits=values["recruits"],
            fishing=fishing,
            natural=natural,
            caught_by=caught_by,
            kept=self.kept(values),
            alive_at=alive_at,
            mature=structure.maturity,
            selected_by=selected,
        )

    def natural_mortality(self, values: Values) -> Traced:
        return self.driver.applied("mortality", values["m_factor"] * self.structure.natural, values)

    def transition(self, increment: Array, spread: float) -> Transition:
        if self.structure.options.growth == "beta-binomial":
            return beta_binomial(increment, spread, self.structure.width, self.structure.longest_jump)
        return transition(increment, spread, self.structure.width)

    def linf(self, values: Values) -> Traced:
        return self._between_knots(values, "linf")

    def k(self, values: Values) -> Traced:
        return self.driver.applied("growth", self._between_knots(values, "k"), values)

    def _between_knots(self, values: Values, block: str) -> Traced:
        """By year, or one value for all. Between knots its log changes in a straight line."""
        if f"{block}_change" not in values:
            return values[block][None]
        between = hats(self.structure.years, self.structure.knots)
        return values[block] * exp(log(values[f"{block}_change"]) @ between)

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
        k = self.k(values)[:, None] / self.structure.options.steps
        return mean_increment(lengths, self.linf(values)[:, None], k, values.get("linf_spread"))

    def growth(self, values: Values) -> Growth:
        lengths, spread = self.structure.lengths, values["growth_beta" if "growth_beta" in values else "growth_spread"]
        if "moult_l50" not in values:
            return Growth.of(self.increment(values, lengths), spread, self._transition)
        moults = Growth.of(self._at_a_moult(values, lengths), spread, self._transition)
        return moults.when_moulting(self.moulting(values, lengths))

    def recruit_lengths(self, values: Values, *, normalise: bool = True) -> Traced:
        edges, mean, spread = self.structure.edges, by_year(values, "recruit_length"), values["recruit_spread"]
        return recruit_shares(edges, mean, spread, normalise=normalise, upper_tail=self._recruit_tail)

    def arrivals(self, values: Values) -> Traced:
        """Recruits at length, in the historical years and then in the fitted ones."""
        recruits, shares = all_recruits(values) @ self.structure.arrival_years, self.recruit_lengths(values)
        history = recruits.value.size - self.structure.years.size
        year = np.clip(np.arange(recruits.value.size) - history, 0, len(shares.value) - 1)
        return recruits[:, None] * shares[year]

    def selectivity(self, gear: Fleet | Survey, own: Values) -> Traced:
        prefix = gear.breaks.prefix
        return bent(self.selectivity_curve(own, prefix), self.structure.steps.get(gear), own, prefix)

    def selectivity_curve(self, values: Values, prefix: str) -> Traced:
        return selectivity_curve(self.structure.lengths, values, prefix)

    def kept(self, values: Values) -> Traced | None:
        return retention_curve(self.structure.lengths, values)


def all_recruits(values: Values) -> Traced:
    return concatenate([values[block] for block in ("historical_recruits", "recruits") if block in values])
