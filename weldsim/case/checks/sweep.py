"""Validation errors of `[sweep]` that no single key shows."""

from collections.abc import Iterator

from pydantic import ValidationError

from weldsim.case.checks.messages import ErrorMessage, error_messages
from weldsim.case.overrides import apply_setting
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.sweep import plain_key
from weldsim.case.spelling import documented_key, respelt
from weldsim.core.account import accounting


def sweep_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield the errors of `[sweep]`, in a case that has passed every other check.

    They are its mistyped keys. Its values are checked by `weldsim sweep`, one combination at a time.
    """
    assert case.sweep is not None
    firsts = {key: values[0] for axis in case.sweep.axes for key, values in axis.items()}
    if any(plain_key(key).endswith(".kind") for key in firsts):  # a key may belong to another kind than the first
        return
    data = respelt({key: value for key, value in case.as_stored().items() if key != "sweep"}, Definition)
    for key, value in firsts.items():
        try:
            apply_setting(data, documented_key(key, Definition), value)
            data = respelt(data, Definition)
        except ValueError as error:
            yield "sweep.vary", str(error)
            return
    names = {name for key in firsts for name in plain_key(key).split(".")}
    try:
        with accounting():  # what is read for this trial is no input of the case
            Definition.model_validate(data)
    except ValidationError as error:
        for key, problem in error_messages(error, data):
            if problem.startswith("is not a known key") and plain_key(key).rpartition(".")[2] in names:
                yield "sweep.vary", f"{key} {problem}"
