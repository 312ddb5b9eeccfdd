"""`[measures]` in whole cases: the values, the verdicts, the refusals and the report, and the export of shapes."""

import meshio
import numpy as np
import pytest
from joints import ELASTIC, LAP, PIPE, PLAIN, TEE, V, case_of, weld
from support import CASES, STEEL, launch

import weldsim
from weldsim.case.checks.measures import measure_places
from weldsim.core.errors import CaseError
from weldsim.mesh.gmsh_session import gmsh_session
from weldsim.results.export.shape import export_shape
from weldsim.results.report.estimates import estimates
from weldsim.results.report.headlines import headline_text, headlines

TOPIC = "Measures"
UNDERSIDE = [[0, -25, 0], [100, 25, 0]]
WARM = [{"kind": "furnace", "temperature": 120}]  # which stretches ELASTIC by 0.1 %
COARSE = {"mesh": {"refinement": 0.5}, "time": {"refinement": 0.4}}
AIR = {"environment": {"temperature": 20, "convection": 30, "emissivity": 0.6}}
SPAN = np.linspace(0, 1, 10001)
CURVE = 0.75 * SPAN**2 * (6 - 4 * SPAN + SPAN**2) / 3  # of the cantilever, in mm
SAG = np.ptp(CURVE - 0.75 * SPAN)


def form(kind, box, **keys):
    return {"kind": kind, "box": box} | keys


def between(kind, *places, **keys):
    return {"kind": kind, "between": [each if isinstance(each, dict) else {"box": each} for each in places]} | keys


def cantilever(**measures):
    return weldsim.load_case(CASES / "light_load.toml").to_dict() | {"measures": measures}


def solved(case):
    return weldsim.solve(weldsim.load_case(case)).summary


