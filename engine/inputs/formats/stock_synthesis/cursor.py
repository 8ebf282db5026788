"""A file as Stock Synthesis sees it: a stream of values whose meaning comes from their order alone."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from engine.inputs.files.text import File, decode
from engine.messages import InputError

END_OF_LIST = -9999
END_OF_FILE = 999
_CUT_SHORT = "It may have been cut short. Use the whole file."
_MISCOUNT = "Look for a missing or extra value here or above."


class Line(NamedTuple):
    number: int
    words: list[str]


def lines_of(file: File) -> list[Line]:
    """The lines that hold anything but a comment."""
    text, _ = decode(file.content, file.name)
    lines = (Line(number, line.partition("#")[0].split()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.words]


def as_number(word: str) -> float | None:
    try:
        number = float(word)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


class Cursor:
    """Each method takes `what`, the name of the value in a message."""

    def __init__(self, file: File) -> None:
        self.name, self._lines = file.name, lines_of(file)
        self._words = [(line.number, word) for line in self._lines for word in line.words]
        self._next = 0

    @property
    def line(self) -> int:
        """The line of the value that was read last."""
        return self._words[max(self._next - 1, 0)][0]

    def fault(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}, line {line or self.line}: {message}")

    def peek(self, ahead: int = 0) -> str:
        place = self._next + ahead
        return self._words[place][1] if place < len(self._words) else ""

    def word(self, what: str) -> str:
        if self._next == len(self._words):
            raise self.fault(f"the file ends before {what}. {_CUT_SHORT}")
        self._next += 1
        return self._words[self._next - 1][1]

    def number(self, what: str) -> float:
        word = self.word(what)
        number = as_number(word)
        if number is None:
            raise self.fault(f'"{word[:30]}" is not a number, in {what}. Correct it, or put # before a comment.')
        return number

    def numbers(self, count: int, what: str) -> list[float]:
        return [self.number(what) for _ in range(count)]

    def whole(self, what: str, least: int = 0, most: int = 1_000_000) -> int:
        return self.within(self.number(what), what, least, most)

    def within(self, number: float, what: str, least: int, most: int) -> int:
        if not number.is_integer() or not least <= number <= most:
            raise self.fault(f"{what} is {number:g}, but must be a whole number from {least} to {most}. {_MISCOUNT}")
        return int(number)

    def option(self, what: str, supported: Collection[int]) -> int:
        number = self.number(what)
        if number not in supported:
            known = ", ".join(map(str, supported))
            raise self.fault(f"{what} is {number:g}, which cannot be imported. Use one of: {known}.")
        return int(number)

    def row(self, width: int, what: str) -> list[float]:
        """A row may fill several lines. If it fills only part of one, a value is missing or extra."""
        starts_line, first = self._at_line_start(), self.number(what)
        line = self.line
        values = [first, *self.numbers(width - 1, what)]
        if self.line > line and not (starts_line and self._at_line_start()):
            raise self.fault(f"this row of {what} does not have {width} values. {_MISCOUNT}", line)
        return values

    def rows(self, width: int, what: str, count: int | None = None) -> Iterator[list[float]]:
        """`count` rows, or else those before the row that starts with -9999."""
        if count is not None:
            yield from (self.row(width, what) for _ in range(count))
            return
        while as_number(self.peek()) != END_OF_LIST:
            yield self.row(width, what)
        self.skip_list(what)

    def skip_list(self, what: str) -> None:
        while self.number(what) != END_OF_LIST:
            pass
        self.skip_line()

    def skip_line(self) -> None:
        while not self._at_line_start():
            self._next += 1

    def later_lines(self) -> list[Line]:
        return [line for line in self._lines if line.number > self.line]

    def check_end(self) -> None:
        """The parts that are not imported are not read, but a file without its closing mark is not to be trusted."""
        if not any(line.words[0] == str(END_OF_FILE) and len(line.words) <= 2 for line in self.later_lines()):
            message = f"the file ends without its closing {END_OF_FILE}. {_CUT_SHORT}"
            raise self.fault(message, self._lines[-1].number)

    def _at_line_start(self) -> bool:
        return self._next in (0, len(self._words)) or self._words[self._next][0] != self.line
