"""Stock assessment from survey lengths and landings.

The names in `__all__` are the public interface; the modules behind them are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.version import __version__

if TYPE_CHECKING:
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

# Each is imported when it is first used, so that a command waits only for what it needs.
_HOMES = {
    "advice": ("Advice", "AdviceOptions", "advise"),
    "assessment": ("Progress", "fit"),
    "diagnostics": ("check",),
    "examples": ("load_example",),
    "inputs": (
        *("ReadOptions", "read_catch", "read_catch_lengths", "read_data"),
        *("read_indices", "read_settings", "read_survey"),
    ),
    "messages": ("InputError",),
    "runs": ("Finding", "Run", "load_run"),
    "stock": ("Data", "Settings"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in (home, *names):
                package = import_module(f"engine.{home}")
                return package if name == home else getattr(package, name)
        raise AttributeError(f"module 'engine' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
