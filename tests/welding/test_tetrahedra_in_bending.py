"""Walls that are one or two tetrahedra thick, against beam theory."""

import numpy as np
import pytest
from assemblies import AIR, boxes, step_file, tube

import weldsim

STEEL = {"library": "S355", "youngs_modulus": 2e5, "poisson_ratio": 0.3}


def loaded(part, size, loads, probes, **more):
    case = {
        "format": 1,
        "geometry": {"kind": "mesh", "file": str(part), "largest_element": size},
        "material": STEEL,
        "environment": AIR,
        "steps": [{"kind": "load", "loads": loads, "hold": True}],
        "probes": probes,
    }
    return weldsim.solve(case | more).summary["steps"]["load"]["probes"]


@pytest.mark.parametrize("size", [10, 4])
def test_a_cantilever_of_coarse_tetrahedra_bends_as_a_beam(tmp_path, compare, size):
    part = step_file(tmp_path / "beam.step", boxes(([0, 0, 0], [160, 10, 8])))
    loads = [{"box": [[160, 0, 0], [160, 10, 8]], "force": [0, 0, -100]}]
    clamps = {"wall": {"box": [[0, 0, 0], [0, 10, 8]], "fix": "xyz"}}
    probes = loaded(part, size, loads, {"tip": [160, 5, 4], "top": [80, 5, 8]}, clamps=clamps)
    inertia = 10 * 8**3 / 12
    what = "A cantilever that is one or two tetrahedra thick"
    deflection = -probes["tip"]["displacement_mm"]["z"]
    compare(
        "Stress", f"{what}: deflection", "Beam theory", deflection, 100 * 160**3 / (6e5 * inertia), rel=0.02, unit="mm"
    )
    stress = probes["top"]["stress_MPa"]["xx"]
    compare(
        "Stress", f"{what}: stress at the surface", "Beam theory", stress, 100 * 80 * 4 / inertia, rel=0.02, unit="MPa"
    )


def test_a_ring_of_one_tetrahedron_through_its_wall_closes_as_thin_ring_theory_has_it(tmp_path, compare):
    part = step_file(tmp_path / "ring.step", lambda occ: tube(occ, (0, 0, 0), (0, 0, 4), 31, 2))
    loads = [{"box": [[-2, 28 * side, -1], [2, 32 * side, 5]], "force": [0, -10 * side, 0]} for side in (1, -1)]
    probes = loaded(part, 3, loads, {"up": [0, 30, 2], "down": [0, -30, 2]})
    closing = probes["down"]["displacement_mm"]["y"] - probes["up"]["displacement_mm"]["y"]
    exact = (np.pi / 4 - 2 / np.pi) * 10 * 30**3 / (2e5 * 4 * 2**3 / 12)
    compare("Stress", "A squeezed ring, one tetrahedron thick", "Thin ring theory", closing, exact, rel=0.03, unit="mm")
