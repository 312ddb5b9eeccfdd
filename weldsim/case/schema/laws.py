"""Schema of the growth laws and of retardation."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from weldsim.case.readers.rate_tables import RateUnits, read_grid
from weldsim.case.readers.units import Unit, convert
from weldsim.case.schema.fields import Flag, Number, PositiveNumber, Section, require_rising, table_file
from weldsim.fatigue.laws import Stages
from weldsim.fatigue.named_laws import HIGH_RATIO, NAMED_LAWS

Exponent = Annotated[float, Field(gt=0, le=20), Unit("")]
NonNegative = Annotated[float, Field(ge=0), Unit("")]
Power = Annotated[float, Field(ge=0, le=10), Unit("")]
Gamma = Annotated[float, Field(ge=0, le=1), Unit("")]
Constraint = Annotated[float, Field(ge=1, le=3), Unit("")]
Share = Annotated[float, Field(ge=0, lt=1), Unit("")]


def rate_factor(unit: str) -> float:
    """Return one `unit` of growth rate in mm/cycle, or raise a ValueError."""
    length, _, per = unit.partition("/")
    if per.strip().lower() not in ("cycle", "cycles"):
        raise ValueError(f'"{unit}" is not a length per cycle; write "m/cycle", "mm/cycle" or "in/cycle"')
    return float(convert(1.0, length.strip(), "mm"))


def intensity_factor(unit: str) -> float:
    """Return one `unit` of stress intensity in MPa√mm, or raise a ValueError."""
    return float(convert(1.0, unit, "MPa mm^0.5"))


class LawUnits(Section):
    """What every growth law has: the units of its constants, and a threshold."""

    kind: str
    rate_unit: str = Field(description='Unit of the growth rate da/dN, like "m/cycle"')
    K_unit: str = Field(description='Unit of every K in the law, like "MPa m^0.5"')
    threshold: NonNegative | None = Field(
        None, description="Threshold ΔK_th, in `K_unit`, up to which the crack does not grow"
    )

    @field_validator("rate_unit")
    @classmethod
    def _is_a_rate(cls, unit: str) -> str:
        rate_factor(unit)
        return unit

    @field_validator("K_unit")
    @classmethod
    def _is_an_intensity(cls, unit: str) -> str:
        intensity_factor(unit)
        return unit


class PowerLaw(LawUnits):
    """A growth law with a coefficient and an exponent."""

    C: PositiveNumber = Field(description="Coefficient C of the law, for da/dN in `rate_unit` and K in `K_unit`")
    n: Exponent = Field(description="Exponent n of the law")


class Paris(PowerLaw):
    """The Paris law."""

    kind: Literal["paris"] = Field(description="The Paris law, da/dN = C ΔK^n")


class Walker(PowerLaw):
    """Walker's law, which adds the effect of the load ratio."""

    kind: Literal["walker"] = Field(description="Walker's law, da/dN = C (ΔK (1 − R)^(γ − 1))^n")
    gamma: Gamma = Field(description="Walker's exponent γ, which is 1 where R has no effect")


class Forman(PowerLaw):
    """Forman's law, whose rate has no bound as K_max nears K_c."""

    kind: Literal["forman"] = Field(description="Forman's law, da/dN = C ΔK^n / ((1 − R) K_c − ΔK)")
    K_c: PositiveNumber = Field(description="Critical SIF K_c, in `K_unit`: the K_max at which the rate has no bound")


class Closure(PowerLaw):
    """The Paris law with crack closure."""

    kind: Literal["closure"] = Field(description="The Paris law with crack closure, da/dN = C (K_max − K_op)^n")
    opening: Share | None = Field(None, description="Crack opening ratio K_op / K_max")
    K_op: NonNegative | None = Field(None, description="Crack opening SIF K_op, in `K_unit`, in place of `opening`")
    alpha: Constraint | None = Field(
        None,
        description="Newman's constraint factor α, from 1 in plane stress to 3 in plane strain, in place of `opening`",
    )
    stress_ratio: Share | None = Field(
        None,
        description="Peak stress over flow stress, σ_max / σ_flow, for Newman's opening function. It goes with `alpha`",
    )

    @model_validator(mode="after")
    def _opens_one_way(self) -> "Closure":
        if [self.opening, self.K_op, self.alpha].count(None) != 2 or (self.alpha is None) != (
            self.stress_ratio is None
        ):
            raise ValueError("needs just one of opening, K_op, and alpha with stress_ratio; give one")
        return self


