"""Each way of saving a table gives the clean file's numbers."""

import datetime
import io
import zipfile

import pandas as pd
import pytest
from openpyxl import Workbook

from engine import ReadOptions, read_catch, read_survey

SURVEY = {
    (1998, 10): 5, (1998, 12): 1234.5, (1998, 14): 7,
    (1999, 10): 2, (1999, 12): 40, (1999, 14): 9,
}  # fmt: skip
LONG = "year,length,number\n1998,10,5\n1998,12,1234.5\n1998,14,7\n1999,10,2\n1999,12,40\n1999,14,9\n"
GRID = "length,1998,1999\n10,5,2\n12,1234.5,40\n14,7,9\n"
TURNED = "year,10,12,14\n1998,5,1234.5,7\n1999,2,40,9\n"
CATCH = "year,landings,discards\n1998,1200.5,30\n1999,980,\n2000,0,0\n"


def european(text):
    return text.replace(",", ";").replace(".", ",")


def row_names(text, corner='"",'):
    head, *rows = text.splitlines()
    return "\n".join([corner + head, *(f'"{number}",{row}' for number, row in enumerate(rows, 1))])


def workbook(*sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def cells(text):
    return [
        [float(cell) if cell[:1].isdigit() else cell or None for cell in line.split(",")] for line in text.splitlines()
    ]


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"folder/{name}.csv", content)
    return stream.getvalue()


DIALECTS = {
    "clean": lambda text: text,
    "tabs, as pasted": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": european,
    "tabs and decimal commas": lambda text: european(text).replace(";", "\t"),
    "spaces": lambda text: text.replace(",\n", ",NA\n").replace(",", "   "),
    "bars": lambda text: text.replace(",", " | "),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quoted": lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines()),
    "thousands commas": lambda text: text.replace("1234.5", '"1,234.5"').replace("1200.5", '"1,200.5"'),
    "thousands points": lambda text: european(text).replace("1234,5", "1.234,5").replace("1200,5", "1.200,5"),
    "thousands spaces": lambda text: european(text).replace("1234,5", "1\u00a0234,5").replace("1200,5", "1 200,5"),
    "thousands apostrophes": lambda text: text.replace("1234.5", "1'234.5"),
    "exponents": lambda text: text.replace("1234.5", "1.2345E+03"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows Western": lambda text: ("Rækja í Húnaflóa\n" + text).encode("cp1252"),
    "Windows Cyrillic": lambda text: ("Уловы трески по годам\n" + text).encode("cp1251"),
    "titles": lambda text: "Survey of cod, 1998\nExported:,2020-01-01\n\n" + text,
    "comments": lambda text: "# made by R\n" + text.replace("\n", "\n# checked, 12 May\n", 2),
    "empty rows and columns": lambda text: (
        ",,,\n" + "\n\n".join(f",{line.replace(',', ',,')}," for line in text.splitlines())
    ),
    "footnotes": lambda text: text.replace("1999", "1999*") + "\n* provisional\nSource: ICES, 2005\n",
    "total row": lambda text: text + "Total,1,2\n",
    "capitals": lambda text: text.upper(),
    "R row names": row_names,
    "seasons": lambda text: text.replace("1998", "1998/99").replace("1999", "1999-2000").replace("\n2000", "\n2000/01"),
    "ISO dates": lambda text: text.replace("1998", "1998-02-03").replace("1999", "1999-02-01 10:30"),
    "other dates": lambda text: text.replace("1998", "03/02/1998").replace("1999", "1 Feb 1999"),
    "xlsx": lambda text: workbook(("Sheet1", cells(text)), ("Empty", []), ("Read me", [["Made on", 2020]])),
    "zip": lambda text: zipped(table=text),
}


def numbers(table):
    return {(year, length): number for year, length, number in table.frame.itertuples(index=False) if number}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("layout", [LONG, GRID, TURNED], ids=["long", "grid", "turned"])
def test_survey_dialects(write, layout, dialect):
    table = read_survey(write(DIALECTS[dialect](layout)))
    assert numbers(table) == SURVEY
    assert table.warnings == ()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_catch_dialects(write, dialect):
    table = read_catch(write(DIALECTS[dialect](CATCH)))
    pd.testing.assert_frame_equal(table.frame, pd.read_csv(io.StringIO(CATCH)))
    assert table.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        LONG.replace("year,length,number", "Survey year,Length (cm),Count"),
        LONG.replace("year,length,number", "YR,LngtClass,Freq"),
        LONG.replace("year,length,number", "Année,longueur_cm,Nombre"),
        LONG.replace("year,length,number\n", "year,length,number\n,cm,n\n"),
        LONG.replace(",", " ").replace("length", "Length (cm)"),
        row_names(LONG, "").replace(",", " "),
        "\n".join(",".join(reversed(line.split(","))) for line in LONG.splitlines()),
        LONG.replace("1999,10", "year,length,number\n1999,10"),
        LONG.replace("1999,10", "1998,Total,1246.5\n1999,10"),
        LONG.replace(",10,", ",10-12,").replace(",12,", ",12 – 14,").replace(",14,", ",14+,"),
        LONG.replace(",10,", ",<12,").replace(",14,", ",≥14,"),
        LONG.replace(",10,", ',"[10,12)",').replace(",12,", ',"[12,14)",').replace(",14,", ',"[14,16)",'),
        '"","X1998","X1999"\n"10",5,2\n"12",1234.5,40\n"14",7,9\n',
        "X1998 X1999\n10 5 2\n12 1234.5 40\n14 7 9\n",
        "Length\\Year,1998,1999,Total\n10,5,2,7\n12,1234.5,40,1274.5\n14,7,9,16\n,1246.5,51,1297.5\n",
        ",Year,\n" + GRID,
        GRID.replace("10,", "-,-,-\n1.0E+01,"),
        TURNED.replace("10,12,14", "L10,L12,L14"),
        TURNED.replace("10,12,14", "10-11,12-13,14+"),
        TURNED.replace("10,12,14", "X10.12,X12.14,X14."),
        "year,10 cm,12 cm,14 cm,Sum\n1998,5,1234.5,7,1246.5\n1999,2,40,9,51\n",
        "length,1997,1998,1999\n10,NA,5,2\n12,-9,1234.5,40\n14,-,7,9\n16,,,\n",
    ],
)
def test_survey_layouts_and_headers(write, text):
    table = read_survey(write(text))
    assert numbers(table) == SURVEY
    assert table.warnings == ()


