import json
import os
import subprocess
import sys
from unittest.mock import Mock

import pytest

import engine
from app.cli.commands import main
from benchmarks.live import ROOT
from engine.runs.run import to_csv
from engine.stock.settings_keys import to_toml
from engine.toolbox import TOOLS
from tests.engine.inputs.test_datras import COD, HH, HL
from tests.engine.models.test_other_models import caught
from tests.helpers import tables, with_settings
from tests.stock_synthesis import CONTROL, DATA, STARTER


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Returns the exit code, standard output and standard error. Any other exception fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["lengthwise", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_fit_an_example(command, tmp_path):
    code, out, err = command("fit --example hunafloi-shrimp --out run")
    assert code == 0
    assert "Spawning biomass in 1999" in out
    assert "collapsed" in err
    assert "Warning (identical_years)" in err
    assert json.loads((tmp_path / "run" / "run.json").read_text())["converged"]


def test_a_run_with_a_driver_is_repeated_from_its_own_files(command, write, tmp_path, shrimp):
    write(to_csv(shrimp.data.covariates).replace("Cod per haul", "=Cod"), "cod.csv")
    code, _, err = command("fit --example hunafloi-shrimp --driver cod.csv --out run")
    assert (code, "set [driver] acts_on" in err) == (2, True)
    write(to_toml(with_settings(shrimp.settings, driver__acts_on="recruitment", driver__log=True)), "set.toml")
    code, out, _ = command("fit --example hunafloi-shrimp --driver cod.csv --settings set.toml --out run")
    assert (code, 'the log of "=Cod" multiplies recruitment' in out) == (0, True)
    assert (tmp_path / "run" / "driver.csv").read_text().startswith("year,'=Cod")
    tables = "--survey run/survey.csv --catch run/catch.csv --driver run/driver.csv"
    assert command(f"fit {tables} --settings run/settings.toml --out again")[0] == 0
    first, second = (json.loads((tmp_path / name / "run.json").read_text()) for name in ("run", "again"))
    assert (first["format_version"], first["driver"]) == (2, second["driver"])


def test_a_fit_that_does_not_converge_exits_3_and_is_still_written(command, write, tmp_path):
    for name, table in zip(("s.csv", "c.csv"), tables(), strict=True):
        write(to_csv(table), name)
    write(to_toml(with_settings(fit__max_iterations=1)), "set.toml")
    code, _, err = command("fit --survey s.csv --catch c.csv --settings set.toml --model survey-landings --out run")
    assert (code, "did not converge" in err) == (3, True)
    assert (tmp_path / "run" / "summary.csv").exists()


def test_check_adds_its_files_and_a_refit_clears_them(command, tmp_path):
    command("fit --example hunafloi-shrimp --out run")
    code, out, _ = command("check run --only retrospective --only convergence --profile k --workers 1")
    checks = json.loads((tmp_path / "run" / "checks.json").read_text())
    assert (code, "PASS    convergence" in out, "95% interval for Growth rate" in out) == (0, True, True)
    assert [line["name"] for line in checks] == ["convergence", "retrospective"]
    assert {"name", "status", "value", "message"} <= checks[0].keys()
    assert (
        (tmp_path / "run" / "retrospective.csv").read_text().startswith("peel,year,biomass,ssb,fbar,recruits\n0,1989,")
    )
    assert command("fit --example hunafloi-shrimp --out run")[0] == 0
    assert not (tmp_path / "run" / "checks.json").exists()


def test_advise_and_report(command, tmp_path):
    command("fit --example hunafloi-shrimp --out run")
    code, out, _ = command("advise run --quota 700 --years 5 --target-f 0.4 --trigger 3000 --index-trigger 700")
    assert (code, out.startswith("Caution: The stock's absolute size")) == (0, True)
    assert (tmp_path / "run" / "reference_points.csv").read_text().startswith("name,fbar,")
    forecast = (tmp_path / "run" / "forecast.csv").read_text()
    assert forecast.startswith("scenario,year,landings,")
    assert "\ntarget,2000," in forecast
    assert "your trigger of 3,000 tonnes" in out
    assert command("report run")[0] == 0
    assert "--quota 700" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "run" / "forecast.csv").read_text() == forecast
    assert command("advise run --years 99")[0] == 2


def test_read_prints_only_the_table_to_standard_output(command, write):
    write("Length (mm);1998;1999\n100;1,5;2\n110;3;4\n")
    code, out, err = command("read survey table.csv")
    assert (code, out) == (0, "year,length,number\n1998,100,1.5\n1998,110,3\n1999,100,2\n1999,110,4\n")
    assert "semicolons" in err


def test_read_with_options(command, write):
    write("a,b\n1998,5\n1999,\n")
    assert command("read catch table.csv --column year=a --column landings=b")[:2] == (
        0,
        "year,landings\n1998,5\n1999,\n",
    )
    write(HH + HL + COD)
    assert command("read survey table.csv --species 126437 --quarter 1")[:2] == (
        0,
        "year,length,number\n2020,20,6\n2020,21,2\n",
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit --example hadock --out run", 'Did you mean "haddock"'),
        ("fit --out run", "Give --example"),
        ("fit --example haddock --survey table.csv --out run", "brings its own data"),
        ("fit --example haddock --model other --out run", "no model"),
        ("fit --example haddock --out table.csv", "is not a run"),
        ("fit --example hunafloi-shrimp --out table.csv/run", "table.csv"),
        ("fit --survey table.csv --settings none.toml --out run", "none.toml cannot be opened"),
        ("read survey table.csv", 'table.csv, row 2, column "number"'),
        ("check .", "is not a Lengthwise run"),
        ("read survey .", "cannot be opened"),
        ("read survey table.csv --column year", "MEANING=HEADER"),
        ("read lengths table.csv", "survey"),
    ],
)
def test_bad_input_exits_2_with_a_message(command, write, line, message):
    write("year,length,number\n1998,10,x\n")
    code, out, err = command(line)
    assert (code, out) == (2, "")
    assert message in err


