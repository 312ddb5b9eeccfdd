"""The records that a weld's solve hands over, in the internal units."""

from dataclasses import dataclass, field, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.mesh.mirror import Mirror
from weldsim.mesh.solid_mesh import SolidMesh


@dataclass(frozen=True)
class FreeFaces:
    """The traction that the stress leaves on free faces, as shares of the yield strength."""

    largest: float  # as the mean over one facet
    rms: float
    place: list[float]  # the centre of the worst facet


@dataclass(frozen=True)
class Stability:
    """How far the part is from buckling, at the end of a step. The mode is the snapshot's field "buckling_mode".

    Attributes:
        margin: The factor on the stress at which it would buckle. It is infinite if no factor would do that.
        deflected: Whether that is of the deflected shape, by large deflection, or else of the shape as drawn.
    """

    margin: float
    deflected: bool


@dataclass(frozen=True)
class Touch:
    """The points at which a pad may push the part, or its faces each other. Arrays have a row to a point."""

    places: Array  # mm, as drawn
    normals: Array  # along which each is pushed
    areas: Array  # mm²
    gaps: Array  # mm; 0 where it touches
    pressures: Array  # MPa
    slips: Array  # mm, by which it has slid while it was pressed

    def with_image(self, other: "Touch") -> "Touch":
        """Return these points, followed by the mirror images in y = 0 of the `other`'s."""
        image = replace(other, places=other.places * [1, -1, 1], normals=other.normals * [1, -1, 1])
        return Touch(*(np.concatenate([getattr(self, name), getattr(image, name)]) for name in vars(self)))


@dataclass(frozen=True)
class ForceHistory:
    """The force of each clamp and support on the whole part, after the part was set up and after each increment.

    Attributes:
        time: In s. It stands still through a load, a release, or the closing of a clamp.
        step: The index among the process's steps, which is −1 for the setting up.
        forces: In N, of shape (records, 3), by the key in the case, like "clamps.left". It is 0 while that is off.
    """

    time: Array
    step: Array
    forces: dict[str, Array]


@dataclass(frozen=True)
class Snapshot:
    """The part at the end of a step. That of a step which is not `stored` has the thermal fields alone."""

    name: str
    kind: str
    time: float  # s
    mesh: SolidMesh
    regions: dict[str, Array]  # which elements each has
    present: Array  # which elements are metal at this time
    own_peak: Array  # the peak temperature since the last weld began, outside any furnace
    fields: dict[str, Array]  # at the nodes
    point_stress: Array | None  # at the 2 × 2 × 2 Gauss points of a hexahedron, or the 4 of a tetrahedron
    out_of_balance: float | None
    flow: list[float]  # the largest rise of plastic strain in each cycle of a load
    free_faces: FreeFaces | None
    clamp_zones: Array | None  # which nodes lie near a rigid clamp, past or present
    state_units: dict[str, str] = field(default_factory=dict)  # of the fields that are state variables
    stability: Stability | None = None  # of a slender part, or of any in large deflection
    touches: dict[str, Touch] = field(default_factory=dict)  # by each pad's key, and "contact" for the part's own faces
    why_untested: str = ""  # if its stability was to be found, and could not be

    @property
    def metal(self) -> SolidMesh:
        """The mesh of the elements that are present, with the nodes numbered as in `mesh`."""
        return self.mesh.only(self.present)

    def mirrored(self, mirror: Mirror) -> "Snapshot":
        """Return the snapshot of the whole part, from that of the mesh that the `mirror` was made of."""
        return replace(
            self,
            mesh=mirror.mesh,
            regions={name: mirror.elements(elements) for name, elements in self.regions.items()},
            present=mirror.elements(self.present),
            own_peak=mirror.field(self.own_peak),
            fields={name: mirror.field(values) for name, values in self.fields.items()},
            point_stress=None if self.point_stress is None else mirror.point_tensors(self.point_stress),
            clamp_zones=None if self.clamp_zones is None else mirror.field(self.clamp_zones.astype(float)) > 0,
        )


@dataclass(frozen=True)
class EnergyBalance:
    """The heat that has entered, stayed in and left the whole part, in J."""

    nominal: float
    deposited: float
    furnace: float
    stored: float
    lost: float
    removed: float

    @property
    def error(self) -> float:
        """The energy that is unaccounted for, over the largest entry."""
        missing = self.deposited + self.furnace - self.stored - self.lost - self.removed
        return missing / max(self.deposited, abs(self.furnace), abs(self.lost), abs(self.stored), 1e-9)


@dataclass(frozen=True)
class WeldOutcome:
    """The energy balance, the thermal cycles and the counts of work of a process, as far as it has run."""

    energy: EnergyBalance | None
    time: Array  # s, of each thermal step
    hottest: Array  # °C, at those times
    cycles: dict[str, Array]  # each probe's temperature in °C, at those times
    cooling: Array  # each probe's last t8/5, in s
    counts: dict[str, int]
    backings: dict[str, float] = field(default_factory=dict)  # the temperature in °C of each backing bar that warms
    forces: ForceHistory | None = None  # None if nothing ever holds the part, or if a section stands for it
