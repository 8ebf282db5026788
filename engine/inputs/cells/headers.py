"""What a header says: the role of its column, such as year or landings, and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# Each header is lower-cased and stripped of accents, units and punctuation before it is looked up.
# Where two columns could serve, the one in the earlier tier of a role is taken.
_SYNONYMS = {
    "year": (
        "year years yr surveyyear fishingyear catchyear calendaryear annee ano anno jahr jaar ar aar",
        "season fishingseason",
        "date surveydate sampledate samplingdate hauldate datetime",
    ),
    "length": (
        "length lengths len lngt lngtclass lngtclas lengthclass lengthclasses lenclass lengthbin lenbin "
        "lengthgroup size sizeclass l tl fl sl cl cw totallength forklength standardlength carapacelength "
        "carapacewidth mantlelength shelllength fishlength longueur taille talla longitud lange laenge lengd "
        "lengde lengte langd comprimento",
        "lowerlength lengthlower lowerbound loweredge lengthfrom minlength lower",
        "midlength lengthmid midpoint lengthmidpoint class bin",
    ),
    "number": (
        "number numbers count counts n num nr no freq frequency abundance nfish numfish nofish numberoffish "
        "fishcount individuals numberatlength numbersatlength noatlength surveynumber surveynumbers "
        "numbercaught catchnumber catchnumbers totalnumber nombre numero anzahl antal antall aantal fjoldi",
        "cpue numberperhour noperhour nperhour cpuenumberperhour density",
        "proportion proportions percent percentage",
    ),
    "landings": (
        "landings landing landed totallandings reportedlandings officiallandings landedweight landingsweight "
        "landedcatch retained retainedcatch debarquements desembarques anlandungen landinger",
        "catch catches totalcatch catchweight yield totalyield harvest captures capturas fang fangst afli",
    ),
    "discards": ("discards discard discarded totaldiscards discardweight discardedcatch rejets descartes",),
    "swept_fraction": ("sweptfraction fractionswept sweptareafraction sweptproportion proportionswept swept",),
    "biomass_index": ("biomassindex surveybiomass surveybiomassindex surveyindex", "index"),
    "biomass": ("biomass totalbiomass tsb totalstockbiomass tbiomass stockbiomass",),
    "ssb": ("ssb spawningbiomass spawningstockbiomass spawners", "stocksize"),
    "fbar": ("fbar f meanf fishingmortality fishingpressure",),
    "recruits": ("recruits recruitment rec r",),
    "species": ("species speciescode speccode aphiaid validaphiaid speciesname scientificname",),
    "quarter": ("quarter qtr",),
    "detail": (
        "id fishid fish fishno fishnumber specimen sample sampleid sex age weight wt mass maturity haul haulno "
        "haulid haulnumber tow set station stationid stn stratum area month day depth lat latitude lon long "
        "longitude vessel ship gear country survey cruise trip",
    ),
}
_ROLE_OF = {
    word: (role, tier)
    for role, tiers in _SYNONYMS.items()
    for tier, words in enumerate(tiers)
    for word in words.split()
}
_UNITS = {
    "mm": "mm millimetres millimeters",
    "cm": "cm centimetres centimeters",
    "m": "m metres meters",
    "inches": "inch inches",
    "t": "t mt tonne tonnes ton tons",
    "kt": "kt kilotonnes",
    "kg": "kg kgs kilos kilograms",
    "g": "g grams",
    "lb": "lb lbs pounds",
    "thousands": "000 000s 1000 1000s x1000 thousand thousands",
    "millions": "million millions",
    "%": "% pct",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_TOTALS = re.compile(r"(grand |sub ?|row |column )?(totals?|sums?|summe|all|mean|average)\b.{0,20}|.{0,12} total")


@dataclass(frozen=True)
class Header:
    role: str | None
    tier: int
    units: tuple[str, ...]
    remark: str  # whatever else stood in brackets


def plain(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("æ", "a"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def is_total(text: str) -> bool:
    return bool(_TOTALS.fullmatch(plain(text[:60]).replace("_", " ")))


@lru_cache(maxsize=4096)
def interpret(text: str) -> Header:
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:120]))
    text = re.sub(r"10\^?3\b|1[, ]000\b", " 1000 ", re.sub(r"10\^?6\b", " million ", text))
    name, _, bracketed = re.sub(r"[\[{]", "(", text).partition("(")
    words, extra = (re.findall(r"[^\W_]+|%", part) for part in (name, bracketed))
    if extra == ["in"] or words[-1:] == ["in"]:
        extra = ["inches"]
    units = tuple(_UNIT_OF[word] for word in words + extra if word in _UNIT_OF)
    core = "".join(word for word in words if word not in _UNIT_OF and word not in ("in", "metric"))
    glued = re.fullmatch(r"(.{3,}?)(mm|cm|kg|tonnes|tons|t)", core)
    if core not in _ROLE_OF and glued and glued[1] in _ROLE_OF:
        core, units = glued[1], (_UNIT_OF[glued[2]], *units)
    if not core and units in (("cm",), ("mm",), ("t",)):
        core = "catch" if units == ("t",) else "class"
    role, tier = _ROLE_OF.get(core, (None, 0))
    return Header(role, tier, units, " ".join(w for w in extra if w not in _UNIT_OF and w not in ("in", "x")))
