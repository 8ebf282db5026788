"""Do the data sources disagree? Each is made to dominate in turn, and each is left out (ICES 2005)."""

import pandas as pd

from engine.diagnostics.refits import Refitter, failed, failures
from engine.messages import in_sentence
from engine.runs import Finding

_BOOST = 100.0  # ten times the precision: enough to dominate, while the penalties still keep a real stock
_FLOOR = 0.5  # one standardised residual: a source that can be fitted exactly must not divide by zero


def conflict(refitter: Refitter) -> Finding:
    sources, labels, base = refitter.model.data_terms, refitter.model.labels, refitter.base
    # An estimated variance would simply undo the change of weight.
    held = {member.name: refitter.estimates[member.name] for member in refitter.model.parameters if member.variance}
    trials = [
        refitter.trial(f"{word} {in_sentence(labels[source])}", weights={source: weight}, held=held)
        for word, weight in (("Favouring", _BOOST), ("Without", 0.0))
        for source in sources
    ]
    refits = refitter.refit_all(trials)
    done = [base, *(result for result in refits if not result.failure)]
    misfits = pd.DataFrame([(r.fitted["residual"] ** 2 / 2).groupby(r.fitted["source"]).sum() for r in done])
    ratios = misfits[sources].clip(lower=_FLOOR) / misfits[sources].min().clip(lower=_FLOOR)
    table = pd.DataFrame(
        {
            "label": result.label,
            "final_ssb": result.summary["ssb"].iloc[-1] / base.summary["ssb"].iloc[-1],
            "mean_recruits": result.summary["recruits"].mean() / base.summary["recruits"].mean(),
            **ratios.iloc[place].to_dict(),
        }
        for place, result in enumerate(done)
    )
    worst = table.iloc[int(pd.concat([table["final_ssb"], 1 / table["final_ssb"]], axis=1).max(axis=1).argmax())]
    message = (
        f'"{worst["label"]}" moves the last year\'s spawning biomass most, to {worst["final_ssb"]:.2f} times the '
        f"run's. A large ratio under a source means that it fits far worse than it could."
        + failures(failed(refits), len(refits))
    )
    return Finding("conflict", "done", float(worst["final_ssb"]), message, tables={"conflict": table})
