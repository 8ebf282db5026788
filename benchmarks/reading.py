"""Time and memory of reading a table or DATRAS download and one ten times its size, and of refusing one too large."""

import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from openpyxl import Workbook

import engine
from benchmarks.measuring import cost
from benchmarks.yardstick import reference_folder


def read(path: Path | None) -> None:
    if path:
        engine.read_survey(path, engine.ReadOptions(species="126437", quarter=1))


def refuse(path: Path) -> None:
    with suppress(engine.InputError):
        read(path)
        raise AssertionError("the file should have been refused")


def read_plain(path: Path) -> None:
    engine.read_survey(path)


def hauls(rows: int) -> Iterator[list[object]]:
    """A long table of 40 years and 100 lengths, with as many hauls a year as it takes."""
    yield ["year", "haul", "sex", "length", "number"]
    for row in range(rows - 1):
        yield [1980 + row // 100 % 40, row // 8000, "FM"[row // 4000 % 2], 10 + row % 100, row * 7919 % 997 / 10]


def write_table(path: Path, rows: int) -> Path:
    if path.suffix == ".csv":
        path.write_text("\n".join(",".join(map(str, row)) for row in hauls(rows)))
    else:
        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in hauls(rows):
            sheet.append(row)
        book.save(path)
    return path


def plain_tables(folder: Path, idle: float) -> None:
    small, large = (cost(read_plain, write_table(folder / "table.csv", rows)) for rows in (100_000, 1_000_000))
    memory = (large.megabytes - idle) / (small.megabytes - idle)
    slower = large.processor_seconds / small.processor_seconds
    print(
        f"a million rows: {large.processor_seconds:.1f} s and {large.megabytes - idle:.0f} MB more, which is "
        f"{slower:.1f} times the processor time and {memory:.1f} times the memory of 100,000"
    )
    text, book = (cost(read_plain, write_table(folder / f"table.{kind}", 200_000)) for kind in ("csv", "xlsx"))
    print(f"200,000 rows of xlsx: {book.processor_seconds / text.processor_seconds:.1f} times the time of the CSV")


def main() -> None:
    idle, costs = cost(read, None).megabytes, []
    with tempfile.TemporaryDirectory() as folder:
        plain_tables(Path(folder), idle)
    reference = reference_folder() or sys.exit("Set LENGTHWISE_REFERENCE_DATA; see docs/validation.md.")
    with zipfile.ZipFile(reference / "datras" / "NS-IBTS_2005.zip") as archive:
        blocks = re.split(rb"(?m)^(?=RecordType)", archive.read(archive.namelist()[0]))[1:]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "exchange.csv"
        for copies in (1, 10):
            with path.open("wb") as stream:
                for header, _, rows in (block.partition(b"\n") for block in blocks):
                    years = (rows.replace(b",2005,", b",%d," % (2005 + copy)) for copy in range(copies))
                    stream.write(header + b"\n" + b"".join(years))
            costs.append(spent := cost(read, path))
            print(f"{path.stat().st_size / 1e6:.0f} MB: {spent.seconds:.2f} s, {spent.megabytes - idle:.0f} MB more")
        small, large = costs
        memory = (large.megabytes - idle) / (small.megabytes - idle)
        print(f"ten times the size: {large.seconds / small.seconds:.1f} times the time, {memory:.1f} times the memory")

        bomb = Path(folder) / "large.zip"
        with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("large.csv", "w") as member:
            for _ in range(600):
                member.write(b"0" * 1_000_000)
        spent = cost(refuse, bomb)
        print(
            f"refusing 600 MB zipped: {spent.seconds / small.seconds:.3f} of one read, {spent.megabytes - idle:.0f} MB"
        )


if __name__ == "__main__":
    main()
