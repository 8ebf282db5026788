"""Each faulty file gives a message that names the cause."""

import re

import pytest

import engine
from engine import InputError, read_catch, read_survey
from engine.assessment.preparation import prepare
from engine.inputs.files import limits
from tests.engine.inputs.test_forms import CATCH, GRID, LONG, TURNED, cells, workbook, zipped
from tests.helpers import SETTINGS, codes, small_data, tables, with_settings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            GRID.replace("40", "4O"),
            'row 3, column "1999": "4O" is not a number. Use digits, or leave the cell empty.',
        ),
        (LONG.replace(",7", ",-7"), 'row 4, column "number": "-7" is negative'),
        (LONG.replace(",7", ",inf"), '"inf" is not a number'),
        (LONG.replace(",7", ",#DIV/0!"), '"#DIV/0!" is not a number'),
        (LONG.replace(",7", ",1e999"), "too large"),
        (LONG + "1999,14,9\n", "row 8: year 1999, length 14 is duplicated from row 7"),
        (LONG + "1999,14,3\n", "is duplicated"),
        (GRID.replace("1999", "1998"), "column 3: year 1998 is duplicated from column 2"),
        (TURNED + "1999,1,1,1\n", "row 4: year 1999 is duplicated"),
        (LONG.replace("1999,14", "l999,14"), '"l999" is not a year'),
        (LONG.replace("1999,14", "19999,14"), '"19999" is not a year'),
        (LONG.replace("1998", "98").replace("1999", "99"), "four-digit year"),
        (LONG.replace("1999,14", ",14"), 'row 7, column "year": the empty cell is not a year'),
        (LONG.replace("1999", "1999-2003"), "is not a year"),
        ("length,1997,1998,199x\n10,1,2,3\n12,4,5,6\n", 'row 1, column 4: "199x" is not a year'),
        (LONG.replace(",12,", ",12-Oct,"), "a spreadsheet has probably converted"),
        (LONG.replace(",12,", ",big,"), '"big" is not a length'),
        (LONG.replace(",12,", ",12+,"), "is a plus group, but longer classes exist"),
        (LONG.replace(",10,", ",10-20,"), "overlaps another class"),
        (LONG.replace("length", "length (inches)"), "in cm, or all in mm"),
        (LONG.replace("number", "number (kg)"), "is in kg, but should be in numbers"),
        (
            LONG.replace("number", "stuks"),
            'no column is recognised as the number. The columns are "year", "length", "stuks"',
        ),
        (LONG.replace("year", "blwyddyn"), "no column is recognised as the year"),
        (LONG.partition("\n")[2], "no column is recognised as the year"),
        ("year,length,n,count\n1998,10,1,2\n", 'columns "n" and "count" could each be the number'),
        (GRID.replace("length", "age"), "holds ages"),
        (LONG.replace("1234.5", "1234,5"), "row 3: there are 4 cells, but the header has 3"),
        ("length 1998 1999\n10 5 2\n12 40\n", "row 3: there are 2 cells"),
        (LONG.replace(",7", ',"7'), "quotation mark"),
        (
            "year;length;number\n1998;10;1,5\n1998;12;2,5\n1998;14;3.5\n",
            '"3.5" does not use the decimal comma',
        ),
        ("year;length;number\n1998;10;1.234\n1998;12;620\n", '"1.234" is ambiguous'),
        ("year\tlength\tnumber\n1998\t10\t1,234\n1998\t12\t2,345\n", '"1,234" is ambiguous'),
        ("species,year,length,number\ncod,1998,10,5\ndab,1998,12,6\n", "more than one species"),
        ("year,length,number\n", "no rows of data"),
        ("year,length,number\n1998,10,0\n1998,12,0\n", "every number is zero"),
        ("year,length,number\n1998,10,3\n", "only one length class"),
        ("\n \n", "the file is empty"),
        (CATCH, "no column is recognised as the length"),
        (b"\xd0\xcf\x11\xe0 and so on", "damaged, password-protected"),
        (b"%PDF-1.4", "is a PDF"),
        (b"\x01\x00\x00\x02" * 3 + b"abcdefghijklmnopqrstuvwxyz", "not a text file"),
        (workbook(("A", cells(LONG)))[:900], "damaged"),
        (workbook(("A", cells(LONG)), ("B", cells(LONG))), "more than one sheet"),
        (workbook(("A", [*cells(LONG), [2000, 10, "=1+1"]])), "has never been calculated"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_survey_errors(write, content, message):
    with pytest.raises(InputError, match=rf"^mine\.csv.*{re.escape(message)}"):
        read_survey(write(content, "mine.csv"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CATCH + "1999,5,1\n", "year 1999 is duplicated"),
        (CATCH.replace("980", "ca. 980"), '"ca. 980" is not a number'),
        (CATCH + "2001 prelim,5,1\n", "is not a year"),
        (CATCH + ",77,1\n", "is not a year"),
        ("year,landings,swept_fraction\n1998,5,12\n", "is above 1"),
        ("year,catch (kg/hour)\n1998,5\n", "is a rate, but should be in tonnes"),
        (zipped(a=CATCH, b=CATCH), "there are 2 tables"),
        ("year,landings\n1998,NA\n", "every landings value is missing"),
        (LONG, "no column is recognised as the landings"),
        ("year,landings\n1698,5\n2020,5\n", "over the limit of 300 years"),
    ],
)
def test_catch_errors(write, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_catch(write(content))


@pytest.mark.parametrize(
    ("read", "content", "code"),
    [
        (read_survey, "length,1998,1999\n10,5,0\n12,3,0\n", "empty_survey"),
        (read_survey, "length,1998,1999\n10,5,5\n12,3,3\n", "identical_years"),
        (read_survey, LONG.replace(",7", ",NA"), "missing_numbers"),
        (read_survey, "year,sex,length,number\n1998,F,10,1\n1998,M,10,1\n1998,M,12,1\n", "summed"),
        (read_survey, "year,length\n1998,10\n1998,10\n1998,NA\n1998,12\n", "unmeasured"),
        (read_catch, 'year,landings\n1998,"1,234"\n1999,620\n', "ambiguous_number"),
        (read_catch, "year,catch,discards\n1998,5,1\n", "catch_as_landings"),
        (read_catch, "year,landings,discrads\n1998,5,1\n", "unused_column"),
        (read_catch, "year,landings (boxes)\n1998,5\n", "unknown_unit"),
        (read_catch, "year,landings,discards\n1998,5\n1999,6,1\n", "short_rows"),
        (read_catch, "year,landings\n1998,1200\n1999,1300000\n", "unit_jump"),
    ],
)
def test_warnings_about_one_table(write, read, content, code):
    assert codes(read(write(content))) == [code]


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.csv cannot be opened"):
        read_survey(tmp_path / "nothing.csv")


def test_the_shrimp_surveys_identical_pair(shrimp):
    assert "1988 and 1990 are identical" in shrimp.data.warnings[0].message


def test_sound_data_raise_nothing():
    haddock = engine.load_example("haddock")
    assert codes(prepare(small_data(), SETTINGS)) == codes(prepare(haddock.data, haddock.settings)) == []


def test_years_that_do_not_overlap():
    survey, catch = tables()
    data = engine.read_data(survey, catch.assign(year=catch["year"] - 30))
    assert codes(data) == ["no_overlap"]
    with pytest.raises(InputError, match="overlap"):
        prepare(data, SETTINGS)


def test_proportions_are_not_mistaken_for_abundance():
    survey, catch = tables()
    survey["number"] /= survey.groupby("year")["number"].transform("sum")
    assert codes(engine.read_data(survey, catch)) == ["not_abundance"]


def test_millimetres_against_a_linf_in_centimetres():
    survey, catch = tables()
    survey["length"] *= 10
    with pytest.raises(InputError, match="look like mm against a linf in cm"):
        prepare(engine.read_data(survey, catch), SETTINGS)
    honoured = prepare(engine.read_data(survey.rename(columns={"length": "Length (mm)"}), catch), SETTINGS)
    assert codes(honoured) == ["length_unit"]
    assert honoured.data.survey["length"].tolist() == tables()[0]["length"].tolist()


def test_ranges_override_the_length_label():
    survey, catch = tables()
    survey["length"] = [f"{length:g}-{length + 1:g}" for length in survey["length"]]
    prepared = prepare(engine.read_data(survey, catch), with_settings(data__length_label="mid"))
    assert prepared.settings.data.length_label == "lower"
    assert codes(prepared) == ["length_label"]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"biology__linf": 25}, "linf_low"),
        ({"biology__maturity_l50": 220}, "length_setting"),
        ({"biology__weight_a": 1e-5}, "weight_at_length"),
        ({"biology__weight_a": 10}, "weight_at_length"),  # the thesis's gurnard: grams taken for kg
    ],
)
def test_settings_that_no_stock_has(changes, code):
    assert code in codes(prepare(small_data(), with_settings(**changes)))


