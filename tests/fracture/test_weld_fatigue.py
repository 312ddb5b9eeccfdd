"""`[weld_fatigue]` finds the stress of each S-N method along every toe and root of a joint with no flaw."""

import json
import re

import numpy as np
import pytest
from interrupted import in_stints, misses, no_page  # noqa: F401
from numpy.polynomial.legendre import Legendre, leggauss
from support import CASES, launch, unmet_expectations, without, write_case

import weldsim
from weldsim.case.build.weld_fatigue import weld_fatigue_of
from weldsim.case.checks.weld_fatigue import weld_fatigue_warnings
from weldsim.case.preview import preview
from weldsim.fracture.extended.section_mesh import free_edges
from weldsim.fracture.uncracked.meshes import rounded_outline, rounded_section
from weldsim.results.report.weld_fatigue_figures import weld_fatigue_pictures
from weldsim.results.report.weld_fatigue_tables import weld_fatigue_tables

TOPIC = "S-N lives of welds"
STEEL = {"youngs_modulus": 210e3, "poisson_ratio": 0.3}
ALL = {"nominal": {"fat": 80}, "hot_spot": {}, "notch": {}, "master_curve": {}}
SHARP = without(ALL, "notch")
TEE = {"kind": "tee", "size": [10, 120, 10], "web_thickness": 10, "web_height": 40, "leg": 8, "penetration": "full"}
V = {"kind": "v", "gap": 2, "angle": 60}
BUTT = {"kind": "plate", "size": [20, 80, 10], "groove": V | {"reinforcement": 2}}
PIPE = {"kind": "pipe", "diameter": 220, "length": 300, "thickness": 10, "groove": V}
LAP = {"kind": "lap", "width": 30, "length": 120, "thickness": 10, "overlap": 40, "leg": 7}
PLANE_STRAIN = {"clamps": {"all": {"box": [[-1, -999, -999], [999, 999, 999]], "fix": "x"}}}
COARSE = {"mesh": {"refinement": 0.4}}
PARIS = {"kind": "paris", "C": 5.21e-13, "n": 3, "rate_unit": "mm/cycle", "K_unit": "MPa mm^0.5"}


def case_of(geometry, load, methods=ALL, **sections):
    case = {"format": 1, "geometry": geometry, "material": STEEL, "load": {"ratio": 0} | load}
    return case | {"weld_fatigue": methods} | sections


def study_of(case):
    return weld_fatigue_of(weldsim.load_case(case)._definition)


def ranges(results, method, kind=None):
    places = results.summary["weld_fatigue"]["places"]
    return [each[method]["stress_range_MPa"] for each in places if method in each and kind in (None, each["kind"])]


def warned(results, words):
    return any(words in warning for warning in results.summary["warnings"])


@pytest.fixture(scope="module")
def butt():
    """Its root is stretched by 150 MPa and its cap by 50, and both are reversed."""
    load = {"stress": 100, "bending": -50, "ratio": -1}
    material = STEEL | {"yield_strength": 190}
    return weldsim.solve(case_of(BUTT, load, ALL | {"required_cycles": 1e4}, material=material, **COARSE))


def test_beam_theory_holds_at_the_toes_and_the_root_of_a_butt_weld(butt):
    assert ranges(butt, "nominal") == pytest.approx([100, 100, 300, 300], rel=1e-3)
    assert ranges(butt, "master_curve") == pytest.approx([100, 100, 300, 300], abs=4)
    assert ranges(butt, "hot_spot") == pytest.approx([100, 100, 300, 300], abs=8)
    assert butt.summary["weld_fatigue"]["nominal"]["cycles"] == pytest.approx(2e6 * (80 / 300) ** 3, rel=3e-3)


@pytest.mark.verify
def test_the_direct_solver_keeps_the_nominal_stress_in_balance_with_the_load():
    """A factorisation's rounding is small at each node, and adds up over a section."""
    tee = {"kind": "tee", "size": [60, 160, 10], "web_thickness": 8, "web_height": 40, "leg": 6}
    case = case_of(tee, {"stress": 120}, {"nominal": {"fat": 80}}, solver={"method": "direct"})
    assert max(ranges(weldsim.solve(case), "nominal")) == pytest.approx(120, rel=1e-4)


