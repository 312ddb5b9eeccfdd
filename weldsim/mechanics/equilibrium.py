"""The stress in the part as its temperature, supports, loads and elements change, one converged increment at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from weldsim.core.arrays import Array
from weldsim.core.checkpointing import Pause, carry_on
from weldsim.core.errors import SolveError
from weldsim.core.parallel import largest
from weldsim.mechanics.incremental import SMALLEST_CUT, STRICT, IncrementalSolver
from weldsim.mechanics.transformation import MOST_DECOMPOSED, VARIABLE
from weldsim.mesh.geometry.part import Fixture

_ELASTIC = 3  # and loosens by this for an elastic one, whose error the next increment takes off
_TRIES = 3  # of an elastic solve, whose preconditioner is strengthened after each failure
_FIRST_MOVE = 1 / 256  # of a preset. Each move is the first guess of the next, which is up to `_QUICKENING` as long
_QUICKENING = 4
_FIRST_RELAXATION = 0.02  # of the stress, in the first increment of a hold
_LENGTHENING = 1.15  # of each later increment over the one before


class Equilibrium(IncrementalSolver):
    """The ways in which a part is taken from one equilibrium to the next, each in its own increments.

    After `restore`, a call that was saved at a pause or a yield goes on from there.
    """

    def heat_to(
        self,
        temperature: Array,
        strict: bool,
        seconds: float = 0,
        motion: Array | None = None,
        microstructure: Array | None = None,
    ) -> None:
        """Solve one increment to a temperature in °C, of shape (elements, points), with creep for so many `seconds`.

        A `strict` increment is solved to a tighter tolerance. `motion` is a first guess of its displacement in mm.
        `microstructure` is that at the end, of shape (elements, points, n), in metals that change.
        """
        if motion is not None:
            self._guess = motion * self.free
            self._solver.invalidate()
        self._advance(temperature, self._forces, strict, seconds, microstructure=microstructure)

    def impose(self, changes: Mapping[str, Array], temperature: Array) -> None:
        """Add to each state variable, by name, and find the equilibrium at a temperature in °C with no yielding.

        The stress may then be beyond yield, until the next increment.
        """
        points = self.material_points
        state = {
            name: np.maximum(points.values(name) + changes[name], each.minimum)
            for name, each in points.variables.items()
        }
        points.restore(state, self.stress, self._temperature)
        points.heat(temperature, self.quiet)
        points.keep_elastic()
        self._solver.invalidate()
        self._guess = np.zeros(self.solid.size)
        self.strict = False
        allowed = _ELASTIC * self._tolerance * self.criterion.yield_strength
        if not any(self._attempt(temperature, self._forces, allowed, may_flow=False) for _ in range(_TRIES)):
            raise SolveError(f"no equilibrium was found near {self.worst_place()}; set solver.method to direct")
        self._last = np.zeros(self._temperature.size), np.zeros(self.solid.size)

    def load_to(self, load: Array, increments: int, pause: Pause = carry_on) -> None:
        """Go to these nodal forces in N, in equal increments."""
        applied = np.maximum(np.abs(self.load), np.abs(load))
        for reached in np.linspace(self.load, load, increments + 1)[1 + self._taken :]:
            self._advance(self._temperature, reached, strict=True, applied=applied)
            self._taken += 1
            pause()
        self.load = load
        self._taken = 0

    def hold(
        self, duration: float, refinement: float, microstructure_at: Callable[[float], Array] | None = None
    ) -> Iterator[float]:
        """Creep for a `duration` in s, in ever longer increments, and yield the time after each.

        `microstructure_at` gives that at a time since the start, in metals that change.
        """
        if not self._held:
            self.material_points.heat(self._temperature, self.quiet, 1)
            fastest = largest(self.comm, np.array([self.material_points.fastest_relaxation(), 1e-30]))
            self._held = 0.0, max(2 ** np.floor(np.log2(_FIRST_RELAXATION / fastest)) / refinement, 1e-9 * duration)
        time, size = self._held
        growth = _LENGTHENING ** (1 / refinement)
        longest = duration / 25 / refinement
        while time < duration:
            size = min(size, longest, duration - time)
            microstructure = None
            while microstructure_at:
                microstructure = microstructure_at(time + size)
                change = largest(self.comm, np.abs(microstructure - self.material_points.values(VARIABLE)))
                if change < MOST_DECOMPOSED / 5 / refinement or size < 1e-9 * duration:
                    break
                size /= 2
            self._advance(self._temperature, self._forces, True, size, microstructure=microstructure)
            time = min(time + size * (1 + 1e-9), duration)
            size *= growth
            self._held = time, size
            yield time
        self._held = ()

    def rearrange(self, fixtures: Sequence[Fixture], active: Array, increments: int, pause: Pause = carry_on) -> None:
        """Change the clamps, keep only the `active` elements, and release their reactions in equal increments."""
        if (reactions := self._reactions) is None:
            self.hold_by(fixtures, active)
            self._reactions = reactions = (self._internal(self._displacement) - self.load) * self.free
            self._forces = self.load + reactions
        if self.criterion.as_stress(reactions) < self._tolerance * self.criterion.yield_strength:
            increments = 1
        for left in reversed(range(increments - self._taken)):
            self._advance(self._temperature, self.load + reactions * left / increments, strict=not left)
            self._taken += 1
            pause()
        self._reactions = None
        self._taken = 0

    def close(self, closing: Sequence[Fixture], increments: int) -> None:
        """Let clamps that have just been applied go through their presets, in at least so many increments."""
        if any(any(each.preset) for each in closing):
            self._move(closing, increments)

    @property
    def is_releasing(self) -> bool:
        """Whether a `rearrange` is under way. Not collective."""
        return self._reactions is not None

    def _move(self, closing: Sequence[Fixture], increments: int) -> None:
        """Take clamps through their presets, and bring along whatever else `_move_to` moves."""
        presets = self.clamps.presets(closing)
        anchors = dict(self.clamps.anchors)
        rate = presets

        def prepare(done: float, size: float) -> None:
            self.clamps.move_anchors(anchors, closing, done + size)
            self._move_to(done + size)
            self._guess = size * rate
            self.strict = True

        def next_size(size: float) -> float:
            nonlocal rate
            rate = np.where(self.free > 0, self.last_motion / size, presets)
            return min(_QUICKENING * size, 1 / increments, self._longest_move(rate))

        self._ramp(prepare, next_size, _FIRST_MOVE, "the presets")

    def _ramp(
        self, prepare: Callable[[float, float], None], next_size: Callable[[float], float], size: float, what: str
    ) -> None:
        """Bring on `what` at a constant temperature, in shares that start with this `size`.

        `prepare` sets up an increment from the share that is done and its size. `next_size` follows one that converged.
        """
        self.material_points.heat(self._temperature, self.quiet)
        smallest = SMALLEST_CUT * size
        done = 0.0
        while done < 1:
            size = 1 - done if done + 1.3 * size > 1 else size
            prepare(done, size)
            allowed = self.criterion.reference_of_closing(self.stress) * self._tolerance * STRICT
            if self._attempt(self._temperature, self._forces, allowed):
                done += size
                size = next_size(size)
                continue
            prepare(done, 0)
            self.revert()
            self.cut_backs += 1
            size /= 4
            if size < smallest:
                raise SolveError(
                    f"no equilibrium was found near {self.worst_place()} with {done:.0%} of {what} on; check that the "
                    "part is held against them, and that it bears them"
                )

    def _move_to(self, share: float) -> None:
        """Bring anything that moves with the presets a `share` of the way."""

    def _longest_move(self, rate: Array) -> float:
        """Return the largest share of the presets that one increment may make, if all of them move by `rate` in mm."""
        return 1
