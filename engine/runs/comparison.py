"""What differs between runs."""

from collections.abc import Sequence
from string import ascii_uppercase

from engine.runs.data_tables import DRIVER
from engine.runs.run import Run, input_files, to_csv
from engine.stock import TABLES, Data, Settings, flatten


def differences(runs: Sequence[Run]) -> list[list[str]]:
    """Rows of a name and each run's value: the data and settings that are not the same in all."""
    versions = [run.version for run in runs]
    rows = input_differences([(run.data, run.settings) for run in runs])
    return [*rows, ["Lengthwise version", *versions]] if len(set(versions)) > 1 else rows


def input_differences(inputs: Sequence[tuple[Data, Settings]]) -> list[list[str]]:
    """The same for data and settings that need not have been fitted."""
    rows = []
    files = [input_files(*pair) for pair in inputs]
    for table in (*TABLES, DRIVER):
        contents = [own.get(f"{table}.csv") for own in files]
        if table == DRIVER and None in contents:  # the settings show that one has none
            continue
        versions = list(dict.fromkeys(contents))
        rows.append([f"{table} data", *(f"version {ascii_uppercase[versions.index(own) % 26]}" for own in contents)])
    settings = [flatten(own) for _, own in inputs]
    starts = [sum(key.endswith(".start") for key in own) for own in settings]
    rows.append(["start values", *(f"{count} given" if count else "default" for count in starts)])
    for key in dict.fromkeys(key for own in settings for key in own):
        if key not in ("name", "notes") and not key.endswith(".start"):
            rows.append([key, *(_text(own.get(key, "default")) for own in settings)])
    return [row for row in rows if len(set(row[1:])) > 1]


def aic_differences(runs: Sequence[Run]) -> list[str]:
    """Each run's AIC above the lowest, or why it cannot be compared with the first run's."""

    def observations(run: Run) -> tuple[object, ...]:
        weights, seen = run.settings.weights, run.fitted[["source", "year", "length", "observed"]]
        # The likelihoods of different models leave out different constants.
        return (
            run.settings.model,
            to_csv(seen),
            weights.landings_sd,
            weights.discards_sd,
            weights.survey_sd,
            weights.sample_size,
            weights.catch_sample_size,
        )

    def obstacle(run: Run) -> str:
        if run.member_runs:
            return "none for an ensemble"
        if not run.converged or run.aic is None:
            return "none for least squares" if run.converged else "did not converge"
        return "" if observations(run) == observations(runs[0]) else "other model, data, classes or weights"

    obstacles = [obstacle(run) for run in runs]
    values = [run.aic or 0.0 for run, fault in zip(runs, obstacles, strict=True) if not fault]
    if len(values) < 2:
        return [fault or "nothing to compare with" for fault in obstacles]
    return [fault or f"{(run.aic or 0.0) - min(values):.1f}" for run, fault in zip(runs, obstacles, strict=True)]


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
