"""A crack of one depth along the whole of a joint, or all round a pipe. An unfused root is one."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from weldsim.case.build.history import History, history_of
from weldsim.case.build.loading import loading_of
from weldsim.case.build.residual import given_stress
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.cracks.base import Flaw, MeshedCrack, steering_errors
from weldsim.case.joints.base import Joint
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.extended import Extended
from weldsim.core.arrays import Array
from weldsim.fatigue.fad import Reference
from weldsim.fracture.extended.crack import LEAST_LIGAMENT, ExtendedCrack
from weldsim.fracture.extended.cross_section import CrossSection
from weldsim.fracture.extended.placing import across_wall, land_arms, land_at, mouth_at, straight_arms
from weldsim.fracture.extended.residual import is_in_top_wall
from weldsim.fracture.extended.sweep import Sweep
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.loading import Loading
from weldsim.mesh.counts import excess_of
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.geometry.polyline import Polyline
from weldsim.mesh.solids.swept import SweptSolid
from weldsim.mesh.triangles import sheet

_SNAP = 0.01  # of the wall; `at` is moved onto a toe, a surface or a land that is so near
_SMALLEST = 2e-5  # a, over the section's largest coordinate
_LEAST_QUADS = 200  # in the section, over the square of the refinement


class ExtendedFlaw(Flaw[Extended]):
    """An extended crack of depth a from a surface, or of half-width a within the metal."""

    may_be_at_a_toe = True

    @property
    def place(self) -> tuple[float, ...]:
        return self.given.at

    def faces(self, shape: Shape) -> Array:
        meshed = self.meshed()
        return sheet(meshed.start.face_points(meshed.body, self.given.a))

    def meshed(self) -> MeshedCrack:
        given = self.given
        solid = prismatic(self.joint, "crack.kind")
        crack = self._placed(solid, self._loading())
        # A tip that turns leaves the straight line at once, so no stress need be known there.
        straight = self.case.growth and crack.land is None
        reach = crack.face_points(solid, self.case.growth.until_a if self.case.growth and straight else crack.a)
        if solid.is_revolved and is_given_at_top(self.case):
            reach = reach[:1]
        return MeshedCrack(solid, crack, reach, given.method == "correlation", given.steering, contact=given.contact)

    def meshed_errors(self) -> Iterator[ErrorMessage]:
        try:
            crack = self._placed(prismatic(self.joint, "crack.kind"), None)
        except RefusalError as refusal:
            yield refusal.message
            return
        if excess := excess_of(_LEAST_QUADS * self.case.mesh.refinement**2 * (len(crack.sweep.levels) - 1)):
            yield "mesh.refinement", excess
        yield from self._growth_errors()

    def handbook_errors(self) -> Iterator[ErrorMessage]:
        yield from steering_errors(self.given.steering)
        yield from self._growth_errors()

    def fit_errors(self) -> Iterator[ErrorMessage]:
        """Refuse the crack unless a formula gives its K."""
        if not self.case.by_handbook:
            yield "crack.solution", 'cannot be fitted for a meshed extended crack; give "handbook", or kind = "table"'

    def assessment_errors(self) -> Iterator[ErrorMessage]:
        try:
            known = self.reference(history_of(self.case.load)) is not None
        except (ValueError, TypeError):  # the checks of the crack or of the load report it
            return
        if not known:
            yield (
                "assessment",
                "needs a reference stress, which is not known for an extended crack at this place under this load; "
                "delete it, and give growth.toughness",
            )

    def reference(self, load: History) -> Reference | None:
        given = self.given
        if not self.case.by_handbook:  # it may have been moved onto a toe or a surface
            solid = prismatic(self.joint, "crack.kind")
            crack = self._placed(solid, None)
            position = crack.sweep.located(np.array(given.at))[1]
            given = given.model_copy(
                update={"at": tuple(crack.sweep.placed(crack.arms[0].points[0], position).tolist())}
            )
        return self.joint.extended_crack_reference(given, load)

    def formula(self, load: History) -> HandbookCrack:
        self.joint.require_formulas()
        return self.joint.formulas(load).extended(self.given)

    def _growth_errors(self) -> Iterator[ErrorMessage]:
        growth = self.case.growth
        if growth and growth.front == "straight":
            yield "growth.front", "is for through cracks, and an extended crack keeps one depth; delete it"
        if growth and growth.breakthrough:
            yield "growth.breakthrough", "does not apply to an extended crack, which parts the joint there; delete it"

    def _loading(self) -> Loading | None:
        """Return the load, or None if it has errors of its own, which its checks report."""
        with suppress(ValueError, KeyError, TypeError):
            return loading_of(self.case)
        return None

    def _placed(self, solid: SweptSolid, loading: Loading | None) -> ExtendedCrack:
        """Return the first crack, or refuse one that does not fit."""
        a = self.given.a
        section = CrossSection(solid.outline)
        if a < (least := _SMALLEST * np.abs(section.rim).max()):
            raise RefusalError("crack.a", f"is {a:g} mm, too small beside the part; give at least {least:.3g} mm")
        at = np.array(self.given.at)
        point = solid.in_section(at)
        slack = _SNAP * solid.thickness
        if solid.length is not None and not -slack < at[0] < solid.length + slack:
            raise RefusalError("crack.at", f"is beyond the end of the joint; give x from 0 to {solid.length:g} mm")
        land = land_at(section, point, slack)
        if land is not None:
            arms = _from_land(land_arms(section, land), a)
        elif (mouth := mouth_at(section, point, slack)) is not None:
            arms = straight_arms(mouth, section.inward(mouth)[None], a)
        elif section.contains(point):
            arms = straight_arms(point, np.outer([1, -1], across_wall(section, point)), a)
        else:
            raise RefusalError("crack.at", f"is not on the part; {_places(self.joint, solid)}")
        for arm in arms:
            _require_room(section, arm, land, LEAST_LIGAMENT * solid.thickness)
        return ExtendedCrack(arms, Sweep.of(solid, loading, self.case.mesh.refinement), land)


def is_given_at_top(case: Definition) -> bool:
    """Return whether the case's `[residual]` is given in the wall at the top of a pipe, to hold all round."""
    residual = case.residual
    with suppress(ValueError):  # the checks of the residual stress report it
        return bool(residual and not residual.results and is_in_top_wall(given_stress(case, residual)))
    return False


