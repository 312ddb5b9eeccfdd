"""Validation errors of `[sweep]` that no single key shows."""

from collections.abc import Iterator

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition


def sweep_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of `[sweep]`, in a case that has passed every other check."""
    yield from ()
