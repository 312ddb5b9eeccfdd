import calculix
import numpy as np
import pytest
from joints import (
    CAPACITY,
    CRUCIFORM,
    ELASTIC,
    GOLDAK,
    LAP,
    PIPE,
    PLAIN,
    TEE,
    V,
    blocks,
    case_of,
    gridded,
    two_passes,
    weld,
    with_every_bead,
)
from support import OF_YIELD, STEEL, launch, undocumented_keys, write_case

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.core.arrays import von_mises
from weldsim.core.parallel import MPI
from weldsim.welding.model import Model
from weldsim.welding.thermal.operators import HeatOperators
from weldsim.workflows.checking import checked


def random_joint(random):
    """And the areas of its parent metal and of its filler."""
    passes, thickness = sorted(random.integers(1, 4, random.integers(1, 4)).tolist()), random.uniform(5, 10)
    if (kind := random.choice(["square", "v", "double_v", "tee", "lap"])) in ("tee", "lap"):
        throat = random.uniform(0.3, 0.65) * thickness
        if kind == "lap":
            return (
                LAP | {"thickness": thickness, "throat": throat, "length": 40, "passes": passes},
                80 * thickness,
                2 * throat**2,
            )
        return TEE | {"throat": throat, "passes": passes, "fillets": 1}, 160 + 48, throat**2
    gap, angle, face = random.uniform([1.5, 20, 0], [3, 70, 2])
    groove = {"kind": kind, "gap": gap, "passes": passes} | (
        {"angle": angle, "root_face": face} if kind != "square" else {}
    )
    area = (
        gap * thickness
        + np.tan(np.radians(angle / 2)) * (thickness - face) ** 2 * {"square": 0, "v": 1, "double_v": 0.5}[kind]
    )
    return {"kind": "plate", "size": [16, 60, thickness], "groove": groove}, 60 * thickness - area, area


@pytest.mark.verify
@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(seed, marks=pytest.mark.verify) for seed in range(10, 100))]
)
def test_a_joint_is_meshed_with_its_exact_volume_in_beads_of_one_size(seed):
    geometry, parent, filler = random_joint(np.random.default_rng(seed))
    built = plan_process(weldsim.load_case(with_every_bead(geometry))._definition).mesher.build()
    volumes = built.mesh.volumes().sum(axis=1) * (1 + built.half) / 16
    beads = [volumes[elements].sum() for name, elements in built.regions.items() if name.startswith("bead")]
    assert built.mesh.volumes().min() > 0
    assert [volumes.sum() - sum(beads), sum(beads)] == pytest.approx([parent, filler], rel=1e-6)
    assert beads == pytest.approx([filler / len(beads)] * len(beads), rel=0.1)


@pytest.mark.verify
@pytest.mark.parametrize(
    ("geometry", "volume"),
    [
        ({"kind": "plate", "size": [16, 40, 5], "groove": V | {"passes": [1, 2]}}, 16 * 200),
        (TEE, 16 * (160 + 48 + 18)),
        (LAP, 16 * (250 + 18)),
        (PIPE | {"groove": V}, np.pi * 17 * 3 * 40),
    ],
)
def test_energy_closes_through_birth_and_ends_spread_over_all_the_metal(compare, tmp_path, geometry, volume):
    case = with_every_bead(geometry, mesh={"refinement": 0.6})
    case["steps"] = [{"kind": "preheat", "temperature": 100}, *case["steps"], {"kind": "cool", "duration": 3000}]
    results = weldsim.run(case, tmp_path)
    energy, filler = results.summary["energy"], results.array("mesh/regions/filler") > 0
    assert (results.array("steps/preheat/present") > 0).tolist() == (~filler).tolist()
    assert energy["furnace_J"] < 0.98 * 80 * CAPACITY * volume
    rise = results.array("steps/cool/temperature") - 20
    exact = (energy["deposited_J"] + energy["furnace_J"]) / (CAPACITY * volume)
    what = "The last rise of an insulated butt, T, lap and pipe, through the birth of filler"
    compare("Heat", what, "The heat put in, over the exact volume", rise, exact, rel=3e-3, unit="K")


