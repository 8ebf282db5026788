"""How one of several surveys, indices or fleets is told from the others.

Its parameters and sources end in a tag made from its name, as in `catchability-spring`. The only one has none.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from engine.fitting import Parameter, Values
from engine.stock import AREA, FEMALE, MALE, SEX, Data, Settings

_LONGEST_TAG = 40


def tag_of(name: str) -> str:
    """Names that differ only in case or punctuation have the same tag."""
    return "-" + ("-".join(re.findall(r"[^\W_]+", name.casefold()))[:_LONGEST_TAG] or "x")


def distinct_tags(names: Iterable[str]) -> list[str]:
    tags: list[str] = []
    for tag in map(tag_of, names):
        numbered = (f"{tag}-{number}" for number in range(2, len(tags) + 3))
        tags.append(next(one for one in (tag, *numbered) if one not in tags))
    return tags


def untagged(name: str) -> str:
    return name.partition("-")[0]


@dataclass(frozen=True, kw_only=True, eq=False)
class Named:
    name: str = ""  # the user's
    tag: str = ""
    section: str = ""  # of the settings, as in "surveys.spring". Empty where the general sections apply

    def own(self, values: Values) -> Values:
        """Its parameters, under the names that they would have if it were the only one."""
        if not self.tag:
            return values
        return {untagged(block): value for block, value in values.items() if block == untagged(block) + self.tag}

    def key(self, general: str) -> str:
        """The dotted key that overrides a general one, such as "survey.breaks"."""
        return f"{self.section}.{general.partition('.')[2]}" if self.section else general

    def titled(self, label: str) -> str:
        return f"{label} ({self.name})" if self.tag else label

    def parameters(self, members: Iterable[Parameter], *, general: bool = True) -> list[Parameter]:
        """The same, as its own. With `general`, the user's settings for the untagged name apply to them too."""
        if not self.section:
            return list(members)
        return [
            replace(
                member,
                block=member.block + self.tag,
                owner=self.name if self.tag else "",
                general=member.block if general else "",
                setting=member.setting and self.key(member.setting),
            )
            for member in members
        ]


@dataclass(frozen=True)
class Group:
    """An area or a sex, where those are kept apart."""

    kind: str  # "area" or "sex"
    name: str
    tag: str

    def column(self, series: str) -> str:
        """The name of its part of a series, as in `ssb-north` and `female_ssb`."""
        return f"{self.name}_{series}" if self.kind == SEX else series + self.tag

    def titled(self, label: str) -> str:
        return f"{label} ({self.name}{'s' if self.kind == SEX else ''})"


def groups_in(data: Data, settings: Settings) -> tuple[Group, ...]:
    """Those that a fit keeps apart. Areas come in the survey's order, and by its spelling."""
    kind = settings.fit.groups
    if kind is None:
        return ()
    survey = data.groups.get(kind, {}).get("survey")
    names = [FEMALE, MALE] if kind == SEX else [] if survey is None else list(survey[kind].unique())
    return tuple(Group(kind, name, tag) for name, tag in zip(names, distinct_tags(names), strict=True))


def groupings(data: Data, settings: Settings) -> list[str]:
    """Those of "area" and "sex" that the data allow, or that the settings ask for."""
    possible = {AREA: {"survey", "catch"} <= set(data.groups.get(AREA, ())), SEX: SEX in data.groups}
    return [kind for kind in possible if possible[kind] or kind == settings.fit.groups]
