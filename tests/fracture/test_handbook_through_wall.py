"""The handbook's K of a crack through a wall at any place: by hand, and against meshed cracks. K is in MPa√mm."""

import numpy as np
import pytest
from cracks import LAW
from joint_cracks import CRUCIFORM, PIPE, PLATE, TEE, TOE, cracked, peak_of, pipe_stress, study_of

import weldsim
from weldsim.case.build.crack import flaw_of
from weldsim.case.build.history import history_of
from weldsim.case.build.plan import make_plan
from weldsim.core.parallel import MPI
from weldsim.fracture.analysis import CrackSolver

AXIAL = {"normal": [1, 0, 0]}
LAP = {"kind": "lap", "width": 60, "length": 200, "thickness": 10, "overlap": 40, "leg": 7}
PULLED = {"stress": 100}


def pipe(radius, length=None):
    """A pipe of this mean radius, whose wall is 10 mm."""
    return PIPE | {"diameter": 2 * radius + 10, "length": length or 12 * radius}


def through(geometry, at, a, load=PULLED, keys=None, **sections):
    return cracked(geometry, {"kind": "through", "at": at, "a": a} | (keys or {}), load, **sections)


def k_of(*arguments, **keys):
    return peak_of(through(*arguments, **keys)).k_i.item()


def root(a):
    return np.sqrt(np.pi * a)


