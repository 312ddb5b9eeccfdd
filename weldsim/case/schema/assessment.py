"""Schema of what is asked beside the life: fitness for service, scatter, and the classical S-N estimate."""

from typing import Annotated

from pydantic import Field, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.fields import Flag, Length, PositiveNumber, Section, Stress, Temperature, Toughness
from weldsim.case.schema.loading import Load

Variation = Annotated[float, Field(ge=0, le=3), Unit("")]
Factor = Annotated[float, Field(ge=1, le=10), Unit("")]
Energy = Annotated[float, Field(ge=3, le=500), Unit("J")]
Shift = Annotated[float, Field(ge=-100, le=100), Unit("K")]


class MasterCurve(Section):
    """The master curve of a ferritic steel's cleavage toughness."""

    temperature: Temperature = Field(description="Lowest temperature T of the metal in service")
    T0: Temperature | None = Field(None, description="Reference temperature T0 of the master curve")
    T_27J: Temperature | None = Field(
        None, description="Temperature at which the Charpy energy is 27 J, in place of `T0`"
    )
    probability: Annotated[float, Field(gt=0, le=0.5), Unit("")] = Field(
        0.05, description="Probability P_f that the toughness is below K_mat"
    )

    @model_validator(mode="after")
    def _has_one_reference(self) -> "MasterCurve":
        if (self.T0 is None) == (self.T_27J is None):
            raise ValueError("needs T0 or T_27J, and not both; give one")
        return self


class Factors(Section):
    """The partial safety factors of an assessment."""

    load: Factor = Field(1, description="Partial factor γ_σ, which multiplies every applied load on the FAD")
    size: Factor = Field(1, description="Partial factor γ_a, which multiplies the flaw's initial a and c")
    toughness: Factor = Field(1, description="Partial factor γ_K, which divides K_mat")
    yield_strength: Factor = Field(1, description="Partial factor γ_Y, which divides the yield strength in L_r")
    life: Annotated[float, Field(ge=1, le=1000), Unit("")] = Field(
        2, description="Factor γ_N, which divides the remaining life to give the inspection interval"
    )


class Constants(Section):
    """The constants of the recalled formulas of an assessment, for a user who has the standard at hand."""

    ctod_factor: PositiveNumber = Field(1.517, description="The factor in m = 1.517 (σ_y/σ_u)^−0.3188")
    ctod_exponent: Annotated[float, Field(ge=0, le=2), Unit("")] = Field(
        0.3188, description="The exponent there, without its sign. With 0, m is `ctod_factor`"
    )
    charpy_factor: PositiveNumber = Field(12, description="The factor in K_mat = (12 √Cv − K_min) (25/B)^¼ + K_min")
    charpy_limit: Energy = Field(
        60, description="Charpy energy above which the steel may be on its upper shelf, so that the run warns"
    )
    K_min: Annotated[float, Field(ge=0, le=100), Unit("MPa√m")] = Field(
        20, description="Least toughness K_min, in the Charpy correlation and in the master curve"
    )
    master_base: Toughness = Field(
        11, description="The 11 in K_mat = K_min + (11 + 77 exp(0.019 (T − T0 − T_K))) (25/B)^¼ (−ln(1 − P_f))^¼"
    )
    master_scale: Toughness = Field(77, description="The 77 there")
    master_rate: Annotated[float, Field(gt=0, le=0.1), Unit("1/K")] = Field(0.019, description="The 0.019 there")
    master_margin: Shift = Field(25, description="The margin T_K there, for the scatter of T0")
    master_shift: Shift = Field(18, description="The shift in T0 = T_27J − 18")
    L_r_max: Annotated[float, Field(ge=0.5, le=3), Unit("")] | None = Field(
        None, description="Cut-off L_r,max of the FAD. Defaults to the flow stress over the yield strength"
    )
    breakthrough: Annotated[float, Field(ge=0, le=10), Unit("")] = Field(
        1, description="Wall thicknesses that are added to a flaw's length as it is taken to break through the wall"
    )


