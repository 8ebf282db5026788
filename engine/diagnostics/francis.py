"""The weight that the lengths deserve, from how well their yearly means are fitted (Francis's method)."""

from collections.abc import Mapping, Sequence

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


def _usual_size(sources: Sequence[LengthSample], given: float) -> float:
    return float(np.median(np.concatenate([source.sample.effective_sizes(given) for source in sources])))


def _deserved(fitted: pd.DataFrame, sources: Sequence[LengthSample], given: float) -> float:
    """For sources with one weight. No sample is worth more than the animals that were measured."""
    sizes = {source.name: source.sizes_at(given) for source in sources}
    variances = [np.median(sizes[name]) / size for name, size in francis_sizes(fitted, sizes).items()]
    size = _usual_size(sources, given) / np.average(variances, weights=[own.size for own in sizes.values()])
    return float(f"{min(max(size, _SIZES[0]), _usual_size(sources, _SIZES[1])):.3g}")


def francis(refitter: Refitter) -> Finding:
    # The lengths of several areas, or of both sexes, have one weight between them.
    sources: dict[str, list[LengthSample]] = {}
    for source in refitter.weighted_lengths:
        sources.setdefault(str(source.weight_key), []).append(source)
    given = sizes = {key: float(f"{_usual_size(own, own[0].sample.size):.3g}") for key, own in sources.items()}
    latest, lost = refitter.base, []
    if not given:
        return Finding("francis", "skipped", None, "This fit weights no lengths by a sample size.")

    def listed(sizes: Mapping[str, float]) -> str:
        return all_of(f"{size:g}" for size in sizes.values())

    for _ in range(_ROUNDS):
        wanted = {key: _deserved(latest.fitted, own, sizes[key]) for key, own in sources.items()}
        if all(abs(wanted[source] / size - 1) < _SETTLED for source, size in sizes.items()):
            break
        (result,) = refitter.refit_all(
            [refitter.trial(f"sample size {listed(wanted)}", wanted, start=latest.estimates)]
        )
        if result.failure:
            lost.append(result.failure)
            break
        latest, sizes = result, wanted
    ratio = latest.summary["ssb"].iloc[-1] / refitter.base.summary["ssb"].iloc[-1]
    names = all_of(in_sentence(refitter.model.labels[source.name]) for own in sources.values() for source in own)
    message = (
        f"The {names} are worth about {listed(sizes)} animals a year, against the {listed(given)} assumed. With that "
        f"weight, the last year's spawning biomass is {ratio:.2f} times the run's.{failures(lost, 1)}"
    )
    table = stacked([refitter.base, latest], "label", [f"Assumed: {listed(given)}", f"Francis: {listed(sizes)}"])
    settings = changed(refitter.run.settings, sizes) if sizes != given else None
    return Finding("francis", "done", next(iter(sizes.values())), message, tables={"francis": table}, settings=settings)
