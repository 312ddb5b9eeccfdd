"""Validation errors of `[optimise]` that no single key shows."""

from collections.abc import Iterator

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition


def optimise_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of `[optimise]`, in a case that has passed every other check."""
    yield from ()
