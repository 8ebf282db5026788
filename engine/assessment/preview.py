"""What the sliders predict, without a fit."""

import numpy as np
import pandas as pd

from engine.assessment.preparation import Prepared
from engine.models import Control, Previewable, Slider


class Preview:
    """What the start values predict. Each table is made when it is asked for, so that one can be shown early."""

    def __init__(self, prepared: Prepared) -> None:
        self._model: Previewable = prepared.model
        self._values = self._model.parameters.by_block(self._model.parameters.start)

    @np.errstate(all="ignore")
    def fitted(self) -> pd.DataFrame:
        return self._model.fitted(self._values)

    @np.errstate(all="ignore")
    def curves(self) -> pd.DataFrame:
        return self._model.curves(self._values)


def start_keys(controls: list[Control]) -> dict[str, str]:
    """For each slider, the setting that would hide its movement: a start value copied from a run."""
    return {
        control.key: f"parameters.{control.parameter}.start"
        for control in controls
        if isinstance(control, Slider) and control.parameter
    }
