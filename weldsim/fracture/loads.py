"""Nodal forces on the cracked part. Each set is in balance, so the part needs no real supports."""

from collections.abc import Callable, Sequence

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.fem.faces import Faces, exposed_sides, faces, side_centres, sides_where
from weldsim.fracture.transfer import PathStress
from weldsim.meshing.cracked import CrackFront
from weldsim.meshing.hexahedra import HEX20
from weldsim.meshing.part import Part
from weldsim.parallel import total


def cts_pin_forces(part: Part, force: float, angle: float) -> Array:
    """The force in x and y on each hole, for a load at `angle` degrees from the crack's normal."""
    normal, shear = force * np.cos(np.radians(angle)), force * np.sin(np.radians(angle))
    middle, spread = part.length / 2, np.ptp([hole[0] for hole in part.holes])
    forces = []
    for x, y, _ in part.holes:
        side, arm = np.sign(y), np.sign(round((x - middle) / spread, 6))
        forces.append([0, side * normal / 2 + arm * shear * abs(y) / spread] if arm else [side * shear, 0])
    return np.array(forces)


def pin_loads(domain: Domain, part: Part, forces: Array) -> Array:
    """Collective: each pin presses on half its hole, as the cosine of the angle from its force."""
    walls, centres = _walls(domain), side_centres(domain)
    loads = np.zeros(3 * domain.quadratic.owned)
    for (x, y, radius), force in zip(part.holes, forces, strict=True):
        if np.linalg.norm(force) > 1e-12 * np.abs(forces).max():
            rim = walls & (np.hypot(centres[..., 0] - x, centres[..., 1] - y) < 1.001 * radius)
            loads += _pin(domain, list(faces(domain, rim, 3, 2)), np.array([x, y]), force)
    return loads


def _pin(domain: Domain, rim: Sequence[Faces], centre: Array, force: Array) -> Array:
    def pressures(face: Faces) -> Array:
        """Two radial tractions on the loaded half: the cosine, and a tilt that takes up the mesh's asymmetry."""
        outward = face.points[..., :2] - centre
        outward /= np.linalg.norm(outward, axis=-1, keepdims=True)
        cosine = np.maximum(outward @ force, 0)
        return (
            outward[..., None] * np.stack([cosine, cosine * (outward @ [-force[1], force[0]])], axis=-1)[..., None, :]
        )

    resultants = sum((np.einsum("cp,cpik->ik", face.weights, pressures(face)) for face in rim), np.zeros((2, 2)))
    mix = np.linalg.solve(total(domain.comm, resultants), force)
    return _nodal(domain, rim, lambda face: (pressures(face) @ mix) @ np.eye(2, 3))


def end_loads(domain: Domain, part: Part, stress: float) -> Array:
    """Collective: uniform tension along y."""
    ends = sides_where(domain, lambda x: np.abs(x[..., 1]) > part.width / 2 - part.tolerance)
    return _nodal(domain, list(faces(domain, ends, 2)), lambda face: stress * face.normals)


def release_loads(domain: Domain, front: CrackFront, released: PathStress) -> Array:
    """Collective: −σ·n on both crack faces, which frees them of the residual stress."""
    on_path = np.abs(front.path.project(side_centres(domain))[1]) < front.radii[0] / 100

    def traction(face: Faces) -> Array:
        stress = released(front.path.project(face.points)[0], face.points[..., 2])
        return -(stress @ face.normals[..., None])[..., 0]

    return _nodal(domain, list(faces(domain, _walls(domain) & on_path, 3, 8)), traction)


def _walls(domain: Domain) -> Array:
    """Collective: the free sides that run through the thickness."""
    return exposed_sides(domain, np.ones(len(domain.corners), bool)) & (np.arange(6) < 4)


def _nodal(domain: Domain, loaded: Sequence[Faces], traction: Callable[[Faces], Array]) -> Array:
    shares = np.zeros((len(domain.corners), 20, 3))
    for face in loaded:
        shares[face.cells] += HEX20.values(face.reference).T @ (traction(face) * face.weights[..., None])
    return domain.quadratic.assemble(domain.quadratic.cells, shares)
