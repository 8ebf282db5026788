import io
import json
import re
from dataclasses import replace

import pandas as pd
import pytest
from openpyxl import load_workbook

import engine
from app.figures.text_tables import option_table
from app.report.files import report_files
from engine.messages import Notice
from engine.runs import finding_files
from engine.runs.folders import add_files
from engine.runs.reference import reference_file
from tests.helpers import with_settings


@pytest.fixture(scope="module")
def advice(shrimp_run):
    return engine.advise(shrimp_run, {"quota": 500})


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", "x,=1+1\x07"])
def test_a_name_stays_text_everywhere(shrimp_run, advice, name):
    run = replace(shrimp_run, settings=with_settings(shrimp_run.settings, name=name, notes=name))
    other = {"reference.csv": reference_file(run.summary[["year", "ssb"]], name)}
    files = report_files(run, name, advice, other.get) | run.files() | other

    assert b"<script>alert" not in files["report.html"]
    assert not any(
        b",=1+1" in content or content.startswith(b"=") or b"\n=" in content
        for file, content in files.items()
        if file.endswith(".csv")
    )
    book = load_workbook(io.BytesIO(files["report.xlsx"]))
    assert book["about"]["B2"].value == name.replace("\x07", " ")
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


def test_the_report_holds_everything_with_the_cautions_first(shrimp_run, advice):
    files = report_files(shrimp_run, "Shrimp", advice, {}.get)
    text = files["report.html"].decode().partition("<body>")[2]
    parts = [
        "Trend",  # before the status, since the size is poorly known
        "Advised landings",
        "Converged, but the stock&#39;s size is uncertain",
        "absolute size",
        "checks have not been run",
        "collapsed",
        "Contents",
        "</section>",
        "1. ICES rules",
        "2. Catch options",
        ". Results</h2>",
        ". Assumptions</h2>",
        ". Data</h2>",
        "lengthwise fit --survey survey.csv",
        "--quota 500",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert f"Lengthwise {engine.__version__}" in text
    book = load_workbook(io.BytesIO(files["report.xlsx"]))
    assert {"summary", "parameters", "survey", "catch", "forecast", "reference_points", "checks"} <= set(
        book.sheetnames
    )
    assert book["summary"]["E2"].value == pytest.approx(shrimp_run.summary["ssb"][0])


def words_of(files):
    page = re.sub(r"(?s)<(script|pre|style).*?</\1>", "", files["report.html"].decode())
    return page.replace("&#39;", "'").replace("&#34;", '"')


def test_one_verdict_reaches_the_first_page_and_the_advice_file_without_keys_on_the_page(shrimp_run, advice):
    run = replace(shrimp_run, warnings=(Notice("prior_conflict", "Raise [fit] max_iterations (--flag)."),))
    checks = finding_files(engine.Finding("hindcast", "fail", 2.0, "No skill."), {}.get)
    files = report_files(run, "Shrimp", advice, checks.get)
    saved, page = json.loads(files["advice.json"]), words_of(files)
    first = page.partition("</section>")[0]
    assert saved["verdict"] == "Converged, but failed 1 of 7 checks"
    assert all(text in first for text in (saved["verdict"], *saved["cautions"][1:], "Raise "))
    assert "max_iterations" in saved["cautions"][0]
    assert not re.search(r"max_iterations|--flag", page)
    assert first.count("95%: ") == 1
    assert re.findall(r'href="#(part-\d+)"', first) == re.findall(r'id="(part-\d+)"', page)


def test_a_dozen_sources_of_lengths_get_small_plots(shrimp_run, advice):
    lengths = shrimp_run.fitted.dropna(subset="length")
    names = {f"survey_{n}": f"Survey {n}" for n in range(12)}
    fitted = pd.concat([shrimp_run.fitted, *(lengths.assign(source=name) for name in names)])
    run = replace(shrimp_run, fitted=fitted, labels=shrimp_run.labels | names, units=shrimp_run.units | names)
    page = words_of(report_files(run, "Shrimp", advice, {}.get))
    assert page.count("mean of all years") == 13
    assert 'class="wide"' not in page


def test_the_options_are_sorted_by_f_and_the_advised_one_is_marked(shrimp_run, advice):
    table = option_table(shrimp_run, replace(advice, headline=replace(advice.headline, source="f40")), 2000)
    rates = [float(row[1].split()[0]) for row in table.rows]
    assert rates == sorted(rates)
    assert table.rows[table.marked][0] == "F40% (advised)"


def test_a_report_does_not_outlive_what_it_reports(shrimp_run, advice, tmp_path):
    folder = shrimp_run.save(tmp_path / "run")
    add_files(folder, report_files(shrimp_run, "Shrimp", advice, {}.get))
    assert (folder / "report.html").exists()
    add_files(folder, {"checks.json": b"[]"})
    assert not list(folder.glob("report.*"))