class Nasgro(PowerLaw):
    """The NASGRO equation of Forman, Newman and de Koning."""

    kind: Literal["nasgro"] = Field(
        description="The NASGRO equation, da/dN = C ((1 − f) K_max)^n (1 − ΔK_th/ΔK)^p / (1 − K_max/K_c)^q, with "
        "Newman's opening function f"
    )
    threshold: NonNegative = Field(description="Threshold ΔK_th, in `K_unit`, at the load ratio of the service")
    p: Power = Field(description="Exponent p, which shapes the curve near the threshold")
    q: Power = Field(description="Exponent q, which shapes the curve near K_c")
    K_c: PositiveNumber = Field(description="Critical SIF K_c, in `K_unit`, which NASGRO calls K_crit")
    alpha: Constraint = Field(description="Newman's constraint factor α, from 1 in plane stress to 3 in plane strain")
    stress_ratio: Share = Field(
        description="Peak stress over flow stress, σ_max / σ_flow, for Newman's opening function"
    )


class RateTable(Section):
    """The ΔK that gives each growth rate at each load ratio."""

    ratios: tuple[Annotated[float, Field(lt=1), Unit("")], ...] = Field(
        min_length=1, description="Load ratios R of the columns, in rising order"
    )
    rates: tuple[PositiveNumber, ...] = Field(
        min_length=2, description="Growth rates da/dN of the rows, in `rate_unit` and in rising order"
    )
    delta_K: tuple[tuple[PositiveNumber, ...], ...] = Field(
        description="SIF ranges ΔK, in `K_unit`: a row to each rate, with a value for each R"
    )

    @model_validator(mode="after")
    def _is_a_function(self) -> "RateTable":
        if [len(row) for row in self.delta_K] != [len(self.ratios)] * len(self.rates):
            raise ValueError(f"has {len(self.rates)} rates and {len(self.ratios)} ratios; give a ΔK for each pair")
        require_rising(self.ratios, "R")
        require_rising(self.rates, "the rate")
        for ratio, column in zip(self.ratios, zip(*self.delta_K, strict=True), strict=True):
            require_rising(column, f"ΔK at R = {ratio:g}")
        return self


class TableLaw(LawUnits):
    """A growth law that is given as a table."""

    kind: Literal["table"] = Field(
        description="A tabulated law, which is interpolated linearly in R, ln ΔK and ln da/dN"
    )
    table: RateTable = Field(description="ΔK against da/dN and R: a table's file name, or the table itself")

    @field_validator("table", mode="before")
    @classmethod
    def _read_file(cls, given: Any, info: ValidationInfo) -> Any:
        if not (file := table_file(given, info)):
            return given
        units = None
        if {"rate_unit", "K_unit"} <= set(info.data):  # or else they are refused by their own keys
            units = RateUnits(info.data["rate_unit"].partition("/")[0].strip(), info.data["K_unit"])
        ratios, rows = read_grid(file, units, (info.context or {}).get("ratio", 0))
        return {"ratios": ratios.tolist(), "rates": rows[:, 0].tolist(), "delta_K": rows[:, 1:].tolist()}


class StageConstants(Section):
    """The constants of the two Paris lines of a two-stage law."""

    C_A: PositiveNumber | None = Field(
        None, description="Coefficient of stage A, near the threshold, for da/dN in `rate_unit` and K in `K_unit`"
    )
    n_A: Exponent | None = Field(None, description="Exponent of stage A, which is the steeper. It needs `C_A`")
    C_B: PositiveNumber | None = Field(None, description="Coefficient of stage B, above the transition")
    n_B: Exponent | None = Field(None, description="Exponent of stage B. It needs `C_B`")

    @property
    def constants(self) -> dict[str, float]:
        """Those of the four constants that are given, by their keys."""
        return {key: value for key in Stages._fields if (value := getattr(self, key)) is not None}

    def require_stages(self, named: Stages | None, prefix: str = "") -> None:
        """Raise a ValueError unless these constants, with any `named` ones, make a law. `prefix` goes before a key."""
        if named is None and (missing := [key for key in Stages._fields if key not in self.constants]):
            raise ValueError(
                f"lacks {prefix}{missing[0]}; give all of {', '.join(Stages._fields)}, or a name that has them"
            )
        for stage in "AB":
            if f"n_{stage}" in self.constants and f"C_{stage}" not in self.constants:
                raise ValueError(f"has {prefix}n_{stage} alone, which changes the unit of C_{stage}; give both")
        stages = (named or Stages())._replace(**self.constants)
        if self.constants and stages.n_A <= stages.n_B:
            raise ValueError(
                f"has {prefix}n_A = {stages.n_A:g} and n_B = {stages.n_B:g}; make stage A, near the threshold, the "
                'steeper, or give one line as kind = "paris"'
            )


