"""The temperature through a weld, a cooling or a furnace step, as a stream of accepted states."""

from collections.abc import Iterator

import numpy as np

from weldsim.errors import SolveError
from weldsim.parallel import largest
from weldsim.thermal.deposit import Deposit
from weldsim.thermal.heat import Heat
from weldsim.thermal.torch import Torch

NEAR_AMBIENT = 0.5  # K; where a cooling step with no duration ends
STEPS_PER_RADIUS = 6  # of the torch's travel, at least
_WELD_ERROR, _COOL_ERROR = 1e-2, 5e-4  # allowed in one step
_RUNG = 2**0.25  # steps change by whole powers of this, so that rounding cannot make rank counts differ


class Stepper:
    """Each method is collective, and yields the time since its start once `heat` has reached it."""

    def __init__(self, heat: Heat, refinement: float) -> None:
        self._heat, self._refinement = heat, refinement
        self.count = 0

    def weld(self, torch: Torch) -> Iterator[float]:
        longest = min(torch.source.radius / (STEPS_PER_RADIUS * torch.speed), torch.duration / 8) / self._refinement
        deposit = Deposit(self._heat.domain, self._heat.operators.exposed, torch)
        return self._march(torch.duration, longest, _WELD_ERROR, deposit)

    def cool(self, duration: float | None) -> Iterator[float]:
        for time in self._march(duration or 1e12, np.inf, _COOL_ERROR, None):
            yield time
            if duration is None and self.excess() < NEAR_AMBIENT:
                return

    def furnace(self, temperature: float, stride: float) -> Iterator[float]:
        """Move every point steadily to one temperature, by at most `stride` at a time."""
        start = self._heat.temperature
        change = largest(self._heat.domain.comm, np.abs(temperature - start)[self._heat.present])
        count = int(np.clip(np.ceil(change / stride - 1e-3), 1, 400))
        for done in range(1, count + 1):
            self._heat.impose(start + (temperature - start) * done / count)
            yield 0.0

    def excess(self) -> float:
        """The largest difference from ambient."""
        heat = self._heat
        return largest(heat.domain.comm, np.abs(heat.temperature - heat.surroundings.temperature)[heat.present])

    def _march(self, duration: float, longest: float, accuracy: float, deposit: Deposit | None) -> Iterator[float]:
        heat, time = self._heat, 0.0
        heat.restart()
        nothing = np.zeros(heat.domain.halved.owned)
        # The first two steps have no error estimate, so they are short: the time for heat to cross the finest cell.
        finest = -largest(heat.domain.comm, -heat.operators.volume[heat.present])
        crossing = np.cbrt(finest) ** 2 / heat.material.diffusivity(heat.surroundings.temperature)
        first = min(longest / 4, duration / 64, _RUNG ** np.floor(np.log(crossing) / np.log(_RUNG))) / self._refinement
        step, allowed = first, accuracy / self._refinement**2
        while time < duration:
            left = duration - time
            step = min(step, longest)
            size = left if left < 1.01 * step else min(step, left / 2)
            result = heat.attempt(size, *(deposit.between(time, time + size) if deposit else (nothing, nothing)))
            if result is None or result.error > 3 * allowed:
                step = size / 2
                if step < 1e-5 * first:
                    raise SolveError(
                        f"the heat solve does not converge {time:.4g} s into the step, even in steps of {size:.2g} s; "
                        "look for a jump in a thermal property, or widen the melting range"
                    )
                continue
            heat.accept(result)
            time = duration if size == left else time + size
            self.count += 1
            rungs = np.log(allowed / max(result.error, 1e-6 * allowed)) / (3 * np.log(_RUNG))
            step = size * _RUNG ** np.clip(np.floor(rungs), -4, 3)
            yield time
