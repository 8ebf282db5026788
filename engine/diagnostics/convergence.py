"""Is the fit at a proper minimum?"""

import numpy as np
import pandas as pd

from engine.diagnostics.refits import Refitter
from engine.fitting import Objective, free_gradient
from engine.runs import Finding, Status

_FAULTS: dict[str, Status] = {"not_converged": "fail", "curvature": "fail", "bound": "warn", "undetermined": "warn"}


def convergence(refitter: Refitter) -> Finding:
    run, objective = refitter.run, Objective(refitter.model, refitter.values, refitter.model.parameters.free)
    slopes = free_gradient(objective, objective.at(objective.start))
    table = pd.DataFrame({"name": [member.name for member in objective.members], "gradient": np.abs(slopes)})
    said = {notice.code: notice for notice in run.warnings}
    for code, status in _FAULTS.items():
        if code in said:
            message, _, next_step = said[code].message.partition(". ")
            tables, keys = {"gradients": table}, said[code].keys
            return Finding("convergence", status, run.max_gradient, f"{message}.", next_step, tables, keys=keys)
    message = "The search ended at a minimum, with every parameter determined and inside its bounds."
    return Finding("convergence", "pass", run.max_gradient, message, tables={"gradients": table})
