"""Natural mortality from rules of thumb.

By maximum age or growth (Hamel and Cope 2022; Then et al. 2015), by growth and temperature (Pauly 1980), by
weight (Lorenzen 1996), and by length and growth (Gislason et al. 2010).
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.fitting import Z95
from engine.messages import InputError, Notice
from engine.processes import lorenzen
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool, titled

_SMALL_CM, _LARGE_CM = 6.0, 300.0
_YOUNG, _ADULT = 0.3, 0.7  # of linf
_AGE_SD, _GROWTH_SD = 0.31, 0.85  # of log M, for any rule of each kind (Cope and Hamel 2022)


class Estimate(NamedTuple):
    """A lognormal's median and log SD."""

    label: str
    m: float
    sd: float

    @property
    def sentence(self) -> str:
        low, high = self.m * np.exp(np.array([-Z95, Z95]) * self.sd)
        return f"{self.label} is {self.m:.2f}, with a 95% range of {low:.2f} to {high:.2f} (log SD {self.sd})."

    @property
    def settings(self) -> dict[str, Any]:
        return {"biology.natural_mortality": self.m, "biology.natural_mortality_sd": self.sd}


def pauly(linf_cm: float, k: float, celsius: float) -> float:
    """`linf_cm` is a total length."""
    return float(10 ** (-0.0066 - 0.279 * np.log10(linf_cm) + 0.6543 * np.log10(k) + 0.4634 * np.log10(celsius)))


def gislason(length_cm: Array, linf_cm: float, k: float) -> Array:
    return np.exp(0.55) * length_cm**-1.61 * linf_cm**1.44 * k


def by_age(max_age: float) -> dict[str, Estimate]:
    return {
        "hamel_cope_age": Estimate("M from maximum age", 5.40 / max_age, _AGE_SD),
        "then_age": Estimate("Then's M from age", 4.899 * max_age**-0.916, _AGE_SD),
    }


def by_growth(k: float, linf_cm: float | None) -> dict[str, Estimate]:
    found = {"hamel_cope_growth": Estimate("M from growth", 1.55 * k, _GROWTH_SD)}
    if linf_cm is not None:
        found["then_growth"] = Estimate("Then's M from growth", 4.118 * k**0.73 * linf_cm**-0.33, _GROWTH_SD)
    return found