def test_a_life_that_is_met_outside_the_curves_range_is_only_provisional(butt):
    verdict = butt.summary["verdicts"]["weld_fatigue"]
    assert verdict["status"] == "provisional"
    assert all(any(words in each for each in verdict["reservations"]) for words in ("1.5 times the yield", "so mild"))


def test_the_sheet_ends_in_the_life_of_the_summary_and_the_report_has_every_place(butt):
    for key in ALL:
        values = {step["symbol"]: step["value"] for step in butt.summary["calculation"][f"weld_fatigue_{key}"]["steps"]}
        found = butt.summary["weld_fatigue"][key]
        expected = [found["stress_range_MPa"], found["cycles"], 1e4 / found["cycles"]]
        assert [values["Δσ"], values["N"], values["D"]] == pytest.approx(expected)
    methods, places = weld_fatigue_tables(butt.summary | {"life": None})
    assert (len(methods.rows), len(places.rows)) == (4, 4)


def test_the_guide_names_every_key_of_the_summary_and_every_dataset(butt):
    words = set(re.findall(r"\w+", (CASES.parent / "docs" / "guides" / "weld_fatigue.md").read_text("utf-8")))
    keys = set(re.findall(r'"(\w+)":', json.dumps(butt.summary["weld_fatigue"])))
    assert keys | {name.split("/")[-1] for name in butt.names if name.startswith("weld_fatigue/")} <= words


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weld_fatigue": {"required_cycles": 1e6}}, "names no method"),
        ({"weld_fatigue": {"nominal": {}}}, r"nominal\.fat: is missing"),
        ({"weld_fatigue": {"notch": {"radius": 0.05}}}, "add fat"),
        ({"weld_fatigue": {"hot_spot": {"distances": [4, 8]}}}, "takes no distances"),
        ({"weld_fatigue": {"hot_spot": {"points": [6, 9]}}}, "no room for its read-out points"),
        ({"weld_fatigue": {"master_curve": {}, "slope": 4}}, "slope: shapes the curves of FAT classes"),
        ({"weld_fatigue": {"notch": {}, "reference_thickness": 16}}, "reference_thickness: corrects only"),
        ({"weld_fatigue": {"notch": {}, "cut_off_cycles": 5e6}}, "lies before the knee"),
        ({"geometry": without(BUTT, "groove")}, "add geometry.groove"),
        ({"geometry": BUTT | {"holes": [{"centre": [10, 30], "diameter": 4}]}}, "has holes"),
        ({"material": {"youngs_modulus": 2e5}}, "poisson_ratio: is missing"),
        ({"load": None}, "load: is missing"),
        ({"load": {"stress": 100}}, "load.ratio: is missing"),
        ({"load": {"pressure": 10, "ratio": 0}}, "does not apply to a tee"),
        ({"load": {"initial_K_eq": 10, "ratio": 0}}, "initial_K_eq: is stated for a crack"),
        ({"load": {"stress": 9, "ratio": 0, "overloads": [{"at_a": 1, "ratio": 2}]}}, "give them as load.blocks"),
    ],
)
def test_a_case_that_cannot_be_assessed_is_refused_by_its_key(change, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(case_of(TEE, {"stress": 100}) | change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"geometry": TEE | {"web_thickness": 4}}, "holds for walls of 5 mm"),
        ({"material": STEEL | {"youngs_modulus": 70e3}, "weld_fatigue": {"notch": {"fat": 225}}}, "as-welded alumin"),
        ({"material": STEEL | {"youngs_modulus": 70e3}, "weld_fatigue": {"notch": {}, "metal": "steel"}}, "of steel"),
        ({"material": STEEL | {"youngs_modulus": 110e3}}, "110 GPa"),
        ({"weld_fatigue": {"nominal": {"fat": 80, "root_fat": 40}}}, "has no effect"),
    ],
)
def test_an_input_outside_a_methods_range_is_warned_of(change, words):
    definition = weldsim.load_case(case_of(TEE, {"stress": 100}) | change)._definition
    (warning,) = weld_fatigue_warnings(definition, weld_fatigue_of(definition))
    assert words in warning


