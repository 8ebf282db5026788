"""The catch in the fitted years: of the whole fishery, and of each fleet if they are kept apart."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.messages import Notice, significant, some_of
from engine.models.observed.breaks import Breaks, usable_breaks
from engine.models.observed.naming import Named, distinct_tags, tag_of
from engine.models.observed.notices import Notices
from engine.models.observed.precision import Errors, Sample, by_year
from engine.processes import logistic, tonnes_at_length
from engine.stock import Data, FleetSettings, LengthTable, Settings, by_name, key_part, length_table

PARTS = ("landings", "discards")
COUNTED = tuple(f"{part}_number" for part in PARTS)  # the columns that give them in individuals


@dataclass(frozen=True, kw_only=True, eq=False)
class Fleet(Named):
    """Annual values cover every fitted year, with NaN where they are unknown or cannot be used."""

    landings: Array  # tonnes. What was given in numbers is included at a guessed weight
    discards: Array
    counted: dict[str, Array]  # the individuals in each of PARTS that was given in numbers
    guessed_weight: float  # of one of those, in tonnes
    unfished: Array  # True in years with no catch
    unlanded: Array  # True in years with discards and no landings, as under a ban
    errors: Errors  # of the landings
    sample: Sample | None
    l50: float
    domed: bool
    breaks: Breaks

    @property
    def has_discards(self) -> bool:
        return bool(np.isfinite(self.discards).any())

    def weighed(self, part: str) -> Array:
        """The tonnes that were given as tonnes."""
        tonnes: Array = getattr(self, part)
        rest = tonnes - self.counted.get(part, 0) * self.guessed_weight
        return np.where(rest > 1e-9 * tonnes, rest, 0)

    def only_counted(self, part: str) -> bool:
        return part in self.counted and not self.weighed(part).any()


def sampled_lengths(rows: pd.DataFrame, label: str) -> LengthTable:
    table = length_table(rows, label)
    return table.in_years(table.numbers.sum(axis=1) > 0)


def with_whole_catch(catch: pd.DataFrame, caught: LengthTable, settings: Settings, notices: Notices) -> pd.DataFrame:
    """For a stock without landings, whose catch lengths are all the animals caught."""
    tonnes = caught.numbers @ tonnes_at_length(caught.midpoints, settings.biology.weight_a, settings.biology.weight_b)
    message = (
        "With no landings, the catch lengths are taken as the whole catch in individuals, which weighs "
        f"{significant(tonnes.min())} to {significant(tonnes.max())} tonnes a year. If they are only samples, or "
        "in thousands, the stock's size is wrong: add the landings."
    )
    notices.append(Notice("counted_catch", message))
    return (
        pd.DataFrame({"landings": tonnes}, caught.years)
        .combine_first(catch.set_index("year"))
        .reset_index(names="year")
    )


def _guessed_weight(data: Data, sample: Sample | None, l50: float, settings: Settings) -> float:
    """The mean weight of a caught animal, for start values. A fit finds its own."""
    tables = list(data.lengths(settings).values())
    if sample:
        lengths, numbers = sample.table.midpoints, sample.table.shares.sum(axis=0)
    elif tables:
        lengths = tables[-1].midpoints
        numbers = tables[-1].shares.sum(axis=0) * logistic(lengths, l50, 0.2 * l50).value + 1e-12
    else:
        lengths, numbers = np.array(settings.fishery.fbar_lengths), np.ones(2)
    weights = tonnes_at_length(lengths, settings.biology.weight_a, settings.biology.weight_b)
    return float(np.average(weights, weights=numbers))


def _closed_years(landings: Array, discards: Array, years: Array, who: Named, notices: Notices) -> Array:
    """An unknown year follows its neighbours, and so is closed if they are."""
    unfished = (landings == 0) & ~(discards > 0)
    known = pd.Series(unfished, dtype=float).where(np.isfinite(landings))
    neighbours_closed = pd.concat([known.ffill(), known.bfill()], axis=1).min(axis=1) == 1
    closed = np.isnan(landings) & neighbours_closed.to_numpy()
    message = " are unknown in {years}, beside years with none, and are taken as 0. Enter any that there were."
    notices.about("missing_catch", years[closed], who.titled("Landings"), message)
    return unfished | closed


def _sample(
    rows: pd.DataFrame | None, size: float, years: Array, unfished: Array, who: Named, label: str, notices: Notices
) -> Sample | None:
    if rows is None or not (rows["number"] > 0).any():
        return None
    table, what = sampled_lengths(rows, label), who.titled("Catch lengths")
    inside, idle = np.isin(table.years, years), np.isin(table.years, years[unfished])
    notices.left_out(what, table.years[~inside], years)
    notices.about("zero_left_out", table.years[idle], what, " of {years} are left out, as the landings then are 0.")
    return Sample.of(table.in_years(inside & ~idle), size, rows) if (inside & ~idle).any() else None


def fleet_of(
    who: Named,
    catch: pd.DataFrame,
    lengths: pd.DataFrame | None,
    data: Data,
    settings: Settings,
    years: Array,
    notices: Notices,
) -> Fleet:
    """`catch` has a row for each year that is known."""
    own, fishery, weights = settings.fleets.get(who.name, FleetSettings()), settings.fishery, settings.weights
    given = {column: by_year(catch, column, years) for column in (*PARTS, *COUNTED)}

    def amount(part: str, weight: float) -> Array:
        both = np.array([given[part], given[f"{part}_number"] * weight])
        return np.where(np.isnan(both).all(axis=0), np.nan, np.nansum(both, axis=0))

    unfished = _closed_years(amount("landings", 1), amount("discards", 1), years, who, notices)
    size, label = own.catch_sample_size or weights.catch_sample_size, settings.data.label_of("catch_lengths")
    unlanded = (amount("landings", 1) == 0) & ~unfished
    unmeasured = unfished | (unlanded & (settings.data.catch_lengths_of == "landings"))
    sample, l50 = (
        _sample(lengths, size, years, unmeasured, who, label, notices),
        own.selectivity_l50 or fishery.selectivity_l50,
    )
    counted = {part: np.nan_to_num(given[f"{part}_number"]) for part in PARTS if (given[f"{part}_number"] > 0).any()}
    weight = _guessed_weight(data, sample, l50, settings) if counted else 0.0
    landings, discards = amount("landings", weight), amount("discards", weight)
    if np.isfinite(landings).any():
        notices.about(
            "missing_catch",
            years[np.isnan(landings) & ~unfished],
            who.titled("Landings"),
            " are unknown in {years}. Fishing mortality there follows the neighbouring years. "
            "Enter 0 if there was no fishing.",
        )
    notices.about(
        "nothing_landed",
        years[unlanded & (landings > 0).any()],
        who.titled("Landings"),
        " are 0 beside discards in {years}, so the whole catch is taken as discarded then. ",
        "The advice keeps the usual retention, so its landings are those of a fishery that may land again.",
    )
    notices.zeros(who.titled("Discards"), years[(discards == 0) & ~unfished & (discards > 0).any()])
    landings[landings == 0], discards[discards == 0] = np.nan, np.nan
    declared = fishery.breaks if own.breaks is None else own.breaks
    breaks = usable_breaks(who.key("fishery.breaks"), declared, years[~unfished] if who.tag else years, notices)
    return Fleet(
        **vars(who),
        landings=landings,
        discards=discards,
        counted=counted,
        guessed_weight=weight,
        unfished=unfished,
        unlanded=unlanded,
        errors=Errors.of(own.landings_sd or weights.landings_sd, by_year(catch, "log_sd", years)),
        sample=sample,
        l50=l50,
        domed=(own.selectivity or fishery.selectivity) == "dome",
        breaks=Breaks(years, np.array([], dtype=int), breaks, "selectivity"),
    )


def separate_fleets(data: Data, whole: Fleet, settings: Settings, years: Array, notices: Notices) -> list[Fleet]:
    """Those that caught anything in the fitted years, with the largest first."""
    catches, fleets = by_name(data.fleet_catch, "fleet"), []
    lengths = {tag_of(name): rows for name, rows in by_name(data.fleet_lengths, "fleet").items()}
    known = years[np.isfinite(whole.landings) | whole.unfished | whole.unlanded]
    for (name, rows), tag in zip(catches.items(), distinct_tags(catches), strict=True):
        absent = pd.DataFrame({"year": np.setdiff1d(known, rows["year"]), "landings": 0.0})
        who, own = Named(name=name, tag=tag, section=f"fleets.{key_part(name)}"), Notices()
        catch = pd.concat([rows, absent]) if len(absent) else rows
        fleet = fleet_of(who, catch, lengths.pop(tag, None), data, settings, years, own)
        if np.isfinite(fleet.landings).any() or fleet.has_discards:
            fleets.append(fleet)
            notices.extend(own)
    if lengths:
        names = some_of(str(rows["fleet"].iloc[0]) for rows in lengths.values())
        message = f"The catch lengths of {names} are left out, since the landings name no such fleet. Match the names."
        notices.append(Notice("data_unused", message))
    fleets.sort(key=lambda fleet: -np.nansum(fleet.landings))
    return [_with_share_of_weight(fleet, fleets, settings) for fleet in fleets]


def _with_share_of_weight(fleet: Fleet, fleets: list[Fleet], settings: Settings) -> Fleet:
    """Together, the fleets' lengths weigh what the whole catch's would, or they would outvote the surveys."""
    if fleet.sample is None or settings.fleets.get(fleet.name, FleetSettings()).catch_sample_size:
        return fleet
    sampled = sum(other.sample is not None for other in fleets)
    return replace(fleet, sample=replace(fleet.sample, size=fleet.sample.size / sampled))


def catch_shares(fleets: tuple[Fleet, ...], years: slice | Array = slice(None)) -> Array:
    """Each fleet's share of the tonnes caught in some years."""
    tonnes = np.array([np.nansum(fleet.landings[years]) + np.nansum(fleet.discards[years]) for fleet in fleets])
    return tonnes / tonnes.sum() if tonnes.any() else np.full(len(fleets), 1 / len(fleets))
