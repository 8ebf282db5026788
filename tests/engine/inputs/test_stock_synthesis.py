import io
import math
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import engine
from engine import InputError
from engine.assessment import prepare
from engine.examples import DATA as BUNDLED
from engine.inputs import File, import_stock_synthesis, is_stock_synthesis, parse_settings
from engine.inputs.formats.stock_synthesis import read_stock_synthesis
from engine.inputs.formats.stock_synthesis.biology import length_at_age
from engine.inputs.formats.stock_synthesis.parsed import Growth, GrowthForm
from engine.inputs.formats.stock_synthesis.recognition import data_and_control
from tests.stock_synthesis import CONTROL, CONTROL_324, DATA, DATA_324, FIXED_Q, STARTER, files, parameters

KG = np.array([0.03375, 0.15625, 0.42875, 0.91125])


class Result:
    def __init__(self, given):
        imported = import_stock_synthesis(given)
        self.files = imported.files
        self.said = " ".join(sentence for group in imported.account.values() for sentence in group)
        self.settings = parse_settings(self.files["settings.toml"], "settings.toml")
        self.tables = {
            name[:-4]: pd.read_csv(io.BytesIO(content)) for name, content in self.files.items() if name.endswith("csv")
        }

    def numbers(self, table, year):
        return self.tables[table].query(f"year == {year}")["number"].to_numpy()

    def prepare(self):
        return prepare(engine.read_data(**self.tables), self.settings)


def swap(text, *pairs):
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def without(text, *starts):
    return "".join(line for line in text.splitlines(keepends=True) if not line.startswith(starts))


def line_of(text, words):
    return text[: text.index(words)].count("\n") + 1


@pytest.fixture(scope="module")
def small():
    return Result(files())


def test_every_fleet_is_parsed_with_its_errors_and_sample_sizes():
    data, control = read_stock_synthesis(*files())
    assert [fleet.name for fleet in data.fleets.values()] == ["Trawl", "Line", "Acoustic", "Bottom"]
    bottom = [(row.year, row.se, row.used) for row in data.indices if row.fleet == 4]
    assert bottom == [(2001, 0.2, True), (2002, 0.3, True), (2003, 0.2, True), (2004, 0.2, False)]
    assert [sample.sample_size for sample in data.lengths] == [15, 15, 20, 80, 50, 30, 30, 10, 25]
    assert [sex.mortality.rates[0] for sex in control.sexes] == pytest.approx([0.2, 0.3])


def test_each_fleet_keeps_its_catch_in_its_own_unit(small):
    data = engine.read_data(**small.tables)
    assert data.catch["year"].tolist() == [2001, 2002, 2003, 2004]
    assert data.catch["landings"].tolist() == [100, 120, 42.875, 0]
    assert data.fleet_catch.query("fleet == 'Line'")["landings_number"].tolist() == [300_000]
    assert small.settings.fishery.fleets is None
    assert 'fleets = "separate"' in small.said
    # Trawl landed 42.875 / 0.42875 = 100 thousand fish, and Line 300 thousand. The discarded ones do not count.
    caught = data.catch_lengths.query("year == 2003")
    assert caught["number"].tolist() == pytest.approx([0, 300_000, 100_000, 0])
    assert caught["sample_size"].tolist() == [20 + 80] * 4


def test_the_survey_is_the_one_with_lengths(small):
    catch = small.tables["catch"].groupby("year").first().fillna(0)
    assert (catch["biomass_index"].tolist(), catch["index_log_sd"].tolist()) == ([950, 900, 800, 0], [0.2, 0.3, 0.2, 0])
    assert small.settings.data.survey_timing == 0.5
    first, second = small.numbers("survey", 2001), small.numbers("survey", 2002)
    assert first / first.sum() == pytest.approx([0.5, 0.3, 0.1, 0.1])
    assert first @ KG / 1000 == pytest.approx(950)
    assert second / second.sum() == pytest.approx(np.array([15, 15, 5, 5]) / 40)  # samples of 30 and 10
    for words in (
        "main survey is Bottom",
        "indices of Acoustic are switched off",
        "catches of 2005",
        "discards of Trawl",
    ):
        assert words in small.said