@pytest.mark.parametrize("seed", range(6))
def test_a_rounded_toe_touches_both_faces_and_a_keyhole_spares_the_throat(seed):
    random = np.random.default_rng(seed)
    leg, web = random.uniform([4, 6], [12, 20])
    convexity = random.uniform(0, 0.2) * leg * (seed % 2)
    geometry = TEE | {"leg": leg, "web_thickness": web, "convexity": convexity, "penetration": "none"}
    rounded = rounded_outline(study_of(case_of(geometry, {"stress": 1})))
    start, middle, end = rounded.outline.edges.transpose(1, 0, 2)
    assert start == pytest.approx(np.roll(end, 1, axis=0), abs=1e-7)
    arriving, leaving = (each @ [1, 1j] for each in (3 * end - 4 * middle + start, 4 * middle - 3 * start - end))
    assert np.angle(leaving / np.roll(arriving, 1)).min() > -0.01  # no re-entrant corner is left
    assert rounded.toes[0].centre[1] == pytest.approx(11)
    assert rounded.keyholes[0].centre == pytest.approx([web / 2 - 1, 10])
    if not convexity:
        assert rounded.toes[0].centre[0] == pytest.approx(web / 2 + leg + np.tan(np.pi / 8))


def test_however_coarse_the_mesh_its_edges_in_a_notch_are_under_a_quarter_of_the_radius_and_on_the_circle():
    study = study_of(case_of(TEE | {"penetration": "none"}, {"stress": 1}, mesh={"refinement": 0.25}))
    rounded = rounded_outline(study)
    section = rounded_section(study, rounded)
    free = free_edges(section.quads)
    corners = section.quads.points[section.quads.elements]
    starts, ends = corners[free], np.roll(corners, -1, axis=1)[free]
    middles = (starts + ends) / 2 + section.bulges[free]
    for arc in rounded.arcs:
        on = np.isfinite(arc.turn_to(middles))
        lengths = np.linalg.norm(ends - starts, axis=1)[on]
        assert lengths.max() <= 0.25 and lengths.sum() == pytest.approx(arc.angle, rel=3e-3)
        assert np.linalg.norm(middles[on] - arc.centre, axis=1) == pytest.approx(1, abs=1e-4)


@pytest.mark.verify
@pytest.mark.parametrize(
    ("kind", "load", "factor"),
    [("tee", "stress", 1.97), ("tee", "bending", 2.20), ("cruciform", "stress", 2.46), ("cruciform", "bending", 1.91)],
)
def test_the_notch_factors_in_plane_strain_are_those_of_an_independent_model(compare, kind, load, factor):
    found = weldsim.solve(case_of(TEE | {"kind": kind}, {load: 100}, **PLANE_STRAIN)).summary["weld_fatigue"]
    stress = {key: found[key]["stress_range_MPa"] for key in ALL}
    what = "Notch factors of a T and a cruciform, in tension and in bending"
    compare(TOPIC, what, "An independent plane-strain model", stress["notch"] / 100, factor, rel=0.01)
    compare(TOPIC, "Their hot-spot stress", "Beam theory", stress["hot_spot"], 100, rel=0.015, unit="MPa")
    compare(TOPIC, "Their structural stress", "Beam theory", stress["master_curve"], 100, rel=1e-3, unit="MPa")


@pytest.mark.verify
@pytest.mark.parametrize("hot_spot", [{}, {"type": "b"}])
def test_both_extrapolations_recover_the_moment_at_the_toe_of_a_cantilever(hot_spot):
    """The moment falls by a fifth from the toe to the last read-out point."""
    load = {"loads": [{"box": [[0, 60, 0], [10, 60, 10]], "force": [0, 0, -300]}]}
    clamps = PLANE_STRAIN["clamps"] | {"end": {"box": [[0, -60, 0], [10, -60, 10]], "fix": "xyz"}}
    results = weldsim.solve(case_of(TEE, load, SHARP | {"hot_spot": hot_spot}, clamps=clamps))
    exact = 6 * 30 * np.array([47, 73]) / 10**2
    assert ranges(results, "hot_spot")[::2] == pytest.approx(exact, rel=0.03)
    assert ranges(results, "master_curve")[::2] == pytest.approx(exact, rel=1e-3)


