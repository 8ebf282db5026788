"""Whatever could change the numbers is understood or asked about. A bar stands for a line break."""

# ruff: noqa: E501
import re
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import engine
from engine import InputError, ReadOptions, read_catch_lengths, read_data, read_survey
from engine.inputs import (
    AGE_FIELDS,
    Field,
    File,
    Reading,
    WrongTableError,
    one_sheet,
    read_at_age,
    read_fields,
    read_table,
)
from engine.stock import changed, reconcile
from tests.helpers import SETTINGS, codes


def read(kind, text, **options):
    file = File("table.csv", text.replace("|", "\n").encode())
    return read_table(kind, [file], Reading(file.name, ReadOptions(**options)))


def rows(table):
    return "|".join(",".join(f"{value:g}" for value in row) for row in table.frame.itertuples(index=False))


TWO_YEARS = "2001,10,3|2001,12,11|2002,10,7|2002,12,15"
SEXES = "2001,10,5|2001,12,7|2001,14,9"


@pytest.mark.parametrize(
    ("text", "expected", "warned"),
    [
        # Units
        ("Year,Catch,Unit|2001,120000,kg|2002,130,t", "2001,120|2002,130", []),
        ("Año,Captura,Medida|2001,12,toneladas|2002,13000,kg", "2001,12|2002,13", []),
        ("Landings in kg|Year,Landings|2001,120000", "2001,120", ["title_unit"]),
        ("Débarquements (en milliers de tonnes)|Année;Débarquements|2001;12,5", "2001,12500", ["title_unit"]),
        ("Year,Landings|2001,12|2002,13||All weights in '000 t", "2001,12000|2002,13000", ["title_unit"]),
        ("Landings of fish over 2 kg|Year,Catch|2001,12", "2001,12", []),
        ("Landings in kg|Year,Catch (t)|2001,12", "2001,12", ["title_unit"]),
        ("Year,Landings_klb|2001,12", "2001,12", ["unknown_unit"]),
        ("Year,Landings,Swept fraction (%)|2001,5,5%|2002,6,4", "2001,5,0.05|2002,6,0.04", []),
        ("Year,Landings (kg),Discards|2001,9000,2000", "2001,9,2", ["unknown_unit"]),
        ("Year,Landings,Comment|2001,5000,|2002,6000,kg", "2001,5|2002,6", ["unknown_unit"]),
        ("Landings (x 1,000 t) from log books|Year,Landings|2001,12", "2001,12000", ["title_unit"]),
        ("Landings from log books, fish of 10-30 cm|Year,Landings|2001,12", "2001,12", []),
        ("year,landings,landings_unit,discards,discards_unit|2001,100,t,10000,kg", "2001,100,10", []),
        ("year,landings,unit,discards,unit|2001,100,t,10000,kg", "2001,100,10", []),
        ("year,landings,discards,Unit of discards|2001,100,10000,kg", "2001,100,10", ["unknown_unit"]),
        ("year,landings,discards,landings_unit|2001,9000,2000,kg", "2001,9,2", ["unknown_unit"]),
        ("year,trawl,trawl_unit,longline,longline_unit|2001,60,t,40000,kg", "2001,100", ["summed"]),
        (",tonnes,kg|year,landings,discards|2001,100,10000", "2001,100,10", []),
        ("Unit:,kg|year,landings,discards|2001,9000,2000", "2001,9,2", ["title_unit"]),
        ("year,landings,,Units:,kg|2001,5000,,,", "2001,5000", ["unused_column"]),
        ("Landings, thous. t|Year,Landings|2001,12", "2001,12000", ["title_unit"]),
        ("Av (bin ton)|Year,Landings|2001,12", "2001,12", ["title_unit"]),
        ("漁獲量(千トン)|Year,Landings|2001,12", "2001,12", ["title_unit"]),
        ("Landings (metric tons) in whole tonnes|Year,Landings|2001,12", "2001,12", []),
        (",,,(kg)|Year,Trawl,Longline,Total|2001,5000,1000,6000", "2001,6", ["title_unit", "summed"]),
        ("year,landings,number,number unit|2001,100,5,thousands", "2001,100", ["unused_column", "unused_column"]),
        ("Landings (estimated tonnes). Source: TIS database|Year,Landings|2001,12", "2001,12", []),
        ("year,length,catch,unit|2001,10,5,t|2001,12,6,t", "2001,11", ["summed"]),
        # Categories
        ("Discards of cod|year,tonnes|2001,12", "2001,12", ["catch_as_landings"]),
        ("year,OTB_L,OTB_D,GNS_L,GNS_D|2001,60,6,40,4", "2001,100,10", ["summed"]),
        ("year,LAN_OTB,DIS_OTB|2001,60,6", "2001,60,6", []),
        ("year,Fleet L,Fleet D|2001,60,6", "2001,66", ["summed"]),
        ("Year,Wanted catch,Unwanted catch|2001,100,4", "2001,100,4", []),
        ("Year,Type,Tonnes|2001,Kept,100|2001,Released,40", "2001,100,40", ["released_catch"]),
        ("Fleet,2001,2002|Landings|Trawl,1,2|Net,3,4|Discards|Trawl,5,6|Net,7,8", "2001,4,12|2002,6,14", ["summed"]),
        ("Year,CatchCategory,Catch|2001,Landings,100|2001,Discards,40", "2001,100,40", []),
        ("Year,Type,Tonnes|2001,L,10|2001,D,5|2002,L,11|2002,D,6", "2001,10,5|2002,11,6", []),
        ("Año,Tipo,Toneladas|2001,Desembarques,10|2001,Descartes,5|2001,Captura,15", "2001,10,5", []),
        ("Year,Area,Catch|2001,4a,10|2002,6a,11", "2001,10|2002,11", ["mixed_rows"]),
        # Subtotals
        ("Year,Land,Catch|2001,NO,10|,DK,5|,Zwischensumme,15|2002,NO,11|,DK,6|Total,,32", "2001,15|2002,17", ["summed"]),
        ("Year,Land,Catch|2001,NO,10|2001,DK,5|2001,EU,15|2002,NO,11|2002,DK,6|2002,EU,17", "2001,15|2002,17", ["total_rows", "summed"]),
        ("Year,Land,Gear,Catch|2001,NO,OTB,10|2001,NO,GNS,2|2001,NO,All,12|2001,DK,All,5|2001,Total,All,17", "2001,17", ["summed"]),
        ("Year,Land,Catch|2001,NO,10|2001,DK,5|2001,Combined,40", "2001,15", ["total_rows", "summed"]),
        ("Year,Land,Catch|2001,FR,100|2001,DE,30|2001,EU,130|2001,NO,7|2002,FR,110|2002,DE,40|2002,EU,150|2002,NO,9", "2001,137|2002,159", ["total_rows", "summed"]),
        ("year,gear,landings|2001,trawl,60|2001,net,40|2001,I alt,101", "2001,100", ["summed"]),
        ("Country,2001,2002|UK,60,70|of which Scotland,30,35|Denmark,40,40", "2001,100|2002,110", ["total_rows", "summed"]),
        ("period,landings|2001 Q1,60|2001 Q2,40|2001,100|2002,110", "2001,100|2002,110", ["summed"]),
        ("year,landings|2001,60|2001.5,40", "2001,100", ["summed"]),
        # Fleets and seasons in columns
        ("Year,Trawl,Longline,High seas,Total|2001,60,40,10,110", "2001,110", ["summed"]),
        ("year,trawl,longline,TAC,trawl effort|2001,60,40,150,9", "2001,100", ["summed", "unused_column"]),
        ("Year,Fleet1,Fleet2,Fleet3|2001,100,30,2", "2001,132", ["summed"]),
        ("Year,Commercial,Recreational,Discard|2001,100,20,5|2002,110,30,6", "2001,120,5|2002,140,6", ["summed"]),
        ("Year,Norway,Denmark,Total|2001,10,5,15|2002,11,6,17", "2001,15|2002,17", ["summed"]),
        ("Year,Landings,,Discards,|,Trawl,Net,Trawl,Net|2001,10,5,1,2", "2001,15,3", ["summed"]),
        ("Year,Q1,Q2,Q3,Q4|2001,1,2,3,4", "2001,10", ["summed"]),
        # Official exports
        ("Country,Measure,2001,2002|Ghana,Quantity (tonnes),100,110 F|Togo,Quantity (tonnes),...,0 0", "2001,100|2002,110", ["flagged_catch", "summed", "partial_sum"]),
        ("Species,Area,Units,Country,2002,2001|PLE,27.4,TLW,BE,12,13|PLE,27.4,TLW,DK,22,23", "2001,36|2002,34", ["summed"]),
        (
            "Country (Name),ASFIS species (Name),Unit (Name),[2001],S,[2002],S|"
            "Ghana,Round sardinella,Tonnes - live weight,100,,120,E|Totals - Tonnes - live weight,,,100,,120,|FAO. 2023.",
            "2001,100|2002,120",
            [],
        ),
        ("SPECIES.ALPHA_3_CODE,MEASURE,PERIOD,VALUE,STATUS|SAA,Q_tlw,2001,100,A|SAA,Q_tlw,2002,7,E", "2001,100|2002,7", []),
    ],
)  # fmt: skip
def test_catches(text, expected, warned):
    table = read("catch", text)
    assert (rows(table), codes(table)) == (expected, warned)


