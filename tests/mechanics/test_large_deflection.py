"""Large deflection and buckling, against closed forms."""

import numpy as np
import pytest
from fixtured import ALPHA, HEAVY, LARGE, WEIGHT, E, across, built_in, plate, pull, solved, warm
from long_welds import strip
from scipy.spatial.transform import Rotation
from support import OF_YIELD, STEEL, domain_of, skewed_mesh

import weldsim
from weldsim.fem.large_deflection import LargeDeflectionOperator
from weldsim.fem.solvers.descent import Descent, search_line
from weldsim.mechanics.supports import Supports

TOPIC = "Buckling and large deflection"
STRIP = [500, 20, 2]
CRITICAL = np.pi**2 * STRIP[2] ** 2 / (3 * ALPHA * STRIP[0] ** 2)  # K, of the strip with its ends built in
MIDDLE = [250, 0, 1]


def bow(rise):
    return 2 * STRIP[0] / np.pi * np.sqrt(ALPHA * (rise - CRITICAL))


def turned(points, rotation):
    return (rotation.apply(points) - points).ravel()


@pytest.fixture(scope="module")
def solid():
    return LargeDeflectionOperator(domain_of(skewed_mesh()))


@pytest.mark.parametrize("seed", range(3))
def test_a_rigid_rotation_changes_no_strain(solid, seed):
    random = np.random.default_rng(seed)
    points = solid.nodes.points
    deformed = points + 0.01 * random.normal(size=points.shape)
    axis = random.normal(size=3)
    rotation = Rotation.from_rotvec(np.pi / 2 * axis / np.linalg.norm(axis))
    assert np.abs(solid.strain(turned(points, rotation))).max() < 1e-13
    before = solid.strain((deformed - points).ravel())
    assert solid.strain((rotation.apply(deformed) - points).ravel()) == pytest.approx(before, abs=1e-12)


def test_the_force_is_the_slope_of_the_energy_and_the_two_stiffnesses_are_that_of_the_force(solid):
    random = np.random.default_rng(1)
    points = solid.nodes.points
    displacement = turned(points, Rotation.from_rotvec([0.5, -0.8, 0.3])) + 1e-5 * random.normal(size=points.size)
    motion = random.normal(size=points.size)
    doubled = np.array([1, 1, 1, 2, 2, 2])

    def energy_and_force(at):
        strain = solid.strain(at)
        return np.einsum("eq,eqi,i", solid.weights, strain**2, doubled) / 2, solid.force(strain)

    ahead, behind = (energy_and_force(displacement + side * 1e-7 * motion) for side in (1, -1))
    assert energy_and_force(displacement)[1] @ motion == pytest.approx((ahead[0] - behind[0]) / 2e-7, rel=1e-5)
    stress = solid.strain(displacement)
    at_elements = solid.element_values(motion).reshape(len(solid.weights), -1)
    batches = solid.stiffness(solid.elastic_tangent(0, 0.5), np.ones_like(at_elements), solid.nodes.element)
    material = sum(np.einsum("ei,eik,ek", at_elements[rows], each, at_elements[rows]) for rows, each in batches)
    assert material == pytest.approx(motion @ (ahead[1] - behind[1]) / 2e-7, rel=1e-3)
    forces = []
    for side in (1, -1):
        solid.strain(displacement + side * motion)
        forces.append(solid.force(stress))
    assert solid.geometric_force(stress, motion) == pytest.approx((forces[0] - forces[1]) / 2, abs=1e-12)


def test_a_pool_is_linear_in_its_motion_with_the_slope_of_greens_strain():
    solid = LargeDeflectionOperator(domain_of(skewed_mesh()))
    random = np.random.default_rng(2)
    points = solid.nodes.points
    start = turned(points, Rotation.from_rotvec([0.5, -0.8, 0.3]))
    motion = 0.1 * random.normal(size=points.size)
    ahead, behind = (solid.strain(start + side * motion) for side in (1, -1))
    pool = np.arange(len(ahead)) % 2 == 0
    solid.linearise(pool, start)
    found = solid.strain(start + motion)
    assert found[pool] == pytest.approx((ahead - behind)[pool] / 2, abs=1e-12)
    assert found[~pool] == pytest.approx(ahead[~pool], abs=1e-12)
    assert not solid.geometric_force(found * pool[:, None, None], motion).any()


