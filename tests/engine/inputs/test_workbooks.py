"""Every kind of workbook, and R's files, give the same table."""

import datetime
import gzip
import io
import re
import zipfile

import pandas as pd
import pytest
import rdata
import xlwt
from openpyxl import Workbook
from openpyxl.comments import Comment

from engine import InputError, ReadOptions, read_catch, read_survey

ROWS = [["Year", "Landings", "Swept fraction (%)"], [2001, 5.5, ("percent", 0.05)], [datetime.date(2002, 6, 1), 6, 4]]
EXPECTED = {"year": [2001, 2002], "landings": [5.5, 6], "swept_fraction": [0.05, 0.04]}
FORMATS = {"kt": '#,##0.0,"kt"', "percent": "0.0%", "%": '0.0"%"', "kg": '#,##0 "kg"', "t": "0\\ \\t"}
OLD = [["Year", "Landings"], [2001, 1], [2002, 2]]


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsx(sheets, change=lambda sheet: None):
    book = Workbook()
    book.remove(book.active)
    for name, rows, hidden in sheets:
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if hidden else "visible"
        for number, row in enumerate(rows, 1):
            for place, value in enumerate(row, 1):
                cell = sheet.cell(number, place, value[1] if isinstance(value, tuple) else value)
                if isinstance(value, tuple):
                    cell.number_format = FORMATS[value[0]]
    book.active = len(sheets) - 1
    change(sheet)
    return saved(book)


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({name: change(archive.read(name)) for name in archive.namelist()})