@pytest.fixture(scope="module")
def bent(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bent")
    case = cantilever(
        under=form("flatness", UNDERSIDE, tolerance=0.1),
        edge=form("straightness", [[0, -25, 1], [100, -25, 1]], tolerance=0.2),
        ends=between("angle", [[0, -25, 0], [0, 25, 1]], [[100, -25, 0], [100, 25, 1]], tolerance=0.5),
        top=between("distance", {"point": [0, -7, 1]}, {"point": [100, -7, 1]}, nominal=100.05, tolerance=0.1),
    )
    return folder, weldsim.run(weldsim.load_case(case, {"mesh.refinement": 2}), folder).summary


def test_a_bent_beam_has_the_sag_and_the_end_slope_of_beam_theory(bent, compare):
    found = bent[1]["measures"]
    sags = [found[name]["value_mm"] for name in ("under", "edge")]
    compare(TOPIC, "The flatness and straightness of a cantilever", "Beam theory", sags, SAG, rel=0.01, unit="mm")
    slope = np.degrees(4 / 3 * 0.75 / 100)
    compare(TOPIC, "The angle between its ends", "Beam theory", found["ends"]["value_deg"], slope, rel=0.01, unit="°")
    assert found["ends"]["nominal_deg"] == 0
    assert found["top"]["deviation_mm"] == pytest.approx(0.5 * np.radians(slope) - 0.05, abs=2e-4)
    assert found["top"]["absolute_deviation_mm"] == -found["top"]["deviation_mm"]


def test_each_tolerance_gets_a_verdict_a_headline_a_row_and_a_picture(bent):
    folder, summary = bent
    met = {key: each["status"] != "not_acceptable" for key, each in summary["verdicts"].items()}
    assert met == {"measure_under": False, "measure_edge": True, "measure_ends": False, "measure_top": True}
    assert "still clamped" in summary["verdicts"]["measure_under"]["answer"]
    assert "under: 0.12 mm; the tolerance is 0.1 mm" in headline_text(summary)
    page = (folder / "report.html").read_text()
    for words in ("Left out", "Flatness of under", "Straightness of edge", "Angle of ends: the second face"):
        assert words in page


def test_the_error_of_a_distance_is_that_of_its_change_and_not_of_its_length(bent):
    summary = bent[1]
    top = summary["measures"]["top"]
    moved = top | {key: top[key] + 1e-3 for key in ("value_mm", "deviation_mm")}
    finer = summary | {"measures": summary["measures"] | {"top": moved}}
    errors = estimates(headlines(summary), headlines(finer), summary, finer, True)["estimates"]
    assert errors["measures.top.value_mm"]["error"] == pytest.approx(3e-3)
    assert errors["measures.under.value_mm"]["error"] == 0


def test_a_clamp_that_tilts_the_whole_part_changes_no_measure():
    lift = {"low": (0, 0), "high": (100, 20)}
    clamps = {
        name: {"box": [[x, -25, 0], [x, 25, 0]], "fix": "z", "preset": [0, 0, z]} for name, (x, z) in lift.items()
    }
    measures = {
        "under": form("flatness", UNDERSIDE),
        "long": between("distance", {"point": [0, 0, 0]}, {"point": [100, 0, 0]}),
    }
    found = solved(case_of([100, 50, 4], WARM, PLAIN | ELASTIC, clamps=clamps, measures=measures, **COARSE))["measures"]
    assert found["under"]["value_mm"] < 1e-3
    assert found["long"]["deviation_mm"] == pytest.approx(0.1, abs=1e-3)  # and not the 2 mm of a linear rotation


def test_a_measure_is_taken_after_its_own_step_and_counts_an_imperfection():
    ends = [[0, -25, 0], [0, 25, 4]], [[100, -25, 0], [100, 25, 4]]
    measures = {"hot": between("distance", *ends, step="up"), "cold": between("distance", *ends)}
    measures["bow"] = form("flatness", UNDERSIDE)
    steps = [WARM[0] | {"name": "up"}, {"kind": "furnace", "temperature": 20, "name": "down"}]
    sections = {"solver": {"large_deflection": True}, "imperfection": {"amplitude": 0.3, "half_waves": [1, 0]}}
    found = solved(case_of([100, 50, 4], steps, PLAIN | ELASTIC, measures=measures, **sections, **COARSE))["measures"]
    assert found["hot"]["value_mm"] - found["cold"]["value_mm"] == pytest.approx(0.1, rel=0.01)
    assert found["bow"]["value_mm"] == pytest.approx(0.3, rel=0.01)


@pytest.mark.verify
def test_a_squeezed_ring_is_as_oval_as_thin_ring_theory_has_it(compare):
    loads = [{"box": [[-1, -9, 28 * side], [1, 9, 32 * side]], "force": [0, 0, -10 * side]} for side in (1, -1)]
    case = case_of(
        {"kind": "pipe", "diameter": 62, "thickness": 2, "length": 8},
        [{"kind": "load", "loads": loads, "hold": True}],
        ELASTIC | {"poisson_ratio": 0},
        measures={"ring": form("roundness", [[-40, -40, -40], [40, 40, 40]])},
        mesh={"refinement": 2},
    )
    closing = np.pi / 4 - 2 / np.pi  # of the loaded diameter, over P R³ / EI
    opening = 2 / np.pi - 1 / 2  # of the other
    expected = (closing + opening) / 2 * 10 * 30**3 / (2e5 * 8 * 2**3 / 12)
    found = solved(case)["measures"]["ring"]["value_mm"]
    compare(TOPIC, "The roundness of a squeezed ring", "Thin ring theory", found, expected, rel=0.02, unit="mm")


@pytest.mark.verify
def test_a_ring_from_step_is_out_of_round_by_what_its_diameters_show_and_its_opposite_is_squeezed_round(tmp_path):
    with gmsh_session({}) as gmsh:
        shapes = gmsh.model.occ
        shapes.cut([(3, shapes.addCylinder(0, 0, 0, 0, 0, 4, 31))], [(3, shapes.addCylinder(0, 0, 0, 0, 0, 4, 29))])
        shapes.synchronize()
        gmsh.write(str(tmp_path / "ring.step"))
    loads = [{"box": [[-1, 28 * side, -1], [1, 32 * side, 5]], "force": [0, -10 * side, 0]} for side in (1, -1)]
    case = case_of(
        {"kind": "mesh", "file": str(tmp_path / "ring.step"), "largest_element": 3},
        [{"kind": "load", "loads": loads, "hold": True}],
        ELASTIC,
        measures={"ring": form("roundness", [[-40, -40, -1], [40, 40, 5]])},
    )
    results = weldsim.run(weldsim.load_case(case), tmp_path / "first")
    moved = results.sample("load", "displacement", [[30, 0, 2], [-30, 0, 2], [0, 30, 2], [0, -30, 2]])
    ovality = (moved[0, 0] - moved[1, 0] - moved[2, 1] + moved[3, 1]) / 2
    assert results.summary["measures"]["ring"]["value_mm"] == pytest.approx(ovality, rel=0.01)
    export_shape(tmp_path / "first", tmp_path / "ring.inp", "opposite", 1, False)
    case["geometry"] = {"kind": "mesh", "file": str(tmp_path / "ring.inp")}
    assert solved(case)["measures"]["ring"]["value_mm"] < 0.05 * ovality


@pytest.mark.verify
@pytest.mark.parametrize("model", ["transient", "inherent_strain", "section"])
def test_the_angle_of_a_bead_on_plate_is_its_angular_distortion_and_its_pool_has_no_value(model):
    measures = {
        "fold": between("angle", [[10, 15, 4], [30, 30, 4]], [[10, -30, 4], [30, -15, 4]], tolerance=5),
        "bow": form("straightness", [[0, 20, 0], [40, 20, 0]], tolerance=5),
        "pool": form("flatness", [[15, -0.5, 4], [25, 0.5, 4]], tolerance=5),
    }
    steps = [weld(path=[[0, 0, 4], [40, 0, 4]], power=1800), {"kind": "cool"}]
    summary = solved(case_of([40, 60, 4], steps, STEEL, measures=measures, solver={"model": model}, **COARSE, **AIR))
    found = summary["measures"]
    assert -found["fold"]["deviation_deg"] == pytest.approx(summary["residual"]["angular_distortion_deg"], rel=0.05)
    assert found["pool"]["value_mm"] is None
    assert any('"pool" is not measured: measures.pool.box has melted' in each for each in summary["warnings"])
    assert "pool: not measured" in headline_text(summary)
    undecided = {key for key, each in summary["verdicts"].items() if each["status"] == "undecided"}
    assert undecided == ({"measure_pool", "measure_fold"} if model == "section" else {"measure_pool"})


@pytest.mark.parametrize(
    ("geometry", "measure"),
    [
        (TEE, between("angle", [[0, 2, 4], [16, 20, 4]], [[0, 2, 4], [16, 2, 16]])),
        (TEE | {"kind": "cruciform"}, form("flatness", [[-99, -99, 4], [99, 99, 4]])),
        (LAP, form("flatness", [[-99, -99, 0], [99, 99, 0]])),
        (PIPE, form("roundness", [[-99, 5, -99], [99, 15, 99]])),
        (PIPE, form("straightness", [[0, -20, 10], [0, 20, 10]])),
        (PIPE, form("flatness", [[-99, 20, -99], [99, 20, 99]])),
        (PIPE, {"kind": "roundness", "group": "bore"}),
        ({"kind": "plate", "size": [20, 40, 5], "groove": V}, form("flatness", [[0, -20, 5], [20, -1, 5]])),
        (
            {"kind": "plate", "size": [30, 60, 3], "holes": [{"centre": [15, -20], "diameter": 8}]},
            form("roundness", [[9, -26, 0], [21, -14, 3]]),
        ),
    ],
)
@pytest.mark.verify
def test_a_joint_that_only_expands_keeps_its_form(geometry, measure):
    found = solved(case_of(geometry, WARM, PLAIN | ELASTIC, measures={"m": measure}, **COARSE))["measures"]["m"]
    assert found.get("absolute_deviation_deg", found.get("value_mm")) < 1e-3


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (form("flatness", [[0, -25, 3], [100, 25, 3]]), r"measures.m.box: holds no face .* z from 0 to 1 mm"),
        (form("flatness", UNDERSIDE, step="cool"), 'measures.m.step: is "cool"; choose from load'),
        (form("flatness", UNDERSIDE, nominal=1), "measures.m.nominal: is not a known key"),
        (form("roundness", UNDERSIDE), "measures.m.box: holds no round face"),
        ({"kind": "flatness", "group": "base"}, 'measures.m.group: the part has no group named "base"'),
        (between("angle", UNDERSIDE, UNDERSIDE), "measures.m.between: has the same place twice"),
        (between("angle", UNDERSIDE), "measures.m.between: has 1 items; give at least 2"),
        (between("distance", UNDERSIDE, {"point": [0, 0, 9]}), r"measures.m.between\[1\].point: holds no point"),
        (between("distance", UNDERSIDE, {}), r"measures.m.between\[1\]: needs a box, a group or a point"),
    ],
)
def test_a_measure_that_cannot_be_taken_is_refused_by_its_key(measure, message):
    with pytest.raises(CaseError, match=message):
        weldsim.load_case(cantilever(m=measure))


