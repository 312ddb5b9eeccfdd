"""Schema of the load on a crack, and of its history."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from weldsim.case.readers.histories import read_series
from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import (
    Angle,
    Flag,
    Length,
    Name,
    Number,
    PositiveNumber,
    Section,
    Stress,
    Toughness,
    table_file,
)
from weldsim.case.schema.process import SurfaceLoad

Force = Annotated[float, Field(gt=0), Unit("N")]
Ratio = Annotated[float, Field(lt=1), Unit("")]


class Overload(Section):
    """A single overload, which comes at a given crack size."""

    at_a: Length = Field(description="Crack size a at which the overload is applied")
    ratio: Annotated[float, Field(gt=1), Unit("")] = Field(
        description="Overload ratio: the overload's applied K_eq over that of the usual peak"
    )
    angle: Angle | None = Field(None, description="Loading angle of the overload. Defaults to `load.angle`")


class Block(Section):
    """A block of cycles of constant amplitude."""

    cycles: Annotated[float, Field(ge=0.5, le=1e15), Unit("")] = Field(description="Number of cycles in the block")
    peak: PositiveNumber = Field(1, description="Peak of its cycles, as a multiple of the load")
    ratio: Ratio | None = Field(None, description="Load ratio R of its cycles. Defaults to `load.ratio`")


class LoadSequence(Section):
    """A load history, as its values in order of time."""

    factor: tuple[Number, ...] | None = Field(None, description="Load history as multiples of the load, in order")
    stress: tuple[Annotated[float, Unit("MPa")], ...] | None = Field(
        None, description="Load history as stresses, in place of `factor` and `load.stress`"
    )
    force: tuple[Annotated[float, Unit("N")], ...] | None = Field(
        None, description="Load history as forces, in place of `factor` and `load.force`"
    )

    @property
    def values(self) -> tuple[float, ...]:
        """The loads in order, from whichever column is given."""
        return self.factor or self.stress or self.force or ()

    @model_validator(mode="after")
    def _has_cycles(self) -> "LoadSequence":
        if [self.factor, self.stress, self.force].count(None) != 2:
            raise ValueError("needs exactly one of factor, stress and force; give one")
        if len(set(self.values)) < 2 or max(self.values) <= 0:
            raise ValueError("has no cycle that rises above 0; give loads that rise and fall")
        return self


class Load(Section):
    """The `[load]` section: the cyclic service load."""

    force: Force | None = Field(None, description="Peak force on a `cts`, a `ct`, a `lap` or a spot-welded joint")
    stress: Stress | None = Field(
        None,
        description="Peak nominal stress along y, on the ends of the main plate or of a pipe, or for a table of Y. "
        "In a pipe it includes any thrust of the pressure on closed ends",
    )
    bending: Annotated[float, Unit("MPa")] | None = Field(
        None,
        description="Peak bending stress along y on the top face, or on the outside of a pipe at the top, in phase "
        "with the tension",
    )
    pressure: Stress | None = Field(
        None, description="Peak pressure in the bore of a pipe, and so on the faces of a crack that opens to the bore"
    )
    loads: tuple[SurfaceLoad, ...] = Field(
        (),
        max_length=100,
        description="Peak forces and pressures on groups or boxes, in phase with the rest of the load. A pressure over "
        "the crack's mouth acts on its faces too",
    )
    clamps: tuple[Name, ...] | None = Field(
        None,
        description="Names of the `clamps` that hold the part in service. Defaults to all of them in a case with no "
        "steps, and otherwise to none",
    )
    initial_K_eq: Toughness | None = Field(
        None,
        description="Applied K_eq of the initial crack at peak load, without K_res, in place of `force` or `stress`",
    )
    ratio: Ratio | None = Field(None, description="Load ratio R, the minimum load over the maximum")
    angle: Angle = Field(0, description="Loading angle of the force on a `cts`: 0 is mode I and 90 is mode II")
    overloads: tuple[Overload, ...] = Field(
        (), description="Single overloads, each at a given crack size. They need `growth.retardation`"
    )
    blocks: tuple[Block, ...] = Field(
        (), description="Block loading: blocks of constant amplitude in order, in place of one amplitude"
    )
    sequence: LoadSequence | None = Field(
        None,
        description="Variable-amplitude history, in place of `blocks`: a file of loads in order, or a list of "
        "multiples of the load",
    )
    counting: Literal["rainflow", "rises"] = Field(
        "rainflow", description="Cycle counting of a sequence or of blocks: by rainflow, or with each rise as a cycle"
    )
    repeat: Flag = Field(True, description="Whether the blocks or the sequence start again at their end")

    @field_validator("sequence", mode="before")
    @classmethod
    def _read_file(cls, given: Any, info: ValidationInfo) -> Any:
        if file := table_file(given, info):
            columns = read_series(file, {"factor": "", "stress": "MPa", "force": "N"})
            return {name: values.tolist() for name, values in columns.items()}
        return {"factor": given} if isinstance(given, list) else given


class ImpliedLoad(Load):
    """The `[load]` of a case that has only a design load, which is that load again. It is never written out."""


def restated(load: Any, changed: Iterable[str]) -> Any:
    """Return a `[load]` table without the keys that its `changed` keys replace.

    A K_eq replaces a force or a stress, and the reverse.
    """
    if not isinstance(load, dict):
        return load
    names = {name.lower() for name in changed}
    amounts = {"force", "stress"}
    replaced = set()
    if "initial_k_eq" in names:
        replaced |= amounts
    if amounts & names:
        replaced.add("initial_k_eq")
    return {key: value for key, value in load.items() if str(key).lower() not in replaced - names}
