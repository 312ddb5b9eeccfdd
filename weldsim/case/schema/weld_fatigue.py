"""Schema of `[weld_fatigue]`: the life of seam welds with no flaw, by S-N curves."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Length, PositiveNumber, Section, require_rising

Fat = Annotated[float, Field(ge=5, le=2000), Unit("MPa")]
Slope = Annotated[float, Field(ge=1, le=50), Unit("")]
Exponent = Annotated[float, Field(ge=0, le=1), Unit("")]
LongLife = Annotated[float, Field(ge=2e6, le=1e30), Unit("")]
Coefficient = Annotated[float, Field(ge=100, le=1e6), Unit("")]


class Nominal(Section):
    """The nominal stress method."""

    fat: Fat = Field(description="FAT class of the detail at its toes: the nominal range borne for 2 million cycles")
    root_fat: Fat | None = Field(
        None,
        description="FAT class of the throat stress in a load-carrying fillet. Defaults to 36, or 12 for aluminium",
    )
    thickness_exponent: Exponent | None = Field(
        None,
        description="Exponent n of the thickness correction. Defaults to 0.3 for a fillet on the IIW curve, and "
        "otherwise to 0.2",
    )


class HotSpot(Section):
    """The structural hot-spot stress method."""

    fat: Fat | None = Field(
        None,
        description="FAT class of the hot-spot stress. Defaults to 100, or to 90 at a load-carrying fillet. For "
        "aluminium they are 40 and 36",
    )
    type: Literal["a", "b"] = Field(
        "a",
        description="Type of hot spot. Type a is read at multiples of the thickness from the toe, and type b at fixed "
        "distances",
    )
    points: Annotated[tuple[PositiveNumber, ...], Field(min_length=2, max_length=3)] | None = Field(
        None, description="Read-out points of type a, as multiples of the thickness. Defaults to 0.4 and 1"
    )
    distances: Annotated[tuple[Length, ...], Field(min_length=2, max_length=3)] | None = Field(
        None, description="Read-out points of type b, as distances from the toe. Defaults to 4, 8 and 12 mm"
    )
    thickness_exponent: Exponent | None = Field(
        None,
        description="Exponent n of the thickness correction. Defaults to that of `nominal`, or to 0.1 for type b on "
        "the IIW curve",
    )

    @model_validator(mode="after")
    def _has_points_of_its_type(self) -> Self:
        own, other = ("points", "distances") if self.type == "a" else ("distances", "points")
        if getattr(self, other):
            raise ValueError(f'is of type "{self.type}", which takes no {other}; give {own}, or change the type')
        given = getattr(self, own) or ()
        require_rising(given, own)
        if given and min(b - a for a, b in zip((0, *given), given, strict=False)) < 0.1 * given[-1]:
            raise ValueError(f"has {own} too close to each other or to the toe; keep them a tenth of the last apart")
        return self


class EffectiveNotch(Section):
    """The effective notch stress method."""

    fat: Fat | None = Field(
        None, description="FAT class of the notch stress. Defaults to 225, or 71 for aluminium, at a radius of 1 mm"
    )
    radius: Annotated[float, Field(ge=0.05, le=5), Unit("mm")] | None = Field(
        None, description="Reference radius of the toes and of the keyholes at unfused roots. Defaults to 1 mm"
    )
    least_factor: Annotated[float, Field(ge=1, le=5), Unit("")] | None = Field(
        None,
        description="Least notch stress at a toe, over its structural stress. By default there is none, and a run "
        "warns where 1.6 would shorten the life",
    )

    @model_validator(mode="after")
    def _has_the_class_of_its_radius(self) -> Self:
        if self.radius not in (None, 1) and self.fat is None:
            raise ValueError(f"has a radius of {self.radius:g} mm, and the default FAT class is for 1 mm; add fat")
        return self


class MasterCurve(Section):
    """The master S-N curve of the equivalent structural stress, N = (C / S)^(1/h)."""

    deviations: Annotated[float, Field(ge=0, le=5), Unit("")] | None = Field(
        None, description="Number of standard deviations by which the curve lies below the mean. Defaults to 3"
    )
    C: Coefficient | None = Field(
        None, description="Coefficient C of the curve, for MPa and mm, in place of `deviations`"
    )
    h: Annotated[float, Field(ge=0.05, le=1), Unit("")] | None = Field(
        None, description="Exponent h of the curve. Defaults to 0.3195, or 0.27712 for aluminium"
    )
    thickness_exponent: Exponent | None = Field(None, description="Exponent of the thickness in S. Defaults to 2/9")
    thickness_range: Annotated[tuple[Length, ...], Field(min_length=2, max_length=2)] | None = Field(
        None, description="Least and greatest thickness that S is worked out with. Defaults to 16 and 150 mm"
    )
    poisson_ratio: Annotated[float, Field(ge=0, lt=0.5), Unit("")] | None = Field(
        None, description="Poisson's ratio in the factor 1 − ν² of S. Defaults to 0.3"
    )

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if self.C is not None and self.deviations is not None:
            raise ValueError("has both C and deviations, and each sets the curve; give one")
        if self.h is not None and self.C is None:
            raise ValueError("has h, and the default C goes with the default h; add C")
        require_rising(self.thickness_range or (), "thickness_range")
        return self


class WeldFatigue(Section):
    """The `[weld_fatigue]` section: the S-N life of every toe and root, by each method that it names."""

    nominal: Nominal | None = Field(None, description="Nominal stress method, at toes and at load-carrying roots")
    hot_spot: HotSpot | None = Field(None, description="Structural hot-spot stress method, at toes")
    notch: EffectiveNotch | None = Field(None, description="Effective notch stress method, at toes and unfused roots")
    master_curve: MasterCurve | None = Field(
        None, description="Equivalent structural stress and the master S-N curve, at toes"
    )
    required_cycles: Annotated[float, Field(ge=1, le=1e15), Unit("")] | None = Field(
        None, description="Life that the welds must reach. Defaults to the cycles of a history that does not repeat"
    )
    allowable_damage: Annotated[float, Field(ge=0.01, le=2), Unit("")] | None = Field(
        None, description="Miner's sum at which the life ends. Defaults to 1"
    )
    partial_factor: Annotated[float, Field(ge=0.5, le=5), Unit("")] | None = Field(
        None, description="Partial safety factor γ_Mf, which divides the fatigue strength. Defaults to 1"
    )
    metal: Literal["steel", "aluminium"] | None = Field(
        None, description="Metal whose constants are the defaults. It is aluminium if Young's modulus is under 90 GPa"
    )
    curve: Literal["iiw", "en1993"] | None = Field(
        None, description="Shape of the S-N curves of the FAT classes: IIW's, which is the default, or EN 1993-1-9's"
    )
    amplitude: Literal["constant", "variable"] | None = Field(
        None, description="Which branch the curves have beyond the knee. Defaults to that of the load"
    )
    slope: Slope | None = Field(None, description="Slope m of the S-N curves above the knee. Defaults to 3")
    knee_cycles: LongLife | None = Field(
        None, description="Life at the knee. Defaults to 1e7 on the IIW curve, and to 5e6 on EN's"
    )
    second_slope: Slope | None = Field(
        None,
        description="Slope beyond the knee. Defaults to 2m − 1, or to 22 on the IIW curve at constant amplitude",
    )
    cut_off_cycles: LongLife | None = Field(
        None,
        description="Life beyond which a cycle does no damage. The IIW curve has none. EN's has 1e8, or its knee at "
        "constant amplitude",
    )
    reference_thickness: Length | None = Field(
        None, description="Thickness above which the thickness correction acts. Defaults to 25 mm"
    )

    @model_validator(mode="after")
    def _has_a_method(self) -> Self:
        if not (self.nominal or self.hot_spot or self.notch or self.master_curve):
            raise ValueError("names no method; add nominal, hot_spot, notch or master_curve, like hot_spot = {}")
        return self
