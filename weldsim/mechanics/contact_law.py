"""The traction at points of contact, from their motion. It never sees a mesh, and arrays have a row to a point.

A support, or a face of the part, gives the pressure p = E (δ / δ₀)² at an overclosure δ. That is about as stiff as the
wall itself at 100 MPa, and softer under a part's own weight, so that the edge of the contact is found in few steps.
A clamp gives p = max(0, F + k δ) / A. Friction is Coulomb's, after a small elastic slip.

The solver holds the limit of friction while it finds the pressure. A limit that is too low would let the part slide
away meanwhile, so the friction then stiffens beyond a range of slip. `revise` brings both up to date.
"""

from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array

# In thicknesses of the wall.
_OVERCLOSURE = 0.02  # δ₀
_ELASTIC_SLIP = 2e-4
_LEAST_RANGE = 0.01
_BOND = 0.02  # of a layer of metal that is as stiff as a bond

_SLIDING_STIFFNESS = 0.05  # along the slip, as a share of that across it. It is truly 0, and serves the solver alone


@dataclass
class ContactLaw:
    """The law at a set of points. `respond` gives a trial state, and `accept` keeps it.

    Attributes:
        normals: The unit vector along which each is pushed.
        friction: Coulomb's coefficient.
        rigid: Which points meet a support or the part, and not a clamp.
        modulus: Young's modulus E, in MPa.
        thickness: The wall's, in mm.
        gaps: The clearance of rigid points at no motion, in mm.
        preload: A clamp's F / A in MPa.
        springs: A clamp's k / A in MPa/mm, which is 0 until it has closed.
        active: Which points may touch.
        bonded: Which are joined instead.
        origins: The motion in mm at which friction, a clamp's spring and a bond are slack.
        limits: The most that friction bears, in MPa. It follows the pressure by `revise`.
        steadying: The least stiffness in MPa/mm of friction beyond its range.
        slips: How far each point has slid while it was pressed, in mm.
    """

    normals: Array
    friction: Array
    rigid: Array
    modulus: float
    thickness: float

    def __post_init__(self) -> None:
        count = len(self.normals)
        self.gaps, self.preload, self.springs, self.limits, self.steadying, self.slips = np.zeros((6, count))
        self._ranges = np.full(count, _LEAST_RANGE * self.thickness)
        self.active, self.bonded = np.zeros((2, count), bool)
        self.origins = np.zeros((count, 3))
        self._hardness = self.modulus / (_OVERCLOSURE * self.thickness) ** 2
        self._bond = self.modulus / (_BOND * self.thickness)
        self._elastic_slip = _ELASTIC_SLIP * self.thickness
        self.respond(self.origins.copy())

    def respond(self, motion: Array) -> Array:
        """Return the traction on the part in MPa, at a motion in mm. Both have the shape (points, 3)."""
        self.motion = motion
        self._stretch = motion - self.origins
        lift = np.einsum("pi,pi->p", self._stretch, self.normals)
        self._slip = self._stretch - lift[:, None] * self.normals
        self._distance = np.maximum(np.linalg.norm(self._slip, axis=1), self._elastic_slip)
        sprung = self.preload - self.springs * lift
        clear = np.divide(-sprung, self.springs, out=0 * lift, where=self.springs > 0)
        self.openings: Array = np.where(self.rigid, self.gaps + np.einsum("pi,pi->p", motion, self.normals), clear)
        pressures = np.where(self.rigid, self._hardness * np.minimum(self.openings, 0) ** 2, np.maximum(sprung, 0))
        self.pressures: Array = pressures * self.active
        return self.traction

    @property
    def traction(self) -> Array:
        """The traction of the last response, with the present `limits`."""
        traction = self.pressures[:, None] * self.normals - (self._shear / self._distance)[:, None] * self._slip
        traction[self.bonded] = -self._bond * self._stretch[self.bonded]
        return traction

    def overclosure(self, pressure: float) -> float:
        """Return that of a rigid point in mm, at a pressure in MPa."""
        return float(np.sqrt(pressure / self._hardness))

    @property
    def _shear(self) -> Array:
        """The friction of each point if it slides, in MPa."""
        return self.limits + self._stiffening * (self._distance - self._ranges)

    @property
    def _stiffening(self) -> Array:
        """Its rise with the slip, in MPa/mm."""
        beyond = self.active & (self.friction > 0) & (self._distance > self._ranges)
        return (self.steadying + self.limits / self._ranges) * beyond

    @property
    def lag(self) -> Array:
        """The most by which `revise` would change each point's friction, in MPa."""
        return np.abs(self._shear - self.friction * self.pressures)

    def revise(self) -> None:
        """Let the limit of friction follow the last response's pressure, and its range the slip."""
        self.limits = self.friction * self.pressures
        self._ranges = np.maximum(3 * self._distance, _LEAST_RANGE * self.thickness)

    @property
    def tangent(self) -> Array:
        """The stiffness of the last response in MPa/mm, of shape (points, 3, 3), with the `limits` held."""
        across = np.where(self.rigid, -2 * self._hardness * self.openings, self.springs) * (self.pressures > 0)
        square = self.normals[:, :, None] * self.normals[:, None]
        heading = self._slip / self._distance[:, None] * (self._distance > self._elastic_slip)[:, None]
        ahead = heading[:, :, None] * heading[:, None]
        secant = (self._shear / self._distance)[:, None, None]
        tangent = across[:, None, None] * square + secant * (np.eye(3) - square - (1 - _SLIDING_STIFFNESS) * ahead)
        tangent += self._stiffening[:, None, None] * ahead
        tangent[self.bonded] = self._bond * np.eye(3)
        return tangent

    def accept(self) -> None:
        """Keep the last response. A point that slides drags its origin along, and so does a clamp with no spring."""
        kept = np.where(self.limits > 0, self._elastic_slip / self._distance, 0)[:, None] * self._slip
        self.slips += np.linalg.norm(self._slip - kept, axis=1) * (self.pressures > 0)
        kept += (self._stretch - self._slip) * (self.springs > 0)[:, None]
        self.origins = np.where(self.bonded[:, None], self.origins, self.motion - kept)
        self.respond(self.motion)
