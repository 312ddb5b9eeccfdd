"""A mesh of the solids in a STEP file. A ValueError gives the fix."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from weldsim.core.account import account_of
from weldsim.core.arrays import Array
from weldsim.mesh.gmsh_session import gmsh_session
from weldsim.mesh.importers.gmsh_model import asking_gmsh, gathered, physical_groups
from weldsim.mesh.importers.raw_mesh import RawMesh, require_few
from weldsim.mesh.importers.soundness import folded, quadratic
from weldsim.mesh.importers.step_solids import SEAM_OPTIONS, imported_solids
from weldsim.mesh.solid_mesh import SolidMesh

Size = Callable[[float, float, float], float]

_TETRAHEDRA = 4  # at least, to a cube of the element size
_AROUND_A_CIRCLE = 12  # elements, at first
_MOST_REFINEMENTS = 3  # around folded elements
_MOST_FAILURES = 4  # of gmsh, each of which is answered with more elements around a circle
_SHRINK = 0.6  # of the element size, at each of either
_GROWTH = 0.5  # rise in element size per distance from a folded element
_NOT_SOLIDS = {b"SHELL_BASED_SURFACE_MODEL": "surfaces", b"GEOMETRIC_CURVE_SET": "curves", b"TESSELLATED_": "facets"}


class Fillets(Protocol):
    """The fillets that a STEP file is given before it is meshed."""

    def draw(self, gmsh: Any, solids: list[list[int]]) -> tuple[list[list[int]], dict[str, list[int]]]:
        """Add the beads to the volumes of each solid. Return what those have become, and each bead's by its name."""

    @property
    def elongation(self) -> Array:
        """The matrix, (3, 3), that takes an even element to the shape that it is to have."""


@dataclass(frozen=True)
class StepMesh:
    """The mesh of a STEP file, in mm."""

    mesh: RawMesh
    volume: float  # of the solids themselves, in mm³


def from_step(path: Path, size: Size, largest: float, refinement: float, fillets: Fillets | None = None) -> StepMesh:
    """Return a mesh of quadratic tetrahedra, refined where curving them would fold them. A few may still be folded.

    Args:
        path: The file.
        size: Gives the element size in mm at x, y and z.
        largest: The most that `size` gives, from which the number of elements is estimated.
        refinement: Divides every element size.
        fillets: Draws the fillets, if the file is to be given any.
    """
    data = path.read_bytes()
    for entity, what in _NOT_SOLIDS.items():
        if entity in data:
            account_of(path).not_read(f"its {what} that bound no solid")
    elongation = fillets.elongation if fillets else np.eye(3)
    spots = np.empty((0, 5))
    around = float(_AROUND_A_CIRCLE)
    refinements = 0
    failures = 0
    while True:
        options = {"Mesh.MeshSizeFromCurvature": round(around), "Mesh.MeshSizeFactor": 1 / refinement}
        with gmsh_session(options | (SEAM_OPTIONS if fillets else {})) as gmsh:
            volume = _import_solids(gmsh, path, fillets, elongation)
            require_few(_TETRAHEDRA * volume / max(largest / refinement, 1e-9) ** 3)
            failure = _generate(gmsh, size, spots, elongation)
            given = None if failure else gathered(gmsh, path, physical_groups(gmsh))
        if given is None:
            failures += 1
            if failures > _MOST_FAILURES:
                raise ValueError(
                    f"cannot be meshed by gmsh ({failure}); set geometry.largest_element to a few times the "
                    "thinnest wall, or repair the shape"
                )
            around /= _SHRINK
            continue
        given = replace(given, points=given.points @ elongation)
        mesh = quadratic(given, 1)[0]
        bad = folded(mesh)
        if not bad.any() or refinements == _MOST_REFINEMENTS:
            groups = [replace(each, item=_item(each.item)) for each in given.groups]
            return StepMesh(replace(given, groups=groups), volume)
        refinements += 1
        spots = np.vstack([spots, _finer_spots(mesh.only(bad), refinement)])


def _item(physical: str) -> str:
    """Return what the account calls one of gmsh's physical groups."""
    return physical.replace('physical volume "bead_', 'the fillet "bead_').replace("physical volume", "the solid")


def _import_solids(gmsh: Any, path: Path, fillets: Fillets | None, elongation: Array) -> float:
    """Import the solids into gmsh in mm, add any fillets, fuse all that touches, and return the volume in mm³.

    Each solid becomes a group by its own name, and by `solid_1`, `solid_2` and so on. The shape is left squeezed,
    so that its mesh has the `elongation` once that is undone.
    """
    solids = imported_solids(gmsh, path)
    pieces = [each.volumes for each in solids]
    groups: dict[str, list[int]] = defaultdict(list)
    if fillets:
        try:
            pieces, beads = fillets.draw(gmsh, pieces)
        except MemoryError:
            raise
        except Exception as error:  # gmsh raises nothing more specific
            raise ValueError(
                f"cannot be given its fillets ({error}); change a leg a little, or give that seam a start and an end"
            ) from None
        groups |= {name: tags for name, tags in beads.items() if tags}
    with asking_gmsh():
        volumes = gmsh.model.getEntities(3)
        volume = float(sum(gmsh.model.occ.getMass(*each) for each in volumes))
        if (elongation != np.eye(3)).any():
            gmsh.model.occ.affineTransform(volumes, np.column_stack([np.linalg.inv(elongation), np.zeros(3)]).ravel())
            gmsh.model.occ.synchronize()
        for index, (solid, tags) in enumerate(zip(solids, pieces, strict=True)):
            for each in {solid.name, f"solid_{index + 1}"} - {""}:
                groups[each] += tags
        for name, tags in sorted(groups.items()):
            gmsh.model.addPhysicalGroup(3, tags, name=name)
    return volume


def _generate(gmsh: Any, size: Size, spots: Array, elongation: Array) -> str:
    """Mesh the model, and return why that failed, or "". Each spot is x, y, z, a radius and the size within it."""

    def smallest(_dimension: int, _tag: int, x: float, y: float, z: float, wanted: float) -> float:
        x, y, z = (elongation @ (x, y, z)).tolist()
        wanted = min(wanted, size(x, y, z))
        if not len(spots):
            return wanted
        beyond = np.maximum(np.linalg.norm(spots[:, :3] - (x, y, z), axis=1) - spots[:, 3], 0)
        return float((spots[:, 4] + _GROWTH * beyond).min(initial=wanted))

    gmsh.model.mesh.setSizeCallback(smallest)
    try:
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(2)
    except Exception as error:  # gmsh raises nothing more specific
        return str(error) or "no reason is given"
    if not all(len(gmsh.model.mesh.getElementTypes(*solid)) for solid in gmsh.model.getEntities(3)):
        return "a solid is left with no elements"
    return ""


def _finer_spots(bad: SolidMesh, refinement: float) -> Array:
    """Return a spot on each folded element, in which the elements are to be shorter than its most curved edge."""
    ends = bad.corners[:, bad.kind.edges]
    middles = bad.points[bad.elements[:, bad.kind.corner_count :]]
    most_curved = np.linalg.norm(middles - ends.mean(axis=2), axis=-1).argmax(axis=1)
    rows = np.arange(len(ends))
    lengths = np.linalg.norm(ends[rows, most_curved, 1] - ends[rows, most_curved, 0], axis=-1)
    return np.column_stack([middles[rows, most_curved], lengths / 2, _SHRINK * lengths * refinement])
