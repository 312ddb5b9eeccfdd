"""The interface of a handbook crack. Lengths are in mm, stresses in MPa, and K is in MPa√mm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fracture.handbook.steps import Stepper
from weldsim.fracture.handbook.working import Formula, Working
from weldsim.fracture.transfer import StressField

Line = Callable[[Array], Array]
"""The residual stress across the crack, against the position along its line. It is NaN where it is not known."""


class HandbookCrack(ABC):
    """A crack whose K comes from a formula or a table.

    The sizes `a` and `c` have the shape (sizes,). K is at the peak load, and has the shape (sizes, points).
    """

    name: str  # of the formula, as the results cite it
    span: tuple[float, float]  # the range of a within which the formula holds

    normal: Array = np.array([0.0, 1.0, 0.0])  # of its plane, across which the residual stress is read
    caveats: tuple[str, ...] = ()  # warnings of what the formula leaves out of the joint

    points: ClassVar[Mapping[str, str]] = {"": "a"}
    """Each point at which K is known: the suffix of its keys in the summary, and the size that grows there.

    The last is the one by which K is gauged.
    """

    breaks_locally: ClassVar[bool] = False
    """Whether fracture is judged by the worst point's K, and not by the gauged K."""

    takes_whole_bending: ClassVar[bool] = False
    """Whether its K takes the size of all the bending through a plate, `P_b`, and not each part with its sign."""

    takes_residual: ClassVar[bool] = True
    """Whether it has a weight function for a residual stress."""

    @abstractmethod
    def k_i(self, a: Array, c: Array, angle: float) -> Array:
        """Return K_I under the load at `angle` degrees."""

    @abstractmethod
    def ligaments(self, a: Array, c: Array) -> Array:
        """Return the length that the plastic zone must be small beside, of shape (sizes, points)."""

    def work_out(self, sheet: Working, a: float, c: float, angle: float, point: int) -> Formula | None:
        """Add the steps before K_I at one of its `points`, and return its formula. None leaves it to factors Y."""
        return None

    def work_out_uniform(self, sheet: Working, a: float, c: float, point: int) -> Formula | None:
        """Add the steps before Y of a uniform stress and return its formula, if only that part has a closed form."""
        return None

    def k_ii(self, a: Array, angle: float) -> Array | float:
        """Return K_II under the load at `angle` degrees."""
        return 0.0

    def k_res(self, line: Line | None, a: Array, c: Array) -> Array | float:
        """Return K_res of the residual stress along the crack's `line`."""
        return 0.0

    def line_points(self) -> tuple[Array, Array] | None:
        """Return where the residual stress is read, or None if the crack takes none.

        That is the positions along its line, of shape (n,), and the points over which the stress is averaged for each,
        of shape (n, points, 3).
        """
        return None

    def outside(self, a: float, c: float) -> str:
        """Return the limit of the formula that a crack of this size is beyond, or "" if there is none."""
        low, high = self.span
        return "" if low * (1 - 1e-9) <= a <= high * (1 + 1e-9) else f"a from {low:.4g} to {high:.4g} mm"

    def grown(self, stepper: Stepper, first: Array, end: float) -> tuple[Array, str]:
        """Return a and c, of shape (rows, 2), from their `first` values to a = `end`, and why they end there."""
        return stepper.in_proportion(first, end)

    def range_warnings(self, a: Array, c: Array) -> Iterator[str]:
        """Yield a warning for each part of the formula that is used beyond its range, at any of these sizes."""
        yield from ()

    def warnings(self, field: StressField | None, a: float, c: float) -> Iterator[str]:
        """Yield the formula's own warnings, for a crack that has grown to this size in the residual stress `field`."""
        yield from ()


def normal_stress(stress: Array, normal: Array) -> Array:
    """Return n·σ·n across a plane with this unit `normal`, for stresses of shape (..., 6): xx, yy, zz, xy, yz, xz."""
    x, y, z = normal
    weights = np.array([x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z])
    return stress[..., weights != 0] @ weights[weights != 0]


def more_opened(first: Array, second: Array, ratio: float) -> Array:
    """Return the applied K_I of whichever of two tips opens further in a cycle whose load ratio R is `ratio`."""
    reverse = min(ratio, 0)
    reach = [np.maximum(k, reverse * k) for k in (first, second)]
    return np.where((reach[0] > reach[1]) | ((reach[0] == reach[1]) & (first > second)), first, second)


def positions_along(length: float) -> Array:
    """Return positions from 0 to `length`, close enough together for a crack of any size that starts at 0."""
    return np.union1d(np.linspace(0, length, 801), np.geomspace(1e-4 * length, length / 20, 150))
