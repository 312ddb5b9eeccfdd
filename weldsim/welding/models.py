"""The solver of each of the three models of a process."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from types import TracebackType
from typing import Any, Protocol, Self

from weldsim.core.checkpointing import Pause, State, carry_on
from weldsim.core.parallel import MPI
from weldsim.core.progress import Stopwatch
from weldsim.core.ranks import on_root
from weldsim.fem.ownership import PetscOwner
from weldsim.welding.inherent.simulation import InherentWelding
from weldsim.welding.last_converged import LastConverged
from weldsim.welding.meshers.prism import PrismMesher
from weldsim.welding.meshers.travelling import TravellingMesher
from weldsim.welding.model import Model
from weldsim.welding.process import Process
from weldsim.welding.records import Snapshot, WeldOutcome
from weldsim.welding.section.model import shares_caught
from weldsim.welding.section.simulation import SectionWelding
from weldsim.welding.simulation import Welding
from weldsim.welding.thermal_history import check_sources
from weldsim.welding.travelling.simulation import TravellingWelding

OnRoot = Callable[[Callable[[], Any]], Any]
"""Collective: it runs a task on rank 0, which alone gets the result. The task may pause by itself."""


class Solver(Protocol):
    """The solve of a process by any model. `Welding` says what each method does."""

    def __enter__(self) -> Self: ...

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None: ...

    def run(self, pause: Pause = carry_on) -> Iterator[Snapshot | None]: ...

    def state(self) -> State: ...

    def restore(self, saved: State | None) -> list[str]: ...

    def outcome(self) -> WeldOutcome: ...

    def last_good(self) -> LastConverged | None: ...

    @property
    def moment(self) -> str: ...


def welding_of(
    comm: MPI.Comm, process: Process, clock: Stopwatch, saved: State | None = None, alone: OnRoot | None = None
) -> Solver:
    """Collective: return the solver of the process's model. The arguments are those of `Welding`.

    A model that rank 0 solves by itself does so through `alone`, which must be given if the run is to pause.
    """
    if process.model == "section":
        return _OnOneRank(comm, lambda: SectionWelding(process, clock, saved), alone or (lambda do: on_root(comm, do)))
    if process.model == "inherent_strain":
        return InherentWelding(comm, process, clock, saved)
    if isinstance(process.mesher, TravellingMesher):
        if comm.bcast(saved is None or "travel" in saved):
            return TravellingWelding(comm, process, clock, saved)
        process = replace(process, mesher=process.mesher.whole, travels=False)  # an earlier release began it so
    return Welding(comm, process, clock, saved)


def require_sound_sources(process: Process) -> None:
    """Raise the CaseError with which a run would refuse one of its heat sources, if any. It is not collective."""
    if isinstance(process.mesher, PrismMesher):
        check_sources(shares_caught(process, process.mesher.shape), process)
    else:
        check_sources(Model(MPI.COMM_SELF, process).caught(process), process)


class _OnOneRank(PetscOwner):
    """A solve that is too small to share. Rank 0 does it, and the others follow it from step to step."""

    def __init__(self, comm: MPI.Comm, make: Callable[[], Welding], alone: OnRoot) -> None:
        self.comm = comm
        self._alone = alone
        self._welding = alone(make)
        self.moment = ""

    def run(self, pause: Pause = carry_on) -> Iterator[Snapshot | None]:
        steps = self._welding and self._welding.run(pause)
        while True:
            snapshot = self._alone(lambda: next(steps, None))
            self.moment = self.comm.bcast(snapshot and self._welding.moment)
            if not self.moment:
                return
            yield snapshot

    def state(self) -> State:
        """Return the state for a checkpoint. Rank 0 alone calls it, as it alone pauses."""
        return self._welding.state()

    def restore(self, saved: State | None) -> list[str]:
        return self.comm.bcast(self._alone(lambda: self._welding.restore(saved)))

    def outcome(self) -> WeldOutcome:
        return self.comm.bcast(self._welding and self._welding.outcome())

    def last_good(self) -> LastConverged | None:
        return self._alone(lambda: self._welding.last_good())

    def destroy(self) -> None:
        if self._welding:
            self._welding.destroy()
