"""A stable equilibrium of a problem that need not be convex, by descent of its potential.

Newton's method, as PETSc's SNES has it, goes to the nearest equilibrium, and in a flat sheet under compression that is
the unstable one. This solver only ever goes downhill, and where it stops it asks whether any mode leads further down.
It is `QuasiNewton` over a factorisation of the material stiffness, which is always positive, with three additions:

- It also tests the step that is left, as a thin part bends far under forces that are too small to show as a stress.
- A step of more than a fraction of the wall is Newton's, by conjugate gradients, and follows a parabola. A sheet that
  moved along a straight line would stretch, and could take only steps of about its thickness.
- An equilibrium that is unstable is left along its critical mode.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.parallel import MPI, dot, largest, total
from weldsim.fem.solvers.eigen import CriticalMode, critical_mode
from weldsim.fem.solvers.quasi_newton import Preconditioner, Problem, QuasiNewton

# Motions, in thicknesses of the wall.
_FAR = 0.25  # from which a step follows a parabola
_STALE = 0.4  # since the factorisation, after which it is renewed
_FRESH = 0.03  # likewise, within which it can judge a part that is near to buckling
_LOCAL = 0.1  # that a parabola reaches, under which its motion bends no wall but crumples soft metal
_NUDGE = 0.5  # along an unstable mode, from which its line is searched

_QUICKENING = 2  # by which an increment's motion may exceed the last one's, once it is far
_MOST_UPDATES = 100  # in one solve
_MOST_NUDGES = 8
_MOST_TRIALS = 30  # of one line search
_MOST_GRADIENTS = 40  # iterations of one Newton step
_MISJUDGED = 5  # factor on the length of a step, from which the factorisation is renewed the sooner
_MISJUDGED_ITERATIONS = 4  # by which it is
_MOST_BENT = 0.25  # second term of a parabola, over its first
_NEWTON_TOLERANCE = 0.03
_WATCHED = 0.5  # ratio μ, from which every solve is tested
_NEAR_BUCKLING = 0.7
_UNTESTED_SOLVES = 4  # in a row, at most
_RUNAWAY = 10  # spans of the part, which only a mechanism moves


class Deflecting(Problem, Protocol):
    """An equilibrium problem with contact, or in large deflection. Every method is collective.

    Attributes:
        finite_rotations: Whether it has a geometric stiffness.
        strict: Whether its solution is reported, so that its stability must be known.
    """

    finite_rotations: bool
    strict: bool

    def friction_lags(self) -> bool:
        """Return whether the limit of friction is not yet that of the last residual's pressure."""

    def revise_friction(self) -> None:
        """Bring it up to date."""

    def is_negligible(self, step: Array, displacement: Array, roughly: bool) -> bool:
        """Return whether a step from the last residual would change nothing that matters, or `roughly` no pressure."""

    def expect_contact(self, motion: Array, force: float) -> None:
        """Let the next factorisations resist a motion in mm that has been cut short, and that a force in N drove."""

    def geometric_force(self, motion: Array) -> Array:
        """Return the geometric stiffness at the last residual, times a motion."""

    def stretching_force(self, motion: Array) -> Array:
        """Return the force of the strain that a motion causes at second order."""