def test_the_exposed_surface_follows_the_filler(tmp_path):
    geometry = {"kind": "plate", "size": [10, 20, 5], "groove": {"kind": "square", "gap": 3}}
    soak = [{"kind": "preheat", "temperature": 120}, {"kind": "cool", "duration": 300}]
    case = case_of(
        geometry,
        [*soak, weld(bead=1, power=1), *soak],
        environment={"temperature": 20, "convection": 20, "emissivity": 0},
    )
    steps = weldsim.run(case, tmp_path).summary["steps"]
    for name, (width, count) in {"cool": (8.5, 2), "cool_2": (20, 1)}.items():
        area, volume = count * 2 * (15 * width + 50), count * 50 * width
        assert np.log(100 / (steps[name]["max_temperature_C"] - 20)) == pytest.approx(
            300 * 20e-6 * area / CAPACITY / volume, rel=0.01
        )


def test_plates_that_only_touch_pass_no_heat_but_through_their_fillets():
    built = plan_process(weldsim.load_case(with_every_bead(TEE))._definition).mesher.build()
    flange, web, filler = (
        set(built.mesh.elements[built.regions[name]].ravel()) for name in ("flange", "web", "filler")
    )
    assert set() < flange & web <= filler


def test_a_flux_follows_the_filler_and_is_refused_where_it_would_shine_through_the_web(tmp_path):
    def fillet(radius):
        torch = weld(bead=1, path=[[-6, 4.12, 6.12], [22, 4.12, 6.12]], source={"kind": "friedman", "radius": radius})
        return weldsim.load_case(case_of(TEE | {"fillets": 1}, [torch], mesh={"refinement": 0.5}))

    deposited = weldsim.run(fillet(3), tmp_path).summary["energy"]["deposited_J"]
    assert deposited == pytest.approx(1000 * 16 / 5 * (1 - np.exp(-3)), rel=0.01)
    for attempt in (weldsim.solve, checked):
        with pytest.raises(weldsim.CaseError, match="lies behind another"):
            attempt(fillet(8))


def test_filler_is_born_free_of_stress_on_a_loaded_part(compare, tmp_path):
    geometry = blocks(tmp_path / "pad.msh", {"plate": [0, -15, 0, 6, 30, 4], "bead": [0, -15, 4, 6, 30, 2]}, 3, True)
    pull = [{"box": [[0, y, 0], [6, y, 4]], "pressure": -100} for y in (-15, 15)]
    steps = [
        {"kind": "load", "loads": pull, "hold": True},
        weld(bead="bead", path=[[3, -15, 6], [3, 15, 6]], direction=[0, 0, -1], power=1e-3),
    ]
    results = weldsim.run(case_of(geometry, [*steps, {"kind": "load"}], PLAIN | ELASTIC), tmp_path)
    bead, laid = results.array("mesh/regions/bead") > 0, results.array("steps/weld/point_stress")
    assert von_mises(laid[bead]).max() < 0.2
    assert laid[~bead, :, 1] == pytest.approx(100, abs=0.5)
    # Letting go is 2,400 N of compression, 1 mm off the middle of a section of 6 × 6 mm.
    found = results.sample("load_2", "stress", [[3, 0, 6], [3, 0, 0]])[:, 1]
    exact = [-2400 / 36 + 2400 / 36, 100 - 2 * 2400 / 36]
    compare("Stress", "A bead laid on a loaded bar, once unloaded", "Beam theory", found, exact, abs=1, unit="MPa")


@pytest.fixture(scope="module")
def passes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("passes")
    lines = {"root": {"start": [10, 5, 0], "end": [10, 5, 5], "measured": {"s": [1, 4], "xx": [0, 0]}}}
    tight = {"tolerance": 2e-4}  # the default leaves 2 % of yield at single points, which would hide a fault on 2 ranks
    weldsim.run(two_passes(lines=lines, material=STEEL | {"heat_affected_temperature": 700}, solver=tight), folder)
    return folder


