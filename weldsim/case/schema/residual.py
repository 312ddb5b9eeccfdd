"""Schema of a residual stress that is given, or that is assumed as a code does."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from weldsim.case.readers.stresses import read_stresses
from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Coordinate, FileName, Number, Section, require_rising, table_file, with_columns

STRONGEST = 5000  # MPa


def require_bearable(name: str, largest: float) -> None:
    """Raise a ValueError if the largest stress of the column `name`, in MPa, is more than any metal bears."""
    if largest > STRONGEST:
        raise ValueError(f"{name} reaches {largest:g} MPa, which no metal bears; state its unit, like {name} [Pa]")


class Profile(Section):
    """The residual stress σ_yy along x or along z."""

    x: tuple[Coordinate, ...] | None = Field(
        None, min_length=2, description="Positions along x, in rising order, over all that the crack reaches"
    )
    z: tuple[Coordinate, ...] | None = Field(
        None, min_length=2, description="Positions through the thickness, in rising order, in place of `x`"
    )
    yy: tuple[Annotated[float, Unit("MPa")], ...] = Field(
        description="Residual stress σ_yy at each position. It is linear between them, and uniform in the other "
        "directions"
    )

    @property
    def axis(self) -> str:
        """The axis along which the stress varies: "x" or "z"."""
        return "x" if self.x else "z"

    @property
    def positions(self) -> tuple[float, ...]:
        """The positions along that axis, in mm."""
        return self.x or self.z or ()

    @model_validator(mode="after")
    def _is_a_function(self) -> "Profile":
        if (self.x is None) == (self.z is None):
            raise ValueError("needs x or z, and not both; for a stress that varies with both, use residual.points")
        if len(self.positions) != len(self.yy):
            raise ValueError(f"has {len(self.positions)} positions and {len(self.yy)} stresses; pair them up")
        require_rising(self.positions, self.axis)
        require_bearable("yy", max(map(abs, self.yy)))
        return self


class Residual(Section):
    """The `[residual]` section."""

    condition: Literal["as_welded", "pwht", "none"] | None = Field(
        None,
        description="Condition of the weld, for the residual stress that a code assumes: as welded, after post-weld "
        "heat treatment (PWHT), or none. Beside weld steps or a given stress, the flaw is judged in both",
    )
    envelope: Literal["girth", "butt"] | None = Field(
        None,
        description="Published upper bound of the as-welded stress across a girth weld or a plate's butt weld, in "
        "place of a uniform stress",
    )
    arc_energy: Annotated[float, Field(ge=20, le=1e5), Unit("J/mm")] | None = Field(
        None,
        description="Gross arc energy U I / v, which selects the `girth` envelope. Defaults to the largest of the weld "
        "steps",
    )
    coefficients: tuple[Number, ...] | None = Field(
        None,
        min_length=1,
        max_length=10,
        description="Coefficients c_n of the envelope σ/σ_y = Σ c_n (x/t)^n from the root, in place of the published",
    )
    level: Annotated[float, Field(gt=0, le=2), Unit("")] | None = Field(
        None,
        description="Assumed stress over the yield strength. Defaults to 1 as welded, and after PWHT to 0.2 across the "
        "weld and 0.3 along it. It multiplies an envelope",
    )
    relaxation: Annotated[float, Field(ge=1, le=10), Unit("")] | None = Field(
        None,
        description="The constant in min(1, 1.4 − σ_ref/σ_f), by which the load relaxes a uniform as-welded stress on "
        "the FAD. Defaults to 1.4, and with 2 or more there is no relaxation",
    )
    profile: Profile | None = Field(
        None, description="Profile of the residual stress σ_yy along x or z: a table's file name, or the table itself"
    )
    points: FileName | None = Field(
        None, description="File name of a table of residual stresses at scattered points, in place of `profile`"
    )
    columns: dict[str, str] | None = Field(
        None,
        description="Heading in the table of `points` of each column that has an unusual one, by the column's name",
    )
    results: FileName | None = Field(
        None,
        description="Output folder or results.h5 of a weld on the same part, whose final stress is taken, in place of "
        "`profile`",
    )
    reach: Annotated[float, Field(ge=0), Unit("mm")] | None = Field(
        None, description="Distance outside the cloud of `points` up to which the nearest point's stress is used"
    )

    @model_validator(mode="before")
    @classmethod
    def _names_columns(cls, given: Any) -> Any:
        return with_columns(given, "points")

    @field_validator("profile", mode="before")
    @classmethod
    def _read_file(cls, given: Any, info: ValidationInfo) -> Any:
        if not (file := table_file(given, info)):
            return given
        columns = read_stresses(file, "xz", ("yy",))
        varying = {name: values for name, values in columns.items() if name != "yy" and (values != values[0]).any()}
        order = -1 if any(values[0] > values[-1] for values in varying.values()) else 1
        return {name: values[::order].tolist() for name, values in (varying | {"yy": columns["yy"]}).items()}

    @model_validator(mode="after")
    def _has_one_source(self) -> "Residual":
        sources = 3 - [self.profile, self.points, self.results].count(None)
        if sources > 1 or not (sources or self.condition):
            raise ValueError("needs exactly one of profile, points and results, or a condition; give one")
        if self.reach is not None and self.points is None:
            raise ValueError("has a reach, which is for points alone; delete it")
        if self.columns and self.points is None:
            raise ValueError('has columns, which are for points; give profile = { file = "…", columns = { … } }')
        return self

    @model_validator(mode="after")
    def _assumes_one_stress(self) -> "Residual":
        as_welded = self.condition == "as_welded"
        needs = {
            "envelope": (as_welded, 'condition = "as_welded"'),
            "arc_energy": (self.envelope == "girth" and not self.coefficients, "the published girth envelopes"),
            "coefficients": (self.envelope, "an envelope"),
            "level": (as_welded or self.condition == "pwht", 'a condition of "as_welded" or "pwht"'),
            "relaxation": (as_welded and not self.envelope, 'condition = "as_welded" with no envelope'),
        }
        for key, (applies, what) in needs.items():
            if getattr(self, key) is not None and not applies:
                raise ValueError(f"has {key}, which is for {what} alone; delete it, or add that")
        return self

    @property
    def is_given(self) -> bool:
        """Whether it names a stress of its own, and not only a condition."""
        return bool(self.profile or self.points or self.results)

    @property
    def has_stress(self) -> bool:
        """Whether it gives or assumes a stress, and does not only say that there is none."""
        return self.is_given or self.condition != "none"
