"""The growth in one cycle, by each law. Every life, by finite elements or by handbook, comes through here.

A law is given the open part of the range of K, the ratio R, and the peak K. The open part is ΔK for R ≥ 0, and K_max
below. A rate is negated where the cycle is beyond the law's end; its size then serves only to shape a front or a fit.
"""

from math import exp, log

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue import driving
from weldsim.fatigue.compiled import compiled, inlined
from weldsim.fatigue.laws import CLOSURE, FORMAN, NASGRO, TWO_STAGE, WALKER, Law, Stages

_richard = inlined(driving.equivalent)
_with_contact = inlined(driving.with_contact)
_turning_load = inlined(driving.turning_load)
_LEAST_RESERVE = 1e-6  # of 1 − K_max / K_c


@inlined
def equivalent(k_i: float, k_ii: float) -> float:
    """Return Richard's K_eq of one K_I and K_II, with a short cut for pure mode I."""
    return _richard(k_i, k_ii) if k_ii else max(k_i, 0.0)


@inlined
def _walker(law: Law, open_range: float, ratio: float) -> float:
    """Return Walker's rate, C (ΔK (1 − R)^(γ − 1))^n. A negative R counts as 0."""
    if law.gamma != 1 and ratio > 0:
        open_range *= (1 - ratio) ** (law.gamma - 1)
    return law.coefficient * open_range**law.exponent


@inlined
def _closure(law: Law, top: float, ratio: float) -> float:
    """Return the rate with crack closure, C (K_max − K_op)^n."""
    first, linear, square, cubic = law.opening
    if ratio >= 0:
        shut = first + ratio * (linear + ratio * (square + ratio * cubic))
    else:
        shut = first + linear * max(ratio, -2.0)
    return law.coefficient * max(top - max(max(shut, ratio) * top, law.least_opening), 0.0) ** law.exponent


@inlined
def _slower_stage(stages: Stages, open_range: float) -> float:
    return min(stages.C_A * open_range**stages.n_A, stages.C_B * open_range**stages.n_B)


@inlined
def _two_stage(law: Law, open_range: float, ratio: float, peak: float) -> float:
    """Return the rate of a two-stage law, min(C_A ΔK^n_A, C_B ΔK^n_B), with the constants and the threshold of its R.

    They are never those of a lower R than the one with K_res, even where the law is given the applied R.
    """
    ratio = max(ratio, 1 - open_range / max(peak, open_range))
    if open_range <= law.threshold + law.threshold_slope * max(law.high_ratio - ratio, 0.0):
        return 0.0
    # A jump in the rate at one R would make the shape of a crack, and so its life, depend on the length of its steps.
    low_share = (law.high_ratio - ratio) / law.blend
    if low_share >= 1:
        return _slower_stage(law.stages, open_range)
    rate = _slower_stage(law.high_stages, open_range)
    return rate if low_share <= 0 else rate ** (1 - low_share) * _slower_stage(law.stages, open_range) ** low_share


@inlined
def _looked_up(table: Array, top: float, ratio: float) -> float:
    """Return the rate from a table, linear in R and in the logarithms of ΔK and da/dN.

    Below the first rate, the first slope goes on. Beyond the last, the rate is negated.
    """
    rows, columns = table.shape
    ratio = max(ratio, min(table[0, 1], 0.0))  # compression beyond the table's does no more harm
    wanted = log(top * (1 - ratio))
    left = 1
    while left < columns - 2 and table[0, left + 1] < ratio:
        left += 1
    right = min(left + 1, columns - 1)
    share = min(max((ratio - table[0, left]) / max(table[0, right] - table[0, left], 1e-300), 0.0), 1.0)
    row = 1
    low = 0.0
    high = table[1, left] + share * (table[1, right] - table[1, left])
    while row == 1 or (row < rows - 1 and high < wanted):
        row += 1
        low = high
        high = table[row, left] + share * (table[row, right] - table[row, left])
    rate = exp(min(table[row, 0] + (wanted - high) / (high - low) * (table[row, 0] - table[row - 1, 0]), 100.0))
    return -rate if wanted > high + 1e-12 else rate


