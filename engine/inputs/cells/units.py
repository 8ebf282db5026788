"""Units in free text: a header, a cell of a unit column, or a title."""

import re
from dataclasses import dataclass
from math import prod
from typing import Literal

from engine.inputs.cells import vocabulary
from engine.inputs.cells.headers import UNIT_OF, plain, words_of
from engine.stock import Label

TONNES_IN = {"t": 1.0, "kt": 1e3, "kg": 1e-3, "g": 1e-6, "lb": 0.45359237e-3}
MULTIPLES = {"thousands": 1e3, "millions": 1e6}
_COUNTED, _WEIGHED, _FILLERS = (
    set(words.split()) for words in (vocabulary.COUNTED, vocabulary.WEIGHED, vocabulary.FILLERS)
)
_PER = re.compile(r"/|(?<![^\W_])(?:per|par|por|pro)(?![^\W_])", re.IGNORECASE)
_YEARLY = {"year", "yr", "y", "a", "an", "annum", "ano", "jahr"}
_MIDPOINTS = re.compile(
    r"\bmid[ -]?(points?|lengths?|class|values?)\b|\b(class|bin) (centres?|centers?|marks?)"
    r"|\b(centres?|centers?|centros?|milieux?|middles?) (of|des?|della) "
    r"((the|each|la|chaque|cada|length|size|[\d.,]+ ?[cm]m) )*(class|clase|bin\b|interval)"
    r"|\b(by|at) (their|its) (centres?|centers?|middles?)\b"
    r"|\bklassen?mi(tte|dden)|\bmi(dt|tt|ttel)punkt|\bp[uo]ntos? medios?|\bmarcas? de clase"
)
_EDGES = re.compile(r"\b(lower|upper) (class )?(edge|bound|limit)")
_OF_CLASSES = re.compile(r"\b(length|class|bins?\b|interval|label|year)")


@dataclass(frozen=True)
class Measure:
    """What a unit measures."""

    kind: Literal["weight", "numbers", ""] = ""
    factor: float = 1.0  # to tonnes or individuals
    stated: bool = False  # a unit of weight, a multiple or a count was named, and not just "weight"
    rate: bool = False  # per hour, haul or the like
    rest: tuple[str, ...] = ()  # the words that are not about the unit

    def agrees_with(self, other: "Measure") -> bool:
        return self.factor == other.factor and (self.kind == other.kind or not (self.kind and other.kind))


def measure_of(text: str) -> Measure:
    amount, *per = _PER.split(text[:200], maxsplit=1)
    words = words_of(re.sub(r"(?i)\bmil\b", "thousand", amount))
    units = dict.fromkeys(UNIT_OF[word] for word in words if word in UNIT_OF)
    weights = [TONNES_IN[unit] for unit in units if unit in TONNES_IN]
    multiples = [MULTIPLES[unit] for unit in units if unit in MULTIPLES]
    known = {word for word in words if UNIT_OF.get(word) in (*TONNES_IN, *MULTIPLES)} | _COUNTED | _WEIGHED | _FILLERS
    kind: Literal["weight", "numbers", ""] = ""
    if weights or _WEIGHED.intersection(words):
        kind = "weight"
    elif _COUNTED.intersection(words):
        kind = "numbers"
    return Measure(
        kind,
        prod([*weights[:1], *multiples]),
        stated=bool(weights or multiples) or kind == "numbers",
        rate=bool(per) and not set(words_of(per[0])) <= _YEARLY,
        rest=tuple(word for word in words if word not in known),
    )


def measures_in(prose: str) -> dict[str, Measure]:
    """The units that a title or footnote names, by their words. "Fish over 2 kg" names none."""
    words, found = words_of(prose[:2000]), {}
    marks = "".join(_mark(word) for word in words)
    for phrase in re.finditer(r"(?<![9wm])(m[fi]*[wls]|m(?:[fi]*n)?|w|(?<=i)[lsn])", marks):
        text = " ".join(words[phrase.start() : phrase.end()])
        is_per = phrase.start() and words[phrase.start() - 1] == "per"
        if not is_per and text not in ("fish", "no", "n", "abundance", "miles"):
            found[text] = measure_of(text)
    for letter in re.findall(r"[(\[] ?(t|g|mt) ?[)\]]", plain(prose[:2000])):
        found[letter] = measure_of(letter)
    # "Catch in numbers (thousands)" names one unit in two places.
    if len(found) == 2 and sorted((bool(m.kind), m.factor == 1) for m in found.values()) == [
        (False, False),
        (True, True),
    ]:
        return {" ".join(found): measure_of(" ".join(found))}
    return found


def _mark(word: str) -> str:
    """One letter for a word's part in a phrase, so that a pattern can find "in thousands of tonnes"."""
    unit = UNIT_OF.get(word)
    if unit in MULTIPLES or word == "mil":
        return "m"
    if unit in TONNES_IN:
        return "l" if len(word) == 1 or word == "mt" else "w"  # a letter is a unit only where one is expected
    if word in ("in", "en", "em"):
        return "i"
    if word in _FILLERS:
        return "f"
    return "n" if word in _COUNTED else "9" if word.isdigit() and len(word) != 4 else "-"


def length_units_in(prose: str) -> set[str]:
    """Not the mm of "80 mm mesh", though "5 cm classes" counts."""
    text = re.sub(r"\d ?[cm]m\b(?![ -](length |size )?(class|bin|group|interval))|mm/(dd|yy)|dd/mm", " ", plain(prose))
    return {UNIT_OF[word] for word in words_of(text) if UNIT_OF.get(word) in ("cm", "mm", "inches")}


def length_label_in(prose: str) -> Label | None:
    text = plain(prose)
    about_classes = [line for line in text.split(" | ") if _OF_CLASSES.search(line) or len(line.split()) <= 3]
    edge = _EDGES.search(" | ".join(about_classes))  # and not the upper limit of a sorter
    if _MIDPOINTS.search(text):
        return None if edge else "mid"
    return None if not edge else "lower" if edge[1] == "lower" else "upper"
