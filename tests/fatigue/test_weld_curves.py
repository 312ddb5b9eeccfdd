"""The S-N methods for seam welds, on stresses that are given: curves, corrections and Miner's sum."""

import numpy as np
import pytest

import weldsim
from weldsim.case.build.weld_methods import methods_of, service_of
from weldsim.fatigue.seams.curves import WeldCurve
from weldsim.fatigue.seams.hot_spot import across_toe, extrapolation_weights
from weldsim.fatigue.seams.method import lives_by
from weldsim.fatigue.seams.places import WallStresses, WeldPlace

TOPIC = "S-N lives of welds"
TEE = {"kind": "tee", "size": [40, 120, 10], "web_thickness": 10, "web_height": 30, "leg": 8}
BUTT = {"kind": "plate", "size": [40, 120, 10], "groove": {"kind": "square", "gap": 2}}
VARIABLE = {"amplitude": "variable"}


def life_of(section, membrane, bending=0, thickness=10, load=None, geometry=TEE, modulus=210e3, carries=False, **more):
    """The life of a toe whose stresses at the peak load are given, by the one method of `section`."""
    case = {"format": 1, "geometry": geometry, "material": {"youngs_modulus": modulus, "poisson_ratio": 0.3}}
    case |= {"load": {"stress": 1, "ratio": 0} | (load or {}), "weld_fatigue": section} | more
    definition = weldsim.load_case(case)._definition
    (method,) = methods_of(definition)
    m, b, nil = np.array([[membrane], [bending], [0]], float)
    points = len(getattr(method, "points", ()))
    wall = WallStresses(thickness, m, b, m, b, nil, nil, np.tile([membrane + bending, 0.0, 0], (points, 1, 1)))
    place = WeldPlace("toe", np.zeros(2), carries, wall, notch=2 * np.abs(m + b), bending_notch_factor=3)
    return lives_by(method, [place], np.array([0]), service_of(definition))[0]


@pytest.mark.parametrize(("fat", "cycles"), [(160, 3.474e7), (112, 5.840e6), (71, 1.398e6)])
def test_the_curves_of_en_1993_give_the_worked_lives_at_80_mpa(compare, fat, cycles):
    found = life_of({"nominal": {"fat": fat}, "curve": "en1993"} | VARIABLE, 80).cycles
    compare(TOPIC, "Lives at 80 MPa in classes 160, 112 and 71", "EN 1993-1-9, as transcribed", found, cycles, rel=3e-4)


@pytest.mark.parametrize(("given", "cycles"), [({"deviations": 0}, 786_240), ({}, 143_640)])
def test_the_master_curve_gives_the_worked_stress_and_lives(compare, given, cycles):
    life = life_of({"master_curve": given}, 100, 50, thickness=20)
    what = "The master curve's S and lives, for 100 of membrane and 50 of bending in 20 mm"
    compare(TOPIC, what, "ASME VIII-2, as transcribed", [life.sheet["S"], life.cycles], [260.54, cycles], rel=2e-4)


def test_the_master_curve_keeps_the_thickness_from_16_to_150_mm():
    thin, least, most, thick = (life_of({"master_curve": {}}, 100, thickness=t).sheet["S"] for t in (6, 16, 150, 300))
    assert (thin, thick) == (least, most)
    assert most / least == pytest.approx((150 / 16) ** (2 / 9))


def test_beyond_the_knee_each_curve_has_its_own_branch():
    knee = 100 * 0.2 ** (1 / 3)
    hot_spot = {"hot_spot": {}}
    assert life_of(hot_spot, 0.9 * knee).cycles == pytest.approx(1e7 / 0.9**22)
    assert life_of(hot_spot | VARIABLE, 0.9 * knee).cycles == pytest.approx(1e7 / 0.9**5)
    european = hot_spot | {"curve": "en1993"}
    assert life_of(european, 73.6).cycles == np.inf  # the limit is 0.737 of the class
    assert life_of(european, 73.8).cycles == pytest.approx(2e6 / 0.738**3)
    assert life_of(european | VARIABLE, 40.4).cycles == np.inf  # the cut-off is 0.405 of it
    assert life_of(european | VARIABLE, 40.5).cycles == pytest.approx(1e8, rel=0.005)


@pytest.mark.parametrize(
    ("section", "geometry", "exponent"),
    [
        ({"hot_spot": {}}, TEE, 0.3),
        ({"hot_spot": {}}, BUTT, 0.2),
        ({"hot_spot": {}, "curve": "en1993"}, TEE, 0.2),
        ({"hot_spot": {"type": "b"}}, TEE, 0.1),
        ({"nominal": {"fat": 100, "thickness_exponent": 0.25}}, TEE, 0.25),
    ],
)
def test_a_thick_plate_is_weaker_and_a_thin_one_no_stronger(section, geometry, exponent):
    assert life_of(section, 100, thickness=50, geometry=geometry).cycles == pytest.approx(2e6 * 0.5 ** (3 * exponent))
    assert life_of(section, 100, thickness=12, geometry=geometry).cycles == pytest.approx(2e6)


