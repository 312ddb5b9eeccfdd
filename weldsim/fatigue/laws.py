"""The constants of the growth laws. Their equations are in rates.py."""

from math import cos, inf, pi
from typing import NamedTuple

import numpy as np

from weldsim.core.arrays import Array

WALKER, FORMAN, CLOSURE, NASGRO, TABLE, TWO_STAGE = range(6)

Opening = tuple[float, float, float, float]  # A0 to A3 of a crack opening function


class Stages(NamedTuple):
    """The two Paris lines of a two-stage law. Stage A is the steeper, and the slower of the two holds."""

    C_A: float = 0.0
    n_A: float = 0.0
    C_B: float = 0.0
    n_B: float = 0.0


class Law(NamedTuple):
    """The constants of a crack growth law, for da/dN in mm/cycle and K in MPa√mm.

    The defaults make the Paris law, which is Walker's with γ = 1. Every number but `form` must be a float.
    """

    coefficient: float  # C
    exponent: float  # n
    form: int = WALKER
    threshold: float = 0.0  # ΔK_th
    toughness: float = inf  # K_c
    gamma: float = 1.0  # Walker's γ
    p: float = 0.0  # NASGRO's exponent near the threshold
    q: float = 0.0  # and near K_c
    opening: Opening = (0.0, 0.0, 0.0, 0.0)  # K_op / K_max as a cubic in R
    least_opening: float = 0.0  # K_op
    table: Array = np.zeros((0, 0))  # R along the first row, ln da/dN down the first column, and ln ΔK between them
    stages: Stages = Stages()  # of a two-stage law, below `high_ratio`
    high_stages: Stages = Stages()  # and from it up
    high_ratio: float = 0.0
    blend: float = 1.0  # the range of R below `high_ratio` over which the rate goes from one set to the other
    threshold_slope: float = 0.0  # by which ΔK_th rises as R falls from `high_ratio` to 0


def newman_opening(constraint: float, stress_ratio: float) -> Opening:
    """Return A0 to A3 of Newman's crack opening function, for the constraint α and the ratio σ_max / σ_flow."""
    first = (0.825 - 0.34 * constraint + 0.05 * constraint**2) * cos(pi * stress_ratio / 2) ** (1 / constraint)
    linear = (0.415 - 0.071 * constraint) * stress_ratio
    cubic = 2 * first + linear - 1
    return first, linear, 1 - first - linear - cubic, cubic


def two_stage(stages: Stages, high_stages: Stages, threshold: float) -> Law:
    """Return a two-stage law, with its constants at a low R and a high R, and ΔK_th in MPa√mm.

    Its `exponent`, by which steps are sized, is that of its steepest stage.
    """
    return Law(1.0, max(stages.n_A, high_stages.n_A), TWO_STAGE, threshold, stages=stages, high_stages=high_stages)


def tabulated(ratios: Array, rates: Array, ranges: Array, threshold: float = 0.0) -> Law:
    """Return the law that interpolates a table of ΔK.

    Args:
        ratios: The load ratios R, rising.
        rates: da/dN in mm/cycle, rising.
        ranges: ΔK in MPa√mm, of shape (rates, ratios).
        threshold: ΔK_th, in MPa√mm.
    """
    table = np.block([[np.zeros(1), ratios], [np.log(rates)[:, None], np.log(ranges)]])
    return Law(1.0, 1.0, TABLE, threshold, table=table)
