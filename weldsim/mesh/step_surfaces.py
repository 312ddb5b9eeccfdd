"""The surface of each solid of a STEP file, as the few triangles that a CAD viewer would show. Lengths are in mm."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.gmsh_session import gmsh_session
from weldsim.mesh.importers.gmsh_model import asking_gmsh
from weldsim.mesh.triangles import areas_of, crossings, normals_of

_OPTIONS = {"Mesh.StlAngularDeflection": 0.25, "Mesh.StlLinearDeflection": 0.01}


def step_surfaces(path: Path) -> tuple[Array, ...]:
    """Return the triangles, (n, 3, 3), of each solid in the order of the file, or raise a ValueError."""
    stat = path.stat()
    return _surfaces(path, (stat.st_mtime_ns, stat.st_size))


@lru_cache(maxsize=1)
def _surfaces(path: Path, _stamp: tuple[int, int]) -> tuple[Array, ...]:
    with gmsh_session(_OPTIONS) as gmsh, asking_gmsh():
        gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
        solids = [tag for dimension, tag in gmsh.model.occ.importShapes(str(path), format="step") if dimension == 3]
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.importStl()
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        points = np.zeros((int(tags.max(initial=0)) + 1, 3))
        points[tags] = np.reshape(coordinates, (-1, 3))
        return tuple(_surface(gmsh, solid, points) for solid in solids)


def _surface(gmsh: Any, solid: int, points: Array) -> Array:
    """Return a solid's triangles. A file may have any face either way round, so each is turned to look outwards."""
    tags = gmsh.model.getAdjacencies(3, solid)[1]
    faces = [points[gmsh.model.mesh.getElementsByType(2, tag)[1]].reshape(-1, 3, 3) for tag in tags]
    whole = np.vstack(faces)
    turned = []
    for face in filter(len, faces):
        largest = face[[areas_of(face).argmax()]]
        looks_in = len(crossings(whole, [0.31, 0.33, 0.36] @ largest[0], normals_of(largest)[0])) % 2
        turned.append(face[:, ::-1] if looks_in else face)
    return np.vstack(turned)
