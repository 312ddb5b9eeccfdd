"""`[misalignment]`: its bending by hand, what that does to K and to the reference stress, and where it is refused."""

import numpy as np
import pytest
from cracks import LAW
from joint_cracks import BORE, OUTSIDE, PIPE, PLATE, STEEL, TEE, TOE, cracked, peak_of, pipe_stress

import weldsim
from weldsim.case.build.crack import flaw_of
from weldsim.case.build.loading import loading_of
from weldsim.case.build.misalignment import bending_ratio, misaligned
from weldsim.case.build.plan import make_plan
from weldsim.core.calculation import Calculation
from weldsim.core.parallel import MPI
from weldsim.fracture.analysis import CrackSolver

PULLED = {"stress": 100}
OFFSET = {"misalignment": {"offset": 2}}  # k_m = 1.3 in a plate of 20 mm
FACTOR = {"misalignment": {"k_m": 1.3}}
SURFACE = {"at": [200, 0, 20], "a": 4, "c": 10}
MESHED = {"solution": "finite_element"}
LAP = {"kind": "lap", "width": 30, "length": 200, "thickness": 9.52, "overlap": 40, "throat": 4}


def defined(case):
    return weldsim.load_case(case)._definition


def reference_of(case):
    case = defined(case)
    sizes = {name: np.array([float(size)]) for name, size in case.crack if name in ("a", "c")}
    return flaw_of(case).reference(misaligned(case, case.load))(sizes).item()


@pytest.mark.parametrize(
    ("keys", "ratio"),
    [
        ({"offset": 0}, 0),
        ({"offset": 2}, 0.3),
        ({"offset": "0.2 cm", "offset_factor": 6}, 0.6),
        ({"k_m": 1.45}, 0.45),
        # Pinned ends: the weld stands y = α L / 4 = 4.363 mm off the line of the load, and the ratio is 6 y / t.
        ({"angle": 2, "span": 500}, 1.309),
        ({"angle": 2, "span": 500, "ends": "fixed"}, 0.6545),
        ({"angle": 2, "span": 500, "angle_factor": 1, "offset": 2}, 0.8727 + 0.3),
        ({"angle": 2, "span": 500, "straightening": 70}, 1.309 * 0.8333),  # β = 25 √0.001 = 0.7906
        ({"angle": 2, "span": 500, "straightening": 70, "ends": "fixed"}, 0.6545 * 0.9510),
    ],
)
def test_the_bending_in_a_plate_is_that_of_the_hand_formulas(keys, ratio):
    sheet = Calculation("")
    assert bending_ratio(defined(cracked(PLATE, SURFACE, PULLED, misalignment=keys)), sheet) == pytest.approx(
        ratio, 1e-3
    )
    assert sheet["k_m"] == pytest.approx(1 + ratio, 1e-3)


def test_a_girth_weld_is_stiffer_by_poissons_ratio_and_its_formula_is_marked_unverified():
    sheet = Calculation("")
    case = cracked(PIPE, {"at": BORE, "a": 2, "c": 8}, PULLED, misalignment={"offset": 1})
    assert bending_ratio(defined(case), sheet) == pytest.approx(0.3 / 0.91)
    assert sheet.summary("it")["calculation"]["it"]["steps"][-1]["unverified"]


@pytest.mark.parametrize(
    ("geometry", "crack", "side"),
    [
        (PLATE, SURFACE, 1),
        (PLATE, SURFACE | {"at": [200, 0, 0]}, -1),
        (TEE, SURFACE | {"at": TOE}, 1),
        (TEE, {"kind": "extended", "at": TOE, "a": 3}, 1),
        (PLATE, {"kind": "extended", "at": [0, 0, 0], "a": 3}, -1),
        (PLATE, {"kind": "extended", "at": [0, 0, 6], "a": 3}, -1),
        (PLATE, {"kind": "embedded", "at": [200, 0, 14], "a": 2, "c": 6}, 1),
        (PLATE, {"kind": "through", "at": [100, 0, 20], "a": 30}, 1),
        (PLATE, {"kind": "through", "a": 30}, 1),
        (PLATE, {"kind": "centre", "a": 30}, 1),
    ],
)
def test_an_offset_acts_like_the_bending_that_opens_the_flaws_own_face(geometry, crack, side):
    offset = cracked(geometry, crack, PULLED, **OFFSET)
    bent = cracked(geometry, crack, PULLED | {"bending": side * 30})
    aligned = cracked(geometry, crack, PULLED)
    assert peak_of(offset).k_i == pytest.approx(peak_of(bent).k_i)
    assert reference_of(offset) == pytest.approx(reference_of(bent))
    assert (peak_of(offset).k_i > 1.03 * peak_of(aligned).k_i).all()
    assert reference_of(offset) > 1.03 * reference_of(aligned)


