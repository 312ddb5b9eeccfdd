"""weldsim with CalculiX's own element, so that all else can be compared with it point by point."""

import numpy as np
import pytest

from weldsim.fem.solid import SolidOperator


class ReducedSolid(SolidOperator):
    """C3D20R."""

    def __init__(self, domain):
        super().__init__(domain, 2)


def from_twenty_nodes(kind, reference):
    weights = kind.quadratic.values(reference).T
    return lambda at_nodes: at_nodes[:, : len(weights)] @ weights


@pytest.fixture
def as_c3d20r(monkeypatch):
    monkeypatch.setattr("weldsim.mechanics.incremental.MixedSolidOperator", ReducedSolid)
    monkeypatch.setattr("weldsim.welding.simulation.BoundedInterpolation", from_twenty_nodes)
    monkeypatch.setattr("weldsim.mechanics.plasticity._limit_contrast", np.asarray)
