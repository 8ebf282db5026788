"""From every fishing fleet's catch and lengths to those of one fleet."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.formats.stock_synthesis.account import Account, named
from engine.inputs.formats.stock_synthesis.biology import rounded, von_bertalanffy
from engine.inputs.formats.stock_synthesis.lengths import first_reaching, length_frame, midpoints, yearly_shares
from engine.inputs.formats.stock_synthesis.parsed import DataFile, FleetType, Part
from engine.messages import significant, year_list
from engine.processes import tonnes_at_length
from engine.stock import Biology, LengthTable, class_edges

ByFleet = dict[int, dict[int, Any]]  # and then by year
_LEAST_SAMPLED = 0.5  # of a year's landings, for the sampled fleets to stand for them all


@dataclass(frozen=True)
class Fishery:
    landings: dict[int, float]  # tonnes, in every year of the model
    lengths: pd.DataFrame | None  # shares
    settings: dict[str, Any]


def pool_fishery(data: DataFile, biology: Biology, survey_fleet: int | None, account: Account) -> Fishery:
    """The lengths of `survey_fleet` are already the survey's, and must not count twice."""
    fleets = [number for number, fleet in data.fleets.items() if fleet.type == FleetType.FISHERY]
    landed = [sample for sample in data.lengths if sample.used and sample.part != Part.DISCARDED]
    shares = {fleet: yearly_shares(sample for sample in landed if sample.fleet == fleet) for fleet in fleets}
    tonnes = _tonnes(data, biology, shares, account)
    landings = {year: sum(own.get(year, 0.0) for own in tonnes.values()) for year in data.years}
    account.used.append(f"The landings of {year_list(data.years)} total {sum(landings.values()):,.1f} t.")
    if len(tonnes) > 1:
        account.pooled.append(f"The catches of {named(data, tonnes)} were added, and will share one selectivity.")
        account.in_short.append(f"The {len(tonnes)} fleets were added together.")
    others = {fleet: own for fleet, own in shares.items() if own and fleet != survey_fleet}
    pooled = _pooled_lengths(data, biology, others, tonnes, landings, account) if others else {}
    seen = list(pooled.values()) or [one for own in shares.values() for one in own.values()]
    settings = _selection(data, biology, seen, account) | {"complete_history": _starts_unfished(data, account)}
    return Fishery(landings, length_frame(pooled, data.edges) if pooled else None, settings)


def _tonnes(data: DataFile, biology: Biology, shares: ByFleet, account: Account) -> ByFleet:
    amounts: ByFleet = defaultdict(lambda: defaultdict(float))
    for catch in data.catches:
        if catch.fleet in shares and catch.year is not None and catch.year in data.years and catch.amount:
            amounts[catch.fleet][catch.year] += catch.amount
    for fleet, own in amounts.items():
        if data.fleets[fleet].catch_in_numbers:
            kg, source = _mean_kg(data, biology, shares, fleet, np.array(list(own)))
            thousands = np.array(list(own.values()))
            own.update(zip(own, thousands * kg, strict=True))
            account.guessed.append(
                f"The catch of {data.fleets[fleet].name} is {thousands.sum():,.1f} thousand fish. It became "
                f"{thousands @ kg:,.1f} t at a mean of {significant(thousands @ kg / thousands.sum())} kg, {source}."
            )
    if any(data.fleets[fleet].catch_in_numbers for fleet in amounts):
        account.in_short.append("Catch in numbers became tonnes by an estimated mean weight.")
    return dict(amounts)


def _tonnes_each(lengths: Array, biology: Biology) -> Array:
    return tonnes_at_length(lengths, biology.weight_a, biology.weight_b)


