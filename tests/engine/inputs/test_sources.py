"""Several surveys, indices and fleets, and the precision of each."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError, read_catch, read_catch_lengths, read_data, read_indices, read_survey
from engine.runs import fingerprint, input_files, parse_run
from engine.stock import changed, check_together, reconcile
from tests.helpers import SETTINGS, codes

NAMES = ["1", "NA", "=A1", "Q1.5", "-5", 'a,"b"']
FLEETS = "year,gear,landings,cv,swept\n2001,trawl,30,0.1,0.5\n2001,net,10,0.3,0.5\n2002,trawl,20,0.1,0.4\n"


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype={"fleet": str, "survey": str})


def same(table, text):
    pd.testing.assert_frame_equal(table, frame(text), check_dtype=False, rtol=1e-4)


def lengths(years=(2001, 2002, 2003), classes=(10, 20, 30, 40), **more):
    rows = [(year, length, (year - 2000.0) * 10 + length) for year in years for length in classes]
    return pd.DataFrame(rows, columns=["year", "length", "number"]).assign(**more)


def test_each_survey_keeps_its_own_classes_years_and_precision(write):
    text = (
        "survey,year,length,number,cv (%),nsamp,swept\n"
        "spring,2002,10,1,20,40,0.1\nspring,2002,12+,2,20,40,0.1\nautumn,2001,10,3,,,0.2\nautumn,2001,15,4,,,0.2\n"
    )
    data = read_data(write(text), write("year,landings\n2001,5\n", "catch.csv"))
    same(
        data.survey,  # sqrt(log(1 + 0.2^2)) = 0.19804
        "year,length,number,survey,swept_fraction,log_sd,sample_size\n"
        "2002,10,1,spring,0.1,0.19804,40\n2002,12,2,spring,0.1,0.19804,40\n2001,10,3,autumn,0.2,,\n2001,15,4,autumn,0.2,,\n",
    )
    assert list(data.catch) == ["year", "landings"]


def test_surveys_that_share_a_grid(write):
    table = read_survey(write("survey,year,10,12,15\nA,2001,1,2,\nA,2002,,3,\nB,2001,4,,5\n"))
    same(
        table.frame,
        "year,length,number,survey\n2001,10,1,A\n2001,12,2,A\n2002,10,0,A\n2002,12,3,A\n2001,10,4,B\n2001,15,5,B\n",
    )


def test_an_only_survey_is_named_in_the_data_and_gives_its_swept_fraction_to_the_catch():
    table = read_survey(lengths(survey="Q1", swept=0.1))
    assert list(table.frame) == ["year", "length", "number", "swept_fraction"]
    data = read_data(table, frame("year,landings\n2001,5\n"))
    assert list(data.surveys) == ["Q1"]
    assert data.catch["swept_fraction"].tolist() == [0.1] * 3


def test_a_cruise_for_each_year_is_one_survey():
    given = lengths()
    same(read_survey(given.assign(survey="IBTS" + given["year"].astype(str))).frame, given.to_csv(index=False))


def test_files_are_named_surveys_in_one_unit_with_their_own_labels(write):
    files = {
        "spring.csv": lengths(classes=(100, 200, 300)).rename(columns={"length": "length (mm)"}),
        "autumn.csv": lengths(classes=(15, 25, 35)).rename(columns={"length": "midpoint (cm)"}),
        "winter.csv": lengths(classes=(10, 20, 30)),
    }
    data = read_data([write(table.to_csv(index=False), name) for name, table in files.items()])
    assert codes(data) == ["length_unit"]
    data, settings = reconcile(data, changed(SETTINGS, {"data.length_label": "upper"}))
    edges = {name: table.edges.tolist() for name, table in data.survey_lengths(settings).items()}
    assert edges == {"spring": [0, 10, 20, 30], "autumn": [10, 20, 30, 40], "winter": [0, 10, 20, 30]}


def test_a_file_without_a_unit_is_asked_about_when_its_animals_do_not_tell(write):
    stated = write(lengths().rename(columns={"length": "length_cm"}).to_csv(index=False), "adults.csv")
    with pytest.raises(InputError, match=r"young\.csv names no unit"):
        read_survey([stated, write(lengths(classes=(100, 130, 160)).to_csv(index=False), "young.csv")])


def test_a_file_for_each_year_is_one_survey(write):
    files = [write(lengths([year]).to_csv(index=False), f"{year}.csv") for year in (2002, 2001)]
    same(read_survey(files).frame, lengths([2001, 2002]).to_csv(index=False))


def test_a_survey_of_young_fish_is_not_held_against_linf():
    adults, young = lengths(classes=(10, 20, 30, 40), survey="adults"), lengths(classes=(3, 4, 5), survey="young")
    (notice,) = check_together(read_data(pd.concat([adults, young])), SETTINGS)
    assert "young survey are far smaller" in notice.message


def test_proportions_need_an_index_of_the_same_name():
    shares = pd.concat([lengths(survey="A"), lengths(survey="B")]).rename(columns={"number": "proportion"})
    shares["proportion"] /= shares.groupby(["survey", "year"])["proportion"].transform("sum")
    (notice,) = read_data(shares, indices=frame("year,A\n2001,5\n2002,6\n")).warnings
    assert (notice.code, notice.message[:14]) == ("not_abundance", 'The survey "B"')


def test_cvs_that_can_only_be_percentages():
    table = read_survey(lengths(cv=20))
    assert codes(table) == ["percent_cv"]
    assert table.frame["log_sd"].tolist() == pytest.approx([0.19804] * 12, rel=1e-4)


def test_fleets_are_summed_and_kept_apart(write):
    data = read_data(catch=write(FLEETS))
    # The log SDs are 0.09975 and 0.29356, and 3/4 of the catch is the trawl's.
    same(data.catch, "year,landings,log_sd,swept_fraction\n2001,40,0.14820,0.5\n2002,20,0.09975,0.4\n")
    same(
        data.fleet_catch,
        "year,fleet,landings,log_sd\n2001,trawl,30,0.09975\n2002,trawl,20,0.09975\n2001,net,10,0.29356\n",
    )
    assert 'fleets = "separate"' in data.warnings[0].message
    assert reconcile(data, changed(SETTINGS, {"fishery.fleets": "separate"}))[0].warnings == ()


def test_catch_lengths_by_fleet():
    table = read_catch_lengths(
        pd.concat([lengths([2001], (10, 20), fleet=1, nsamp=5), lengths([2001], (20, 30), fleet=2, nsamp=7)])
    )
    same(table.frame, "year,length,number,sample_size\n2001,10,20,12\n2001,20,60,12\n2001,30,40,12\n")
    assert table.named["fleet"].tolist() == ["1", "1", "2", "2"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,catch (numbers)\n2001,5\n", "year,landings,landings_number\n2001,,5\n"),
        ("year,Catch (thousands of fish)\n2001,5\n", "year,landings,landings_number\n2001,,5000\n"),
        ("year,landings,discards_n\n2001,5,70\n", "year,landings,discards_number\n2001,5,70\n"),
        (
            "year,fleet,catch,unit\n2001,trawl,5,t\n2001,rod,2,1000 fish\n",
            "year,landings,landings_number\n2001,5,2000\n",
        ),
        ("year,catch (t),catch (numbers)\n2001,5,9000\n", "year,landings\n2001,5\n"),  # the same fish, twice
    ],
)
def test_catch_in_numbers(write, text, expected):
    same(read_catch(write(text)).frame, expected)


@pytest.mark.parametrize(
    ("header", "column", "warned"),
    [
        ("landings,biomass_index,log_sd", "index_log_sd", ["whose_precision"]),
        ("landings,biomass_index,landings_log_sd", "log_sd", []),
        ("biomass_index,landings,log_sd", "log_sd", ["whose_precision"]),
        ("biomass_index,landings,Index log SD", "index_log_sd", []),
    ],
)
def test_whose_precision_a_column_is(write, header, column, warned):
    table = read_catch(write(f"year,{header}\n2001,5,6,0.25\n"))
    assert (table.frame.filter(like="log_sd").to_dict("list"), codes(table)) == ({column: [0.25]}, warned)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,index,value\n2002,b,1\n2001,a,2\n2001,b,3\n", "year,index,value\n2001,b,3\n2002,b,1\n2001,a,2\n"),
        ("year,value\n2001,2\n", "year,index,value\n2001,index,2\n"),
        ("year,index,log_sd\n2001,2,0.1\n", "year,index,value,log_sd\n2001,index,2,0.1\n"),
        ("Year,CPUE (kg/h)\n2001,2\n", "year,index,value,unit\n2001,CPUE,2,weight\n"),
        (
            "year,a,b,b_log_sd\n2001,1,2,0.3\n2002,,4,\n",
            "year,index,value,log_sd\n2001,a,1,\n2001,b,2,0.3\n2002,b,4,\n",
        ),
        ("year,a,log_sd,b,log_sd\n2001,1,0.1,2,0.3\n", "year,index,value,log_sd\n2001,a,1,0.1\n2001,b,2,0.3\n"),
        ("year,survey,biomass (kg)\n2001,Q1,5000\n", "year,index,value,unit\n2001,Q1,5,weight\n"),
        (
            "year,fleet,value,unit\n2001,a,1,biomass\n2001,b,2,thousand fish\n",
            "year,index,value,unit\n2001,a,1,weight\n2001,b,2000,numbers\n",
        ),
    ],
)
def test_indices(write, text, expected):
    table = read_indices(write(text))
    same(table.frame, expected)
    assert table.warnings == ()


def test_faulty_indices(write):
    with pytest.raises(InputError, match='row 3, column "year": "2001" is duplicated for "a"'):
        read_indices(write("year,index,value\n2001,a,1\n2001,a,2\n"))
    table = read_indices(write("year,a,b,se\n2001,1,-2,0.5\n"))
    assert (table.frame["index"].tolist(), codes(table)) == (["a"], ["unused_column", "negative_index"])


@pytest.fixture
def sources():
    rng = np.random.default_rng(1)
    survey = pd.concat([lengths(survey=name, log_sd=0.2, swept=0.1) for name in NAMES])
    caught = pd.concat([lengths(fleet=name, sample_size=30) for name in NAMES])
    catch = pd.DataFrame([(year, name) for year in (2001, 2003) for name in NAMES], columns=["year", "fleet"])
    catch = catch.assign(landings=rng.random(12), cv=rng.random(12), biomass_index=7.0)
    catch = pd.concat([catch, frame("year,biomass_index\n2002,8\n")]).rename(columns={"cv": "landings_cv"})
    indices = pd.DataFrame({"year": 2001, "index": NAMES, "value": 1.5, "unit": ["", "weight"] * 3})
    return read_data(survey, catch, caught, indices)


def test_a_run_gives_back_all_its_sources(sources, shrimp_run, tmp_path):
    apart = changed(shrimp_run.settings, {"fishery.fleets": "separate"})
    folder = replace(shrimp_run, data=sources, settings=apart).save(tmp_path / "run")
    assert json.loads((folder / "run.json").read_text())["format_version"] == 2
    assert ",'=A1," in (folder / "survey.csv").read_text()
    paths = [folder / f"{name}.csv" for name in ("survey", "catch", "catch_lengths", "indices")]
    carried = engine.Data.from_record(json.loads(json.dumps(sources.to_record())))
    for data in (engine.load_run(folder).data, read_data(*paths), carried):
        assert list(data.surveys) == NAMES
        for name in ("survey", "catch", "catch_lengths", "indices", "fleet_catch", "fleet_lengths"):
            pd.testing.assert_frame_equal(getattr(data, name), getattr(sources, name), check_exact=True)
    other = replace(sources, indices=sources.indices.assign(value=2.0))
    assert fingerprint(other, apart) != fingerprint(sources, apart)


def test_summed_fleets_are_written_as_they_always_were(shrimp_run, write):
    data = replace(
        shrimp_run.data,
        **{key: getattr(read_data(catch=write(FLEETS.replace("cv", "x"))), key) for key in ("catch", "fleet_catch")},
    )
    files = replace(shrimp_run, data=data).files()
    assert json.loads(files["run.json"])["format_version"] == 1
    assert (
        input_files(data, shrimp_run.settings)["catch.csv"]
        == b"year,landings,swept_fraction\n2001,40,0.5\n2002,20,0.4\n"
    )
    assert parse_run(files, "run").data.fleet_catch is None
