"""Schema of the case as a whole. Every value is held in its key's customary unit."""

from collections import Counter
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from weldsim.case.readers.units import Unit
from weldsim.case.schema.assessment import Assessment, Classical, Scatter
from weldsim.case.schema.crack import CrackSection, Growth
from weldsim.case.schema.fields import Flag, Name, Point, Section
from weldsim.case.schema.fitting import Fit
from weldsim.case.schema.fixtures import Clamp, Contact, Imperfection, Support, Tack
from weldsim.case.schema.geometry import Geometry
from weldsim.case.schema.groups import GroupName
from weldsim.case.schema.hardness import Hardness
from weldsim.case.schema.inspection import Inspection
from weldsim.case.schema.loading import ImpliedLoad, Load
from weldsim.case.schema.material import Material
from weldsim.case.schema.measures import Measure
from weldsim.case.schema.misalignment import Misalignment
from weldsim.case.schema.optimise import Optimise
from weldsim.case.schema.outputs import Calibration, Line
from weldsim.case.schema.process import Backing, Environment, ProofLoad, Remove, Step
from weldsim.case.schema.residual import Residual
from weldsim.case.schema.seams import Seam
from weldsim.case.schema.sheet import Sheet, Sources
from weldsim.case.schema.spot_forces import SpotForces
from weldsim.case.schema.spots import Modes, Notch, NuggetCrack, Spot, SpotCurves, SpotTests, TensileShear, UShape
from weldsim.case.schema.survey import Survey
from weldsim.case.schema.sweep import Sweep
from weldsim.case.schema.weld_fatigue import WeldFatigue
from weldsim.mesh.geometry.bead import Bead

FORMAT = 1
ROOM_TEMPERATURE = 20.0

Refinement = Annotated[float, Field(ge=0.25, le=16), Unit("")]


class Mesh(Section):
    """The `[mesh]` section."""

    refinement: Refinement = Field(
        1, description="Mesh refinement factor, which divides every default element size, at the weld and at the crack"
    )
    layers: Annotated[int, Field(ge=2, le=100, strict=True)] | None = Field(
        None,
        description="Number of equal layers of elements through a welded plate or pipe wall, in place of graded ones",
    )
    travelling: Flag | None = Field(
        None,
        description="Whether a transient weld's mesh is fine only near the torch, and travels with it. By default it "
        "does in a long weld that has one cross-section all along",
    )
    symmetry: Flag = Field(True, description="Whether to solve a half model where the case is symmetric about y = 0")


class Time(Section):
    """The `[time]` section."""

    refinement: Refinement = Field(
        1,
        description="Refinement factor of the increments, which divides the thermal, mechanical and crack growth steps",
    )


class Solver(Section):
    """The `[solver]` section."""

    model: Literal["transient", "section", "inherent_strain"] = Field(
        "transient",
        description="Model that solves the steps. `transient` moves the torch through the whole part, `section` "
        "passes it through one cross-section, and `inherent_strain` lays the plastic strain of a short transient along "
        "the whole part",
    )
    method: Literal["auto", "direct", "multigrid", "algebraic", "newton"] = Field(
        "auto",
        description="Solver of the equilibrium equations. `direct` reuses a factorisation, `multigrid` factorises "
        "only the linear elements, `algebraic` solves those by AMG, and `auto` chooses by size. `newton` "
        "factorises at every iteration, and is slow",
    )
    stress: Flag = Field(True, description="Whether to solve the stress. With false, only the temperatures are solved")
    large_deflection: Flag = Field(
        False,
        description="Whether the steps are solved on the deflected shape, with finite rotations, so that a thin part "
        "may buckle. The equations are then always factorised",
    )
    tolerance: Annotated[float, Field(ge=1e-9, le=1e-2), Unit("")] | None = Field(
        None,
        description="Equilibrium tolerance: the largest out-of-balance stress over the yield strength. Defaults to "
        "0.001 with melting or filler, and otherwise to 0.003",
    )
    hot_floor: Annotated[float, Field(ge=1e-6, le=0.1), Unit("")] = Field(
        1e-3,
        description="Least Young's modulus of hot metal, as a fraction of its largest. The yield strength has the "
        "same floor, up to 0.001",
    )


