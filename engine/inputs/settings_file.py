"""Reading the settings from a TOML file."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.inputs.files.text import decode, read_bytes
from engine.messages import InputError
from engine.stock import Settings, validated


def read_settings(source: str | Path | Mapping[str, Any] | Settings) -> Settings:
    """Settings from a TOML file, or from a dictionary of the same shape."""
    if isinstance(source, Settings):
        return source
    if isinstance(source, Mapping):
        return validated(source)
    return parse_settings(read_bytes(Path(source)), Path(source).name)


def parse_settings(content: bytes, name: str) -> Settings:
    text, encoding = decode(content, name)
    if not encoding.startswith(("utf", "cp1252")):
        raise InputError(f"{name} is not saved as UTF-8, so its text cannot be read with certainty. Save it as UTF-8.")
    try:
        return validated(tomllib.loads(text), name)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{name}: {error}. Write each setting as key = value, with a decimal point in numbers "
            'and "straight quotes" round words.'
        ) from None
