"""The equilibrium of a part that has weight, touches what may let go of it, or deflects far."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.parallel import largest, total
from weldsim.fem.domain import Domain
from weldsim.fem.large_deflection import LargeDeflectionOperator
from weldsim.fem.mixed import MixedSolidOperator
from weldsim.fem.solvers.descent import Descent
from weldsim.fem.solvers.direct import Factorisation
from weldsim.fem.solvers.eigen import CriticalMode, rough_motion
from weldsim.fem.solvers.settings import SolverSettings
from weldsim.materials.solid import SolidMaterial
from weldsim.mechanics.contact import Contact, Interfaces
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.mechanics.supports import Supports
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.mesh.geometry.part import Fixture

_LEAST_ALLOWED = 1e-7  # stress out of balance, over the yield strength. The test of the step does the rest
_STRICT = 0.1  # by which the tests of the step tighten for a strict increment
_CONTACT_TOLERANCE = 10  # on the forces of contact, over the solver's tolerance
_ROUGH = 0.02  # tolerance, from which the limit of friction may follow the pressure
_LARGEST_TURN = 0.1  # radians, in one move of a preset
_STEADYING = 0.03  # least stiffness of a pad in the factorisation, over E t³ / L²


@dataclass(frozen=True)
class Surroundings:
    """What acts on a part besides its clamps and its loads.

    Attributes:
        interfaces: All that may touch it.
        specific_weights: The weight of each material in N/mm³, of shape (materials, 3).
        thickness: The mean thickness of its walls, in mm.
        span: Its longest side, in mm.
    """

    interfaces: Interfaces
    specific_weights: Array
    thickness: float
    span: float


class NonlinearEquilibrium(Equilibrium):
    """The incremental solver of the stress with contact, weight or large deflection. It is a `Deflecting` problem.

    The part has no weight, and no pad touches it, until the first `close`.
    """

    def __init__(
        self,
        domain: Domain,
        materials: Sequence[SolidMaterial],
        fixtures: Sequence[Fixture],
        half: bool,
        settings: SolverSettings,
        owners: Array,
        surroundings: Surroundings,
    ) -> None:
        """Set up a part that is free of stress. The other arguments are those of `Equilibrium`."""
        self.finite_rotations = settings.large_deflection
        self._operator = (LargeDeflectionOperator if settings.large_deflection else MixedSolidOperator)(domain)
        self._thickness = surroundings.thickness
        self._specific_weights = surroundings.specific_weights[owners]
        self._gravity = 0.0  # the share of the weight that acts
        self._laid = np.ones(len(owners), bool)
        self._weight = np.zeros(self._operator.size)
        self._heaviness = 0.0  # N, of all that is laid
        modulus = max(each.youngs_modulus.y.max() for each in materials)
        self._bending_stiffness = modulus * surroundings.thickness**3 / surroundings.span**2  # N/mm, as a scale
        self.contact = Contact(domain, surroundings.interfaces, modulus, surroundings.thickness)
        nodes = domain.quadratic
        self._descent = Descent(
            domain.comm,
            Factorisation(self._operator, nodes, "stress_", single=False, couplings=self.contact),
            rough_motion(nodes.points[: nodes.owned]),
            2 if settings.method == "newton" else int(np.clip(0.25 * np.sqrt(nodes.index_map.size_global), 15, 45)),
            surroundings.thickness,
            surroundings.span,
        )
        super().__init__(domain, materials, fixtures, half, settings, owners, self._operator, self._descent)

    def start_from(self, displacement: Array) -> None:
        """Let the part be free of stress at a displacement in mm, before anything has been solved."""
        self._add_plastic_strain(self.solid.strain(displacement))
        self._displacement = displacement
        self.clamps.anchors = dict.fromkeys(self.clamps.anchors, displacement)
        self.contact.force(displacement)
        self.contact.law.accept()

    def keep_pads(self, pads: Collection[Pad]) -> None:
        """Take away all other pads, before a `rearrange`. Any of these that was not there waits for `close`."""
        self.contact.keep(pads)

    def close(self, closing: Sequence[Fixture], increments: int) -> None:
        """Set the waiting supports and any presets, and then bring on the weight and the waiting clamps' forces."""
        self._lay()
        contact = self.contact
        weighed = self._gravity
        waits = contact.is_waiting or (weighed < 1 and self._heaviness > 0)
        self._lift_clear()
        if contact.place_supports() or any(any(each.preset) for each in closing):
            self._move(closing, increments)

        def prepare(done: float, size: float) -> None:
            contact.press(done + size)
            self._gravity = max(weighed, done + size)
            self.strict = done + size == 1

        if waits:
            self._ramp(prepare, lambda size: min(2 * size, 1 / increments), 1 / increments, "the weight and the clamps")
            contact.lock()
            self._solver.invalidate()
        self._gravity = 1.0

    @property
    def critical(self) -> CriticalMode | None:
        """The critical mode after the last strict increment, less its drift. It is None in small deflection."""
        mode = self._descent.critical
        return mode and CriticalMode(mode.ratio, self._supports.without_drift(mode.shape, finite=False))

    def holding_forces(self) -> dict[str, Array]:
        return super().holding_forces() | self.contact.resultants()

    def touched_nodes(self) -> Array:
        return super().touched_nodes() | self.contact.touched_nodes()

    def state(self) -> State:
        return super().state() | {"contact": self.contact.state(), "gravity": self._gravity}

    def restore(self, state: State, fixtures: Sequence[Fixture], active: Array) -> None:
        self._gravity = state["gravity"]
        self.quiet = state["quiet"]
        self.solid.strain(state["displacement"])
        self.contact.lay(active & ~self.quiet)
        self.contact.restore(state["contact"], state["displacement"])
        super().restore(state, fixtures, active)

    def friction_lags(self) -> bool:
        """Return whether the limit of friction is not yet that of the last residual's pressure."""
        return self.contact.friction_lags(*self._contact_tolerances())

    def revise_friction(self) -> None:
        """Bring it up to date."""
        self.contact.law.revise()

    def is_negligible(self, step: Array, displacement: Array, roughly: bool) -> bool:
        """Return whether a step is small beside the wall or the displacement, and hardly changes the contact."""
        tolerance = self._tolerance * (_STRICT if self.strict else 1)
        share, least = self._contact_tolerances()
        if roughly:
            tolerance = max(tolerance, _ROUGH)
            share = max(share, _CONTACT_TOLERANCE * _ROUGH)
        scale = np.clip(largest(self.comm, np.abs([displacement, self._displacement])) / self._thickness, 1e-7, 1)
        if largest(self.comm, np.abs(step)) > tolerance * scale * self._thickness:
            return False
        return self.contact.is_settled(step, share, least)

    def _contact_tolerances(self) -> tuple[float, float]:
        """Return the share by which the forces of contact may be out, and a force in N too small to matter."""
        tolerance = self._tolerance * (_STRICT if self.strict else 1)
        bending = self._bending_stiffness * self._thickness
        crushing = self.criterion.yield_strength * self._thickness**2
        return _CONTACT_TOLERANCE * tolerance, tolerance * min(bending, 1e-4 * crushing, self._heaviness or np.inf)

    def expect_contact(self, motion: Array, force: float) -> None:
        """Let the next factorisations resist a motion in mm that has been cut short, and that a force in N drove."""
        self.contact.expect(motion, force)

    def geometric_force(self, motion: Array) -> Array:
        """Return the geometric stiffness of the last residual's stress, times a motion in mm."""
        return self._operator.geometric_force(self.stress, motion) * self.free

    def stretching_force(self, motion: Array) -> Array:
        """Return the force in N of the strain that a motion in mm causes at second order."""
        assert isinstance(self._operator, LargeDeflectionOperator)
        return self._operator.stretching_force(motion, self.tangent) * self.free

    def _internal(self, displacement: Array) -> Array:
        return super()._internal(displacement) - self.contact.force(displacement) - self._gravity * self._weight

    def _supports_of(self, fixtures: Sequence[Fixture]) -> Supports:
        supports = Supports(self.solid, fixtures, self._half, restraints=self.contact.restraints())
        self.contact.steady_by(_STEADYING * self._bending_stiffness * supports.rests_on_contact)
        self._lay(always=True)
        return supports

    def _lay(self, always: bool = False) -> None:
        """Give weight and contact to the elements that bear load, if those have changed."""
        laid = ~self.quiet & (self.solid.weights[:, 0] > 0)
        if always or largest(self.comm, 1.0 * (laid != self._laid)) > 0:
            self._laid = laid
            self.contact.lay(laid)
            nodes = self.solid.nodes
            volumes = (self.solid.weights * laid[:, None]) @ nodes.element.values(self.solid.reference)
            self._weight = nodes.assemble(nodes.elements, volumes[..., None] * self._specific_weights[:, None])
            self._heaviness = float(np.linalg.norm(total(self.comm, self._weight.reshape(-1, 3).sum(axis=0))))

    def _lift_clear(self) -> None:
        """Lift the part as a rigid body off the supports that it overlaps, as far as no clamp holds it that way."""
        held = {axis for each in self.clamps.fixtures for axis in each.axes} | ({1} if self._half else set())
        for index in range(len(self.contact.interfaces.pads)):
            lift = self.contact.overlap(index)
            if lift.any() and not lift[sorted(held)].any():
                self._displacement = (self._displacement.reshape(-1, 3) + lift).ravel()
                self.contact.force(self._displacement)

    def _move_to(self, share: float) -> None:
        self.contact.move_supports(share)

    def _longest_move(self, rate: Array) -> float:
        if not self.finite_rotations:
            return 1
        return _LARGEST_TURN / max(largest(self.comm, np.abs(self._operator.gradient(rate))), _LARGEST_TURN)

    def _attempt(self, temperature: Array, forces: Array, allowed: float, may_flow: bool = True) -> bool:
        self._lay()
        allowed = max(allowed, _LEAST_ALLOWED * self.criterion.yield_strength)
        self._descent.tether(
            self._displacement, None if self._may_jump or not self.finite_rotations else self.last_motion
        )
        law = self.contact.law
        limits = law.limits
        if not super()._attempt(temperature, forces, allowed, may_flow):
            law.limits = limits
            self.contact.force(self._displacement)
            return False
        law.accept()
        return True

    def _first_guess(self, heating: Array) -> Array:
        """Return that of `Equilibrium`, unless it is large. The last increment may have snapped, and a preset bends."""
        given = self._guess is not None
        motion = super()._first_guess(heating)
        if not (self.finite_rotations and self._descent.is_far(motion)):
            return motion
        if not given:
            return 0 * motion
        self.residual(self._displacement)
        return motion + self._descent.bend(self, self._displacement, motion)
