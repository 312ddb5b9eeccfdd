"""How a crack lies in its wall, by the keys that the case gives, and the refusal of what no formula allows for."""

from collections.abc import Sequence

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.checks.messages import RefusalError, no_formula
from weldsim.case.schema.crack import CrackSection, Elliptical, Through

_SQUARE = np.sin(np.radians(0.5))  # the part of a unit normal that may lie in the plane that a formula holds for
_FACES_BROKEN = {"embedded": 0, "through": 2, "centre": 2}


def is_buried(crack: Elliptical) -> bool:
    """Return whether an ellipse lies wholly within the metal, and so takes 2a of the wall."""
    return _FACES_BROKEN.get(crack.kind) == 0


def is_through(crack: CrackSection) -> bool:
    """Return whether a crack breaks both faces of its wall."""
    return _FACES_BROKEN.get(crack.kind) == 2


def obliquity(crack: Elliptical | Through) -> float:
    """Return the angle in radians between a crack's length and a pipe's circumference: π/2 for an axial crack."""
    if crack.normal is None:
        return abs(float(np.radians(_angle(crack, "rotation"))))
    assert crack.at is not None
    _, axial, hoop = np.abs(in_pipe_axes(crack.normal, crack.at))
    return float(np.arctan2(hoop, axial))


def in_pipe_axes(direction: Sequence[float], at: Sequence[float]) -> tuple[float, float, float]:
    """Return the radial, the axial and the hoop component of a unit vector along `direction`, at the point `at`."""
    x, y, z = np.divide(direction, np.linalg.norm(direction))
    clock = np.arctan2(at[0], at[2])
    return x * np.sin(clock) + z * np.cos(clock), y, x * np.cos(clock) - z * np.sin(clock)


def require_square(crack: Elliptical | Through) -> None:
    """Refuse a crack in a flat plate, unless it is square to the load along y."""
    turned = crack.normal and np.hypot(crack.normal[0], crack.normal[2]) > _SQUARE * np.linalg.norm(crack.normal)
    for key, given in {"rotation": _angle(crack, "rotation"), "tilt": _angle(crack, "tilt"), "normal": turned}.items():
        if given:
            raise no_formula(f"crack.{key}", "a crack that is not square to the load")


def is_axial(crack: Elliptical | Through) -> bool:
    """Return whether a crack in a pipe is axial and not circumferential, or refuse one that is neither."""
    assert crack.at is not None
    if _angle(crack, "tilt"):
        raise no_formula("crack.tilt", "a crack that is not square to the wall")
    if crack.normal and abs(in_pipe_axes(crack.normal, crack.at)[0]) > _SQUARE:
        raise no_formula("crack.normal", "a crack that is not square to the wall")
    angle = obliquity(crack)
    if min(np.sin(angle), np.cos(angle)) > _SQUARE:
        key = "crack.normal" if crack.normal else "crack.rotation"
        raise no_formula(key, "a crack that is neither circumferential (a rotation of 0) nor axial (90)")
    return angle > np.pi / 4


def _angle(crack: Elliptical | Through, key: str) -> float:
    """Return the crack's "rotation" or "tilt" in degrees, which is 0 if its kind has no such key."""
    return dict(crack).get(key, 0)


def require_nominal_load(load: History) -> None:
    """Refuse loads on groups or boxes, whose stress at the crack a formula does not know."""
    if load.placed:
        raise no_formula("load.loads", "loads on groups or boxes")


def require_aligned(load: History, what: str) -> None:
    """Refuse misalignment for a crack whose formula does not feel it. `what` names the crack and says why."""
    if load.misalignment:
        raise RefusalError("misalignment", f"cannot act on {what}; delete it")
