"""The margin against buckling of runs in small deflection, against closed forms and other solvers."""

import numpy as np
import pytest
from buckling_peers import by_calculix, by_ritz
from fixtured import ALPHA, HEAVY, LARGE, E, across, built_in, plate, pull, solved, warm
from interrupted import in_stints
from joints import blocks, case_of, gridded
from scipy.spatial.transform import Rotation
from support import STEEL, box_mesh, launch, write_case

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.core.errors import SolveError
from weldsim.core.parallel import MPI
from weldsim.mesh.mirror import Mirror
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.mesh.walls import Walls
from weldsim.welding.records import Snapshot
from weldsim.welding.stability import BucklingCheck, is_slender, steps_by_risk

verify = pytest.mark.verify

TOPIC = "Buckling"
STRIP = (200, 10, 2)
BENDING = E * 10 * 2**3 / 12  # the strip's EI
EULER = np.pi**2 * BENDING / 200**2  # N, with pinned ends
CRITICAL_RISE = np.pi**2 * 2**2 / (3 * ALPHA * 200**2)  # K, with built-in ends
COARSE = {"mesh": {"refinement": 0.5}, "time": {"refinement": 0.25}}
BEAD = (300, 150, 3)


def last(case):
    return list(solved(case).steps.values())[-1]


def margin(case):
    return last(case).stability.margin


def margin_under(case, stress):
    """Of a case's part under a uniform stress, with no solve."""
    process = plan_process(weldsim.load_case(case)._definition)
    built = process.mesher.build()
    mirror = Mirror(built.mesh, built.half)
    mesh = mirror.mesh
    cold = np.full(len(mesh.points), 20.0)
    stresses = np.tile(stress, (len(mesh.elements), 8, 1)).astype(float)
    present = np.ones(len(mesh.elements), bool)
    snapshot = Snapshot("", "", 0, mesh, {}, present, cold, {"temperature": cold}, stresses, 0, [], None, None)
    check = BucklingCheck(MPI.COMM_SELF, process, mirror)
    check.note(snapshot, 0, built, None)
    return check.reported(snapshot).stability.margin


def is_half(case):
    return plan_process(weldsim.load_case(case)._definition).mesher.half


def cantilever(*steps, **sections):
    return plate(STRIP, list(steps), clamps={"root": across(STRIP, 0, fix="xyz")}, **COARSE) | sections


def push(force, **keys):
    return pull(across(STRIP, 200), (-force, 0, 0)) | keys


def edges(size, z, fix="xyz"):
    length, width, _ = size
    sides = {name: {"box": [[0, y, z[0]], [length, y, z[1]]]} for name, y in (("a", -width / 2), ("b", width / 2))}
    ends = {"first": across(size, 0, z), "last": across(size, length, z)}
    return {name: each | {"fix": fix} for name, each in (sides | ends).items()}


def with_tendon(geometry, rise, **sections):
    """An elastic part whose bead alone shrinks as it warms."""
    case = plate(STRIP, [warm(rise)], 0.3, 1e5) | {"geometry": geometry} | sections
    metal = case["material"]
    still = metal | {"expansion": {"secant": 0, "reference": 20}}
    shrinking = metal | {"expansion": {"secant": -ALPHA, "reference": 20}}
    return case | {"material": still, "regions": {"bead": shrinking}}


def squeezed(geometry, length, shortening):
    """An elastic part whose ends along x are clamped, and then moved together."""
    ends = {name: {"box": [[x, -500, -500], [x, 500, 500]], "fix": "xyz"} for name, x in (("a", 0), ("b", length))}
    ends["b"]["preset"] = [-shortening, 0, 0]
    return plate(STRIP, [warm(0)], 0.3, clamps=ends) | {"geometry": geometry}


def bead_on_sheet(model):
    torch = {"kind": "weld", "path": [[0, 0, 3], [300, 0, 3]], "speed": 8, "power": 900}
    steps = [torch | {"source": {"kind": "friedman", "radius": 7}}, {"kind": "cool"}]
    air = {"temperature": 20, "convection": 30, "emissivity": 0}
    return case_of(list(BEAD), steps, STEEL, environment=air, solver={"model": model}, mesh={"refinement": 0.7})


