"""Stock assessment from survey lengths and landings.

The names in `__all__` are the public interface; the modules behind them are internal.
"""

from engine.advice import Advice, AdviceOptions, advise
from engine.assessment import Progress, fit
from engine.diagnostics import check
from engine.examples import load_example
from engine.inputs import (
    ReadOptions,
    read_catch,
    read_catch_lengths,
    read_data,
    read_indices,
    read_settings,
    read_survey,
)
from engine.messages import InputError
from engine.runs import Finding, Run, load_run
from engine.stock import Data, Settings
from engine.version import __version__

__all__ = [
    "Advice",
    "AdviceOptions",
    "Data",
    "Finding",
    "InputError",
    "Progress",
    "ReadOptions",
    "Run",
    "Settings",
    "__version__",
    "advise",
    "check",
    "fit",
    "load_example",
    "load_run",
    "read_catch",
    "read_catch_lengths",
    "read_data",
    "read_indices",
    "read_settings",
    "read_survey",
]
