"""The stage of `[weld_fatigue]`."""

from weldsim.case.schema.definition import Definition
from weldsim.workflows.stages.runtime import Runtime, Stage


def weld_fatigue(case: Definition, runtime: Runtime) -> Stage[None]:
    """Yield the outcomes."""
    yield from ()