@pytest.mark.parametrize(
    "crack",
    [
        SURFACE | {"a": 15.5, "c": 10},  # whose deepest point is shut by the bending that opens its face
        {"kind": "embedded", "at": [200, 0, 10], "a": 4, "c": 8},
        {"kind": "extended", "at": [200, 0, 10], "a": 4},
        {"kind": "through", "at": [200, 0, 0], "a": 20},
    ],
)
@pytest.mark.parametrize("bending", [-50, 50])
def test_k_and_the_reference_stress_are_those_of_the_worse_side(crack, bending):
    offset = cracked(PLATE, crack, PULLED | {"bending": bending}, **OFFSET)
    sides = [cracked(PLATE, crack, PULLED | {"bending": bending + each}) for each in (-30, 30)]
    assert peak_of(offset).k_i == pytest.approx(np.maximum(*(peak_of(each).k_i for each in sides)))
    assert reference_of(offset) == pytest.approx(max(map(reference_of, sides)))


def opening_the_face(radius):
    """The field of 30 MPa of bending through PIPE's wall, which pulls the face that is nearer this radius."""
    return pipe_stress(lambda r: 6 * (r - 105) * np.sign(radius - 105))


@pytest.mark.parametrize(
    "crack",
    [
        {"at": BORE, "a": 3, "c": 12},
        {"at": OUTSIDE, "a": 5, "c": 10},
        {"kind": "extended", "at": BORE, "a": 4},
        {"kind": "extended", "at": [0, 0, 107], "a": 1.5},
        {"kind": "embedded", "at": [0, 0, 107], "a": 1.5, "c": 6},
        {"kind": "through", "at": BORE, "a": 30},
    ],
)
def test_a_flaw_round_a_pipe_gains_the_k_of_that_bending_through_its_wall(crack):
    load = {"stress": 58, "bending": 44}  # a membrane stress of 100 MPa at the top
    aligned = peak_of(cracked(PIPE, crack, load), opening_the_face(crack["at"][2]))
    gain = peak_of(cracked(PIPE, crack, load, **FACTOR)).k_i - aligned.k_i
    assert gain == pytest.approx(aligned.k_res, rel=0.02)


def test_the_reference_stress_of_a_ring_has_the_bending_on_its_net_section():
    left = (110**2 - 104**2) / (110**2 - 100**2)
    bending = 30 / left**2
    found = reference_of(cracked(PIPE, {"kind": "extended", "at": BORE, "a": 4}, PULLED, **FACTOR))
    assert found == pytest.approx((bending + np.hypot(bending, 3 * 100 / left)) / 3)


def test_a_small_flaw_in_a_pipe_has_the_reference_stress_of_one_in_a_plate():
    in_a_pipe = reference_of(cracked(PIPE, {"at": BORE, "a": 0.01, "c": 0.02}, PULLED, **FACTOR))
    assert in_a_pipe == pytest.approx(10 + np.hypot(10, 100), rel=1e-3)


@pytest.mark.parametrize(
    ("geometry", "crack", "bending", "on_the_ends"),
    [
        (PLATE, SURFACE, 0, 30),
        (PLATE, SURFACE | {"at": [200, 0, 0]}, 50, 20),
        (PLATE, {"kind": "embedded", "at": [200, 0, 10], "a": 2, "c": 4}, -50, -80),
        (PLATE, {"kind": "through", "a": 30}, -50, -80),
        (LAP, {"at": [15, 0, 9.52], "a": 1, "c": 2}, 0, 30),
        (LAP, {"at": [15, -40 - 8 * 2**0.5, 9.52], "a": 1, "c": 2}, 0, -30),  # under the upper plate
    ],
)
def test_a_meshed_crack_takes_the_bending_on_its_ends(geometry, crack, bending, on_the_ends):
    case = cracked(geometry, crack | MESHED, PULLED | {"bending": bending}, **FACTOR)
    assert loading_of(defined(case)).bending == pytest.approx(on_the_ends)
    worse = cracked(geometry, crack | MESHED, PULLED | {"bending": abs(bending) + 30})
    assert reference_of(case) == pytest.approx(reference_of(worse))


@pytest.mark.verify
def test_it_acts_on_the_life_and_on_the_design_load():
    sections = {"growth": {"law": LAW, "until_a": 6}, "assessment": {"toughness": 80, "design_load": {"stress": 200}}}
    offset = weldsim.solve(cracked(PLATE, SURFACE, PULLED, **sections, **OFFSET)).summary
    sections["assessment"]["design_load"]["bending"] = 60
    bent = weldsim.solve(cracked(PLATE, SURFACE, PULLED | {"bending": 30}, **sections)).summary
    assert offset["life"]["cycles"] == pytest.approx(bent["life"]["cycles"])
    for key in ("K_r", "L_r"):
        assert offset["assessment"]["initial"][key] == pytest.approx(bent["assessment"]["initial"][key])


