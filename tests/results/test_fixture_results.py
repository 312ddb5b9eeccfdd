"""The summary, the warnings and the report of fixtures and buckling."""

import re

import numpy as np
import pytest
from fixtured import ALPHA, HEAVY, LARGE, WEIGHT, E, across, built_in, plate, pull, solved, warm
from scipy.spatial.transform import Rotation
from support import box_mesh, undocumented_keys

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.results.report.headlines import stated
from weldsim.results.report.page import report_page
from weldsim.results.report.verdict import verdict
from weldsim.results.summaries.axes import PlateAxes, Seam
from weldsim.results.summaries.buckling import buckling_warnings, least_margin
from weldsim.results.summaries.distortion import distortion
from weldsim.results.summaries.fixture_warnings import supported_crack_warnings
from weldsim.results.summaries.mode_shape import mode_in_words
from weldsim.results.summaries.parent_metal import ParentMetal

X, Y, Z = np.eye(3)
COARSE = {"refinement": 0.5}


def sine(count, share):
    return np.sin(count * np.pi * share)


@pytest.mark.parametrize(
    ("heights", "words"),
    [
        (lambda u, v: sine(1, u), "bow along x, 1 half wave"),
        (lambda u, v: 1 - np.cos(2 * np.pi * u), "bow along x, 1 half wave"),  # between clamps
        (lambda u, v: (u - 0.5) ** 2 - 1 / 12, "bow along x, 1 half wave"),  # free, with two changes of sign
        (lambda u, v: 1 - np.cos(np.pi * u / 2), "bow along x, from one end"),
        (lambda u, v: sine(1, v), "bow along y, 1 half wave"),
        (lambda u, v: sine(3, u), "waves along x, 3 half waves"),
        (lambda u, v: (u - 0.5) * (v - 0.5), "twist"),
        (lambda u, v: u * (v - 0.5), "twist"),
        (lambda u, v: sine(5, u) * (v - 0.5) ** 2, "waves along the edges, 5 half waves along x"),
        (lambda u, v: sine(5, u) * (v - 0.5), "waves along the edges, 5 half waves along x"),
        (lambda u, v: sine(4, u) * v**3, "waves along one edge, 4 half waves along x"),
        (lambda u, v: sine(1, u) * sine(1, v), "dish, 1 half wave along x and 1 along y"),
        (lambda u, v: (u - 0.5) ** 2 - 0.5 * (v - 0.5) ** 2, "saddle, 1 half wave along x and 1 along y"),
        (lambda u, v: sine(3, u) * sine(2, v), "waves, 3 half waves along x and 2 along y"),
        (lambda u, v: 1 + u, "motion mainly along z"),
    ],
)
def test_a_mode_is_named_by_its_crests_and_troughs_whatever_its_sign(heights, words):
    points = box_mesh(300 * np.linspace(0, 1, 25) ** 1.2, np.linspace(-50, 50, 9), [0, 2]).points
    mode = np.outer(heights(points[:, 0] / 300, points[:, 1] / 100 + 0.5), Z)
    assert {mode_in_words(points, sign * mode, PlateAxes(Z, None)) for sign in (1, -3)} == {words}


def test_a_mode_turns_with_its_part_and_one_in_the_plane_is_no_bow():
    points = box_mesh(np.linspace(0, 300, 25), np.linspace(-20, 20, 5), [0, 2]).points
    wave = sine(2, points[:, 0] / 300)
    turn = Rotation.from_euler("z", 30, degrees=True).as_matrix()
    axes = PlateAxes(Z, None)
    assert mode_in_words(points @ turn.T, np.outer(wave, Z), axes) == "waves along [0.87, 0.5, 0], 2 half waves"
    assert mode_in_words(points, np.outer(wave, Y), axes) == "motion mainly along y"


@pytest.mark.parametrize("degrees", [0, 10, 90])
def test_a_large_fold_is_measured_exactly_however_far_the_part_has_turned(degrees):
    mesh = box_mesh(np.linspace(0, 400, 5), np.linspace(-100, 100, 21), [-1, 1])
    x, y, z = mesh.points.T
    half = np.radians(20) * np.sign(y)
    moved = np.column_stack([0.999 * x, y * np.cos(half) - z * np.sin(half), y * np.sin(half) + z * np.cos(half)])
    motion = Rotation.from_rotvec(np.radians(degrees) * np.array([2, -1, 2]) / 3).apply(moved) - mesh.points
    parent = ParentMetal(mesh, np.ones(len(motion)))
    found = distortion(parent, PlateAxes(Z, Seam(np.zeros(3), X, Y, True)), motion, finite=True)
    assert found["angular_distortion_deg"] == pytest.approx(40)
    assert found["longitudinal_shrinkage_mm"] == pytest.approx(0.4)
    assert found["transverse_shrinkage_mm"] == pytest.approx(150 * (1 - np.cos(np.radians(20))), rel=0.01)


