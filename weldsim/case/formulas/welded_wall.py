"""A wall with its attachments: which face a crack is on, and whether it is at a toe. Lengths are in mm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.case.checks.messages import no_formula
from weldsim.case.formulas.attachments import AT_A_TOE, Attachment
from weldsim.fracture.handbook.toe import BownessLeeToe, MaddoxToe, PlaneToe, Toe
from weldsim.materials.curve import Curve

ON_A_FACE = 0.01  # of the thickness, within which a point is on a face
NOTCH_REACH = 0.5  # of the thickness, within which a weld disturbs the stress in the wall

FLUSH = "The formula takes a flush wall. The weld beside or behind the crack may raise K by 15 % or more."


@dataclass(frozen=True)
class Mouth:
    """Where a crack opens on a wall."""

    on_top: bool  # whether on the top face or the outside
    level: float  # its height over the bottom or the bore, which is beyond the wall on a reinforcement
    toe: Attachment | None  # at or near whose toe it is


@dataclass(frozen=True)
class WeldedWall:
    """A section through a plate or a pipe's wall, in y and the height over its bottom or its bore."""

    thickness: float
    attachments: Sequence[Attachment]
    toe_reach: float = NOTCH_REACH  # of the thickness, within which a crack beside a toe takes that toe's M_k

    def mouth(self, y: float, level: float, under_crowns: bool = True) -> Mouth | None:
        """Return the mouth of a crack at this point, or None if the point is on no face.

        With `under_crowns`, the face of the wall counts where a butt weld's reinforcement covers it too.
        """
        slack = ON_A_FACE * self.thickness
        on_top = level > self.thickness / 2
        face = self.thickness if on_top else 0
        height = level - face if on_top else -level
        on_this_face = [each for each in self.attachments if (each.level > self.thickness / 2) == on_top]
        for each in on_this_face:
            if each.distance(y) < -AT_A_TOE * self.thickness:
                if each.is_crown and abs(height - each.crown_at(y)) < slack:
                    return Mouth(on_top, level, None)
                return Mouth(on_top, face, None) if each.is_crown and under_crowns and abs(height) < slack else None
        if abs(height) > slack:
            return None
        reach = max(self.toe_reach, AT_A_TOE) * self.thickness
        near = [each for each in on_this_face if each.distance_to_toe(y) <= reach]
        return Mouth(on_top, face, min(near, key=lambda each: each.distance_to_toe(y), default=None))

    def holds(self, level: float) -> bool:
        """Return whether a point at this height is within the wall, and clear of its faces."""
        return ON_A_FACE < level / self.thickness < 1 - ON_A_FACE

    def bent(self, stress: float, depth: float) -> Curve | None:
        """Return a bending `stress` on the nearer face, against the distance inwards from a point at this `depth`."""
        ends = np.array([-depth, self.thickness - depth])
        return Curve(ends, np.array([stress, -stress])) if stress else None

    def toe_of(self, mouth: Mouth, attachment: float | None) -> Toe | None:
        """Return M_k of a semi-elliptical crack: Maddox's for a given `attachment` length, or else the joint's own."""
        if attachment:
            return MaddoxToe(attachment, self.thickness)
        return BownessLeeToe(mouth.toe.length, self.thickness, mouth.toe.angle) if mouth.toe else None

    def plane_toe_of(self, mouth: Mouth, is_restrained: bool = False) -> Toe | None:
        """Return M_k of an extended crack, if it is at a toe.

        A wall that `is_restrained` from turning, as a pipe's is, lies between one with a weld on one face and on both.
        """
        if not mouth.toe:
            return None
        opposite = self._opposite(mouth.toe)
        if opposite is None:
            return PlaneToe(mouth.toe.length, self.thickness, faces=(1, 2) if is_restrained else (1,))
        is_symmetric = np.allclose([opposite.length, opposite.angle], [mouth.toe.length, mouth.toe.angle])
        return PlaneToe(mouth.toe.length, self.thickness, faces=(2,) if is_symmetric else (1, 2))

    def caveats(
        self, y: float, mouth: Mouth | None = None, toe: Toe | None = None, is_bent: bool = False
    ) -> tuple[str, ...]:
        """Return the warnings of what a formula with the factors `toe` leaves out of the welds near `y`.

        `is_bent` says whether the wall is bent through its thickness.
        """
        if not (toe and mouth and mouth.toe):
            is_near = any(each.distance(y) < NOTCH_REACH * self.thickness for each in self.attachments)
            return (FLUSH,) if is_near else ()
        weld = mouth.toe
        found = []
        if (away := weld.distance_to_toe(y)) > AT_A_TOE * self.thickness:
            found.append(f"The crack is {away:.3g} mm from a toe. It takes that toe's M_k, which is high for it.")
        if not toe.follows_angle and abs(weld.angle - 45) > 5:
            side = "high" if weld.angle < 45 else "low"
            found.append(f"M_k is for a weld angle of 45°, and may be {side} for this toe's {weld.angle:.0f}°.")
        if is_bent and toe.low_in_bending and not self._opposite(weld):
            found.append(
                f"In bending, with a weld on one face, this M_k gives a shallow crack up to {toe.low_in_bending} % "
                "less K at its deepest point than finite elements do. Check the life with a meshed crack."
            )
        return tuple(found)

    def _opposite(self, weld: Attachment) -> Attachment | None:
        """Return what stands on the other face of the wall, behind this attachment."""
        middle = (weld.start + weld.end) / 2
        return next((each for each in self.attachments if each.level != weld.level and each.distance(middle) < 0), None)


def refuse_attachment(attachment: float | None, what: str) -> None:
    """Refuse an attachment length for a crack that takes no M_k."""
    if attachment:
        raise no_formula("crack.attachment", f"M_k of {what}")
