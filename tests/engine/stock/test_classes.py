import numpy as np
import pandas as pd
import pytest

from engine.stock.length_classes import length_table


def table(lengths, numbers=None, label="lower"):
    return length_table(pd.DataFrame({"year": 2000, "length": lengths, "number": numbers or 100}), label)


@pytest.mark.parametrize(
    ("label", "lengths"),
    [
        ("lower", [6, 8, 10, 12, 15, 18]),
        ("mid", [7, 9, 11, 13.5, 16.5, 19.5]),
        ("upper", [8, 10, 12, 15, 18, 21]),
    ],
)
def test_edges_of_unequal_classes(label, lengths):
    np.testing.assert_allclose(table(lengths, label=label).edges, [6, 8, 10, 12, 15, 18, 21])


def test_a_gap_among_scarce_animals_is_empty_classes():
    found = table([10, 11, 12, 13, 16], [500, 500, 500, 1, 1])
    assert found.numbers.tolist() == [[500, 500, 500, 1, 0, 0, 1]]


def test_a_gap_among_many_animals_is_a_wider_class():
    assert table([10, 11, 12, 13, 15, 20]).edges.tolist() == [10, 11, 12, 13, 15, 20, 25]


def test_quantiles_interpolate_within_a_class():
    assert table([10, 12], [1, 3]).quantile(0.625) == 13
