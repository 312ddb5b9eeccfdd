"""Share the cells of an extruded mesh among the ranks, without cutting a column."""

import numpy as np

from weldsim.arrays import Array


def split_columns(corners: Array, parts: int) -> Array:
    """The rank of each cell, by recursive bisection of the plan along whichever axis cuts fewer cells."""
    plans, column = np.unique(corners[:, :4, :2], axis=0, return_inverse=True)
    centres, low, high = plans.mean(axis=1), plans.min(axis=1), plans.max(axis=1)
    owner = np.zeros(len(plans), np.int32)

    def share(members: Array, first: int, count: int) -> None:
        owner[members] = first
        if count > 1 and len(members) > 1:
            middle = max(1, len(members) * (count // 2) // count)
            orders = [members[np.argsort(centres[members, axis], kind="stable")] for axis in (0, 1)]
            cuts = [centres[order[middle], axis] for axis, order in enumerate(orders)]
            order = orders[np.argmin(((low[members] <= cuts) & (high[members] >= cuts)).sum(axis=0))]
            share(order[:middle], first, count // 2)
            share(order[middle:], first + count // 2, count - count // 2)

    share(np.arange(len(plans)), 0, parts)
    return owner[column.ravel()]
