"""A crack through the thickness: from the edge x = 0 in the plane y = 0, or with free fronts at any point."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from weldsim.case.build.history import History, history_of
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.cracks.base import NO_BREAKTHROUGH, Flaw, MeshedCrack, steering_errors
from weldsim.case.cracks.free import NO_REFERENCE, FreePlacement, has_placed_loads
from weldsim.case.schema.crack import Through
from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.fatigue.fad import Reference
from weldsim.fracture.free import site
from weldsim.fracture.free.sheet import Chart, Sheet
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.meshers.through_mesh import through_elements
from weldsim.fracture.through_crack import ThroughCrack
from weldsim.mesh.counts import excess_of
from weldsim.mesh.cutting.probing import Probe
from weldsim.mesh.drawing.cracks import enclosed, slit
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.geometry.polyline import Polyline
from weldsim.mesh.triangles import crossings, sheet

_SHORTEST = 0.001  # of the part's length
_LONGEST = 0.98


class ThroughFlaw(Flaw[Through]):
    """A crack through the thickness, of length a from an edge or else of half-length a."""

    @cached_property
    def placement(self) -> FreePlacement | None:
        """Its place in the joint's solid, if it is meshed with free fronts."""
        if not self.given.at or self.case.by_handbook:
            return None
        return FreePlacement(self.given, self.case, {"a": self.given.a}, self._laid)

    def _laid(self, probe: Probe) -> tuple[Sheet, str]:
        given = self.given
        return site.through_wall(probe, np.array(given.at), site.Attitude(given.normal), given.a), "through"

    @property
    def place(self) -> tuple[float, ...] | None:
        return self.given.at

    def sketch(self, probe: Probe) -> tuple[Chart, Array]:
        a = self.given.a
        chart = site.nominal_chart(probe, np.array(self.given.at), site.Attitude(self.given.normal), a, a)
        wall = probe.exits(chart.wrapped(np.zeros(1), 1e-3 * a), chart.axes[1:2])[0][0]
        depths = np.linspace(0, wall if np.isfinite(wall) else a, 100)
        return chart, np.vstack([chart.wrapped(np.full_like(depths, side), depths) for side in (-a, a)])

    def faces(self, shape: Shape) -> Array:
        a = self.given.a
        if not self.place:
            return slit(self.joint.body().bounds, 0, self.joint.crack_origin + a)
        if placement := self.placement:
            try:
                fronts = placement.fronts
            except ValueError:
                first, second = np.split(self.sketch(placement.solid.probe)[1], 2)
                fronts = [first, second[::-1]]
            return enclosed(fronts, self.place)
        chart, inward = self._drawn_chart(shape, site.Attitude(self.given.normal))
        wall = self.joint.wall_thickness or crossings(shape.surface, chart.origin, inward)[:1].sum() or a
        return sheet(np.array([chart.wrapped(np.linspace(-a, a, 25), depth) for depth in (0, wall)]))

    def meshed(self) -> MeshedCrack:
        if self.placement:
            return self.placement.meshed()
        plate = self.joint.through_cracked_plate()
        crack = ThroughCrack.straight(Polyline.along_x(self.given.a), plate.thickness, self.case.mesh.refinement)
        reach = crack.face_points(plate, self.case.growth.until_a if self.case.growth else crack.a)
        return MeshedCrack(
            plate, crack, reach, self.given.method == "correlation", self.given.steering, contact=self.given.contact
        )

    def meshed_errors(self) -> Iterator[ErrorMessage]:
        yield from self._key_errors()
        yield from self.placement.errors() if self.placement else self._edge_errors()

    def _key_errors(self) -> Iterator[ErrorMessage]:
        if self.case.growth and self.case.growth.breakthrough:
            yield NO_BREAKTHROUGH
        if self.given.normal and not self.given.at:
            yield "crack.normal", "turns a crack about its place; add crack.at, or delete it"

    def _edge_errors(self) -> Iterator[ErrorMessage]:
        try:
            plate = self.joint.through_cracked_plate()
        except RefusalError as refusal:
            yield refusal.message
            return
        shortest = _SHORTEST * plate.length
        lengths = [("crack.a", self.given.a, _LONGEST * plate.length)]
        if self.case.growth:  # a crack that turns may be longer than the part
            lengths.append(("growth.until_a", self.case.growth.until_a, plate.length + plate.width / 2))
        for key, a, longest in lengths:
            if not shortest <= a <= longest:
                yield key, f"is {a:g} mm, and the part is {plate.length:g} mm long; give {shortest:g} to {longest:g} mm"
                return
        for x, y, radius in plate.holes:
            if abs(y) < 1.1 * radius and x - 1.1 * radius < self.given.a:
                yield "crack.a", f"takes the crack into the hole at x = {x:g}, y = {y:g}; shorten it, or move the hole"
                return
        refinement = self.case.mesh.refinement
        crack = ThroughCrack.straight(Polyline.along_x(self.given.a), plate.thickness, refinement)
        if excess := excess_of(through_elements(plate, crack, refinement)):
            yield "mesh.refinement", excess

    def handbook_errors(self) -> Iterator[ErrorMessage]:
        yield from steering_errors(self.given.steering)
        yield from self._key_errors()

    def fit_errors(self) -> Iterator[ErrorMessage]:
        if self.placement:
            yield "crack.at", 'gives the crack free fronts, which a record cannot follow; give K by kind = "table"'

    def assessment_errors(self) -> Iterator[ErrorMessage]:
        with suppress(ValueError, TypeError, SolveError):  # the checks of the crack or of the load report it
            if (self.given.at or has_placed_loads(self.case)) and not self.reference(history_of(self.case.load)):
                yield NO_REFERENCE

    def reference(self, load: History) -> Reference | None:
        if has_placed_loads(self.case):
            return None
        if not self.given.at:
            return self.joint.edge_crack_reference(load)
        if not self.placement:
            return self.joint.through_wall_reference(self.given, load)
        sheet = self.placement.crack.sheet
        if len(sheet.fronts) == 2:
            return self.joint.through_wall_reference(self.placement.located(self.given), load)
        is_square = np.abs(sheet.chart.axes[1:]).round(3).tolist() == [[0, 0, 1], [0, 1, 0]]
        return self.joint.edge_crack_reference(load) if is_square else None

    def formula(self, load: History) -> HandbookCrack:
        self.joint.require_formulas()
        if self.given.at:
            residual = self.case.residual
            is_along_axes = bool(residual and (residual.profile or residual.points))  # which do not follow a pipe round
            return self.joint.formulas(load).through(self.given, is_known_all_round=not is_along_axes)
        return self.joint.edge_crack_formula(load)


FLAW = ThroughFlaw