@inlined
def law_rate(law: Law, open_range: float, ratio: float, peak: float) -> float:
    """Return da/dN in mm/cycle, negated if the cycle is beyond the law's end.

    Args:
        law: The growth law.
        open_range: The part of the range of K in which the crack is open, in MPa√mm.
        ratio: The load ratio R.
        peak: The highest K, with K_res, in MPa√mm. It is set against K_c.
    """
    top = open_range / (1 - max(ratio, 0.0))
    driving_range = top * (1 - ratio) if law.form == NASGRO else open_range
    if driving_range <= law.threshold:
        return 0.0
    if law.form == WALKER:
        return _walker(law, open_range, ratio)
    if law.form == CLOSURE:
        return _closure(law, top, ratio)
    if law.form == TWO_STAGE:
        return _two_stage(law, open_range, ratio, peak)
    reserve = max(1 - peak / law.toughness, _LEAST_RESERVE)
    if law.form == FORMAN:
        rate = law.coefficient * open_range**law.exponent / ((1 - max(ratio, 0.0)) * law.toughness * reserve)
    elif law.form == NASGRO:
        rate = _closure(law, top, ratio) * (1 - law.threshold / driving_range) ** law.p / reserve**law.q
    else:
        return _looked_up(law.table, top, ratio)
    return rate if peak < law.toughness else -rate


@inlined
def cycle_ends(k_i: float, k_ii: float, high: float, low: float) -> tuple[float, float, float, float]:
    """Return the highest and the lowest K_I, and the highest K_II and its range, in one cycle.

    The load goes from `low` to `high` times the one that gives `k_i` and `k_ii`.
    """
    first = k_i * high
    second = k_i * low
    return max(first, second), min(first, second), abs(k_ii) * max(high, -low), abs(k_ii) * (high - low)


@inlined
def _k_i_under(k_i: float, k_res: float, contact: tuple[float, float, float, float], load: float) -> float:
    return _with_contact(k_i * load + k_res, contact[0] + contact[1] * load, contact[2] + contact[3] * load)


@inlined
def total_ends(
    k_i: float, k_res: float, contact: tuple[float, float, float, float], high: float, low: float
) -> tuple[float, float]:
    """Return the highest and the lowest K_I of a cycle with K_res and the `contact`, as `Peak.extremes` does."""
    first = _k_i_under(k_i, k_res, contact, high)
    second = _k_i_under(k_i, k_res, contact, low)
    between = _k_i_under(k_i, k_res, contact, _turning_load(contact, high, low))
    return max(first, second), min(first, second, between)


@inlined
def drive(
    top: float, bottom: float, k_ii_max: float, k_ii_range: float, highest: float, lowest: float, by_ratio: bool
) -> tuple[float, float, float]:
    """Return the open range of K, the ratio R and the peak K that a law is given.

    The first four arguments are as `cycle_ends` returns them, and the next two as `total_ends` does. K_res and the
    contact always shift the open part of the range, and they shift R too if `by_ratio`.
    """
    k_max = max(highest, 0.0)
    peak = equivalent(k_max, k_ii_max)
    against = peak if by_ratio else equivalent(top, k_ii_max)
    whole_range = highest - lowest if by_ratio else top - bottom
    ratio = 1 - equivalent(whole_range if k_max else 0.0, k_ii_range) / against if against > 0 else 0.0
    return equivalent(k_max - max(lowest, 0.0), k_ii_range), ratio, peak


@compiled
def mean_rates(law: Law, by_ratio: bool, peaks: Array, rows: Array) -> Array:
    """Return the mean da/dN over a history, with no retardation, in mm/cycle for each point.

    Args:
        law: The growth law.
        by_ratio: Whether K_res changes the R that the law is given.
        peaks: The `Peak.columns` at peak load, in MPa√mm, of shape (points, 7).
        rows: The history, as rows of a high load, a low load and a finite number of cycles.
    """
    rates = np.zeros(len(peaks))
    for point in range(len(peaks)):
        contact = (peaks[point, 3], peaks[point, 4], peaks[point, 5], peaks[point, 6])
        for row in range(len(rows)):
            top, bottom, k_ii_max, k_ii_range = cycle_ends(peaks[point, 0], peaks[point, 1], rows[row, 0], rows[row, 1])
            highest, lowest = total_ends(peaks[point, 0], peaks[point, 2], contact, rows[row, 0], rows[row, 1])
            open_range, ratio, peak = drive(top, bottom, k_ii_max, k_ii_range, highest, lowest, by_ratio)
            rates[point] += rows[row, 2] * abs(law_rate(law, open_range, ratio, peak))
    return rates / rows[:, 2].sum()


@compiled
def each_rate(law: Law, by_ratio: bool, cycles: Array) -> tuple[Array, Array]:
    """Return the signed da/dN in mm/cycle, and the R that the law is given, for each row of `Peak.cycles`."""
    rates = np.empty(len(cycles))
    ratios = np.empty(len(cycles))
    for row in range(len(cycles)):
        top, bottom, k_ii_max, k_ii_range, _, highest, lowest = cycles[row]
        open_range, ratio, peak = drive(top, bottom, k_ii_max, k_ii_range, highest, lowest, by_ratio)
        rates[row] = law_rate(law, open_range, ratio, peak)
        ratios[row] = ratio
    return rates, ratios
