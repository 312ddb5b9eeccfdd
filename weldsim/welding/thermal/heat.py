"""One implicit step of heat conduction in enthalpy, and its energy balance. `weak_form` states the equations."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import State
from weldsim.core.parallel import largest, place_of_largest, total
from weldsim.fem.domain import Domain
from weldsim.fem.ownership import PetscOwner
from weldsim.fem.rank_independent import spread
from weldsim.materials.thermal import Backing, Surroundings, ThermalMaterial
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.welding.thermal.activation import ElementActivation
from weldsim.welding.thermal.backing import BackingStep
from weldsim.welding.thermal.energy import Energy, HeatStep, PastStep
from weldsim.welding.thermal.linear import LinearSolver
from weldsim.welding.thermal.mixture import Mixture
from weldsim.welding.thermal.operators import HeatOperators
from weldsim.welding.thermal.phases import Change, PhaseField

_TOLERANCE = 2e-5  # the most that a node's unbalanced heat could warm it, over the largest rise above ambient
_LEAST_RISE = 0.5  # K
_MOST_ITERATIONS = 25
_WEAK_COUPLING = 0.05  # of a backing bar, below which Newton's method converges as fast without its derivative


class Heat(PetscOwner):
    """The solver of ∂H/∂t = ∇²Θ by BDF2, with Kirchhoff's potential Θ = ∫k dT in each material.

    Arrays are over the owned thermal nodes. The `temperature` is in °C, and the enthalpy H in J/mm³ from ambient.

    H includes the latent heat of a steel's austenite. A step is solved with the latent heat that the expected H would
    give. The phases then follow the H that was found, and the temperature follows from both, so no energy is lost.
    """

    def __init__(
        self,
        domain: Domain,
        materials: Sequence[ThermalMaterial],
        surroundings: Surroundings,
        activation: ElementActivation,
        backings: Sequence[Backing] = (),
        phases: PhaseField | None = None,
        pads: Sequence[Pad] = (),
    ) -> None:
        """Collective: set up a part at ambient temperature. Any `phases` follow each step.

        The `pads` are all that are ever there. A backing that is one, or lies on a support, follows its gap.
        """
        self.phases = phases
        self.decomposed = 0.0  # the most austenite that any node has lost in the last step
        self.comm = domain.comm
        self.domain = domain
        self.materials = materials
        self.surroundings = surroundings
        self.activation = activation
        self._backings = backings
        self._backing_excess: Array = np.zeros(len(backings))  # K above ambient
        self.operators = HeatOperators(domain, activation, len(materials), backings, pads)
        self._mixture = Mixture(materials, surroundings.temperature)
        self._mixture.mix(self.operators.volumes)
        self._capacity = float(materials[0].capacity(surroundings.temperature))
        self._set(np.zeros(domain.refined.owned))
        self.energy = Energy()
        self._unbalanced = np.zeros(domain.refined.owned)
        self._in = domain.refined.vector()
        self._out = domain.refined.vector()
        self._solver = LinearSolver(domain.refined, self.operators.jacobian)
        with self.destroyed_on_failure():
            self._solver.read_options()
        self.restart()

    def destroy(self) -> None:
        """Collective: destroy the PETSc objects. The temperature and the energy balance can still be read."""
        for item in (self._solver, self._in, self._out, self.operators):
            item.destroy()

    def _set(self, enthalpy: Array) -> None:
        self.present = self.operators.volume > 0
        self._enthalpy = enthalpy * self.present
        self._latent = self._latent_heat()
        self.temperature: Array = self._mixture.state(self._enthalpy - self._latent)[0]

    def _latent_heat(self, change: Change | None = None) -> Array | float:
        """Return the heat in J/mm³ that austenite holds at each node, now or after a `change`."""
        if not (self.phases and self.phases.has_latent_heat):
            return 0.0
        return self.phases.latent_heat(self._mixture.shares, change) * self.present

    def _change_to(self, enthalpy: Array, duration: float) -> Change:
        """Return the change of the phases, as the nodes go steadily to these enthalpies in a `duration` in s."""
        assert self.phases is not None
        without_change = self._mixture.state(enthalpy * self.present - self._latent)[0]
        return self.phases.trial(self.temperature, without_change, duration, self._mixture.shares)

    def _decomposed_by(self, change: Change | None) -> float:
        """Collective: return the largest fraction of austenite that a change takes from any node."""
        return largest(self.comm, np.array(self.phases.decomposed(change))) if self.phases and change else 0

    def stored(self) -> float:
        """Collective: return the heat in the metal above ambient, in J."""
        return self._sum(self.operators.volume * self._enthalpy)

    def backing_temperatures(self) -> dict[str, float]:
        """Return the temperature in °C of each backing bar that warms, by its name."""
        temperatures = (self.surroundings.temperature + self._backing_excess).tolist()
        return {each.name: value for each, value in zip(self._backings, temperatures, strict=True) if each.capacity}

    def restart(self) -> None:
        """Forget the last steps, because the heating is about to jump."""
        self._settled: Array = np.ones(len(self._enthalpy), bool)  # the nodes that filler has not just joined
        self._history: list[PastStep] = []  # the latest first

    def state(self) -> State:
        """Return this rank's part of the state, for a checkpoint."""
        past = [
            vars(each) | {"heat": spread("nodes", each.heat), "rise": spread("nodes", each.rise)}
            for each in self._history
        ]
        fields = {"enthalpy": spread("nodes", self._enthalpy), "settled": spread("nodes", self._settled)}
        numbers = {
            "clock": self.operators.clock,
            "energy": asdict(self.energy),
            "backing_excess": self._backing_excess.tolist(),
        }
        return fields | numbers | {"past": past, "phases": spread("nodes", self.phases.state if self.phases else None)}

    def restore(self, state: State) -> None:
        """Collective: take up a saved state."""
        self.operators.select(state["clock"])
        self._mixture.mix(self.operators.volumes)
        if self.phases:
            self.phases.state = np.ascontiguousarray(state["phases"])
        self._set(state["enthalpy"])
        self.energy = Energy(**state["energy"])
        self._settled = state["settled"]
        self._backing_excess = np.array(state.get("backing_excess", [0.0] * len(self._backings)))
        self._history = [PastStep(**each) for each in state["past"]]

    def worst_place(self) -> str:
        """Collective: return, for a message, where the last attempt was furthest from balance."""
        nodes = self.domain.refined
        return place_of_largest(nodes.comm, self._unbalanced, nodes.points[: nodes.owned])

    def impose(self, temperature: Array, seconds: float = 0) -> None:
        """Collective: bring the nodes steadily to these °C in so many s, and count the heat as a furnace's."""
        before = self.stored()
        if self.phases:
            reached = np.where(self.present, temperature, self.temperature)
            change = self.phases.trial(self.temperature, reached, seconds)
            self.decomposed = self._decomposed_by(change)
            self.phases.accept(change)
        self._set(self._mixture.at_temperature(temperature) + self._latent_heat())
        self.energy = replace(self.energy, furnace=self.energy.furnace + self.stored() - before)
        self.restart()

    def move_on(self, clock: float) -> None:
        """Collective: take in the elements that are born by now, and give up those that are gone.

        Filler comes at ambient, and so brings no energy: a node that it joins shares what it has.
        """
        operators = self.operators
        active = self.activation.active(clock)
        born, gone = total(self.comm, np.array([(active > operators.active).sum(), (active < operators.active).sum()]))
        if not (born or gone):
            return
        before = self.stored()
        energy = operators.volume * self._enthalpy
        volume = operators.volume
        operators.select(clock)
        self._solver.reset()
        self._mixture.mix(operators.volumes)
        if gone:
            self._set(self._mixture.at_temperature(self.temperature) + self._latent_heat())
            self.energy = replace(self.energy, removed=self.energy.removed + before - self.stored())
            self.restart()
            return
        whole = np.maximum(operators.volume, 1e-300)
        self._set(energy / whole)
        self._history = [replace(each, rise=each.rise * volume / whole) for each in self._history]
        self._settled = operators.volume <= volume * (1 + 1e-9)

    def attempt(self, duration: float, heat: Array, covered: Array) -> HeatStep | None:
        """Collective: solve a step of a `duration` in s, and return it for `accept`, or None if it fails.

        The nodes receive `heat` in J, and `covered` mm² of their area are shielded from losses. BDF2 is applied to the
        enthalpy less the heat put in, so a step receives exactly its own heat.
        """
        volume = self.operators.volume
        weight = duration
        known = volume * self._enthalpy + heat
        carried_loss = 0.0
        known_excess = self._backing_excess
        if self._history:
            last = self._history[0]
            ratio = duration / last.duration
            weight = duration * (1 + ratio) / (1 + 2 * ratio)
            carry = ratio**2 / (1 + 2 * ratio)
            known = known + carry * (volume * last.rise - last.heat)
            carried_loss = carry * last.lost
            known_excess = known_excess + carry * np.array(last.backing_rise or 0)
        bars = None
        if any(each.capacity for each in self._backings):
            bars = BackingStep(self.comm, self._backings, self.operators.contacts, weight, known_excess)
        guess = self._extrapolate(duration)
        latent = self._latent
        if self.phases and self.phases.has_latent_heat:
            latent = self._latent_heat(self._change_to(guess, duration))
        solution = self._solve(guess - latent, weight, known - volume * latent, covered, bars)
        if solution is None:
            return None
        sensible, loss, backing_excess = solution
        enthalpy = sensible + latent
        # The largest error would not do: it stays high, at any step, wherever a node enters or leaves the melt.
        missed = self._sum(volume * self._settled * (enthalpy - guess) ** 2) if len(self._history) > 1 else 0
        size = self._sum(volume * (enthalpy**2 + (_LEAST_RISE * self._capacity) ** 2))
        error = 2 / 11 * np.sqrt(missed / size)
        lost = weight * self._sum(loss) + carried_loss
        change = self._change_to(enthalpy, duration) if self.phases else None
        decomposed = self._decomposed_by(change)
        return HeatStep(duration, enthalpy, heat, self._sum(heat), lost, error, backing_excess, change, decomposed)

    def accept(self, step: HeatStep) -> None:
        """Keep a step that `attempt` has returned, and add it to the energy balance."""
        backing_rise = (step.backing_excess - self._backing_excess).tolist()
        self._history = [
            PastStep(step.duration, step.lost, step.heat, step.enthalpy - self._enthalpy, backing_rise),
            *self._history[:1],
        ]
        self._backing_excess = step.backing_excess
        self.decomposed = step.decomposed
        if self.phases and step.change:
            self.phases.accept(step.change)
        self._set(step.enthalpy)
        balance = self.energy
        self.energy = replace(balance, deposited=balance.deposited + step.deposited, lost=balance.lost + step.lost)

    def _extrapolate(self, duration: float) -> Array:
        """Return the enthalpy on the parabola through the last three states. BDF2's error is 2/11 of its distance."""
        guess = self._enthalpy.copy()
        rates = [each.rise / each.duration for each in self._history]
        if rates:
            guess += duration * rates[0]
        if len(rates) == 2:
            last, before = (each.duration for each in self._history)
            guess += (rates[0] - rates[1]) * duration * (duration + last) / (last + before)
        return guess

    def _solve(
        self, enthalpy: Array, weight: float, known: Array, covered: Array, bars: BackingStep | None
    ) -> tuple[Array, Array, Array] | None:
        """Solve V H + weight (Σ K Θ + loss) = known, and return H, the loss and the backing bars' excess, or None.

        It is Newton's method in the first material's Θ.
        """
        operators = self.operators
        surroundings = self.surroundings
        volume = operators.volume
        contact = operators.contact
        area = np.maximum(operators.area - covered, 0)
        lifted = operators.lifted
        surface = np.flatnonzero(area + operators.contact)
        loss = np.zeros_like(volume)
        loss_slope = np.zeros_like(volume)
        backing_excess = self._backing_excess
        rise = _LEAST_RISE + largest(self.comm, np.abs(self.temperature - surroundings.temperature)[self.present])
        # Rounding in K Θ puts a floor under the residual of a very long step.
        allowed = _TOLERANCE * rise * (volume * self._capacity + ~self.present) + 1e-9 * weight * operators.diagonal
        self._solver.begin(weight)
        for iteration in range(_MOST_ITERATIONS):
            temperature, potentials, capacity, resistance = self._mixture.state(enthalpy)
            if len(lifted):
                open_area = operators.open_area(surroundings.coefficient(temperature[lifted]))
                area[lifted] = np.maximum(open_area - covered[lifted], 0)
            flux, slope = surroundings.loss(temperature[surface])
            loss[surface] = area[surface] * flux + contact[surface] * (temperature[surface] - surroundings.temperature)
            loss_slope[surface] = area[surface] * slope + contact[surface]
            if bars:
                backing_excess = bars.excess(temperature - surroundings.temperature)
                loss[surface] -= bars.contacts[surface] @ backing_excess
            residual = (volume * enthalpy - known) / weight + loss
            for laplacian, potential in zip(operators.laplacians, potentials, strict=True):
                self._in.array[:] = potential
                laplacian.mult(self._in, self._out)
                residual += self._out.array
            self._unbalanced = weight * np.abs(residual) / allowed
            if (worst := largest(self.comm, self._unbalanced)) <= 1:
                return enthalpy, loss, backing_excess
            if len(self.materials) > 1 and not iteration:
                operators.weigh(self._conductivity_ratios(temperature))
            self._in.array[:] = (
                operators.diagonal + volume * capacity / weight + loss_slope * resistance + ~self.present
            )
            operators.jacobian.setDiagonal(self._in)
            if bars and bars.coupling > _WEAK_COUPLING:
                change = self._coupled_change(-residual, bars, resistance)
            else:
                change = self._solver.solve(-residual)
            if not np.isfinite(worst) or change is None:
                return None
            # Newton's step in H overshoots on leaving the melting range, and in Θ on entering it. Take the shorter.
            by_enthalpy = capacity * change
            by_potential = self._mixture.at_potential(potentials[0] + change) - enthalpy
            enthalpy = enthalpy + np.where(np.abs(by_enthalpy) < np.abs(by_potential), by_enthalpy, by_potential)
        return None

    def _coupled_change(self, power: Array, bars: BackingStep, resistance: Array) -> Array | None:
        """Collective: return the change in Θ that so many W more at each node would make, or None if that fails.

        The backing bars follow the part, by Woodbury's identity. `resistance` is dT/dΘ at each node. The bars magnify
        the error of each solve by up to 1 / (1 − coupling).
        """
        changes = [self._solver.solve(each, 1 - bars.coupling) for each in (power, *bars.contacts.T)]
        solved = [each for each in changes if each is not None]
        if len(solved) < len(changes):
            return None
        held = solved[0]
        by_bar = np.column_stack(solved[1:])
        return held + by_bar @ bars.change(resistance * held, resistance[:, None] * by_bar)

    def _conductivity_ratios(self, temperature: Array) -> Array:
        """Collective: return each element's conductivity over the first material's, for a symmetric Jacobian."""
        nodes = self.domain.refined
        mean = nodes.with_ghosts(temperature)[nodes.elements].mean(axis=1)
        each = np.array([material.conductivity(mean) for material in self.materials])
        return each[self.activation.material, np.arange(len(mean))] / each[0]

    def _sum(self, values: Array) -> float:
        return float(total(self.comm, np.array([values.sum()]))[0])