@pytest.mark.parametrize(
    ("text", "expected", "warned"),
    [
        ("year,length,unit,number|2001,10,cm,3|2001,12,cm,11|2002,100,mm,7|2002,120,mm,15", TWO_YEARS, []),
        ("Numbers ('000)|length,2001,2002|10,0.003,0.007|12,0.011,0.015", TWO_YEARS, ["title_unit"]),
        ("Biomass at length|length,2001,2002|10,3,7|12,11,15", TWO_YEARS, ["title_unit"]),
        ("year,length,number,factor|2001,10,3,2|2001,12,11,2|2002,10,7,2|2002,12,15,2", TWO_YEARS, ["unused_column"]),
        ("year,vessel,length,number|2001,A,10,3|2001,A,12,11|2002,B,10,7|2002,B,12,15", TWO_YEARS, ["mixed_rows"]),
        ("year,length,number|2001,10,3|,12,11|,Total,14|2002,10,7|,12,15", TWO_YEARS, []),
        ("year,length,number|2001,10,3|2001,12,11|2001,N,14|2002,10,7|2002,12,15|2002,,22", TWO_YEARS, []),
        ("2001|length,number|10,3|12,11|2002|length,number|10,7|12,15", TWO_YEARS, []),
        ("año,talla,machos,hembras|2001,10,1,2|2001,12,5,6|2002,10,3,4|2002,12,7,8", TWO_YEARS, ["summed"]),
        (",2001,,2002,|Length,M,F,M,F|10,1,2,3,4|12,5,6,7,8", TWO_YEARS, ["summed"]),
        (",Males,,Females,|Length,2001,2002,2001,2002|10,1,3,2,4|12,5,7,6,8", TWO_YEARS, ["summed"]),
        ("Length,2001,,,2002,,|,M,F,Total,M,F,Total|10,1,2,3,3,4,7|12,5,6,11,7,8,15", TWO_YEARS, ["summed"]),
        (",2001,,2002,|Length,N,%,N,%|10,3,21,7,32|12,11,79,15,68", TWO_YEARS, []),
        ("Length,Year,|,2001,2002|10,3,7|12,11,15", TWO_YEARS, []),
        ("Length,Jan-01,Jun-01,Jan-02|10,1,2,7|12,5,6,15", TWO_YEARS, ["summed"]),
        ("lengthClass,X2001.01.15,X2001.06.15,X2002.01.15|10,1,2,7|12,5,6,15", TWO_YEARS, ["summed"]),
        ("Length,2001 Q1,2001 Q3,2002 Q1|10,1,2,7|12,5,6,15", TWO_YEARS, ["summed"]),
        ("Taille,15/01/01,août-01,janv. 2002|10,1,2,7|12,5,6,15", TWO_YEARS, ["summed"]),
        ("year,quarter,length,number|2001,1,10,1|2001,2,10,2|2001,2,12,11|2002,1,10,7|2002,1,12,15", TWO_YEARS, ["summed"]),
        ("year,f10,f12,f14,m10,m12,m14|2001,1,2,3,4,5,6", SEXES, ["summed"]),
        ("year,X10,X12,X14,X10.1,X12.1,X14.1|2001,1,2,3,4,5,6", SEXES, ["summed"]),
        ("year,X10,X12,X14,X10.1,X12.1|2001,1,2,9,4,5", SEXES, ["summed"]),
        ("year,fleet,10,12,14,10,12,14|2001,1,1,2,3,4,5,6", SEXES, ["summed"]),
        ("year,sex_code,10,12,14|2001,1,1,2,3|2001,2,4,5,6", SEXES, ["summed"]),
        ("year,10,10.1,10.2,10.3|2001,1,2,3,4", "2001,10,1|2001,10.1,2|2001,10.2,3|2001,10.3,4", []),
        ("2010,2011|41,44|35,44|41,", "2010,35,1|2010,41,2|2011,44,2", []),
        ("Length 2010,Length 2011|41,44|35,44|41,", "2010,35,1|2010,41,2|2011,44,2", []),
        ("2010,2011|cm,cm|41,44|35,44|41,", "2010,35,1|2010,41,2|2011,44,2", []),
        ("2010,,2011,|M,F,M,F|41,41,44,44|35,,,", "2010,35,1|2010,41,2|2011,44,2", []),
        ("Length,2001 Q1,2001 Q3,2001,2002|10,1,2,3,7|12,5,6,11,15", TWO_YEARS, ["total_rows", "summed"]),
        ("year,10,12,14,102,123,144|2001,1,2,3,4,5,6", SEXES, ["summed"]),
        ("year,length,n,,mm|2001,10,3,,|2001,12,11,,|2002,10,7,,|2002,12,15,,", TWO_YEARS, ["unused_column"]),
        ("Fish,2010,2011|1,41,44|2,35,44|3,41,", "2010,35,1|2010,41,2|2011,44,2", []),
        ("No.,year,length|1,2010,41|2,2010,35|3,2010,41|4,2011,44|5,2011,44", "2010,35,1|2010,41,2|2011,44,2", []),
        ("length,2015,2016|10,3,1|12,5,1|yli 12 cm,1,1", "2015,10,3|2015,12,5|2016,10,1|2016,12,1", ["skipped_row"]),
        ("year,10...2,12...3,14...4,10...5,12...6,14...7|2001,1,2,3,4,5,6", SEXES, ["summed"]),
        ("year,x10,x12,x14,x10_2,x12_2,x14_2|2001,1,2,3,4,5,6", SEXES, ["summed"]),
        ("year,length,Nmale,Nfemale|2001,10,1,4|2001,12,2,5|2001,14,3,6", SEXES, ["summed"]),
        ("Males|length,2001,2002|10,1,3|12,5,7|Females|length,2001,2002|10,2,4|12,6,8|Total|10,3,7|12,11,15", TWO_YEARS, ["summed"]),
        ("year,length,n|2001,10,3|2001,12,11|2001,999,14|2002,10,7|2002,12,15|2002,999,22", TWO_YEARS, []),
        ("year,length,n|2001,10,3|2001,12,11|New vessel from here|2002,10,7|2002,12,15", TWO_YEARS, ["skipped_row"]),
        ("Length,2015|10,3|12,5", "2015,10,3|2015,12,5", []),
        ("length,2001|under 10,1|10-14,2|15-19,3|>19,4", "2001,5,1|2001,10,2|2001,15,3|2001,20,4", []),
    ],
)  # fmt: skip
def test_lengths(text, expected, warned):
    table = read("catch_lengths", text)
    assert (rows(table), codes(table)) == (expected, warned)


