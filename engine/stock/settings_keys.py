"""Settings by their dotted keys, such as "biology.linf": listing, changing and checking them."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

import tomli_w
from pydantic import ValidationError

from engine.messages import InputError, suggest
from engine.stock.settings import FleetSettings, IndexSettings, ParameterSettings, Section, Settings, SurveySettings

# The tables that hold a section for each name, as in [surveys.spring].
_BY_NAME: dict[str, type[Section]] = {
    "surveys": SurveySettings,
    "indices": IndexSettings,
    "fleets": FleetSettings,
    "parameters": ParameterSettings,
}


def key_part(name: str) -> str:
    """A user's name for a survey, index or fleet as one part of a dotted key, though it may hold dots itself."""
    return name.replace("%", "%25").replace(".", "%2E")


def to_toml(settings: Settings) -> str:
    """The settings with their defaults written out, so that a later default cannot change a repeat."""
    return tomli_w.dumps({key: value for key, value in to_dict(settings).items() if value not in ("", {})})


def toml_lines(changes: Mapping[str, Any]) -> str:
    """Dotted keys and their values, as they would be typed."""
    return ", ".join(f"[{key.replace('.', '] ', 1)} = {_as_typed(value)}" for key, value in changes.items())


def _as_typed(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_as_typed(inner)}" for key, inner in value.items()) + " }"
    return f'"{value}"' if isinstance(value, str) else f"{value:.4g}"


def to_dict(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude_none=True)


def flatten(settings: Settings) -> dict[str, Any]:
    """The settings by dotted key, such as "biology.linf"."""

    def leaves(tree: dict[str, Any], prefix: str) -> dict[str, Any]:
        flat = {}
        for key, value in tree.items():
            branch = isinstance(value, dict)
            flat.update(leaves(value, f"{prefix}{key_part(key)}.") if branch else {prefix + key: value})
        return flat

    return leaves(to_dict(settings), "")


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """A copy with new values for some dotted keys. None returns a key to its default."""
    tree = to_dict(settings)
    for key, value in changes.items():
        *path, last = map(unquote, key.split("."))
        branch = tree
        for part in path:
            branch = branch.setdefault(part, {})
        if value is None:
            branch.pop(last, None)
        else:
            branch[last] = value
    for table in _BY_NAME:
        tree[table] = {name: given for name, given in tree.get(table, {}).items() if given}
    return validated(tree)


def validated(tree: Mapping[str, Any], name: str = "Settings") -> Settings:
    try:
        return Settings.model_validate(tree)
    except ValidationError as error:
        # A misspelt key comes first, since it explains the missing one.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError("\n".join(f"{name}: {_explain(fault)}" for fault in faults[:8])) from None


def _sections() -> dict[str, list[str]]:
    kinds = {name: field.annotation for name, field in Settings.model_fields.items()}
    return {
        name: list(kind.model_fields)
        for name, kind in kinds.items()
        if isinstance(kind, type) and issubclass(kind, Section)
    }


def _explain(fault: Mapping[str, Any]) -> str:
    *path, key = [part for part in fault["loc"] if isinstance(part, str)]
    place = f"[{'.'.join(path)}] {key}" if path else key
    sections = _sections()
    if fault["type"] == "extra_forbidden":
        homes = [f"[{section}]" for section, keys in sections.items() if key in keys]
        by_name = _BY_NAME.get(path[0]) if path else None
        if by_name and path[0] != "parameters":
            return f"{place} is not a setting there. {suggest(key, by_name.model_fields)}"
        if homes:
            return f"{place} is in the wrong section. Move it under {' or '.join(homes)}."
        known = sections.get(path[0], ParameterSettings.model_fields) if path else Settings.model_fields
        return f"{place} is not a setting. {suggest(key, known)}"
    if fault["type"] == "missing" and fault["loc"][-1] == key:
        return f"{place} is missing. Add it." if path else f"the section [{key}] is missing. Add it."
    if fault["type"] in ("model_type", "dict_type"):
        return f"{place} should be a section, written as [{'.'.join([*path, key])}] with its keys below."
    if fault["type"] in ("missing", "too_long", "tuple_type"):
        wanted = "two values" if key in ("years", "reference_years", "fbar", "fbar_lengths") else "a list"
        return f"{place} = {fault['input']!r} should be {wanted} in square brackets."
    reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String ")
    return f"{place} = {str(fault['input'])[:60]} {reason}."
