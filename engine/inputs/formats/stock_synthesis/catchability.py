"""The control file's catchabilities, and its kinds of selectivity.

The sections before them differ from release to release, so their tables are found by their shapes. A fleet
without a catchability has a relative index, which is the safe reading.
"""

from itertools import groupby

from engine.inputs.formats.stock_synthesis.cursor import END_OF_LIST, Line, as_number
from engine.inputs.formats.stock_synthesis.parsed import LONG_PARAMETER, SHORT_PARAMETER, Catchability, DataFile

Rows = list[list[float]]
_PARAMETERS_OF_LINK = {1: 1, 2: 1, 3: 2, 4: 2, 5: 2, 6: 3}  # in 3.30. Link 1 is plain proportion
_NORMAL_330, _NORMAL_324 = 6, 0  # codes of the prior
_IS_PARAMETER, _VARIES = 2, (3, 4)  # types of Q in 3.24


def find_catchabilities(lines: list[Line], data: DataFile) -> dict[int, Catchability]:
    rows = [[as_number(word) or 0.0 for word in line.words] for line in lines]
    return _in_330(rows, len(data.fleets)) if data.version == "3.30" else _in_324(rows, len(data.fleets))


def find_selectivities(lines: list[Line], fleets: int) -> dict[int, int]:
    """There is a row of four for each fleet by length, and then one for each by age."""
    for is_row, run in groupby(lines, lambda line: len(line.words) == 4):
        rows = list(run)
        if is_row and len(rows) >= 2 * fleets:
            by_length = rows[-2 * fleets : -fleets]
            return {fleet: int(as_number(row.words[0]) or 0) for fleet, row in enumerate(by_length, 1)}
    return {}


def _in_330(rows: Rows, fleets: int) -> dict[int, Catchability]:
    def is_setup(row: list[float]) -> bool:
        return len(row) == 6 and 1 <= row[0] <= fleets and row[1] in _PARAMETERS_OF_LINK and set(row[3:]) <= {0, 1}

    end = next((i for i in range(1, len(rows)) if rows[i][0] == END_OF_LIST and is_setup(rows[i - 1])), 0)
    start = end
    while start and is_setup(rows[start - 1]):
        start -= 1
    found, place = {}, end + 1
    for fleet, link, _, extra_sd, _, floats in sorted(rows[start:end]):
        if place >= len(rows) or len(rows[place]) != LONG_PARAMETER:
            return {}
        _, _, log_q, mean, sd, prior, phase, environment, deviations, *_, blocks, _ = rows[place]
        if link == 1 and not any((floats, environment, deviations, blocks)):
            found[int(fleet)] = Catchability(log_q, phase < 0, (mean, sd) if prior == _NORMAL_330 else None)
        place += _PARAMETERS_OF_LINK[int(link)] + int(extra_sd)
    return found


def _in_324(rows: Rows, fleets: int) -> dict[int, Catchability]:
    """The table has a row of four for each fleet, and follows the initial Fs."""
    shape = [SHORT_PARAMETER] + [4] * fleets
    widths = [len(row) for row in rows]
    start = next((i + 1 for i in range(len(rows)) if widths[i : i + len(shape)] == shape), None)
    if start is None:
        return {}
    setup = rows[start : start + fleets]
    # The parameters of every fleet's power, environment and extra SD come first.
    place = start + fleets + sum(value != 0 for row in setup for value in row[:3])
    place += any(row[3] in _VARIES for row in setup)
    found = {}
    for fleet, (power, environment, _, kind) in enumerate(setup, 1):
        if kind in _VARIES or widths[place : place + 1] != [SHORT_PARAMETER]:
            break
        _, _, log_q, mean, prior, sd, phase = rows[place]
        if kind == _IS_PARAMETER and not power and not environment:
            found[fleet] = Catchability(log_q, phase < 0, (mean, sd) if prior == _NORMAL_324 else None)
        place += kind >= _IS_PARAMETER
    return found