@pytest.mark.parametrize(
    ("method", "keys", "fat"),
    [
        ("hot_spot", {"carries": True}, 90),
        ("hot_spot", {"modulus": 70e3}, 40),
        ("notch", {"thickness": 50}, 225),
        ("notch", {"modulus": 70e3}, 71),
    ],
)
def test_a_default_class_is_that_of_the_metal_and_is_marked_as_unverified(method, keys, fat):
    life = life_of({method: {}}, 100, **keys)
    assert life.cycles == pytest.approx(2e6 * (fat / life.stress_range) ** 3)
    steps = life.sheet.summary("x")["calculation"]["x"]["steps"]
    assert next(step for step in steps if step["symbol"] == "FAT")["unverified"]


def test_miners_sum_of_three_blocks_is_that_by_hand():
    blocks = [{"cycles": 1e3, "peak": 1}, {"cycles": 1e5, "peak": 0.4}, {"cycles": 1e6, "peak": 0.1}]
    section = {"nominal": {"fat": 71}, "curve": "en1993", "allowable_damage": 0.5, "partial_factor": 1.15}
    life = life_of(section | {"required_cycles": 2.202e6}, 100, load={"blocks": blocks})
    strength = 71 / 1.15
    knee = strength * 0.4 ** (1 / 3)  # 45.5 MPa, and the cut-off is at 25.0
    damage = 1e3 / (2e6 * (strength / 100) ** 3) + 1e5 / (5e6 * (knee / 40) ** 5)
    assert life.cycles == pytest.approx(0.5 * 1.101e6 / damage)
    assert life.sheet["D"] == pytest.approx(2 * damage)


def test_a_reversed_or_a_compressive_range_counts_in_full():
    section = {"nominal": {"fat": 80}}
    assert life_of(section, 40, load={"ratio": -1}).cycles == pytest.approx(2e6)
    assert life_of(section, 20, -100).cycles == pytest.approx(2e6)


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        ({"nominal": {"fat": 80}}, 80),
        ({"hot_spot": {}}, 80),
        ({"master_curve": {}}, 80),
        ({"notch": {}}, 2 * 50 + 3 * 30),
        ({"notch": {"least_factor": 2.5}}, 2.5 * 80),
    ],
)
def test_misalignment_bends_the_plate_in_the_worse_sense(section, expected):
    life = life_of(section, 100, -150, misalignment={"offset": 1})  # 3 e / t = 0.3
    assert life.stress_range == pytest.approx(expected)


def test_the_hot_spot_weights_are_the_published_ones_and_exact_for_their_polynomials():
    assert extrapolation_weights(np.array([4.8, 12])) == pytest.approx([5 / 3, -2 / 3])
    assert extrapolation_weights(np.array([4.0, 8, 12])) == pytest.approx([3, -3, 1])
    random = np.random.default_rng(0)
    for count in (2, 3):
        distances = np.cumsum(random.uniform(1, 5, count))
        stress = np.polynomial.Polynomial(random.normal(size=count))
        assert extrapolation_weights(distances) @ stress(distances) == pytest.approx(stress(0))


@pytest.mark.parametrize("size", [100, -100])
def test_a_principal_stress_counts_within_60_degrees_of_the_toes_normal(size):
    angles = np.radians([0, 30, -59, 61, 90])
    uniaxial = size * np.column_stack([np.cos(angles) ** 2, np.sin(angles) ** 2, np.sin(angles) * np.cos(angles)])
    assert across_toe(uniaxial) == pytest.approx([100, 100, 100, 100 * np.cos(angles[3]) ** 2, 0], abs=1e-9)


def test_any_curve_is_continuous_and_its_strength_is_the_inverse_of_its_life():
    random = np.random.default_rng(1)
    for _ in range(50):
        fat, slope, second = random.uniform([20, 2, 3], [300, 6, 22])
        curve = WeldCurve.of_class(fat, slope, 10 ** random.uniform(6.4, 8), second, 1e9)
        cycles = np.sort(10 ** random.uniform(3, 8.99, 20))
        assert curve.life(fat) == pytest.approx(2e6)
        assert curve.life(curve.strength(cycles)) == pytest.approx(cycles)
        assert (np.diff(curve.strength(cycles)) < 0).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_sheet_of_a_random_history_has_the_damage_of_its_cycles_one_by_one(seed):
    loads = np.random.default_rng(seed).uniform(-1, 1, 60)
    load = {"sequence": loads.tolist(), "ratio": None, "repeat": False}
    life = life_of({"hot_spot": {}}, 90 * loads.max(), load=load)
    high, low, counts = weldsim.count_cycles(90 * loads).T
    shares = (high - low) / (100 * 0.2 ** (1 / 3))
    assert life.sheet["D"] == pytest.approx(counts @ np.minimum(shares**3, shares**5) / 1e7)