def test_taking_off_a_finite_drift_keeps_the_shape(solid):
    points = solid.nodes.points
    moved = turned(points, Rotation.from_rotvec([0.9, 0.2, -0.6])) + np.tile([3.0, -1, 2], len(points))
    assert np.abs(Supports(solid).without_drift(moved, finite=True)).max() < 1e-8


@pytest.mark.parametrize("root", [1e-7, 1e-3, 0.4, 1, 30])
def test_the_line_search_finds_a_wall_at_any_distance(root):
    tried = []

    def slope(length):
        tried.append(length)
        return -1 + (length / root) ** 2

    search_line(slope, -1, 0.2, 1e3)
    assert tried[-1] == pytest.approx(root, rel=0.11)
    assert len(tried) < 12


def test_a_flat_strip_buckles_by_itself():
    size = [100, 10, 1]
    critical = np.pi**2 / (3 * ALPHA * 100**2)
    result = solved(plate(size, [warm(3 * critical)], clamps=built_in(size), solver=LARGE))
    assert abs(result.at("warm", [50, 0, 0.5])[2]) == pytest.approx(200 / np.pi * np.sqrt(2 * ALPHA * critical), 0.02)
    assert result.steps["warm"].stability.margin > 1


@pytest.mark.verify
def test_a_block_that_is_turned_through_a_right_angle_has_no_stress(compare):
    size = [40, 10, 10]
    clamps = {"hinge": across(size, 0, 0, fix="xyz"), "tip": across(size, 40, 10, fix="x", preset=[-50, 0, 0])}
    result = solved(plate(size, [warm(0)], 0.3, clamps=clamps, solver=LARGE))
    assert result.at("warm", [40, 0, 0]) == pytest.approx([-40, 0, 40], abs=1e-4)
    stress = np.abs(result.steps["warm"].fields["stress"]).max()
    compare(TOPIC, "The stress in a block that a clamp turns through 90°", "None", stress, abs=0.01, unit="MPa")


@pytest.mark.verify
@pytest.mark.parametrize("times", [1.5, 5, 40])
def test_a_strip_bows_under_a_constant_force(compare, times):
    result = solved(plate(STRIP, [warm(times * CRITICAL)], clamps=built_in(STRIP), solver=LARGE))
    what = "A flat strip with built-in ends, at 1.5 to 40 times its critical temperature"
    found = abs(result.at("warm", MIDDLE)[2])
    compare(TOPIC, f"{what}: bow", "Closed form", found, bow(times * CRITICAL), rel=0.01, unit="mm")
    euler = E * ALPHA * CRITICAL * STRIP[1] * STRIP[2]
    compare(TOPIC, f"{what}: force", "Euler's", result.force("clamps.first")[0], euler, rel=0.01, unit="N")


@pytest.mark.verify
def test_a_strip_snaps_when_its_clamp_is_released_and_comes_back_as_it_cools(compare):
    steps = [warm(20 * CRITICAL), {"kind": "release", "clamps": ["flat"]}, warm(0, "cold")]
    clamps = built_in(STRIP) | {"flat": across(STRIP, (0, 500), 2, fix="z")}
    result = solved(plate(STRIP, steps, clamps=clamps, solver=LARGE))
    found = abs(result.at("release", MIDDLE)[2])
    what = "The same strip, held flat while it warms and then released: bow"
    compare(TOPIC, what, "Closed form", found, bow(20 * CRITICAL), rel=0.01, unit="mm")
    assert abs(result.at("warm", MIDDLE)[2]) < 0.01
    assert abs(result.at("cold", MIDDLE)[2]) < 0.01


@pytest.mark.verify
def test_a_strip_on_a_table_buckles_away_from_it():
    table = {"table": across(STRIP, (0, 500), 0)}
    result = solved(plate(STRIP, [warm(5 * CRITICAL)], clamps=built_in(STRIP), supports=table, solver=LARGE))
    assert result.at("warm", MIDDLE)[2] == pytest.approx(bow(5 * CRITICAL), rel=0.01)


