"""The user's own part, from a mesh or a STEP file. Its shape is known only once that is read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from weldsim.case.checks.messages import RefusalError
from weldsim.case.joints.base import DrawingRequest, Joint, LoadKeys, MeshRequest
from weldsim.case.readers.text import located, read_text
from weldsim.case.readers.units import convert
from weldsim.case.schema.geometry import Imported
from weldsim.mesh.drawing.assembly import assembly_shape
from weldsim.mesh.drawing.regions import mesh_shape
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.geometry.part import Zone
from weldsim.mesh.importers.formats import Format, format_of
from weldsim.mesh.importers.keywords import LARGEST_DECK
from weldsim.mesh.seams.seam import SeamRequest
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.solids.meshed import MeshSolid
from weldsim.welding.meshers.imported import ImportedMesher
from weldsim.welding.meshers.layout import WeldMesh

_read_deck = partial(read_text, largest=LARGEST_DECK)
_MOST_STATIONS = 5000  # along one torch's path, at which the element size is set


class ImportedPart(Joint):
    """A part that is read from a mesh file, or meshed from a STEP file."""

    extent_advice = ". Check geometry.unit too"

    def __init__(self, given: Imported) -> None:
        super().__init__(given.kind)
        self._given = given
        self._requests: tuple[SeamRequest, ...] = ()  # of the seams that are laid on it

    @property
    def imported(self) -> Imported:
        return self._given

    def drawn(self, request: DrawingRequest) -> Shape:
        """Return the solids of a STEP file, which need no mesh, or else the groups of the mesh."""
        path = Path(self._given.file)
        if format_of(path) is Format.STEP:
            return assembly_shape(path, self._requests)
        built = request.mesh()
        return mesh_shape(built.mesh, built.regions, request.beads())

    def mesher(self, request: MeshRequest) -> ImportedMesher:
        spots = []
        for torch, fine in zip(request.torches, request.sizes, strict=True):
            count = min(int(3 * torch.length / fine.radius) + 2, _MOST_STATIONS)
            centres, _ = torch.frame(np.linspace(0, torch.duration, count), weaving=False)
            size = min(fine.along, 1.5 * fine.across) / request.refinement
            spots += [(*centre, 1.5 * fine.radius, size) for centre in centres.tolist()]
        given = self._given
        scale = float(convert(1.0, given.unit or "mm", "mm"))
        return ImportedMesher(
            Path(given.file),
            scale,
            _read_deck,
            tuple(spots),
            given.largest_cell,
            request.refinement,
            located,
            request.touching,
            request.parting,
        )

    @property
    def load_keys(self) -> LoadKeys:
        return LoadKeys(self.kind, ("loads",))

    def read(self) -> WeldMesh:
        """Return the file's mesh with its groups, at the sizes that it has with no weld, or refuse."""
        try:
            return self.mesher(MeshRequest([], [], (), False, False, 1, None)).build()
        except ValueError as error:
            raise RefusalError("geometry.file", str(error)) from None

    def solid(self, groups: Sequence[str] = (), removed: Sequence[str] = ()) -> MeshSolid:
        return _solid_of(_Same(self.read()), tuple(groups), tuple(removed))

    def restored(self, mesh: SolidMesh) -> SolidMesh:
        return replace(mesh, columns=False)

    def refinement_warnings(self) -> Iterator[str]:
        path = Path(self._given.file)
        form = format_of(path)
        if form in (Format.MSH, Format.DECK):
            yield f"A {path.suffix.lower()} mesh is not refined, so the estimated errors are those of the steps alone."
        elif form is Format.SCRIPT:
            yield (
                "Elements whose number the .geo script fixes are not refined, and the estimates leave their error out."
            )


class _Same:
    """A mesh as the key of a cache. A file that has changed is read into another."""

    def __init__(self, built: WeldMesh) -> None:
        self.built = built

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.built is other.built

    def __hash__(self) -> int:
        return id(self.built)


@lru_cache(maxsize=2)
def _solid_of(key: _Same, groups: tuple[str, ...], removed: tuple[str, ...]) -> MeshSolid:
    built = key.built
    present = np.ones(len(built.mesh.elements), bool)
    for name in removed:
        present &= ~built.regions.get(name, np.zeros_like(present))
    known = [name for name in groups if name in built.sets or name in built.regions]
    return MeshSolid(built.mesh.only(present), {name: built.nodes_in(Zone((), (), group=name)) for name in known})


JOINT = ImportedPart
