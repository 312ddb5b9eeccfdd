"""Schema of the welding process: the surroundings, the clamps and the steps."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from weldsim.case.fields import Flag, Name, Point, Property, Section, Table, Temperature
from weldsim.case.units import Unit


class Environment(Section):
    temperature: Temperature = Field(description="Ambient, and the stress-free start")
    convection: Annotated[Table, Property("W/(m² K)", most=1e7, sign="non-negative")] | None = None
    emissivity: Annotated[Table, Property("", most=1, sign="non-negative")] | None = None


class Clamp(Section):
    box: tuple[Point, ...] = Field(min_length=2, max_length=2, description="Opposite corners; the box may be flat")
    fix: Literal["x", "y", "z", "xy", "xz", "yz", "xyz"] = Field(description="Directions held")


class Friedman(Section):
    kind: Literal["friedman"]
    radius: Annotated[float, Field(ge=0.01, le=1e4), Unit("mm")] = Field(
        description="Where the flux has fallen to 5 % of its peak"
    )
    truncate: Flag = Field(True, description="No flux beyond `radius`, so 95.02 % of the power is deposited")


class NamedStep(Section):
    name: Name | None = Field(None, description="Defaults to the kind")


class Weld(NamedStep):
    kind: Literal["weld"]
    path: tuple[Point, ...] = Field(min_length=2, description="Corners of the path, on the top or the bottom face")
    speed: Annotated[float, Field(gt=0, le=1e4), Unit("mm/s")]
    power: Annotated[float, Field(gt=0), Unit("W")] | None = Field(None, description="Net power")
    current: Annotated[float, Field(gt=0), Unit("A")] | None = Field(None, description="In place of `power`")
    voltage: Annotated[float, Field(gt=0), Unit("V")] | None = Field(None, description="In place of `power`")
    efficiency: Annotated[float, Field(gt=0, le=1), Unit("")] | None = Field(None, description="In place of `power`")
    source: Friedman

    @model_validator(mode="after")
    def _has_one_power(self) -> "Weld":
        given = [value is not None for value in (self.current, self.voltage, self.efficiency)]
        if not (all(given) if self.power is None else not any(given)):
            raise ValueError("give either power, which is net, or all of current, voltage and efficiency")
        return self

    @property
    def net_power(self) -> float:
        return self.power or (self.efficiency or 0) * (self.voltage or 0) * (self.current or 0)


class Cool(NamedStep):
    kind: Literal["cool"]
    duration: Annotated[float, Field(gt=0, le=1e9), Unit("s")] | None = Field(
        None, description="Without it, until every point is within 0.5 K of ambient"
    )


class Furnace(NamedStep):
    kind: Literal["furnace"]
    temperature: Temperature = Field(description="The whole part is taken to it, in no time")


class ChangeClamps(NamedStep):
    kind: Literal["release", "clamp"]
    clamps: Annotated[tuple[Name, ...], Field(min_length=1)] | None = Field(None, description="Defaults to all")


class Remove(NamedStep):
    kind: Literal["remove"]
    region: Literal["holes"] = Field("holes", description="Solid until this step, if the case has one")


Step = Annotated[Weld | Cool | Furnace | ChangeClamps | Remove, Field(discriminator="kind")]
