"""A header that names the point of a class does what the option does, in every tool and layout."""

import numpy as np
import pandas as pd
import pytest

LENGTHS = np.arange(13.0, 56, 2)
CATCH = pd.DataFrame({"length": LENGTHS, "number": 1e4 * (1 - LENGTHS / 60) ** 2 / (1 + np.exp(20 - LENGTHS))})
GROWTH = {"linf": 60, "k": 0.2}
TOOLS = {
    "catch-curve": GROWTH,
    "length-indicators": {"linf": 60, "maturity_l50": 30},
    "length-vpa": GROWTH | {"m": 0.3},
    "lengths-to-ages": GROWTH,
}


@pytest.mark.parametrize("with_year", [False, True])
@pytest.mark.parametrize(("header", "label"), [("length (midpoint)", "mid"), ("upper length", "upper")])
@pytest.mark.parametrize("tool", TOOLS)
def test_the_header_says_which_point_of_its_class_a_length_is(use, tool, header, label, with_year):
    table = CATCH.assign(year=2020) if with_year else CATCH
    headed = use(tool, table.rename(columns={"length": header}), **TOOLS[tool]).table
    pd.testing.assert_frame_equal(headed, use(tool, table, **TOOLS[tool], length_label=label).table)
    assert not headed.equals(use(tool, table, **TOOLS[tool], length_label="lower").table)
