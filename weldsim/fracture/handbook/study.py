"""The K history of a handbook crack. Lengths are in mm, and K is in MPa√mm."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.fatigue.driving import Peak
from weldsim.fatigue.fad import DESIGN
from weldsim.fatigue.k_history import KHistory
from weldsim.fracture.handbook.crack import HandbookCrack, Line, normal_stress
from weldsim.fracture.handbook.steps import Stepper
from weldsim.fracture.transfer import StressField
from weldsim.materials.curve import Curve


@dataclass(frozen=True)
class HandbookStudy:
    """A handbook crack with its first size, its load cycle and its residual stress."""

    crack: HandbookCrack
    a: float  # at first
    aspect: float  # c / a at first
    angles: tuple[float, ...]  # degrees, of the usual load first and then of any overloads
    ratio: float  # the load ratio R
    conditions: GrowthConditions | None = None  # if the crack grows
    line: Line | None = None  # the residual stress
    step_refinement: float = 1
    design: tuple[HandbookCrack, float] | None = None  # the crack under the design load, and that load's angle

    def within(self, field: StressField | None) -> "HandbookStudy":
        """Return the study with this residual stress across the crack's plane, along its line."""
        if field is None or (where := self.crack.line_points()) is None:
            return replace(self, line=None)
        positions, points = where
        stress = normal_stress(field(points.reshape(-1, 3)), self.crack.normal).reshape(points.shape[:2]).mean(axis=1)
        known = np.flatnonzero(~np.isnan(stress))
        if 1 < len(known) < len(stress):
            # The data may end anywhere between two positions, so each end holds for one more.
            for inner, outer in ((known[0], known[0] - 1), (known[-1], known[-1] + 1)):
                if 0 <= outer < len(stress):
                    stress[outer] = stress[inner]
        return replace(self, line=Curve(positions, stress))

    def peak(self, a: Array, c: Array, angle: float) -> Peak:
        """Return K, of shape (sizes, points), at the peak of a load at `angle` degrees, or of the DESIGN load."""
        loaded, angle = self.design if self.design and angle == DESIGN else (self.crack, angle)
        k_i = loaded.k_i(a, c, angle)
        k_ii = loaded.k_ii(a, angle)
        k_res = self.crack.k_res(self.line, a, c)
        return Peak(*np.array(np.broadcast_arrays(k_i, k_ii, k_res), float))

    def outside(self, a: float, c: float) -> str:
        """Return why K is not known for a crack of this size, or "" if it is."""
        if limit := self.crack.outside(a, c):
            return f"{self.crack.name} holds for {limit}"
        unknown = np.isnan(self.crack.k_res(self.line, np.array([a]), np.array([c]))).any()
        return "the residual stress is not known further on" if unknown else ""

    def k_history(self, end: float | None = None, start: float | None = None) -> KHistory:
        """Return the K history from a = `start` to `end`, which are by default the study's own.

        With no growth conditions, a surface crack keeps its shape.
        """
        if start is None:
            start = self.a
        if end is None:
            end = self.conditions.end if self.conditions else start
        first = np.array([start, start * self.aspect])
        rows, ends_by = self.crack.grown(self._stepper, first, end)
        if rows[-1].sum() < first.sum() * (1 + 1e-9):
            rows = np.array([first, first * (1 + 1e-12)])  # a crack that never moves still needs two rows
        return self.of_sizes(rows[:, 0], rows[:, 1], ends_by)

    def of_sizes(self, a: Array, c: Array, ends_by: str = "length") -> KHistory:
        """Return the K history through these sizes, which rise."""
        moved = self.crack.points.values()
        sizes = {name: column for name, column in (("a", a), ("c", c)) if name in moved}
        travel = np.column_stack([sizes[name] for name in moved])
        return KHistory(
            travel.sum(axis=1),
            sizes,
            travel,
            np.ones_like(travel),
            {angle: self.peak(a, c, angle) for angle in (*self.angles, *([DESIGN] if self.design else []))},
            np.eye(len(moved))[-1],
            self.crack.ligaments(a, c),
            self.crack.breaks_locally,
            ends_by,
        )

    def flaws(self) -> tuple[float, float]:
        """Return the smallest and the largest a from which the crack can be grown."""
        assert self.conditions is not None
        shape = np.array([1, self.aspect])
        smallest, largest = self.crack.span
        last = self._stepper.last_inside(self.a * shape, min(self.conditions.end, largest) * shape)
        return max(smallest, 1e-4 * self.a), last[0]

    def from_flaw(self, a: float) -> tuple[KHistory, None]:
        """Return a K history in longer steps that starts at this `a`, and so needs no progress to start from."""
        return replace(self, step_refinement=self.step_refinement / 3).k_history(start=a), None

    def searched(self, larger: bool) -> Iterator[KHistory]:
        """Yield the K histories in which to look for a critical size, above the first size or below it.

        They are the shapes that fatigue leads to, and then the first shape at other sizes.
        """
        smallest, largest = self.crack.span
        similar = replace(self, conditions=None)
        if not larger:
            yield similar.k_history(self.a, max(smallest, 1e-4 * self.a))
            return
        grown = self.k_history(largest)
        yield grown
        if grown.ends_by == "arrest":
            yield similar.k_history(largest)

    @property
    def _stepper(self) -> Stepper:
        def usual_peak(a: Array, c: Array) -> Peak:
            return self.peak(a, c, self.angles[0])

        return Stepper(usual_peak, self.outside, self.crack.span[1], self.conditions, self.step_refinement)