def plate_moment(half, y, poisson=0.3, terms=12):
    """By Ritz: M_y on the middle line of a square Kirchhoff plate under unit end moments, if y = 0 stays straight."""
    points, weights = leggauss(50)
    along = [Legendre.basis(2 * n) for n in range(terms)]
    across = [Legendre.basis(n, [0, 1]).integ(2, lbnd=0) for n in range(terms)]

    def products(basis, at, shares, first, second):
        return np.array([f.deriv(first)(at) * shares for f in basis]) @ np.array([f.deriv(second)(at) for f in basis]).T

    def energy(a, b, c, d):
        return np.kron(products(along, points, weights, a, b), products(across, (points + 1) / 2, weights / 2, c, d))

    stiffness = energy(2, 2, 0, 0) + energy(0, 0, 2, 2) + 2 * (1 - poisson) * energy(1, 1, 1, 1)
    stiffness += poisson * (energy(2, 0, 0, 2) + energy(0, 2, 2, 0))
    shape = np.linalg.solve(stiffness, np.kron([f(points) @ weights for f in along], [f.deriv()(1) for f in across]))

    def curvature(a, b):
        return shape @ np.kron([f.deriv(a)(0) for f in along], [f.deriv(b)(y / half) for f in across])

    return curvature(0, 2) + poisson * curvature(2, 0)


@pytest.mark.verify
def test_a_tall_web_draws_the_bending_of_a_wide_flange_to_the_middle_of_its_weld(compare):
    geometry = {"kind": "tee", "size": [500, 500, 12], "web_thickness": 9, "web_height": 300, "leg": 6}
    found = weldsim.solve(case_of(geometry, {"bending": 150, "ratio": 0.1}, SHARP)).summary["weld_fatigue"]
    stress = [found[key]["stress_range_MPa"] for key in ("hot_spot", "master_curve")]
    what = "Hot-spot and structural stress at the middle of a wide T in bending"
    compare(
        TOPIC, what, "A Kirchhoff plate, by Ritz", stress, [135 * plate_moment(250, 10.5)] * 2, rel=0.02, unit="MPa"
    )
    assert found["nominal"]["stress_range_MPa"] == pytest.approx(135, rel=1e-3)
    assert found["hot_spot"]["at_mm"]["x"] == pytest.approx(250, abs=25)


def pulled_webs(methods):
    ends = [{"box": [[0, -5, z], [10, 5, z]], "force": [0, 0, 1e4 * np.sign(z)]} for z in (50, -40)]
    geometry = TEE | {"kind": "cruciform", "size": [10, 60, 10], "penetration": "none"}
    return weldsim.solve(case_of(geometry, {"loads": ends}, methods, **COARSE))


@pytest.mark.verify
def test_the_roots_of_a_load_carrying_cruciform_have_the_throat_stress_of_statics(compare):
    results = pulled_webs(without(ALL, "master_curve"))
    found = results.summary["weld_fatigue"]
    throat = 1000 / (2 * 8 / 2**0.5)
    compare(TOPIC, "Throat stress of fillets", "Statics", ranges(results, "nominal", "land"), [throat] * 4, rel=2e-3)
    assert found["nominal"]["cycles"] == pytest.approx(2e6 * (36 / throat) ** 3, rel=5e-3)
    assert (found["hot_spot"]["fat_MPa"], found["notch"]["kind"]) == (90, "land")
    assert not results.summary["warnings"]
    assert warned(pulled_webs({"hot_spot": {}}), "may crack first from an unfused root")


@pytest.mark.verify
def test_a_single_fillet_is_bent_about_its_throat(compare):
    geometry = TEE | {"penetration": "none", "fillets": 1, "convexity": 1}
    load = {"loads": [{"box": [[0, -5, 50], [10, 5, 50]], "force": [0, 100, 1000]}]}
    clamps = {name: {"box": [[0, y, 0], [10, y, 10]], "fix": "xyz"} for name, y in (("a", -60), ("b", 60))}
    results = weldsim.solve(case_of(geometry, load, {"nominal": {"fat": 71}}, clamps=clamps, **COARSE))
    stress = np.hypot(10, 100) / 32**0.5 + 6 * (100 * 7 + 10 * 38) / 32  # the throat's middle is at y = 7, z = 12
    compare(TOPIC, "Throat stress of fillets", "Statics", ranges(results, "nominal", "land"), [stress], rel=2e-3)
    assert warned(results, "low-cycle fatigue")


@pytest.mark.verify
def test_a_lap_joint_has_the_bending_of_its_offset_and_no_hot_spot_on_a_plates_edge():
    results = weldsim.solve(case_of(LAP, {"force": 6000}, SHARP, **COARSE))
    assert ranges(results, "nominal", "toe") == pytest.approx([20 * (1 + 6 * 73 / 200)] * 2, rel=2e-3)
    assert ranges(results, "nominal", "land") == pytest.approx([100 / (7 / 2**0.5)] * 2, rel=2e-3)
    assert len(ranges(results, "hot_spot")) == 2


