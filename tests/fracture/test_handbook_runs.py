import numpy as np
import pytest
from cracks import LAW, handbook_case, handbook_growth, life_of, surface_case
from support import CASES, launch, small_weld, undocumented_keys, without

import weldsim

SURFACE = {"kind": "surface", "at": [50, 0, 10], "a": 3, "c": 4, "solution": "handbook"}
EDGE = {"kind": "through", "a": 8, "solution": "handbook"}


@pytest.mark.verify
def test_a_handbook_run_and_a_fit_load_neither_dolfinx_nor_mpi(tmp_path):
    script = (
        f"import sys, weldsim; weldsim.run({str(CASES / 'flaw_assessment.toml')!r}, {str(tmp_path)!r});"
        f"weldsim.fit({str(CASES / 'fit_growth.toml')!r});"
        "print(sorted({'dolfinx', 'mpi4py', 'petsc4py', 'gmsh'} & set(sys.modules)))"
    )
    assert launch("-c", script, program="python").stdout == "[]\n"
    assert not undocumented_keys(weldsim.open_results(tmp_path).summary)


def test_a_surface_crack_changes_shape_as_its_two_equations_say():
    growth, load = {"law": LAW, "until_a": 7}, {"stress": 60, "bending": 40, "ratio": 0}
    curve = life_of(surface_case(crack=SURFACE, growth=growth, load=load))
    assert (curve.sizes["c"][-1], curve.life) == pytest.approx(handbook_growth(3, 4, 7, 60, 40), rel=1e-3)