def test_a_butt_weld_reports_its_zones_distortion_and_lines(passes):
    results = weldsim.open_results(passes)
    summary, table = results.summary, np.genfromtxt(passes / "lines" / "root.csv", delimiter=",", skip_header=1)
    step, line = summary["steps"]["weld"], summary["lines"]["root"]
    assert (
        2
        < step["fusion_zone"]["root_width_mm"]
        <= step["fusion_zone"]["width_mm"]
        < step["heat_affected_zone"]["width_mm"]
    )
    assert summary["residual"]["transverse_shrinkage_mm"] > 0.05
    assert table[:, 4:10] == pytest.approx(results.sample("release", "stress", table[:, 1:4]), abs=1e-3)
    slope, middle = np.polyfit(table[:, 0] - 2.5, table[:, 4], 1)
    assert [line["membrane_MPa"]["xx"], line["bending_MPa"]["xx"]] == pytest.approx([middle, -2.5 * slope], abs=2)
    assert line["miss_MPa"]["xx"] == pytest.approx(np.hypot(*table[[20, 80], 4]) / 2**0.5, rel=1e-4)
    assert undocumented_keys(summary) <= {*results.steps, "root", "a", "b"}


def test_the_free_root_of_a_bead_bears_no_normal_stress(compare, passes):
    root = [[x, y, 0] for x in np.linspace(3, 17, 29) for y in np.linspace(-0.7, 0.7, 5)]
    found = weldsim.open_results(passes).sample("release", "stress", root)[:, 2]
    what = "The root mean square of σ_zz on the root of a coarse bead"
    compare("Whole welds", what, "A free surface", np.sqrt((found**2).mean()), rel=0.03, **OF_YIELD)


