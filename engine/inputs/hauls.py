"""Counts at length in single hauls, from a table or from DATRAS."""

import pandas as pd

from engine.inputs.files.reading import Reading, Table
from engine.inputs.files.text import File
from engine.inputs.formats.datras import haul_records
from engine.inputs.formats.datras_records import is_datras
from engine.inputs.readers import one_sheet, unzipped
from engine.inputs.tables.named_columns import Field, named_table

FIELDS = (
    Field("time", "surveytime"),
    Field("haul", "haulno haulid station tow", text=True),
    Field("length"),
    Field("number"),
)


def read_hauls(files: list[File], reading: Reading) -> Table:
    files = unzipped(files, reading)
    if not any(map(is_datras, files)):
        return named_table(one_sheet(files, reading), FIELDS)
    catches, hauls, key, unit = haul_records([file for file in files if is_datras(file)], reading, every_quarter=True)
    if unit != "haul" or hauls["minutes"].isna().all():
        raise reading.error("these are means over areas, not hauls. Download the Exchange data.")
    middle = (pd.to_numeric(hauls["quarter"], errors="coerce") - 0.5) / 4
    when = (
        ((pd.to_numeric(hauls["month"], errors="coerce") - 0.5) / 12)
        .fillna(middle)
        .groupby([hauls["year"], hauls["quarter"]])
    )
    hauls = hauls.assign(time=(hauls["year"].astype(int) + when.transform("mean")).round(2), id=range(len(hauls)))
    minutes, rows = (
        hauls["minutes"].median(),
        hauls[[*key, "time", "id"]].merge(catches[[*key, "cm", "per_hour"]], how="left"),
    )
    rows["cm"] = rows["cm"].fillna(rows["cm"].median() // 1)
    counts = rows.groupby(["time", "id", "cm"], as_index=False)[["per_hour"]].sum()
    reading.note(f"Took each quarter as a survey, and scaled each haul to {minutes:g} minutes, in whole animals.")
    frame = counts.set_axis([field.name for field in FIELDS], axis="columns").assign(
        number=(counts["per_hour"] * minutes / 60).round()
    )
    return Table(frame, tuple(reading.notes), tuple(reading.warnings), length_unit="cm", lower_edges=True)