def test_a_strip_between_walls_buckles_at_eulers_temperature_in_one_cosine_wave(compare):
    end = last(plate(STRIP, [warm(10)], clamps=built_in(STRIP), **COARSE))
    what = "Critical temperature of a strip with built-in ends, in small deflection"
    compare(TOPIC, what, "Euler", 10 * end.stability.margin, CRITICAL_RISE, rel=0.005, unit="K")
    assert not end.stability.deflected
    assert end.fields["buckling_mode"][:, 2] == pytest.approx(
        np.sin(np.pi * end.mesh.points[:, 0] / 200) ** 2, abs=0.02
    )


def test_a_load_that_is_taken_off_again_has_the_margin_of_its_peak():
    assert margin(cantilever(push(10, hold=False))) == pytest.approx(EULER / 4 / 10, rel=0.005)


def test_a_stocky_part_is_not_checked():
    size = (50, 10, 2)
    assert last(plate(size, [warm(10)], clamps=built_in(size), **COARSE)).stability is None


@pytest.mark.parametrize(("length", "slender"), [(80, False), (100, True)])
def test_a_thin_web_makes_a_joint_slender_however_thick_its_flange(length, slender):
    block = box_mesh([0, length], [-30, -1.5, 1.5, 30], [0, 30, 75])
    middles = block.corners.mean(axis=1)
    walls = Walls.of(block.only((middles[:, 2] < 30) | (np.abs(middles[:, 1]) < 1)))
    assert walls.thickness == pytest.approx(3)
    assert is_slender(walls) == slender


def test_a_turned_plate_has_the_same_wall_and_sides():
    flat = box_mesh([0, 40, 100], [0, 30], [0, 2])
    walls = Walls.of(SolidMesh(Rotation.from_rotvec([0.3, 0.5, 0.7]).apply(flat.points), flat.elements))
    assert walls.thickness == pytest.approx(2)
    assert np.sort(np.ptp(walls.bounds, axis=0)) == pytest.approx([2, 30, 100])


def test_the_last_step_is_checked_first_and_then_the_hottest():
    steps = [warm(5, "a"), warm(50, "b"), warm(8, "c"), warm(0, "d"), {"kind": "release"}]
    process = plan_process(weldsim.load_case(plate(STRIP, steps, clamps=built_in(STRIP)))._definition)
    assert steps_by_risk(process) == [4, 1, 3, 2, 0]


@verify
@pytest.mark.parametrize("size", [(200, 200, 2), (2000, 2000, 1)])
def test_a_square_plate_buckles_at_its_critical_temperature(compare, size):
    side, _, wall = size
    unit = np.pi**2 * wall**2 / (12 * 1.3 * ALPHA * side**2)
    for held, z, factor in (("simply supported", (wall / 2,) * 2, 2), ("clamped", (0, wall), 5.30)):
        found = margin(plate(size, [warm(1)], 0.3, clamps=edges(size, z)))
        what = f"Critical temperature of a {held} square plate, in small deflection"
        compare(TOPIC, what, "Timoshenko and Gere", found, factor * unit, rel=0.02, unit="K")


@verify
def test_a_long_plate_with_supported_sides_buckles_in_square_waves(compare):
    size = (800, 80, 1)
    clamps = edges(size, (0.5, 0.5), "z")
    clamps |= {name: across(size, x, fix="x", z=0.5) for name, x in (("near", 0), ("far", 800))}
    end = last(plate(size, [warm(10)], 0.3, clamps=clamps))
    exact = 4 * np.pi**2 / (12 * 0.91 * ALPHA * 80**2)
    what = "Critical temperature of a long plate, in ten half waves"
    compare(TOPIC, what, "Bryan's k = 4", 10 * end.stability.margin, exact, rel=0.02, unit="K")


@verify
def test_a_deep_cantilever_tips_over_sideways_at_prandtls_load(compare):
    size = (400, 2, 20)
    case = plate(size, [pull(across(size, 400), (0, 0, -10))], clamps={"root": across(size, 0, fix="xyz")})
    torsion = E / 2 * 20 * 2**3 / 3 * (1 - 0.063)
    exact = 4.013 * np.sqrt(E * 20 * 2**3 / 12 * torsion) / 400**2
    what = "Lateral buckling of a cantilever"
    compare(TOPIC, what, "Prandtl, with free warping", 10 * margin(case), exact, rel=0.05, unit="N")


