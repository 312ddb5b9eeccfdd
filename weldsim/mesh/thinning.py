"""The cross-section of a thin plate, in which the layers of elements become fewer away from the weld.

A column of elements joins four layers to two with six quadrilaterals, so the mesh stays conforming:

    e ─────────── e
    │           ╱ │
    d ─────── d   │
    │         │   │
    c ─────── c ─ c
    │         │   │
    b ─────── b   │
    │           ╲ │
    a ─────────── a

Lengths are in mm.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.quads import Quads

# The widest column that joins layers, in the heights of the joined ones. Its elements are no parallelograms, and
# slender ones of that kind lock in bending.
_WIDEST_TRANSITION = 2.5
_INSERTED = 1.5  # the width of one that is cut off a wider column, likewise


def thinned(grid: Array, least_layers: int, kept: Sequence[Sequence[float]]) -> Quads:
    """Return the mesh of a section whose layers are joined in pairs wherever they stay no higher than they are wide.

    Args:
        grid: The points of the mesh that has every layer, of shape (lines across, levels, 2). Its lines are upright.
        least_layers: The number of layers that must remain.
        kept: The least and the greatest y of each zone that keeps every layer.
    """
    stages = _stages(grid.shape[1] - 1, least_layers)
    heights = np.array([np.diff(grid[:, levels, 1]).max(axis=1).min() for levels in stages])
    while True:
        y = grid[:, 0, 0]
        at_lines = _stage_of_lines(y, heights, kept)
        joined = heights[np.maximum(at_lines[:-1], at_lines[1:])]
        too_wide = np.flatnonzero((np.diff(at_lines) != 0) & (np.diff(y) > _WIDEST_TRANSITION * joined))
        if not len(too_wide):
            break
        column = too_wide[0]
        fine, coarse = sorted((column, column + 1), key=lambda line: at_lines[line])
        share = _INSERTED * joined[column] / (y[column + 1] - y[column])
        grid = np.insert(grid, column + 1, grid[fine] + share * (grid[coarse] - grid[fine]), axis=0)

    # The points of the grid, and then those midway between each two of its lines.
    points = np.concatenate([grid, (grid[:-1] + grid[1:]) / 2])
    number = np.arange(points[..., 0].size).reshape(points.shape[:2])
    elements = []
    for column, (left, right) in enumerate(pairwise(at_lines)):
        middle = number[len(grid) + column]
        if left <= right:
            elements += _column(number[column], middle, number[column + 1], stages[left], stages[right])
        else:
            reflected = _column(number[column + 1], middle, number[column], stages[right], stages[left])
            elements += [[b, a, d, c] for a, b, c, d in reflected]
    return Quads(points.reshape(-1, 2), np.array(elements)).compacted()


def _stages(layers: int, least: int) -> list[list[int]]:
    """Return the levels that remain as sets of four layers are joined to two, again and again. The first has all."""
    stages = [list(range(layers + 1))]
    while True:
        levels = stages[-1]
        count = len(levels) - 1
        sets = min(count // 4, (count - least) // 2)
        if sets < 1:
            return stages
        # The layers that are left over lie so that the mesh is as alike above and below as it can be.
        spare = count - 4 * sets
        shifts = [spare // 2] * sets if sets % 2 else [0] * (sets // 2) + [spare] * (sets // 2)
        dropped = {levels[4 * index + shift + odd] for index, shift in enumerate(shifts) for odd in (1, 3)}
        stages.append([level for level in levels if level not in dropped])


def _stage_of_lines(y: Array, heights: Array, kept: Sequence[Sequence[float]]) -> Array:
    """Return the stage of each line. `heights` has the highest layer of each stage. Neighbours differ by 1 at most."""
    widths = np.diff(y)
    narrower = np.minimum(np.append(widths, np.inf), np.append(np.inf, widths))
    allowed = (heights[1:] <= narrower[:, None] * (1 + 1e-9)).sum(axis=1)
    slack = 1e-9 * np.ptp(y)
    for low, high in kept:
        allowed[(y > low - slack) & (y < high + slack)] = 0
    lines = np.arange(len(y))
    return (allowed + np.abs(lines[:, None] - lines)).min(axis=1)


def _column(
    fine: Array, middle: Array, coarse: Array, fine_levels: list[int], coarse_levels: list[int]
) -> list[list[int]]:
    """Return the quadrilaterals between a line on the left and one on the right, from the nodes at each level."""
    elements = []
    at = 0
    while at < len(fine_levels) - 1:
        if fine_levels[at + 1] in coarse_levels:
            low, high = fine_levels[at : at + 2]
            elements.append([fine[low], coarse[low], coarse[high], fine[high]])
            at += 1
            continue
        a, b, c, d, e = fine_levels[at : at + 5]
        elements += [
            [fine[a], coarse[a], middle[b], fine[b]],
            [fine[b], middle[b], middle[c], fine[c]],
            [fine[c], middle[c], middle[d], fine[d]],
            [fine[d], middle[d], coarse[e], fine[e]],
            [middle[b], coarse[a], coarse[c], middle[c]],
            [middle[c], coarse[c], coarse[e], middle[d]],
        ]
        at += 4
    return elements
