"""The extremes of a stress, as means over a ball."""

import numpy as np
import pytest
from support import box_mesh

from weldsim.results.summaries.gauge import Gauge


def extremes(field, size, diameter, beyond=np.inf):
    mesh = box_mesh(*(np.linspace(0, side, round(side / size) + 1) for side in (8, 8, 4)))
    points = mesh.kind.quadratic.values(mesh.kind.rule(2)[0]) @ mesh.points[mesh.elements]
    at_nodes, at_points = (field(each)[..., None] * np.ones(6) for each in (mesh.points, points))
    return Gauge(mesh, at_nodes, at_points, diameter, mesh.points[:, 0] > beyond).extremes(
        lambda _, stress: stress[:, 0]
    )


def test_a_bending_stress_is_read_at_the_centroid_of_the_half_ball():
    """With the weight (1 − r²/R²)², that lies 35 R / 128 under the surface."""
    found = extremes(lambda points: 50 * (points[..., 2] - 2), 0.5, 4)
    exact = 100 - 50 * 35 * 2 / 128
    assert [found["min"], found["max"]] == pytest.approx([-exact, exact], rel=0.002)


@pytest.mark.verify
def test_a_singular_stress_has_a_mean_that_does_not_grow_as_the_mesh_is_refined():
    def at_a_toe(points):
        return 100 / np.maximum(np.hypot(points[..., 1] - 4, points[..., 2] - 4), 1e-3) ** 0.33

    coarse, fine = (extremes(at_a_toe, size, 4)["max"] for size in (1, 0.5))
    assert coarse == pytest.approx(fine, rel=0.01)


def test_elements_far_larger_than_the_gauge_give_the_stress_at_their_nodes():
    assert extremes(lambda points: points[..., 0], 4, 0.1) == pytest.approx({"min": 0, "max": 8})


def test_the_gauge_is_not_centred_on_nodes_that_are_left_out_unless_there_are_no_others():
    assert extremes(lambda points: points[..., 0], 0.5, 2, beyond=5)["max"] == pytest.approx(5, abs=1e-3)
    assert extremes(lambda points: points[..., 0], 4, 0.1, beyond=-1)["max"] == pytest.approx(8)