@pytest.mark.verify
@pytest.mark.parametrize("amplitude", [0.5, -0.5])
def test_an_imperfection_grows_and_picks_the_side(compare, amplitude):
    """A pinned strut of bow w₀ bears P = P_E (1 − w₀/w), and its ends approach by π² (w² − w₀²) / 4L."""
    pinned = {"first": across(STRIP, 0, 1, fix="xyz"), "last": across(STRIP, 500, 1, fix="xyz")}
    wanted = 4 * amplitude
    rise = CRITICAL / 4 * (1 - amplitude / wanted) + np.pi**2 * (wanted**2 - amplitude**2) / (4 * ALPHA * 500**2)
    steps = [warm(0, "start"), warm(rise)]
    result = solved(plate(STRIP, steps, clamps=pinned, solver=LARGE, imperfection={"amplitude": amplitude}))
    assert result.at("start", MIDDLE)[2] == pytest.approx(amplitude, rel=1e-4)
    assert np.abs(result.steps["start"].fields["stress"]).max() < 1e-6
    what = "A pinned strip with an imperfection, as it warms: bow"
    compare(TOPIC, what, "Closed form", result.at("warm", MIDDLE)[2], wanted, rel=0.01, unit="mm")


@pytest.mark.verify
@pytest.mark.parametrize(("side", "thickness"), [(500, 2), (1000, 1)])
def test_a_square_plate_buckles_at_its_critical_temperature(compare, side, thickness):
    critical = np.pi**2 * thickness**2 / (6 * 1.3 * ALPHA * side**2)
    size = [side, side, thickness]
    z = thickness / 2
    edges = {f"x {x}": across(size, x, z, fix="xyz") for x in (0, side)}
    edges |= {f"y {y:.0f}": {"box": [[0, y, z], [side, y, z]], "fix": "xyz"} for y in (-side / 2, side / 2)}
    steps = [warm(0.5 * critical, "half"), warm(0.98 * critical, "under"), warm(1.02 * critical, "over")]
    result = solved(plate(size, steps, 0.3, clamps=edges, solver=LARGE))
    found = 0.5 * critical * result.steps["half"].stability.margin
    what = "The critical temperature of a simply supported square plate, 250 and 1000 thicknesses wide"
    compare(TOPIC, what, "Closed form", found, critical, rel=0.02, unit="K")
    assert abs(result.at("under", [side / 2, 0, z])[2]) < 1e-3 * thickness
    assert abs(result.at("over", [side / 2, 0, z])[2]) > 0.08 * thickness


@pytest.mark.verify
def test_two_layers_of_elements_follow_the_elastica(compare):
    size = [1000, 200, 1]
    force = 2 * E * size[1] / 12 / size[0] ** 2
    steps = [pull(across(size, 1000), [0, 0, force])]
    result = solved(plate(size, steps, clamps={"root": across(size, 0, fix="xyz")}, solver=LARGE))
    what = "The tip of a cantilever 1000 thicknesses long, under PL²/EI = 2, which turns it by 45°"
    found = result.at("load", [1000, 0, 0.5])[[0, 2]]
    compare(TOPIC, what, "The elastica (Mattiasson, 1981)", found, [-160.64, 493.46], rel=0.02, unit="mm")


@pytest.mark.verify
def test_a_sheet_hangs_as_a_membrane(compare):
    """Between pins, a strip that bends little has a sag of (3 q L⁴ / 64 E t)^⅓, less what its bending bears."""
    size = [3000, 300, 1]
    pinned = {"first": across(size, 0, 0.5, fix="xyz"), "last": across(size, 3000, 0.5, fix="xyz")}
    result = solved(plate(size, [warm(0)], clamps=pinned, solver=LARGE, environment=HEAVY))
    sag = np.cbrt(3 * WEIGHT * size[0] ** 4 / (64 * E))
    found = -result.at("warm", [1500, 0, 0.5])[2]
    compare(TOPIC, "The sag of a heavy sheet between pins", "A shallow cable", found, sag, rel=0.02, unit="mm")


