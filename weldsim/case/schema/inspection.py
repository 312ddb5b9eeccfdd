"""Schema of `[inspection]`: the flaws of an inspection record, in the words of an NDT report."""

from collections import Counter
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints, ValidationInfo, field_validator, model_validator

from weldsim.case.readers.flaws import hours_of, read_flaws
from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Coordinate, Section, as_label, table_file

Size = Annotated[float, Field(ge=0.001, le=1e5), Unit("mm")]
Distance = Annotated[float, Field(ge=0, le=1e5), Unit("mm")]
Multiple = Annotated[float, Field(ge=0, le=100), Unit("")]
Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60)]


class RecordedFlaw(Section):
    """One row of an inspection record."""

    id: Label = Field(description="Name or number of the flaw in the record")
    type: Literal["surface", "embedded", "through"] = Field(
        description="Whether the flaw breaks one face, neither or both"
    )
    height: Size | None = Field(
        None, description="Whole extent through the wall: a of a surface flaw, and 2a of an embedded one"
    )
    length: Size = Field(description="Whole length: 2c, or 2a of a through flaw")
    depth: Distance | None = Field(
        None,
        description="Depth of an embedded flaw under the top or the outside, as `inspection.depth_to` says. For a "
        "surface flaw it may stand for `height`",
    )
    ligament: Distance | None = Field(None, description="Sound metal between an embedded flaw and its `face`")
    face: Literal["top", "outside", "bottom", "bore"] | None = Field(
        None,
        description="Face that a surface flaw breaks, or that `ligament` is measured from. The outside counts as the "
        "top, and the bore as the bottom",
    )
    x: Coordinate | None = Field(
        None,
        description="Place of the flaw's middle along the weld. In a pipe it is the distance round the outside from "
        "the top, towards +x",
    )
    start: Coordinate | None = Field(None, description="Place where the flaw starts, measured as `x` is, in its stead")
    angle: Annotated[float, Field(ge=-360, le=360), Unit("degree")] | None = Field(
        None, description="Angle of the flaw's middle from the top of a pipe, towards +x, in place of `x`"
    )
    clock: Annotated[float, Field(ge=0, lt=13), Unit("")] | None = Field(
        None, description='Clock position of its middle in hours, or like "4:30", with 3 at +x, in place of `x`'
    )
    y: Coordinate | None = Field(
        None,
        description="Place of its middle across the weld. With none, a flaw along the weld is tried on the centre "
        "line and at each toe of its face, and is taken to be in one plane with every other",
    )
    orientation: Literal["along", "across"] = Field(
        "along", description="Whether its length lies along the weld or across it. Across a girth weld is axial"
    )

    _id_as_text = field_validator("id", mode="before")(as_label)

    @field_validator("clock", mode="before")
    @classmethod
    def _in_hours(cls, given: Any) -> Any:
        if isinstance(given, str):
            if (hours := hours_of(str(given))) is None:
                raise ValueError(f'is "{given}"; give hours and minutes up to 12:59, like "4:30"')
            return hours
        return given

    @model_validator(mode="after")
    def _is_sized_and_placed(self) -> "RecordedFlaw":
        if problem := self._problem():
            raise ValueError(f'the flaw "{self.id}" {problem}')
        return self

    def _problem(self) -> str:
        """Return what the row lacks or has too much of, with the fix, or ""."""
        if [self.x, self.start, self.angle, self.clock].count(None) != 3:
            return "needs one of x, start, angle and clock; give one"
        if self.type == "through" and self.ligament:
            return "is through the wall, and has a ligament; change one or the other"
        if self.type == "surface" and not (self.height or self.depth):
            return "has no height; give its whole extent through the wall"
        if self.type == "surface" and not self.face:
            return "has no face; give the one that it breaks: top, bottom, outside or bore"
        if self.type != "embedded":
            return ""
        if not self.height:
            return "has no height; give its whole extent through the wall, 2a"
        if self.depth is None and (self.ligament is None or not self.face):
            return "has no place in the wall; give its ligament with the face that it is measured from, or its depth"
        if self.ligament is None and self.is_on_bottom:
            return (
                f"has a depth and the face {self.face}, though a depth is measured from the top or the outside; give "
                "its ligament to that face, or leave the face empty"
            )
        return ""

    @property
    def is_on_bottom(self) -> bool:
        """Whether its face is the bottom or the bore."""
        return self.face in ("bottom", "bore")


class Allowance(Section):
    """What is added to every flaw for the error of its sizing."""

    height: Distance = Field(description="Added to the whole height. An embedded flaw gets half at each edge")
    length: Distance = Field(description="Added to the whole length, half at each end")


class Rules(Section):
    """The constants of the recalled rules by which flaws are merged or recharacterised."""

    along: Multiple = Field(1, description="Flaws interact if the gap between their ends is within this times max(a)")
    short: Multiple = Field(
        1,
        description="Where either has a > c or is through the wall, the gap between their ends may also be this times "
        "the shorter length",
    )
    through: Multiple = Field(1, description="Their gap through the wall must be within this times a1 + a2")
    across: Multiple = Field(1, description="Their planes must be within this times a1 + a2")
    ligament: Multiple = Field(
        0.4, description="An embedded flaw becomes a surface flaw if its ligament is under this times a"
    )


class Inspection(Section):
    """The `[inspection]` section."""

    flaws: tuple[RecordedFlaw, ...] = Field(
        min_length=1, max_length=1000, description="Flaws of the record: a table's file name, or the rows themselves"
    )
    allowance: Allowance | None = Field(
        None, description="Sizing allowance. With none, the sizes are taken as exact, which is a reservation"
    )
    depth_to: Literal["top", "centre", "bottom"] | None = Field(
        None, description="Point of an embedded flaw that its `depth` is measured to: its top edge, centre or bottom"
    )
    rules: Rules = Field(default_factory=Rules, description="Constants of the rules of interaction")
    detail: Annotated[str, StringConstraints(min_length=1)] | None = Field(
        None, description="Id of the flaw whose calculation is shown line by line. Defaults to the governing flaw"
    )

    _detail_as_text = field_validator("detail", mode="before")(as_label)

    @field_validator("flaws", mode="before")
    @classmethod
    def _read_file(cls, given: Any, info: ValidationInfo) -> Any:
        file = table_file(given, info)
        return read_flaws(file) if file else given

    @model_validator(mode="after")
    def _is_unambiguous(self) -> "Inspection":
        [(name, count)] = Counter(flaw.id for flaw in self.flaws).most_common(1)
        if count > 1:
            raise ValueError(f'has {count} flaws with the id "{name}"; give each an id of its own')
        for flaw in self.flaws:
            if flaw.type == "surface" and flaw.is_on_bottom and self.depth_to and not flaw.height:
                raise ValueError(
                    f'has depths from the top or the outside, so that of the flaw "{flaw.id}" in the {flaw.face} may '
                    "not be its height; give its height"
                )
            if flaw.type == "embedded" and flaw.depth is not None and not self.depth_to:
                raise ValueError(
                    f'has a depth for the embedded flaw "{flaw.id}", and does not say what it is measured to; add '
                    'depth_to = "top", "centre" or "bottom"'
                )
        return self
