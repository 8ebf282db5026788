"""The weight that the lengths deserve, from how well their yearly means are fitted (Francis's method)."""

from collections.abc import Mapping

import pandas as pd

from engine.diagnostics.refits import Refitter, failures, stacked
from engine.diagnostics.residuals import mean_lengths
from engine.runs import Finding
from engine.stock import changed

_ROUNDS = 4
_SETTLED = 0.05
_SIZES = (1.0, 2000.0)  # a nearly exact fit would otherwise ask for more weight without end


def francis_sizes(fitted: pd.DataFrame, sizes: Mapping[str, float]) -> dict[str, float]:
    """The sample sizes at which the standardised residuals of mean length would have a variance of 1."""
    variances = mean_lengths(fitted, sizes).groupby("source")["residual"].var().fillna(1.0)
    return {source: size / max(float(variances[source]), 1e-12) for source, size in sizes.items()}


def francis(refitter: Refitter) -> Finding:
    given = sizes = refitter.sample_sizes
    latest, lost = refitter.base, []
    if not given:
        return Finding("francis", "skipped", None, "This fit weights no lengths by a sample size.")

    def changes(sizes: Mapping[str, float]) -> dict[str, float]:
        return {f"weights.{source.weight_key}": sizes[source.name] for source in refitter.weighted_lengths}

    def listed(sizes: Mapping[str, float]) -> str:
        return " and ".join(f"{size:g}" for size in sizes.values())

    for _ in range(_ROUNDS):
        found = francis_sizes(latest.fitted, sizes)
        wanted = {source: float(f"{min(max(size, _SIZES[0]), _SIZES[1]):.3g}") for source, size in found.items()}
        if all(abs(wanted[source] / size - 1) < _SETTLED for source, size in sizes.items()):
            break
        (result,) = refitter.refit_all(
            [refitter.trial(f"sample size {listed(wanted)}", changes(wanted), start=latest.estimates)]
        )
        if result.failure:
            lost.append(result.failure)
            break
        latest, sizes = result, wanted
    ratio = latest.summary["ssb"].iloc[-1] / refitter.base.summary["ssb"].iloc[-1]
    names = " and ".join(refitter.model.labels[source].lower() for source in sizes)
    message = (
        f"The {names} are worth about {listed(sizes)} animals a year, against the {listed(given)} assumed. With that "
        f"weight, the last year's spawning biomass is {ratio:.2f} times the run's.{failures(lost, 1)}"
    )
    table = stacked([refitter.base, latest], "label", [f"Assumed: {listed(given)}", f"Francis: {listed(sizes)}"])
    settings = changed(refitter.run.settings, changes(sizes)) if sizes != given else None
    return Finding("francis", "done", next(iter(sizes.values())), message, tables={"francis": table}, settings=settings)