class Descent(QuasiNewton):
    """The solver for contact and large deflection.

    Attributes:
        critical: The critical mode of the last solution that was tested, if any was.
    """

    def __init__(
        self, comm: MPI.Comm, factorisation: Preconditioner, rough: Array, lag: int, thickness: float, span: float
    ) -> None:
        """Take over a factorisation, which is renewed after `lag` iterations.

        `rough` is a motion that holds every mode. The wall's `thickness` and the part's `span` are in mm.
        """
        super().__init__(comm, factorisation, len(rough), lag, _MOST_UPDATES)
        self._rough = rough
        self._thickness = thickness
        self._span = span
        self._factorised_at = 0 * rough
        self._untested = _UNTESTED_SOLVES
        self._stride = 0.0  # mm, of the last step along a parabola
        self._anchor = 0 * rough
        self._tether = np.inf  # thicknesses of the wall
        self.critical: CriticalMode | None = None

    def tether(self, anchor: Array, last_motion: Array | None) -> None:
        """Collective: let the next solves fail if they stray from a displacement by much more than the `last_motion`.

        A part may have several stable shapes, and a long increment can land on one that its path does not lead to.
        With None, the solves may go anywhere.
        """
        self._anchor = anchor
        self._tether = np.inf if last_motion is None else max(_FAR, _QUICKENING * self._walls(last_motion))

    def solve(self, problem: Problem, start: Array, allowed: Array | float) -> Array | None:
        """Collective: return a displacement in mm at which a `Deflecting` problem rests, or None on failure."""
        deflecting: Deflecting = problem  # type: ignore[assignment]
        self._stride = 0.0
        displacement = self._descend(deflecting, start, allowed)
        for _ in range(_MOST_NUDGES):
            if displacement is None or not (mode := self._unstable_mode(deflecting, displacement)):
                return displacement
            unstable = displacement
            displacement = self._descend(deflecting, self._nudged(deflecting, unstable, mode.shape), allowed)
            # Metal that unloads, or a support, may hold a part that its tangent calls unstable.
            if displacement is not None and self._walls(displacement - unstable) < _FRESH:
                self.critical = CriticalMode(1.0, mode.shape)
                return displacement
        return None

    def bend(self, problem: Deflecting, displacement: Array, motion: Array) -> Array:
        """Collective: return what to add to a motion from the last residual's displacement, so that it only bends."""
        if self._stale or self._walls(displacement - self._factorised_at) > _STALE:
            self._stale = not self._factorise(problem, displacement)
        return 0 * motion if self._stale else self._bend(problem, motion)

    def is_far(self, motion: Array) -> bool:
        """Collective: return whether a motion in mm is too large to be made along a straight line."""
        return self._walls(motion) > _FAR

    def _descend(self, problem: Deflecting, start: Array, allowed: Array | float) -> Array | None:
        """Go downhill to an equilibrium, which may be unstable.

        Friction has a potential only while its limit is held. So that follows the pressure only once the pressure has
        nearly settled.
        """
        displacement = start
        residual = problem.residual(start)
        renewals = 0
        since = 0
        roaming = False
        stressed = False
        crumpling = False
        self._pairs.clear()
        while True:
            worst = largest(self._comm, np.abs(residual) / allowed)
            if not np.isfinite(worst) or largest(self._comm, np.abs(displacement)) > _RUNAWAY * self._span:
                self._stale = True
                return None
            moved = problem.finite_rotations and self._walls(displacement - self._factorised_at) > _STALE
            if self._stale or moved or since >= self._lag:
                renewals += 1
                since = 0
                roaming = moved
                crumpling = False
                if renewals > self._most_updates or not self._factorise(problem, displacement):
                    self._stale = True
                    return None
            direction = -self._pairs.inverse_times(residual, self._preconditioner) * problem.free
            lags = problem.friction_lags()
            if (lags or worst <= 1) and problem.is_negligible(direction, displacement, roughly=lags):
                # Secants that were taken across a change of contact may hide a step that the factorisation asks for.
                plain = -self._preconditioner.apply(residual) * problem.free if since else direction
                if not problem.is_negligible(plain, displacement, roughly=lags):
                    self._pairs.clear()
                    direction = plain
                elif lags:
                    problem.revise_friction()
                    residual = problem.residual(displacement)
                    direction = -self._pairs.inverse_times(residual, self._preconditioner) * problem.free
                else:
                    self._plan_update(since, False)
                    return displacement
            since += 1
            self.work.iterations += 1
            slope = dot(self._comm, direction, residual)
            if not slope < 0:  # rounding has spoilt the factorisation
                self._stale = True
                continue
            curved = stressed or self.is_far(direction) or (roaming and since == 2)
            curved = curved and problem.finite_rotations and not crumpling
            if curved:
                stressed = False
                newton = self._newton_step(problem, residual)
                bend = self._bend(problem, newton)
                crumpling = self._reach(newton, bend) < min(_LOCAL, self._walls(newton))
            if curved and not crumpling:
                direction = newton
                slope = dot(self._comm, direction, residual)
                step, residual = self._follow(problem, displacement, direction, bend, residual)
                # It has no secants to learn from, so it would run into the same support again.
                self._stale |= _MISJUDGED * self._walls(step) < self._walls(direction)
            else:
                step, after = self._search(problem, displacement, residual, direction)
                self._pairs.add(step, after - residual)
                residual = after
                if not 1 / _MISJUDGED < self._walls(step) / self._walls(direction) < _MISJUDGED:
                    stressed = problem.finite_rotations and self._is_stressed(problem, direction, slope)
                    since += 0 if stressed else _MISJUDGED_ITERATIONS
            displacement = displacement + step
            if self._tether < np.inf and self._walls(displacement - self._anchor) > self._tether:
                return None
            if _MISJUDGED * self._walls(step) < self._walls(direction):
                problem.expect_contact(direction - step, -slope / largest(self._comm, np.abs(direction)))

    def _is_stressed(self, problem: Deflecting, direction: Array, slope: float) -> bool:
        """Return whether the geometric stiffness rules along a direction, in which the potential has this slope."""
        return abs(dot(self._comm, direction, problem.geometric_force(direction))) > -slope / 2

    def _bend(self, problem: Deflecting, direction: Array) -> Array:
        return -self._preconditioner.apply(problem.stretching_force(direction)) * problem.free

    def _factorise(self, problem: Deflecting, displacement: Array) -> bool:
        self._factorised_at = displacement
        return self._renew(problem)

    def _walls(self, motion: Array) -> float:
        """Return the largest component of a motion, in thicknesses of the wall."""
        return largest(self._comm, np.abs(motion)) / self._thickness

    def _newton_step(self, problem: Deflecting, residual: Array) -> Array:
        """Return the step that the whole tangent asks for. Where that is not positive, it goes on downhill a way."""
        step = 0 * residual
        left = -residual
        direction = self._preconditioner.apply(left) * problem.free
        material = left.copy()  # the factorised stiffness times the direction
        size = dot(self._comm, left, direction)
        enough = _NEWTON_TOLERANCE**2 * size
        for _ in range(_MOST_GRADIENTS):
            self.work.iterations += 1
            force = material + problem.geometric_force(direction)
            curvature = dot(self._comm, direction, force)
            if curvature <= 0:
                reach = max(2 * self._stride / self._thickness, self._walls(step), 1)
                return step + direction * reach / self._walls(direction)
            step = step + size / curvature * direction
            left = left - size / curvature * force
            smoothed = self._preconditioner.apply(left) * problem.free
            before = size
            size = dot(self._comm, left, smoothed)
            if size < enough:
                break
            direction = smoothed + size / before * direction
            material = left + size / before * material
        return step

    def _reach(self, direction: Array, bend: Array) -> float:
        """Return how far a parabola stays near the path that only bends, in thicknesses of the wall."""
        return _MOST_BENT * self._walls(direction) ** 2 / max(self._walls(bend), 1e-300)

    def _follow(
        self, problem: Deflecting, start: Array, direction: Array, bend: Array, residual: Array
    ) -> tuple[Array, Array]:
        """Return a step along the parabola that sets out in a direction and stretches least, and the residual there."""
        step, residual = self._search(problem, start, residual, direction, bend)
        self._stride = largest(self._comm, np.abs(step))
        self._pairs.clear()
        return step, residual

    def _search(
        self, problem: Deflecting, start: Array, residual: Array, direction: Array, bend: Array | None = None
    ) -> tuple[Array, Array]:
        """Return a step α `direction` + α² `bend` to where the potential is nearly flat, and the residual there."""
        step = 0 * start

        def slope_at(length: float) -> float:
            nonlocal step, residual
            step = length * direction if bend is None else length * (direction + length * bend)
            residual = problem.residual(start + step)
            return dot(self._comm, direction if bend is None else direction + 2 * length * bend, residual)

        longest = self._span / self._thickness / self._walls(direction)
        if bend is not None:
            # Further on, the parabola may cross a ridge unseen.
            longest = min(longest, self._reach(direction, bend) / self._walls(direction))
        first = dot(self._comm, direction, residual)
        search_line(slope_at, first, 0.5 if bend is None else 0.2, longest)
        return step, residual

    def _unstable_mode(self, problem: Deflecting, displacement: Array) -> CriticalMode | None:
        """Return the critical mode of an equilibrium that is unstable. One that is far from that is seldom tested."""
        if not problem.finite_rotations:
            return None
        self._untested += 1
        near = self.critical is None or self.critical.ratio > _WATCHED
        if not (problem.strict or near or self._untested > _UNTESTED_SOLVES):
            return None
        self._untested = 0
        self.critical = self._critical_mode(problem)
        doubtful = self.critical.ratio > _NEAR_BUCKLING and self._walls(displacement - self._factorised_at) > _FRESH
        if doubtful and self._factorise(problem, displacement):
            self.critical = self._critical_mode(problem)
        return self.critical if self.critical.ratio > 1 else None

    def _critical_mode(self, problem: Deflecting) -> CriticalMode:
        def response(motion: Array) -> Array:
            self.work.iterations += 1
            return -self._preconditioner.apply(problem.geometric_force(motion)) * problem.free

        start = self._preconditioner.apply(self._rough * problem.free) * problem.free
        start /= largest(self._comm, np.abs(start))
        if self.critical:
            start += self.critical.shape * problem.free
        return critical_mode(self._comm, response, start, 0.02)

    def _nudged(self, problem: Deflecting, start: Array, mode: Array) -> Array:
        """Return the lowest displacement along an unstable mode's parabola, on the side that falls the more steeply."""
        direction = _NUDGE * self._thickness * mode
        bend = self._bend(problem, direction)
        for length in (1, 1 / 4, 1 / 16):
            sides = [length * direction, -length * direction]
            bent = length**2 * bend
            slopes = total(
                self._comm, np.array([(each + 2 * bent) @ problem.residual(start + each + bent) for each in sides])
            )
            side = sides[int(slopes[1] < slopes[0] - 1e-3 * abs(slopes[0]))]
            if slopes.min() < 0:
                break
        else:
            return start + direction * np.sign(dot(self._comm, side, direction)) + bend
        step, _ = self._search(problem, start, 0 * start, side, bent)
        self._stride = largest(self._comm, np.abs(step))
        return start + step


def search_line(slope_at: Callable[[float], float], first: float, tolerance: float, longest: float) -> None:
    """Try lengths until the slope is within a `tolerance` of the steepest fall so far. The last one tried is taken.

    `first` is the slope at 0. The search starts at 1, goes no further than `longest`, and copes with a slope that rises
    by many orders of magnitude, as it does where a support is met.
    """
    low = 0.0
    at_low = first
    steepest = first
    high = np.inf
    at_high = 0.0
    length = min(1.0, longest)
    for trial in range(_MOST_TRIALS):
        here = slope_at(length)
        if abs(here) <= -tolerance * steepest:
            return
        if here < 0:
            low = length
            at_low = here
            steepest = min(steepest, here)
        else:
            high = length
            at_high = here
        if high == np.inf:
            if length >= longest:
                return
            length = min(length / max(1 - here / first, 0.25) if first < here else 2 * length, longest)
        elif trial % 2 and low:
            length = np.sqrt(low * high)
        else:
            share = at_low / (at_low - at_high) if np.isfinite(at_high) else 0
            length = low + (high - low) * np.clip(share if share > 0.1 else np.sqrt(0.1 * share), 1e-3, 0.95)
    if low:
        slope_at(low)
