"""The weight that the lengths deserve, from how well their yearly means are fitted (Francis's method)."""

import pandas as pd

from engine.diagnostics.finding import Finding, failures
from engine.diagnostics.refits import Bench, stacked
from engine.diagnostics.residuals import mean_lengths
from engine.inputs.settings_file import changed

_ROUNDS = 4
_SETTLED = 0.05
_SIZES = (1.0, 2000.0)  # a nearly exact fit would otherwise ask for more weight without end


def francis_size(fitted: pd.DataFrame, sample_size: float) -> float:
    """The sample size at which the standardised residuals of mean length would have a variance of 1."""
    return sample_size / max(float(mean_lengths(fitted, sample_size)["residual"].var()), 1e-12)


def francis(bench: Bench) -> Finding:
    given = size = bench.settings.weights.sample_size
    latest, lost = bench.base, []
    if bench.model.least_squares_unit or latest.fitted["length"].isna().all():
        return Finding("francis", "skipped", None, "This fit gives no weight to a sample of lengths.")
    for _ in range(_ROUNDS):
        wanted = float(f"{min(max(francis_size(latest.fitted, size), _SIZES[0]), _SIZES[1]):.3g}")
        if abs(wanted / size - 1) < _SETTLED:
            break
        trial = bench.trial(f"sample size {wanted:g}", {"weights.sample_size": wanted}, start=latest.estimates)
        (result,) = bench.refit_all([trial])
        if result.failure:
            lost.append(result.failure)
            break
        latest, size = result, wanted
    ratio = latest.summary["ssb"].iloc[-1] / bench.base.summary["ssb"].iloc[-1]
    message = (
        f"The lengths are worth about {size:g} animals a year, against the {given:g} assumed. With that weight, the "
        f"last year's spawning biomass is {ratio:.2f} times the run's.{failures(lost, 1)}"
    )
    table = stacked([bench.base, latest], "label", [f"Assumed: {given:g}", f"Francis: {size:g}"])
    settings = changed(bench.run.settings, {"weights.sample_size": size}) if size != given else None
    return Finding("francis", "done", size, message, tables={"francis": table}, settings=settings)