@verify
def test_a_half_model_finds_a_mode_that_is_antisymmetric():
    size = (200, 2, 10)
    case = plate(size, [warm(10)], clamps=built_in(size), **COARSE)
    assert is_half(case)
    end = last(case)
    assert 10 * end.stability.margin == pytest.approx(CRITICAL_RISE, rel=0.005)
    wave = np.sin(np.pi * end.mesh.points[:, 0] / 200) ** 2
    assert end.fields["buckling_mode"][:, 1] == pytest.approx(wave, abs=0.02)


@verify
def test_stops_on_both_sides_of_a_half_model_brace_it_as_they_do_the_whole():
    size = (200, 60, 1)
    stops = {name: {"box": [[95, y, 0], [105, y + 10, 0]]} for name, y in (("a", -30), ("b", 20))}
    steps = [warm(1), {"kind": "load", "loads": [across(size, (0, 200), 1, pressure=1e-3)], "hold": True}]
    half = plate(size, steps, clamps=built_in(size), supports=stops)
    whole = half | {"supports": stops | {"b": stops["b"] | {"gap": 1e-9}}}
    assert is_half(half)
    assert not is_half(whole)
    assert margin(half) == pytest.approx(margin(whole), rel=0.01)
    assert margin(half) > 2 * CRITICAL_RISE / 4


@verify
def test_nothing_buckles_a_strip_in_tension_until_its_load_is_reversed():
    assert margin(cantilever(push(-10))) == np.inf
    assert margin(cantilever(push(-10, hold=False, cycles=2, ratio=-0.5))) == pytest.approx(EULER / 4 / 5, rel=0.005)


@verify
def test_a_free_strip_that_is_pushed_from_both_ends_buckles_as_if_pinned():
    ends = [across(STRIP, x, force=[force, 0, 0]) for x, force in ((0, 10), (200, -10))]
    assert margin(plate(STRIP, [push(0, loads=ends)], **COARSE)) == pytest.approx(EULER / 10, rel=0.005)


@verify
def test_a_hot_strip_buckles_under_less_load_as_its_modulus_falls():
    case = cantilever(warm(500), push(10))
    case["material"] |= {"youngs_modulus": {"temperature": [20, 520], "value": [E, E / 4]}}
    case["clamps"] = {"root": across(STRIP, 0, fix="x"), "pin": {"box": [[0, 0, 0], [0, 0, 0]], "fix": "yz"}}
    assert margin(case) == pytest.approx(EULER / 16 / 10, rel=0.005)


@verify
def test_a_spring_at_the_tip_of_a_column_raises_its_load(compare):
    wave = 3.0  # L √(P / EI), for which the spring is chosen
    load = wave**2 * BENDING / 200**2
    case = cantilever(push(10))
    case["clamps"]["tip"] = across(STRIP, 200, fix="z", stiffness=load / 200 / (1 - np.tan(wave) / wave))
    compare(TOPIC, "A column with a spring at its tip", "Closed form", 10 * margin(case), load, rel=0.005, unit="N")


@verify
def test_a_prop_braces_a_column_only_while_it_touches():
    steps = [pull(across(STRIP, 200), (-10, 0, -0.5))]
    for gap, factor in ((0, 2.046), (50, 0.25)):
        prop = {"box": [[199.9, -5, 0], [200, 5, 0]], "gap": gap}
        case = cantilever(*steps, supports={"prop": prop})
        assert margin(case) == pytest.approx(factor * EULER / 10, rel=0.03)


@verify
def test_a_thin_pipe_buckles_at_the_classical_axial_stress(compare):
    ends = {name: {"box": [[-60, y, -60], [60, y, 60]]} for name, y in (("a", -30), ("b", 30))}
    clamps = {"a": ends["a"] | {"fix": "xyz"}, "b": ends["b"] | {"fix": "xz"}}
    geometry = {"kind": "pipe", "diameter": 101, "thickness": 1, "length": 60}
    found = margin_under(plate(STRIP, [warm(0)], clamps=clamps) | {"geometry": geometry}, [0, -1, 0, 0, 0, 0])
    what = "Axial buckling stress of a thin pipe"
    compare(TOPIC, what, "The classical E t / (√3 R)", found, E / (np.sqrt(3) * 50), rel=0.05, unit="MPa")


