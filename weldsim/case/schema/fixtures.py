"""Schema of what holds a part: clamps, supports, tacks, the contact between its pieces, and its shape as supplied."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Direction, Flag, Length, Point, Section
from weldsim.case.schema.passes import BeadName
from weldsim.case.schema.process import Place

Friction = Annotated[float, Field(ge=0, le=1.5), Unit("")]
Offset = Annotated[float, Field(ge=-1e3, le=1e3), Unit("mm")]
Conductance = Annotated[float, Field(gt=0, le=1e7), Unit("W/(m² K)")]


class Clamp(Place):
    """A clamp. With `fix` it restrains the nodes of a place. Without, it presses on a face, which may slip."""

    fix: Literal["x", "y", "z", "xy", "xz", "yz", "xyz"] | None = Field(
        None,
        description="Directions in which the displacement is restrained. Without it, the clamp presses on a face with "
        "a `force` or a `stiffness`, and never pulls",
    )
    stiffness: Annotated[float, Field(gt=0, le=1e12), Unit("N/mm")] | None = Field(
        None,
        description="Spring stiffness of the whole clamp, in each direction that it holds or presses in. "
        "Without it, a clamp with `fix` is rigid, and one with a `force` keeps that force",
    )
    force: Annotated[float, Field(gt=0, le=1e9), Unit("N")] | None = Field(
        None, description="Force with which the clamp presses on its face when it has been closed, in place of `fix`"
    )
    friction: Friction | None = Field(
        None, description="Coulomb's coefficient of friction μ under a clamp that presses. Defaults to none"
    )
    direction: Direction | None = Field(
        None, description="Direction in which a clamp presses. Defaults to square into its face, which must be flat"
    )
    preset: Point | None = Field(
        None,
        description="Displacement along x, y and z through which a clamp with `fix` moves its metal as it closes, to "
        "pre-bend the part",
    )
    conductance: Conductance | None = Field(
        None,
        description="Contact conductance to the clamp, which stays at the ambient temperature and takes heat where and "
        "while it touches. Defaults to none",
    )
    from_start: Flag = Field(
        True, description="Whether the clamp holds from the start. Otherwise it waits for a `clamp` step"
    )

    @model_validator(mode="after")
    def _is_one_kind(self) -> "Clamp":
        if self.fix is None:
            if self.preset:
                raise ValueError('has a preset, and no fix; add the directions that it holds, like fix = "z"')
            if not (self.force or self.stiffness):
                raise ValueError('holds nothing; give the directions that it holds, like fix = "xyz", or a force')
            return self
        for key in ("force", "friction", "direction"):
            if getattr(self, key) is not None:
                raise ValueError(f"has fix, so it neither slips nor lets go, and {key} would do nothing; delete one")
        for axis, amount in zip("xyz", self.preset or (0, 0, 0), strict=True):
            if amount and axis not in self.fix:
                raise ValueError(f"has a preset along {axis}, which it does not hold; add {axis} to fix, or give 0")
        return self

    @property
    def presses(self) -> bool:
        """Whether it only pushes on a face, and does not restrain nodes."""
        return self.fix is None


class Support(Place):
    """A rigid table or stop, which pushes on a face and never pulls."""

    direction: Direction | None = Field(
        None, description="Direction in which the support pushes. Defaults to square into its face, which must be flat"
    )
    gap: Offset = Field(
        0,
        description="Clearance between the support and the part as drawn. A negative one is a shim that stands proud, "
        "over which clamps pre-bend the part",
    )
    friction: Friction = Field(0, description="Coulomb's coefficient of friction μ between the part and the support")
    conductance: Conductance | None = Field(
        None,
        description="Contact conductance to the support, which stays at the ambient temperature and takes heat where "
        "it touches. For one that warms, add a backing bar in the same place instead",
    )


class Tack(Place):
    """A tack weld: filler that is there from the start, cold and free of stress."""

    box: tuple[Point, ...] | None = Field(
        None,
        min_length=2,
        max_length=2,
        description="Box round the length of filler that is the tack, as two opposite corners",
    )
    bead: BeadName | None = Field(
        None,
        description="Bead that the tack is a length of. Defaults to the first to be laid of each weld in its place",
    )


class Contact(Section):
    """The `[contact]` section."""

    friction: Friction = Field(0, description="Coulomb's coefficient of friction μ between faces of the part")
    reach: Length | None = Field(
        None,
        description="Widest gap across which two faces, as drawn, may come to touch. Defaults to half the wall's "
        "thickness",
    )


class Imperfection(Section):
    """The `[imperfection]` section."""

    amplitude: Offset = Field(description="Height of the waves, from the shape as drawn, along `axis`")
    axis: Literal["x", "y", "z"] = Field("z", description="Axis along which the part is out of true")
    half_waves: tuple[Annotated[int, Field(ge=0, le=20, strict=True)], ...] = Field(
        (1, 0),
        min_length=2,
        max_length=2,
        description="Number of half sine waves over the part along each of the other two axes, in the order x, y, z. "
        "With 0, the shape does not vary along that axis. Defaults to [1, 0]",
    )

    @model_validator(mode="after")
    def _is_a_shape(self) -> "Imperfection":
        if not (self.amplitude and any(self.half_waves)):
            raise ValueError("leaves the part as it is drawn; give an amplitude and a half wave, or delete it")
        return self