@pytest.mark.parametrize(
    ("unit", "pattern", "follows", "use"),
    [(1, 0, "fishable", False), (1, 24, "fishable", None), (30, 0, "spawning", None), (33, 0, "recruiting", None)],
)
def test_an_index_without_lengths_follows_what_the_files_say(unit, pattern, follows, use):
    table = "".join(f"{code} 0 0 0\n" for code in (1, 1, pattern, 1, 10, 10, 10, 10))
    result = Result(
        files(swap(DATA, ("3 1 0 0\n", f"3 {unit} 0 0\n")), swap(CONTROL, (FIXED_Q + "999", FIXED_Q + table + "999")))
    )
    own = result.settings.indices["Acoustic"]
    assert (own.follows, own.use, own.timing) == (follows, use, 0)
    assert result.tables["indices"][["value", "log_sd"]].to_numpy().tolist() == [[value, 0.1] for value in (5, 6, 7, 8)]


def test_a_second_survey_is_raised_to_its_own_index():
    samples = "".join(f"{year} 1 3 0 0 12  900 90 1 0  0 0 0 0\n" for year in (2001, 2002, 2003))
    result = Result(
        files(swap(DATA, ("2001 7 4 3 0 30", samples + "2001 7 4 3 0 30"), ("3 1 1 1 0 Acoustic", "3 1 1 1 0 All")))
    )
    surveys = engine.read_data(**result.tables).surveys
    assert list(surveys) == ["fleet3-All", "Bottom"]  # the more precise comes first
    bottom = surveys["Bottom"].query("year == 2002")
    assert (bottom["number"] @ KG / 1000, *bottom[["log_sd", "sample_size"]].iloc[0]) == pytest.approx((900, 0.3, 40))
    own = result.settings.surveys
    assert (own["Bottom"].swept_fraction, own["Bottom"].survey_timing, own["fleet3-All"].selectivity) == (
        1,
        0.5,
        "dome",
    )
    result.prepare()


def test_an_absolute_index_in_numbers_is_in_thousands():
    result = Result(files(swap(DATA, ("4 1 0 0 # unit", "4 0 0 0 # unit"))))
    assert result.numbers("survey", 2001) == pytest.approx(950_000 * np.array([0.5, 0.3, 0.1, 0.1]))
    assert "biomass_index" not in result.tables["catch"]


def test_biology_is_in_our_units(small):
    biology = small.settings.biology
    assert (biology.linf, biology.k, biology.weight_a, biology.weight_b) == (50, 0.25, 0.01, 3)
    assert biology.t0 == pytest.approx(1 + math.log(1 - 10 / 50) / 0.25, abs=1e-3)
    assert biology.natural_mortality == pytest.approx((0.2 + 0.3) / 2)
    assert (biology.maturity_l50, biology.maturity_width) == pytest.approx((30, math.log(19) / 0.5), rel=1e-3)
    assert (small.settings.model, small.settings.fishery.complete_history) == ("ensemble", True)


def biology_with(*pairs):
    return Result(files(control=swap(CONTROL, *pairs))).settings.biology


def length(age):
    return 50 - 40 * math.exp(-0.25 * (age - 1))


def test_linf_lies_beyond_the_second_reference_length():
    linf = 10 + 40 / (1 - math.exp(-0.25 * 8))
    assert biology_with(("999 # age for L2", "9")).linf == pytest.approx(linf, rel=1e-3)


@pytest.mark.parametrize(
    ("edits", "l50"),
    [
        ([("1 # maturity option", "2"), (parameters(30), parameters(4))], length(4)),
        ([("1 # maturity option", "3\n0 0 0 0.25 0.75 1 1 1 1 1 1")], length(3.5)),
        ([("1 # maturity option", "6\n0 0.4 0.8 1")], 25 + 10 * 0.1 / 0.4),
    ],
)
def test_other_forms_of_maturity(edits, l50):
    assert biology_with(*edits).maturity_l50 == pytest.approx(l50, rel=1e-3)


@pytest.mark.parametrize(
    ("edits", "m"),
    [
        (
            [
                ("0 # M option", "3\n" + "0.9 0.8 0.6 0.4" + " 0.2" * 7 + "\n" + "0.4 " * 11),
                (parameters(0.2), ""),
                (parameters(0.405465), ""),
            ],
            (0.6 + 0.4) / 2,
        ),
        ([("0 # M option", "2\n5")], 0.25 * length(5) / length(2.5)),
        (
            [
                ("0 # M option", "1\n2\n2 3"),
                (parameters(0.2), parameters(0.4, 0.2)),
                (parameters(0.405465), parameters(0, 0)),
            ],
            0.3,
        ),
    ],
)
def test_m_by_age_becomes_m_by_length(edits, m):
    assert biology_with(*edits).mortality_at(np.array([length(2.5)])) == pytest.approx([m], rel=0.01)


