import contextlib
import csv
import io

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

import engine
from engine.inputs.files.reading import Reading
from engine.inputs.files.text import File
from engine.inputs.readers import read_table
from engine.stock.length_classes import length_table
from tests.engine.inputs.test_datras import CPUE, HH, HL
from tests.engine.inputs.test_forms import CATCH, GRID, LONG, TURNED, cells, numbers, workbook, zipped


def read(kind, content, **options):
    return read_table(kind, [File("file", content)], Reading("file", engine.ReadOptions(**options)))


@st.composite
def written_surveys(draw):
    years = sorted(draw(st.sets(st.integers(1950, 2030), min_size=2, max_size=6)))
    start, width = draw(st.integers(1, 60)), draw(st.sampled_from([0.5, 1, 2, 5]))
    lengths = [start + width * i for i in range(draw(st.integers(3, 7)))]
    table = {(year, length): draw(st.integers(1, 10**9)) / 100 for year in years for length in lengths}
    separator, mark = draw(st.sampled_from(",;\t| ")), draw(st.sampled_from(".,"))
    group = draw(st.sampled_from(["", "'", {".": ",", ",": "."}[mark], "\u00a0"]))
    as_year = draw(st.sampled_from([str, "X{}".format, "{}-03-15".format, lambda y: f"{y}/{(y + 1) % 100:02}"]))

    def number(value):
        return f"{value:,.2f}".translate({ord(","): group, ord("."): mark})

    def label(length):
        return f"{length:g}".replace(".", mark)

    year, length = (
        draw(st.sampled_from(["year", "Year", "YR"])),
        draw(st.sampled_from(["length", "Length_cm", "LEN"])),
    )
    layouts = [
        [
            [year, length, "Count"],
            *draw(st.permutations([[as_year(y), label(x), number(n)] for (y, x), n in table.items()])),
        ],
        [
            [length, *map(as_year, years)],
            *([label(x), *(number(table[y, x]) for y in years)] for x in lengths),
        ],
        [
            [year, *map(label, lengths)],
            *([as_year(y), *(number(table[y, x]) for x in lengths)] for y in years),
        ],
    ]
    rows = [*draw(st.sampled_from([[], [["Þorskur"], []]])), *draw(st.sampled_from(layouts))]
    rows += draw(st.sampled_from([[], [[], ["Source: our own survey"]]]))
    stream, quoting = io.StringIO(), draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    csv.writer(stream, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    return table, stream.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@settings(max_examples=300)
@given(written_surveys())
def test_a_table_in_any_dialect_reads_back(case):
    table, content = case
    assert numbers(read("survey", content)) == table


def assert_table_or_input_error(content):
    for kind in ("survey", "catch"):
        with contextlib.suppress(engine.InputError):
            frame = read(kind, content).frame
            assert len(frame)
            assert not (frame < 0).any().any()
            assert not np.isinf(frame).any().any()
            if kind == "survey":
                assert (np.diff(length_table(frame, "lower").edges) > 0).all()


@settings(max_examples=200)
@given(st.binary(max_size=200) | st.text('0123456789,;.\t\n "-+eXyarlngth', max_size=80).map(str.encode))
@example(b"PK\x03\x04")
@example(b"\xff\xfe\x00")
def test_arbitrary_bytes(content):
    assert_table_or_input_error(content)


SOUND = [
    *map(str.encode, [LONG, GRID, TURNED, CATCH, HH + HL, CPUE]),
    zipped(a=LONG),
    workbook(("A", cells(GRID))),
]
PIECES = [*map(str.encode, ',;\t\n".-+<*0 9²٣'), b"NA", b"Total", b"year", b"1e400", b"1999", b"-9", b""]


@settings(max_examples=600)
@given(
    st.sampled_from(SOUND),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=3)),
        min_size=1,
        max_size=4,
    ),
)
def test_damaged_files(content, damage):
    for where, cut, piece in damage:
        place = int(where * len(content))
        content = content[:place] + piece + content[place + cut :]
    assert_table_or_input_error(content)
