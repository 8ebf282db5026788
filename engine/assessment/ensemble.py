"""The fit of an ensemble: each member is fitted by itself, and their runs become one."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.assessment import ensemble_wording, fit_warnings
from engine.assessment.combination import Candidate, Tuning, combine, member_weights, survey_ssb
from engine.assessment.intervals import BY_CATCHABILITY, summary_table
from engine.assessment.preparation import Prepared, prepare_pruned
from engine.assessment.progress import Progress, do_all
from engine.assessment.single import fit_prepared, mean_range
from engine.messages import InputError
from engine.models import MEMBERS, members_for
from engine.runs import Run, size_grade
from engine.stock import Data, Settings


@dataclass(frozen=True)
class _Task:
    data: Data
    settings: Settings


def _fit_member(task: _Task, alive: Callable[[], None] = lambda: None) -> Candidate | str:
    """The member, or why it could not be fitted."""
    try:
        prepared = prepare_pruned(task.data, task.settings)[0]
        fitted = fit_prepared(prepared, lambda _: alive())
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        return str(error)
    return Candidate(fitted.run, fitted.errors, prepared.model.observed.ignored_share, fitted.conflict)


def fit_members(
    prepared: Prepared, tell: Callable[[Progress], None], executor: Executor | None
) -> dict[str, Candidate | str]:
    data, settings = prepared.data, prepared.settings
    members = members_for(settings)
    # The last members take longest, so they start first and the others fill in around them.
    tasks = [_Task(data, member.settings(data, settings)) for member in reversed(members.values())]

    def report(done: int) -> None:
        tell(Progress(done / len(tasks), f"Fitting {len(tasks)} models: {done} done"))

    return dict(zip(members, reversed(do_all(_fit_member, tasks, executor, report)), strict=True))


def fit_ensemble(prepared: Prepared, tell: Callable[[Progress], None], executor: Executor | None) -> Run:
    began = time.perf_counter()
    run = as_one_run(prepared, fit_members(prepared, tell, executor), Tuning())
    return replace(run, seconds=time.perf_counter() - began)


def as_one_run(prepared: Prepared, outcomes: dict[str, Candidate | str], tuning: Tuning) -> Run:
    """Members that failed are left out. If none converged, neither has the ensemble."""
    fitted = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Candidate)}
    if not fitted:
        raise InputError(f"No member of the ensemble could be fitted. {next(iter(outcomes.values()))}")
    used = {name: member for name, member in fitted.items() if member.run.converged} or fitted
    members, runs = list(used.values()), {name: member.run for name, member in used.items()}
    observed, settings = prepared.model.observed, prepared.settings

    weights = member_weights(members, tuning)
    tuning = replace(tuning, size_error=tuning.size_error * BY_CATCHABILITY[prepared.model.catchability_basis])
    if len({run.settings.model for run in runs.values()}) == 1:  # variants of one model share all its errors
        size, trend = weights @ [(run.model_doubt.size, run.model_doubt.trend) for run in runs.values()]
        tuning = replace(tuning, size_error=max(tuning.size_error, size), trend_error=float(trend))
    first_year = max(observed.years[observed.sampled_years][0], *(run.summary["year"].min() for run in runs.values()))
    combined = combine(members, weights, survey_ssb(observed, settings), first_year, tuning)
    by_name = dict(zip(used, weights.tolist(), strict=True))
    leader = max(by_name, key=by_name.__getitem__)
    mean_ssb = float(combined.series["ssb"].mean())
    summary = summary_table(combined.years, combined.series, combined.log_sds)
    warnings = [
        *ensemble_wording.left_out({name: outcome for name, outcome in outcomes.items() if name not in used}),
        *ensemble_wording.unable(settings),
        *fit_warnings.scale(summary, combined.size_sd, prepared.model),
        *ensemble_wording.shared_warnings(runs, by_name),
    ]
    tables = [
        run.summary.assign(member=name, label=MEMBERS[name].label, weight=by_name[name]) for name, run in runs.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    return replace(
        runs[leader],
        data=prepared.data,
        settings=settings,
        max_gradient=max(run.max_gradient for run in runs.values()),
        aic=None,
        summary=summary,
        mean_ssb_range=mean_range(mean_ssb, combined.size_sd),
        model_doubt=combined.doubt,
        size_grade=size_grade(combined.size_sd),
        warnings=tuple(warnings),
        assumptions=tuple(ensemble_wording.assumptions(runs, by_name)),
        members=table[list(dict.fromkeys(["member", "label", "weight", *table.columns]))],
        member_runs=runs,
        members_note=ensemble_wording.why_members_differ(used, combined.years),
    )
