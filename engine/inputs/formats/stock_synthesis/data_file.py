"""Reading the data file, as far as the end of its length samples."""

from dataclasses import dataclass

import numpy as np

from engine.autodiff import Array
from engine.inputs.files.limits import MAX_LENGTH_CLASSES, MAX_YEARS
from engine.inputs.files.text import File
from engine.inputs.formats.stock_synthesis.cursor import Cursor, as_number
from engine.inputs.formats.stock_synthesis.parsed import (
    Catch,
    DataFile,
    Estimate,
    Fleet,
    FleetType,
    LengthSample,
    Part,
    Version,
)

_EQUILIBRIUM_YEAR = -999
_IN_NUMBERS = 2
_MOST_FLEETS = 1000


@dataclass(frozen=True, kw_only=True)
class _Layout:
    """What is needed to read the lists that follow the fleets."""

    version: Version
    years: range
    months: list[float]  # of each season
    sexes: int
    areas: int
    oldest_age: int
    fleets: dict[int, Fleet]
    timings: list[float]  # in 3.24, each fleet's time within a season

    def count(self, cursor: Cursor, what: str) -> int | None:
        """3.24 counts a list's rows beforehand, where 3.30 marks its end."""
        return cursor.whole(f"the number of rows of {what}") if self.version == "3.24" else None

    def place(self, cursor: Cursor, row: list[float]) -> tuple[int, int, float, bool]:
        """The fields of an `Observation`. A negative year or fleet switches a row off."""
        year = cursor.within(row[0], "the year", -9998, 9999)
        fleet = cursor.within(abs(row[2]), "the fleet", 1, len(self.fleets))
        if self.version == "3.24":
            season = cursor.within(abs(row[1]), "the season", 1, len(self.months)) - 1
            month = sum(self.months[:season]) + self.months[season] * self.timings[fleet - 1]
        else:
            month = abs(row[1]) - 1
        return fleet, abs(year), min(max(month / 12, 0), 1), year in self.years and row[2] > 0


def read_data_file(file: File) -> DataFile:
    cursor = Cursor(file)
    first = cursor.whole("the first year", 0, 9999)
    years = range(first, cursor.whole("the last year", first, first + MAX_YEARS - 1) + 1)
    months = cursor.numbers(cursor.whole("the number of seasons", 1, 12), "the months in each season")
    if abs(sum(months) - 12) > 0.1:
        raise cursor.fault(f"the seasons add up to {sum(months):g} months. Only years of 12 months can be imported.")
    if cursor.peek(4) and as_number(cursor.peek(4)) is None:  # only 3.24 has its fleets' names this early
        layout = _layout_324(cursor, years, months)
        catches = _catches_324(cursor, layout)
    else:
        layout = _layout_330(cursor, years, months)
        catches = _catches_330(cursor, layout)
    indices, discards = _indices(cursor, layout), _discards(cursor, layout)
    _skip_mean_weights(cursor, layout)
    population_edges = _population_edges(cursor)
    edges, lengths = _lengths(cursor, layout)
    cursor.check_end()
    return DataFile(
        version=layout.version,
        years=years,
        seasons=len(months),
        sexes=layout.sexes,
        areas=layout.areas,
        oldest_age=layout.oldest_age,
        fleets=layout.fleets,
        catches=catches,
        indices=indices,
        discards=discards,
        population_edges=edges if population_edges is None else population_edges,
        edges=edges,
        lengths=lengths,
    )


def _sexes_and_oldest_age(cursor: Cursor) -> tuple[int, int]:
    return abs(cursor.option("the number of sexes", (1, 2, -1))), cursor.whole("the oldest age", 1, 500)


