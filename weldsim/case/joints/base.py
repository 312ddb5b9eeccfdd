"""What the rest of weldsim may ask of a `[geometry]`, whatever its kind. Lengths are in mm, and stresses in MPa."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.formulas.base import CrackFormulas
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.extended import Extended
from weldsim.case.schema.geometry import Imported
from weldsim.case.schema.spots import Spot
from weldsim.case.schema.torch import Arc
from weldsim.core.arrays import Array
from weldsim.fatigue.fad import Reference
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.geometry.bead import Bead
from weldsim.mesh.geometry.body import Body
from weldsim.mesh.geometry.fixturing import Tack
from weldsim.mesh.geometry.groove import Groove
from weldsim.mesh.geometry.part import Fixture, Part, Zone
from weldsim.mesh.seams.seam import Seam
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.solids.solid import Solid
from weldsim.mesh.solids.swept import SweptSolid
from weldsim.spotweld.meshers.joint import SpotJoint
from weldsim.welding.meshers.layout import Mesher, MeshSize, WeldMesh
from weldsim.welding.thermal.torch import Torch

_NOT_IN_THIS_GEOMETRY = "has no formula in this geometry; change one or the other"


@dataclass(frozen=True)
class MeshRequest:
    """What a case asks of the mesh that its weld is solved on."""

    torches: Sequence[Torch]
    sizes: list[MeshSize]  # one to each torch
    fixtures: Sequence[Fixture]  # whose edges the elements follow
    half: bool  # whether only y ≥ 0 is meshed
    fills_holes: bool
    refinement: float
    layers: int | None
    tacks: Sequence[Zone] = ()  # at whose ends along the weld the elements must end
    touching: bool = False  # whether faces that are not fused may part and touch
    beads: Sequence[str] = ()  # the name of the group that each torch lays as filler, or ""
    deflects: bool = False  # whether the deflection is large, so that long elements would lock

    @property
    def parting(self) -> tuple[str, ...]:
        """The beads at whose roots the plates may part until they are laid."""
        return tuple(filter(None, self.beads)) if self.touching else ()


@dataclass(frozen=True)
class DrawingRequest:
    """What a case adds to its joint's drawing. The functions may be slow, or fail in a refused case."""

    spots: Mapping[str, Spot]
    mesh: Callable[[], WeldMesh]  # gives the mesh that has the case's groups
    beads: Callable[[], Collection[str]]  # gives the names of the groups that are laid as filler


@dataclass(frozen=True)
class Measures:
    """The axes in which a joint's stress and distortion are stated. With neither, they are found from its mesh."""

    normal: tuple[float, float, float] | None = None  # of the main plate, whose fold and shrinkage are measured
    pipe_axis: tuple[float, float, float] | None = None  # through the origin; the shrinkage is axial and radial
    imbalance: bool = False  # whether the net force across the planes through its middle is a check of the stress
    region: str | None = None  # the group whose distortion is measured, if other plates would spoil the measures


@dataclass(frozen=True)
class LoadKeys:
    """The keys of `[load]` that apply to something."""

    subject: str  # what a refusal calls it
    amounts: tuple[str, ...] = ()  # of force, stress, bending, pressure and loads. The first is the usual one
    angled: bool = False  # whether the load may have an angle