@pytest.mark.verify
def test_a_column_that_yields_keeps_its_bow():
    """It buckles as it warms, forms hinges, and is then too short to lie straight without a pull."""
    size = [200, 20, 2]
    steps = [warm(150), warm(0, "cold"), {"kind": "release"}]
    result = solved(plate(size, steps, strength=200, clamps=built_in(size), solver=LARGE, time={"refinement": 2}))
    assert result.steps["warm"].fields["plastic_strain"].max() > 1e-3
    assert abs(result.at("warm", [100, 0, 1])[2]) > 4
    assert result.force("clamps.first", 1)[0] < -100
    assert abs(result.at("release", [100, 0, 1])[2] - result.at("release", [0, 0, 1])[2]) > 0.5


@pytest.mark.verify
def test_an_inherent_strain_deflects_a_strip_as_the_transient_does(compare):
    """The fold lifts the strip's centroid above the weld, which reverses the bow that small deflection gives."""
    sections = {"material": STEEL, "solver": LARGE}
    cases = strip(120, "inherent_strain", **sections), strip(120, **sections), strip(120, material=STEEL)
    for case in cases:
        case["steps"][0]["power"] = 1300
    cases[1]["mesh"]["travelling"] = True
    inherent, transient, small = (solved(case) for case in cases)
    bows = [each.at("cool", [0, 0, 0])[2] - each.at("cool", [60, 0, 0])[2] for each in (inherent, transient, small)]
    what = "A bead on a strip in large deflection, by inherent strain"
    compare(TOPIC, f"{what}: bow", "The transient", *bows[:2], rel=0.05, unit="mm")
    stresses = ([each.at("cool", [60, 0, z], "stress") for z in (0, 3)] for each in (inherent, transient))
    compare(TOPIC, f"{what}: stress in the weld", "The transient", *stresses, rel=0.05, **OF_YIELD)
    assert bows[1] < 0 < bows[2]


@pytest.mark.verify
@pytest.mark.parametrize("travelling", [True, False])
def test_a_pool_in_a_sheet_on_a_table_stalls_no_solve_and_ends_in_equilibrium(monkeypatch, travelling):
    solve = Descent.solve
    factorisations = []

    def counted(self, *given):
        before = self.work.updates
        found = solve(self, *given)
        factorisations.append(self.work.updates - before)
        return found

    monkeypatch.setattr(Descent, "solve", counted)
    source = {"kind": "goldak", "half_width": 3, "depth": 2, "front": 3, "rear": 6}
    case = {
        "format": 1,
        "geometry": {"kind": "plate", "size": [60, 40, 2]},
        "material": {"library": "304"},
        "environment": {"temperature": 20, "convection": 10, "emissivity": 0.5, "gravity": True},
        "supports": {"table": {"box": [[0, -20, 0], [60, 20, 0]], "friction": 0.2}},
        "steps": [{"kind": "weld", "path": [[10, 0, 2], [40, 0, 2]], "speed": 6, "power": 600, "source": source}],
        "mesh": {"refinement": 0.5, "travelling": travelling},
        "solver": {"large_deflection": True},
    }
    summary = weldsim.solve(case).summary
    assert max(factorisations) < 50
    assert summary["steps"]["weld"]["out_of_balance"] < 1e-3


@pytest.mark.verify
def test_a_welded_sheet_buckles_to_the_same_side_in_long_and_in_short_increments():
    """It bows against its imperfection, and a long increment can land on the shape that follows that instead."""
    case = strip(
        100, geometry={"size": [100, 60, 0.8]}, imperfection={"amplitude": -0.5}, solver={"large_deflection": True}
    )
    source = {"kind": "friedman", "radius": 12, "truncate": False}
    case["steps"][0] |= {"path": [[0, 0, 0.8], [100, 0, 0.8]], "speed": 20, "power": 750, "source": source}
    del case["probes"]
    shapes = [
        solved(case | {"time": {"refinement": each}}).steps["cool"].fields["displacement"] for each in (0.5, 0.7, 2)
    ]
    for shape in shapes[:2]:
        assert shape == pytest.approx(shapes[2], abs=0.1 * np.abs(shapes[2]).max())
