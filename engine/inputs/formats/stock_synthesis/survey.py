"""From every fleet's index and lengths to one survey."""

import math
from dataclasses import dataclass
from statistics import fmean, median, mode

import pandas as pd

from engine.autodiff import Array
from engine.inputs.formats.stock_synthesis.account import Account, named
from engine.inputs.formats.stock_synthesis.lengths import length_frame, midpoints, yearly_shares
from engine.inputs.formats.stock_synthesis.parsed import Catchability, ControlFile, DataFile, FleetType, IndexUnit, Part
from engine.messages import year_list
from engine.processes import tonnes_at_length
from engine.stock import Biology

FEWEST_YEARS = 3  # that a model can fit
_ABSOLUTE_Q = (math.log(0.2), math.log(2))  # a q beyond these is a change of unit
_INFORMATIVE_SD = 0.5


@dataclass(frozen=True)
class Survey:
    fleet: int
    lengths: pd.DataFrame | None
    biomass_index: dict[int, float]  # empty if the lengths' totals are the index
    timing: float
    is_absolute: bool


@dataclass(frozen=True)
class _Candidate:
    fleet: int
    index: dict[int, float]
    shares: dict[int, Array]
    in_numbers: bool
    timing: float
    se: float
    has_repeats: bool

    @property
    def common_years(self) -> set[int]:
        return self.index.keys() & self.shares.keys()


def choose_survey(data: DataFile, control: ControlFile, biology: Biology, account: Account) -> Survey | None:
    """A true survey before a fishery, then the most years with both an index and lengths, then the most precise."""

    def merit(one: _Candidate) -> tuple[bool, bool, int, int, float]:
        is_survey = data.fleets[one.fleet].type == FleetType.SURVEY
        return bool(one.shares), is_survey, len(one.common_years), 0 if one.shares else len(one.index), -one.se

    candidates = [one for fleet in data.fleets if (one := _candidate(data, fleet))]
    if not candidates:
        return None
    best = max(candidates, key=merit)
    reason = _why_absolute(control.catchabilities.get(best.fleet))
    _explain(data, best, reason, account)
    if best.in_numbers:
        scale = 1000 if reason else 1  # an absolute index is in thousands
        numbers = {year: scale * best.index[year] * best.shares[year] for year in sorted(best.common_years)}
    elif best.shares:
        # The totals are not fitted beside a biomass index, but they should look right when plotted.
        tonnes = tonnes_at_length(midpoints(data.edges), biology.weight_a, biology.weight_b)
        usual = fmean(best.index.values())
        numbers = {
            year: best.index.get(year, usual) * shares / (shares @ tonnes) for year, shares in best.shares.items()
        }
    lengths = length_frame(numbers, data.edges) if best.shares else None
    return Survey(best.fleet, lengths, {} if best.in_numbers else best.index, best.timing, bool(reason))


def _candidate(data: DataFile, fleet: int) -> _Candidate | None:
    rows = [row for row in data.indices if row.fleet == fleet and row.used and row.value > 0]
    if not rows or rows[0].unit not in list(IndexUnit):
        return None
    timing = mode(row.timing for row in rows)
    # Of a year's values, the nearest to the usual date is kept: seasons may differ in level.
    index = {row.year: row.value for row in sorted(rows, key=lambda row: -abs(row.timing - timing))}
    samples = [one for one in data.lengths if one.fleet == fleet and one.used and one.part != Part.DISCARDED]
    shares, in_numbers = yearly_shares(samples), rows[0].unit == IndexUnit.NUMBERS
    if len(index.keys() & shares.keys()) < FEWEST_YEARS:
        shares = {}
    if len(index) < FEWEST_YEARS or (in_numbers and not shares):
        return None
    se = median(row.se for row in rows)
    return _Candidate(fleet, index, shares, in_numbers, timing, se, len(rows) > len(index))


def _why_absolute(q: Catchability | None) -> str:
    """Empty unless the control file ties the index to the stock's size."""
    low, high = _ABSOLUTE_Q
    if q and q.fixed and low <= q.log_q <= high:
        return f"fixes its catchability at {math.exp(q.log_q):.2g}"
    if q and not q.fixed and q.prior and low <= q.prior[0] <= high and 0 < q.prior[1] <= _INFORMATIVE_SD:
        return f"gives its catchability a narrow prior about {math.exp(q.prior[0]):.2g}"
    return ""


def _explain(data: DataFile, best: _Candidate, why_absolute: str, account: Account) -> None:
    fleet, unit = data.fleets[best.fleet], "numbers" if best.in_numbers else "weight"
    if best.shares:
        account.used.append(
            f"The survey is {fleet.name}, which has both lengths and an index in {unit} for "
            f"{len(best.common_years)} years ({year_list(best.common_years)})."
        )
    else:
        account.used.append(
            f"No fleet has enough of both index and lengths, so the index of {fleet.name} is used alone."
        )
    account.in_short.append(f"The survey is {fleet.name}.")
    if fleet.type != FleetType.SURVEY:
        account.guessed.append(f"{fleet.name} is a fishery, and its catch rate is taken to follow the stock.")
    if data.areas > 1:
        account.guessed.append(f"{fleet.name} covers only area {fleet.area}, but is taken to follow the whole stock.")
    if why_absolute:
        account.guessed.append(
            f"The index is taken as absolute, with a swept fraction of 1, because the control file {why_absolute}. "
            "The fit will use its own prior for catchability."
        )
    else:
        account.guessed.append(
            "The index is taken as relative, because the control file does not hold its catchability near 1. If it "
            "is raised to the whole area, set the survey's swept fraction to 1"
            + (", and multiply its numbers by 1,000 if they are thousands." if best.in_numbers else ".")
        )
    if best.has_repeats:
        account.left_out.append(
            f"Where {fleet.name} has several values in a year, only one, by its usual date, is kept."
        )
    if best.in_numbers and (lost := best.index.keys() ^ best.shares.keys()):
        account.left_out.append(f"{fleet.name} lacks an index or lengths in {year_list(lost)}, so those are left out.")
    if others := {row.fleet for row in data.indices if row.used} - {best.fleet}:
        account.left_out.append(f"The indices of {named(data, others)} were left out.")
