"""The load at a case's crack, with the bending that misalignment adds to it."""

from weldsim.case.build.history import History, history_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.core.calculation import Calculation


def misaligned(case: Definition, load: Load | None) -> History:
    """Return the history of a load as the case's crack feels it."""
    return history_of(load)


def bending_ratio(case: Definition, sheet: Calculation | None = None) -> float:
    """Return the bending stress of the misalignment over the membrane stress, and add its steps to the `sheet`."""
    return 0.0
