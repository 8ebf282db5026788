"""From every fleet's index and lengths to surveys, which have lengths, and indices, which do not."""

import math
from dataclasses import dataclass, field
from statistics import fmean, median, mode
from typing import Any

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.inputs.formats.stock_synthesis.account import Account, named
from engine.inputs.formats.stock_synthesis.lengths import length_frame, midpoints, sample_sizes, yearly_shares
from engine.inputs.formats.stock_synthesis.parsed import Catchability, ControlFile, DataFile, FleetType, IndexUnit, Part
from engine.messages import year_list
from engine.processes import tonnes_at_length
from engine.stock import Biology, Follows, LengthTable, class_edges

FEWEST_YEARS = 3  # that a model can fit
_FEWEST_CLASSES = 3
_MOST_SURVEYS, _MOST_USED = 30, 5  # each has its own selectivity to estimate
_ABSOLUTE_Q = (math.log(0.2), math.log(2))  # a q beyond these is a change of unit
_INFORMATIVE_SD = 0.5
_YOUNG = 0.75  # of the largest animals that any survey sees
# Codes of an index's unit in 3.30, and of its selectivity in 3.24.
_SPECIAL: dict[int, Follows] = {30: "spawning", 32: "recruiting", 33: "recruiting", 34: "spawning"}
_FIRST_SPECIAL, _NO_SELECTIVITY = 30, 0


@dataclass(frozen=True)
class _Series:
    """What one fleet observes."""

    fleet: int
    index: dict[int, float]
    log_sds: dict[int, float]
    shares: dict[int, Array]
    sizes: dict[int, float]
    in_numbers: bool
    timing: float
    follows: Follows | None  # if Stock Synthesis ties it to the spawners or the recruits
    why_absolute: str

    @property
    def common_years(self) -> list[int]:
        return sorted(self.index.keys() & self.shares.keys())

    @property
    def is_whole(self) -> bool:
        return len(self.common_years) >= FEWEST_YEARS

    def value(self, year: int) -> float:
        """An absolute index in numbers is in thousands."""
        return self.index[year] * (1000 if self.in_numbers and self.why_absolute else 1)


@dataclass
class Surveys:
    lengths: pd.DataFrame | None = None
    indices: pd.DataFrame | None = None
    beside_landings: pd.DataFrame | None = None  # year, biomass_index, index_log_sd: the main index, if in weight
    measured: set[int] = field(default_factory=set)  # the fleets whose lengths are a survey's
    settings: dict[str, Any] = field(default_factory=dict)  # whole sections


def find_surveys(data: DataFile, control: ControlFile, biology: Biology, account: Account) -> Surveys:
    """The main survey is a true one before a fishery, then the longest, then the most precise."""

    def is_survey(one: _Series) -> bool:
        return data.fleets[one.fleet].type == FleetType.SURVEY

    def merit(one: _Series) -> tuple[bool, bool, int, float]:
        years = len(one.common_years) if one.is_whole else len(one.index)
        return one.is_whole, is_survey(one), years, -median(one.log_sds.values() or [0])

    series = sorted((_series(data, control, fleet, account) for fleet in data.fleets), key=merit, reverse=True)
    main = next((one for one in series if one.is_whole or (one.index and not (one.in_numbers or one.follows))), None)
    measured = []
    if main and main.is_whole:
        others = [one for one in series if one is not main and is_survey(one) and len(one.shares) >= FEWEST_YEARS]
        measured = [main, *others][:_MOST_SURVEYS]
    # The main index in weight goes beside the landings, and any in numbers into its survey's lengths, so that those
    # two files are enough for a fit.
    placed = [one.fleet for one in measured if one.in_numbers and one.index.keys() <= one.shares.keys()]
    placed += [main.fleet] if main and not main.in_numbers else []
    indexed = [one for one in series if one.index and one.fleet not in placed]
    found = Surveys(measured={one.fleet for one in measured})
    if main:
        _explain_main(data, main, account)
        found.settings = {"data": {"survey_timing": round(main.timing, 3)}}
    if main and not main.in_numbers:
        found.beside_landings = _index_rows(main).set_axis(["year", "biomass_index", "index_log_sd"], axis="columns")
    if measured:
        tables = [_lengths(data, one, one is main, biology, account) for one in measured]
        found.lengths = pd.concat(tables, ignore_index=True).dropna(axis="columns", how="all")
    if len(measured) > 1:
        found.settings["surveys"] = _survey_settings(data, measured, account)
    elif main:
        found.settings["survey"] = {"swept_fraction": 1.0 if main.why_absolute else None}
        if found.lengths is not None and main.fleet in placed:
            found.lengths = found.lengths.drop(columns="survey")
    if indexed:
        rows = [_index_rows(one).assign(index=data.fleets[one.fleet].name, unit=_unit(one)) for one in indexed]
        found.indices = pd.concat(rows, ignore_index=True)[["year", "index", "value", "log_sd", "unit"]]
        alone = [one for one in indexed if one.fleet not in found.measured]
        found.settings["indices"] = _index_settings(data, control, alone, account)
    if unused := {row.fleet for row in data.indices if row.used} - {one.fleet for one in series if one.index}:
        account.left_out.append(
            f"The indices of {named(data, unused)} were left out, being too short, or of effort or something else."
        )
    return found


