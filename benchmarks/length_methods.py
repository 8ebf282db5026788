"""ELEFAN and LBSPR on simulated samples: how far they err, and how often their limits hold the truth."""

import numpy as np
import pandas as pd

from benchmarks.tool_examples import catch_lengths, monthly_lengths
from engine.inputs import File
from engine.toolbox import Result, Value, find_tool, read_for_tool, use_tool


def _use(name: str, table: pd.DataFrame, **options: Value) -> Result:
    tool, file = find_tool(name), File("table.csv", table.to_csv(index=False).encode())
    return use_tool(tool, read_for_tool(tool, [file], options), options)


def elefan(stocks: int = 20) -> None:
    rng, rows = np.random.default_rng(1), []
    for seed, k in enumerate(np.geomspace(0.2, 1.5, stocks)):
        linf = 30 * k**-0.6 * rng.lognormal(0, 0.2)
        result = _use("elefan", monthly_lengths(linf, k, rng.uniform(0, 0.8), seed))
        found = result.table.set_index("parameter")
        ratios, own = found["estimate"][["linf", "k"]] / [linf, k], found.loc["k"]
        rows.append((k, *ratios, own["lo"] <= k <= own["hi"], bool(result.warnings)))
    table = pd.DataFrame(rows, columns=["true k", "linf ratio", "k ratio", "k held", "warned"])
    print(table.round(2).to_string(index=False))
    errors = np.expm1(table[["linf ratio", "k ratio"]].map(np.log).abs().median())
    print(f"elefan: median errors {errors.iloc[0]:.0%} in linf and {errors.iloc[1]:.0%} in k;", end=" ")
    print(f"the limits hold k in {table['k held'].sum()} of {stocks}")


def lbspr(stocks: int = 200) -> None:
    """The user's linf and M/K are wrong by the default doubts."""
    rng, held, errors = np.random.default_rng(1), [], []
    for f in rng.uniform(0.05, 0.9, stocks):
        shares, truth = catch_lengths(0.3 + f)
        sample = pd.DataFrame({"length": 2 * np.arange(shares.size), "number": rng.multinomial(200, shares)})
        given = {"linf": 60 * rng.lognormal(0, 0.05), "m_over_k": 1.5 * rng.lognormal(0, 0.2)}
        found = _use("lbspr", sample, maturity_l50=30, maturity_l95=35, **given).table.iloc[0]
        held.append(found["spr_lo"] <= truth <= found["spr_hi"])
        errors.append(abs(np.log(found["spr"] / truth)))
    print(f"lbspr: median error {np.expm1(np.median(errors)):.0%}; the intervals hold SPR in {np.mean(held):.0%}")


if __name__ == "__main__":
    lbspr()
    elefan()
