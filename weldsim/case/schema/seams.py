"""Schema of a seam: a fillet weld that is laid on CAD that has none."""

from typing import Annotated

from pydantic import Field, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Flag, Length, Point, Section
from weldsim.case.schema.geometry import Filleted, Passes, Penetration

_FilletSize = Annotated[float, Field(ge=0.5, le=100), Unit("mm")]


class Intermittent(Section):
    """The stitches of an intermittent seam."""

    length: Length = Field(description="Length of each stitch. As many whole stitches are laid as have room")
    pitch: Length = Field(description="Distance from the start of one stitch to the start of the next")
    offset: Annotated[float, Field(ge=0), Unit("mm")] = Field(
        0, description="Distance from the seam's start to the first stitch. Half a pitch staggers it against another"
    )

    @model_validator(mode="after")
    def _leaves_room(self) -> "Intermittent":
        if self.length < 1:
            raise ValueError(f"has stitches of {self.length:g} mm; give a length of at least 1 mm")
        if self.pitch < self.length + 1:
            raise ValueError(
                f"has a pitch of {self.pitch:g} mm, which leaves no space between stitches of {self.length:g} mm; "
                "give the length of a stitch plus that of a space"
            )
        return self


class Seam(Filleted):
    """One `[seams.NAME]` section."""

    near: Point = Field(
        description="A point by the joint, as x, y and z. It picks the nearest line along which two solids meet, and "
        "the seam follows that line while it is smooth. A closed seam starts there"
    )
    leg: _FilletSize | None = Field(None, description="Leg length of the fillet, in place of `throat`")
    throat: _FilletSize | None = Field(None, description="Throat of the fillet, whose two legs are equal")
    passes: Passes = (1,)
    all_round: Flag = Field(False, description="Whether the seam goes on round corners, for as long as it can")
    start: Point | None = Field(
        None,
        description="Point at which the seam starts. Defaults to the end of the line from which it runs along +x, "
        "+y or +z",
    )
    end: Point | None = Field(None, description="Point at which it ends. From `start`, it runs by way of `near`")
    intermittent: Intermittent | None = Field(None, description="Stitches, in place of a continuous fillet")
    penetration: Penetration = "none"
