"""An assembly from a STEP file, on which the case's `[seams]` lay the fillets."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.joints.base import MeshRequest
from weldsim.case.joints.mesh import ImportedPart
from weldsim.case.schema import seams as given
from weldsim.case.schema.geometry import Imported
from weldsim.core.arrays import Array
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.importers.formats import Format, format_of
from weldsim.mesh.seams.laying import Assembly, assembly_of
from weldsim.mesh.seams.seam import Seam, SeamBead, SeamRequest
from weldsim.welding.meshers.imported import ImportedMesher
from weldsim.welding.meshers.seamed import Seaming

_ELEMENT = 0.7  # at a seam, over its leg, or over the radius of its smallest heat source if that is less
_RESERVED = r"filler|(bead|solid)_\d+|all"


def requests_of(seams: Mapping[str, given.Seam]) -> tuple[SeamRequest, ...]:
    """Return what a case's `[seams]` ask for."""
    return tuple(
        SeamRequest(
            name,
            each.near,
            each.leg,
            each.throat,
            each.passes,
            each.all_round,
            each.start,
            each.end,
            (stitch.length, stitch.pitch, stitch.offset) if (stitch := each.intermittent) else None,
            each.penetration == "full",
        )
        for name, each in seams.items()
    )


class SeamedPart(ImportedPart):
    """The solids of a STEP file, with fillets where they meet."""

    def __init__(self, geometry: Imported, seams: Mapping[str, given.Seam], laid: Sequence[Bead] = ()) -> None:
        """Take two sections of a case. A stored run brings the beads that were `laid`, and needs no CAD for them."""
        super().__init__(geometry)
        self._path = Path(geometry.file)
        self._requests = requests_of(seams)
        self._laid = list(laid)

    @cached_property
    def _assembly(self) -> Assembly | str:
        """The assembly, or else why its file gives none."""
        try:
            if format_of(self._path) is not Format.STEP:
                return f"{self._path} is a mesh, and seams are laid on CAD; give a STEP file, or delete [seams]"
            return assembly_of(self._path, self._requests)
        except OSError as error:
            return f"{self._path} cannot be read ({error.strerror}); check the path"
        except ValueError as error:
            return f"{self._path} {error}"

    @property
    def seams(self) -> tuple[Seam, ...]:
        return () if isinstance(self._assembly, str) else self._assembly.seams

    def errors(self) -> Iterator[ErrorMessage]:
        if isinstance(self._assembly, str):
            yield "geometry.file", self._assembly
            return
        yield from ((f"seams.{key}", problem) for key, problem in self._assembly.refusals)
        taken = {name.lower(): "a solid of the file" for name in self._assembly.solids}
        for seam in self.seams:
            names = {name for bead in seam.beads for name in bead.names}
            if any(re.fullmatch(_RESERVED, each) for each in names):
                yield f"seams.{seam.name}", "has a name that the mesh's own groups need; choose another"
            elif clash := sorted(names & taken.keys()):
                yield f"seams.{seam.name}", f'gives the name "{clash[0]}", which {taken[clash[0]]} has; choose another'
            taken |= dict.fromkeys(names, f"seam {seam.name}")

    @property
    def beads(self) -> list[Bead]:
        if self._laid:
            return self._laid
        found: list[Bead] = []
        for seam in self.seams:
            first = max((each.weld + 1 for each in found), default=0)
            found += [replace(each, weld=first + each.weld) for each in seam.beads]
        return found

    @property
    def toes(self) -> list[Array]:
        return [line for seam in self.seams for shares in ((1, 0), (0, 1)) for line in seam.line(shares)]

    @property
    def roots(self) -> list[Array]:
        return [line for seam in self.seams if not seam.request.fused for line in seam.line((0, 0))]

    def default_path(self, bead: Bead | None) -> Array | None:
        return bead.path if isinstance(bead, SeamBead) else None

    def default_aim(self, path: Array, bead: Bead | None) -> Array:
        if not isinstance(bead, SeamBead):
            return super().default_aim(path, None)
        return bead.aims[np.linalg.norm(path[:, None] - bead.path, axis=-1).argmin(axis=1)]

    def mesher(self, request: MeshRequest) -> ImportedMesher:
        """Return the mesher. A torch that lays no bead of a seam has its own fine zone, as on any STEP file."""
        beads = {f"bead_{number}": bead for number, bead in enumerate(self.beads, 1)}
        sizes = {seam.name: _ELEMENT * seam.leg for seam in self.seams}
        others = []
        for at, (name, fine) in enumerate(zip(request.beads, request.sizes, strict=True)):
            if isinstance(bead := beads.get(name), SeamBead):
                sizes[bead.seam] = min(sizes[bead.seam], _ELEMENT * fine.radius)
            else:
                others.append(at)
        unseamed = replace(
            request, torches=[request.torches[at] for at in others], sizes=[request.sizes[at] for at in others]
        )
        plain = super().mesher(unseamed)
        boxes = tuple(sorted({Zone(each.low, each.high) for each in request.fixtures}, key=lambda z: (z.low, z.high)))
        tacks = tuple(Zone(each.low, each.high) for each in request.tacks if not each.group)
        even = bool(others or plain.largest)
        seaming = Seaming(self._path, self._requests, tuple(sizes.values()), boxes, tacks, even)
        return replace(plain, beads=(), seaming=seaming)