@pytest.mark.parametrize(
    ("kind", "text", "question", "answer", "expected"),
    [
        ("catch", "Stock,yr,catch|a,2001,100|b,2002,50", "more than one stock", {"species": "a"}, "2001,100"),
        ("catch", "Species,Stock,Year,Catch|cod,a,2001,1|cod,b,2001,2", "cod / a, cod / b", {"species": "b"}, "2001,2"),
        ("catch", "Year,Name,Catch|2001,cod,10|2001,haddock,5", "more than one species", {"species": "cod"}, "2001,10"),
        ("catch", "Year,Norway,Denmark|2001,10,5", "landings=A+B", {"columns": {"landings": "Norway+3"}}, "2001,15"),
        ("catch", "Year,Catch,Unit|2001,12,boxes", '"boxes" is not a unit', {"landings_unit": "kg"}, "2001,0.012"),
        ("catch", "Area,2001,2002|27.4,9,8|27.4.a,4,5", "count some catch twice", {"only": {"Area": "27.4"}}, "2001,9|2002,8"),
        ("catch", "Year,What,Value|2001,Landings,9|2001,TAC,50", '"TAC" is neither', {"only": {"2": "landings"}}, "2001,9"),
        ("catch", ",Cod,Haddock|year,landings,landings|2001,100,5", '"Cod landings" and "Haddock landings"', {"columns": {"landings": "Haddock landings"}}, "2001,5"),
        ("catch", "year,landings,landings|2001,100,5", '"landings=2+3"', {"columns": {"landings": "2+3"}}, "2001,105"),
        ("catch", "year,length,catch|2001,10,5|2001,12,7", "looks like numbers at length", {"landings_unit": "t"}, "2001,12"),
        (
            "survey",
            "Year,Common_name,Length_cm|2001,cod,30|2001,cod,30|2001,haddock,20|2002,cod,31",
            "more than one species",
            {"species": "cod"},
            "2001,30,2|2002,31,1",
        ),
    ],
)  # fmt: skip
def test_a_question_and_its_answer(kind, text, question, answer, expected):
    with pytest.raises(InputError, match=re.escape(question)):
        read(kind, text)
    assert rows(read(kind, text, **answer)) == expected


