"""Real stocks, and how a run is scored against their official assessments. docs/validation.md defines the figures."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import engine
from engine.assessment import prepare, survey_ssb
from engine.examples import example_folder
from engine.stock import changed

OTHER_STOCKS = ("haddock", "plaice", "flathead-sole", "hunafloi-shrimp")
_SHRIMP_BIOMASS = Path(__file__).parents[1] / "tests" / "published" / "hunafloi_biomass.csv"
_SMOOTHING = 1.5  # years: the SD of the weights with which the survey's logs are averaged


@dataclass(frozen=True)
class Stock:
    """A fit may use only `data` and `settings`."""

    name: str
    data: engine.Data
    settings: engine.Settings
    official: pd.DataFrame  # by year
    size: str = "ssb"  # the series whose level can be compared
    unfished_ssb: float | None = None


class Score(NamedTuple):
    ratio: float = np.inf  # the geometric mean of our size over theirs
    trend: float = np.inf
    coverage: float = 0.0
    width: float = np.inf
    trend_coverage: float = 0.0
    correlation: float = np.nan  # of log SSB
    depletion: float = np.nan  # in the last year
    official_depletion: float = np.nan
    depletion_covered: float = np.nan


class Agreement(NamedTuple):
    correlation: float  # of the logs
    ratio: float  # of our mean to theirs


def reference_folder() -> Path | None:
    folder = os.environ.get("LENGTHWISE_REFERENCE_DATA")
    return Path(folder) if folder else None


def stock_names(reference: Path) -> list[str]:
    return sorted(path.parent.name for path in (reference / "stocks").glob("*/about.json"))


def load(name: str, reference: Path | None) -> Stock:
    if name in ("hunafloi-shrimp", "simulated"):
        own = theirs = example_folder(name)
        official = own / "truth.csv" if name == "simulated" else _SHRIMP_BIOMASS
    else:
        assert reference is not None
        theirs = reference / name if name in OTHER_STOCKS else reference / "stocks" / name
        own, official = example_folder(name) if name == "haddock" else theirs, theirs / "official.csv"
    about = json.loads((theirs / "about.json").read_text()) if (theirs / "about.json").exists() else {}
    series = pd.read_csv(official).set_index("year")
    return Stock(
        name=name,
        data=engine.read_data(own / "survey.csv", theirs / "catch.csv"),
        settings=engine.read_settings(own / "settings.toml"),
        official=series,
        size=about.get("compare_size_on", "ssb" if "ssb" in series else "biomass"),
        unfished_ssb=about.get("official_unfished_ssb"),
    )


def compared_years(stock: Stock, summary: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Ours and theirs, from the first survey to the last."""
    assert stock.data.survey is not None
    surveys = stock.data.survey["year"][stock.data.survey["number"] > 0]
    theirs = stock.official[stock.official[stock.size] > 0].loc[surveys.min() : surveys.max()]
    ours, theirs = summary.set_index("year").align(theirs, join="inner", axis=0)
    return ours, theirs


def agreement(stock: Stock, run: engine.Run) -> dict[str, Agreement]:
    """For each series that the official assessment gives."""
    ours, theirs = compared_years(stock, run.summary)
    return {
        name: Agreement(
            float(np.corrcoef(np.log(ours[name]), np.log(theirs[name]))[0, 1]),
            float(ours[name].mean() / theirs[name].mean()),
        )
        for name in theirs.columns
    }


def _within(ours: pd.DataFrame, name: str, theirs: pd.Series) -> pd.Series:
    return (ours[f"{name}_lo"] <= theirs) & (theirs <= ours[f"{name}_hi"])


def score(stock: Stock, summary: pd.DataFrame | None) -> Score:
    """A fit that failed has no summary, and scores worst."""
    if summary is None:
        return Score()
    ours, theirs = compared_years(stock, summary)
    size, shape = stock.size, "ssb" if "ssb" in theirs else stock.size
    logs = pd.DataFrame({"ours": ours[shape], "theirs": theirs[shape]}).apply(np.log)
    same_mean = theirs[shape] * ours["ssb_relative"].mean() / theirs[shape].mean()
    scored = Score(
        ratio=float(np.exp(np.log(ours[size] / theirs[size]).mean())),
        trend=float((logs["ours"] - logs["theirs"]).std()),
        coverage=float(_within(ours, size, theirs[size]).mean()),
        width=float((ours[f"{size}_hi"] / ours[f"{size}_lo"]).fillna(np.inf).median()),
        trend_coverage=float(_within(ours, "ssb_relative", same_mean).mean()),
        correlation=float(logs["ours"].corr(logs["theirs"])),
    )
    if not stock.unfished_ssb or "depletion" not in ours:
        return scored
    depletion = theirs["ssb"] / stock.unfished_ssb
    return scored._replace(
        depletion=ours["depletion"].iloc[-1],
        official_depletion=depletion.iloc[-1],
        depletion_covered=float(_within(ours, "depletion", depletion).iloc[-1]),
    )


def fold(ratios: pd.Series) -> pd.Series:
    return pd.concat([ratios, 1 / ratios], axis=1).max(axis=1)


def overall(scores: pd.DataFrame) -> dict[str, float]:
    return {
        "fitted": float(np.isfinite(scores["ratio"]).sum()),
        "size error": fold(scores["ratio"]).median(),
        "trend error": scores["trend"].median(),
        "coverage": scores["coverage"].mean(),
        "width": scores["width"].median(),
        "trend coverage": scores["trend_coverage"].mean(),
    }


def smoothed_survey(stock: Stock) -> pd.DataFrame | None:
    """The baseline: a swept-area survey's own biomass, smoothed over the years, with no model and no interval."""
    as_seen = changed(stock.settings, {"parameters.catchability.value": 1.0})
    all_mature = changed(as_seen, {"biology.maturity_l50": 0.01, "biology.maturity_width": 0.01})
    observed = prepare(stock.data, as_seen).model.observed
    table = pd.DataFrame({"year": observed.years})
    for name, settings in (("ssb", as_seen), ("biomass", all_mature)):
        tonnes = survey_ssb(observed, settings)
        if tonnes.empty:
            return None
        weights = np.exp(-0.5 * ((observed.years[:, None] - tonnes.index.to_numpy()) / _SMOOTHING) ** 2)
        table[name] = np.exp(weights @ np.log(tonnes.to_numpy()) / weights.sum(axis=1))
    table["ssb_relative"] = table["ssb"] / table["ssb"].mean()
    return table.assign(**{f"{name}_{end}": np.nan for name in table.columns[1:] for end in ("lo", "hi")})
