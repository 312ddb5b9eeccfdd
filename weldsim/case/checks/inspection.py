"""Validation errors of `[inspection]` that no single key shows."""

from collections.abc import Iterator

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.schema.definition import Definition


def inspection_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the validation errors of a case that has the section."""
    yield from ()
