"""One implicit step of heat conduction, in enthalpy, and the books that it keeps."""

from dataclasses import dataclass, replace

import numpy as np

from weldsim.arrays import Array
from weldsim.fem.domain import Domain
from weldsim.materials.thermal import Surroundings, ThermalMaterial
from weldsim.parallel import PETSc, largest, total
from weldsim.thermal.operators import HeatOperators

_TOLERANCE = 2e-5  # the most that a node's unbalanced heat could warm it, over the largest rise above ambient
_LEAST_RISE = 0.5  # K
_MOST_ITERATIONS = 25


@dataclass(frozen=True)
class Energy:
    """Joules since the start."""

    deposited: float = 0
    lost: float = 0
    furnace: float = 0  # given by furnace steps; negative if they took heat out
    removed: float = 0  # left with removed metal


@dataclass(frozen=True)
class HeatStep:
    """A converged step that has yet to be accepted."""

    duration: float
    enthalpy: Array
    heat: Array
    deposited: float
    lost: float
    error: float  # estimated for this step alone, over the rise above ambient; both as root mean squares


class Heat:
    """∂H/∂t = ∇²Θ, with Θ = ∫k dT, by BDF2. Arrays are over the owned nodes."""

    def __init__(
        self, domain: Domain, material: ThermalMaterial, surroundings: Surroundings, half: bool = False
    ) -> None:
        """Collective."""
        self.domain, self.material, self.surroundings, self._half = domain, material, surroundings, half
        self._table = table = material.table
        self._slopes = np.diff([table.enthalpy, table.temperature]) / np.diff(table.potential)
        self._capacity = float(material.capacity(surroundings.temperature))
        self._ambient = float(np.interp(surroundings.temperature, table.temperature, table.enthalpy))
        self._enthalpy = np.full(domain.halved.owned, self._ambient)
        self.energy = Energy()
        self._in, self._out = domain.halved.vector(), domain.halved.vector()
        self._set_up(np.ones(len(domain.corners), bool))

    def _set_up(self, active: Array) -> None:
        self.operators = HeatOperators(self.domain, active, self._half)
        self.present = self.operators.volume > 0
        self._matrix = self.operators.laplacian.copy()
        self._diagonal = self._matrix.getDiagonal().array.copy()
        self._solver = PETSc.KSP().create(self.domain.comm)
        self._solver.setOptionsPrefix("heat_")
        self._solver.setOperators(self._matrix)
        self._solver.setType("cg")
        self._solver.setNormType(PETSc.KSP.NormType.NATURAL)
        self._solver.getPC().setType("bjacobi")
        self._solver.setTolerances(rtol=1e-2, max_it=2000)
        self._solver.setFromOptions()
        self.restart()

    @property
    def temperature(self) -> Array:
        return np.interp(self._enthalpy, self._table.enthalpy, self._table.temperature)

    def stored(self) -> float:
        """Collective: the enthalpy above ambient."""
        return self._sum(self.operators.volume * (self._enthalpy - self._ambient))

    def restart(self) -> None:
        """Forget the last steps, because the heating is about to jump."""
        self._history: list[tuple[HeatStep, Array]] = []  # the latest first, each with its rise in enthalpy

    def impose(self, temperature: Array) -> None:
        """Collective."""
        before = self.stored()
        self._enthalpy = np.interp(temperature, self._table.temperature, self._table.enthalpy)
        self.energy = replace(self.energy, furnace=self.energy.furnace + self.stored() - before)
        self.restart()

    def keep_only(self, active: Array) -> None:
        """Collective: take the other cells out of the part."""
        before = self.stored()
        self._set_up(active)
        self.energy = replace(self.energy, removed=self.energy.removed + before - self.stored())

    def attempt(self, duration: float, heat: Array, covered: Array) -> HeatStep | None:
        """Collective: a step in which the nodes get `heat`, with `covered` of their area shielded from losses.

        BDF2 is applied to the enthalpy less the heat put in, so a step receives exactly its own heat.
        """
        volume, area = self.operators.volume, np.maximum(self.operators.area - covered, 0)
        weight, known, carried_loss = duration, volume * self._enthalpy + heat, 0.0
        if self._history:
            last, rise = self._history[0]
            ratio = duration / last.duration
            weight, carry = duration * (1 + ratio) / (1 + 2 * ratio), ratio**2 / (1 + 2 * ratio)
            known, carried_loss = known + carry * (volume * rise - last.heat), carry * last.lost
        guess = self._extrapolate(duration)
        solution = self._solve(guess, weight, known, area)
        if solution is None:
            return None
        enthalpy, loss = solution
        # The largest error would not do: it stays high, at any step, wherever a node enters or leaves the melt.
        missed = self._sum(volume * (enthalpy - guess) ** 2) if len(self._history) > 1 else 0
        size = self._sum(volume * ((enthalpy - self._ambient) ** 2 + (_LEAST_RISE * self._capacity) ** 2))
        error = 2 / 11 * np.sqrt(missed / size)
        return HeatStep(duration, enthalpy, heat, self._sum(heat), weight * self._sum(loss) + carried_loss, error)

    def accept(self, step: HeatStep) -> None:
        self._history = [(step, step.enthalpy - self._enthalpy), *self._history[:1]]
        self._enthalpy = step.enthalpy
        books = self.energy
        self.energy = replace(books, deposited=books.deposited + step.deposited, lost=books.lost + step.lost)

    def _extrapolate(self, duration: float) -> Array:
        """The parabola through the last three states. BDF2's own error is 2/11 of its distance from that."""
        guess = self._enthalpy.copy()
        rates = [rise / step.duration for step, rise in self._history]
        if rates:
            guess += duration * rates[0]
        if len(rates) == 2:
            last, before = (step.duration for step, _ in self._history)
            guess += (rates[0] - rates[1]) * duration * (duration + last) / (last + before)
        return guess

    def _solve(self, enthalpy: Array, weight: float, known: Array, area: Array) -> tuple[Array, Array] | None:
        """Newton's method in Θ on V H + weight (K Θ + loss) = known. Only the diagonal ever changes."""
        table, volume, surface = self._table, self.operators.volume, np.flatnonzero(area)
        loss, loss_slope = np.zeros_like(volume), np.zeros_like(volume)
        rise = _LEAST_RISE + largest(
            self.domain.comm, np.abs(self.temperature - self.surroundings.temperature)[self.present]
        )
        # Rounding in K Θ puts a floor under the residual of a very long step.
        allowed = _TOLERANCE * rise * (volume * self._capacity + ~self.present) + 1e-9 * weight * self._diagonal
        for _ in range(_MOST_ITERATIONS):
            piece = np.searchsorted(table.enthalpy[1:-1], enthalpy)
            capacity, resistance = self._slopes[0, piece], self._slopes[1, piece]
            above = (enthalpy - table.enthalpy[piece + 1]) / capacity
            potential = table.potential[piece + 1] + above
            temperature = table.temperature[piece[surface] + 1] + (above * resistance)[surface]
            loss[surface], loss_slope[surface] = area[surface] * np.array(self.surroundings.loss(temperature))
            self._in.array[:] = potential
            self.operators.laplacian.mult(self._in, self._out)
            residual = (volume * enthalpy - known) / weight + self._out.array + loss
            if (worst := largest(self.domain.comm, weight * np.abs(residual) / allowed)) <= 1:
                return enthalpy, loss
            self._in.array[:] = self._diagonal + volume * capacity / weight + loss_slope * resistance + ~self.present
            self._matrix.setDiagonal(self._in)
            self._in.array[:] = -residual
            self._solver.solve(self._in, self._out)
            if not np.isfinite(worst) or self._solver.getConvergedReason() < 0:
                return None
            # Newton's step in H overshoots on leaving the melting range, and in Θ on entering it. Take the shorter.
            by_enthalpy = capacity * self._out.array
            by_potential = np.interp(potential + self._out.array, table.potential, table.enthalpy) - enthalpy
            enthalpy = enthalpy + np.where(np.abs(by_enthalpy) < np.abs(by_potential), by_enthalpy, by_potential)
        return None

    def _sum(self, values: Array) -> float:
        return float(total(self.domain.comm, np.array([values.sum()]))[0])
