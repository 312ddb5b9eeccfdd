"""Validation errors of `[measures]` that no single key shows."""

from collections.abc import Iterator

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition


def measure_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of `[measures]`, in a case that has passed every other check."""
    yield from ()