class Definition(Section):
    """A whole case, with each key validated. The checks that span several keys are in weldsim/case/checks."""

    format: Literal[1] = Field(description="Version of the case format, which is 1")
    base: str | None = Field(None, description="Name of a case file in the same folder, which this one changes")
    title: str = Field("", description="Title of the case, for the summary and the report")
    assumptions: tuple[str, ...] = Field(
        (), description="Assumptions behind the case, as sentences. They are repeated in the report"
    )
    sheet: Sheet | None = Field(None, description="Title block of the calculation sheet")
    sources: Sources | None = Field(
        None,
        description='Document that each input comes from, by its dotted key or its section, like "load.stress" = '
        '"Stress report 12". The calculation sheet cites them',
    )
    geometry: Geometry | None = Field(
        None, discriminator="kind", description="Shape and dimensions of the part or the joint"
    )
    seams: dict[Name, Seam] = Field(
        {}, max_length=200, description="Fillet welds that are laid where the solids of a STEP file meet, by name"
    )
    material: Material = Field(
        default_factory=Material,
        description="Properties of the parent metal, and of the filler unless `regions` gives it others",
    )
    regions: dict[GroupName, Material] = Field(
        {}, max_length=20, description="Materials of named groups of elements, each with the keys of `material`"
    )
    environment: Environment | None = Field(
        None, description="Ambient temperature, and the heat losses from the free surfaces"
    )
    clamps: dict[Name, Clamp] = Field(
        {}, description="Clamps that restrain the part, by name. Each holds until a step releases it"
    )
    supports: dict[Name, Support] = Field(
        {}, max_length=200, description="Tables and stops, which push on the part and never pull, by name"
    )
    tacks: dict[Name, Tack] = Field({}, max_length=200, description="Tack welds that are there from the start, by name")
    contact: Contact | None = Field(
        None,
        description="Contact between faces of the part that are not fused, such as a web's foot and its flange. "
        "Without it, they pass through each other",
    )
    imperfection: Imperfection | None = Field(
        None, description="Waves by which the part is out of true before the first step, free of stress"
    )
    backing: dict[Name, Backing] = Field({}, description="Backing bars that chill a surface, by name")
    steps: tuple[Step, ...] = Field(
        (),
        max_length=1000,
        description="Steps of the process, which are run in order: welding, cooling, heat treatment, loading and "
        "others",
    )
    probes: dict[Name, Point] = Field(
        {}, description="Points at which the results of each step are reported, by name, as x, y and z"
    )
    lines: dict[Name, Line] = Field(
        {},
        max_length=100,
        description="Straight lines along which the stress and any hardness are written out, by name",
    )
    measures: dict[Name, Measure] = Field(
        {}, max_length=100, description="Distortions as a shop measures them, each with a tolerance, by name"
    )
    hardness: Hardness | None = Field(
        None, description="Limit on the hardness of a steel's HAZ, which asks for a verdict and for the least preheat"
    )
    calibrate: Calibration | None = Field(
        None, description="Measurements that `weldsim calibrate` fits a weld's efficiency and heat source to"
    )
    residual: Residual | None = Field(
        None, description="Residual stress that is given or assumed, in place of a simulated weld or beside it"
    )
    crack: CrackSection | None = Field(
        None,
        discriminator="kind",
        description="Initial crack, and the way in which its stress intensity factor (SIF) is found",
    )
    survey: Survey | None = Field(
        None, description="Small flaw that is tried along every toe and root, to rank the places by life"
    )
    inspection: Inspection | None = Field(
        None, description="Flaws that an inspection has found, each of which is assessed, in place of one `[crack]`"
    )
    weld_fatigue: WeldFatigue | None = Field(
        None, description="Fatigue life of the seam welds with no flaw, by S-N curves"
    )
    misalignment: Misalignment | None = Field(
        None, description="Misalignment of the welded joint, which adds bending to every load across it"
    )
    load: Load | None = Field(None, description="Cyclic service load on the flaws and the welds")
    growth: Growth | None = Field(None, description="Fatigue crack growth: its law, and the end of the life")
    assessment: Assessment | None = Field(
        None, description="Fitness-for-service assessment of the crack, by the failure assessment diagram (FAD)"
    )
    scatter: Scatter | None = Field(
        None, description="Scatter of the life, by Monte Carlo sampling of the growth rate and the initial crack size"
    )
    classical: Classical | None = Field(
        None,
        description="Classical stress-life (S-N) estimate for the part with no crack, to compare with the crack "
        "growth life",
    )
    fit: Fit | None = Field(
        None, description="Crack growth tests that `weldsim fit` fits a growth law and retardation to"
    )
    spots: dict[Name, Spot] = Field({}, max_length=10_000, description="Spot welds, by name")
    spot_forces: SpotForces | None = Field(
        None, description="Forces on many spot welds, from another program's files, in place of `spots`"
    )
    sn_curve: SpotCurves | None = Field(None, description="S-N curve of the spot welds, in structural stress range")
    spot_tests: SpotTests | None = Field(None, description="Fatigue tests of spot welds, to fit S-N curves to")
    notch: Notch | None = Field(
        None,
        description="Notch analysis of the spot welds by the volumetric method, which gives the fatigue notch factor "
        "k_f",
    )
    modes: Modes | None = Field(
        None,
        description="Modal analysis, for the natural frequencies of a spot-welded joint or a plain plate as a "
        "cantilever",
    )
    sweep: Sweep | None = Field(None, description="Keys that `weldsim sweep` varies. A run leaves them as they are")
    optimise: Optimise | None = Field(
        None, description="What `weldsim optimise` seeks, and what it may change. A run welds the part as it is given"
    )
    mesh: Mesh = Field(default_factory=Mesh, description="Element size and symmetry of the meshes")
    time: Time = Field(default_factory=Time, description="Size of the increments in time, load and crack growth")
    solver: Solver = Field(default_factory=Solver, description="Settings of the equilibrium solver")

    _laid_beads: tuple[Bead, ...] = PrivateAttr(())  # of a stored run's seams, which then need no CAD

    @field_validator("calibrate", "growth", mode="before")
    @classmethod
    def _informs_readers(cls, given: Any, info: ValidationInfo) -> Any:
        """Hand on what a table of thermocouples or of rates is judged by, from the keys that are validated before."""
        keys = info.data
        if info.context is not None:
            around: list[Any] = [keys.get("environment"), *keys.get("steps", ())]
            temperatures = [each.temperature for each in around if hasattr(each, "temperature")]
            info.context["coldest"] = min(temperatures) if keys.get("environment") else None
            info.context["probes"] = list(keys["probes"]) if "probes" in keys else None
            info.context["ratio"] = getattr(keys.get("load"), "ratio", None) or 0
        return given

    @model_validator(mode="after")
    def _has_a_load(self) -> "Definition":
        """Let the design load stand for a missing `[load]`, where nothing asks for a fatigue load."""
        of_fatigue = self.growth or self.scatter or self.classical or self.fit or self.survey or self.weld_fatigue
        if (design := self.design_load) and not (self.load or of_fatigue):
            object.__setattr__(self, "load", ImpliedLoad.model_construct(**dict(design)))
        return self

    def as_stored(self) -> dict[str, Any]:
        """Return the case as plain values, without the keys that have none and without a load that is only implied."""
        return self.model_dump(mode="json", exclude_none=True, exclude=None if self.has_fatigue_load else {"load"})

    @property
    def has_flaws(self) -> bool:
        """Whether the case has a crack, or a survey's flaws, or an inspection's."""
        return bool(self.crack or self.survey or self.inspection)

    @property
    def design_load(self) -> Load | None:
        """The assessment's design load as a whole `[load]`, if it has one."""
        return self.assessment.design_cycle if self.assessment else None

    @property
    def has_fatigue_load(self) -> bool:
        """Whether the case has a `[load]` of its own."""
        return self.load is not None and not isinstance(self.load, ImpliedLoad)

    @property
    def step_names(self) -> list[str]:
        """The name of each step. One with no name is called by its kind: `cool`, then `cool_2`."""
        unnamed: Counter[str] = Counter()
        names = []
        for step in self.steps:
            if step.name is None:
                unnamed[step.kind] += 1
            names.append(step.name or (step.kind if unnamed[step.kind] == 1 else f"{step.kind}_{unnamed[step.kind]}"))
        return names

    @property
    def fills_holes(self) -> bool:
        """Whether the holes start solid, because a step removes them later."""
        return any(isinstance(step, Remove) and step.region.lower() == "holes" for step in self.steps)

    @property
    def materials(self) -> dict[str, Material]:
        """Every material, by its key: "material" first, and then each "regions.NAME"."""
        return {"material": self.material} | {f"regions.{name}": each for name, each in self.regions.items()}

    @property
    def changes_metal(self) -> bool:
        """Whether any material has phases or softening."""
        return any(each.phases or each.softening for each in self.materials.values())

    @property
    def solves_stress(self) -> bool:
        """Whether the steps solve the stress as well as the temperatures."""
        given = any(
            each.youngs_modulus or each.poisson_ratio or each.expansion or each.yield_strength or each.hardening
            for each in self.materials.values()
        )
        loaded = any(isinstance(step, ProofLoad) for step in self.steps)
        held = self.clamps or self.supports or self.has_weight or self.contact
        deflects = self.solver.large_deflection or self.imperfection
        return self.solver.stress and bool(given or loaded or held or deflects or self.has_flaws or self.lines)

    @property
    def has_weight(self) -> bool:
        """Whether gravity acts on the part during the steps."""
        return bool(self.environment and self.environment.gravity)

    @property
    def by_handbook(self) -> bool:
        """Whether the crack's K comes from a handbook formula or a table, with no mesh."""
        return self.crack is not None and self.crack.solution == "handbook"

    @property
    def needs_mesh(self) -> bool:
        """Whether any stage of the case is solved by finite elements."""
        if self.has_spots:
            return self.geometry is not None
        return bool(self.steps or self.weld_fatigue) or not (self.by_handbook or self.inspection)

    @property
    def has_spots(self) -> bool:
        """Whether the case asks for any of the methods for spot welds, natural frequencies among them."""
        sections = self.spots, self.spot_forces, self.sn_curve, self.spot_tests, self.notch, self.modes
        return any(sections) or isinstance(self.geometry, TensileShear | UShape) or isinstance(self.crack, NuggetCrack)

    def in_service(self, name: str) -> float:
        """Return a property of `[material]` at the service temperature, in its key's unit.

        The material must have the property. "yield_strength" gives the 0.2 % proof stress.
        """
        return getattr(self.material, "proof_stress" if name == "yield_strength" else name).at(self.service_temperature)

    @property
    def service_temperature(self) -> float:
        """The temperature in °C at which properties are read for the crack."""
        return self.environment.temperature if self.environment else ROOM_TEMPERATURE