def test_a_case_that_gives_no_such_distortion_is_refused():
    measures = {"m": form("flatness", UNDERSIDE)}
    with pytest.raises(CaseError, match="measures: need the stress"):
        weldsim.load_case(case_of([100, 50, 4], WARM, measures=measures))
    with pytest.raises(CaseError, match="measures: are of the distortion that steps leave"):
        weldsim.load_case(CASES / "surface_crack.toml", {"measures": measures})
    ring = {"m": form("roundness", [[-99, 9, -99], [99, 9, 99]])}
    with pytest.raises(CaseError, match="keeps a pipe round"):
        weldsim.load_case(case_of(PIPE, [weld()], STEEL, measures=ring, solver={"model": "section"}))


def test_every_place_is_listed_by_its_key():
    case = cantilever(a=form("flatness", UNDERSIDE), b=between("distance", UNDERSIDE, {"point": [5, 0, 1]}))
    places = measure_places(weldsim.load_case(case)._definition)
    assert list(places) == ["measures.a", "measures.b.between[0]", "measures.b.between[1]"]
    assert places["measures.b.between[1]"].box == ((5, 0, 1), (5, 0, 1))


@pytest.mark.filterwarnings("ignore:overflow encountered")  # meshio's test for a binary file
@pytest.mark.parametrize(("shape", "sign"), [("distorted", 1), ("opposite", -1)])
def test_the_exported_surface_is_closed_and_has_the_scaled_sag(bent, tmp_path, shape, sign):
    export_shape(bent[0], tmp_path / "part.stl", shape, 3, False)
    surface = meshio.read(tmp_path / "part.stl")
    x, _, z = surface.points.T
    assert np.linalg.det(surface.points[surface.cells[0].data]).sum() / 6 == pytest.approx(5000, rel=1e-3)
    line = np.polyval(np.polyfit(SPAN, CURVE, 1), x / 100)  # which is the rigid-body motion
    assert np.abs(z + 3 * sign * (np.interp(x / 100, SPAN, CURVE) - line) - 0.5).max() < 0.51


