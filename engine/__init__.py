"""Stock assessment from survey lengths and landings.

The names in `__all__` are the public interface; the modules behind them are internal.
"""

from engine.advice.adviser import Advice, advise
from engine.advice.options import AdviceOptions
from engine.assessment import Progress, fit
from engine.diagnostics.checklist import check
from engine.diagnostics.finding import Finding
from engine.examples import load_example
from engine.inputs.data import Data, read_data
from engine.inputs.files import read_catch, read_catch_lengths, read_survey
from engine.inputs.reading import ReadOptions
from engine.inputs.settings import Settings
from engine.inputs.settings_file import read_settings
from engine.messages import InputError
from engine.run import Run, load_run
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
    "read_settings",
    "read_survey",
]