@pytest.mark.parametrize(
    ("factor", "swept", "slip"), [(1e3, True, "kg"), (1e-3, True, "thousands of tonnes"), (1e3, False, "kg")]
)
def test_landings_in_the_wrong_unit(factor, swept, slip):
    survey, catch = tables()
    catch[["landings", "discards"]] *= factor
    data = engine.read_data(survey, catch if swept else catch.drop(columns="swept_fraction"))
    (warning,) = prepare(data, SETTINGS).warnings
    assert f"look like {slip}" in warning.message


@pytest.mark.parametrize(
    ("limit", "value", "content", "message"),
    [
        ("MAX_BYTES", 2_000_000, LONG + " " * 2_000_000, "2 MB"),
        ("MAX_TABLE_BYTES", 2_000_000, LONG + " " * 2_000_000, "2 MB for a table"),
        (
            "MAX_TABLE_BYTES",
            2_000_000,
            workbook(("A", [[str(i) * 6000] for i in range(300)])),
            "2 MB when unpacked",
        ),
        ("MAX_UNPACKED_BYTES", 2_000_000, zipped(a=" " * 3_000_000), "2 MB when unpacked"),
        ("MAX_ROWS", 5, LONG, "5 rows"),
        ("MAX_ROWS", 5, workbook(("A", cells(LONG))), "5 rows"),
        ("MAX_CELLS", 10, LONG, "10 cells"),
        ("MAX_LENGTH_CLASSES", 2, LONG, "2 length classes"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_limits(write, monkeypatch, limit, value, content, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"over the limit of {message}"):
        read_survey(write(content))