@pytest.mark.parametrize(
    ("case", "last", "words"),
    [
        (handbook_case(growth={"law": LAW, "until_a": 74}, load={"stress": 20, "ratio": 0}), 71.25, "secant formula"),
        (surface_case(crack=SURFACE, growth={"law": LAW, "until_a": 9.5}), 8, "a/t up to 0.8"),
    ],
)
def test_growth_stops_where_the_formula_does_and_says_so(tmp_path, case, last, words):
    summary = weldsim.run(case, tmp_path).summary
    assert (summary["life"]["stopped_by"], summary["life"]["final_a_mm"]) == ("range", pytest.approx(last))
    assert words in summary["warnings"][0]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"crack.a": 73, "growth.until_a": 74}, "crack.a: .* holds for a from"),
        ({"geometry.holes": [{"centre": [20, 50], "diameter": 5}]}, "geometry.holes: the handbook has no formula"),
        ({"residual.profile": {"x": [60, 90], "yy": [5, 5]}}, "residual.profile: covers"),
        ({"load.blocks": [{"cycles": 5}], "load.sequence": [0, 1]}, "load.blocks"),
        ({"scatter": {}}, "scatter: has nothing that varies"),
        ({"assessment.toughness": 50, "material": {"yield_strength": 300}}, "material.tensile_strength"),
    ],
)
def test_what_no_formula_covers_is_refused(changes, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.load_case(handbook_case(), changes)


@pytest.mark.parametrize("column", ["Y", "K"])
def test_a_table_of_k_needs_no_geometry(tmp_path, column):
    a = np.linspace(5, 35, 7)
    root = np.sqrt(np.pi * a / 1000)
    rows = np.column_stack([a / 10, 1.2 * (60 * root if column == "K" else a**0)])
    np.savetxt(tmp_path / "k.csv", rows, delimiter=",", header=f"a [cm],{column}")
    load = {"ratio": 0.1} | ({"stress": 60} if column == "Y" else {})
    case = handbook_case(geometry=None, crack={"kind": "table", "a": 8, "table": str(tmp_path / "k.csv")}, load=load)
    exact = 2 * (0.008**-0.5 - 0.03**-0.5) / (1e-11 * (1.2 * 54 * np.pi**0.5) ** 3)
    assert weldsim.run(case, tmp_path).summary["life"]["cycles"] == pytest.approx(exact, rel=1e-5)


@pytest.mark.verify
def test_weight_functions_read_a_weld_of_the_same_run_or_of_an_earlier_one(tmp_path):
    plain = without(small_weld(), "clamps", "growth") | {"geometry": {"kind": "plate", "size": [30, 120, 3]}}
    plain |= {"steps": [plain["steps"][0], {"kind": "cool"}], "load": {"stress": 60, "ratio": 0}}
    same = weldsim.run(plain | {"crack": EDGE}, tmp_path / "weld").summary["crack"]["initial"]
    later = without(plain, "steps", "probes") | {"residual": {"results": str(tmp_path / "weld")}}
    stored = weldsim.run(later | {"crack": EDGE}, tmp_path / "formula").summary["crack"]["initial"]
    meshed = weldsim.run(later, tmp_path / "mesh").summary["crack"]["initial"]
    assert stored == pytest.approx(same)
    assert stored["K_res"] / stored["K_I"] == pytest.approx(meshed["K_res"] / meshed["K_I"], rel=0.04)


@pytest.mark.verify
@pytest.mark.parametrize("with_residual", [True, False])
def test_retardation_falls_to_nothing_as_the_overload_turns_to_mode_ii(tmp_path, with_residual):
    delays = []
    for angle in (0, 15, 45, 90):
        changes = {"load.overloads.0.angle": angle} | (
            {} if with_residual else {"growth.retardation.with_residual": False}
        )
        case = weldsim.load_case(CASES / "cts_overload.toml", changes)
        delays.append(weldsim.run(case, tmp_path, force=True).summary["life"]["delay_cycles"])
    assert delays == sorted(delays, reverse=True)
    assert delays[0] > 1000 > 1 > abs(delays[-1])


def test_model_i_takes_a_negative_intercept_and_refuses_a_negative_exponent_in_mode_i():
    model = {"kind": "wheeler", "exponent": 0.98, "zone_factor": 0.159, "model": "I", "A": 0.987, "B": -0.021}
    weldsim.load_case(CASES / "cts_overload.toml", {"growth.retardation": model})
    with pytest.raises(weldsim.CaseError, match=r"growth\.retardation.*keep A \+ B at 0 or above"):
        weldsim.load_case(CASES / "cts_overload.toml", {"growth.retardation": model | {"B": -1.1}})


def test_k_res_of_a_cts_in_a_self_balanced_stress_is_that_of_an_independent_model(tmp_path):
    """The plane-stress model that the case quotes gives −5.61 MPa√m."""
    case = weldsim.load_case(CASES / "cts_residual_profile.toml", {"crack.solution": "handbook"})
    assert weldsim.run(case, tmp_path).summary["crack"]["initial"]["K_res"] == pytest.approx(-5.61, rel=0.01)


@pytest.mark.parametrize(
    ("crack", "plane", "away"),
    [
        (EDGE, 40, 40),
        (EDGE, 0, None),
        (SURFACE | {"at": [50, 30, 10]}, 0, 30),
        (SURFACE | {"at": [50, 30, 10]}, 30, None),
        (SURFACE | {"at": [50, 30, 10]}, None, None),
    ],
)
def test_a_stress_from_another_plane_is_warned_of(tmp_path, crack, plane, away):
    heading, y = ("", "") if plane is None else (",y", f",{plane}")
    rows = [f"{x},{z},100{y}" for x in (0, 100) for z in (0, 10)]
    (tmp_path / "cloud.csv").write_text("\n".join([f"x,z,yy{heading}", *rows]))
    case = surface_case(crack=crack, residual={"points": str(tmp_path / "cloud.csv")})
    warnings = [each for each in weldsim.run(case, tmp_path / "out").summary["warnings"] if "plane" in each]
    assert [f"by {away} mm" in each for each in warnings] == ([True] if away else [])


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        ({"crack.attachment": 20}, True),
        ({"crack.attachment": 20, "residual.profile": {"z": [0, 10], "yy": [0, 0]}}, False),
        ({}, False),
    ],
)
def test_a_flaw_at_a_weld_toe_with_no_residual_stress_is_warned_of(tmp_path, changes, warned):
    case = surface_case(crack=SURFACE, material={"library": "S355"}, assessment={"toughness": 55})
    warnings = weldsim.run(weldsim.load_case(case, changes), tmp_path).summary["warnings"]
    assert any("takes the residual stress as 0" in each for each in warnings) == warned