@verify
def test_a_thin_pipes_margin_at_a_girth_weld_is_near_that_on_a_finer_grid(compare, monkeypatch):
    arc = {"start": [0, 0, 150], "centre": [0, 0, 0], "axis": [0, 1, 0], "angle": 360}
    source = {"kind": "goldak", "half_width": 4, "depth": 1.5, "front": 4, "rear": 4}
    steps = [{"kind": "weld", "arc": arc, "speed": 8, "power": 600, "source": source}, warm(0)]
    geometry = {"kind": "pipe", "diameter": 300, "thickness": 1.5, "length": 400}
    case = case_of(geometry, steps, STEEL, solver={"model": "section"})
    found = margin(case)
    monkeypatch.setattr("weldsim.mesh.grid_lines._ROUND", 0.7)
    monkeypatch.setattr("weldsim.mesh.grid_lines._AT_GIRTH", 0.25)
    miss = {"known_miss": "A grid that followed its short waves would cost more than the run", "bound": 0.25}
    compare(
        TOPIC, "Margin of a girth weld at D/t = 200", "Itself, on a finer grid", found, margin(case), rel=0.05, **miss
    )


@verify
@pytest.mark.parametrize("hexahedra", [False, True])
def test_an_imported_strip_that_is_held_by_a_group_buckles_at_eulers_load(tmp_path, hexahedra):
    geometry = blocks(tmp_path / "strip.msh", {"strip": [0, 0, 0, 10, 200, 2]}, 8, hexahedra, order=2)
    load = pull({"box": [[0, 200, 0], [10, 200, 2]]}, (0, -10, 0))
    case = plate(STRIP, [load], clamps={"root": {"group": "End", "fix": "xyz"}}) | {"geometry": geometry}
    assert margin(case) == pytest.approx(EULER / 4 / 10, rel=0.01)


def bent_strip(path, bend):
    """The deck of a strip along x, whose section `bend` shapes from its y and z."""
    geometry = gridded(path, [np.linspace(0, 200, 21), np.linspace(-6, 6, 5), np.linspace(0, 1, 3)], 2)
    lines = path.read_text().splitlines()
    for row in range(1, lines.index("*ELEMENT, TYPE=C3D8")):
        number, x, y, z = lines[row].split(",")
        lines[row] = ", ".join([number, x, *map(str, bend(float(y), float(z)))])
    path.write_text("\n".join(lines))
    return geometry


@verify
@pytest.mark.parametrize(
    "bend", [lambda y, z: (0.8 * y - 0.6 * z, 0.6 * y + 0.8 * z), lambda y, z: (y, z + abs(y) / 3)]
)
def test_a_strip_with_oblique_walls_buckles_as_in_calculix(compare, tmp_path, bend):
    case = squeezed(bent_strip(tmp_path / "bent.inp", bend), 200, 0.01)
    what = "Margin of a turned strip and of a folded one"
    compare(TOPIC, what, "CalculiX's *BUCKLE", margin(case), by_calculix(case, tmp_path), rel=0.02)


JOINTS = {
    "butt": {"kind": "plate", "size": [200, 100, 2], "groove": {"kind": "square", "gap": 3, "reinforcement": 0.6}},
    "tee": {"kind": "tee", "size": [200, 100, 3], "web_thickness": 2, "web_height": 50, "leg": 3},
    "one fillet": {"kind": "tee", "size": [200, 60, 4], "web_thickness": 2, "web_height": 60, "leg": 3, "fillets": 1},
    "lap": {"kind": "lap", "width": 200, "length": 70, "thickness": 2, "overlap": 40, "leg": 2},
    "hole": {"kind": "plate", "size": [200, 120, 2], "holes": [{"centre": [70, 15], "diameter": 50}]},
}


