"""Schema of `[misalignment]`."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Length, Section, Stress

Constant = Annotated[float, Field(gt=0, le=12), Unit("")]


class Misalignment(Section):
    """The `[misalignment]` section: the offset or the angle between the two sides of a weld, or their factor k_m."""

    offset: Annotated[float, Field(ge=0), Unit("mm")] | None = Field(
        None, description="Axial misalignment e, between the middles of the two walls. Give 0 to say that there is none"
    )
    angle: Annotated[float, Field(ge=0, le=15), Unit("degree")] | None = Field(
        None, description="Angular misalignment α, by which one wall is turned from the line of the other"
    )
    span: Length | None = Field(
        None, description="Distance between the supports on the two sides of the weld, which an `angle` needs"
    )
    ends: Literal["pinned", "fixed"] | None = Field(
        None, description="Whether the wall is free to turn at those supports. Defaults to pinned, which is the worse"
    )
    straightening: Stress | None = Field(
        None,
        description="Membrane stress at which the tension is taken to straighten an `angle`. It is at most the peak "
        "of any cycle. Defaults to none, which is the worse",
    )
    k_m: Annotated[float, Field(ge=1, le=20), Unit("")] | None = Field(
        None, description="Stress magnification factor k_m = 1 + σ_bending / σ_membrane, in place of the other keys"
    )
    offset_factor: Constant | None = Field(
        None, description="The constant in σ_bending / σ_membrane = 3 e / t. Defaults to 3"
    )
    angle_factor: Constant | None = Field(
        None,
        description="The constant in σ_bending / σ_membrane = 1.5 α span / t. Defaults to 1.5 for pinned ends, and to "
        "0.75 for fixed ones",
    )

    @model_validator(mode="after")
    def _has_one_measure(self) -> "Misalignment":
        is_measured = self.offset is not None or self.angle is not None
        if not is_measured and self.k_m is None:
            raise ValueError("needs offset, angle or k_m; give one, or offset = 0 if there is none")
        if is_measured and self.k_m is not None:
            raise ValueError("has k_m, which takes the place of offset and angle; give one or the others")
        if self.angle and not self.span:
            raise ValueError("has an angle, whose bending depends on the distance between the supports; add span")
        needs = dict.fromkeys(("span", "ends", "straightening", "angle_factor"), "angle") | {"offset_factor": "offset"}
        for key, needed in needs.items():
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise ValueError(f"has {key}, which is for {needed} alone; delete it, or add that")
        return self

    @property
    def is_nil(self) -> bool:
        """Whether it says that the joint is aligned."""
        return not (self.offset or self.angle) and self.k_m in (None, 1)