class Assessment(Section):
    """The `[assessment]` section: fitness for service by the failure assessment diagram (FAD)."""

    toughness: Toughness | None = Field(
        None, description="Fracture toughness K_mat, for the failure assessment diagram (FAD)"
    )
    ctod: Annotated[float, Field(ge=0.001, le=5), Unit("mm")] | None = Field(
        None, description="Critical crack tip opening displacement (CTOD) δ, in place of `toughness`"
    )
    charpy: Energy | None = Field(
        None,
        description="Charpy V-notch energy Cv of a ferritic steel at its lowest temperature in service, in place of "
        "`toughness`",
    )
    master_curve: MasterCurve | None = Field(
        None, description="Master curve of a ferritic steel's toughness, in place of `toughness`"
    )
    thickness: Length | None = Field(
        None, description="Thickness B for which `charpy` or `master_curve` gives K_mat. Defaults to the wall's"
    )
    yield_plateau: Flag = Field(
        False,
        description="Whether the metal has a yield plateau (Lüders strain), as mild steel does. It selects the FAD's "
        "curve",
    )
    design_load: Load | None = Field(
        None,
        description="Highest load that the flaw must bear, apart from the fatigue load. It takes the keys of `[load]`, "
        "and needs no ratio",
    )
    factors: Factors = Field(default_factory=Factors, description="Partial safety factors")
    service_cycles: PositiveNumber | None = Field(
        None, description="Number of cycles of the fatigue load that the flaw must last"
    )
    service_years: PositiveNumber | None = Field(
        None, description="Years that the flaw must last, in place of `service_cycles`"
    )
    cycles_per_year: PositiveNumber | None = Field(
        None, description="Cycles of the fatigue load in a year, by which lives are stated in years too"
    )
    constants: Constants = Field(
        default_factory=Constants, description="Constants of the recalled formulas, each of which may be overridden"
    )

    @model_validator(mode="after")
    def _has_one_of_each(self) -> "Assessment":
        given = [key for key in ("toughness", "ctod", "charpy", "master_curve") if getattr(self, key)]
        if len(given) != 1:
            has = " and ".join(given) or "none"
            raise ValueError(f"needs one of toughness, ctod, charpy and master_curve, and has {has}; give one")
        if self.thickness and not (self.charpy or self.master_curve):
            raise ValueError("has a thickness, which is for charpy and master_curve alone; delete it")
        if self.service_years and (self.service_cycles or not self.cycles_per_year):
            raise ValueError("has service_years, which needs cycles_per_year and no service_cycles; give one service")
        return self

    @property
    def service(self) -> float | None:
        """The cycles that the flaw must last, if the case says."""
        if self.service_years and self.cycles_per_year:
            return self.service_years * self.cycles_per_year
        return self.service_cycles

    @property
    def design_cycle(self) -> Load | None:
        """The design load as a whole `[load]`: one with no ratio rises from 0."""
        load = self.design_load
        return load if load is None or load.sequence else load.model_copy(update={"ratio": load.ratio or 0.0})


class Scatter(Section):
    """The `[scatter]` section: the distribution of the life, by Monte Carlo sampling."""

    C_cov: Variation = Field(
        0,
        description="Coefficient of variation of the growth rate: its standard deviation over its mean. The law gives "
        "the median",
    )
    a_cov: Variation = Field(0, description="Coefficient of variation of the initial crack size a")
    a_median: Length | None = Field(None, description="Median of the initial crack size a. Defaults to `crack.a`")
    samples: Annotated[int, Field(ge=100, le=10_000_000, strict=True)] = Field(
        100_000, description="Number of Monte Carlo samples"
    )
    seed: Annotated[int, Field(ge=0, strict=True)] = Field(
        0, description="Seed of the random numbers. The same seed gives the same lives"
    )
    percentiles: tuple[Annotated[float, Field(gt=0, lt=100), Unit("")], ...] = Field(
        (1, 5, 50, 95, 99),
        min_length=1,
        max_length=100,
        description="Percentiles of the life to report. Defaults to 1, 5, 50, 95 and 99",
    )


class Classical(Section):
    """The `[classical]` section: a stress-life (S-N) estimate for the part with no crack."""

    endurance_limit: Stress = Field(description="Corrected endurance limit S_e, as a fully reversed amplitude")
    fraction: Annotated[float, Field(gt=0, le=1), Unit("")] = Field(
        description="Fatigue strength fraction f: the fatigue strength at 1,000 cycles over the tensile strength"
    )
