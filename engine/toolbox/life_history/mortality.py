"""Natural mortality from growth and temperature (Pauly 1980), and from weight (Lorenzen 1996)."""

from typing import Any

import numpy as np
import pandas as pd

from engine.messages import InputError, Notice
from engine.processes import lorenzen
from engine.toolbox.core.tool import LINF, Example, K, Layer, Option, Plot, Result, Tool, titled

_SMALL_CM = 6.0
_ADULT = 0.7  # of linf


def pauly(linf_cm: float, k: float, celsius: float) -> float:
    """`linf_cm` is a total length."""
    return float(10 ** (-0.0066 - 0.279 * np.log10(linf_cm) + 0.6543 * np.log10(k) + 0.4634 * np.log10(celsius)))


def compute(
    linf: float,
    k: float,
    temperature: float | None,
    weight_a: float | None,
    weight_b: float,
    length_unit: str,
    length_ratio: float,
    length_offset: float,
) -> Result:
    lengths = np.linspace(0.15, 1, 60) * linf
    total = (linf + length_offset) / length_ratio / (10 if length_unit == "mm" else 1)
    if (temperature is None and weight_a is None) or total <= 0:
        raise InputError("Give a temperature for Pauly's M, or weight a for Lorenzen's, and a positive total length.")
    rows = []
    layers = []
    notes = ["Such rules are often out twofold. Fit with each, and compare the runs."]
    carries: dict[str, dict[str, Any]] = {}
    if temperature is not None:
        m = pauly(total, k, temperature)
        rows.append(("pauly", m))
        layers.append(Layer("line", "Pauly", lengths, np.full(lengths.size, m)))
        notes.append(f"Pauly's M takes linf as {total:.3g} cm in total length.")
        carries["Pauly's M"] = {"biology.natural_mortality": m}
    if weight_a is not None:
        rows.append(("lorenzen", float(lorenzen(np.array(weight_a * (_ADULT * linf) ** weight_b)))))
        layers.append(Layer("line", "Lorenzen", lengths, lorenzen(weight_a * lengths**weight_b)))
        notes.append(f"Lorenzen's M falls with length. The table gives it at {_ADULT * linf:.3g} {length_unit}.")
        weights = {"biology.weight_a": weight_a, "biology.weight_b": weight_b}
        carries["Lorenzen's M"] = {"biology.natural_mortality": "lorenzen", **weights}
    message = "This is a very small animal. If you measure a shell or carapace, give its ratio to total length."
    warnings = [Notice("length_setting", message)] if temperature is not None and total < _SMALL_CM else []
    plot = Plot("Natural mortality", titled("Length", length_unit), "M (per year)", layers)
    return Result(pd.DataFrame(rows, columns=["method", "m"]), [plot], notes, warnings, carries, length_unit)


TOOL = Tool(
    name="mortality",
    title="Natural mortality",
    purpose="Estimates M from growth and temperature (Pauly), and from weight (Lorenzen).",
    assumes="The stock dies like the typical fish of its size and growth.",
    compute=compute,
    options=(
        LINF,
        K,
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
