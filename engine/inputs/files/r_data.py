"""Data frames and matrices in R's .rds and .RData files. Nothing in them is run."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from engine.inputs.files.books import Room, Rows, Tab, cell_of
from engine.inputs.files.text import File

STARTS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00\x00\x00", b"A\n2\n", b"A\n3\n")


def tabs(file: File) -> list[Tab]:
    import rdata  # slow to import

    room = Room(file.name)

    def counted(expand: Any, state: Any) -> Any:
        room.take(int(state.value[0]), int(state.value[0]))  # R stores 1:n as its two ends
        return expand(state)

    sequences = {
        name: partial(counted, expand) if name.startswith(b"compact") else expand
        for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    extension = ".rda" if file.content.startswith(b"RD") else ".rds"
    parsed = rdata.parser.parse_data(file.content, altrep_constructor_dict=sequences, extension=extension)
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": partial(_dates, "D"), "POSIXct": partial(_dates, "s")}
    objects = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    named = objects if extension == ".rda" else {PurePath(file.name).stem: objects}
    return [Tab(name, partial(_rows, frame, room)) for name, frame in _frames(named)]


def _dates(unit: Any, values: Any, _: Any) -> Any:
    return (
        pd.to_datetime(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan), unit=unit).strftime("%Y-%m-%d").array
    )


def _frames(objects: Mapping[Any, Any], within: str = "") -> Iterator[tuple[str, pd.DataFrame]]:
    for name, value in objects.items():
        if isinstance(value, pd.DataFrame):
            yield f"{within}{name}", value
        elif hasattr(value, "to_pandas") and value.ndim == 2:  # a matrix with names
            yield f"{within}{name}", value.to_pandas()
        elif isinstance(value, Mapping) and not within:
            yield from _frames(value, f"{name}$")


def _rows(frame: pd.DataFrame, room: Room) -> Rows:
    room.take(len(frame), frame.size)
    titles = [str(title) for title in frame.columns]
    columns = [frame.iloc[:, place].tolist() for place in range(len(titles))]
    if not pd.api.types.is_integer_dtype(frame.index):  # row names, and not row numbers
        titles, columns = ["", *titles], [frame.index.tolist(), *columns]
    cells = [["" if pd.isna(value) else cell_of(value) for value in column] for column in columns]
    return [list(titles), *map(list, zip(*cells, strict=True))]