TABLE = {"kind": "table", "a": 2, "table": {"a": [1, 9], "Y": [1, 1]}}
SPECIMEN = cracked({"kind": "ct", "width": 50, "thickness": 10}, {"kind": "through", "a": 20}, {"force": 5000})
ANGLE = {"angle": 1, "span": 400}


@pytest.mark.parametrize(
    ("case", "keys", "complaint"),
    [
        (
            cracked(PIPE, {"kind": "extended", "at": BORE, "a": 2} | MESHED, PULLED),
            {"offset": 1},
            "a meshed crack in a pipe",
        ),
        (cracked(PIPE, {"at": BORE, "a": 2, "c": 4, "rotation": 90}, {"pressure": 5}), {"offset": 1}, "an axial flaw"),
        (cracked(None, TABLE, PULLED), {"offset": 1}, "the crack of a table of Y"),
        (SPECIMEN, {"k_m": 1.2}, "the crack of a ct"),
        (cracked(LAP, {"at": [15, 0, 9.52], "a": 1, "c": 2}, PULLED), {"offset": 1}, "polynomial of a lap joint"),
        (cracked(PLATE, SURFACE, {"bending": 50}), {"offset": 1}, "there is none; give load.stress"),
        (cracked(PLATE, SURFACE, PULLED), {"offset": 20}, "offset: is 20 mm, and the wall is 20 mm thick"),
        (cracked(PLATE, SURFACE, PULLED), {}, "needs offset, angle or k_m"),
        (cracked(PLATE, SURFACE, PULLED), {"offset": 1, "k_m": 1.2}, "takes the place of offset and angle"),
        (cracked(PLATE, SURFACE, PULLED), {"angle": 1}, "add span"),
        (cracked(PLATE, SURFACE, PULLED), {"offset": 1, "ends": "fixed"}, "has ends, which is for angle alone"),
        (cracked(PLATE, SURFACE, PULLED), ANGLE | {"straightening": 150}, "a cycle peaks at 100 MPa"),
        (cracked(PLATE, SURFACE, PULLED | {"ratio": -1}), ANGLE | {"straightening": 50}, "never compressive"),
    ],
)
def test_misalignment_that_cannot_act_is_refused(case, keys, complaint):
    with pytest.raises(weldsim.CaseError, match=f"misalignment.*{complaint}"):
        weldsim.load_case(case | {"misalignment": keys})


def test_a_survey_refuses_it_and_any_case_may_say_that_there_is_none():
    survey = {
        "format": 1,
        "geometry": TEE,
        "material": STEEL,
        "load": PULLED | {"ratio": 0},
        "survey": {"a": 1, "c": 2},
    }
    survey["growth"] = {"law": LAW, "until_a": 5}
    with pytest.raises(weldsim.CaseError, match="misalignment: cannot act on a survey"):
        weldsim.load_case(survey | OFFSET)
    for case in (survey, SPECIMEN):
        assert bending_ratio(defined(case | {"misalignment": {"offset": 0}})) == 0


def meshed_peak(case, field=None):
    study = make_plan(defined(case | {"crack": case["crack"] | MESHED | {"contact": "none"}})).crack
    return CrackSolver(MPI.COMM_SELF, study, field).solve(study.start).peak()


@pytest.mark.verify
def test_a_flaw_in_a_misaligned_plate_has_the_meshed_k(compare):
    case = cracked(PLATE, SURFACE | {"at": [200, 0, 0]}, PULLED, misalignment={"offset": 5})
    k = meshed_peak(case).k_i
    what = "A surface flaw in a misaligned plate: K, deepest"
    compare("Handbook K", what, "weldsim's finite elements", peak_of(case).k_i[0, 1], k[len(k) // 2], rel=0.05)


@pytest.mark.verify
@pytest.mark.parametrize("crack", [{"at": BORE, "a": 3, "c": 9}, {"kind": "extended", "at": OUTSIDE, "a": 3}])
def test_a_flaw_in_a_misaligned_pipe_gains_the_meshed_k_of_bending_through_the_wall(compare, crack):
    aligned = cracked(PIPE, crack, PULLED)
    k = meshed_peak(aligned, opening_the_face(crack["at"][2])).k_res
    gain = (peak_of(aligned | FACTOR).k_i - peak_of(aligned).k_i)[0, -1]
    what = "A flaw round a misaligned pipe: K of the bending, deepest"
    compare("Handbook K", what, "weldsim's finite elements", gain, k[len(k) // 2], rel=0.05)