def prismatic(joint: Joint, key: str) -> SweptSolid:
    """Return a joint that has one cross-section from end to end, or refuse what `key` asks of it."""
    fix = 'give crack.kind = "surface"' if key.startswith("crack") else 'give a [crack] of kind = "surface"'
    try:
        solid = joint.swept()
    except RefusalError:
        raise RefusalError(key, f"needs a joint with one cross-section all along, not a {joint.kind}; {fix}") from None
    if solid.drilled or solid.removed:
        what = "holes" if solid.drilled else "beads that are shorter than its plate"
        raise RefusalError(key, f"needs a joint with one cross-section all along, and this one has {what}; {fix}")
    return solid


def _from_land(arms: tuple[Polyline, ...], a: float) -> tuple[Polyline, ...]:
    """Return the arms of a land, run straight on to the length `a`, or refuse one that is shorter than they are."""
    own = arms[0].length
    if a < own * (1 - 1e-3):
        what = "deep" if len(arms) == 1 else "in half-width"
        raise RefusalError(
            "crack.a", f"is {a:g} mm, and counts the unfused land, {own:g} mm {what}; give at least that"
        )
    return tuple(arm.extended(max(a - own, 0), 0) for arm in arms)


def _require_room(section: CrossSection, arm: Polyline, land: int | None, least: float) -> None:
    """Refuse a straight arm that leaves the metal, or whose tip is nearer than `least` mm to a surface."""
    origin, tip = arm.points
    heading = arm.headings[0]
    room = section.exit(origin, heading, land)
    if section.clearance(origin + 1e-3 * min(arm.length, room) * heading, land) < 1e-5 * min(arm.length, room):
        raise RefusalError("crack.at", "is on an edge of the part, so the crack would lie in a face; move it")
    if arm.length > room - least / 2 or section.clearance(tip, land) < min(least / 2, 0.1 * arm.length):
        y, z = tip.round(9) + 0
        raise RefusalError(
            "crack.a",
            f"is {arm.length:g} mm, which takes a tip to y = {y:.4g}, z = {z:.4g}, at a surface or beyond it; "
            "lessen it, or move crack.at",
        )


def _places(joint: Joint, solid: SweptSolid) -> str:
    """Return the advice on where a crack may be put."""

    def listed(points: list[Array]) -> str:
        return ", ".join(f"[{x + 0:.4g}, {y + 0:.5g}, {z + 0:.5g}]" for x, y, z in np.round(points[:4], 9))

    lines = {"toes": joint.toes, "roots": joint.roots}
    known = [f"Its {name} pass through {listed([line[0] for line in each])}" for name, each in lines.items() if each]
    if not known:
        heights = solid.outline.polygon()[:, 1]
        known = [f"The wall at x = 0 has z from {heights.min():g} to {heights.max():g} mm"]
    return ". ".join(["give a point on a surface or within the metal", *known])


FLAW = ExtendedFlaw
