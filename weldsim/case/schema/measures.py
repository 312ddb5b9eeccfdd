"""Schema of the measures of distortion, as a shop takes them."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Length, Name, Point, Section
from weldsim.case.schema.groups import GroupName
from weldsim.case.schema.process import Place

_BOX = "Box that holds it, as two opposite corners in the part as drawn. The box may be flat"
_GROUP = "Name of the group of the mesh that is measured, in place of `box`"


class Face(Place):
    """A face of the part, or one of its edges or circles."""

    box: tuple[Point, ...] | None = Field(None, min_length=2, max_length=2, description=_BOX)
    group: GroupName | None = Field(None, description=_GROUP)


class FaceOrPoint(Face):
    """One end of a distance: a flat face, or a point."""

    point: Point | None = Field(None, description="Point of the metal, as x, y and z, in place of a face")

    @model_validator(mode="after")
    def _is_one_place(self) -> "FaceOrPoint":
        if sum(each is not None for each in (self.box, self.group, self.point)) != 1:
            raise ValueError("needs a box, a group or a point, and only one of them; give one")
        return self


class _Timed(Section):
    step: Name | None = Field(None, description="Name of the step after which it is measured. Defaults to the last")


class Form(_Timed, Face):
    """A measure of the form of one feature, as its minimum zone by ISO 1101."""

    kind: Literal["flatness", "straightness", "roundness"] = Field(
        description="The flatness of a face, the straightness of an edge or a line, or the roundness of a round face "
        "or a section of it"
    )
    tolerance: Length | None = Field(None, description="Widest that the zone may be, which asks for a verdict")

    @property
    def places(self) -> dict[str, Place]:
        """What is measured, by the ending of its key."""
        return {"": self}


class AngleBetween(_Timed):
    """The angle between two flat faces."""

    kind: Literal["angle"] = Field(description="The angle between two faces: 90° in a square corner, 180° if flush")
    between: tuple[Face, ...] = Field(min_length=2, max_length=2, description="The two faces")
    nominal: Annotated[float, Field(ge=0, le=190), Unit("degree")] | None = Field(
        None, description="Angle that is wanted. Defaults to that of the part as drawn"
    )
    tolerance: Annotated[float, Field(gt=0, le=90), Unit("degree")] | None = Field(
        None, description="Most that the angle may differ from the nominal, either way, which asks for a verdict"
    )

    @property
    def places(self) -> dict[str, Place]:
        """What is measured, by the ending of its key."""
        return {f".between[{index}]": each for index, each in enumerate(self.between)}


class DistanceBetween(_Timed):
    """The distance between two parallel faces, two points, or a point and a face."""

    kind: Literal["distance"] = Field(description="The distance between two faces or points")
    between: tuple[FaceOrPoint, ...] = Field(min_length=2, max_length=2, description="The two faces or points")
    nominal: Annotated[float, Field(ge=0), Unit("mm")] | None = Field(
        None, description="Distance that is wanted. Defaults to that of the part as drawn"
    )
    tolerance: Length | None = Field(
        None, description="Most that the distance may differ from the nominal, either way, which asks for a verdict"
    )

    @property
    def places(self) -> dict[str, Place]:
        """What is measured, by the ending of its key. A point is a box of no size."""
        return {
            f".between[{index}]": Place(box=(each.point, each.point)) if each.point else each
            for index, each in enumerate(self.between)
        }


Measure = Annotated[Form | AngleBetween | DistanceBetween, Field(discriminator="kind")]
