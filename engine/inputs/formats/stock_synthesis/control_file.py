"""Reading the control file's biology. Its layout depends on the data file's version and dimensions."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.inputs.files.text import File
from engine.inputs.formats.stock_synthesis.catchability import find_catchabilities, find_selectivities
from engine.inputs.formats.stock_synthesis.cursor import Cursor
from engine.inputs.formats.stock_synthesis.lengths import first_reaching, midpoints
from engine.inputs.formats.stock_synthesis.parsed import (
    LONG_PARAMETER,
    ControlFile,
    DataFile,
    Growth,
    GrowthForm,
    Maturity,
    Mortality,
    Sex,
)

_ONE_M, _BREAKPOINTS, _LORENZEN, _M_AT_AGE, _M_AT_AGE_SMOOTHED, _LORENZEN_RANGE = 0, 1, 2, 3, 4, 6
_LENGTH_LOGISTIC, _AGE_LOGISTIC, _AGE_TABLE, _LENGTH_TABLE = 1, 2, 3, 6
_DIRECT, _FROM_FEMALES, _ALSO_FROM_YOUNGER = 1, 2, 3


class _Parameter(NamedTuple):
    value: float
    line: int
    varies: bool  # with blocks, deviations or the environment


class _SexParameters(NamedTuple):
    mortality: list[_Parameter]
    growth: list[_Parameter]  # without the two for its spread
    weight: list[_Parameter]


@dataclass(frozen=True)
class _MortalityForm:
    ages: list[float]
    parameters: int  # for each sex
    lorenzen: bool = False
    tables: tuple[list[_Parameter], ...] = ()  # for each sex, if M is given at age


def read_control_file(file: File, data: DataFile) -> ControlFile:
    cursor, is_330 = Cursor(file), data.version == "3.30"
    has_weight_file = is_330 and bool(cursor.option("the switch for wtatage.ss", (0, 1)))
    patterns = cursor.whole(f"the number of growth patterns (the data file is of version {data.version})", 1, 20)
    _skip_structure(cursor, data, patterns)
    mortality = _mortality_form(cursor, data, patterns)
    form = GrowthForm(cursor.option("the growth model", list(GrowthForm)))
    ages = cursor.number("the age for L1"), cursor.number("the age for L2")
    if not -10 < ages[0] < min(ages[1], 100):
        raise cursor.fault("the age for L1 must be a young age, below the age for L2. Correct them.")
    cursor.numbers(4 if is_330 else 2, "the growth options")
    maturity_form = cursor.option("the maturity option", (_LENGTH_LOGISTIC, _AGE_LOGISTIC, _AGE_TABLE, _LENGTH_TABLE))
    maturity = _tabled_maturity(cursor, data, maturity_form, patterns)
    cursor.numbers(2, "the first mature age and the fecundity option")
    changes_sex = bool(cursor.option("the hermaphroditism option", (0, 1, -1)))
    cursor.numbers(2 * changes_sex, "the hermaphroditism settings")
    offsets = cursor.option("the parameter offset approach", (_DIRECT, _FROM_FEMALES, _ALSO_FROM_YOUNGER))
    cursor.numbers(0 if is_330 else 1, "the adjustment method")
    given, (half, slope) = _biology_parameters(cursor, data, patterns, mortality.parameters, form)
    cursor.check_end()

    sexes: list[Sex] = []
    for i, own in enumerate(given):
        females = sexes[0] if sexes else None
        rates = _rates(cursor, own.mortality, females, offsets)
        if mortality.tables:
            rates = [_positive(cursor, rate, "M") for rate in mortality.tables[i]]
        growth = _growth(cursor, own.growth, form, ages, females, offsets)
        inherited = [females.weight_a, females.weight_b] if females else None
        a, b = _values(cursor, own.weight, "a weight parameter", inherited, _DIRECT)
        sexes.append(Sex(growth, Mortality(mortality.ages, rates, mortality.lorenzen), a, b))
    return ControlFile(
        sexes=sexes,
        maturity=maturity or _logistic_maturity(cursor, half, slope, by_age=maturity_form == _AGE_LOGISTIC),
        growth_patterns=patterns,
        changes_sex=changes_sex,
        varies_in_time=any(parameter.varies for own in given for group in own for parameter in group),
        has_weight_file=has_weight_file,
        catchabilities=find_catchabilities(cursor.later_lines(), data),
        selectivities=find_selectivities(cursor.later_lines(), len(data.fleets)),
    )


def _skip_structure(cursor: Cursor, data: DataFile, patterns: int) -> None:
    """Platoons, settlement, movement and time blocks."""
    platoons = cursor.option(f"the number of platoons (the data file is of version {data.version})", (1, 3, 5))
    if platoons > 1:
        cursor.numbers(1 + platoons, "the platoons' shares")
    if data.version == "3.30":
        cursor.numbers(2, "the recruitment options")
        cursor.numbers(1 + 4 * cursor.whole("the number of settlements", 1), "the settlements")
    elif patterns * data.seasons * data.areas > 1:
        cursor.numbers(1 + 3 * cursor.whole("the number of recruitment assignments", 1), "those assignments")
    if data.areas > 1 and (movements := cursor.whole("the number of movements")):
        cursor.numbers(1 + 6 * movements, "the movements")
    blocks = [cursor.whole("the number of blocks") for _ in range(cursor.whole("the number of block patterns"))]
    cursor.numbers(2 * sum(blocks), "the years of the blocks")
    if data.version == "3.30":
        cursor.numbers(6, "the options for parameters that vary in time")
    else:
        cursor.number("the fraction of females")


def _mortality_form(cursor: Cursor, data: DataFile, patterns: int) -> _MortalityForm:
    forms = (_ONE_M, _BREAKPOINTS, _LORENZEN, _M_AT_AGE, _M_AT_AGE_SMOOTHED, _LORENZEN_RANGE)
    form = cursor.option("the natural mortality option", forms)
    if form == _ONE_M:
        return _MortalityForm([0], 1)
    if form == _BREAKPOINTS:
        ages = cursor.numbers(cursor.whole("the number of breakpoints of M", 1), "the breakpoints of M")
        return _MortalityForm(ages, len(ages))
    if form in (_LORENZEN, _LORENZEN_RANGE):
        limits = [cursor.whole("the reference age of M", 0, 500) for _ in range(1 if form == _LORENZEN else 2)]
        return _MortalityForm(list(range(min(limits), max(limits) + 1)), 1, lorenzen=True)
    ages = [age + 0.5 for age in range(data.oldest_age + 1)]  # each M holds through the year
    rows = [
        [_Parameter(cursor.number("M at age"), cursor.line, False) for _ in ages] for _ in range(data.sexes * patterns)
    ]
    return _MortalityForm(ages, 0, tables=tuple(rows[::patterns]))


def _tabled_maturity(cursor: Cursor, data: DataFile, form: int, patterns: int) -> Maturity | None:
    if form not in (_AGE_TABLE, _LENGTH_TABLE):
        return None
    points = np.arange(data.oldest_age + 1.0)
    if form == _LENGTH_TABLE:
        edges = data.population_edges
        if edges.size < 2:
            raise cursor.fault("maturity is given by length bin, but the data file has no length bins. Add them.")
        points = midpoints(edges)
    shares = np.array(cursor.numbers(patterns * points.size, "the maturity table")[: points.size])
    if shares.max() <= 0:
        raise cursor.fault("no animal is mature in this table. Correct it.")
    half, most = (first_reaching(points, shares, level * shares.max()) for level in (0.5, 0.95))
    return Maturity(form == _AGE_TABLE, half, most)


def _logistic_maturity(cursor: Cursor, half: _Parameter, slope: _Parameter, *, by_age: bool) -> Maturity:
    if slope.value >= 0:
        raise cursor.fault(f"the slope of maturity is {slope.value:g}, but must be negative. Correct it.", slope.line)
    middle = _positive(cursor, half, "the point of 50% maturity")
    return Maturity(by_age, middle, middle - math.log(19) / slope.value)


def _biology_parameters(
    cursor: Cursor, data: DataFile, patterns: int, mortalities: int, form: GrowthForm
) -> tuple[list[_SexParameters], list[_Parameter]]:
    """Each sex's parameters in the first growth pattern, and the two of maturity."""

    def take(count: int) -> list[_Parameter]:
        rows = cursor.rows(LONG_PARAMETER, "the biology parameters", count)
        return [_Parameter(row[2], cursor.line, any((row[7], row[8], row[12]))) for row in rows]

    def weight_and_spawning(sex: int) -> list[_Parameter]:
        return take(2 if sex else 6)  # females also have two for maturity and two for fecundity

    growth, weight = [], []
    for sex in range(data.sexes):
        for _ in range(patterns):
            growth.append(take(mortalities + (5 if form == GrowthForm.VON_BERTALANFFY else 6)))
            if data.version == "3.30":
                weight.append(weight_and_spawning(sex))
    weight = weight[::patterns] or [weight_and_spawning(sex) for sex in range(data.sexes)]
    sexes = zip(growth[::patterns], weight, strict=True)
    return [_SexParameters(own[:mortalities], own[mortalities:-2], rest[:2]) for own, rest in sexes], weight[0][2:4]


