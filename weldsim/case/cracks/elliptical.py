"""What surface and embedded cracks share: an elliptical front, at any place and angle."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import ClassVar

import numpy as np

from weldsim.case.build.history import History, history_of
from weldsim.case.checks.messages import ErrorMessage, Gauge
from weldsim.case.cracks.base import NO_BREAKTHROUGH, STAYS_ELLIPTICAL, Flaw, MeshedCrack, steering_errors
from weldsim.case.cracks.free import NO_REFERENCE, BreakingThrough, FreePlacement, has_placed_loads
from weldsim.case.formulas.plate_references import LoadedPlate, LocalCollapse
from weldsim.case.schema.crack import Elliptical
from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.fatigue.fad import Reference
from weldsim.fracture.ellipse import LEAST_LIGAMENT, Ellipse
from weldsim.fracture.free import site
from weldsim.fracture.free.sheet import Chart, Sheet
from weldsim.mesh.cutting.probing import Probe
from weldsim.mesh.drawing.cracks import enclosed
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.importers.raw_mesh import MOST_ELEMENTS
from weldsim.mesh.triangles import fan

_SMALLEST = 2e-5  # half-axis, over the part's largest dimension
_FLATTEST = 0.05  # a / c
_DEEPEST = 5
_NEARLY_THROUGH = 0.8  # of the wall
_LEAST_ELEMENTS = 3000  # around an ellipse, over the cube of the refinement


class EllipticalFlaw(Flaw[Elliptical], ABC):
    """A crack with an elliptical front, of half-axes a and c."""

    cuts_section = False
    height_over_a: ClassVar[int]  # how much of the wall it takes, in half-axes

    @abstractmethod
    def ellipse(self) -> Ellipse:
        """Return the crack in its place. A ValueError says why it cannot be at `crack.at`."""

    @abstractmethod
    def laid(self, probe: Probe) -> tuple[Sheet, str]:
        """Return the crack's surface in a solid, and its form there. A MisfitError says why it does not fit."""

    @property
    def place(self) -> tuple[float, ...]:
        return self.given.at

    @property
    def aspect(self) -> float:
        return self.given.c / self.given.a

    @property
    def at_weld(self) -> bool:
        return self.given.attachment is not None or super().at_weld

    @cached_property
    def placement(self) -> FreePlacement | None:
        """Its place in the joint's solid, if it is meshed with a free front."""
        shape = self.given.shape or ("free" if self._needs_free_front() else "elliptical")
        if shape != "free" or self.case.by_handbook:
            return None
        return FreePlacement(self.given, self.case, {"a": self.given.a, "c": self.given.c}, self.laid)

    @property
    def attitude(self) -> site.Attitude:
        """Which way it faces."""
        return site.Attitude(self.given.normal, self.given.rotation, self.given.tilt)

    def sketch(self, probe: Probe) -> tuple[Chart, Array]:
        given = self.given
        chart = site.nominal_chart(probe, np.array(given.at), self.attitude, given.a, given.c)
        return chart, self._front_on(chart)

    def faces(self, shape: Shape) -> Array:
        if placement := self.placement:
            try:
                fronts = placement.fronts
            except ValueError:
                fronts = [self.sketch(placement.solid.probe)[1]]
            return enclosed(fronts, self.place if self.height_over_a == 1 else None)  # a whole ellipse has no mouth
        if self.joint.keeps_ellipses:
            with suppress(ValueError):
                ellipse = self.ellipse()
                centre = [ellipse.centre] if ellipse.quarters < 4 else []
                return fan(np.vstack([ellipse.position(ellipse.stations), *centre]))
        chart, _ = self._drawn_chart(shape, self.attitude)
        return fan(self._front_on(chart))

    def _front_on(self, chart: Chart) -> Array:
        """Return points along its front in a plane, whatever the metal does there."""
        line = site.ellipse_on(chart, self.given.a, self.given.c)
        return line[: self.height_over_a * len(line) // 2 + 1]

    def _needs_free_front(self) -> str:
        """Return what in the case an ellipse cannot follow, or ""."""
        case = self.case
        if not self.joint.keeps_ellipses:
            return f"a {self.joint.kind}"
        if self.given.normal:
            return "crack.normal"
        if case.growth and case.growth.breakthrough:
            return "growth.breakthrough"
        if has_placed_loads(case):
            return "load.loads or load.clamps"
        low, high = self.joint.body().bounds[:, 2]
        whole = self.joint.swept().bounds[:, 2]
        z = self.given.at[2]
        slack = 20 * self.joint.body().tolerance
        on_cap = (whole[0] < low - slack > z) or (whole[1] > high + slack < z)
        return "a crack in the weld's reinforcement" if on_cap else ""

    def meshed(self) -> MeshedCrack:
        if self.placement:
            return self.placement.meshed()
        crack = self.ellipse()
        given = self.given
        body = self.joint.body()
        reach = crack.face_points(body, crack.a)
        return MeshedCrack(
            body, crack, reach, given.method == "correlation", given.steering, given.local, given.contact
        )

    def meshed_errors(self) -> Iterator[ErrorMessage]:
        given = self.given
        yield from self._attitude_errors()
        if given.attachment:
            yield (
                "crack.attachment",
                'is for the handbook\'s toe factors; delete it, or set crack.solution = "handbook"',
            )
        if not _FLATTEST <= given.a / given.c <= _DEEPEST:
            key = "crack.a" if given.a <= given.c else "crack.c"
            yield key, f"makes a/c {given.a / given.c:.3g}; keep it from {_FLATTEST:g} to {_DEEPEST:g}"
        elif self.placement:
            yield from self.placement.errors()
        elif reason := self._needs_free_front():
            yield "crack.shape", f'is "elliptical", and {reason} needs a free front; delete it'
        else:
            yield from self._ellipse_errors()

    def _attitude_errors(self) -> Iterator[ErrorMessage]:
        if self.given.normal and (self.given.rotation or self.given.tilt):
            yield "crack.normal", "says the same as crack.rotation and crack.tilt; give one or the others"

    def _ellipse_errors(self) -> Iterator[ErrorMessage]:
        given = self.given
        body = self.joint.body()
        shorter = min(given.a, given.c)
        key = "crack.a" if given.a <= given.c else "crack.c"
        least = _SMALLEST * np.ptp(body.bounds, axis=0).max()
        if shorter < least:
            yield key, f"is {shorter:g} mm, too small beside the part; give at least {least:.3g} mm, or a smaller part"
            return
        try:
            crack = self.ellipse()
        except ValueError as error:
            yield "crack.at", str(error)
            return
        ligaments = crack.ligaments(body)
        if ligaments.min() < LEAST_LIGAMENT * shorter:
            x, y, z = crack.position(crack.stations[ligaments.argmin()]).round(9) + 0
            problem = f"comes within {LEAST_LIGAMENT * shorter:.2g} mm of a surface, or crosses it"
            yield "crack", f"{problem}, at [{x:.4g}, {y:.4g}, {z:.4g}]; move crack.at, or lessen crack.a or crack.c"
        elements = _LEAST_ELEMENTS * self.case.mesh.refinement**3
        if elements > MOST_ELEMENTS:
            yield (
                "mesh.refinement",
                f"would give the crack over {elements:.2g} elements, beyond {MOST_ELEMENTS:,}; lower it",
            )
        if self.case.growth and self.case.growth.front == "straight":
            yield STAYS_ELLIPTICAL

    def handbook_errors(self) -> Iterator[ErrorMessage]:
        yield from steering_errors(self.given.steering)
        yield from self._attitude_errors()
        if self.given.shape == "free":
            yield "crack.shape", "is for a meshed crack, and a handbook's stays elliptical; delete it"
        if self.case.growth and self.case.growth.breakthrough:
            yield NO_BREAKTHROUGH

    def assessment_errors(self) -> Iterator[ErrorMessage]:
        with suppress(ValueError, TypeError, SolveError):  # the checks of the crack or of the load report it
            if self.reference(history_of(self.case.load)) is None:
                yield NO_REFERENCE

    def fit_errors(self) -> Iterator[ErrorMessage]:
        """Refuse the crack unless its formula follows the depth alone."""
        if not self.case.by_handbook or len(self.handbook_study().crack.points) > 1:
            yield "crack.kind", 'a record gives one size, and an ellipse has two; give K by kind = "table"'

    def gauges(self) -> Iterator[Gauge]:
        yield from super().gauges()
        yield "crack.attachment", self.given.attachment or 0, "mm", 1, 2000

    def reference(self, load: History) -> Reference | None:
        placement = self.placement
        if has_placed_loads(self.case):
            return None
        given = placement.located(self.given) if placement else self.given
        if self.joint.keeps_ellipses:
            down = placement.crack.sheet.chart.axes[1] if placement else self.ellipse().down
            before: Reference | None = self._flat_reference(down, load)
        else:
            before = self.joint.part_through_reference(given, load)
        if not (before and placement and placement.crack.may_break_through):
            return before
        if placement.crack.origin == "corner":
            after = self.joint.edge_crack_reference(load)
        else:
            after = self.joint.through_wall_reference(given, load)
        deepest = _NEARLY_THROUGH * placement.solid.thickness / self.height_over_a
        return BreakingThrough(before, after, deepest) if after else None

    def _flat_reference(self, down: Array, load: History) -> Reference:
        body = self.joint.body()
        stresses = self.joint.nominal_stress(load), self.joint.nominal_bending(load)
        plate = LoadedPlate(body.bounds[1, 0], body.thickness, *stresses)
        return LocalCollapse(plate, bool(abs(down[0]) > abs(down[2])), self.height_over_a, self.aspect)