def test_an_ices_rule_takes_a_second_file(command, write):
    index = write(
        "year,index\n" + "".join(f"{2016 + at},{value}\n" for at, value in enumerate([10, 10, 10, 11, 13])), "i.csv"
    )
    lengths = write("year,length,number\n2020,10,1\n2020,20,6\n2020,30,10\n2020,40,3\n2020,50,1\n", "l.csv")
    flags = f"--rule rfb --previous-advice 100 --lengths {lengths} --linf 58 --k 0.25 --lc 20 --trigger 5"
    printed = command(f"tool ices-rule {index} {flags}")[1]
    assert printed.startswith("name,value\n")
    assert printed.endswith("advice,108\n")  # r 1.2, f 1, b 1, m 0.9


def test_a_tool_prints_csv(command, write):
    write("age,length\n1,7.94\n2,12.37\n3,15.17\n4,17.80\n5,19.64\n", "ages.csv")
    code, out, err = command("tool growth ages.csv")
    assert (code, out.splitlines()[1][:10]) == (0, "linf,25.42")
    assert "[biology] k = 0.2743" in err
    _, out, err = command("tool mortality --linf 12.9 --k 0.29 --temperature 6")
    assert out.startswith("method,m\npauly,0.49")
    assert "[biology] natural_mortality = { m = 0.5779, length = 9.03, power = -1.61 }" in err
    assert command("tool lbspr --maturity-l50 30")[::2] == (
        2,
        "Error: Asymptotic length (--linf) is missing. Give a value.\n",
    )
    assert command("tool weight")[0] == command("tool nothing")[0] == 2


def test_a_run_with_catch_lengths_repeats_and_keeps_spare_columns(command, write, tmp_path):
    survey, catch = tables()
    for name, table in {"s": survey, "c": catch.assign(nao=-catch.index / 2), "l": caught()}.items():
        write(to_csv(table), f"{name}.csv")
    write(to_toml(with_settings()), "set.toml")
    assert command("fit --survey s.csv --catch c.csv --catch-lengths l.csv --settings set.toml --out a")[0] == 0
    assert (tmp_path / "a" / "covariates.csv").read_text().startswith("year,nao\n2001,0\n2002,-0.5\n")
    again = "--survey a/survey.csv --catch a/catch.csv --catch-lengths a/catch_lengths.csv --settings a/settings.toml"
    assert command(f"fit {again} --out b")[0] == 0
    assert (tmp_path / "a" / "summary.csv").read_text() == (tmp_path / "b" / "summary.csv").read_text()


def test_an_import_prints_a_command_that_fits(command, write):
    for name, text in {"a": CONTROL, "starter.ss": STARTER, "b": DATA}.items():
        write(text, name)
    code, out, _ = command("import a starter.ss b --out stock")
    assert code == 0
    assert "Left out:\n- The indices of Acoustic" in out
    code, out, _ = command(out.splitlines()[-1].removeprefix("lengthwise ") + " --workers 1")
    assert code == 0
    assert "in 2004" in out


def test_an_import_that_fills_the_disk_can_be_repeated(command, write, tmp_path, monkeypatch):
    for name, text in {"a": CONTROL, "b": DATA}.items():
        write(text, name)
    with monkeypatch.context() as full:
        full.setattr("os.fsync", Mock(side_effect=[None, OSError(28, "No space left on device")]))
        code, _, err = command("import a b --out .")
    assert (code, "Free some disk space" in err) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]
    assert command("import a b --out .")[0] == 0


def test_a_refused_import_writes_nothing(command, write, tmp_path):
    for name, text in {"a": CONTROL, "b": DATA, "short": DATA[:300], "settings.toml": "mine"}.items():
        write(text, name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for line, words in {
        "import a b --out .": "already holds settings.toml",
        "import a b --out a": "a is a file",
        "import a short --out stock": "short, line",
        "import a missing --out stock": "cannot be opened",
    }.items():
        code, _, err = command(line)
        assert (code, words in err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", TOOLS)
def test_every_tool_runs_its_example(command, name):
    code, out, _ = command(f"tool {name} --example")
    assert (code, len(out.splitlines()) > 1) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--version"], {"numpy"}),
        (["--help"], {"numpy"}),
        (["fit", "--example", "hunafloi-shrimp", "--out", "run"], {"dash", "scipy.stats", "scipy.optimize"}),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unneeded, tmp_path):
    line = [sys.executable, "-X", "importtime", "-m", "app", *arguments]
    done = subprocess.run(
        line, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    imported = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert (done.returncode, "typer" in imported, imported & unneeded) == (0, True, set())


def test_every_public_name_can_be_found():
    assert set(engine.__all__) <= set(dir(engine))
    assert all(getattr(engine, name) for name in engine.__all__)
    assert not hasattr(engine, "no_such_name")
