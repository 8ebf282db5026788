"""Series from elsewhere, such as a simulated truth or another assessment, to draw beside a run's."""

import io
import re

import pandas as pd

from engine.messages import InputError
from engine.models import SERIES
from engine.runs.file_names import REFERENCE


def reference_file(series: pd.DataFrame, source: str) -> bytes:
    """`series` has a year and any of SERIES. The source's name is the file's first line."""
    name = " ".join(re.sub("[,;]", " ", source).split())  # kept to one cell, so that no spreadsheet runs any of it
    return f"# {name}\n".encode() + series.to_csv(index=False, lineterminator="\n").encode()


def parse_reference(content: bytes) -> tuple[str, pd.DataFrame]:
    try:
        source, _, table = content.decode().partition("\n")
        frame = pd.read_csv(io.StringIO(table)).astype(float)
        return source.removeprefix("# "), frame[["year", *(name for name in SERIES if name in frame)]]
    except (KeyError, ValueError) as error:
        raise InputError(f"{REFERENCE} is damaged. Upload the other series again.") from error
