"""First guesses at the settings, from the lengths and rules of thumb. The user must review them."""

from collections.abc import Collection

from engine.messages import Notice
from engine.stock.data import Data
from engine.stock.length_classes import length_table
from engine.stock.settings import Settings
from engine.stock.settings_keys import validated

# The guesses that the data cannot check, and on which the stock's size depends most.
TO_REVIEW = {
    "biology.linf": "asymptotic length",
    "biology.k": "growth rate",
    "biology.natural_mortality": "natural mortality",
    "biology.weight_a": "weight at length",
    "biology.maturity_l50": "maturity",
    "fishery.selectivity_l50": "fishery L50",
}
_TYPICAL_LINF = 50.0  # cm, for data with no lengths at all


def unreviewed(keys: Collection[str]) -> list[Notice]:
    """The warning for a fit in which these keys still hold a proposal."""
    names = [name for key, name in TO_REVIEW.items() if key in keys]
    message = (
        f"These are still rules of thumb for a typical fish, not values for your stock: {', '.join(names)}. "
        "The stock's size depends on them. Enter your own on the Model page."
    )
    return [Notice("unreviewed", message, tuple(key for key in TO_REVIEW if key in keys))] if names else []


def unreviewed_keys(warnings: Collection[Notice]) -> list[str]:
    """The reverse of `unreviewed`."""
    said = " ".join(notice.message for notice in warnings if notice.code == "unreviewed")
    return [key for key, name in TO_REVIEW.items() if name in said]


def usual_m(k: float) -> float:
    """Jensen's (1996) ratio."""
    return float(f"{1.5 * k:.2g}")


def propose(data: Data, unit: str = "cm", label: str = "lower") -> Settings:
    """Settings for a typical fish of the measured size. A unit that the file states overrides `unit`."""
    stated, labels = data.length_unit, {name: data.stated_label(name) for name in data.surveys}
    tables = data.surveys
    if not tables:
        stated, labels = data.catch_length_unit, {"": "lower" if data.catch_lower_edges else data.catch_label}
        tables = {} if data.catch_lengths is None else {"": data.catch_lengths}
    if len(set(labels.values())) == 1:
        label = next(iter(labels.values())) or label
    unit = stated or unit
    cm = 1.0 if unit == "cm" else 0.1
    largest = [length_table(rows, labels[name] or label).quantile(0.998) for name, rows in tables.items()]
    linf = max(*largest, 1.0) if largest else _TYPICAL_LINF / cm
    k = min(max(0.25 * (linf * cm / 55) ** -0.6, 0.05), 0.6)  # larger species grow more slowly
    l50 = 0.5 * linf

    def rounded(value: float) -> float:
        return float(f"{value:.3g}" if value >= 100 else f"{value:.2g}")

    return validated(
        {
            "data": {"length_unit": unit, "length_label": label},
            "biology": {
                "linf": rounded(linf),
                "k": rounded(k),
                "weight_a": rounded(0.01 * cm**3),
                "weight_b": 3.0,
                "natural_mortality": usual_m(k),
                "maturity_l50": rounded(0.6 * linf),
            },
            "fishery": {
                "selectivity_l50": rounded(l50),
                "minimum_landing_size": rounded(1.1 * l50),
                "fbar_lengths": [rounded(l50), rounded(0.8 * linf)],
            },
        }
    )