def with_margins(large, **margins):
    place = dict.fromkeys("xyz", 0)
    steps = {name: {"buckling": {"margin": each, "mode": "twist", "at_mm": place}} for name, each in margins.items()}
    summary = {"steps": steps} | least_margin(steps, large)
    return summary | {"warnings": list(buckling_warnings(summary))}


def test_small_deflection_is_doubted_by_its_margin_and_a_stable_buckled_shape_is_not():
    assert with_margins(False, weld=None, cool=3.1)["warnings"] == []
    assert with_margins(False, weld=None)["buckling"] == {"margin": None, "step": None, "large_deflection": False}
    summary = with_margins(False, weld=0.8, cool=5, release=1.25)
    hot, last = summary["warnings"]
    assert re.search('"weld".* cannot be trusted.* solver.large_deflection', hot)
    assert re.search('"release".* about 5.0 times', last)
    assert "would buckle" in verdict(summary, []).status
    buckled = with_margins(True, release=1.02)
    assert (buckled["warnings"], verdict(buckled, []).tone) == ([], "plain")
    assert "neutral" in with_margins(True, release=1.0)["warnings"][0]


def figures(results):
    return re.findall(r'<img alt="([^"]*)"', report_page(results).decode())


@pytest.mark.verify
def test_a_lifted_strip_s_summary_has_the_force_and_the_length_of_the_closed_form():
    size = length, width, wall = 2000, 50, 10
    line_load = WEIGHT * width * wall
    lifted = 800
    force = line_load * lifted / 2
    steps = [pull(across(size, 0), (0, 0, force))]
    results = weldsim.solve(plate(size, steps, environment=HEAVY, supports={"table": across(size, (0, length), 0)}))
    summary = results.summary
    table = summary["steps"]["load"]["supports"]["table"]
    assert table["force_N"]["z"] == pytest.approx(line_load * length - force, rel=2e-3)
    assert table["max_force_N"] == pytest.approx(line_load * length, rel=2e-3)
    assert table["max_gap_mm"] == pytest.approx(line_load * lifted**4 / (2 * E * width * wall**3), rel=0.03)
    assert table["max_gap_at_mm"]["x"] == 0
    # The gap opens as the cube of the distance, so its last 7 % is under the 1 µm that counts as touching.
    assert 1 - table["touching_share"] == pytest.approx(0.93 * lifted / length, abs=0.025)
    area, pressure = (results.array(f"contact/load/supports/table/{name}") for name in ("area", "pressure"))
    assert [area.sum(), area @ pressure] == pytest.approx([length * width, table["force_N"]["z"]])
    assert results.array("forces/step")[[0, -1]].tolist() == [-1, 0]
    assert summary["warnings"] == []
    assert undocumented_keys(summary) <= {"table"}
    assert {"Support force", "Lift-off or clearance"} <= set(stated(summary))
    assert {"Deflected shape after load", "Lift-off and slip on supports.table, after load"} <= set(figures(results))


@pytest.mark.verify
def test_a_warmed_strip_reports_euler_s_margin_and_force_and_is_not_warned_of_once_it_has_buckled(tmp_path):
    size = length, width, wall = 300, 10, 2
    critical = np.pi**2 * wall**2 / (3 * ALPHA * length**2)
    steps = [warm(critical / 2, "below"), warm(3 * critical, "beyond")]
    results = weldsim.run(plate(size, steps, clamps=built_in(size), solver=LARGE), tmp_path)
    summary = results.summary
    below, beyond = summary["steps"].values()
    assert below["buckling"]["margin"] == pytest.approx(2, rel=0.02)
    assert below["buckling"]["mode"] == "bow along x, 1 half wave"
    assert below["buckling"]["at_mm"]["x"] == pytest.approx(length / 2, abs=10)
    euler = E * ALPHA * critical * width * wall
    assert [beyond["clamps"][name]["force_N"]["x"] for name in ("first", "last")] == pytest.approx(
        [euler, -euler], 0.03
    )
    assert summary["residual"]["out_of_plane_mm"] > wall
    assert summary["warnings"] == []
    assert undocumented_keys(summary) <= {"below", "beyond", "first", "last"}
    page = (tmp_path / "report.html").read_text()
    assert "an imperfection picks" in page
    assert "Displacements are small" not in page
    assert weldsim.to_dolfinx(results).functions["buckling_mode"].ufl_shape == (3,)
    assert 'Name="buckling_mode" AttributeType="Vector"' in (tmp_path / "fields.xdmf").read_text()


