"""The options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

DataDir = Annotated[
    Path | None, typer.Option(envvar="LENGTHWISE_DATA_DIR", help="Where stocks and runs are kept.", show_default=False)
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")]
NoChecks = Annotated[
    bool, typer.Option("--no-checks", envvar="LENGTHWISE_NO_CHECKS", help="Check a fit only when asked to.")
]
Workers = Annotated[int | None, typer.Option(min=1, max=60, help="Fits at once. Default: the cores, up to 4.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to send the work to.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
Species = Annotated[str | None, typer.Option("--species", "--stock", help="Its code or name, if a file has several.")]
Quarter = Annotated[int | None, typer.Option(help="The quarter, if the survey has several.")]
Area = Annotated[
    float | None, typer.Option(help="The stock's area in km2: sums DATRAS hauls and gives the swept fraction.")
]
