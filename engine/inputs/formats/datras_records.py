"""The records of ICES DATRAS files: Exchange blocks and CPUE-per-length products, under any of their headers."""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.inputs.files import limits
from engine.inputs.files.reading import Reading
from engine.inputs.files.text import File, decode
from engine.messages import InputError

# The name used here, and the headers that stand for it, in lower case without punctuation.
_FIELDS = {
    "record": "recordtype recordheader",
    "survey": "survey",
    "year": "year",
    "quarter": "quarter",
    "month": "month",
    "country": "country",
    "ship": "ship platform",
    "gear": "gear",
    "station": "stno stationname",
    "haul": "haulno haulnumber",
    "minutes": "hauldur haulduration",
    "validity": "haulval haulvalidity",
    "data_type": "datatype",
    "distance": "distance",
    "derived_distance": "distancederived",
    "width": "wingspread beamwidth",
    "latitude": "shootlat shootlatitude",
    "area": "area",
    "subarea": "subarea",
    "code": "speccode speciescode",
    "code_type": "speccodetype speciescodetype",
    "aphia": "validaphiaid aphiaid",
    "name": "species scientificnameworms",
    "species_validity": "specval speciesvalidity",
    "sex": "sex speciessex",
    "category": "catidentifier speciescategory",
    "stage": "devstage developmentstage",
    "factor": "subfactor subsamplingfactor",
    "length_code": "lngtcode lengthcode",
    "length": "lngtclass lngtclas lengthclass",
    "number": "hlnoatlngt numberatlength",
    "per_hour": "cpuenumberperhour",
}
_FIELD_OF = {header: field for field, headers in _FIELDS.items() for header in headers.split()}
_HEADER = re.compile(rb'\n(?:""[,;\t])?"?Record(?:Type|Header)\b', re.IGNORECASE)
_MISSING = re.compile(r"(-9([.,]0*)?|NA|NULL)?")
HAUL_KEY = ["survey", "year", "quarter", "country", "ship", "gear", "station", "haul"]


@dataclass(frozen=True)
class Records:
    """The wanted columns of one block, as text. The index is each row's line in the file."""

    file: str
    kind: str  # "HH", "HL" or "CPUE"
    frame: pd.DataFrame
    titles: dict[str, str]

    def text(self, field: str) -> pd.Series:
        """Trimmed, and empty where the value or the whole column is missing."""
        if field not in self.frame:
            return pd.Series("", self.frame.index, dtype=object)
        codes, distinct = pd.factorize(self.frame[field])
        tidy = [re.sub(r"^(\d+)\.0+$", r"\1", text.strip()) for text in distinct]
        known = np.array([*("" if _MISSING.fullmatch(text) else text for text in tidy), ""], dtype=object)
        return pd.Series(known[codes], self.frame.index, dtype=object)

    def numbers(self, field: str, *, signed: bool = False) -> pd.Series:
        text = self.text(field)
        values = pd.to_numeric(text.str.replace(",", ".").replace("", "nan"), errors="coerce").astype(float)
        wrong = (text != "") & ~(values.between(-1e15 if signed else 0, 1e15))
        if wrong.any():
            raise self.error(wrong, field, "is negative or not a number. Correct it, or write -9 for unknown.")
        return values

    def error(self, wrong: pd.Series, field: str, fault: str) -> InputError:
        line = wrong.index[wrong][0]
        shown = self.frame[field].loc[line]
        return InputError(f'{self.file}, row {line}, column "{self.titles[field]}": "{str(shown)[:40]}" {fault}')

    def require(self, *fields: str) -> None:
        for field in fields:
            if field not in self.frame:
                raise InputError(
                    f"{self.file}: the DATRAS {self.kind} records have no column {_FIELDS[field].split()[0]}. "
                    "Download the file again, and leave its columns as they are."
                )

    def where(self, keep: pd.Series) -> "Records":
        return Records(self.file, self.kind, self.frame[keep], self.titles)


def _fields(line: str) -> tuple[list[str], list[str | None], str]:
    separator = max(",;\t", key=line.count)
    titles = [title.strip(' "\ufeff') for title in line.split(separator)]
    return titles, [_FIELD_OF.get(re.sub(r"[\W_]", "", title.lower())) for title in titles], separator


def _kind(fields: list[str | None]) -> str | None:
    if {"per_hour", "length", "year", "quarter"} <= set(fields):
        return "CPUE"
    if "record" not in fields or "haul" not in fields:
        return None
    if "minutes" in fields:
        return "HH"
    return "HL" if "factor" in fields else "CA"


def is_datras(file: File) -> bool:
    start = file.content[:8000].replace(b"\x00", b"").decode("latin-1").lstrip("ï»¿ÿþ\r\n")
    return _kind(_fields(re.split(r"[\r\n]", start)[0])[1]) is not None


def read_records(files: list[File], reading: Reading) -> list[Records]:
    """Every block but the ages (CA), which are of no use here."""
    lines = sum(max(file.content.count(b"\n"), file.content.count(b"\r")) for file in files)
    limits.refuse_over(reading.name, lines, limits.MAX_DATRAS_ROWS, "DATRAS rows")
    blocks = []
    for file in files:
        content = file.content
        if b"\x00" in content[:100] or b"\n" not in content[:8000]:  # UTF-16, or old Mac line ends
            content = decode(content, file.name)[0].encode()
        first = re.match(rb"(\xef\xbb\xbf)?[\r\n]*", content)
        starts = [first.end() if first else 0]
        starts += [match.start() + 1 for match in _HEADER.finditer(content, starts[0])]
        limits.refuse_over(file.name, len(starts), 1000, "DATRAS blocks")
        line = 1 + content.count(b"\n", 0, starts[0])
        for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
            if block := _block(file.name, content[start:end], line):
                blocks.append(block)
            line += content.count(b"\n", start, end)
    return blocks


def _block(name: str, content: bytes, line: int) -> Records | None:
    stream = io.BytesIO(content)
    titles, fields, separator = _fields(stream.readline().decode("latin-1").strip("\r\n"))
    kind = _kind(fields)
    if kind == "CA":
        return None
    if kind is None:
        raise InputError(f"{name}, row {line}: this is not a DATRAS header that Lengthwise knows.")
    _check_widths(name, content, line, separator, len(titles))
    places = {field: place for place, field in reversed(list(enumerate(fields))) if field}
    try:
        frame = pd.read_csv(
            stream,
            sep=separator,
            header=None,
            names=range(len(titles)),
            usecols=list(places.values()),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            encoding="latin-1",
        )
    except (ValueError, csv.Error) as error:
        raise InputError(f"{name}: the {kind} records after row {line} are damaged. Download them again.") from error
    frame = frame.rename(columns={place: field for field, place in places.items()})
    frame.index += line + 1
    records = Records(name, kind, frame, {field: titles[place] for field, place in places.items()})
    records.require("year", "quarter")
    return records.where((records.text("year") != "") | (records.text("quarter") != ""))


def _check_widths(name: str, content: bytes, line: int, separator: str, width: int) -> None:
    """A row with too few cells is the mark of an interrupted download."""
    mark = separator.encode()
    for number, row in enumerate(io.BytesIO(content), line):
        if row.count(mark) + 1 < width and row.strip():
            raise InputError(
                f"{name}, row {number}: there are {row.count(mark) + 1} cells, but the header has {width}. "
                "The file may be cut short. Download it again."
            )