@pytest.mark.verify
def test_a_rigid_clamp_of_a_plain_case_bears_the_thermal_force_until_it_is_released():
    size = 40, 10, 8
    steps = [warm(50), {"kind": "release"}, warm(0, "cold")]
    results = weldsim.solve(plate(size, steps, clamps=built_in(size), mesh=COARSE))
    warmed, released, cold = results.summary["steps"].values()
    force = E * ALPHA * 50 * 80
    assert warmed["clamps"]["first"]["force_N"]["x"] == pytest.approx(force, rel=0.1)  # the ends cannot swell
    assert released["clamps"]["first"]["force_N"] == dict.fromkeys("xyz", 0)
    assert released["clamps"]["first"]["max_force_N"] == pytest.approx(warmed["clamps"]["first"]["max_force_N"])
    assert "clamps" not in cold
    assert "Forces of the clamps and supports" in figures(results)


BLOCK = 40, 20, 10


def on_a_table(steps, clamp, **sections):
    supports = {"table": across(BLOCK, (0, 40), 0)}
    return plate(BLOCK, steps, supports=supports, clamps={"toggle": clamp}, mesh=COARSE, **sections)


@pytest.mark.verify
@pytest.mark.parametrize(("share", "is_lost"), [(0.5, False), (1.5, True)])
def test_a_stiff_clamp_loses_its_force_once_the_metal_has_shrunk_by_its_travel(share, is_lost):
    force = 800
    stiffness = 2e5
    travel = force / stiffness + force * 10 / (E * 800)
    case = on_a_table(
        [warm(-share * travel / (10 * ALPHA))], across(BLOCK, (0, 40), 10, force=force, stiffness=stiffness)
    )
    summary = weldsim.solve(case | {"environment": HEAVY}).summary
    assert any("clamps.toggle was closed with 800 N, and loses it" in each for each in summary["warnings"]) == is_lost
    toggle = summary["steps"]["warm"]["clamps"]["toggle"]
    assert toggle["touching_share"] == (0 if is_lost else 1)
    assert -toggle["force_N"]["z"] == pytest.approx(force * max(1 - share, 0), abs=0.1 * force)


@pytest.mark.verify
@pytest.mark.parametrize(("distance", "warns"), [(0.5, False), (4, True)])
def test_sliding_is_no_longer_small_beyond_a_quarter_of_the_pad(distance, warns):
    case = on_a_table([warm(0)], across(BLOCK, (15, 25), 10, force=100, friction=0.2))
    case["clamps"]["pusher"] = across(BLOCK, 0, fix="xy", preset=[distance, 0, 0], from_start=False)
    case["steps"] = [{"kind": "clamp", "clamps": ["pusher"]}]
    summary = weldsim.solve(case).summary
    assert summary["steps"]["clamp"]["clamps"]["toggle"]["max_slip_mm"] == pytest.approx(distance, rel=0.02)
    assert [("along clamps.toggle" in each) for each in summary["warnings"] if "sliding" in each] == [True] * warns


@pytest.mark.verify
@pytest.mark.parametrize(("rise", "warns"), [(0, False), (10, True)])
def test_a_part_that_is_jammed_between_stops_is_not_the_free_part_that_a_crack_is_cut_in(rise, warns):

    supports = {"table": across(BLOCK, (0, 40), 0), "left": across(BLOCK, 0), "right": across(BLOCK, 40)}
    case = plate(BLOCK, [warm(rise)], supports=supports, environment=HEAVY, mesh=COARSE)
    process = plan_process(weldsim.load_case(case)._definition)
    found = list(supported_crack_warnings(process, solved(case).steps["warm"]))
    assert [f"weighs {WEIGHT * 8000:.3g} N" in each for each in found] == [True] * warns


@pytest.mark.verify
def test_an_imperfection_is_part_of_the_distortion_and_the_headline_says_so():
    size = 200, 20, 2
    summary = weldsim.solve(plate(size, [warm(1)], imperfection={"amplitude": 3}, solver=LARGE, mesh=COARSE)).summary
    assert summary["residual"]["out_of_plane_mm"] == pytest.approx(3, rel=0.01)
    assert "imperfection of 3 mm included" in stated(summary)["Distortion"].text
    assert summary["warnings"] == []