@pytest.mark.verify
def test_a_bent_pipe_under_pressure_has_the_axial_stress_of_beam_theory_all_round(compare):
    results = weldsim.solve(case_of(PIPE, {"stress": 50, "bending": -40, "pressure": 20}, SHARP))
    angles = np.radians(results.array("weld_fatigue/position"))
    for key in SHARP:
        found = [results.array(f"weld_fatigue/places/{number}/{key}") for number in (1, 3)]
        exact = [50 - 40 * radius / 110 * np.cos(angles) for radius in (110, 100)]
        compare(TOPIC, "Stress round a girth weld", "Beam theory", found, np.array(exact), abs=0.5, unit="MPa")
        assert results.summary["weld_fatigue"][key]["at_mm"]["z"] == pytest.approx(-110, abs=0.6)
    assert warned(results, "longitudinal detail")


@pytest.mark.verify
def test_misalignment_is_a_bending_of_the_plate_in_every_method():
    bent = weldsim.solve(case_of(TEE, {"stress": 100, "bending": 30}, **PLANE_STRAIN)).summary["weld_fatigue"]
    offset = weldsim.solve(case_of(TEE, {"stress": 100}, misalignment={"offset": 1}, **PLANE_STRAIN)).summary
    for key in ALL:
        assert offset["weld_fatigue"][key]["cycles"] == pytest.approx(bent[key]["cycles"], rel=0.01)
    assert offset["calculation"]["weld_fatigue_misalignment"]["steps"][-1]["value"] == pytest.approx(1.3)


@pytest.mark.verify
def test_no_stress_hangs_on_the_mesh_of_a_joint_with_free_ends():
    geometry = TEE | {"size": [50, 100, 10], "penetration": "none", "leg": 6}
    coarse, fine = (
        weldsim.solve(case_of(geometry, {"stress": 60, "bending": 40}, mesh={"refinement": each})) for each in (1, 1.6)
    )
    for key, allowed in {"nominal": 0.05, "master_curve": 0.3, "hot_spot": 1.5, "notch": 2.5}.items():
        assert ranges(coarse, key) == pytest.approx(ranges(fine, key), abs=allowed), key


@pytest.mark.verify
def test_two_ranks_give_the_lives_of_one_beside_the_life_of_a_crack(tmp_path):
    crack = {"kind": "surface", "at": [20, 13, 10], "a": 0.15, "c": 0.5, "solution": "handbook"}
    sections = {"crack": crack, "growth": {"law": PARIS, "until_a": 4}, "misalignment": {"k_m": 1.2}} | COARSE
    geometry = TEE | {"size": [40, 120, 10], "penetration": "none"}
    path = write_case(tmp_path / "case.toml", case_of(geometry, {"stress": 100}, **sections))
    found = []
    for ranks in (1, 2):
        done = launch("run", path, "-o", tmp_path / str(ranks), ranks=ranks)
        assert done.returncode == 0, done.stderr
        found.append(weldsim.open_results(tmp_path / str(ranks)))
    for key in ALL:
        assert ranges(found[1], key) == pytest.approx(ranges(found[0], key), abs=0.1)
    assert next(weld_fatigue_tables(found[1].summary)).rows[-1][0] == "Crack growth"
    assert "Life by each method" in (tmp_path / "2" / "report.html").read_text("utf-8")


@pytest.mark.verify
@pytest.mark.usefixtures("no_page")
def test_a_run_that_is_stopped_between_its_solves_ends_as_one_that_is_not(tmp_path):
    case = case_of(LAP, {"force": 6000}, misalignment={"k_m": 1.1}, **COARSE)
    resumed, stops = in_stints(case, tmp_path, 2)
    whole = weldsim.solve(case)
    assert stops
    assert max(misses(resumed, whole).values()) < 1e-6
    assert resumed.summary["verdicts"] == whole.summary["verdicts"]


@pytest.mark.verify
def test_the_shipped_case_meets_its_expectations_and_has_its_figures():
    path = CASES / "tee_fatigue.toml"
    assert "Weld fatigue: 6 toes and roots" in preview(weldsim.load_case(path))
    results = weldsim.solve(path)
    assert unmet_expectations(path, results.summary) == []
    assert results.summary["verdicts"]["weld_fatigue"]["status"] == "acceptable"
    assert len(list(weld_fatigue_pictures(results))) == 7
