"""What a header says: the role of its column, such as year or landings, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

from engine.inputs.cells import vocabulary
from engine.stock import Label

_ROLE_OF = {
    word: (role, tier)
    for role, tiers in vocabulary.ROLES.items()
    for tier, words in enumerate(tiers)
    for word in words.split()
}
UNIT_OF = {word: unit for unit, words in vocabulary.UNITS.items() for word in words.split()}
_LABEL_OF = {word: cast(Label, label) for label, words in vocabulary.LENGTH_LABELS.items() for word in words.split()}
_NAMING_ROLES = ("species", "survey", "fleet", "category", "detail")  # "sex code" is as good as "sex"
_LABEL_TIERS = {"lower": 1, "mid": 2, "upper": 3}
_ABOUT_CLASSES = {"edge", "edges", "bound", "limit", "point", "class", "bin", "interval", "of", "de", "clase", "classe"}
_ABOUT_CLASSES |= {"punto", "ponto", "limite", "borne", "value"}
_TOTAL = "|".join(vocabulary.TOTALS.split())
_TOTALS = re.compile(
    rf"(grand |sub[ -]?|sous[ -]|row |column |year |i )?({_TOTAL})\b.{{0,30}}"
    r"|.{0,24}[ (](sub-?)?(total|totals|combined|sum|gesamt|ergebnis)\)?:?|i alt:?|[mf] ?[+&] ?[mf]|[\u03c3∑]"
)
_SHARES = re.compile(r"(of which|thereof|dont|davon|darunter|herav|heraf|varav|waarvan|di cui|de l[ao]s cuales)\b")


@dataclass(frozen=True)
class Header:
    role: str | None
    tier: int
    units: tuple[str, ...]
    remark: str  # whatever else stood in brackets
    label: Label | None = None  # which point of its class a length is


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "a").replace("ð", "d"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


@lru_cache(maxsize=4096)
def is_total(text: str) -> bool:
    return bool(_TOTALS.fullmatch(plain(text[:60]).replace("_", " ").strip("*()[]<> ")))


def is_share(text: str) -> bool:
    """Whether a row's label says that it is part of another row, as "of which Scotland" does."""
    return bool(_SHARES.match(plain(text[:60]).lstrip("-–*( ")))


def _spaced(text: str) -> str:
    """Plain, with CamelCase parted and each power of ten as one word."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
    text = re.sub(r"(10\^?6|1e\+?0?6|1[, .]?000[, .]?000)(?!\d)", " million ", text)
    text = re.sub(r"(?<!\d)(10\^?3|1e\+?0?3|1[, .]000)(?!\d)", " 1000 ", text)
    return re.sub(r"(?<![^\W_])(1?000)(?=t|kg|lb)", r"\1 ", text)


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[%♂♀]", _spaced(text))


def role_of(word: str) -> tuple[str | None, int]:
    """The role and tier of one plain word."""
    return _ROLE_OF.get(word, (None, 0))


@lru_cache(maxsize=4096)
def interpret(text: str) -> Header:
    name, _, bracketed = re.sub(r"[\[{]", "(", _spaced(text[:120])).partition("(")
    words, extra = (re.findall(r"[^\W_]+|%", part) for part in (name, bracketed))
    if extra == ["in"] or words[-1:] == ["in"]:
        extra = ["inches"]
    units = tuple(UNIT_OF[word] for word in words + extra if word in UNIT_OF)
    words = [word for word in words if word not in UNIT_OF and word not in ("in", "en", "em", "metric")]
    core = "".join(words)
    glued = re.fullmatch(r"(.{3,}?)(mm|cm|kg|tonnes|tons|t)", core)
    if core not in _ROLE_OF and glued and glued[1] in _ROLE_OF:
        core, units = glued[1], (UNIT_OF[glued[2]], *units)
    if not core and units in (("cm",), ("mm",)):
        core = "class"
    if not core and {"t", "kt", "kg", "lb"} & set(units):
        core = "catch"
    coded = re.sub(r"(un)?(code|codes|name|id|cd)$", "", core)
    role, tier = role_of(coded if core not in _ROLE_OF and role_of(coded)[0] in _NAMING_ROLES else core)
    label = _length_label(words) if role is None else None
    if label:
        role, tier = "length", _LABEL_TIERS[label]
    elif role == "length":
        label = next((_LABEL_OF[word] for word in extra if word in _LABEL_OF and word not in ("to", "from")), None)
    remark = " ".join(word for word in extra if word not in UNIT_OF and word not in ("in", "x"))
    return Header(role, tier, units, remark, label)


def _length_label(words: list[str]) -> Label | None:
    """For a header such as "midLength", "lower bound" or "Lmid"."""
    core = "".join(word for word in words if word not in _ABOUT_CLASSES)
    for word, label in _LABEL_OF.items():
        rest = core.removeprefix(word) if core.startswith(word) else core.removesuffix(word)
        alone = not rest and (len(word) > 4 or word == "mid" or len(words) > 1)
        if rest != core and (alone or (role_of(rest)[0] == "length" and core not in ("linf", "lmax"))):
            return label
    return None
