"""A real stock with more than its survey and landings: its catch lengths, or every survey, index and fleet."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import engine
from benchmarks.yardstick import Stock
from engine.stock import changed

_UNITS = {"biomass": "weight", "numbers": "numbers"}


def with_catch_lengths(stock: Stock, folder: Path) -> Stock | None:
    """None if the stock has none."""
    if not (folder / "catch_at_length.csv").exists():
        return None
    return replace(
        stock, data=engine.read_data(*(folder / f"{name}.csv" for name in ("survey", "catch", "catch_at_length")))
    )


def _same_survey(survey: pd.DataFrame, lengths: pd.DataFrame) -> str:
    """The name, among all the surveys, of the one that the stock is fitted to by itself."""
    shares = (survey["number"] / survey.groupby("year")["number"].transform("sum")).set_axis(
        pd.MultiIndex.from_frame(survey[["year", "length"]].astype(float))
    )

    def distance(rows: pd.DataFrame) -> float:
        own = rows["number"].set_axis(pd.MultiIndex.from_frame(rows[["year", "length"]].astype(float)))
        return float(np.abs(shares.sub(own, fill_value=0)).sum())

    return str(min(lengths.groupby("survey"), key=lambda pair: distance(pair[1]))[0])


def with_all_sources(stock: Stock, folder: Path) -> Stock | None:
    """No choice is made for the stock. Indices that are neither of weight nor of numbers are left out."""
    if not (folder / "all_lengths.csv").exists():
        return None
    lengths = pd.read_csv(folder / "all_lengths.csv").rename(columns={"proportion": "number"})
    surveys = lengths[lengths["kind"] == "survey"].drop(columns="kind").rename(columns={"fleet": "survey"})
    caught = lengths[lengths["kind"] != "survey"].drop(columns="kind")
    indices = pd.read_csv(folder / "indices.csv").rename(columns={"fleet": "index"})
    indices = indices.assign(unit=indices["unit"].map(_UNITS)).dropna(subset="unit")

    # The usual survey keeps its raised numbers and its swept fraction, and gains its sample sizes and errors.
    assert stock.data.survey is not None and stock.data.catch is not None
    name = _same_survey(stock.data.survey, surveys)
    sizes = surveys[surveys["survey"] == name].groupby("year", as_index=False)[["sample_size"]].first()
    errors = indices[indices["index"] == name][["year", "log_sd"]]
    usual = stock.data.survey.assign(survey=name).merge(sizes, how="left").merge(errors, how="left")
    survey, indices = pd.concat([usual, surveys[surveys["survey"] != name]]), indices[indices["index"] != name]

    catch, changes = stock.data.catch, {}
    if (folder / "fleet_catch.csv").exists():
        fleets = pd.read_csv(folder / "fleet_catch.csv").rename(columns={"tonnes": "landings"})
        if fleets["fleet"].nunique() > 1:
            catch = fleets.merge(catch.drop(columns=["landings", "discards"], errors="ignore"), how="left")
            changes["fishery.fleets"] = "separate"
    data = engine.read_data(survey, catch, caught if len(caught) else None, indices=indices if len(indices) else None)
    # Other surveys may begin earlier, and the scores compare only if they are of the same years.
    official = stock.official.loc[usual["year"].min() : usual["year"].max()]
    return replace(stock, data=data, settings=changed(stock.settings, changes), official=official)


MORE_DATA = {"catch-lengths": with_catch_lengths, "all": with_all_sources}
