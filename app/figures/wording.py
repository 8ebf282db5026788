"""The engine's messages for those who never see a settings file or a command: with names for keys, and no flags.

Messages are reworded as they are shown, so that those in stored runs are reworded too.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from app.figures.setting_names import ADVICE_NAMES, NAMES, setting_name

_SECTIONS = "data|biology|fishery|surveys?|indices|fleets|growth|ages|driver|fit|weights|parameters"
_LAST_PARTS = {key.rpartition(".")[2] for key in NAMES}
# Those that cannot be an ordinary word, or the header of a column.
_UNMISTAKABLE = {key.partition(".")[2]: key for key in NAMES if "_" in key and key != "survey.swept_fraction"}
_MENTION = re.compile(
    rf"""(?P<quoted>"[^"\n]*")
    | \[(?P<section>(?:{_SECTIONS})(?:\.[^\]\n]+)?)\]
      (?:\ (?P<setting>{"|".join(sorted(_LAST_PARTS))}|value|start|fixed|lower|upper|factor|prior|prior_sd)\b)?
    | (?<![\w.-])(?P<dotted>(?:{_SECTIONS})(?:\.[\w%-]+){{1,2}})
    | (?<![\w.-])(?P<bare>{"|".join(_UNMISTAKABLE)}|linf(?=\ =))(?![\w-]|\.\w)""",
    re.VERBOSE,
)
_IN_BRACKETS = r"""(?:"[^"\n]*"|\([^()]*\)|[^()"])*"""
# An aside for those who use commands or the settings file. Quoted text is matched first, so that it is kept.
_ASIDE = re.compile(
    rf"""(?P<quoted>"[^"\n]*")
    | \ \((?:--[a-z]|in\ the\ settings:){_IN_BRACKETS}\)
    | ,?\ or\ with\ --[a-z]{_IN_BRACKETS}
    | \ or\ as\ \[\w+\]\ \w+
    | :\ set\ model\ =\ "\w+"
    """,
    re.VERBOSE,
)


class Worded(NamedTuple):
    text: str
    settings: dict[str, str]  # the names of those that it concerns, by key


def in_words(message: str, keys: Iterable[str] = (), titles: Mapping[str, str] | None = None) -> Worded:
    """It concerns the settings that it mentions, and those in `keys`. `titles` are as for `setting_name`."""
    mentioned = []

    def named(found: re.Match[str]) -> str:
        key = _key_of(found)
        if key is None:
            return found[0]
        mentioned.append(key)
        return f'"{setting_name(key, titles)}"'

    message = re.sub(r"(?m)^Settings: (\[|[a-z]+\b)?", lambda found: (found[1] or "").capitalize(), message)
    message = re.sub(r"^Advice: (\w+)(?= = )", lambda found: f'"{ADVICE_NAMES.get(found[1], found[1])}"', message)
    message = _ASIDE.sub(lambda found: found["quoted"] or "", message)
    text = _MENTION.sub(named, message)
    return Worded(text, {key: setting_name(key, titles) for key in [*mentioned, *keys] if "." in key})


def _key_of(found: re.Match[str]) -> str | None:
    """None for the user's own text, such as a header in quotes or a file called survey.csv."""
    if found["section"]:
        return ".".join(filter(None, [found["section"], found["setting"]]))
    if found["bare"]:
        return _UNMISTAKABLE.get(found["bare"], "biology.linf")
    dotted = found["dotted"] or ""
    is_key = dotted.rpartition(".")[2] in _LAST_PARTS or (dotted.startswith("parameters.") and dotted.count(".") == 2)
    return dotted if is_key else None