def _positive(cursor: Cursor, parameter: _Parameter, what: str) -> float:
    if not 0 < parameter.value < 1e5:
        message = f"{what} is {parameter.value:g}, which no animal has. Correct its INIT value."
        raise cursor.fault(message, parameter.line)
    return parameter.value


def _offset(cursor: Cursor, parameter: _Parameter, base: float) -> float:
    if abs(parameter.value) > 5:
        message = f"{parameter.value:g} is too large for a log offset. Check it, and the parameter offset approach."
        raise cursor.fault(message, parameter.line)
    return base * math.exp(parameter.value)


def _values(cursor: Cursor, own: list[_Parameter], what: str, females: list[float] | None, offsets: int) -> list[float]:
    """A male's parameter may be the log of its ratio to the female's. Given directly, 0 means the same as hers."""
    if females is None:
        return [_positive(cursor, parameter, what) for parameter in own]
    pairs = zip(own, females, strict=False)
    if offsets == _DIRECT:
        return [_positive(cursor, parameter, what) if parameter.value else hers for parameter, hers in pairs]
    return [_offset(cursor, parameter, hers) for parameter, hers in pairs]


def _rates(cursor: Cursor, own: list[_Parameter], females: Sex | None, offsets: int) -> list[float]:
    hers = females.mortality.rates if females else None
    if offsets != _ALSO_FROM_YOUNGER:
        return _values(cursor, own, "M", hers, offsets)
    rates = _values(cursor, own[:1], "M", hers, offsets)
    for parameter in own[1:]:
        rates.append(_offset(cursor, parameter, rates[-1]))
    return rates


def _growth(
    cursor: Cursor,
    own: list[_Parameter],
    form: GrowthForm,
    ages: tuple[float, float],
    females: Sex | None,
    offsets: int,
) -> Growth:
    if females:
        hers = [*females.growth.lengths, females.growth.rate, females.growth.shape]
        young, old, rate, *shape = _values(cursor, own, "a growth parameter", hers, offsets)
    else:
        # The first length may be 0 or less, and so may Richards' power.
        young, shape = own[0].value, [parameter.value for parameter in own[3:]]
        old, rate = _values(cursor, own[1:3], "a growth parameter", None, offsets)
    if young >= old:
        raise cursor.fault("the length at the older age must exceed that at the younger. Correct them.", own[1].line)
    return Growth(form=form, ages=ages, lengths=(young, old), rate=rate, shape=shape[0] if shape else 1.0)
