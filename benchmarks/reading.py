"""Time and memory of reading a DATRAS download and one ten times its size, and of refusing one too large."""

import re
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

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


def main() -> None:
    reference = reference_folder() or sys.exit("Set LENGTHWISE_REFERENCE_DATA; see docs/validation.md.")
    with zipfile.ZipFile(reference / "datras" / "NS-IBTS_2005.zip") as archive:
        blocks = re.split(rb"(?m)^(?=RecordType)", archive.read(archive.namelist()[0]))[1:]
    idle, costs = cost(read, None).megabytes, []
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
