"""The steps of the calculation sheet that lead to a crack's K and to its reference stress."""

from collections.abc import Mapping

from weldsim.case.schema.definition import Definition
from weldsim.case.schema.loading import Load
from weldsim.core.calculation import Calculation


def work_out_k(sheet: Calculation, case: Definition, load: Load, sizes: Mapping[str, float], point: int) -> None:
    """Add the steps that lead to `K_I`, the handbook's SIF in MPa√m under the peak of a load, at one of its points."""


def work_out_reference(sheet: Calculation, case: Definition, load: Load, sizes: Mapping[str, float]) -> None:
    """Add the steps that lead to `σ_ref`, the reference stress in MPa under the peak of a load."""
