import io
from dataclasses import replace

import pytest
from openpyxl import load_workbook

import engine
from app.report.files import report_files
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
    text = files["report.html"].decode()
    parts = [
        "Do not rely on this advice",
        "absolute size",
        "collapsed",
        "checks have not been run",
        "<h2>Advice",
        "The results assume",
        "<h2>Results",
        "<h2>Data",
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


def test_a_report_does_not_outlive_what_it_reports(shrimp_run, advice, tmp_path):
    folder = shrimp_run.save(tmp_path / "run")
    add_files(folder, report_files(shrimp_run, "Shrimp", advice, {}.get))
    assert (folder / "report.html").exists()
    add_files(folder, {"checks.json": b"[]"})
    assert not list(folder.glob("report.*"))
