"""Where the stock stands against its targets: the user's own, or else its reference points."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.advice.mixture import Mixture
from engine.advice.options import AdviceOptions
from engine.advice.per_recruit import NAMES
from engine.advice.reference_points import reference_f
from engine.autodiff import Array
from engine.messages import Notice, significant

_WIDEST_DEPLETION = 1.5  # an interval wider than this runs from collapse to well beyond unfished
_HEDGES = {0.95: "", 0.7: "probably ", 0.0: "perhaps "}  # by the least chance that each word allows


@dataclass(frozen=True)
class Status:
    words: str
    sentence: str
    basis: str | None  # the reference point's name; None if there is none to use
    history: pd.DataFrame  # year, ssb_ratio, f_ratio
    cloud: pd.DataFrame  # the last year's ratios in each draw
    targets: tuple[str, str] = ("", "")  # what the two ratios are against
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class _Measure:
    """SSB or F over its target."""

    subject: str
    target: str
    bad_side: str  # below or above
    history: Array
    draws: Array  # of the last year

    @property
    def risk(self) -> float:
        bad = self.draws < 1 if self.bad_side == "below" else self.draws > 1
        return float(bad.mean()) if self.draws.size else np.nan

    @property
    def is_extrapolated(self) -> bool:
        return bool(self.history.max() < 1 or self.history.min() > 1)

    @property
    def clause(self) -> str:
        risk = f" (chance that it is {self.bad_side}: {chance(self.risk)})" if self.draws.size else ""
        return f"{self.subject} was {self.history[-1]:.2f} times {self.target}{risk}"

    def words(self, goal: str) -> str:
        """The draws cannot vouch for a target that the stock has never been seen at, so that is never called sure."""
        side = "below" if self.history[-1] < 1 else "above"
        sure = np.nan_to_num(self.risk if side == self.bad_side else 1 - self.risk)
        sure = min(sure, 0.9) if self.is_extrapolated else sure
        return f"{next(word for least, word in _HEDGES.items() if sure >= least)}{side} {goal}"

    def extrapolation(self, years: Array, name: str) -> list[Notice]:
        if not self.is_extrapolated or not self.history.max() > 0:
            return []
        above = self.history.max() < 1
        multiple = 1 / (self.history.max() if above else self.history.min())
        size = f"{significant(multiple)} times the highest" if above else f"{multiple:.0%} of the lowest"
        message = (
            f"{name} is an extrapolation: it is {size} {self.subject} fitted for {years[0]}-{years[-1]}. "
            "The data do not show how the stock behaves there."
        )
        return [Notice("extrapolation", message)]


def basis_of(best: Mixture) -> str | None:
    return next((name for name in ("fmsy", "f40") if np.isfinite(reference_f(best, name)[0])), None)


def _ratios(mixture: Mixture, basis: str, options: AdviceOptions) -> tuple[Array, Array]:
    """Each stock is measured against its own reference points, unless the user has set the targets."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ssb = mixture.of(lambda part: part.stocks.ssb / (options.trigger or part.balance.ssb_at(basis)[:, None]))
        return ssb, mixture.of(
            lambda part: part.stocks.fbar / (options.target_f or part.balance.points[[basis]].to_numpy())
        )


def depletion_is_unknown(summary: pd.DataFrame) -> bool:
    return bool(summary["depletion_hi"].iloc[-1] - summary["depletion_lo"].iloc[-1] > _WIDEST_DEPLETION)


def against_unfished(summary: pd.DataFrame) -> str:
    """A sentence to follow the status, if the model knows the unfished stock."""
    if "depletion" not in summary:
        return ""
    estimate, low, high = summary[["depletion", "depletion_lo", "depletion_hi"]].iloc[-1]
    if depletion_is_unknown(summary):
        return " The data do not show how that compares with the unfished stock."
    limits = f" (95% interval {low:.0%} to {high:.0%})" if np.isfinite(low) else ""
    return f" Spawning biomass was {estimate:.0%} of the unfished stock's at long-term recruitment{limits}."


def status(years: Array, best: Mixture, drawn: Mixture | None, options: AdviceOptions) -> Status:
    basis, own = basis_of(best), (options.trigger, options.target_f)
    nothing = pd.DataFrame({"year": [], "ssb_ratio": [], "f_ratio": []})
    cloud = nothing.drop(columns="year")
    if basis is None and not all(own):
        sentence = (
            "The status cannot be given: MSY is undetermined, and no F brings spawning biomass down to 40%. "
            "Give a target F and a trigger of your own."
        )
        return Status("Unknown", sentence, None, nothing, cloud)
    ssb, fishing = (ratios[0] for ratios in _ratios(best, basis or "", options))
    if drawn:
        last = [ratios[:, -1] for ratios in _ratios(drawn, basis or "", options)]
        cloud = pd.DataFrame({"ssb_ratio": last[0], "f_ratio": last[1]}).replace(np.inf, np.nan).dropna()

    level = "Bmsy" if basis == "fmsy" else "the biomass that F40% gives at recent recruitment"
    level = f"your trigger of {options.trigger:,.12g} tonnes" if options.trigger else level
    rate = f"your target of {options.target_f:g}" if options.target_f else NAMES[basis or ""]
    size = _Measure("spawning biomass", level, "below", ssb, cloud["ssb_ratio"].to_numpy())
    pressure = _Measure("fishing mortality", rate, "above", fishing, cloud["f_ratio"].to_numpy())
    proxies = 0 if basis == "fmsy" else own.count(None)
    ending = ("", "; the reference point is a proxy", "; both are proxies")[proxies]
    ending += ", because MSY is undetermined." if proxies else "."
    usual = ("Bmsy", "Fmsy") if basis == "fmsy" else ("B40%", "F40%")
    names = ("your trigger" if options.trigger else usual[0], "your target F" if options.target_f else usual[1])
    return Status(
        words=f"Stock {size.words('trigger' if options.trigger else 'target')}; fishing {pressure.words('target')}",
        sentence=f"In {years[-1]}, {size.clause}, and {pressure.clause}{ending}",
        basis=basis,
        history=pd.DataFrame({"year": years, "ssb_ratio": ssb, "f_ratio": fishing}),
        cloud=cloud,
        targets=names,
        warnings=(
            *size.extrapolation(years, "Your trigger" if options.trigger else f"The target biomass, {names[0]},"),
            *pressure.extrapolation(years, "Your target F" if options.target_f else f"The target F, {names[1]},"),
        ),
    )


def chance(share: float) -> str:
    """Never 0% or 100%, which a few hundred draws cannot show."""
    return "" if np.isnan(share) else "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"
