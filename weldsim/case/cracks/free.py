"""What the cracks with free fronts share: their place in the joint's solid, and its checks. Lengths are in mm."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weldsim.case.build.joint import fixtures_of
from weldsim.case.build.loading import service_clamps, solid_of
from weldsim.case.checks.messages import ErrorMessage, RefusalError
from weldsim.case.cracks.base import MeshedCrack
from weldsim.case.schema.crack import Elliptical, Through
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.core.errors import SolveError
from weldsim.fatigue.fad import Reference
from weldsim.fracture.ellipse import LEAST_LIGAMENT
from weldsim.fracture.free.crack import FreeCrack
from weldsim.fracture.free.sheet import Sheet
from weldsim.fracture.free.site import MisfitError, too_near
from weldsim.fracture.handbook.working import Formula, WorkedReference, Working
from weldsim.mesh.counts import excess_of
from weldsim.mesh.cutting.probing import Probe
from weldsim.mesh.solids.imprinted import ImprintedSolid
from weldsim.mesh.solids.solid import Solid

_SMALLEST = 2e-5  # size, over the part's largest dimension
_LEAST_ELEMENTS = 3000  # round a front, over the cube of the refinement
NO_REFERENCE = (
    "assessment",
    "needs a reference stress, which is not known for this crack in this part under this load; delete it, and give "
    "growth.toughness",
)


@dataclass(frozen=True)
class FreePlacement:
    """A case's crack in the solid of its joint."""

    given: Elliptical | Through
    case: Definition
    sizes: Mapping[str, float]  # by their keys
    lay: Callable[[Probe], tuple[Sheet, str]]  # gives its first surface in a solid, and its form there

    @cached_property
    def solid(self) -> Solid:
        """The part as it is welded, with the boxes of its service clamps marked on it."""
        solid = solid_of(self.case)
        known = [name for name in service_clamps(self.case) if name in self.case.clamps]
        boxes = tuple(fixture for fixture in fixtures_of(self.case, known) if not fixture.group)
        return ImprintedSolid(solid, boxes) if boxes else solid

    @cached_property
    def crack(self) -> FreeCrack:
        """The first shape. A MisfitError says why there is none."""
        probe = self.solid.probe
        sheet, form = self.lay(probe)
        breaks_through = bool(self.case.growth and self.case.growth.breakthrough)
        crack = FreeCrack.begun(sheet, probe, form, self.given.a, self.sizes.get("c", self.given.a), breaks_through)
        if crack.narrowest < LEAST_LIGAMENT * crack.scale:
            keys = " or ".join(f"crack.{name}" for name in self.sizes)
            raise too_near(crack.points[crack.ligaments.argmin()], keys)
        return crack

    @property
    def fronts(self) -> list[Array]:
        """The points, (n, 3), of each front of the first shape. A MisfitError says why there is none."""
        return [each.points for each in self.crack.sheet.fronts]

    def meshed(self) -> MeshedCrack:
        """Return the crack as finite elements are to solve it."""
        given = self.given
        reach = self.crack.face_points(self.solid, given.a)
        correlates = given.method == "correlation"
        return MeshedCrack(self.solid, self.crack, reach, correlates, given.steering, given.local, given.contact)

    def errors(self) -> Iterator[ErrorMessage]:
        """Yield the validation errors of its size and its place."""
        if self.case.growth and self.case.growth.front == "straight":
            yield "growth.front", "is for the through crack of a specimen, and this crack's front is free; delete it"
        if excess := excess_of(_LEAST_ELEMENTS * self.case.mesh.refinement**3):
            yield "mesh.refinement", excess
        try:
            shorter, key = min((size, f"crack.{name}") for name, size in self.sizes.items())
            least = _SMALLEST * np.ptp(self.solid.bounds, axis=0).max()
            if shorter < least:
                yield key, f"is {shorter:g} mm, too small beside the part; give at least {least:.3g} mm"
                return
            _ = self.crack
        except RefusalError as refusal:
            yield refusal.message
        except MisfitError as misfit:
            yield misfit.key, str(misfit)
        except SolveError as error:
            yield "geometry", f"cannot be meshed for the crack: {error}"

    def located[Given: (Elliptical, Through)](self, given: Given) -> Given:
        """Return the crack's keys with `at` where it has been put, and with its `normal`."""
        chart = self.crack.sheet.chart
        unturned = {name: 0 for name, _ in given if name in ("rotation", "tilt")}
        place = {"at": tuple(chart.origin.tolist()), "normal": tuple(chart.axes[2].tolist())}
        return given.model_copy(update=place | unturned)


def has_placed_loads(case: Definition) -> bool:
    """Return whether the service load acts on groups or boxes, or through clamps, and so has no nominal stress."""
    return bool(case.load and case.load.loads) or bool(service_clamps(case))


@dataclass(frozen=True)
class BreakingThrough:
    """The reference stress of a crack that may break through its wall."""

    before: Reference
    after: Reference  # of a through crack, by its length or half-length
    deepest: float  # the size a beyond which the crack counts as through already, as its ligament is about to go

    def _is_through(self, sizes: Mapping[str, Array]) -> Array:
        return (sizes.get("c_back", 0 * sizes["a"]) > 0) | (sizes["a"] > self.deepest)

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        """Return the reference stress in MPa. Once through, the crack counts as long as it is on its longer face."""
        through = self._is_through(sizes)
        within = {name: np.where(through, 1e-3, size) for name, size in sizes.items()}
        return np.where(
            through, self.after({"a": np.where(through, sizes.get("c", sizes["a"]), 1e-3)}), self.before(within)
        )

    def work_out(self, sheet: Working, sizes: Mapping[str, float], length: str = "a") -> Formula:
        """Add the steps before σ_ref, and return its formula."""
        assert isinstance(self.before, WorkedReference) and isinstance(self.after, WorkedReference)
        if not self._is_through({name: np.array(size) for name, size in sizes.items()}):
            return self.before.work_out(sheet, sizes)
        length = "c" if "c" in sizes else "a"
        return self.after.work_out(sheet, {"a": sizes[length]}, length)
