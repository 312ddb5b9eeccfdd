"""Welds that `[seams]` lay on a STEP file, against the built-in joints, and as a run leaves them."""

import numpy as np
import pytest
from assemblies import seamed, step_file, tee, tube_on_plate
from support import launch, undocumented_keys, without, write_case

import weldsim
from weldsim.results.report.welded_part import WeldedPart

TOPIC = "Seams"
BUILT_IN = "The built-in T joint, in hexahedra"


def both_tees(folder, length, **more):
    """Return a T joint as seams on a STEP file, and as the built-in joint."""
    seams = {"a": {"near": [9, 3, 8], "leg": 5}, "b": {"near": [9, -3, 8], "leg": 5}}
    from_cad = seamed(step_file(folder / "tee.step", tee(length, 100, 8, 6, 40)), seams, solver={}) | more
    geometry = {"kind": "tee", "size": [length, 100, 8], "web_thickness": 6, "web_height": 40, "leg": 5}
    return from_cad, without(from_cad, "seams") | {"geometry": geometry}


def test_a_run_reports_its_seams_and_is_drawn_again_without_its_cad(tmp_path):
    part = step_file(tmp_path / "part.step", tube_on_plate(8))
    seams = {"Collar": {"near": [8, 0, 6], "leg": 4, "intermittent": {"length": 8, "pitch": 25}}}
    case = seamed(part, seams, mesh={"refinement": 0.6}, time={"refinement": 0.25})
    results = weldsim.run(case, tmp_path / "out")
    found = results.summary["seams"]["Collar"]
    assert found["length_mm"] == pytest.approx(16)
    assert found["volume_mm3"] == pytest.approx(16 * 8 * (8 + 4 / 3) / 8, rel=0.005)
    assert found["beads"] == ["Collar_1", "Collar_2"]
    # The torch travels along the middle of the fillet's face.
    assert results.summary["energy"]["nominal_J"] == pytest.approx(500 * 16 * 10 / 8, rel=1e-3)
    assert undocumented_keys(results.summary) <= {"Collar"}
    before = WeldedPart.of(results)
    part.unlink()
    assert launch("report", tmp_path / "out", "--force").returncode == 0
    assert "in 2 stitches" in (tmp_path / "out" / "report.html").read_text()
    after = WeldedPart.of(weldsim.open_results(tmp_path / "out"))
    assert [each.name for each in after.joint.beads] == found["beads"]
    assert np.array_equal(after.torches[1].path, before.torches[1].path)


@pytest.mark.verify
def test_two_ranks_weld_a_seam_as_one_does(tmp_path):
    case = both_tees(tmp_path, 25, mesh={"refinement": 0.7}, time={"refinement": 0.4})[0]
    case["steps"].append({"kind": "cool"})
    done = launch("run", write_case(tmp_path / "case.toml", case), "-o", tmp_path / "out", ranks=2)
    assert done.returncode == 0, done.stderr
    two, one = (each.summary for each in (weldsim.open_results(tmp_path / "out"), weldsim.solve(case)))
    assert two["seams"] == one["seams"]
    angles = [each["residual"]["angular_distortion_deg"] for each in (two, one)]
    assert angles[0] == pytest.approx(angles[1], rel=0.01)


@pytest.mark.verify
def test_a_t_joint_from_cad_folds_and_is_stressed_as_the_built_in_one(tmp_path, compare):
    steps = [{"kind": "weld", "beads": "all", "interpass": 250, "speed": 7.5, "power": 4784}, {"kind": "cool"}]
    lines = {name: {"start": [25, y, 8], "end": [55, y, 8]} for name, y in (("first", 8), ("second", -8))}
    pair = [weldsim.solve(each).summary for each in both_tees(tmp_path, 80, steps=steps, lines=lines)]
    angles = (each["residual"]["angular_distortion_deg"] for each in pair)
    compare(TOPIC, "A T joint from STEP: angular distortion", BUILT_IN, *angles, rel=0.1, unit="°")
    for axis, words in (("xx", "longitudinal"), ("yy", "transverse")):
        stresses = ([each["lines"][name]["membrane_MPa"][axis] for name in lines] for each in pair)
        what = f"A T joint from STEP: {words} stress along the middle 30 mm of each toe on the flange"
        compare(TOPIC, what, BUILT_IN, *stresses, rel=0.1, unit="MPa")


@pytest.mark.verify
def test_a_crack_at_the_toe_of_a_seam_has_the_k_of_the_built_in_joint(tmp_path, compare):
    pulls = [{"box": [[0, 50 * side, 0], [40, 50 * side, 8]], "force": [0, 32000 * side, 0]} for side in (1, -1)]
    crack = {"kind": "surface", "at": [20, 8, 8], "a": 1.5, "c": 3}
    cases = both_tees(tmp_path, 40, crack=crack, load={"ratio": 0, "loads": pulls})
    pair = [weldsim.solve(without(each, "steps")).summary["crack"]["initial"] for each in cases]
    found = ([each["K_I_deepest"], each["K_I_surface"]] for each in pair)
    what = "A crack at the toe of a T joint from STEP: K, deepest and at the surface"
    compare(TOPIC, what, "The same in the built-in joint", *found, rel=0.03, unit="MPa√m")
