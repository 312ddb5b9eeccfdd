"""A semi-elliptical crack in a face, which on an edge is a quarter-elliptical corner crack."""

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.checks.messages import no_formula
from weldsim.case.cracks.elliptical import EllipticalFlaw
from weldsim.core.arrays import Array
from weldsim.fracture.ellipse import Ellipse
from weldsim.fracture.free.sheet import Sheet
from weldsim.fracture.free.site import on_surface, turned
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.mesh.cutting.probing import Probe
from weldsim.mesh.geometry.body import Body

_X, _Y, _Z = np.eye(3)
# The directions of the depth and of the length, for each way that a face may look.
_FACES = [(sign * down, along) for down, along in ((_Z, _X), (_X, _Z), (_Y, _X)) for sign in (-1, 1)]


class SurfaceFlaw(EllipticalFlaw):
    """A surface or corner crack of depth a and half-length c."""

    height_over_a = 1
    may_be_at_a_toe = True

    def ellipse(self) -> Ellipse:
        given = self.given
        body = self.joint.body()
        centre = np.array(given.at)
        step = 50 * body.tolerance
        down, along = _face(body, centre)
        along = turned(along, np.abs(down), given.rotation)
        ahead, behind = _in_metal(body, centre + step * (down + np.array([along, -along])))
        on_edge = ahead != behind
        if on_edge and behind:
            along = -along
        mouth = centre + np.linspace(0 if on_edge else -1, 1, 41)[:, None] * given.c * along - step * down
        if _in_metal(body, mouth).any():
            raise ValueError("puts the crack's mouth under the surface; move the crack, or turn it less")
        if on_edge and given.rotation and given.tilt:
            raise ValueError("is on an edge, where a crack may be turned or tilted but not both; set one to 0")
        return Ellipse(centre, along, turned(down, along, given.tilt), given.a, given.c, 1 if on_edge else 2)

    def laid(self, probe: Probe) -> tuple[Sheet, str]:
        return on_surface(probe, np.array(self.given.at), self.attitude, self.given.a, self.given.c)

    def formula(self, load: History) -> HandbookCrack:
        self.joint.require_formulas()
        formula = self.joint.formulas(load).surface(self.given)
        residual = self.case.residual
        if residual and residual.has_stress and not formula.takes_residual:
            raise no_formula("residual", f"a {self.joint.kind} joint with it")
        return formula


def _face(body: Body, point: Array) -> tuple[Array, Array]:
    """Return the directions of a crack's depth and length at a point on a face. A ValueError says if it is on none."""
    for down, along in _FACES:
        below, above = _in_metal(body, point + 20 * body.tolerance * np.array([down, -down]))
        if below and not above:
            return down, along
    if _in_metal(body, point[None])[0]:
        raise ValueError(
            f'is under the surface; give a point on a face, like z = {body.thickness:g}, or kind = "embedded"'
        )
    x, y, z = point
    span = ", ".join(f"{axis} from {low:g} to {high:g}" for axis, low, high in zip("xyz", *body.bounds, strict=True))
    raise ValueError(f"is [{x:g}, {y:g}, {z:g}], which is not on the part; give a point on a face, with {span}")


def _in_metal(body: Body, points: Array) -> Array:
    """Return whether each point, (n, 3), is in the metal or on its outline."""
    inward = np.sign(body.bounds.mean(axis=0) - points) * body.tolerance
    return body.distance_out(points + inward, _X + 0 * points) > 0


FLAW = SurfaceFlaw
