"""Advice on a workspace's saved runs."""

from contextlib import nullcontext, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from app.jobs.cluster import connect
from app.services.workspace import Workspace
from engine import Advice, AdviceOptions, InputError, load_run
from engine.advice import Adviser, StockRules, advice_files, read_options, saved_options, stock_rules
from engine.runs import ADVICE
from engine.stock import check_together, reconcile, unreviewed


@lru_cache(maxsize=6)  # each holds tens of MB, too much to copy in and out of the shared cache
def _adviser(folder: Path, lag: int | None, seed: int, driver: float | None) -> Adviser:
    return Adviser(load_run(folder), lag, seed, driver)


def options_of(space: Workspace, run_id: str) -> AdviceOptions:
    try:
        return saved_options(space.runs.read(run_id, ADVICE))
    except InputError:
        return AdviceOptions()  # the page shows these, and saving them mends the file


def advice_for(space: Workspace, run_id: str, options: AdviceOptions) -> Advice:
    folder = space.runs.folder(space.runs.entry(run_id).id)

    def advise() -> Advice:
        adviser = _adviser(folder, options.lag, options.seed, options.driver)
        with connect(space.scheduler) if space.scheduler and options.trial else nullcontext() as cluster:
            return adviser.advise(options, cluster.executor if cluster else None)

    return space.cached(f"advice {run_id} {options.model_dump_json()}", advise)


def choose(space: Workspace, run_id: str, changes: dict[str, Any]) -> Advice:
    """Give the advice with some options changed, and save it with the run."""
    advice = advice_for(space, run_id, read_options(options_of(space, run_id).model_dump() | changes))
    files = advice_files(space.run(run_id), space.findings(run_id), advice)
    if files[ADVICE] != space.runs.read(run_id, ADVICE):
        space.runs.attach(run_id, lambda: files)
    return advice


def rules_of_stock(space: Workspace, stock_id: str, given: dict[str, Any]) -> StockRules:
    """The ICES rules on a stock's data and settings as they stand, with no run."""
    stock = space.stocks.get(stock_id)
    if stock.settings is None:
        raise InputError("This stock has no data yet. Add them on the Data page.")
    data, settings = reconcile(space.data(stock), stock.settings)
    known = [*unreviewed(stock.proposed), *check_together(data, settings)]
    return stock_rules(data, settings, read_options(given), known)


def report(space: Workspace, run_id: str, name: str) -> bytes:
    """Write the report and the workbook afresh, and return one of them."""
    from app.report.files import report_files  # openpyxl is slow to import

    run, advice = space.run(run_id), advice_for(space, run_id, options_of(space, run_id))
    files = report_files(run, space.runs.entry(run_id).name, advice, partial(space.runs.read, run_id))
    with suppress(InputError, OSError):  # a full workspace or disk must not keep a user from their report
        space.need_room(sum(map(len, files.values())))
        space.runs.attach(run_id, lambda: files)
    return files[name]
