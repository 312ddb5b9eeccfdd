import numpy as np
import pytest
from joints import CAPACITY, GOLDAK, blocks, case_of, weld
from scipy.special import erfc

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.welding.thermal.cone import ConeSource
from weldsim.welding.thermal.goldak import GoldakSource

DIFFUSIVITY = 30e-3 / CAPACITY
FRIEDMAN = {"kind": "friedman", "radius": 3, "truncate": False}
CONE = {"kind": "cone", "radius": 3, "bottom_radius": 2, "depth": 3}
POINTS = np.array([[28, 0, 20], [30, 0, 18], [24, 3, 20], [20, 0, 16], [26, 5, 17], [15, 2, 19.0]])


@pytest.mark.parametrize("source", [GoldakSource(3, 2, 4, 9), GoldakSource(3, 2, 4, 9, 0.6), ConeSource(2, 0.7, 5)])
def test_a_volume_source_gives_its_power_to_a_half_space(source):
    edges = [np.linspace(low, high, 121) for low, high in zip([*source.box[0, :2], 0], source.box[1], strict=True)]
    edges[0] = np.union1d(edges[0], [0])
    middles, widths = np.ix_(*((each[1:] + each[:-1]) / 2 for each in edges)), np.ix_(*map(np.diff, edges))
    assert (source.density(*middles) * widths[0] * widths[1] * widths[2]).sum() == pytest.approx(1, rel=1e-3)


def half_space(points, time):
    """Green's function over each half of the moving double ellipsoid, from x = 10 on the face z = 20."""
    age = (time * (np.arange(4000) + 0.5) / 4000)[:, None]
    x, y, z = points[:, 0] - 10 - 5 * (time - age), points[:, 1], 20 - points[:, 2]

    def bell(distance, size):
        return np.exp(-3 * distance**2 / (size**2 + 12 * DIFFUSIVITY * age)) / np.sqrt(size**2 + 12 * DIFFUSIVITY * age)

    halves = sum(
        2
        * size
        / 12
        * bell(x, size)
        * erfc(-side * x * size / np.sqrt(4 * DIFFUSIVITY * age * (size**2 + 12 * DIFFUSIVITY * age)))
        / 2
        for size, side in ((5, 1), (7, -1))
    )
    return 6 * 3**0.5 * 1000 / (CAPACITY * np.pi**1.5) * time * (halves * bell(y, 5) * bell(z, 4)).mean(axis=0)


@pytest.mark.verify
@pytest.mark.parametrize("elements", ["hexahedra", "tetrahedra"])
def test_goldak_matches_the_semi_analytic_solution(compare, tmp_path, elements):
    geometry = (
        blocks(tmp_path / "block.step", {"block": [-6, -20, 0, 52, 40, 20]}, 1)
        if elements == "tetrahedra"
        else [46, 40, 20]
    )
    case = case_of(geometry, [weld(path=[[10, 0, 20], [30, 0, 20]], direction=[0, 0, -1])], mesh={"refinement": 1.3})
    found = weldsim.run(case, tmp_path).sample("weld", "temperature", POINTS) - 20
    what = f"Goldak's moving source, in {elements}: the rise"
    compare("Heat", what, "Green's function of a half-space", found, half_space(POINTS, 4), rel=0.02, unit="K")


@pytest.mark.verify
@pytest.mark.parametrize(
    ("keys", "seconds"),
    [
        ({"path": [[12, 0, 4], [28, 0, 4]], "source": CONE, "ramp_up": 1, "ramp_down": 0.4}, 3.2 - 0.7),
        ({"path": [[14, 0, 4], [26, 0, 4]], "source": GOLDAK | {"depth": 9}}, 2.4),  # deeper than the plate
        ({"path": [[-15, 0, 4], [55, 0, 4]]}, 8),  # only what falls on the plate counts
        ({"path": [[12, 0, 4], [28, 0, 4]], "source": FRIEDMAN, "weave": {"amplitude": 3, "frequency": 2}}, 3.2),
        ({"path": [[12, 0, 4], [28, 0, 4]], "source": FRIEDMAN, "direction": [0, 1, -2]}, 3.2),
        (
            {"arc": {"start": [26, 0, 0], "centre": [20, 0, 0], "axis": [0, 0, 1], "angle": 180}, "source": FRIEDMAN},
            1.2 * np.pi,
        ),
    ],
)
def test_each_path_and_source_deposits_its_energy(compare, tmp_path, keys, seconds):
    energy = weldsim.run(case_of([40, 30, 4], [weld(**keys)], mesh={"refinement": 0.5}), tmp_path).summary["energy"]
    what, found = "The heat of each source, with ramps, weaving and arcs", [energy["deposited_J"], energy["stored_J"]]
    compare("Heat", what, "Power times time", found, 1000 * seconds, rel=5e-3, unit="J")


@pytest.mark.verify
def test_weaving_spreads_the_heat_by_half_its_amplitude_squared(tmp_path):
    spreads, y = [], np.linspace(-15, 15, 121)
    for weave in ({}, {"weave": {"amplitude": 3, "frequency": 2}}):
        case = case_of([40, 30, 1], [weld(path=[[15, 0, 1], [25, 0, 1]], source=FRIEDMAN, speed=10, **weave)])
        points = np.stack(np.meshgrid(np.linspace(0, 40, 81), y, [0.5], indexing="ij"), axis=-1)
        rise = weldsim.run(case, tmp_path, force=True).sample("weld", "temperature", points).sum(axis=(0, 2)) - 20 * 81
        spreads.append(np.average(y**2, weights=rise))
    assert spreads[1] - spreads[0] == pytest.approx(4.5, rel=0.05)


def test_a_path_and_its_directions_read_from_a_file(tmp_path):
    (tmp_path / "path.csv").write_text("x [cm];y;z;dx;dy;dz\n1,5;0;4;0;0;-1\n2,5;0;4;0;1;-1\n")
    case = weldsim.load_case(case_of([40, 30, 4], [weld(path=str(tmp_path / "path.csv"), reverse=True)]))
    centres, axes = plan_process(case._definition).torches["weld"].frame(np.array([0, 2.0]))
    assert centres.tolist() == [[25, 0, 4], [15, 0, 4]]
    assert axes[:, :, 2] == pytest.approx(np.array([[0, 0.5**0.5, -(0.5**0.5)], [0, 0, -1]]))
    assert weldsim.load_case(case.to_dict()).to_dict() == case.to_dict()
