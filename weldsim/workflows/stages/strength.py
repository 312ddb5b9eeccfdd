"""The strength that the weld's stage leaves, as the later stages take it."""

from weldsim.case.build.strength import with_strength
from weldsim.case.build.strength_map import FIELDS, StrengthMap, stored_strength_map, strength_map
from weldsim.case.schema.definition import Definition
from weldsim.core.arrays import Array
from weldsim.core.datasets import DatasetFile
from weldsim.core.outcome import Outcome
from weldsim.core.ranks import from_root
from weldsim.welding.process import Process
from weldsim.workflows.stages.runtime import Runtime, Stage, through


class WeldStrength:
    """The map of strength of a case's weld, from its own steps or from the earlier run that it names.

    Attributes:
        map: On rank 0 alone, once `settle` has run, and only if the weld has phases or softening.
    """

    def __init__(self, process: Process | None, runtime: Runtime) -> None:
        self._runtime = runtime
        self._step = process.steps[-1].name if process and process.metals else None
        self._seen: dict[str, Array] = {}
        self.map: StrengthMap | None = None

    def watching[T](self, weld: Stage[T]) -> Stage[T]:
        """Run the weld's stage, and keep the datasets of its last step that the map is made from."""
        wanted = {"mesh/points", "mesh/cells", *(f"steps/{self._step}/{name}" for name in FIELDS)}

        def keep(outcome: Outcome) -> Outcome:
            if self._step:
                self._seen |= {name: each[0] for name, each in outcome.datasets.items() if name in wanted}
            return outcome

        return through(weld, keep)

    def settle(self, case: Definition, previous: DatasetFile | None) -> None:
        """Collective: make the map. What a resumed run has not solved again is in its `previous` results."""

        def read(name: str) -> Array | None:
            if name in self._seen:
                return self._seen[name]
            return previous.array(name) if previous and name in previous.names else None

        if case.has_flaws or case.weld_fatigue:
            step = self._step
            self.map = self._runtime.on_root(
                lambda: strength_map(case, step, read) if step else stored_strength_map(case)
            )
        self._seen = {}

    def at_flaw(self, case: Definition) -> Definition:
        """Collective: return the case with the strengths round its crack, or as it is if there is no map."""
        local = from_root(self._runtime.comm, lambda: self.map.at_flaw(case) if self.map else None)
        return with_strength(case, local)

    def in_whole_part(self, case: Definition) -> Definition:
        """Collective: return the case with the least and the greatest strengths anywhere in its part."""
        local = from_root(self._runtime.comm, lambda: self.map.in_whole_part() if self.map else None)
        return with_strength(case, local)