def test_a_mapped_column_leaves_the_warning_about_the_others():
    table = read("catch", "Year,Commercial,Recreational|2001,100,20", columns={"landings": "Commercial"})
    assert (rows(table), codes(table)) == ("2001,100", ["unused_column"])


def test_an_answer_cannot_hide_a_second_meaning():
    side_by_side = "year,landings,,year,discards|2001,100,,2002,11|2002,110,,2003,12"
    with pytest.raises(InputError, match="Give its number instead: 1 or 4"):
        read("catch", side_by_side, columns={"year": "year"})
    assert "give different years" in read("catch", side_by_side, columns={"year": "1"}).warnings[0].message
    two_units = read("catch", "Landings in tonnes; discards in kg|year,landings,discards|2001,9,8", landings_unit="t")
    assert "more than one unit" in two_units.warnings[0].message


def test_discards_of_no_fleet_are_shared_by_the_landings():
    named = read("catch", "Year,Trawl,Longline,Discards|2001,30,10,8").named
    assert named[["fleet", "landings", "discards"]].to_numpy().tolist() == [["Trawl", 30, 6], ["Longline", 10, 2]]


@pytest.mark.parametrize(
    ("kind", "text", "other"),
    [
        ("survey", "year,landings|2001,5|2002,6", "catch"),
        ("catch_lengths", "Year,2001,2002,2003|Landings,1,2,3", "catch"),
        ("catch", "length,2001,2002|10,1,2|12,3,4", "survey"),
        ("catch", "year,length,number|2001,10,1|2001,12,3", "survey"),
    ],
)
def test_swapped_files_are_recognised(kind, text, other):
    with pytest.raises(WrongTableError, match="this looks like") as caught:
        read(kind, text)
    assert caught.value.kind == other


