"""What the rest of a case may ask of its `[crack]`, whatever its kind. Lengths are in mm, and stresses in MPa."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from weldsim.case.build.history import History
from weldsim.case.build.misalignment import misaligned
from weldsim.case.checks.messages import ErrorMessage, Gauge, no_formula
from weldsim.case.joints.base import Joint, LoadKeys
from weldsim.case.schema.crack import CrackSection
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.fatigue.conditions import GrowthConditions
from weldsim.fatigue.fad import Reference
from weldsim.fracture.free.sheet import Chart
from weldsim.fracture.free.site import Attitude, nominal_chart
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.handbook.study import HandbookStudy
from weldsim.fracture.study import Crack
from weldsim.mesh.cutting.probing import Probe
from weldsim.mesh.drawing.shape import Shape
from weldsim.mesh.geometry.body import Body
from weldsim.mesh.triangles import NO_TRIANGLES
from weldsim.spotweld.meshers.joint import SpotJoint
from weldsim.spotweld.study import NuggetCrackStudy

STAYS_ELLIPTICAL = ("growth.front", "is for through cracks, and this one stays elliptical; delete it")
NO_BREAKTHROUGH = ("growth.breakthrough", "is for a meshed surface, corner or embedded crack; delete it")


@dataclass(frozen=True)
class MeshedCrack:
    """A crack in its place, and how finite elements are to solve it."""

    body: Body  # that it is cut in
    start: Crack
    reach: Array  # points, (..., 3), that a given residual stress must cover
    correlates: bool  # whether K is taken from the displacements, with the integral as the check
    steering: str
    uses_submodel: bool = False  # where that is quicker
    contact: str = "conservative"


class Flaw[Given: CrackSection]:
    """A case's crack in its joint: where it lies, what is wrong with it, and which formulas hold for it."""

    cuts_section: ClassVar[bool] = True  # whether it feels the forces on a whole section, or only the stress near it
    may_be_at_a_toe: ClassVar[bool] = False  # whether it may start from a face, where a weld's shape would raise its K
    has_shape: ClassVar[bool] = True  # whether it lies in the part, so that it can be drawn
    undrawn_remark: ClassVar[str] = ""  # follows its sizes in the preview, if it has no `faces`

    def __init__(self, given: Given, joint: Joint, case: Definition) -> None:
        self.given = given
        self.joint = joint
        self.case = case

    # Its place

    @property
    def place(self) -> tuple[float, ...] | None:
        """The point `crack.at`, if it has one."""
        return None

    @property
    def plane(self) -> float:
        """The y of the plane that the crack starts in."""
        return self.place[1] if self.place else 0

    def sketch(self, probe: Probe) -> tuple[Chart, Array]:
        """Return the plane of a crack that has a `place`, and points along its front, whether or not it fits there."""
        a = self.given.a
        chart = nominal_chart(probe, np.array(self.place), Attitude(), a, a)
        return chart, chart.wrapped(np.linspace(-2 * a, 2 * a, 100), a)

    def faces(self, shape: Shape) -> Array:
        """Return its triangles, (n, 3, 3), where its case puts it in the joint's `shape`, whether or not it fits.

        A ValueError or a SolveError says why it has no plane there.
        """
        return NO_TRIANGLES

    def _drawn_chart(self, shape: Shape, attitude: Attitude) -> tuple[Chart, Array]:
        """Return its plane at its `place`, and the way into the metal there, with no mesh of the part."""
        at = np.array(self.place)
        inward = shape.inward(at)
        axes = attitude.axes(inward)
        curvature = 0.0
        if self.joint.pipe_radius and at[::2].any():
            curvature = -(1 - axes[0, 1] ** 2) * (inward[::2] @ at[::2]) / (at[::2] @ at[::2])
        return Chart(at, axes, curvature), inward

    @property
    def aspect(self) -> float:
        """The initial aspect ratio c / a, or 1 if the crack has one size."""
        return 1

    @property
    def at_weld(self) -> bool:
        """Whether the case puts it at a weld, or in a part that has one."""
        return bool(self.joint.toes)

    @property
    def has_own_residual(self) -> bool:
        """Whether its keys give K_res, in place of a `[residual]`."""
        return False

    def meshed(self) -> MeshedCrack | None:
        """Return the crack as it is cut in the joint's body, or None if this kind never is."""
        return None

    def nugget_study(self, conditions: GrowthConditions | None) -> NuggetCrackStudy | None:
        """Return the crack as it is cut beside a spot weld, or None if this kind never is."""
        return None

    # Its checks

    def meshed_errors(self) -> Iterator[ErrorMessage]:
        """Yield the validation errors of a crack that is solved by finite elements."""
        yield from ()

    def handbook_errors(self) -> Iterator[ErrorMessage]:
        """Yield the keys that a solution by the handbook would ignore."""
        yield from ()

    def assessment_errors(self) -> Iterator[ErrorMessage]:
        """Yield what the crack lacks for an `[assessment]`."""
        yield from ()

    def fit_errors(self) -> Iterator[ErrorMessage]:
        """Yield the reason why records of its length cannot be fitted, if there is one."""
        yield from ()

    def spot_errors(self, sheets: SpotJoint) -> Iterator[ErrorMessage]:
        """Yield the validation errors of the crack in a spot-welded specimen."""
        yield "crack.kind", 'does not suit a spot-welded joint; give "nugget"'

    def gauges(self) -> Iterator[Gauge]:
        """Yield its sizes with their usual ranges, for the input warnings."""
        yield "crack.a", self.given.a, "mm", 0.02, 1000

    # Its load and its formulas

    @property
    def load_keys(self) -> LoadKeys:
        """The keys of `[load]` that drive it."""
        return self.joint.load_keys

    def classical_stress(self, load: History) -> float | None:
        """Return the stress that the classical S-N estimate takes, or None if it does not apply."""
        return self.joint.classical_stress(load)

    def reference(self, load: History) -> Reference | None:
        """Return the reference stress of the cracked section, or None if it is not known. It must pickle."""
        return None

    def formula(self, load: History) -> HandbookCrack:
        """Return the handbook's K, or raise a RefusalError."""
        raise no_formula("crack.kind", "this kind of crack")

    def handbook_study(self, conditions: GrowthConditions | None = None) -> HandbookStudy:
        """Return the crack as the handbook solves it, or raise a RefusalError. It grows if `conditions` are given."""
        load = misaligned(self.case, self.case.load)
        design = None
        if cycle := self.case.design_load:
            design = self.formula(misaligned(self.case, cycle)), cycle.angle
        return HandbookStudy(
            self.formula(load),
            self.given.a,
            self.aspect,
            load.angles,
            load.spectrum.ratio,
            conditions,
            None,
            self.case.time.refinement,
            design,
        )


def steering_errors(steering: str) -> Iterator[ErrorMessage]:
    """Yield the error of a `crack.steering` that is set for a handbook's crack."""
    if steering != "applied":
        yield "crack.steering", "is for a meshed crack, and a handbook's does not turn; delete it"