def _layout_330(cursor: Cursor, years: range, months: list[float]) -> _Layout:
    cursor.numbers(2, "the subseasons and the spawning month")
    sexes, oldest = _sexes_and_oldest_age(cursor)
    areas, fleets = cursor.whole("the number of areas", 1, 100), {}
    for number in range(1, cursor.whole("the number of fleets", 1, _MOST_FLEETS) + 1):
        kind = FleetType(cursor.option("the fleet's type", list(FleetType)))
        _, area, unit, multiplier = cursor.numbers(4, "the list of fleets")
        name = cursor.word("the fleet's name")
        fleets[number] = Fleet(number, name, kind, int(area), unit == _IN_NUMBERS, bool(multiplier))
    bycatch_fleets = sum(fleet.type == FleetType.BYCATCH for fleet in fleets.values())
    cursor.numbers(6 * bycatch_fleets, "the bycatch fleets' settings")
    return _Layout(
        version="3.30",
        years=years,
        months=months,
        sexes=sexes,
        areas=areas,
        oldest_age=oldest,
        fleets=fleets,
        timings=[],
    )


def _layout_324(cursor: Cursor, years: range, months: list[float]) -> _Layout:
    cursor.number("the spawning season")
    fishing = cursor.whole("the number of fisheries", 1, _MOST_FLEETS)
    count = fishing + cursor.whole("the number of surveys", 0, _MOST_FLEETS)
    areas, names = cursor.whole("the number of areas", 1, 100), cursor.word("the fleets' names").split("%")
    timings, homes = cursor.numbers(count, "the fleets' timings"), cursor.numbers(count, "the fleets' areas")
    units = [cursor.option("the unit of catch", (1, _IN_NUMBERS)) for _ in range(fishing)]
    cursor.numbers(fishing, "the errors of the catch")
    sexes, oldest = _sexes_and_oldest_age(cursor)
    fleets = {}
    for i in range(count):
        name = names[i] if i < len(names) and names[i] else f"Fleet {i + 1}"
        kind = FleetType.FISHERY if i < fishing else FleetType.SURVEY
        fleets[i + 1] = Fleet(i + 1, name, kind, int(homes[i]), i < fishing and units[i] == _IN_NUMBERS)
    return _Layout(
        version="3.24",
        years=years,
        months=months,
        sexes=sexes,
        areas=areas,
        oldest_age=oldest,
        fleets=fleets,
        timings=timings,
    )


def _catch(cursor: Cursor, layout: _Layout, fleet: float, year: float, season: float, amount: float) -> Catch:
    number = cursor.within(fleet, "the fleet", 1, len(layout.fleets))
    when = None if year == _EQUILIBRIUM_YEAR else cursor.within(year, "the year", -9998, 9999)
    if not 0 <= amount < 1e12:
        raise cursor.fault(f"a catch of {amount:g} is not possible. Give the amount caught, or 0.")
    return Catch(number, when, int(season), amount)


def _catches_330(cursor: Cursor, layout: _Layout) -> list[Catch]:
    rows = cursor.rows(5, "the catches")
    return [_catch(cursor, layout, fleet, year, season, amount) for year, season, fleet, amount, _ in rows]


def _catches_324(cursor: Cursor, layout: _Layout) -> list[Catch]:
    fishing = sum(fleet.type == FleetType.FISHERY for fleet in layout.fleets.values())
    before = cursor.numbers(fishing, "the equilibrium catches")
    catches = [_catch(cursor, layout, float(i), _EQUILIBRIUM_YEAR, 1, amount) for i, amount in enumerate(before, 1)]
    for *amounts, year, season in cursor.rows(fishing + 2, "the catches", layout.count(cursor, "the catches")):
        catches += [_catch(cursor, layout, float(i), year, season, amount) for i, amount in enumerate(amounts, 1)]
    return catches


def _units(cursor: Cursor, layout: _Layout, count: int, what: str) -> dict[int, int]:
    units = {}
    for _ in range(count):
        fleet = cursor.whole(f"the fleet in the units of {what}", 1, len(layout.fleets))
        units[fleet] = cursor.whole(f"the unit of {what}", 0, 99)
        cursor.number(f"the error type of {what}")
        cursor.skip_line()  # later releases add a column
    return units


