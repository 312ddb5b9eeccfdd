"""The search for boxes that overlap, however slender they are and however much their sizes differ."""

import numpy as np
from scipy.sparse import csr_array

from weldsim.core.arrays import Array

_CELLS = 2  # of the search grid along each axis, over the cube root of the number of boxes


def overlapping(low: Array, high: Array) -> tuple[Array, Array]:
    """Return the numbers of every two boxes that overlap, in both orders, from their corners of shape (boxes, 3).

    The boxes are sorted into a grid whose lines are quantiles of their centres, so it is graded as they are.
    """
    count = len(low)
    side = int(np.ceil(_CELLS * np.cbrt(count)))
    lines = np.quantile((low + high) / 2, np.arange(1, side) / side, axis=0).T
    first, last = (
        np.column_stack([np.searchsorted(np.unique(each), at) for each, at in zip(lines, corner.T, strict=True)])
        for corner in (low, high)
    )
    spans = last - first + 1
    sizes = spans.prod(axis=1)
    starts = np.append(0, np.cumsum(sizes))
    within = np.arange(starts[-1]) - np.repeat(starts[:-1], sizes)
    cells = np.zeros(len(within), int)
    for axis in range(3):
        within, step = np.divmod(within, np.repeat(spans[:, axis], sizes))
        cells = cells * side + np.repeat(first[:, axis], sizes) + step
    covers = csr_array((np.ones(len(cells), bool), cells, starts), shape=(count, side**3))
    one, other = (covers @ covers.T).nonzero()
    for axis in range(3):
        meet = (low[:, axis][one] <= high[:, axis][other]) & (low[:, axis][other] <= high[:, axis][one])
        one = one[meet]
        other = other[meet]
    return one[one != other], other[one != other]