@pytest.mark.parametrize(
    "top", ["8 and over", "8 or more", "over 7", "+8", ">=8", "8 y más", "8 et plus", "8-", "8plus"]
)
def test_an_open_class_is_the_same_in_every_reader(top):
    file = File("table.csv", f"year,SIZE,number\n2001,6,1\n2001,7,2\n2001,{top},3\n".encode())
    for name in ("length", "age"):
        files, reading = (
            [file._replace(content=file.content.replace(b"SIZE", name.encode()))],
            Reading("", ReadOptions()),
        )
        table = read_fields(one_sheet(files, reading), [Field("year"), Field(name), Field("number")])
        assert table.frame[name].tolist() == [6, 7, 8]
    assert read("survey", f"year,6,7,{top}|2001,1,2,3").frame["length"].tolist() == [6, 7, 8]
    grid = File("table.csv", f"year,6,7,{top}\n2001,1,2,3\n".encode())
    assert read_at_age(AGE_FIELDS, [grid], Reading("", ReadOptions())).frame["age"].tolist() == [6, 7, 8]


@pytest.mark.parametrize(
    ("title", "header", "label"),
    [
        ("", "midLength", "mid"),
        ("", "Length (class midpoint)", "mid"),
        ("", "Marca de clase", "mid"),
        ("", "Lmid", "mid"),
        ("", "upper length", "upper"),
        ("", "lengte (klassemidden)", "mid"),
        ("Lengths are mid-points|", "length", "mid"),
        ("Lengths are the middle of each 2 cm class|", "length", "mid"),
        ("Classes labelled by their centre|", "length", "mid"),
    ],
)
def test_a_stated_point_of_the_class_wins_over_the_settings(title, header, label):
    table = read("survey", f"{title}year,{header},number|2001,11,1|2001,13,2")
    data, chosen = reconcile(read_data(table), SETTINGS)
    assert (chosen.data.length_label, codes(data)) == (label, ["length_label"])


