"""A STEP assembly with the fillets that a case lays on it: their solids, the element sizes, and the unfused feet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from weldsim.core.account import Account
from weldsim.core.arrays import Array
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.importers.step_solids import fragmented
from weldsim.mesh.parting import parted
from weldsim.mesh.seams.drawing import draw_beads
from weldsim.mesh.seams.laying import assembly_of
from weldsim.mesh.seams.marking import draw_marks
from weldsim.mesh.seams.seam import Seam, SeamRequest
from weldsim.mesh.seams.unfusing import opened, unfused_facets
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.triangles import areas_of
from weldsim.welding.meshers.assembly import bodies_of
from weldsim.welding.meshers.layout import WeldMesh, bead_regions

_GROWTH = 0.5  # rise in element size per distance from a fillet
_FINE = 0.8  # legs from the middle of a fillet, within which the elements have their least size
_LONGER = 2.5  # element along parallel seams, over its size across them
_NARROWER = 0.85  # that size, over the size of an even element
_PARALLEL = np.cos(np.radians(10))
_LEAST_FUSED = 0.7  # of the area that the legs of a seam should cover
_WIDEST = 5  # element, in mean wall thicknesses


@dataclass(frozen=True)
class Seaming:
    """The seams that are laid on a STEP file, and what else its mesh must follow. No sequence of passes changes it."""

    path: Path
    requests: tuple[SeamRequest, ...]
    sizes: tuple[float, ...]  # of the elements at each seam in mm, at a refinement of 1
    zones: tuple[Zone, ...] = ()  # whose edges the elements follow
    tacks: tuple[Zone, ...] = ()
    even: bool = False  # whether no element may be lengthened, as the case bounds their size or has other welds

    @property
    def seams(self) -> Sequence[Seam]:
        """The seams, all of which have passed the checks."""
        return assembly_of(self.path, self.requests).seams

    def draw(self, gmsh: Any, solids: list[list[int]]) -> tuple[list[list[int]], dict[str, list[int]]]:
        """Add the beads to an open assembly. Return the tags of each solid's volumes, and each bead's by its name."""
        marks = draw_marks(gmsh, self.zones)
        plates = sorted({tag for each in solids for tag in each})
        beads = draw_beads(gmsh, self.seams, plates, self.tacks)
        pieces = fragmented(gmsh, [*solids, *beads], marks, tidy=True)
        taken = {tag for each in pieces[: len(solids)] for tag in each}
        groups = {}
        for number, tags in enumerate(pieces[len(solids) :], 1):  # where two beads cross, the first has the metal
            groups[f"bead_{number}"] = [tag for tag in tags if tag not in taken]
            taken |= set(tags)
        return pieces[: len(solids)], groups

    @property
    def _direction(self) -> Array:
        """The direction of the seams if all are straight and run one way, or zero for even elements."""
        stretches = [each for seam in self.seams for each in seam.stretches]
        along = stretches[0].tangents[0]
        parallel = all(each.flat and abs(each.tangents[0] @ along) > _PARALLEL for each in stretches)
        return along if parallel and not self.even else np.zeros(3)

    @property
    def elongation(self) -> Array:
        """The matrix, (3, 3), that lengthens the elements along parallel seams. Stress is steep only across them."""
        return np.eye(3) + (_LONGER - 1) * np.outer(self._direction, self._direction)

    def element_size(self) -> Callable[[float, float, float], float]:
        """Return the element size at x, y and z, at a refinement of 1."""
        parallel = self._direction.any()
        chords = []
        for seam, size in zip(self.seams, self.sizes, strict=True):
            for stretch in seam.stretches:
                sampled = stretch.at(np.linspace(0, stretch.length, 2 if stretch.flat else len(stretch.points)))
                middles = sampled.points + sampled.legs.sum(axis=1) / 4
                least = size * (_NARROWER if parallel else 1)
                chords += [(*start, *end, least, _FINE * seam.leg) for start, end in pairwise(middles)]
        starts, ends, (sizes,), (radii,) = np.split(np.transpose(chords), [3, 6, 7])
        spans = ends - starts
        squares = (spans**2).sum(axis=0)
        wall = assembly_of(self.path, self.requests).wall
        widest = max(_WIDEST * wall / (_LONGER**0.5 if parallel else 1), *self.sizes)

        def size_at(x: float, y: float, z: float) -> float:
            arms = np.array([[x], [y], [z]]) - starts
            arms -= spans * np.minimum(np.maximum((arms * spans).sum(axis=0) / squares, 0), 1)
            beyond = np.maximum(np.sqrt((arms**2).sum(axis=0)) - radii, 0)
            return min(widest, float((sizes + _GROWTH * beyond).min()))

        return size_at

    def finished(self, built: WeldMesh, touching: bool, account: Account) -> WeldMesh:
        """Return the mesh with each seam as a group, and its plates joined by nothing but their fillets.

        Args:
            built: The mesh, in which all that touches is fused.
            touching: Whether the plates may part at a root until its bead is laid, by [contact].
            account: The file's, which is told what became of each two solids that touch.
        """
        beads = [bead for seam in self.seams for bead in seam.beads]
        numbers = np.zeros(len(built.mesh.elements), int)
        for number, bead in enumerate(beads, 1):
            if f"bead_{number}" not in built.regions:
                raise ValueError(f"leaves no room for the bead {bead.name}, which other metal fills; delete that seam")
            numbers[built.regions[f"bead_{number}"]] = number
        regions = dict(built.regions) | bead_regions(numbers, len(beads))
        for number, bead in enumerate(beads, 1):
            for name in bead.names:
                regions[name] = regions.get(name, False) | (numbers == number)
        solids, bodies = _solids(built)
        behind = built.mesh.neighbours()
        for seam in self.seams:
            _require_fused(seam, built.mesh, behind, regions[seam.name.lower()], solids, bodies)
        pairs = self._unfused_pairs(behind, solids, bodies, account)
        mesh, rows = opened(built.mesh, solids, pairs)
        if touching:
            mesh = parted(mesh, numbers[rows] > 0, unfused_facets(mesh, solids[rows], pairs))[0]
        return replace(built, mesh=mesh, regions={name: mask[rows] for name, mask in regions.items()})

    def _unfused_pairs(self, behind: Array, solids: Array, bodies: Array, account: Account) -> set[tuple[int, int]]:
        """Return the pairs of bodies that touch and are not fused, and enter all that touch in the account."""
        welded: dict[tuple[int, int], bool] = {}
        for seam in self.seams:
            for stretch in seam.stretches:
                one, other = sorted(bodies[list(stretch.solids)].tolist())
                welded[one, other] = welded.get((one, other), False) or seam.request.fused
        for solid in np.flatnonzero(bodies != np.arange(len(bodies))):
            account.warn(
                f"has solid_{bodies[solid] + 1} and solid_{solid + 1} overlapping, so they are one piece of metal, "
                "with no unfused root. If they are welded by fillets alone, trim one to the other."
            )
        elements, sides = np.nonzero((behind >= 0) & (solids[:, None] >= 0) & (solids[:, None] < solids[behind]))
        pairs = set()
        for one, other in np.unique(
            np.column_stack([solids[elements], solids[behind[elements, sides]]]), axis=0
        ).tolist():
            both = f"solid_{one + 1} and solid_{other + 1}"
            if (one, other) not in welded:
                account.warn(
                    f"has {both} fused where they touch, from the start, as no seam joins the two. If they are welded "
                    "here, add their seam. If they only lie on each other, draw a thin gap between them."
                )
            elif welded[one, other]:
                account.read(f"the faces between {both}", "as fused from the start, by full penetration")
            else:
                account.read(f"the faces between {both}", "as unfused, so that only the fillets join them")
                pairs.add((one, other))
        return pairs


def _require_fused(seam: Seam, mesh: SolidMesh, behind: Array, filler: Array, solids: Array, bodies: Array) -> None:
    """Raise a ValueError unless a seam's filler shares faces with each of its plates. OpenCASCADE may fail to."""
    elements, sides = np.nonzero(filler[:, None] & (behind >= 0))
    areas = areas_of(mesh.corners[elements[:, None], mesh.kind.facet_corners[sides]])
    wanted = np.zeros(len(bodies))
    for stretch in seam.stretches:
        between_corners = max(stretch.length - 2 * seam.leg, 0)
        np.add.at(wanted, bodies[list(stretch.solids)], between_corners * (seam.leg - np.array([0, stretch.gap])))
    for body in np.flatnonzero(wanted):
        if areas[solids[behind[elements, sides]] == body].sum() < _LEAST_FUSED * wanted[body]:
            raise ValueError(
                f"has too little of seam {seam.name} joined to solid_{body + 1}; change its leg a little, or give it "
                "a start and an end"
            )


def _solids(built: WeldMesh) -> tuple[Array, Array]:
    """Return the body of each element, which is −1 in filler, and that of each solid."""
    count = sum(f"solid_{number}" in built.regions for number in range(1, len(built.regions) + 1))
    return bodies_of(np.column_stack([built.regions[f"solid_{index + 1}"] for index in range(count)]))
