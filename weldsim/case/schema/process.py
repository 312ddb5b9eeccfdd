"""Schema of the welding process: the surroundings, the clamps and the steps."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Direction, Flag, Name, NamedStep, Point, Property, Section, Table, Temperature
from weldsim.case.schema.groups import GroupName
from weldsim.case.schema.torch import Weld

Duration = Annotated[float, Field(gt=0, le=1e9), Unit("s")]


class Environment(Section):
    """The `[environment]` section."""

    temperature: Temperature = Field(
        description="Ambient temperature. The part starts at it free of stress, and the crack's properties are read "
        "at it"
    )
    convection: Annotated[Table, Property("W/(m² K)", most=1e7, sign="non-negative")] | None = Field(
        None, description="Convective heat transfer coefficient h of the free surfaces. Give 0 for none"
    )
    emissivity: Annotated[Table, Property("", most=1, sign="non-negative")] | None = Field(
        None, description="Emissivity ε of the free surfaces, for the heat that they radiate. Give 0 for none"
    )
    gravity: Flag | Direction | None = Field(
        None,
        description="Whether the part has weight during the steps: true for gravity along −z, or else the direction in "
        "which it acts, like [0, -1, 0]. It is always 9.80665 m/s²",
    )

    @field_validator("gravity", mode="wrap")
    @classmethod
    def _is_a_flag_or_a_direction(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(given)
        except ValidationError:
            raise ValueError(
                f"is {given!r:.50}; give true for gravity along −z, or a direction in plain numbers, like [0, -1, 0]"
            ) from None


class Place(Section):
    """Where something acts on the part: in a box, or on a group of the mesh."""

    box: tuple[Point, ...] | None = Field(
        None,
        min_length=2,
        max_length=2,
        description="Box in which it acts, as two opposite corners. The box may be flat",
    )
    group: GroupName | None = Field(
        None, description="Name of the group of the mesh on which it acts, in place of `box`"
    )

    @model_validator(mode="after")
    def _is_one_place(self) -> "Place":
        if (self.box is None) == (self.group is None):
            raise ValueError("needs a box or a group, and not both; give one")
        return self


class Backing(Place):
    """A backing bar or a table, which chills the surface in a place."""

    conductance: Annotated[float, Field(gt=0, le=1e7), Unit("W/(m² K)")] = Field(
        description="Contact conductance between the surface and the bar"
    )
    heat_capacity: Annotated[float, Field(ge=1e-3, le=1e12), Unit("J/K")] | None = Field(
        None,
        description="Heat capacity of the whole bar or table, which then warms as one lump. Without it, the bar stays "
        "at the ambient temperature",
    )
    air_conductance: Annotated[float, Field(ge=0, le=1e9), Unit("W/K")] | None = Field(
        None,
        description="Heat that a bar with a `heat_capacity` loses to its surroundings, for each kelvin above ambient. "
        "Defaults to none",
    )

    @model_validator(mode="after")
    def _warms_if_it_cools(self) -> "Backing":
        if self.air_conductance is not None and self.heat_capacity is None:
            raise ValueError("has an air_conductance, but stays at ambient; add heat_capacity, or delete that key")
        return self

    @property
    def is_sink(self) -> bool:
        """Whether it takes heat for good, and so brings the part to ambient in the end."""
        return self.heat_capacity is None or bool(self.air_conductance)


class Cool(NamedStep):
    """A step in which the part cools."""

    kind: Literal["cool"] = Field(description="A step in which the part cools, with no heat input")
    duration: Duration | None = Field(
        None, description="Cooling time. With neither this nor `until`, the part cools to within 0.5 K of ambient"
    )
    until: Temperature | None = Field(
        None, description="Interpass temperature, which the hottest point must be down to"
    )


class Preheat(NamedStep):
    """A step that preheats the part."""

    kind: Literal["preheat"] = Field(description="A step that preheats the whole part uniformly")
    temperature: Temperature = Field(description="Preheat temperature, to which the whole part is taken in no time")


class Furnace(NamedStep):
    """A step of heat treatment, at a uniform temperature."""

    kind: Literal["furnace"] = Field(
        description="A step of heat treatment at a uniform temperature, such as a post-weld heat treatment (PWHT)"
    )
    temperature: Temperature = Field(description="Holding temperature, to which the whole part is taken")
    rate: Annotated[float, Field(ge=1e-6), Unit("K/s")] | None = Field(
        None, description="Rate of heating or cooling to that temperature. Without it, the change takes no time"
    )
    duration: Duration | None = Field(None, description="Holding time at that temperature")


class SurfaceLoad(Place):
    """A force and a pressure on the surface in a place."""

    force: tuple[Annotated[float, Unit("N")], ...] = Field(
        (0, 0, 0),
        min_length=3,
        max_length=3,
        description="Total force along x, y and z, which is spread evenly over the surface",
    )
    pressure: Annotated[float, Unit("MPa")] = Field(
        0, description="Pressure on the surface, which is positive where it pushes on the metal"
    )


class ProofLoad(NamedStep):
    """A step that loads the part mechanically."""

    kind: Literal["load"] = Field(
        description="A step that loads the part mechanically and unloads it, such as a proof test"
    )
    stress: Annotated[float, Unit("MPa")] = Field(0, description="Tensile stress along y, on both ends of the part")
    loads: tuple[SurfaceLoad, ...] = Field(
        (), max_length=100, description="Forces and pressures on surfaces of the part"
    )
    cycles: Annotated[int, Field(ge=1, le=1000, strict=True)] = Field(
        1, description="Number of times that the load is applied"
    )
    ratio: Annotated[float, Field(ge=-10, lt=1), Unit("")] = Field(
        0, description="Load ratio R: the trough between cycles over the peak"
    )
    hold: Flag = Field(False, description="Whether the load stays on until the next load step")


class ChangeClamps(NamedStep):
    """A step that releases clamps or applies them."""

    kind: Literal["release", "clamp"] = Field(description="A step that releases clamps, or one that applies them")
    clamps: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        None, description="Names of the clamps to release or apply. Defaults to all, unless `supports` is given"
    )
    supports: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(
        None, description="Names of the supports to take away, or to put back. Defaults to none"
    )


class Remove(NamedStep):
    """A step that removes metal."""

    kind: Literal["remove"] = Field(description="A step that removes metal, as drilling or machining does")
    region: GroupName = Field(
        "holes",
        description="Name of the group of elements to remove, which is solid until this step. `holes` is the "
        "geometry's holes",
    )


Step = Annotated[Weld | Cool | Preheat | Furnace | ProofLoad | ChangeClamps | Remove, Field(discriminator="kind")]