def _series(data: DataFile, control: ControlFile, fleet: int, account: Account) -> _Series:
    rows = [row for row in data.indices if row.fleet == fleet and row.used and row.value > 0]
    samples = [one for one in data.lengths if one.fleet == fleet and one.used and one.part != Part.DISCARDED]
    pattern = control.selectivities.get(fleet, _NO_SELECTIVITY) if data.version == "3.24" else _NO_SELECTIVITY
    unit = pattern if pattern >= _FIRST_SPECIAL else rows[0].unit if rows else IndexUnit.NUMBERS
    if unit not in (*IndexUnit, *_SPECIAL) or len({row.year for row in rows}) < FEWEST_YEARS:
        rows = []
    timing = mode(row.timing for row in rows or samples) if rows or samples else 0.0
    # Of a year's values, the nearest to the usual date is kept: seasons may differ in level.
    kept = {row.year: row for row in sorted(rows, key=lambda row: -abs(row.timing - timing))}
    if len(kept) < len(rows):
        name = data.fleets[fleet].name
        account.left_out.append(f"Where {name} has several values in a year, only one, by its usual date, is kept.")
    follows, shares = _SPECIAL.get(unit), yearly_shares(samples)
    return _Series(
        fleet,
        {year: kept[year].value for year in sorted(kept)},
        {year: kept[year].se for year in sorted(kept)},
        {} if follows or np.count_nonzero(sum(shares.values())) < _FEWEST_CLASSES else shares,
        sample_sizes(samples),
        in_numbers=unit == IndexUnit.NUMBERS or follows == "recruiting",
        timing=timing,
        follows=follows,
        why_absolute=_why_absolute(control.catchabilities.get(fleet)) if rows and not follows else "",
    )


def _unit(one: _Series) -> str:
    return "numbers" if one.in_numbers else "weight"


def _index_rows(one: _Series) -> pd.DataFrame:
    rows = [(year, one.value(year), one.log_sds[year] or np.nan) for year in one.index]
    return pd.DataFrame(rows, columns=["year", "value", "log_sd"])


def _lengths(data: DataFile, one: _Series, is_main: bool, biology: Biology, account: Account) -> pd.DataFrame:
    """Raised to the survey's index if it has one, and otherwise proportions."""
    name, numbers = data.fleets[one.fleet].name, one.shares
    tonnes = tonnes_at_length(midpoints(data.edges), biology.weight_a, biology.weight_b)
    if one.is_whole:
        totals = {year: one.value(year) for year in one.common_years}
        if is_main and not one.in_numbers:  # its totals are not fitted, but should look right when plotted
            totals = dict.fromkeys(one.shares, fmean(one.index.values())) | totals
        each = np.ones(tonnes.size) if one.in_numbers else tonnes
        numbers = {year: total * one.shares[year] / (one.shares[year] @ each) for year, total in totals.items()}
    if lost := one.shares.keys() - numbers.keys():
        account.left_out.append(f"{name} has no index in {year_list(lost)}, so its lengths then are left out.")
    frame = length_frame(numbers, data.edges).assign(survey=name)
    log_sds = {year: sd for year, sd in one.log_sds.items() if sd and one.is_whole and (one.in_numbers or not is_main)}
    return frame.assign(log_sd=frame["year"].map(log_sds), sample_size=frame["year"].map(one.sizes))


