"""A crack whose K the user gives in a table, so that it needs no geometry."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from weldsim.case.build.history import History, history_of
from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.cracks.base import Flaw
from weldsim.case.joints.base import LoadKeys
from weldsim.case.schema.crack import Tabulated
from weldsim.core.arrays import ROOT_METRE, Array
from weldsim.fatigue.fad import Reference
from weldsim.fracture.handbook.crack import HandbookCrack
from weldsim.fracture.handbook.tabulated import TabulatedCrack


@dataclass(frozen=True)
class _TabulatedReference:
    """The reference stress, linear between the rows of a table."""

    a: tuple[float, ...]
    stress: tuple[float, ...]
    factor: float  # of the highest load over the one that the table is for

    def __call__(self, sizes: Mapping[str, Array]) -> Array:
        return self.factor * np.interp(sizes["a"], self.a, self.stress)


class TabulatedFlaw(Flaw[Tabulated]):
    """A crack of size a, whose K is interpolated in a table."""

    has_shape = False

    def assessment_errors(self) -> Iterator[ErrorMessage]:
        if not self.given.table.reference:
            yield "crack.table", "has no reference stress, and the assessment needs it; add a column named reference"
        elif self.case.load and not self.case.has_fatigue_load:
            yield "load", "is missing, and the table's reference stress is for its peak; add it"

    @property
    def load_keys(self) -> LoadKeys:
        return LoadKeys("table of Y", ("stress",)) if self.given.table.Y else LoadKeys("table of K")

    @property
    def has_own_residual(self) -> bool:
        return self.given.table.K_res is not None

    def classical_stress(self, load: History) -> None:
        return None

    def reference(self, load: History) -> Reference | None:
        table = self.given.table
        if not table.reference:
            return None
        factor = load.factor
        usual = history_of(self.case.load)
        if table.Y and usual.stress:  # the column is for `load.stress`, and this may be the design load
            factor = usual.factor * load.stress / usual.stress
        return _TabulatedReference(table.a, table.reference, factor)

    def formula(self, load: History) -> HandbookCrack:
        table = self.given.table
        a = np.array(table.a)
        if table.Y:
            k_over_root_a = np.array(table.Y) * load.stress * np.pi**0.5
        else:
            k_over_root_a = np.array(table.K) * load.factor * ROOT_METRE / a**0.5
        return TabulatedCrack(a, k_over_root_a, np.array(table.K_res or 0 * a) * ROOT_METRE)


FLAW = TabulatedFlaw