@pytest.mark.verify
def test_a_multi_pass_weld_is_the_same_on_two_ranks(passes, tmp_path):
    alone = weldsim.open_results(passes)
    done = launch("run", write_case(tmp_path / "case.toml", alone.case), "-o", tmp_path, ranks=2)
    assert done.returncode == 0, done.stderr
    name = "steps/release/point_stress"
    assert weldsim.open_results(tmp_path).array(name) == pytest.approx(alone.array(name), abs=1)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"steps.2.bead": 1}, "no weld lays bead_2"),
        ({"steps.2.bead": 5}, r"steps\[2\].bead: .* from 1 to 2"),
        ({"geometry.groove.gap": 0.05}, "groove.gap: is too narrow"),
        ({"geometry.groove.root_face": 5}, "root_face: leaves no V"),
        ({"steps.0.path": [[0, 19, 5], [20, 19, 5]]}, "its bead reaches"),
        ({"steps.0.direction": [1, 0, 0]}, "runs where the torch points"),
        ({"steps.0.ramp_up": 9}, "outlast the weld"),
        ({"probes.p": [10, 0, 7]}, "probes.p: is outside the metal"),
        ({"regions.filer": STEEL}, 'no group of elements named "filer"; choose from filler'),
        ({"regions.filler": PLAIN}, "regions.filler.youngs_modulus: is missing"),
        ({"steps.1.until": 10}, "would never be reached"),
        ({"steps.4.duration": 60}, "material.creep: is missing"),
    ],
)
def test_a_joint_that_cannot_be_welded_is_refused(changes, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.load_case(two_passes(), changes)


@pytest.mark.verify
def test_calculix_finds_the_same_stress_after_two_passes(compare, tmp_path, as_c3d20r):
    """It does not anneal, so nothing melts here."""
    metal = {key: value for key, value in STEEL.items() if key != "melting"}
    metal |= {
        name: {"temperature": [20, 800, 1400], "value": values}
        for name, values in {"youngs_modulus": [2e5, 1.2e5, 2e4], "yield_strength": [300, 100, 20]}.items()
    }
    filler = metal | {"yield_strength": {"temperature": [20, 800, 1400], "value": [380, 120, 20]}}
    case = weldsim.load_case(
        two_passes(material=metal, regions={"filler": filler}),
        {"steps.0.power": 1100, "steps.2.power": 1100, "time.refinement": 1},
    ).to_dict()
    ours = weldsim.run(case, tmp_path / "run").array("steps/release/point_stress")
    assert launch("export", write_case(tmp_path / "case.toml", case), "-o", tmp_path / "weld.inp").returncode == 0
    theirs = calculix.solve(tmp_path / "weld.inp").stresses[-1]
    assert np.abs(theirs).max() > 225
    what = "Stress at every point with CalculiX's element, after two passes with a stronger filler"
    compare("Whole welds", what, "CalculiX", ours[: len(ours) // 2], theirs, rel=0.05, **OF_YIELD)


@pytest.mark.parametrize("geometry", [TEE, LAP, CRUCIFORM], ids=["tee", "lap", "cruciform"])
def test_no_heat_crosses_the_root_of_a_fillet_until_it_is_laid(geometry):
    """With one plate hotter than the other all over, any flow at all is through the line where they meet."""
    process = plan_process(weldsim.load_case(with_every_bead(geometry, mesh={"refinement": 0.5}))._definition)
    model = Model(MPI.COMM_SELF, process)
    nodes = model.domain.refined
    operators = HeatOperators(model.domain, model.life)
    first = model.domain.scatter(next(iter(model.built.regions.values())))
    temperature, flow = nodes.vector(), nodes.vector()
    temperature.array[nodes.elements[first]] = 100
    operators.laplacians[0].mult(temperature, flow)
    assert np.abs(flow.array).max() < 1e-9
    operators.select(0.999)
    operators.laplacians[0].mult(temperature, flow)
    assert np.abs(flow.array).max() > 10


def square_butt(out, geometry, bead, refinement=1):
    """The results of one weld, 60 mm long in a plate 3 mm thick, on the mesh of this geometry."""
    source = GOLDAK | {"half_width": 4, "depth": 12}  # which melts the root too
    steps = [
        weld(bead=bead, path=[[0, 0, 3], [60, 0, 3]], direction=[0, 0, -1], power=2000, speed=12, source=source),
        {"kind": "cool", "duration": 60},
        {"kind": "furnace", "temperature": 20},
    ]
    case = case_of(geometry, steps, STEEL, mesh={"refinement": refinement}, time={"refinement": 0.6})
    done = launch("run", write_case(out.with_suffix(".toml"), case), "-o", out, ranks=2, timeout=3000)
    assert done.returncode == 0, done.stderr
    return weldsim.open_results(out)


def stresses(joints, *grids):
    points = np.concatenate([np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3) for axes in grids])
    both = [each.sample("furnace", "stress", points) for each in joints]
    assert np.abs(both[0]).max() > 150
    return both


# The last 10 mm at each end of the bead are left out.
ALONG, THROUGH = np.linspace(10, 50, 41), np.linspace(0.1, 2.9, 15)
NEAR = ALONG, np.linspace(0.2, 10, 25), THROUGH[::2]
IN_HEXAHEDRA = "A butt weld in hexahedra: each stress"


@pytest.mark.verify
def test_hexahedra_and_tetrahedra_give_one_joint_the_same_stress(compare, tmp_path):
    """On weldsim's own meshes: from the joint's parameters, and from STEP."""
    boxes = {"bead": [0, -1, 0, 60, 2, 3], "left": [0, -30, 0, 60, 29, 3], "right": [0, 1, 0, 60, 29, 3]}
    plate = {"kind": "plate", "size": [60, 60, 3], "groove": {"kind": "square", "gap": 2}}
    solids = blocks(tmp_path / "joint.step", boxes, 1) | {"largest_cell": 5}
    joints = square_butt(tmp_path / "a", plate, "bead_1", 1.6), square_butt(tmp_path / "b", solids, "solid_1", 1.6)
    places = {
        "across its middle and along its bead": [(30, np.linspace(-27, 27, 55), [0.5, 1.5, 2.5]), (ALONG, 0, 1.5)],
        "all over the bead's middle plane": [(np.linspace(10, 50, 81), 0, THROUGH)],
    }
    for where, grids in places.items():
        both = stresses(joints, *grids)
        compare("Whole welds", f"{IN_HEXAHEDRA} {where}", "Itself in tetrahedra", *both, rel=0.05, **OF_YIELD)
    # Neither mesh resolves the corner that the stress has at the edge of the tensile zone. The next test's do.
    apart = np.abs(np.subtract(*stresses(joints, NEAR))).max(axis=1) / 300
    assert apart.max() < 0.12
    assert (apart > 0.05).mean() < 0.02


EDGE_IN_TETRAHEDRA = """SetFactory("OpenCASCADE");
Box(1) = {0, -1, 0, 60, 2, 3};
Box(2) = {0, -30, 0, 60, 29, 3};
Box(3) = {0, 1, 0, 60, 29, 3};
Coherence;
Physical Volume("bead") = {1};
Physical Volume("plates") = {2, 3};
Field[1] = MathEval;
Field[1].F = "min(1.1 + 0.4 * max(abs(y) - 7, 0), 5)";
Field[2] = MathEval;
Field[2].F = "0.6 + 0.25 * max(max(abs(y - 6.5) - 2.5, abs(x - 30) - 21), 0)";
Field[3] = Min;
Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
"""


@pytest.mark.verify
def test_hexahedra_and_tetrahedra_agree_at_the_edge_of_the_tensile_zone_once_they_resolve_it(compare, tmp_path):
    """That edge lies 4 to 8 mm from the centre line. Both meshes are fine on one side of the weld alone."""
    along = np.concatenate([np.linspace(0, 9, 9)[:-1], np.linspace(9, 51, 57), np.linspace(51, 60, 9)[1:]])
    across = [-30, -24, -19, -15, -12, *np.linspace(-10, -1, 9), *np.linspace(-0.5, 3, 8), *np.linspace(3.4, 9, 15)]
    across += [9.5, 10, 10.8, 12, 14, 17, 21, 25, 30]
    (tmp_path / "joint.geo").write_text(EDGE_IN_TETRAHEDRA)
    geometries = {
        "a": gridded(tmp_path / "joint.inp", (along, across, np.linspace(0, 3, 5)), bead=1),
        "b": {"kind": "mesh", "file": str(tmp_path / "joint.geo")},
    }
    both = stresses([square_butt(tmp_path / name, each, "bead") for name, each in geometries.items()], NEAR)
    what = f"{IN_HEXAHEDRA} within 10 mm of the centre line, with elements of 0.4 to 0.75 mm where it is steep"
    compare("Whole welds", what, "Itself in tetrahedra", *both, rel=0.05, **OF_YIELD)


@pytest.mark.verify
def test_a_toe_crack_in_a_welded_lap_joint_has_the_k_res_of_the_stress_there(compare, tmp_path):
    """The crack is so small that the stress on it is nearly uniform."""
    steps = [
        weld(bead=1, power=2200),
        weld(bead=2, power=2200),
        {"kind": "cool", "duration": 30},
        {"kind": "furnace", "temperature": 20},
    ]
    crack = {"kind": "surface", "at": [8, 1.5, 5], "a": 0.1, "c": 0.1}
    results = weldsim.run(
        case_of(LAP, steps, STEEL, crack=crack, mesh={"refinement": 0.6}, time={"refinement": 0.5}), tmp_path
    )
    stress = results.sample("furnace", "stress", [8, 1.5, 4.93])[1]
    assert abs(stress) > 20
    found, exact = results.summary["crack"]["initial"]["K_res_deepest"], 0.66 * stress * np.sqrt(np.pi * 1e-4)
    what = "K_res of a small toe crack in a welded lap joint"
    compare("Stress intensity", what, "0.66 σ √(πa), with the stress there", found, exact, rel=0.05, unit="MPa√m")
