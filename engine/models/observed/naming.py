"""How one of several surveys, indices or fleets is told from the others.

Its parameters and sources end in a tag made from its name, as in `catchability-spring`. The only one has none.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from engine.fitting import Parameter, Values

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
