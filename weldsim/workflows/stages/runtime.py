"""What a stage is, and what every stage is given beside its own inputs."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

from weldsim.core.checkpointing import Checkpointer
from weldsim.core.outcome import Outcome
from weldsim.core.progress import Stopwatch
from weldsim.core.ranks import Comm, on_root

type Stage[T] = Generator[Outcome, None, T]
"""A stage under way. It yields each outcome as soon as it has it, and returns what later stages need.

Iterating is collective: every rank yields equally often, and rank 0's outcomes are the ones that are recorded. A
failure to record one is raised at its `yield`. A resumed stage may yield an outcome again, which changes nothing.
"""


@dataclass(frozen=True)
class Runtime:
    """The ranks that a stage runs on, the checkpointer that it offers its work to, and its stopwatch."""

    comm: Comm
    checkpointer: Checkpointer
    clock: Stopwatch

    def on_root[T](self, task: Callable[[], T]) -> T | None:
        """Collective: run `task` on rank 0, which alone gets the result. The task may use the checkpointer."""
        with self.checkpointer.alone():
            return on_root(self.comm, task)

    def outcome(self, build: Callable[[], Outcome | None]) -> Outcome:
        """Collective: return the outcome that rank 0 builds. The other ranks get an empty one."""
        return self.on_root(build) or Outcome()


def through[T](stage: Stage[T], seen: Callable[[Outcome], Outcome]) -> Stage[T]:
    """Run a stage, and yield what `seen` makes of each outcome."""
    try:
        outcome = next(stage)
        while True:
            try:
                yield seen(outcome)
            except BaseException as error:  # the stage adds where it had got to, and closes what it has open
                outcome = stage.throw(error)
            else:
                outcome = next(stage)
    except StopIteration as end:
        return end.value