def compute(
    max_age: float | None,
    linf: float | None,
    k: float | None,
    temperature: float | None,
    weight_a: float | None,
    weight_b: float,
    length_unit: str,
    length_ratio: float,
    length_offset: float,
) -> Result:
    total = None if linf is None else (linf + length_offset) / length_ratio / (10 if length_unit == "mm" else 1)
    if total is not None and total <= 0:
        raise InputError("The offset leaves no positive total length. Correct it.")
    found: dict[str, Estimate] = {}
    notes = ["The rules rest on much the same data, so their agreement does not narrow the range."]
    warnings, layers = [], []
    lengths = np.linspace(0.15, 1, 60) * (linf or 1)
    if temperature is not None:
        if total is None or k is None:
            raise InputError("Pauly's M needs the asymptotic length (--linf) and the growth rate (--k). Give both.")
        found["pauly"] = Estimate("Pauly's M", pauly(total, k, temperature), _GROWTH_SD)
    if weight_a is not None:
        if linf is None:
            raise InputError("Lorenzen's M needs the asymptotic length (--linf). Give it.")
        adult = float(lorenzen(np.array(weight_a * (_ADULT * linf) ** weight_b)))
        found["lorenzen"] = Estimate("Lorenzen's M", adult, np.nan)
        layers.append(Layer("line", "Lorenzen's M", lengths, lorenzen(weight_a * lengths**weight_b)))
        notes.append(f"Lorenzen's M falls with length. The table gives it at {_ADULT * linf:.3g} {length_unit}.")
    if max_age is not None:
        found |= by_age(max_age)
        notes.append("Prefer M from maximum age. A small or heavily fished sample lacks old animals, and overstates M.")
    if k is not None:
        found |= by_growth(k, total)
    if not found:
        raise InputError("Give a maximum age (--max-age) or a growth rate (--k).")
    if total is not None and k is not None:
        shown = np.append(lengths[lengths > _YOUNG * lengths[-1]], _ADULT * lengths[-1])
        *curve, adult = gislason(total * (shown + length_offset) / (lengths[-1] + length_offset), total, k)
        found["gislason"] = Estimate("Gislason's M", adult, np.nan)
        layers.append(Layer("line", "Gislason's M", shown[:-1], curve))
        notes.append(f"Gislason's M falls with length. The table gives it at {_ADULT * lengths[-1]:.3g} {length_unit}.")
        notes.append(f"Pauly's, Then's and Gislason's rules take linf as {total:.3g} cm in total length.")
        if total < _SMALL_CM:
            message = "This is a very small animal. If you measure a shell or carapace, give its ratio to total length."
            warnings.append(Notice("length_setting", message))
        if total > _LARGE_CM:
            warnings.append(Notice("length_setting", "This is a very large animal. If linf is in mm, say so."))
    level = [one for one in found.values() if np.isfinite(one.sd)]
    carries = {one.label: one.settings for one in sorted(level, key=lambda one: one.sd)}
    if weight_a is not None:
        weights = {"biology.weight_a": weight_a, "biology.weight_b": weight_b}
        carries["Lorenzen's M"] = {"biology.natural_mortality": "lorenzen", **weights}
    if linf is not None and "gislason" in found:
        power = {"m": float(f"{found['gislason'].m:.4g}"), "length": float(f"{_ADULT * linf:.4g}"), "power": -1.61}
        carries["Gislason's M"] = {"biology.natural_mortality": power}
    layers += [Layer("line", one.label, lengths[[0, -1]], [one.m] * 2) for one in level]
    axis = titled("Length", length_unit) if linf else "Length, as a share of linf"
    table = pd.DataFrame([(name, one.m) for name, one in found.items()], columns=["method", "m"])
    notes = [*(one.sentence for one in level), *notes]
    preferred = min(level, key=lambda one: one.sd, default=None)
    headline = preferred.sentence if preferred else f"Lorenzen's M is {found['lorenzen'].m:.2f} for an adult."
    plot = Plot("Natural mortality", axis, "M (per year)", layers)
    return Result(table, [plot], notes, warnings, carries, length_unit, headline)


TOOL = Tool(
    name="mortality",
    title="Natural mortality",
    purpose="Estimates M and its doubt from maximum age, growth, temperature or weight.",
    assumes="The stock dies like the typical fish of its age, size and growth.",
    compute=compute,
    options=(
        Option("max_age", "Maximum age", "In years. The best guide to M.", low=0.2, high=500),
        replace(LINF, required=False),
        replace(K, required=False),
        Option("temperature", "Temperature", "The yearly mean in °C, for Pauly's M.", low=0.5, high=35),
        Option(
            "weight_a", "Weight: a", "Grams = a × length^b, for Lorenzen's M.", low=1e-12, setting="biology.weight_a"
        ),
        Option("weight_b", "Weight: b", "Near 3.", 3.0, 1, 5, setting="biology.weight_b"),
        Option("length_unit", "Lengths are in", "", "cm", choices={"cm": "cm", "mm": "mm"}, setting="data.length_unit"),
        Option("length_ratio", "Length ratio", "Total length = (length + offset) / ratio.", 1.0, high=2),
        Option("length_offset", "Length offset", "0 if you measure total length.", 0.0, -1e3, 1e3),
    ),
    example=Example(
        "Húnaflói shrimp by carapace length, from Nguyen Lam Anh, who gives no temperature.",
        options={
            **{"linf": 24.9, "k": 0.29, "temperature": 6, "weight_a": 0.000933, "weight_b": 2.875},
            **{"length_unit": "mm", "length_ratio": 0.201, "length_offset": 1.05},
        },
    ),
)
