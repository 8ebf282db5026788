"""The landings that advice starts from, and is compared with."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import engine
from engine.advice import stock_rules
from engine.advice.catch_record import CatchRecord
from engine.advice.mixture import Member, best_mixture, from_known_catch, members_of
from tests.engine.models.test_sources import EXACT, SEVERAL, stock
from tests.helpers import small_data, with_settings

TRUE = stock().catch.groupby("year")["landings"].sum()


def member_of(run):
    return Member(run, run, 1.0, None, None)


def fitted(catch, **changes):
    data = engine.read_data(stock().survey, catch, stock().catch_lengths)
    return engine.fit(data, with_settings(SEVERAL, indices=None, **EXACT, **changes))


@pytest.mark.parametrize("fleets", ["summed", "separate"])
def test_a_fleet_that_is_counted_is_weighed_and_added(fleets):
    catch = stock().catch
    counted = catch["fleet"] != "Trawl"
    catch = catch.assign(
        landings=catch["landings"].mask(counted), landings_number=catch["landings_number"].where(counted)
    )
    run = fitted(catch, fishery__fleets=fleets)
    # Summed, the nets' animals take the mean weight of the whole catch, which is lower than their own.
    tolerance = 0.02 if fleets == "separate" else 0.3
    record = CatchRecord.of(run, member_of(run))
    np.testing.assert_allclose(record.landings, TRUE, rtol=tolerance)
    assert "the estimated" in record.change(1.0)


def test_a_year_that_lacks_one_fleet_is_no_yardstick():
    catch = stock().catch.drop(columns="landings_number")
    run = fitted(catch.assign(landings=catch["landings"].mask((catch["year"] == 2014) & (catch["fleet"] != "Trawl"))))
    assert CatchRecord.of(run, member_of(run)).change(TRUE[2013]).endswith("landed in 2013")
    previous = stock_rules(run.data, run.settings, engine.AdviceOptions()).found["rb"].values["previous_advice"]
    assert previous == pytest.approx(TRUE.loc[2011:2013].mean())


def test_blanks_in_a_tiny_fleet_leave_the_record_whole():
    catch = stock().catch.drop(columns="landings_number")
    tiny = pd.DataFrame({"year": TRUE.index, "fleet": "Pots", "landings": (0.02 * TRUE).where(TRUE.index < 2008).array})
    data = engine.read_data(stock().survey, pd.concat([catch, tiny]))
    evidence = stock_rules(data, with_settings(SEVERAL, indices=None), engine.AdviceOptions()).evidence
    np.testing.assert_allclose(evidence.landings, TRUE, rtol=0.03)


def test_years_after_those_to_fit_are_no_yardstick():
    run = engine.fit(small_data(), with_settings(fit__years=[2001, 2009]))
    assert CatchRecord.of(run, member_of(run)).landings.index[-1] == 2009


def test_a_member_that_is_made_ten_times_larger_still_lands_the_last_catch():
    run = engine.fit(small_data(), with_settings(model="ensemble"))
    larger = run.summary.assign(ssb=10 * run.summary["ssb"], recruits=10 * run.summary["recruits"])
    best = best_mixture(members_of(replace(run, summary=larger), None), with_curve=False)
    for stocks in (part.stocks for part in from_known_catch(best).parts):
        landed = stocks.last_year.catch(stocks.numbers, stocks.fbar[:, -1:])[0].item()
        assert landed == pytest.approx(run.data.catch["landings"].iloc[-1], rel=0.04)