class TwoStage(StageConstants):
    """A two-stage law: a named one, with any of its constants changed, or one of the user's own."""

    kind: Literal["two_stage"] = Field(
        description="A two-stage law, da/dN = min(C_A ΔK^n_A, C_B ΔK^n_B) above a threshold"
    )
    name: (
        Literal["steel_air_weld_upper", "steel_air_weld_mean", "steel_air_upper", "steel_air_mean", "steel_air_simple"]
        | None
    ) = Field(
        None,
        description="Name of a law for steel in air, recalled from BS 7910 and unverified, which gives every constant "
        "that is left out. `upper` is the mean plus two standard deviations. A `weld` law is for any R, and the next "
        "two change to it at an effective R of 0.5. `steel_air_simple` has one stage",
    )
    rate_unit: str | None = Field(None, description='Unit of da/dN in the constants that are given, like "mm/cycle"')
    K_unit: str | None = Field(None, description='Unit of K in the constants that are given, like "N/mm^1.5"')
    threshold: NonNegative | None = Field(
        None, description="Threshold ΔK_th at a high R, in `K_unit`. A named law's is 63 N/mm^1.5"
    )
    threshold_slope: NonNegative | None = Field(
        None,
        description="Rise of the threshold, in `K_unit`, for each unit that R falls from `high_ratio` to 0. By default "
        "there is none. 214 N/mm^1.5 gives the recalled 170 − 214 R of unwelded steel",
    )
    high_ratio: Annotated[float, Field(gt=0, lt=1), Unit("")] = Field(
        HIGH_RATIO, description="Effective load ratio R, with K_res, from which the constants of `high` hold"
    )
    blend: Annotated[float, Field(ge=1e-6, le=1), Unit("")] = Field(
        0.05, description="Range of R just below `high_ratio`, over which ln da/dN goes linearly to that of `high`"
    )
    high: StageConstants | None = Field(
        None, description="Constants from `high_ratio` up, where they differ from those below it"
    )

    @field_validator("rate_unit")
    @classmethod
    def _is_a_rate(cls, unit: str | None) -> str | None:
        return unit if unit is None else LawUnits._is_a_rate(unit)

    @field_validator("K_unit")
    @classmethod
    def _is_an_intensity(cls, unit: str | None) -> str | None:
        return unit if unit is None else LawUnits._is_an_intensity(unit)

    @model_validator(mode="after")
    def _is_complete(self) -> "TwoStage":
        named = NAMED_LAWS[self.name] if self.name else None
        self.require_stages(named and named.stages)
        if self.high:
            self.high.require_stages(named and named.high_stages, "high.")
        has_coefficient = self.constants or (self.high and self.high.constants)
        if has_coefficient and not self.rate_unit:
            raise ValueError('has a coefficient with no unit; add rate_unit, like "mm/cycle"')
        if (has_coefficient or self.threshold or self.threshold_slope) and not self.K_unit:
            raise ValueError('has a constant with no unit; add K_unit, like "N/mm^1.5" or "MPa m^0.5"')
        return self


GrowthLaw = Paris | Walker | Forman | Closure | Nasgro | TableLaw | TwoStage


class PlasticZone(Section):
    """What the models of retardation share: the plastic zone of an overload."""

    kind: str
    zone_factor: PositiveNumber = Field(description="Plastic zone factor α, in the zone's size α (K_eq / σ_y)²")
    with_residual: Flag = Field(True, description="Whether the plastic zone and the mode mix take K_I + K_res for K_I")


class Wheeler(PlasticZone):
    """Wheeler's model of retardation, with its extensions to mixed-mode overloads."""

    kind: Literal["wheeler"] = Field(
        description="Wheeler's model, which scales the growth rate down within an overload's plastic zone"
    )
    exponent: Annotated[float, Field(ge=0, le=20), Unit("")] = Field(
        description="Wheeler's exponent m, as measured in mode I"
    )
    model: Literal["I", "II"] | None = Field(
        None,
        description="Model of the exponent m* after an overload with the mode mix M: m (A M + B) in Model I, and m M "
        "in Model II. It is needed if an overload has mode II in it",
    )
    A: Number | None = Field(None, description="Slope A of Model I")
    B: Number | None = Field(
        None, description="Intercept B of Model I. It may be negative, as m* is held at 0 or above"
    )

    @model_validator(mode="after")
    def _has_its_constants(self) -> "Wheeler":
        if [self.A, self.B].count(None) != (0 if self.model == "I" else 2):
            raise ValueError('model = "I" needs both A and B, and no other model takes them')
        if self.A is not None and self.B is not None and self.A + self.B < 0:
            raise ValueError("A and B make the exponent negative in mode I; keep A + B at 0 or above")
        return self


class Willenborg(PlasticZone):
    """The generalised Willenborg model of retardation."""

    kind: Literal["willenborg"] = Field(
        description="The generalised Willenborg model, which lowers the effective K within an overload's plastic zone"
    )
    shut_off: Annotated[float, Field(gt=1, le=100), Unit("")] = Field(
        description="Shut-off ratio: the overload ratio that arrests the crack"
    )
