"""Counts at length in single hauls, from a table or from DATRAS."""

from dataclasses import replace

import pandas as pd

from engine.inputs.files.reading import Reading, Table
from engine.inputs.files.text import File
from engine.inputs.formats.datras import haul_records
from engine.inputs.formats.datras_records import is_datras
from engine.inputs.readers import one_sheet, unzipped
from engine.inputs.tables.named_columns import Field, read_fields

_HAUL = Field("haul", "haulno haulid station tow", text=True)
HAUL_FIELDS = (Field("time", "surveytime"), _HAUL, Field("length"), Field("number"))


def read_hauls(files: list[File], reading: Reading) -> Table:
    files = unzipped(files, reading)
    if not any(map(is_datras, files)):
        return read_fields(one_sheet(files, reading), HAUL_FIELDS)
    catches, hauls, key, unit = haul_records([file for file in files if is_datras(file)], reading, every_quarter=True)
    if unit != "haul" or hauls["minutes"].isna().all():
        raise reading.error("these are means over areas, not hauls. Download the Exchange data.")
    mid_quarter = (pd.to_numeric(hauls["quarter"], errors="coerce") - 0.5) / 4
    mid_month = (pd.to_numeric(hauls["month"], errors="coerce") - 0.5) / 12
    season = mid_month.fillna(mid_quarter).groupby([hauls["year"], hauls["quarter"]]).transform("mean")
    hauls = hauls.assign(time=(hauls["year"].astype(int) + season).round(2), id=range(len(hauls)))
    minutes = hauls["minutes"].median()
    rows = hauls[[*key, "time", "id"]].merge(catches[[*key, "cm", "per_hour"]], how="left")
    rows["cm"] = rows["cm"].fillna(rows["cm"].median() // 1)
    counts = rows.groupby(["time", "id", "cm"], as_index=False)[["per_hour"]].sum()
    reading.note(f"Took each quarter as a survey, and scaled each haul to {minutes:g} minutes, in whole animals.")
    frame = counts.set_axis([field.name for field in HAUL_FIELDS], axis="columns")
    frame["number"] = (counts["per_hour"] * minutes / 60).round()
    return replace(reading.table(frame), length_unit="cm", lower_edges=True)
