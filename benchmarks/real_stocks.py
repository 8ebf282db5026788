"""Fits of real stocks, with no choice made for any, against their official assessments.

It needs LENGTHWISE_REFERENCE_DATA: docs/validation.md says what that folder holds.
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

import engine
from benchmarks import yardstick
from benchmarks.left_out import left_out_scores
from benchmarks.more_data import MORE_DATA
from benchmarks.stock_plot import draw
from benchmarks.yardstick import Stock, fold, overall, score
from engine.assessment import prepare
from engine.assessment.combination import Candidate, Tuning
from engine.assessment.ensemble import as_one_run, fit_members
from engine.models import ENSEMBLE, MEMBERS, MODELS
from engine.processes import tonnes_at_length
from engine.stock import changed

_STATUS = ["depletion", "official_depletion", "depletion_covered"]


@dataclass(frozen=True)
class Outcome:
    stock: Stock
    run: engine.Run | None  # None if it failed or did not converge
    members: dict[str, Candidate | str] = field(default_factory=dict)


def _with_index(stock: Stock) -> engine.Data:
    """For the model that takes no lengths: the catches, and the survey's weight as an index."""
    assert stock.data.catch is not None
    if stock.data.has("biomass_index"):
        return engine.read_data(catch=stock.data.catch)
    survey, biology = stock.data.lengths(stock.settings)["survey"], stock.settings.biology
    tonnes = survey.numbers @ tonnes_at_length(survey.midpoints, biology.weight_a, biology.weight_b)
    index = pd.DataFrame({"year": survey.years, "biomass_index": tonnes})
    return engine.read_data(catch=stock.data.catch.merge(index, how="outer"))


def assess(stock: Stock, model: str) -> Outcome:
    settings, members = changed(stock.settings, {"model": model}), {}
    try:
        if model == ENSEMBLE:  # as `engine.fit` does it, but keeping the members
            prepared = prepare(stock.data, settings)
            members = fit_members(prepared, lambda _: None, None)
            run = as_one_run(prepared, members, Tuning())
        else:
            run = engine.fit(_with_index(stock) if model == "age-production" else stock.data, settings)
    except engine.InputError as error:
        print(f"{stock.name}: {error}")
        return Outcome(stock, None)
    return Outcome(stock, run if run.converged else None, members)


def scores_of(outcomes: list[Outcome], member: str | None = None) -> pd.DataFrame:
    scores, grades = [], []
    for outcome in outcomes:
        run = outcome.run.member_runs.get(member) if outcome.run and member else outcome.run
        scores.append(score(outcome.stock, run.summary if run else None))
        grades.append(str(run.size_grade) if run else "failed")
    return pd.DataFrame(scores, [outcome.stock.name for outcome in outcomes]).assign(grade=grades)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format, na_rep='')}")


def show_status(outcomes: list[Outcome]) -> None:
    """Depletion, and the advice's ratios to its targets, in the stocks whose unfished size is published."""
    known = [outcome for outcome in outcomes if outcome.stock.unfished_ssb and outcome.run]
    table = scores_of(known)[_STATUS]
    for outcome in known:
        assert outcome.run is not None
        last = engine.advise(outcome.run, {"years": 1}).kobe.tail(1)
        for ratio in ("ssb_ratio", "f_ratio"):
            table.loc[outcome.stock.name, ratio] = last[ratio].max()
    show("Status in the last surveyed year, and against the advice's targets in the last year", table)
    if table["depletion"].notna().any():
        error = fold(table["depletion"] / table["official_depletion"]).median()
        print(f"Depletion is a median {error:.2f}-fold out, and covered in {table['depletion_covered'].mean():.0%}.")


def show_overall(outcomes: list[Outcome], model: str) -> None:
    rows = {model: overall(scores_of(outcomes))}
    if model == ENSEMBLE:
        fitted = [(outcome.stock, outcome.members) for outcome in outcomes]
        rows["  with each stock left out of the tuning"] = overall(left_out_scores(fitted))
        rows |= {f"  member {name}": overall(scores_of(outcomes, name)) for name in MEMBERS}
    surveys = [(outcome.stock, yardstick.smoothed_survey(outcome.stock)) for outcome in outcomes]
    baseline = overall(pd.DataFrame([score(stock, survey) for stock, survey in surveys if survey is not None]))
    rows["smoothed swept-area survey"] = {name: baseline[name] for name in ("fitted", "size error", "trend error")}
    show(f"All {len(outcomes)} stocks", pd.DataFrame(rows).T)


def show_more(title: str, plain: list[Outcome], fuller: list[Outcome]) -> None:
    """Each stock that has the further data, with and without them."""
    names = [outcome.stock.name for outcome in fuller]
    tables = {"usual": scores_of(plain).loc[names], title: scores_of(fuller)}
    columns = ["ratio", "trend", "coverage", "width"]
    show(f"With more data: {title}", pd.concat({name: table[columns] for name, table in tables.items()}, axis=1))
    show(f"Those {len(names)} stocks", pd.DataFrame({name: overall(table) for name, table in tables.items()}).T)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", choices=list(MODELS), default=ENSEMBLE)
    parser.add_argument("--plot", type=Path, metavar="FILE.svg", help="Draw every stock against its assessment.")
    parser.add_argument(
        "--more", nargs="*", choices=list(MORE_DATA), default=list(MORE_DATA), help="Which further data to fit too."
    )
    arguments, reference = parser.parse_args(), yardstick.reference_folder()
    if reference is None:
        parser.error("Set LENGTHWISE_REFERENCE_DATA to the folder of reference data.")
    names, work = yardstick.stock_names(reference), partial(assess, model=arguments.model)
    stocks = [yardstick.load(name, reference) for name in (*names, *yardstick.OTHER_STOCKS)]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        every = list(pool.map(work, stocks))
        for title in arguments.more:
            fuller = [MORE_DATA[title](stock, reference / "stocks" / stock.name) for stock in stocks[: len(names)]]
            show_more(title, every, list(pool.map(work, [stock for stock in fuller if stock])))
    outcomes, others = every[: len(names)], every[len(names) :]

    table = scores_of(outcomes)
    show("By stock", table.drop(columns=_STATUS))
    show("Stocks outside the set", scores_of(others).drop(columns=_STATUS))
    show_status(outcomes)
    folds = fold(table["ratio"]).groupby(table["grade"])
    show("Size error by grade", pd.DataFrame({"stocks": folds.size(), "median": folds.median(), "worst": folds.max()}))
    show_overall(outcomes, arguments.model)
    if arguments.plot:
        arguments.plot.write_text(draw([(one.stock, one.run.summary) for one in outcomes if one.run]))


if __name__ == "__main__":
    main()
