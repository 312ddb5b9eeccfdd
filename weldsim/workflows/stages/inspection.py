"""The stage of `[inspection]`."""

from weldsim.case.schema.definition import Definition
from weldsim.fracture.transfer import StressField
from weldsim.workflows.stages.runtime import Runtime, Stage


def inspection(case: Definition, residual: StressField | None, runtime: Runtime) -> Stage[None]:
    """Yield the outcomes."""
    yield from ()
