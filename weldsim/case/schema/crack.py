"""Schema of the crack and its growth."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from weldsim.case.readers.tables import read_columns
from weldsim.case.readers.units import Unit
from weldsim.case.schema.crack_fields import Contact, Method, Solution, Steering
from weldsim.case.schema.extended import Extended
from weldsim.case.schema.fields import (
    Angle,
    Direction,
    Flag,
    Length,
    Point,
    PositiveNumber,
    Section,
    Stress,
    Toughness,
    require_rising,
    table_file,
)
from weldsim.case.schema.laws import GrowthLaw, Wheeler, Willenborg
from weldsim.case.schema.spots import NuggetCrack


class Through(Section):
    """A `[crack]` through the thickness, from one edge or at any point of a wall."""

    kind: Literal["through"] = Field(description="A crack through the thickness, from an edge or within a wall")
    a: Length = Field(
        description="Initial crack length a from an edge, or the half-length of a crack within a wall. With no `at`, "
        "the edge is x = 0 in the plane y = 0. On a `ct` it is measured from the load line"
    )
    at: Point | None = Field(
        None,
        description="Point on a face of the wall: the middle of the crack, or else a meshed crack's mouth on an edge",
    )
    normal: Direction | None = Field(None, description="Normal of the plane of a crack that has `at`. Defaults to y")
    solution: Solution = "finite_element"
    method: Method = "integral"
    steering: Steering = "applied"
    contact: Contact = "conservative"
    local: Flag = Field(
        True,
        validation_alias="submodel",
        description="Whether a crack that has `at` is solved in a submodel, where that is quicker",
    )


class Centre(Section):
    """A `[crack]` through the thickness, in the middle of a plate."""

    kind: Literal["centre"] = Field(description="A crack through the thickness, in the middle of a plate")
    a: Length = Field(description="Initial half-length a of the crack")
    solution: Literal["handbook"] = Field(
        description='Source of the stress intensity factor (SIF), which for a centre crack must be "handbook"'
    )


class Elliptical(Section):
    """A `[crack]` that starts with an elliptical front, in a surface, at a corner or embedded."""

    kind: Literal["surface", "corner", "embedded"] = Field(
        description="A semi-elliptical surface crack, a quarter-elliptical corner crack, or an embedded elliptical "
        "crack. A surface crack on an edge is a corner crack"
    )
    at: Point = Field(description="Centre of the ellipse, as x, y and z. For a surface crack it lies on the surface")
    a: Length = Field(description="Initial depth a of a surface crack, or half-height of an embedded one")
    c: Length = Field(description="Initial half-length c of the crack, which lies along x unless it is rotated")
    rotation: Angle = Field(0, description="Rotation of the crack about the direction of its depth, from x towards y")
    tilt: Angle = Field(
        0, gt=-75, lt=75, description="Tilt of the crack about its length, which moves the deepest point towards +y"
    )
    normal: Direction | None = Field(
        None,
        description="Normal of the crack's plane, in place of `rotation` and `tilt`. The depth runs into the metal",
    )
    shape: Literal["elliptical", "free"] | None = Field(
        None,
        description="Shape of a meshed crack as it grows: a flat ellipse, or free, with each point of the front "
        "advancing by its own ΔK and direction. It defaults to elliptical in a plate or a lap joint, unless another "
        "key needs a free one, and to free elsewhere",
    )
    solution: Solution = "finite_element"
    attachment: Length | None = Field(
        None,
        description="Attachment length L, toe to toe, for Maddox's magnification factor M_k. It puts a handbook crack "
        "at a weld toe. Without it, one at a joint's own toe takes Bowness and Lee's",
    )
    method: Method = "integral"
    steering: Steering = "applied"
    contact: Contact = "conservative"
    local: Flag = Field(
        True,
        validation_alias="submodel",
        description="Whether the crack is solved in a submodel, where that is quicker",
    )


class IntensityTable(Section):
    """The stress intensity factor (SIF) as a table over the crack size."""

    a: tuple[Length, ...] = Field(min_length=2, description="Crack size a of each row, in rising order")
    Y: tuple[PositiveNumber, ...] | None = Field(
        None, description="Geometry factor Y = K / (σ √(πa)) at each size, with σ from `load.stress`"
    )
    K: tuple[Toughness, ...] | None = Field(
        None, description="Applied SIF K at each size, under the peak load, in place of `Y`"
    )
    K_res: tuple[Annotated[float, Field(ge=-1000, le=1000), Unit("MPa√m")], ...] | None = Field(
        None, description="Residual SIF K_res at each size. Defaults to 0"
    )
    reference: tuple[Stress, ...] | None = Field(
        None, description="Reference stress σ_ref at each size, under the peak load, for `[assessment]`"
    )

    @model_validator(mode="after")
    def _is_a_function(self) -> "IntensityTable":
        if (self.Y is None) == (self.K is None):
            raise ValueError("needs Y or K, and not both; give one")
        if any(len(column) != len(self.a) for _, column in self if column is not None):
            raise ValueError(f"has {len(self.a)} sizes; give as many of each other value")
        require_rising(self.a, "a")
        return self


class Tabulated(Section):
    """A `[crack]` whose K is given in a table."""

    kind: Literal["table"] = Field(
        description="A crack whose stress intensity factor (SIF) is given in a table, so that it needs no geometry"
    )
    a: Length = Field(description="Initial crack size a")
    table: IntensityTable = Field(description="SIF against crack size: a table's file name, or the table itself")
    solution: Literal["handbook"] = Field(
        "handbook", description="Source of the SIF. A table is treated as a handbook solution, and needs no mesh"
    )

    @field_validator("table", mode="before")
    @classmethod
    def _read_file(cls, given: Any, info: ValidationInfo) -> Any:
        if not (file := table_file(given, info)):
            return given
        optional = {"Y": "", "K": "MPa√m", "K_res": "MPa√m", "reference": "MPa"}
        return {name: each.tolist() for name, each in read_columns(file, {"a": "mm"}, optional).items()}


CrackSection = Through | Centre | Elliptical | Extended | Tabulated | NuggetCrack
"""Every kind of `[crack]`. Each has a file of that kind's name in weldsim/case/cracks."""


