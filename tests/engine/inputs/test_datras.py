import re

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError, ReadOptions, read_survey
from engine.inputs.files import limits
from tests.engine.inputs.test_forms import numbers, zipped
from tests.helpers import codes

# Made up. Haul 2 is recorded per hour, 3 caught nothing, and 4 and 5 do not count.
HH = """RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,HaulDur,HaulVal,DataType,Distance,WingSpread
HH,1,XX,S,GOV,1,1,2020,30,V,R,3000,20
HH,1,XX,S,GOV,2,2,2020,20,V,C,-9,20
HH,1,XX,S,GOV,3,3,2020,60,N,R,6000,-9.0
HH,1,XX,S,GOV,4,4,2020,30,I,R,3000,20
HH,1,XX,S,GOV,5,5,2020,0,V,R,0,20
"""
HL = """RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCodeType,SpecCode,SpecVal,\
SubFactor,LngtCode,LngtClass,HLNoAtLngt
HL,1,XX,S,GOV,1,1,2020,T,164744,1,2,1,20,3
HL,1,XX,S,GOV,1,1,2020,W,126437,10,-9,.,219,3
HL,1,XX,S,GOV,2,2,2020,W,126437,1,1,0,205,6
HL,1,XX,S,GOV,2,2,2020,W,126437,0,1,1,22,99
HL,1,XX,S,GOV,4,4,2020,W,126437,1,1,1,20,99
HL,1,XX,S,GOV,5,5,2020,W,126437,1,1,1,20,99
"""
CA = "RecordType,Quarter,HaulNo,Year,LngtClass,NumberAtLength\nCA,1,1,2020,20,99\n"
COD = "HL,1,XX,S,GOV,1,1,2020,W,126436,1,1,1,20,99\n"
PER_HOUR = {(2020, 20): (2 * 3 * 60 / 30 + 6) / 3, (2020, 21): (3 * 60 / 30) / 3}
CPUE = """Survey,Year,Quarter,Area,AphiaID,Species,LngtClass,CPUE_number_per_hour
S,2020,1,1,1,Aus bus,200,6
S,2020,1,1,1,Aus bus,200,6
S,2020,1,2,1,Aus bus,205,3
S,2020,1,2,1,Aus bus,210,12
S,2020,1,3,1,Aus bus,0,0
"""
NEW_HEADERS = {
    "RecordType": "RecordHeader", "Ship": "Platform", "StNo": "StationName", "HaulNo": "HaulNumber",
    "HaulDur": "HaulDuration", "HaulVal": "HaulValidity", "SpecCode": "SpeciesCode", "SpecVal": "SpeciesValidity",
    "SubFactor": "SubsamplingFactor", "LngtCode": "LengthCode", "LngtClass": "LengthClass",
    "HLNoAtLngt": "NumberAtLength",
}  # fmt: skip


@pytest.mark.parametrize(
    "content",
    [
        HH + HL + CA,
        CA + HL + "\n" + HH,
        re.sub("|".join(NEW_HEADERS), lambda old: NEW_HEADERS[old[0]], HH + HL + CA),
        (HH + HL).replace(",", ";").replace("\n", "\r\n").encode("utf-8-sig"),
        (HH + HL).replace(",", "\t").encode("utf-16"),
        zipped(exchange=HH + HL),
        zipped(hh=HH, hl=HL, ca=CA),
    ],
    ids=["exchange", "any order", "new headers", "saved by Excel", "UTF-16", "zipped", "zipped apart"],
)
def test_exchange_data_give_the_mean_number_per_hour(write, content):
    table = read_survey(write(content))
    assert numbers(table) == pytest.approx(PER_HOUR)
    assert (table.length_unit, table.warnings) == ("cm", ())


@pytest.mark.parametrize("species", ["126437", "164744", "Haddock", "Melanogrammus aeglefinus"])
def test_separate_files_and_the_choice_of_species(write, species):
    files = [write(HH, "hh.csv"), write(HL + COD, "hl.csv")]
    assert numbers(read_survey(files, ReadOptions(species=species, quarter=1))) == pytest.approx(PER_HOUR)


def test_the_same_download_twice_counts_once(write):
    table = read_survey([write(HH + HL, "a.csv"), write(HH + HL, "b.csv")])
    assert numbers(table) == pytest.approx(PER_HOUR)
    assert codes(table) == ["duplicated_rows"]


