"""The objective with one quantity held at a range of values, by data component."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.diagnostics.refits import Refit, Refitter, failed, failures
from engine.messages import InputError, significant, suggest
from engine.runs import Finding

RISE = 1.92  # half the 95% point of chi-square with one degree of freedom
_STEPS = np.array([-3.5, -2.5, -1.5, -0.75, 0.75, 1.5, 2.5, 3.5])  # standard errors


def profile_table(refitter: Refitter, centre: float, held: Sequence[float], refits: Sequence[Refit]) -> pd.DataFrame:
    """`value`, `mean_ssb`, `total` and each source's rise above the run. `other` is the penalties and priors."""
    base, rows = refitter.base, []
    for value, result in [(centre, base), *zip(held, refits, strict=True)]:
        if not result.failure:
            total = result.objective - base.objective
            rises = {name: result.parts[name] - base.parts[name] for name in refitter.model.data_terms}
            rows.append(
                {
                    "value": value,
                    "mean_ssb": result.mean_ssb,
                    "total": total,
                    **rises,
                    "other": total - sum(rises.values()),
                }
            )
    return pd.DataFrame(rows).sort_values("value", ignore_index=True)


def profile_interval(table: pd.DataFrame) -> tuple[float, float]:
    """Where the rise last crosses RISE on each side; 0 or infinity if it does not within the table."""
    logs, heights = np.log(table["value"].to_numpy()), np.sqrt((table["total"] - table["total"].min()).to_numpy())
    inside = np.flatnonzero(heights <= np.sqrt(RISE))

    def crossing(within: int, beyond: int) -> float:
        # The root of the rise is a straight line wherever the profile is a parabola.
        return float(np.exp(np.interp(np.sqrt(RISE), heights[[within, beyond]], logs[[within, beyond]])))

    first, last = inside[0], inside[-1]
    return crossing(first, first - 1) if first else 0.0, crossing(last, last + 1) if last + 1 < len(logs) else np.inf


def describe(low: float, high: float, table: pd.DataFrame) -> str:
    ends = table["value"].iloc[[0, -1]].map(significant).tolist()
    lower = significant(low) if low else f"under {ends[0]}"
    return f"{lower} to {significant(high) if np.isfinite(high) else f'over {ends[1]}'}"


def profile(refitter: Refitter, name: str) -> Finding:
    members = {member.name: member for member in refitter.model.parameters if not member.hidden and member.start}
    if name not in members:
        raise InputError(f'There is no parameter "{name}" to profile. {suggest(name, members)}')
    member, estimate = members[name], refitter.estimates[name]
    error = refitter.run.parameters.set_index("name")["log_sd"].fillna(0.2)[name]
    held = np.unique(np.clip(estimate * np.exp(_STEPS * min(error, 0.6)), member.lower, member.upper))
    held = held[~np.isclose(held, estimate, rtol=1e-6, atol=0)]
    refits = refitter.refit_all([refitter.trial(f"at {value:.3g}", held={name: value}) for value in held])
    table = profile_table(refitter, estimate, list(held), refits)
    low, high = profile_interval(table)
    message = (
        f"The profile's 95% interval for {member.title} is {describe(low, high, table)} {member.unit}".strip() + "."
    )
    if table["total"].min() < -0.01:
        lowest = table["value"].iloc[int(table["total"].argmin())]
        message += f" The objective is lowest at {significant(lowest)}, not at the run's value."
    return Finding(
        "profile",
        "done",
        None,
        message + failures(failed(refits), len(refits)),
        tables={"profile": table.assign(name=name)},
    )