class Growth(Section):
    """The `[growth]` section: the law of fatigue crack growth, and the end of the life."""

    law: GrowthLaw = Field(discriminator="kind", description="Crack growth law, which gives da/dN from ΔK and R")
    retardation: Wheeler | Willenborg | None = Field(
        None,
        discriminator="kind",
        description="Model of the retardation that follows an overload. It is needed if there are overloads",
    )
    residual_by: Literal["ratio", "range"] = Field(
        "ratio",
        description="How K_res enters the law: through an effective load ratio R as well as ΔK_eff, or through ΔK_eff "
        "alone",
    )
    until_a: Length = Field(
        description="Final crack size a, at which the life ends. For a through crack it is measured along the path"
    )
    until_cycles: PositiveNumber | None = Field(
        None, description="Number of cycles at which the life ends, if the crack has not reached `until_a` by then"
    )
    toughness: Toughness | None = Field(
        None, description="Fracture toughness K_c. The life ends where K_eq, with K_res, reaches it"
    )
    direction: Literal["energy_release", "tangential_stress", "strain_energy_density", "richard", "straight"] = Field(
        "energy_release",
        description="Criterion for the kink angle of a crack that turns: maximum energy release rate, maximum "
        "tangential stress, minimum strain energy density, Richard's, or no turning",
    )
    front: Literal["free", "straight"] = Field(
        "free", description="Shape of a through crack's front: free to bend as K varies along it, or held straight"
    )
    breakthrough: Flag = Field(
        False,
        description="Whether a crack goes on where it turns a corner or breaks through the wall, as what it then is. "
        "Otherwise its life ends there",
    )
