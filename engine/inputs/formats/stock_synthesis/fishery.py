"""From the fishing fleets' catches and lengths to the tables of the fishery."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.formats.stock_synthesis.account import Account, named
from engine.inputs.formats.stock_synthesis.biology import rounded
from engine.inputs.formats.stock_synthesis.lengths import (
    first_reaching,
    length_frame,
    midpoints,
    sample_sizes,
    yearly_shares,
)
from engine.inputs.formats.stock_synthesis.parsed import DataFile, FleetType, Part
from engine.messages import year_list
from engine.processes import tonnes_at_length
from engine.stock import Biology, LengthTable, class_edges

ByFleet = dict[int, dict[int, Any]]  # and then by year
_LEAST_SAMPLED = 0.5  # of a year's landings, for the sampled fleets to stand for them all


@dataclass(frozen=True)
class Fishery:
    catch: pd.DataFrame  # by year and fleet, in every year of the model
    lengths: pd.DataFrame | None  # by year and fleet, raised to the numbers landed
    settings: dict[str, Any]

    @property
    def has_landings(self) -> bool:
        return bool((self.catch.filter(like="landings") > 0).any(axis=None))


def find_fishery(data: DataFile, biology: Biology, surveys: set[int], account: Account) -> Fishery:
    """The lengths of a fishery in `surveys` are a survey's already, and must not count twice."""
    fleets = [number for number, fleet in data.fleets.items() if fleet.type == FleetType.FISHERY]
    landed = [sample for sample in data.lengths if sample.used and sample.part != Part.DISCARDED]
    shares = {fleet: yearly_shares(sample for sample in landed if sample.fleet == fleet) for fleet in fleets}
    amounts: ByFleet = defaultdict(lambda: defaultdict(float))
    for catch in data.catches:
        if catch.fleet in fleets and catch.year is not None and catch.year in data.years and catch.amount:
            amounts[catch.fleet][catch.year] += catch.amount
    amounts = {fleet: dict(amounts[fleet]) for fleet in sorted(amounts)}
    others = {fleet: own for fleet, own in shares.items() if own and fleet not in surveys}
    raised = _raised_lengths(data, biology, others, _tonnes(data, biology, shares, amounts), account) if others else {}
    tables = []
    for fleet, own in raised.items():
        rows, sizes = length_frame(own, data.edges), sample_sizes(one for one in landed if one.fleet == fleet)
        tables.append(rows.assign(fleet=data.fleets[fleet].name, sample_size=rows["year"].map(sizes)))
    lengths = pd.concat(tables, ignore_index=True) if tables else None
    if lengths is not None and len(amounts) == 1:
        lengths = lengths.drop(columns="fleet")
    together = [np.sum([own[year] for own in raised.values() if year in own], axis=0) for year in data.years]
    seen = [one / one.sum() for one in together if one.any()] or [x for own in shares.values() for x in own.values()]
    settings = _selection(data, biology, seen, account) | {"complete_history": _starts_unfished(data, account)}
    return Fishery(_catch(data, amounts, account), lengths, settings)


def _catch(data: DataFile, amounts: ByFleet, account: Account) -> pd.DataFrame:
    """Stock Synthesis counts in thousands. A year in which no fleet fished has a row of zero."""
    rows = []
    for year in data.years:
        fishing = [number for number, own in amounts.items() if year in own] or list(amounts)[:1]
        for number in fishing:
            fleet, amount = data.fleets[number], amounts[number].get(year, 0.0)
            rows.append((year, fleet.name, *((0.0, 1000 * amount) if fleet.catch_in_numbers else (amount, 0.0))))
    rows = rows or [(year, "", 0.0, 0.0) for year in data.years]
    catch = pd.DataFrame(rows, columns=["year", "fleet", "landings", "landings_number"])
    tonnes, counted = catch["landings"].sum(), catch["landings_number"].sum()
    in_numbers = f" and {counted / 1000:,.1f} thousand fish" if counted else ""
    account.used.append(f"The landings of {year_list(data.years)} total {tonnes:,.1f} t{in_numbers}.")
    if len(amounts) > 1:
        account.pooled.append(
            f"The fleets {named(data, amounts)} are kept apart in the files, but the fit adds them up. To give each "
            'its own F and selectivity, set [fishery] fleets = "separate".'
        )
    return catch.drop(columns=["fleet"] * (len(amounts) < 2) + ["landings_number"] * (not counted))


def _tonnes(data: DataFile, biology: Biology, shares: ByFleet, amounts: ByFleet) -> ByFleet:
    """Only to weigh the fleets' lengths against one another. The fit weighs a catch in numbers for itself."""
    kg, tonnes = 1000 * _tonnes_each(midpoints(data.edges), biology), dict(amounts)
    usual = np.mean([one for own in shares.values() for one in own.values()], axis=0) @ kg
    for fleet, own in amounts.items():
        if data.fleets[fleet].catch_in_numbers:
            sampled = shares[fleet]
            each = np.interp(list(own), list(sampled), [one @ kg for one in sampled.values()]) if sampled else usual
            tonnes[fleet] = dict(zip(own, np.array(list(own.values())) * each, strict=True))
    return tonnes


def _tonnes_each(lengths: Array, biology: Biology) -> Array:
    return tonnes_at_length(lengths, biology.weight_a, biology.weight_b)


def _raised_lengths(data: DataFile, biology: Biology, shares: ByFleet, tonnes: ByFleet, account: Account) -> ByFleet:
    """Each fleet's lengths as the fish that it landed, so that the fleets can be added up."""
    each = _tonnes_each(midpoints(data.edges), biology)
    raised: ByFleet = {fleet: {} for fleet in shares}
    kept, thin = [], []
    for year in data.years:
        landed = {fleet: own[year] for fleet, own in tonnes.items() if year in own}
        sampled = [fleet for fleet in landed if year in shares.get(fleet, {})]
        if sampled and sum(landed[fleet] for fleet in sampled) >= _LEAST_SAMPLED * sum(landed.values()):
            kept.append(year)
            for fleet in sampled:
                raised[fleet][year] = landed[fleet] * shares[fleet][year] / (shares[fleet][year] @ each)
        elif any(year in own for own in shares.values()):
            thin.append(year)
    if kept:
        account.used.append(f"The catch lengths are for {len(kept)} years ({year_list(kept)}).")
    if kept and len(shares) > 1:
        account.pooled.append(f"The lengths of {named(data, shares)} were raised to the numbers that each landed.")
    if thin:
        account.left_out.append(
            f"The catch lengths of {year_list(thin)} were left out, because the sampled fleets took under half of "
            "the landings."
        )
    return {fleet: own for fleet, own in raised.items() if own}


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
