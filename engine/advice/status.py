"""Where the stock stands against its reference points."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.advice.mixture import Mixture
from engine.advice.per_recruit import NAMES
from engine.advice.reference_points import reference_f
from engine.autodiff import Array


@dataclass(frozen=True)
class Status:
    sentence: str
    basis: str | None  # the reference point's name; None if there is none to use
    history: pd.DataFrame  # year, ssb_ratio, f_ratio
    cloud: pd.DataFrame  # the last year's ratios in each draw


def _ratios(mixture: Mixture, basis: str) -> tuple[Array, Array]:
    """Each stock is measured against its own targets."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ssb = mixture.of(lambda part: part.stocks.ssb / part.balance.ssb_at(basis)[:, None])
        return ssb, mixture.of(lambda part: part.stocks.fbar / part.balance.points[[basis]].to_numpy())


def against_unfished(summary: pd.DataFrame) -> str:
    """A sentence to follow the status, if the model knows the unfished stock."""
    if "depletion" not in summary:
        return ""
    estimate, low, high = summary[["depletion", "depletion_lo", "depletion_hi"]].iloc[-1]
    limits = f" (95% interval {low:.0%} to {high:.0%})" if np.isfinite(low) else ""
    return f" Spawning biomass was {estimate:.0%} of the unfished stock's at long-term recruitment{limits}."


def status(years: Array, best: Mixture, drawn: Mixture | None) -> Status:
    basis = next((name for name in ("fmsy", "f40") if np.isfinite(reference_f(best, name)[0])), None)
    nothing = pd.DataFrame({"year": [], "ssb_ratio": [], "f_ratio": []})
    if basis is None:
        sentence = "The status cannot be given: MSY is undetermined, and no F brings spawning biomass down to 40%."
        return Status(sentence, None, nothing, nothing.drop(columns="year"))
    ssb, fishing = (ratios[0] for ratios in _ratios(best, basis))
    cloud, chances = nothing.drop(columns="year"), ["", ""]
    if drawn:
        last = [ratios[:, -1] for ratios in _ratios(drawn, basis)]
        cloud = pd.DataFrame({"ssb_ratio": last[0], "f_ratio": last[1]}).replace(np.inf, np.nan).dropna()
    if len(cloud):
        below, above = (cloud["ssb_ratio"] < 1).mean(), (cloud["f_ratio"] > 1).mean()
        chances = [f" (chance that it is below: {chance(below)})", f" (chance that it is above: {chance(above)})"]
    level = "Bmsy" if basis == "fmsy" else "the biomass that F40% gives at recent recruitment"
    sentence = (
        f"In {years[-1]}, spawning biomass was {ssb[-1]:.2f} times {level}{chances[0]}, and fishing mortality was "
        f"{fishing[-1]:.2f} times {NAMES[basis]}{chances[1]}"
    )
    sentence += "." if basis == "fmsy" else "; both are proxies, because MSY is undetermined."
    return Status(sentence, basis, pd.DataFrame({"year": years, "ssb_ratio": ssb, "f_ratio": fishing}), cloud)


def chance(share: float) -> str:
    """Never 0% or 100%, which a few hundred draws cannot show."""
    return "" if np.isnan(share) else "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"