@pytest.fixture(scope="module")
def survey():
    return engine.load_example("simulated").data.survey


@pytest.mark.parametrize(("label", "shift"), [("lower", 0), ("mid", 0.5), ("upper", 1)])
def test_years_in_wider_classes_are_named_and_all_are_pooled(survey, label, shift):
    wide = survey.assign(length=survey["length"] // 3 * 3 + 3 * shift)
    wide = wide.groupby(["year", "length"], as_index=False).sum()
    fine = survey.assign(length=survey["length"] + shift)
    data = read_data(pd.concat([wide[wide["year"] < 2014], fine[fine["year"] >= 2014]]))
    assert codes(data) == ["class_width"]
    assert "-2013 has classes 3 wide, 2014-2020 has classes 1 wide" in data.warnings[0].message
    pooled = reconcile(data, changed(SETTINGS, {"data.length_label": label}))[0].survey
    filled = [table[table["number"] > 0].reset_index(drop=True) for table in (pooled, wide)]
    pd.testing.assert_frame_equal(*filled, check_dtype=False)


def test_fleets_in_different_classes_are_pooled_before_they_are_summed():
    fine = pd.DataFrame({"year": 2001, "fleet": "trawl", "length": range(10, 30), "number": 10})
    wide = pd.DataFrame({"year": 2001, "fleet": "net", "length": range(10, 30, 5), "number": 7})
    data = reconcile(read_data(catch_lengths=pd.concat([fine, wide])), SETTINGS)[0]
    assert data.catch_lengths["number"].tolist() == [57] * 4
    assert len(data.fleet_lengths) == 24


def test_a_sparse_year_is_not_taken_for_one_in_wider_classes(survey):
    sparse = pd.DataFrame({"year": 2021, "length": [20, 24, 28, 32], "number": [1, 2, 1, 1]})
    assert "class_width" not in codes(read_catch_lengths(pd.concat([survey, sparse])))


@pytest.mark.parametrize("year", [1996, 2005, 2020])
def test_a_year_in_another_unit_is_named(survey, year):
    odd = survey["year"] == year
    (notice,) = read_survey(survey.assign(number=survey["number"].mask(odd, survey["number"] * 1000))).warnings
    assert (notice.code, re.findall(r"\d{4}", notice.message)) == ("unit_jump", [str(year)])
    with pytest.raises(InputError, match=f"animals of {year} .* in mm and some in cm"):
        read_survey(survey.assign(length=survey["length"].mask(odd, survey["length"] * 10)))


def test_millimetres_that_are_taken_as_centimetres(survey):
    in_mm = survey.assign(length=survey["length"] * 10)
    assert "metres long" in reconcile(read_data(in_mm), SETTINGS)[0].warnings[0].message
    assert reconcile(read_data(in_mm), changed(SETTINGS, {"data.length_unit": "mm"}))[0].warnings == ()
    assert reconcile(read_data(in_mm.rename(columns={"length": "length (cm)"})), SETTINGS)[0].warnings == ()


UNITS = {
    "kg": 1e-3,
    "Kilos": 1e-3,
    "lbs": 0.45359237e-3,
    "'000 t": 1e3,
    "kt": 1e3,
    "milliers de tonnes": 1e3,
    "tonnes": 1,
}
WORDS = st.sampled_from(["Unit", "Grupo", "Art", "zzz", "Gear", "Type", "Area", "Stock", "Kategori", "Sex", "Fleet"])


@settings(max_examples=100, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    st.sampled_from(sorted(UNITS)),
    st.sampled_from(["header", "suffix", "row", "column", "title", "note"]),
    WORDS,
    st.booleans(),
)
def test_a_unit_is_applied_or_asked_about_wherever_it_stands(unit, place, word, across):
    header = {"header": f"Landings ({unit})", "suffix": f"Landings {unit}"}.get(place, "Landings")
    lines = [
        ["Year", header],
        *([["", unit]] if place == "row" else []),
        ["2001", "20"],
        ["2002", "30"],
        ["2003", "50"],
    ]
    if across:
        lines = [list(line) for line in zip(*lines, strict=True)]
    if place == "column":
        lines = [[*line, unit if number else word] for number, line in enumerate(lines)]
    lines = [
        *([[f"Landings in {unit}"]] * (place == "title")),
        *lines,
        *([[f"Note: figures are in {unit}"]] * (place == "note")),
    ]
    with suppress(InputError):
        table = read("catch", "|".join(map(";".join, lines)))
        right = table.frame["landings"].tolist() == pytest.approx([value * UNITS[unit] for value in (20, 30, 50)])
        assert right or table.warnings


@settings(max_examples=100, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    WORDS,
    st.sampled_from([("a", "b"), ("1", "2"), ("cod", "dab"), ("kg", "t"), ("North", "Total"), ("0.5", "2.5")]),
    st.sampled_from(["catch", "survey", "catch_lengths", "indices"]),
    st.sampled_from(["by year", "within years"]),
)
def test_a_column_that_parts_the_rows_is_never_passed_over_in_silence(word, labels, kind, how):
    """It is asked about, warned of, or changes what is read."""
    header = {"catch": "year,landings", "indices": "year,value"}.get(kind, "year,length,number")
    years = [(2001, labels[0]), (2002, labels[0]), (2003, labels[1]), (2004, labels[1])]
    if how == "within years":
        years = [(year, label) for year in (2001, 2002) for label in labels]
    classes = ["10,", "12,"] if "length" in header else [""]
    cells = [
        (f"{year},{length}{7 + 3 * row + len(classes) * place}", label)
        for row, (year, label) in enumerate(years)
        for place, length in enumerate(classes)
    ]
    with suppress(InputError):
        table = read(kind, "|".join([f"{header},{word}", *map(",".join, cells)]))
        if not table.warnings and table.named is None and how == "by year":
            assert not table.frame.equals(read(kind, "|".join([header, *(row for row, _ in cells)])).frame)
        elif not table.warnings and table.named is None:
            assert {"survey", "index"} & set(table.frame) or labels == ("kg", "t")


def test_a_tools_table_heeds_its_title_and_other_columns():
    text = "Lengths in mm and numbers in thousands\nspecies,length,number\ncod,100,1\ndab,120,2\n"
    table = read_fields(
        one_sheet([File("t.csv", text.encode())], Reading("", ReadOptions())), [Field("length"), Field("number")]
    )
    assert (table.length_unit, codes(table)) == ("mm", ["unused_column", "title_unit"])


@pytest.mark.parametrize("place", ["title", "note", "header", "beside", "last header"])
@pytest.mark.parametrize("kind", ["catch", "survey", "catch_lengths", "indices"])
def test_a_multiple_or_a_transformation_is_never_passed_over_in_silence(kind, place):
    keys, name = {"catch": ("year", "landings"), "indices": ("year", "value")}.get(kind, ("year,length", "number"))
    figures = ["2001,10,7", "2001,12,9", "2002,10,8"] if "length" in keys else ["2001,7", "2002,9"]
    for words in ("in hundreds", "x 100", "x 10^4", "log10", "cumulative", "in boxes", "in billions"):
        header = {"header": f"{name} ({words})", "beside": f"{name},", "last header": f"{name},,All {words}"}
        lines = [f"{keys},{header.get(place, name)}", figures[0] + f",all {words}" * (place == "beside"), *figures[1:]]
        lines = [*[f"Figures {words}"] * (place == "title"), *lines, *[f"Note: figures {words}"] * (place == "note")]
        with suppress(InputError):
            assert read(kind, "|".join(lines)).warnings, words


@pytest.mark.parametrize("label", ["season,spring,autumn", "month,3,10"])
def test_a_survey_that_moves_to_another_season(label):
    title, first, second = label.split(",")
    rows_of = "{0},{1},10,{0}|{0},{1},12,4".format
    table = read(
        "survey", f"year,{title},length,n|{rows_of(2001, first)}|{rows_of(2002, first)}|{rows_of(2003, second)}"
    )
    assert codes(table) == ["mixed_rows"]
    assert "2003" in table.warnings[0].message


def test_blocks_of_species_and_a_total_of_two_years_are_asked_about():
    blocks = "Cod|year,landings|2001,1|2002,3||Haddock|year,landings|2003,5|2004,7"
    with pytest.raises(InputError, match="more than one species"):
        read("catch", blocks)
    assert rows(read("catch", blocks, species="haddock")) == "2003,5|2004,7"
    with pytest.raises(InputError, match=r"row 4.*covers two years"):
        read("catch", "year,landings|2001,100|2002,110|2001-2002,210")


@pytest.mark.parametrize(
    "header", ["Class mark,2001,2002", "year / midpoint,10.5,11.5,12.5", "year,mid10.5,mid11.5,mid12.5"]
)
def test_midpoints_of_a_grid(header):
    text = f"{header}|2001,1,2,3|2002,4,5,6" if "year" in header else f"{header}|10.5,1,2|11.5,3,4"
    assert read("survey", text).labels == {"": "mid"}


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Midpoint/Year,2001,2002|11,1,2|13,3,4", {"": "mid"}),
        ("year,length,number,,Lengths are midpoints|2001,11,1,,|2001,13,2,,", {"": "mid"}),
        ("year,length,number,class label|2001,11,1,midpoint|2001,13,2,midpoint", {"": "mid"}),
        ("year,length,number,midpoint|2001,10,1,11|2001,12,2,13", {}),
        ("Centre de Boulogne - effectifs par classe de taille|year,length,number|2001,10,1|2001,12,2", {}),
        ("year,length,number,comment|2001,10,1,|2001,12,2,upper limit of sorter", {}),
        ("Lengths are upper limits|year,length,number|2001,10,1|2001,12,2", {"": "upper"}),
        ("Measured at the Centre in Vigo|year,length,number|2001,10,1|2001,12,2", {}),
    ],
)
def test_midpoints_in_a_corner_or_a_note_beside_the_table(text, labels):
    assert read("survey", text).labels == labels