@pytest.mark.parametrize("missing", ["", "NA", "-", "-9", "-999", "-9.00", "n/a"])
def test_missing_values_are_unknown_and_not_zero(write, missing):
    frame = read_catch(write(f"year,landings\n1998,5\n1999,{missing}\n")).frame
    assert frame["landings"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("header", "factor"),
    [("Catch_t", 1), ("Yield", 1), ("Landings (tonnes)", 1), ("landings_kg", 0.001), ("LandingsKg", 0.001),
     ("Catch ('000 t)", 1000), ("Landings [kt]", 1000), ("Landings (1000 kg)", 1), ("landings in lbs", 0.00045359237)],
)  # fmt: skip
def test_a_unit_of_weight_is_honoured(write, header, factor):
    table = read_catch(write(f"Year,{header}\n1998,2500\n"))
    assert table.frame["landings"].tolist() == pytest.approx([2500 * factor])
    assert any("Converted" in note for note in table.notes) == (factor != 1)


def test_lengths_stay_in_the_files_own_unit(write):
    table = read_survey(write(LONG.replace("length,number", "Length (mm),Number (thousands)")))
    assert table.length_unit == "mm"
    assert numbers(table)[1998, 10] == 5000


def test_one_row_per_animal(write):
    table = read_survey(
        write("Date,Fish ID,TL_mm,Weight\n1998-05-01,1,101,9\n1998-05-02,2,101,8\n1999-05-01,3,105,9\n")
    )
    assert numbers(table) == {(1998, 101): 2, (1999, 105): 1}
    assert table.sampled


def test_unrounded_measurements_are_grouped(write):
    table = read_survey(write("year,length\n1998,21.934\n1998,21.02\n1998,30.551\n"))
    assert numbers(table) == {(1998, 21): 2, (1998, 30): 1}


def test_catch_with_the_years_across(write):
    frame = read_catch(write("Year,1998,1999,2000\nLandings,1200.5,980,0\nDiscards,30,,0\n")).frame
    pd.testing.assert_frame_equal(frame, pd.read_csv(io.StringIO(CATCH)))


def test_rows_are_summed_over_other_columns_but_not_with_their_totals(write):
    table = read_catch(write("year,country,landings\n1998,NO,10\n1998,DK,5\n1998,Total,15\n1999,NO,7\n"))
    assert table.frame["landings"].tolist() == [15, 7]
    assert 'summed over column "country"' in table.warnings[0].message


def test_a_workbooks_sheet_dates_and_numbers(write):
    dated = [["Date", "Landings"], [datetime.date(1998, 6, 1), 1.234], [datetime.date(1999, 6, 1), 620]]
    path = write(workbook(("Notes", [["hello"]]), ("Survey", cells(LONG)), ("Annual", dated)), "stock.xlsx")
    assert numbers(read_survey(path)) == SURVEY
    assert read_catch(path, ReadOptions(sheet="annual")).frame.to_dict("list") == {
        "year": [1998, 1999],
        "landings": [1.234, 620],
    }


def test_the_options_answer_what_the_file_does_not_say(write):
    text = "a;b;c\n1998;10;5\n1998;12;1.234\n1998;12;1.234\n1998;14;x\n"
    options = ReadOptions(
        columns={"year": "a", "length": "2", "number": "C"},
        decimal=",",
        sum_repeats=True,
        edits={(5, 3): "7"},
    )
    assert numbers(read_survey(write(text), options)) == {(1998, 10): 5, (1998, 12): 2468, (1998, 14): 7}


def test_a_species_and_quarter_are_chosen_from_a_plain_table(write):
    text = "species,quarter,year,length,number\ncod,1,1998,10,5\ncod,1,1998,12,6\ncod,3,1998,10,50\ndab,1,1998,10,500\n"
    assert numbers(read_survey(write(text), ReadOptions(species="Cod", quarter=1))) == {
        (1998, 10): 5,
        (1998, 12): 6,
    }


def test_data_frames_go_through_the_same_reader():
    assert numbers(read_survey(pd.read_csv(io.StringIO(GRID), index_col=0))) == SURVEY


def test_the_notes_say_what_was_done(write):
    notes = " ".join(
        read_survey(write("Cod\n" + european(LONG).replace("number", "Count;vessel") + "Total;;9\n")).notes
    )
    for said in (
        "semicolons",
        'row 1, above the header ("Cod")',
        '"Count" as number',
        "as totals",
        "decimal marks",
        'Ignored column "vessel"',
    ):
        assert said in notes