def test_summed_numbers_with_the_swept_fraction(write):
    table = read_survey(write(HH + HL), ReadOptions(area=1000))
    swept = 20 * (3000 + 2000 + 6000) / 1e6 / 1000
    np.testing.assert_allclose(table.frame, [[2020, 20, 6 + 6 * 20 / 60, swept], [2020, 21, 3, swept]])
    assert [
        "1 of 3 hauls lack their distance" in table.warnings[0].message,
        "1 of 3 hauls lack their wing" in table.warnings[1].message,
    ] == [True, True]
    data = engine.read_data(table, pd.DataFrame({"year": [2020], "landings": 5}))
    assert data.catch["swept_fraction"].tolist() == pytest.approx([swept])
    pd.testing.assert_frame_equal(read_survey(table.frame).frame, table.frame)


def test_cpue_is_averaged_over_every_area_with_duplicates_once(write):
    table = read_survey(write(CPUE), ReadOptions(species="aus bus"))
    assert numbers(table) == {(2020, 20): (6 + 3) / 3, (2020, 21): 12 / 3}
    assert codes(table) == ["duplicated_rows"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (HH + HL + COD, {}, r"more than one species.*126437 \(haddock\), 126436 \(cod\)"),
        (HH + HL, {"species": "5"}, 'no species "5"'),
        (HH + HH.replace("HH,1", "HH,3") + HL, {}, "more than one quarter"),
        (HL, {}, r"HH \(haul\) records are missing"),
        (HH + HL.replace("20,3", "20,x"), {}, 'row 8, column "HLNoAtLngt": "x" is negative or not a number'),
        (HH + HL.replace(",.,", ",7,"), {}, '"7" is not a length code'),
        ((HH + HL)[:-12], {}, "row 13.*cut short"),
        (HH.replace(",20\n", ",-9\n") + HL, {"area": 1000}, "no haul gives its wing spread"),
        (HH + HL, {"area": 0.01}, "swept more than"),
    ],
    ids=range(9),
)
def test_faults(write, content, options, message):
    with pytest.raises(InputError, match=message):
        read_survey(write(content), ReadOptions(**options))


def test_the_limit_on_rows(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DATRAS_ROWS", 10)
    with pytest.raises(InputError, match="over the limit of 10 DATRAS rows"):
        read_survey(write(HH + HL))


@pytest.mark.parametrize(("quarter", "total"), [(1, 207.04), (3, 1031.70)])
def test_ns_ibts_2005_haddock(reference, quarter, total):
    frame = read_survey(reference / "datras" / "NS-IBTS_2005.zip", ReadOptions(species="126437", quarter=quarter)).frame
    expected = pd.read_csv(reference / "datras" / "NS-IBTS_2005_haddock_expected.csv").query("Quarter == @quarter")
    assert frame["number"].sum() == pytest.approx(total, abs=0.005)
    np.testing.assert_allclose(
        frame[["length", "number"]], expected[["length_lower_cm", "mean_number_per_hour"]], rtol=1e-6
    )


def test_plaice_cpue_per_area(reference):
    frame = read_survey(reference / "datras" / "NS-IBTS_plaice_cpue_per_area.csv").frame
    np.testing.assert_allclose(frame, pd.read_csv(reference / "plaice" / "survey.csv"), rtol=1e-6)


def test_starry_ray_cpue_per_haul(reference):
    path = reference / "datras" / "BTS_starry_ray_cpue_swept_area.csv"
    rows = pd.read_csv(path, low_memory=False).query("Year == 2010 and HaulVal == 'V'")
    expected = rows["CPUE_number_per_hour"].sum() / len(rows.drop_duplicates(["Ship", "StNo", "HaulNo"]))
    assert read_survey(path).frame.query("year == 2010")["number"].sum() == pytest.approx(expected)


def test_the_old_layout(reference):
    table = read_survey(reference / "datras" / "NS-IBTS_2009_old_layout.zip", ReadOptions(species="126437"))
    assert set(table.frame["year"]) == {2009}
    assert table.frame["length"].between(5, 90).all()
    assert "over the 398 valid hauls" in table.notes[-1]


def test_gears_are_named_with_their_years_and_one_can_be_kept(write):
    path = write(
        "RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,HaulDur,HaulVal,DataType\n"
        "HH,1,XX,AAA,TVS,1,1,2001,60,V,R\nHH,1,XX,AAA,TVL,1,1,2002,60,V,R\n"
        "RecordType,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecCode,SpecVal,SubFactor,LngtCode,LngtClass,"
        "HLNoAtLngt\n"
        + "".join(
            f"HL,1,XX,AAA,{gear},1,1,{year},126436,1,1,1,{length},{number}\n"
            for gear, year, number in (("TVS", 2001, 10), ("TVL", 2002, 30))
            for length in (20, 21)
        )
    )
    (notice,) = read_survey(path).warnings
    assert (notice.code, "TVL (2002), TVS (2001)" in notice.message) == ("mixed_gears", True)
    table = read_survey(path, ReadOptions(only={"Gear": "tvl"}))
    assert (table.frame["number"].tolist(), table.warnings) == ([30, 30], ())