def strict(sheets):
    def change(xml):
        xml = xml.replace(b"schemas.openxmlformats.org/spreadsheetml/2006/", b"purl.oclc.org/ooxml/spreadsheetml/")
        return xml.replace(b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/")

    return rewritten(xlsx(sheets), change)


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows, hidden in sheets:
        sheet = book.add_sheet(name)
        sheet.visibility = int(hidden)
        for number, row in enumerate(rows):
            for place, value in enumerate(row):
                plain = "YYYY-MM-DD" if isinstance(value, datetime.date) else "General"
                style = xlwt.easyxf(num_format_str=FORMATS[value[0]] if isinstance(value, tuple) else plain)
                sheet.write(number, place, value[1] if isinstance(value, tuple) else value, style)
    return saved(book)


def ods(sheets, end='<table:table-row table:number-rows-repeated="1048570"><table:table-cell/></table:table-row>'):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if isinstance(value, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        label, number = value if isinstance(value, tuple) else ("", value)
        figure = number / 1000 if label == "kt" else number
        kind, shown = ("percentage", f"{number:%}") if label == "percent" else ("float", f"{figure} {label}")
        attributes = f'office:value-type="{kind}" office:value="{number}"'
        return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"

    blanks = '<table:table-cell table:number-columns-repeated="16000"/>'
    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{hidden}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{blanks}</table:table-row>" for row in rows)
        + f"{end}</table:table>"
        for name, rows, hidden in sheets
    )
    spaces = " ".join(
        f'xmlns:{s}="urn:oasis:names:tc:opendocument:xmlns:{s}:1.0"' for s in ("office", "table", "style", "text")
    )
    style = '<style:style style:name="True"><style:table-properties table:display="false"/></style:style>'
    return zipped({"content.xml": f"<office:document-content {spaces}>{style}{tables}</office:document-content>"})


@pytest.mark.parametrize("save", [xlsx, strict, xls, ods])
def test_percent_formats_dates_and_hidden_sheets(write, save):
    path = write(save([("catch", OLD, True), ("Sheet1", ROWS, False)]), "stock.xlsx")
    assert read_catch(path).frame.to_dict("list") == EXPECTED
    assert read_catch(path, ReadOptions(sheet="catch")).frame["landings"].tolist() == [1, 2]


@pytest.mark.parametrize("save", [xlsx, strict, xls, ods])
def test_units_in_the_format_of_the_cells(write, save):
    rows = [["Year", "Landings", "Swept fraction"], [2001, ("kg", 5500), ("%", 5)], [2002, ("kg", 6000), ("%", 4)]]
    assert read_catch(write(save([("A", rows, False)]))).frame.to_dict("list") == EXPECTED
    mixed = read_catch(write(save([("A", [*rows, [2003, ("t", 900), 0.04]], False)])))
    assert 'formatted with "kg" and "t"' in mixed.warnings[0].message


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_format_that_only_scales_what_is_shown_changes_nothing(write, save):
    table = read_catch(write(save([("A", [["Year", "Landings"], [2001, ("kt", 12500)]], False)])))
    assert table.frame["landings"].tolist() == [12500]


def test_a_unit_in_a_comment_or_a_sheet_of_notes_is_pointed_out(write):
    def comment(sheet):
        sheet["B1"].comment = Comment("Weighed in kg", "")

    (warning,) = read_catch(write(xlsx([("A", OLD, False)], comment))).warnings
    assert 'a comment says "Weighed in kg"' in warning.message
    notes = ("About", [["All catches are in kg"]], False)
    (warning,) = read_catch(write(xlsx([notes, ("A", OLD, False)]))).warnings
    assert 'the sheet "About" says' in warning.message
    assert not read_catch(write(xlsx([("About", [["Change log"]], False), ("A", OLD, False)]))).warnings
    assert not read_catch(write(xlsx([notes, ("A", [["Year", "Landings (t)"], *OLD[1:]], False)]))).warnings


@pytest.mark.parametrize("save", [xlsx, ods])
def test_an_error_cell_is_not_an_empty_one(write, save):
    with pytest.raises(InputError, match='row 4, column "Landings": "#DIV/0!" is not a number'):
        read_catch(write(save([("A", [*OLD, [2003, "#DIV/0!"]], False)])))


def test_a_sheets_name_may_give_the_unit(write):
    assert read_catch(write(xlsx([("Landings kg", OLD, False)]))).frame["landings"].tolist() == [0.001, 0.002]


def test_merged_years_and_a_formatted_cell_in_the_last_row(write):
    def change(sheet):
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("A4:A5")
        sheet.cell(1_048_576, 1).number_format = "0.0"

    rows = [["year", "length", "number"], [2001, 10, 1], [None, 12, 2], [2002, 10, 3], [None, 12, 5]]
    assert read_survey(write(xlsx([("A", rows, False)], change))).frame["year"].tolist() == [2001, 2001, 2002, 2002]


def test_cells_that_do_not_state_their_place(write):
    content = rewritten(xlsx([("A", OLD, False)]), lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert read_catch(write(content)).frame["landings"].tolist() == [1, 2]


def test_a_small_file_cannot_ask_for_a_vast_sheet(write):
    repeated = (
        '<table:table-row table:number-rows-repeated="900000"><table:table-cell table:number-columns-repeated="9000"'
    )
    for content in (
        xlsx([("A", OLD, False)], lambda sheet: sheet.cell(900_000, 16_000, 1)),
        ods([("A", OLD, False)], repeated + ' office:value-type="float" office:value="1"/></table:table-row>'),
    ):
        with pytest.raises(InputError, match="over the limit of 8,000,000 cells"):
            read_catch(write(content))


def test_r_data_frames(tmp_path):
    catch = pd.DataFrame({"year": [2001, 2002], "gear": pd.Categorical(["net", "net"]), "landings": [5.5, None]})
    survey = pd.DataFrame({"year": 2001, "length": [10.0, 12.0], "number": [1, 2]})
    rdata.write_rds(tmp_path / "catch.rds", catch, compression="xz")
    rdata.write_rda(tmp_path / "stock.RData", {"landings": catch, "survey": survey, "m": 0.2})
    for name in ("catch.rds", "stock.RData"):
        pd.testing.assert_frame_equal(read_catch(tmp_path / name).frame, catch[["year", "landings"]])
    assert read_survey(tmp_path / "stock.RData").frame["number"].tolist() == [1, 2]


def test_compressed_and_damaged_files(write):
    assert read_catch(write(gzip.compress(b"year,landings\n2001,5\n"))).frame["landings"].tolist() == [5]
    for content in (gzip.compress(b"year,landings\n2001,5\n")[:-9], gzip.compress(b"RDX3\nX\n\0\0\0\3 and so on")):
        with pytest.raises(InputError, match="damaged"):
            read_catch(write(content))


def test_a_web_page_that_is_named_as_a_workbook(write):
    with pytest.raises(InputError, match="this is a web page"):
        read_catch(write("<html><table><tr><td>Year</td><td>Landings</td></tr></table></html>", "export.xls"))