def _mean_kg(data: DataFile, biology: Biology, shares: ByFleet, fleet: int, years: Array) -> tuple[Array, str]:
    """The mean weight of a fish that the fleet lands in each year, and where it comes from."""
    if sampled := [one for own in shares.values() for one in own.values()]:
        kg = 1000 * _tonnes_each(midpoints(data.edges), biology)
        if own := shares[fleet]:
            yearly = np.interp(years, list(own), [one @ kg for one in own.values()])
            return yearly, "from its own lengths in each year or the nearest years"
        return np.full(years.size, np.mean(sampled, axis=0) @ kg), "from the other fisheries' lengths"
    step = 0.1
    ages = np.arange(0, 3 * data.oldest_age, step)
    lengths = np.maximum(von_bertalanffy(ages, biology.linf, biology.k, biology.t0), 0.01)
    alive = np.exp(-step * np.cumsum(biology.mortality_at(lengths)))
    smallest = min(_usual_l50(biology), lengths[-1])
    mean = np.average(1000 * _tonnes_each(lengths, biology), weights=(alive + 1e-300) * (lengths >= smallest))
    source = f"that of fish over {smallest:.3g} cm in an unfished stock, since no fishery has lengths"
    return np.full(years.size, mean), source


def _pooled_lengths(
    data: DataFile, biology: Biology, shares: ByFleet, tonnes: ByFleet, landings: dict[int, float], account: Account
) -> dict[int, Array]:
    """Each fleet's lengths count by the number of fish that it landed."""
    each = _tonnes_each(midpoints(data.edges), biology)
    pooled, thin = {}, []
    for year in data.years:
        sampled = [(tonnes.get(fleet, {}).get(year, 0), own[year]) for fleet, own in shares.items() if year in own]
        if landings[year] and sum(weight for weight, _ in sampled) >= _LEAST_SAMPLED * landings[year]:
            numbers = np.sum([weight * one / (one @ each) for weight, one in sampled], axis=0)
            pooled[year] = numbers / numbers.sum()
        elif sampled:
            thin.append(year)
    if pooled:
        account.used.append(f"The catch lengths are for {len(pooled)} years ({year_list(pooled)}).")
    if pooled and len(shares) > 1:
        account.pooled.append(f"The lengths of {named(data, shares)} were weighted by the numbers that each landed.")
    if thin:
        account.left_out.append(
            f"The catch lengths of {year_list(thin)} were left out, because the sampled fleets took under half of "
            "the landings."
        )
    return pooled


def _usual_l50(biology: Biology) -> float:
    return min(max(biology.maturity_l50, 0.5 * biology.linf), 0.7 * biology.linf)


def _selection(data: DataFile, biology: Biology, shares: list[Array], account: Account) -> dict[str, Any]:
    if shares:
        edges, mean = class_edges(data.edges, "lower"), np.mean(shares, axis=0)
        table, heights = LengthTable(np.zeros(1), edges, mean[None]), mean / np.diff(edges)
        l50 = first_reaching(table.midpoints, heights, heights.max() / 2)
        low, high = table.quantile(0.25), table.quantile(0.9)
        source = "the fisheries' lengths"
    else:
        l50 = low = _usual_l50(biology)
        high, source = 0.9 * biology.linf, "growth and maturity, since no fishery has lengths"
        account.in_short.append("The fishery's selectivity is a rule of thumb.")
    l50, low, high = (rounded(length, 3) for length in (l50, low, high))
    account.guessed.append(
        f"The fishery is taken to catch half at {l50:g} cm, and F is averaged from {low:g} to {high:g} cm. Both "
        f"come from {source}."
    )
    return {"selectivity_l50": l50, "fbar_lengths": [low, high]}


def _starts_unfished(data: DataFile, account: Account) -> bool:
    if any(catch.year is None and catch.amount > 0 for catch in data.catches):
        account.left_out.append(
            f"The equilibrium catch before {data.years[0]} was left out, and the catch history is marked as incomplete."
        )
        return False
    account.guessed.append("There is no equilibrium catch, so the catches are taken to go back to the fishery's start.")
    return True