def test_other_growth_curves():
    richards = Growth(form=GrowthForm.RICHARDS, ages=(0, 999), lengths=(10, 50), rate=math.log(2), shape=2)
    assert length_at_age(richards, np.array([0, 1])) == pytest.approx([10, math.sqrt((100 + 2500) / 2)])
    ceasing = Growth(form=GrowthForm.CESSATION, ages=(0, 999), lengths=(20, 120), rate=10, shape=5)
    assert length_at_age(ceasing, np.array([0, 5, 30])) == pytest.approx([20, 70, 120])


@pytest.mark.parametrize(
    ("old", "new", "swept"),
    [
        ("999\n", "999\n", 1),
        (FIXED_Q + "999", parameters(0, phase=2) + "999", None),
        (FIXED_Q + "999", parameters(-8) + "999", None),
        (FIXED_Q + "999", "-9 9 0 -0.3 0.3 6 2 0 0 0 0 0 0 0\n999", 1),
        ("4 1 0 0 0 0 # Q", "4 1 0 0 0 1 # Q", None),
    ],
)
def test_the_index_is_absolute_only_if_its_catchability_is_held_near_one(old, new, swept):
    assert Result(files(control=swap(CONTROL, (old, new)))).settings.survey.swept_fraction == swept


def test_both_versions_give_the_same_stock(small):
    older = Result(files(DATA_324, CONTROL_324))
    # The older files have too few years of Acoustic to use.
    assert older.settings == small.settings.model_copy(update={"notes": older.settings.notes, "indices": {}})
    assert all(
        older.files[f"{name}.csv"] == small.files[f"{name}.csv"] for name in ("survey", "catch", "catch_lengths")
    )


@pytest.mark.parametrize(
    ("dropped", "model"),
    [
        (("2001 7 4 3", "2002 7 4 0", "2002 7 4 2", "2003 7 4 3"), "ensemble"),
        (("2001 7 4 3", "2002 7 4 0", "2002 7 4 2", "2003 7 4 3", "2001 7 1"), "age-production"),
        (("2001 1 1", "2002 1 1", "2003 1 1", "2003 1 2"), "survey-only"),
    ],
)
def test_the_model_suits_the_data(dropped, model):
    result = Result(files(without(DATA, *dropped)))
    assert result.settings.model == model
    result.prepare()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_names_order_comments_and_encoding_do_not_matter(small, encoding):
    texts = {"data.ss": CONTROL, "a": STARTER, "forecast": "1\n2\n0.4\n0.4\n999", "control.ss": DATA}
    typed = {name: text.replace("#", "#é 7").replace(" ", "\t").replace("\n", "\r\n") for name, text in texts.items()}
    result = Result([File(name, text.encode(encoding)) for name, text in typed.items()])
    assert all(result.files[f"{name}.csv"] == small.files[f"{name}.csv"] for name in small.tables)
    assert result.settings.biology == small.settings.biology


def test_plain_tables_are_not_taken_for_stock_synthesis():
    plain = [File(path.name, path.read_bytes()) for path in BUNDLED.rglob("*.csv")]
    plain += [File("x", text) for text in (b"", b"1 10 5\n1 12 7\n2 10 3\n", b"1998 10 5\n1998 12 3\n", b"%PDF")]
    assert not is_stock_synthesis(plain)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (files()[:1], "No Stock Synthesis control file was found in fish.dat"),
        ([files()[1], File("starter.ss", STARTER.encode())], "No Stock Synthesis data file"),
        ([*files(), File("old.dat", DATA_324.encode())], "more than one Stock Synthesis data file: fish.dat, old.dat"),
        (files(DATA_324), r"fish.ctl, line 1: .*version 3.24"),
        (files(control=CONTROL_324), r"fish.ctl, line 3: .*version 3.30"),
    ],
)
def test_the_files_must_be_a_pair(given, message):
    with pytest.raises(InputError, match=message):
        import_stock_synthesis(given)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("dat", "2002 1 1 120", "2002 1 1 12O", '"12O" is not a number'),
        ("dat", "2002 1 1 120", "2002 1 9 120", "the fleet is 9"),
        ("dat", "2002 1 1 120", "2002 1 1 -120", "a catch of -120"),
        ("dat", "30  4 3 1 1", "30  4 3 1", "does not have 14 values"),
        ("dat", "12\n2\n", "3\n2\n", "add up to 3 months"),
        ("ctl", "1 # growth model", "3", "the growth model is 3, which cannot be imported"),
        ("ctl", "0 # M option", "5", "the natural mortality option is 5"),
        ("ctl", "1 # maturity option", "5", "the maturity option is 5"),
        ("ctl", parameters(0.25), parameters(-0.25), "a growth parameter is -0.25"),
    ],
)
def test_a_fault_has_its_file_and_line(name, old, new, message):
    texts = {"dat": DATA, "ctl": CONTROL}
    line = line_of(texts[name], old)
    texts[name] = swap(texts[name], (old, new))
    with pytest.raises(InputError, match=f"fish.{name}, line {line}: .*{message}"):
        import_stock_synthesis(files(*texts.values()))