@verify
@pytest.mark.parametrize("joint", JOINTS)
def test_a_joint_that_is_squeezed_buckles_as_in_calculix(compare, tmp_path, joint):
    refinement = 1 if joint == "hole" else 0.25
    case = squeezed(JOINTS[joint], 200, 0.05) | {"mesh": {"refinement": refinement}}
    what = "Margin of a squeezed butt, two tees, a lap and a plate with a hole"
    compare(TOPIC, what, "CalculiX's *BUCKLE", margin(case), by_calculix(case, tmp_path), rel=0.05)


@verify
def test_a_plate_with_a_tendon_stays_flat_in_large_deflection_until_its_margin_is_spent(tmp_path):
    axes = [np.linspace(0, 200, 13), [-50, -32, -16, -4, 4, 16, 32, 50], [0, 0.5, 1]]
    geometry = gridded(tmp_path / "plate.inp", axes, 4)
    critical = 10 * margin(with_tendon(geometry, 10))
    steps = [warm(0.97 * critical, "below"), warm(1.05 * critical, "above")]
    below, above = solved(with_tendon(geometry, 10, solver=LARGE, steps=steps)).steps.values()
    assert np.ptp(below.fields["displacement"][:, 2]) < 0.01
    assert np.ptp(above.fields["displacement"][:, 2]) > 0.3


@verify
def test_a_welded_sheet_has_the_margin_of_a_kirchhoff_plate_under_its_stress_in_every_model(compare):
    ends = {model: last(bead_on_sheet(model)) for model in ("transient", "inherent_strain", "section")}
    for model in ("transient", "inherent_strain"):
        exact = by_ritz(ends[model], BEAD, 200e3, 0.3)
        compare(TOPIC, "Margin of a welded sheet", "Ritz's method", ends[model].stability.margin, exact, rel=0.03)
    margins = {model: end.stability.margin for model, end in ends.items()}
    what = "Margin of that sheet by the section model"
    compare(TOPIC, what, "Itself, by the transient", margins["section"], margins["transient"], rel=0.2)


@verify
def test_the_margin_of_a_peak_is_the_same_on_two_ranks_and_through_checkpoints(tmp_path):
    case = cantilever(push(10, hold=False))
    resumed, stops = in_stints(case, tmp_path / "resumed", 2)
    assert stops > 1
    done = launch("run", write_case(tmp_path / "case.toml", case), "-o", tmp_path / "shared", ranks=2)
    assert done.returncode == 0, done.stderr
    for results in (resumed, weldsim.open_results(tmp_path / "shared")):
        assert results.summary["buckling"]["margin"] == pytest.approx(EULER / 4 / 10, rel=0.005)


@verify
def test_its_own_weight_on_a_table_does_not_count_as_holding_a_strip():
    sliding = {name: across(STRIP, x, fix="xy") for name, x in (("first", 0), ("last", 200))}
    case = plate(STRIP, [warm(10)], clamps=sliding, supports={"table": across(STRIP, (0, 200), 0)}, environment=HEAVY)
    assert 10 * margin(case) == pytest.approx(CRITICAL_RISE / 4, rel=0.01)


@verify
def test_a_margin_that_cannot_be_found_is_warned_of(monkeypatch):
    def fail(*_):
        raise SolveError("no mode stands out from the others")

    monkeypatch.setattr("weldsim.mechanics.buckling.lanczos", fail)
    summary = weldsim.solve(plate(STRIP, [warm(10)], clamps=built_in(STRIP), **COARSE)).summary
    assert "buckling" not in summary
    assert any('may buckle in step "warm"' in each for each in summary["warnings"])


@verify
def test_a_perfect_sheet_that_stays_flat_on_its_table_is_warned_of():
    size = (150, 20, 1)
    torch = {"kind": "weld", "path": [[70, 0, 1], [80, 0, 1]], "speed": 20, "power": 20}
    steps = [torch | {"source": {"kind": "friedman", "radius": 8}}, warm(0)]
    sections = {"supports": {"table": across(size, (0, 150), 0)}, "solver": LARGE, **COARSE}
    case = plate(size, steps, environment=HEAVY | {"convection": 10, "emissivity": 0}, **sections) | {"material": STEEL}
    assert any("ends nearly flat on supports.table" in each for each in weldsim.solve(case).summary["warnings"])
