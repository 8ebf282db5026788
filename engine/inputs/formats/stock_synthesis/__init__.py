"""Stock Synthesis 3.30 and 3.24.

`data_file` and `control_file` read the files into the records of `parsed`, which keep every fleet. `survey`, `fishery`
and `biology` reduce those to one survey, one fleet and one sex, and `importing` writes the tables and the settings.
"""

from engine.inputs.formats.stock_synthesis.importing import Imported, import_stock_synthesis, read_stock_synthesis
from engine.inputs.formats.stock_synthesis.recognition import is_stock_synthesis