@pytest.mark.parametrize("pair", [(DATA, CONTROL), (DATA_324, CONTROL_324)], ids=["3.30", "3.24"])
@pytest.mark.parametrize("which", [0, 1], ids=["data", "control"])
def test_a_file_cut_at_any_line_is_refused_there(pair, which):
    lines = pair[which].removesuffix("ENDDATA\n").splitlines()
    for kept in range(5, len(lines)):
        texts = list(pair)
        texts[which] = "\n".join(lines[:kept])
        with pytest.raises(InputError, match=f"fish.{('dat', 'ctl')[which]}, line {kept}: the file ends"):
            import_stock_synthesis(files(*texts))


def test_no_slip_of_one_value_gives_a_traceback():
    random = np.random.default_rng(1)
    for _ in range(200):
        texts = list([(DATA, CONTROL), (DATA_324, CONTROL_324)][random.integers(2)])
        which = random.integers(2)
        words = texts[which].replace("\n", " \n ").split(" ")
        words[random.integers(len(words))] = random.choice(["", "0", "-1", "1", "2", "0.5", "999", "1e300", "nan"])
        texts[which] = " ".join(words)
        with suppress(InputError):
            import_stock_synthesis(files(*texts))


# Years, fleets, tonnes, thousands of fish, index rows, length bins, length rows; females' M and second length.
REAL = {
    "bsai-flathead-sole": (1964, 2024, 2, 793827.0, 0, 42, 24, 92, 0.2, 44.5605),
    "ebs-cod": (1977, 2022, 2, 7304325.0, 0, 40, 117, 86, 0.344613, 112.55),
    "big-skate": (1916, 2018, 6, 34196.7, 0, 25, 37, 49, 0.449208, 175.663),
    "vermilion-snapper": (1950, 2017, 9, 33129.4, 45513.8, 243, 12, 24, 0.234, 34.4),
    "black-sea-bass": (1989, 2016, 43, 31466.0, 78841.0, 731, 28, 795, 0.4, 65),
    "bocaccio-3.24": (1892, 2016, 18, 186380.1, 0, 232, 34, 314, 0.180015, 67.5106),
    "widow-rockfish-3.24": (1916, 2014, 9, 277284.3, 0, 72, 25, 197, 0.081, 50),
}


def real_files(reference, name):
    return [File(path.name, path.read_bytes()) for path in (reference / "stock-synthesis" / name).iterdir()]


@pytest.mark.parametrize("name", REAL)
def test_real_assessments(reference, name):
    first, last, fleets, tonnes, thousands, indices, bins, lengths, m, second_length = REAL[name]
    given = real_files(reference, name)
    data, control = read_stock_synthesis(*data_and_control(given))
    assert (len(data.fleets), len(data.indices), data.edges.size, len(data.lengths)) == (fleets, indices, bins, lengths)
    assert (control.sexes[0].mortality.rates[0], control.sexes[0].growth.lengths[1]) == (m, second_length)
    caught = {False: 0, True: 0}
    for catch in data.catches:
        caught[data.fleets[catch.fleet].catch_in_numbers] += catch.amount if catch.year else 0
    assert list(caught.values()) == pytest.approx([tonnes, thousands], abs=0.11)

    result = Result(given)
    catch = engine.read_catch(result.tables["catch"]).frame
    assert catch["year"].tolist() == list(range(first, last + 1))
    assert catch["landings"].sum() == pytest.approx(tonnes, abs=0.11)
    assert np.sum(catch.get("landings_number", 0)) / 1000 == pytest.approx(thousands, abs=0.11)
    assert bool(result.settings.survey.swept_fraction) == (name in ("bsai-flathead-sole", "big-skate"))
    result.prepare()