def _estimates(cursor: Cursor, layout: _Layout, units: dict[int, int], count: int | None, what: str) -> list[Estimate]:
    estimates = []
    for row in cursor.rows(5, what, count):
        fleet, year, timing, used = layout.place(cursor, row)
        if fleet not in units:
            raise cursor.fault(f"fleet {fleet} has no unit for {what}. Add it to the list above these rows.")
        estimates.append(Estimate(fleet, year, timing, used and row[4] >= 0, row[3], row[4], units[fleet]))
    return estimates


def _indices(cursor: Cursor, layout: _Layout) -> list[Estimate]:
    count = layout.count(cursor, "the indices")
    units = _units(cursor, layout, len(layout.fleets), "the indices")
    return _estimates(cursor, layout, units, count, "the indices")


def _discards(cursor: Cursor, layout: _Layout) -> list[Estimate]:
    fleets = cursor.whole("the number of fleets with discards", 0, len(layout.fleets))
    units = _units(cursor, layout, fleets, "the discards")
    count = layout.count(cursor, "the discards")
    return _estimates(cursor, layout, units, count, "the discards") if fleets or count else []


def _skip_mean_weights(cursor: Cursor, layout: _Layout) -> None:
    what = "the mean body weights"
    if layout.version == "3.24":
        cursor.numbers(1 + 6 * cursor.whole(f"the number of rows of {what}"), what)
    elif cursor.whole(f"the switch for {what}"):
        cursor.skip_list(what)


def _edges(cursor: Cursor, what: str) -> Array:
    edges = np.array(cursor.numbers(cursor.whole(f"the number of {what}", 0, MAX_LENGTH_CLASSES), f"the {what}"))
    if (np.diff(edges) <= 0).any() or (edges < 0).any() or (edges > 1e5).any():
        raise cursor.fault(f"the {what} must be lengths that ascend. Check them, and their number.")
    return edges


def _population_edges(cursor: Cursor) -> Array | None:
    """None if they are the samples' own."""
    method = cursor.option("the length bin method", (1, 2, 3))
    if method == 2:
        width, smallest, largest = cursor.numbers(3, "the population's length bins")
        if width <= 0 or not 0 < (largest - smallest) / width < MAX_LENGTH_CLASSES:
            raise cursor.fault("the population's length bins need a width, a smallest length and a larger one.")
        return smallest + width * np.arange(int((largest - smallest) / width + 1e-6) + 1)
    return _edges(cursor, "population's length bins") if method == 3 else None


def _lengths(cursor: Cursor, layout: _Layout) -> tuple[Array, list[LengthSample]]:
    what = "the length samples"
    if layout.version == "3.24":
        cursor.numbers(3, f"the settings of {what}")
    else:
        form = cursor.option(f"the switch for {what}", (0, 1, 2))
        if form == 0:
            return np.array([]), []
        if form == 1:
            list(cursor.rows(7, f"the settings of {what}", len(layout.fleets)))
        else:
            cursor.skip_list(f"the settings of {what}")
    edges = _edges(cursor, "length bins")
    rows = cursor.rows(6 + layout.sexes * edges.size, what, layout.count(cursor, what))
    return edges, [_sample(cursor, layout, row) for row in rows]


def _sample(cursor: Cursor, layout: _Layout, row: list[float]) -> LengthSample:
    fleet, year, timing, used = layout.place(cursor, row)
    sex, part = cursor.within(row[3], "the sex", 0, 3), Part(cursor.within(row[4], "the partition", 0, 2))
    columns = np.reshape(row[6:], (layout.sexes, -1))
    by_sex = {"both": columns[0]}  # unsexed animals are in the females' columns, and the males' are ignored
    if layout.sexes == 2 and sex:
        females, males = {"female": columns[0]}, {"male": columns[1]}
        by_sex = {1: females, 2: males, 3: females | males}[sex]
    used = used and row[5] > 0 and any(numbers.any() for numbers in by_sex.values())
    if used and any((numbers < 0).any() for numbers in by_sex.values()):
        raise cursor.fault("this length sample has a negative number. Correct it, or make its year negative.")
    return LengthSample(fleet, year, timing, used, part, row[5], by_sex)