def along_y(stress):
    """The field whose σ_yy is a function of x, y and z."""
    return lambda points: np.outer(stress(*points.T), [0, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("z", [0, 7, 20])
def test_an_eccentric_crack_in_a_plate_has_the_secant_of_its_nearer_side(z):
    # sec(π 40 / 160) = √2, and bending of either sign counts in full.
    found = k_of(PLATE, [320, 0, z], 40, {"stress": 100, "bending": -30})
    assert found == pytest.approx(1.07 * 130 * 2**0.25 * root(40) * 1.0057, rel=1e-4)  # √(1 + 2.6 (40/300)² / 4)


@pytest.mark.parametrize(
    ("length", "a", "isida"), [(200, 20, 1.055), (200, 50, 1.334), (140, 50, 1.619), (80, 20, 1.256), (80, 40, 1.84)]
)
def test_a_short_plate_raises_k_as_isida_has_it(length, a, isida):
    found = k_of({"kind": "plate", "size": [200, length, 5]}, [100, 0, 5], a) / (1.07 * 100 * root(a))
    assert isida * 0.995 < found < isida * 1.08  # his values are recalled


def test_an_axial_crack_has_foliass_bulging_of_the_hoop_stress_and_the_pressure_on_its_faces():
    found = k_of(pipe(100), [0, 0, 95], 50, {"pressure": 10, "stress": 40}, AXIAL)
    assert found == pytest.approx(1.1 * np.sqrt(1 + 1.61 * 2.5) * (95 + 10) * root(50))


@pytest.mark.parametrize(("radius", "share"), [(50, 0.1), (50, 0.25), (100, 0.125), (100, 0.25), (200, 0.15)])
def test_takahashis_factor_is_near_zahoors(compare, radius, share):
    slenderness = radius / 10
    scale = (0.125 * slenderness - 0.25 if slenderness <= 10 else 0.4 * slenderness - 3) ** 0.25
    zahoor = 1 + scale * (5.3303 * share**1.5 + 18.773 * share**4.24)
    a = share * np.pi * radius
    found = k_of(pipe(radius), [0, 0, radius], a) / (1.15 * 100 * root(a))
    what = "A circumferential crack through a pipe: F_t, without the front factor"
    compare("Handbook K", what, "Zahoor's fit to shell theory, recalled", found, zahoor, rel=0.1)


def test_a_circumferential_crack_is_the_same_by_its_angle_on_either_face_and_has_the_pressure_on_its_faces():
    in_bore = k_of(pipe(100), [0, 0, 95], 0.5 * 95, {"stress": 90, "pressure": 10})
    assert in_bore == pytest.approx(k_of(pipe(100), [-105, 0, 0], 0.5 * 105))


def test_a_short_crack_in_a_bent_pipe_has_the_stress_at_its_clock_position():
    load = {"stress": 100, "bending": 50}
    found = [k_of(pipe(100), at, 0.1, load) for at in ([0, 0, 100], [100, 0, 0], [0, 0, -100])]
    assert found == pytest.approx(1.15 * np.array([150, 100, 50]) * root(0.1), rel=1e-3)


def test_a_pipe_that_is_too_thin_takes_the_factor_at_the_same_shell_parameter_and_warns():
    thin = study_of(through(pipe(3200), [0, 0, 3200], 400))
    assert k_of(pipe(3200), [0, 0, 3200], 400) / root(400) == pytest.approx(
        k_of(pipe(800), [0, 0, 800], 200) / root(200)
    )
    assert "R/t up to 80, and here it is 320" in next(thin.crack.range_warnings(np.array([400]), np.array([400])))


@pytest.mark.parametrize(
    "case",
    [
        through(PLATE | {"size": [400, 200, 20]}, [100, 30, 20], 40),
        through(TEE, TOE, 30),
        through(pipe(100), [105, 0, 0], 80),
    ],
)
def test_a_uniform_residual_stress_has_the_k_of_the_same_tension(case):
    peak = peak_of(case, along_y(lambda x, y, z: 100 + 0 * x))
    assert peak.k_res == pytest.approx(peak.k_i, rel=0.005)


def test_a_band_of_residual_stress_across_a_wide_plate_has_the_k_of_the_weight_function():
    wide = {"kind": "plate", "size": [2000, 5000, 10]}
    band = along_y(lambda x, y, z: 100 * np.exp(-(((x - 1000) / 20) ** 2)))
    exact = 100 * root(40) * np.exp(-2) * np.i0(2)
    assert peak_of(through(wide, [1000, 0, 10], 40), band).k_res.item() == pytest.approx(1.07 * exact, rel=0.005)


@pytest.mark.parametrize("sign", [1, -1])
def test_residual_bending_of_either_sign_opens_a_through_crack(sign):
    found = peak_of(through(PLATE, [200, 0, 20], 10), along_y(lambda x, y, z: sign * 10 * (z - 10))).k_res.item()
    assert found == pytest.approx(100 * root(10), rel=0.005)


def test_a_profile_through_the_top_of_a_pipe_holds_all_along_a_circumferential_crack():
    residual = {"profile": {"z": [95, 105], "yy": [200, 0]}}
    summary = weldsim.solve(through(pipe(100), [0, 0, 95], 60, residual=residual)).summary
    bending = 100 * root(60) / 1000**0.5
    assert summary["crack"]["initial"]["K_res"] == pytest.approx(summary["crack"]["initial"]["K_I"] + bending, rel=1e-3)


def test_a_profile_that_ends_with_the_growth_lasts_the_whole_life():
    residual = {"profile": {"x": [170, 230], "yy": [50, 50]}}
    case = through(PLATE, [200, 0, 20], 10, residual=residual, growth={"law": LAW, "until_a": 30})
    assert weldsim.solve(case).summary["life"]["final_a_mm"] == pytest.approx(30)


def test_a_crack_at_a_lap_joints_toe_has_the_bending_of_the_plates_offset():
    bending = 600 * 153 / 360  # 6 σ times the share of the whole length that lies beyond the toe
    expected = 1.07 * (100 + bending) * root(10) / np.cos(np.pi / 6) ** 0.5
    assert [k_of(LAP, at, 10) for at in ([30, 0, 10], [30, -54, 10])] == pytest.approx([expected] * 2)


def test_a_crack_at_a_place_has_the_reference_stress_of_its_own_net_section():
    case = weldsim.load_case(through(PLATE, [200, 50, 20], 50))._definition
    assert flaw_of(case).reference(history_of(case.load))({"a": np.array([50.0])}) == pytest.approx(100 * 400 / 300)


@pytest.mark.parametrize(
    ("case", "complaint"),
    [
        (through(PLATE, [0, 0, 20], 10), "crack.at: is on a side"),
        (through(PLATE, [200, 0, 25], 10), "crack.at: .* not on a free face"),
        (through(PLATE, [20, 0, 20], 19.5), "crack.a: .* holds for a from 0 to 19 mm"),
        (through(PLATE, [200, 0, 20], 10, keys={"normal": [1, 1, 0]}), "crack.normal: .* not square to the load"),
        (through(TEE, [80, 0, 60], 10), "crack.at: "),
        (through(LAP, [30, -20, 10], 10), "crack.at: .* at its toe or beyond"),
        (through(pipe(100), [0, 0, 105], 10, keys={"normal": [1, 1, 0]}), "neither circumferential"),
        (through(pipe(100), [0, 0, 100], 160), "crack.a: .* to 157.1 mm"),
        (through(pipe(100), [0, 0, 80], 10), "crack.at: .* 95 to 105 mm from the y axis"),
        (through({"kind": "ct", "width": 50, "thickness": 10}, [20, 0, 10], 5, {"force": 900}), "a place of its own"),
    ],
)
def test_a_crack_that_no_formula_fits_is_refused(case, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.load_case(case)


def meshed(case, field=None):
    """K and K_res at the stations of both fronts."""
    crack = case["crack"] | {"solution": "finite_element", "contact": "none"}
    study = make_plan(weldsim.load_case(case | {"crack": crack, "mesh": {"refinement": 0.7}})._definition).crack
    peak = CrackSolver(MPI.COMM_SELF, study, field).solve(study.start).peak()
    return peak.k_i, peak.k_res


def worse_mean(k):
    """The mean through the wall of the front where that is greater."""
    return np.trapezoid(k.reshape(2, -1), dx=1 / (len(k) // 2 - 1)).max()


def weld_like(level):
    """A stress with membrane, bending and self-balanced parts, from the height over the bottom of a 10 mm wall."""
    return 60 + 8 * (5 - level) + 60 * np.cos(np.pi * level / 5)


IN_A_PLATE = along_y(lambda x, y, z: weld_like(z) * np.exp(-(((x - 80) / 50) ** 2)))
IN_A_PIPE = pipe_stress(*[lambda radius: weld_like(radius - 95)] * 2)
STRIP = {"kind": "plate", "size": [200, 600, 10]}
TOP = [0, 0, 105]


@pytest.mark.verify
@pytest.mark.parametrize(
    ("what", "case", "field", "most"),
    [
        ("a plate", through(STRIP, [100, 0, 10], 20), IN_A_PLATE, 0.05),
        ("a plate, off centre", through(STRIP, [70, 0, 10], 50), IN_A_PLATE, 0.05),
        ("a short plate", through(STRIP | {"size": [300, 140, 10]}, [150, 0, 10], 40), None, 0.1),
        ("a bent plate", through(STRIP, [100, 0, 10], 10, PULLED | {"bending": 100}), None, 0.3),
        ("a pipe, round it", through(pipe(100), TOP, 45, PULLED | {"pressure": 10}), IN_A_PIPE, 0.1),
        ("a thick pipe, round it", through(pipe(35), [0, 0, 40], 28), None, 0.1),
        ("a thin pipe, round it", through(pipe(170, 3400), [0, 0, 175], 150), None, 0.1),
        ("a bent pipe, round it", through(pipe(100), TOP, 80, {"bending": 100}), None, 0.25),
        ("a bent pipe, round it", through(pipe(100), [84, 0, 63], 50, {"bending": 100}), None, 0.25),
        ("a pipe, along it", through(pipe(100), TOP, 25, {"pressure": 10}, AXIAL), IN_A_PIPE, 0.05),
        ("a pipe, far along it", through(pipe(100), TOP, 110, {"pressure": 10}, AXIAL), IN_A_PIPE, 0.3),
        ("a lap joint", through(LAP, [30, 10, 10], 10), None, 0.6),
    ],
)
def test_the_formula_covers_the_greatest_k_along_a_meshed_front(compare, what, case, field, most):
    k, k_res = meshed(case, field)
    found = peak_of(case, field)
    against = "weldsim's finite elements"
    known = {"known_miss": "It errs on the high side", "bound": most} if most > 0.05 else {}
    what = f"A crack through {what}"
    compare("Handbook K", f"{what}: K", f"{against}, at their greatest", found.k_i.item(), k.max(), rel=0.05, **known)
    assert found.k_i.item() > 0.99 * k.max()  # the stations scatter by 1 %
    if worse_mean(k) > 0.8 * k.max() and "bending" not in case["load"]:
        high = {"known_miss": "It stands for the greatest K along the front", "bound": most + 0.1}
        compare("Handbook K", f"{what}: K", f"{against}, as a mean", found.k_i.item(), worse_mean(k), rel=0.05, **high)
    if field:
        why = "The greatest K of each part of the stress are added, and bending counts in full"
        high = {"known_miss": why, "bound": 0.6}
        what = "A crack through a wall: K_res"
        compare("Handbook K", what, f"{against}, at their greatest", found.k_res.item(), k_res.max(), rel=0.05, **high)
        assert found.k_res.item() > k_res.max()


@pytest.mark.verify
@pytest.mark.parametrize("geometry", [TEE, CRUCIFORM])
def test_a_crack_along_a_toe_covers_the_meshed_mean_and_warns_of_the_weld(compare, geometry):
    case = through(geometry, TOE, 20)
    k, _ = meshed(case)
    found = peak_of(case).k_i.item()
    assert found > worse_mean(k)
    assert "takes a flush wall" in study_of(case).crack.caveats[0]
    low = {"known_miss": "It is low at the toe's own corner, and the run warns", "bound": 0.1}
    against = "weldsim's finite elements, at their greatest"
    compare("Handbook K", "A crack through a plate along a toe: K", against, found, k.max(), rel=0.05, **low)