def _survey_settings(data: DataFile, measured: list[_Series], account: Account) -> dict[str, Any]:
    edges = class_edges(data.edges, "lower")
    tables = [LengthTable(np.array(list(one.shares)), edges, np.array(list(one.shares.values()))) for one in measured]
    largest = [table.quantile(0.99) for table in tables]
    young = [one.fleet for one, length in zip(measured, largest, strict=True) if length < _YOUNG * max(largest)]
    spare = [one.fleet for one in measured[_MOST_USED:]]
    account.used.append(f"Also used as surveys: {named(data, (one.fleet for one in measured[1:]))}.")
    if absolute := [one.fleet for one in measured[1:] if one.why_absolute and one.is_whole]:
        account.guessed.append(f"The control file holds the catchability of {named(data, absolute)} near 1, too.")
    if young:
        account.guessed.append(f"The selectivity of {named(data, young)} is domed, since large fish are missing there.")
    if spare:
        account.left_out.append(
            f"To keep the fit small, some surveys are switched off: {named(data, spare)}. To use one, tick it on "
            "the Model page (in the settings: use = true under [surveys.NAME])."
        )
    return {
        data.fleets[one.fleet].name: {
            "survey_timing": round(one.timing, 3),
            "swept_fraction": 1.0 if one.why_absolute and one.is_whole else None,
            "selectivity": "dome" if one.fleet in young else None,
            "use": False if one.fleet in spare else None,
        }
        for one in measured
    }


def _index_settings(data: DataFile, control: ControlFile, alone: list[_Series], account: Account) -> dict[str, Any]:
    """A survey with no lengths and no selectivity by length may be of any ages, so it is not used unasked."""
    guessed = [one.fleet for one in alone if not one.follows and data.fleets[one.fleet].type == FleetType.SURVEY]
    unknown = [fleet for fleet in guessed if control.selectivities.get(fleet, _NO_SELECTIVITY) == _NO_SELECTIVITY]
    if used := [one.fleet for one in alone if one.fleet not in unknown]:
        account.used.append(f"The indices without lengths are those of {named(data, used)}.")
    if fishable := set(guessed) - set(unknown):
        account.guessed.append(f"The indices of {named(data, fishable)} are taken to follow the fishable stock.")
    if unknown:
        account.left_out.append(
            f"The indices of {named(data, unknown)} are switched off, since the ages that they follow are not read. "
            "To use one, tick it on the Model page and say what it follows (in the settings: use = true and follows, "
            "under [indices.NAME])."
        )
    return {
        data.fleets[one.fleet].name: {
            "follows": one.follows or "fishable",
            "unit": _unit(one),
            "timing": round(one.timing, 3),
            "age": 0 if one.follows == "recruiting" else None,
            "use": False if one.fleet in unknown else None,
        }
        for one in alone
    }


def _why_absolute(q: Catchability | None) -> str:
    """Empty unless the control file ties the index to the stock's size."""
    low, high = _ABSOLUTE_Q
    if q and q.fixed and low <= q.log_q <= high:
        return f"fixes its catchability at {math.exp(q.log_q):.2g}"
    if q and not q.fixed and q.prior and low <= q.prior[0] <= high and 0 < q.prior[1] <= _INFORMATIVE_SD:
        return f"gives its catchability a narrow prior about {math.exp(q.prior[0]):.2g}"
    return ""


def _explain_main(data: DataFile, main: _Series, account: Account) -> None:
    fleet = data.fleets[main.fleet]
    if main.is_whole:
        account.used.append(
            f"The main survey is {fleet.name}, which has both lengths and an index in {_unit(main)} for "
            f"{len(main.common_years)} years ({year_list(main.common_years)})."
        )
    else:
        account.used.append(f"No fleet has enough of both index and lengths. The main index is that of {fleet.name}.")
    account.in_short.append(f"The main survey is {fleet.name}.")
    if fleet.type != FleetType.SURVEY:
        account.guessed.append(f"{fleet.name} is a fishery, and its catch rate is taken to follow the stock.")
    if data.areas > 1:
        account.guessed.append("Each survey and index covers one area, but is taken to follow the whole stock.")
    if main.why_absolute:
        account.guessed.append(
            f"Its index is taken as absolute, with a swept fraction of 1, because the control file "
            f"{main.why_absolute}. The fit will use its own prior for catchability."
        )
    else:
        account.guessed.append(
            "Its index is taken as relative, because the control file does not hold its catchability near 1. If it "
            "is raised to the whole area, set the survey's swept fraction to 1"
            + (", and multiply its numbers by 1,000 if they are thousands." if main.in_numbers else ".")
        )
