"""The usual ways to write a class with one open end, of lengths or of ages."""

import re

from engine.inputs.cells.headers import plain

_AMOUNT = r"(?P<amount>\d{1,6}(?:[.,]\d{1,6})?)[ _]?(?P<unit>cm|mm)?"
_AND = r"(?:and|or|&|et|ou|y|o|e|und|oder|og|och|en)"
_MORE = (
    r"(?:over|above|more|up|older|longer|larger|greater|plus|\+|mas|mais|mehr|oltre|mer|meer|ouder|superior|alter|"
    r"grosser)"
)
_LESS = r"(?:under|below|less|smaller|shorter|younger|moins|menos|weniger|meno|mindre|kleiner)"
_THAN = r"(?:[ _.](?:than|de|di|als|que|enn))?"
_ENDLESS = r"(?:\+?inf(?:inity)?|∞|\+|max|up)"
_FORMS = [
    (re.compile(rf"(?:(?:x|l|len|length|age|a(?!ge))[ _.]?)?{pattern}", re.ASCII), form)
    for pattern, form in [
        (rf"{_AMOUNT}[ _.]?{_AND}[ _.]?{_MORE}", "{}+"),
        (rf"{_AMOUNT}[ _.-]?(?:plus|\+|pl|p|over|up)(?:[ _.-]?(?:group|grp|gp))?", "{}+"),
        (
            rf"[\[(]?{_AMOUNT}(?:[ _]?(?:[-–,;]|to|\.\.)[ _]?{_ENDLESS}[\])]?| ?(?:[-–>]|\.\.\.?))",
            "{}+",
        ),
        (rf"(?:\+|=>|>/=|ge|gte|≧|⩾|at least|from|ab|vanaf)[ _.]?{_AMOUNT}", "{}+"),
        (rf"(?:gt|uber|{_MORE}{_THAN})[ _.]?{_AMOUNT}", ">{}"),
        (rf"{_AMOUNT}[ _.]?{_AND}[ _.]?{_LESS}", "<={}"),
        (rf"(?:=<|</=|lte|≦|⩽|up to|bis|hasta)[ _.]?{_AMOUNT}", "<={}"),
        (rf"(?:lt|unter|{_LESS}{_THAN})[ _.]?{_AMOUNT}", "<{}"),
        (rf"[\[(]-inf ?[,;] ?{_AMOUNT}[\])]", "<{}"),
    ]
]
_BARE_PLUS = re.compile(r"(\+|plus)[ _.-]?(gp|grp|group)?")


def with_signs(text: str) -> str:
    """In lower case, and with an open end as a sign: "60 and over" is "60+", and "under 10 cm" is "<10cm"."""
    text = plain(text[:60])
    for pattern, form in _FORMS:
        if match := pattern.fullmatch(text):
            return form.format(match["amount"] + (match["unit"] or ""))
    return text


def is_bare_plus(text: str) -> bool:
    """A plus group with no number, which follows the class before it."""
    return bool(_BARE_PLUS.fullmatch(text.lower()))
