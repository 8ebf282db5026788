"""Exact derivatives: arrays that record how they were computed, and the passes over that record."""

from engine.autodiff.arrays import (
    Array,
    Bend,
    Link,
    Quantity,
    Traced,
    concatenate,
    elementwise,
    exp,
    expit,
    exprel,
    log,
    mapped,
    matmul,
    mean_excess,
    mixed,
    normal_cdf,
    positive_part,
    softplus,
    sqrt,
    times,
    traced,
    without_bends,
)
from engine.autodiff.last_result import LastResult
from engine.autodiff.sweeps import curvature, gradient, jacobian