class Joint:
    """A part and its welds. Each kind overrides what it has; by default it has nothing, and refuses what needs it.

    A method that refuses raises a RefusalError, which the checks show to the user before anything is solved.
    """

    measures: ClassVar[Measures] = Measures()
    least_usual_stress: ClassVar[float] = 1  # on the whole section, below which a load is likely a slip of units
    keeps_ellipses: ClassVar[bool] = False  # whether an elliptical crack in its `body` stays one, by default
    extent_advice: ClassVar[str] = ""  # ends a refusal that states the size of the mesh

    def __init__(self, kind: str) -> None:
        self.kind = kind

    # The shape

    @property
    def imported(self) -> Imported | None:
        """Its `[geometry]`, if it is read from a file."""
        return None

    @property
    def bounds(self) -> Array | None:
        """The least and the greatest x, y and z, (2, 3), without any reinforcement. None if only a mesh shows them."""
        return None

    @property
    def clamp_bounds(self) -> Array | None:
        """The box that a clamp's own is cut down to, if any."""
        return self.bounds

    @property
    def wall_thickness(self) -> float | None:
        """The thickness of the main plate or wall, if the case states one."""
        return None

    @property
    def wall_levels(self) -> tuple[float, float] | None:
        """The z of the main plate's two faces, between which a figure averages the stress. None for all the metal."""
        return (0, self.wall_thickness) if self.wall_thickness else None

    @property
    def least_size(self) -> float:
        """The least dimension of the main plate, or 0 if there is none. A slip of units shows in it."""
        return self.wall_thickness or 0

    @property
    def plain_plate(self) -> Part | None:
        """The whole part, if it is a flat plate with no filler. Points and paths are then checked without a mesh."""
        return None

    @property
    def is_symmetric(self) -> bool:
        """Whether the part and each of its beads is its own mirror image in y = 0, and half of it can be meshed."""
        return False

    def errors(self) -> Iterator[ErrorMessage]:
        """Yield the validation errors of the geometry that no single key shows."""
        yield from ()

    def lacks_region(self, name: str) -> bool:
        """Return whether a group of elements is known to be empty before the part is meshed."""
        return False

    def drawn(self, request: DrawingRequest) -> Shape:
        """Return its parts and its beads as triangles, or refuse. The case need not have passed its checks."""
        raise RefusalError("geometry", f"cannot be drawn for a {self.kind}")

    # The welds

    @property
    def groove(self) -> Groove | None:
        """The section of the butt weld, if there is one."""
        return None

    @property
    def beads(self) -> list[Bead]:
        """The beads that the geometry itself has, in the order of their numbers."""
        return []

    @property
    def toes(self) -> list[Array]:
        """The lines where the faces of those welds meet the parent metal, each as its corners, (n, 3)."""
        return []

    @property
    def roots(self) -> list[Array]:
        """The lines where their roots meet a free or an unfused face of the parent metal, in the same form."""
        return []

    @property
    def seams(self) -> Sequence[Seam]:
        """The seams that could be laid on it, which is all of them in a case that has passed its checks."""
        return ()

    def default_arc(self, bead: Bead | None) -> Arc | None:
        """Return the arc that a torch follows if its step gives no path, or None if the weld is straight."""
        return None

    def default_path(self, bead: Bead | None) -> Array | None:
        """Return the corners, (n, 3), of the path that lays a straight bead. None if a step must give its own."""
        if bead is None or self.bounds is None:
            return None
        return np.array([[x, bead.y, bead.z] for x in self.bounds[:, 0]])

    def default_aim(self, path: Array, bead: Bead | None) -> Array:
        """Return the torch's direction, (3,) or one to each corner of its path. A ValueError says why there is none."""
        if bead is None:
            raise ValueError("needs to know where the torch points; add direction, like [0, 0, -1]")
        return np.array([0.0, *bead.down])

    def fitted(self, tack: Tack) -> Tack:
        """Return a tack with its ends square to the weld."""
        return tack

    def mesher(self, request: MeshRequest) -> Mesher:
        """Return the mesher for the welding steps."""
        raise RefusalError("steps", f"cannot be run on a {self.kind}; delete them")

    def restored(self, mesh: SolidMesh) -> SolidMesh:
        """Return a mesh from a results file with what its mesher knew, and the file does not hold."""
        return replace(mesh, columns=True)

    def refinement_warnings(self) -> Iterator[str]:
        """Yield a warning for whatever `mesh.refinement` leaves as it is, and an error estimate therefore misses."""
        yield from ()

    def spot_welded(self, spots: Mapping[str, Spot]) -> SpotJoint | None:
        """Return the sheets with these nuggets between them, or None if the part takes no spot welds."""
        return None

    # The load

    @property
    def load_keys(self) -> LoadKeys:
        """The keys of `[load]` that it takes."""
        return LoadKeys(self.kind)

    @property
    def loaded_area(self) -> float:
        """The section that `load.force` acts on, in mm². It is infinite where the part takes no force."""
        return np.inf

    @property
    def force_axis(self) -> int:
        """The axis along which `load.force` pulls on its ends, if it has no `pins`."""
        return 1

    @property
    def pins(self) -> Array | None:
        """The two points of its top face, (2, 3), that a force pulls apart through pins. That at −y is first."""
        return None

    @property
    def pipe_radius(self) -> float:
        """The outside radius of a pipe along y, or 0 for any other part."""
        return 0

    def nominal_stress(self, load: History) -> float:
        """Return the tension on the ends at the highest load, which is 0 for a specimen on pins."""
        return load.stress

    @property
    def offset_bending(self) -> float:
        """The bending stress at the toe over the tension, in a joint whose plates are not in line by design."""
        return 0

    def nominal_bending(self, load: History) -> float:
        """Return the size of the bending stress through a plate at the highest load, with that of misalignment."""
        return abs(load.bending - load.folded) + (load.misalignment + self.offset_bending) * self.nominal_stress(load)

    def height_in_wall(self, at: tuple[float, ...]) -> float:
        """Return how far a point is over the middle of the plate that carries the load."""
        return at[2] - (self.wall_thickness or 0) / 2

    def classical_stress(self, load: History) -> float | None:
        """Return the stress that the classical S-N estimate takes, or None if it does not apply."""
        return None

    # Cracks

    def swept(self) -> SweptSolid:
        """Return the part as one cross-section that is swept or revolved, or refuse."""
        raise RefusalError("crack.kind", f'needs a joint with one cross-section, and not a {self.kind}; give "surface"')

    def solid(self, groups: Sequence[str] = (), removed: Sequence[str] = ()) -> Solid:
        """Return the part as it is welded, with its reinforcement and its unfused faces, or refuse.

        Args:
            groups: The named groups that the service load acts on, in lower case.
            removed: The groups of elements that steps have cut away.
        """
        return self.swept()

    def body(self) -> Body:
        """Return the part that an ellipse or an edge crack is cut in. A plate's has no reinforcement."""
        return self.solid()

    def through_cracked_plate(self) -> Part:
        """Return the plate that a meshed through crack is cut in, or refuse."""
        raise RefusalError("crack.kind", f'is "through", which a {self.kind} takes only with its place; add crack.at')

    @property
    def crack_origin(self) -> float:
        """The x from which the length of a through crack is measured."""
        return 0

    @property
    def body_omits_reinforcement(self) -> bool:
        """Whether the weld has a reinforcement that the cracked body lacks."""
        return bool(self.groove and any(self.groove.crowns))

    def meshed_crack_errors(self) -> Iterator[ErrorMessage]:
        """Yield the reason why a crack in it cannot be solved by finite elements, if there is one."""
        yield from ()

    def assessment_warnings(self) -> Iterator[str]:
        """Yield a warning for whatever the reference stress of a meshed crack leaves out."""
        yield from ()

    def residual_stress_advice(self, by_handbook: bool) -> str:
        """Return the words that lead up to "residual.profile", in the warning that a crack at its weld has none."""
        return "Add a"

    def edge_crack_reference(self, load: History) -> Reference | None:
        """Return the reference stress of a through crack from the edge x = 0, or None if it is not known."""
        return None

    def part_through_reference(self, crack: Elliptical, load: History) -> Reference | None:
        """Return the reference stress of a surface, corner or embedded crack, or None if it is not known.

        A joint that `keeps_ellipses` is a flat wall, which the crack has its own formula for.
        """
        return None

    def through_wall_reference(self, crack: Elliptical | Through, load: History) -> Reference | None:
        """Return the reference stress of a crack through the wall at `crack.at`, or None if it is not known.

        Its half-length is the size "a".
        """
        return None

    def extended_crack_reference(self, crack: Extended, load: History) -> Reference | None:
        """Return the reference stress of a crack along the whole joint, or None if it is not known."""
        return None

    def require_formulas(self) -> None:
        """Refuse if the part has something that none of the handbook's formulas allows for."""

    def edge_crack_formula(self, load: History) -> HandbookCrack:
        """Return the handbook's K of a through crack from the edge x = 0, or refuse."""
        raise RefusalError("crack.kind", _NOT_IN_THIS_GEOMETRY)

    def centre_crack_formula(self, load: History) -> HandbookCrack:
        """Return the handbook's K of a through crack in the middle, or refuse."""
        raise RefusalError("crack.kind", _NOT_IN_THIS_GEOMETRY)

    def formulas(self, load: History) -> CrackFormulas:
        """Return the handbook's K of the cracks that have a place in it."""
        return CrackFormulas()


def line_along_x(length: float, y: float, z: float) -> Array:
    """Return the two ends of a toe or a root that runs from x = 0 to `length`."""
    return np.array([[0, y, z], [length, y, z]], float)
