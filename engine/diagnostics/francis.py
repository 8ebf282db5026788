"""The weight that the lengths deserve, from how well their yearly means are fitted (Francis's method)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.autodiff import Array
from engine.diagnostics.refits import Refitter, failures, stacked
from engine.diagnostics.residuals import mean_lengths
from engine.messages import all_of, in_sentence
from engine.models import LengthSample
from engine.runs import Finding
from engine.stock import changed

_ROUNDS = 4
_SETTLED = 0.05
_SIZES = (1.0, 2000.0)  # a nearly exact fit would otherwise ask for more weight without end


def francis_sizes(fitted: pd.DataFrame, sizes: Mapping[str, Array | float]) -> dict[str, float]:
    """The usual sample sizes at which the standardised residuals of mean length would have a variance of 1."""
    variances = mean_lengths(fitted, sizes).groupby("source")["residual"].var().fillna(1.0)
    return {source: float(np.median(size)) / max(float(variances[source]), 1e-12) for source, size in sizes.items()}


def _within_reason(size: float, source: LengthSample) -> float:
    """No sample is worth more than the animals that were measured."""
    most = np.median(source.sample.effective_sizes(_SIZES[1]))
    return float(f"{min(max(size, _SIZES[0]), most):.3g}")


def francis(refitter: Refitter) -> Finding:
    sources = {source.name: source for source in refitter.weighted_lengths}
    given = sizes = {name: float(f"{np.median(source.sizes):.3g}") for name, source in sources.items()}
    latest, lost = refitter.base, []
    if not given:
        return Finding("francis", "skipped", None, "This fit weights no lengths by a sample size.")

    def changes(sizes: Mapping[str, float]) -> dict[str, float]:
        return {str(source.weight_key): sizes[name] for name, source in sources.items()}

    def listed(sizes: Mapping[str, float]) -> str:
        return all_of(f"{size:g}" for size in sizes.values())

    for _ in range(_ROUNDS):
        found = francis_sizes(
            latest.fitted, {name: sources[name].sample.effective_sizes(sizes[name]) for name in sizes}
        )
        wanted = {name: _within_reason(size, sources[name]) for name, size in found.items()}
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
    names = all_of(in_sentence(refitter.model.labels[source]) for source in sizes)
    message = (
        f"The {names} are worth about {listed(sizes)} animals a year, against the {listed(given)} assumed. With that "
        f"weight, the last year's spawning biomass is {ratio:.2f} times the run's.{failures(lost, 1)}"
    )
    table = stacked([refitter.base, latest], "label", [f"Assumed: {listed(given)}", f"Francis: {listed(sizes)}"])
    settings = changed(refitter.run.settings, changes(sizes)) if sizes != given else None
    return Finding("francis", "done", next(iter(sizes.values())), message, tables={"francis": table}, settings=settings)