def test_the_opposite_shape_of_a_beam_bends_flat(bent, tmp_path):
    export_shape(bent[0], tmp_path / "part.inp", "opposite", 1, False)
    case = cantilever(under={"kind": "flatness", "group": "measures_under"})
    case["geometry"] = {"kind": "mesh", "file": str(tmp_path / "part.inp")}
    case["clamps"] = {"wall": {"group": "clamps_wall", "fix": "xyz"}}
    case["steps"] = [{"kind": "load", "hold": True, "loads": [{"group": "steps_0_loads_0", "pressure": 1e-3}]}]
    summary = solved(case | {"probes": {}})
    assert summary["measures"]["under"]["value_mm"] < 0.01 * SAG
    assert any("flatness is 0.118 mm as it is drawn" in each for each in summary["warnings"])


@pytest.mark.verify
def test_the_opposite_shape_of_a_tee_welds_nearly_true(tmp_path, compare):
    steps = [
        weld(bead=f"bead_{number}", path=[[x, 4.1 * side, 6.1] for x in (0, 24)], direction=[0, -side, -1], power=2000)
        for number, side in ((1, 1), (2, -1))
    ]
    steps = [steps[0], {"kind": "cool", "name": "wait"}, steps[1], {"kind": "cool"}]
    measures = {"base": form("flatness", [[0, -30, 0], [24, 30, 0]])}
    case = case_of(TEE | {"size": [24, 60, 4]}, steps, STEEL, measures=measures, **COARSE, **AIR)
    first = weldsim.run(weldsim.load_case(case), tmp_path / "first").summary["measures"]["base"]["value_mm"]
    assert launch("export", tmp_path / "first", "-o", tmp_path / "tee.inp", "--shape", "opposite").returncode == 0
    case["geometry"] = {"kind": "mesh", "file": str(tmp_path / "tee.inp")}
    case["measures"] = {"base": {"kind": "flatness", "group": "measures_base"}}
    left = solved(case)["measures"]["base"]["value_mm"]
    assert first > 0.2
    what = "The flatness of a T joint that is welded from its opposite shape"
    compare(TOPIC, what, "A true plane", left, rel=0.15, scale=first, of="the first run's", unit="mm")


def test_a_shape_that_cannot_be_written_is_refused_and_replaces_nothing(bent, tmp_path):
    (tmp_path / "old.stl").write_text("kept")
    refusals = [("a.step", 1, "neither .stl nor .inp"), ("a.stl", -1, "above 0"), ("old.stl", 1, "exists already")]
    for name, scale, message in refusals:
        with pytest.raises(CaseError, match=message):
            export_shape(bent[0], tmp_path / name, "opposite", scale, False)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("old.stl", "kept")]


@pytest.mark.verify
def test_a_scale_that_turns_the_mesh_inside_out_is_refused(tmp_path):
    weldsim.run(weldsim.load_case(case_of([100, 50, 4], WARM, PLAIN | ELASTIC, **COARSE)), tmp_path)
    with pytest.raises(CaseError, match="inside out; lower --scale"):
        export_shape(tmp_path, tmp_path / "a.inp", "opposite", 2000, False)
