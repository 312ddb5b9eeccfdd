"""A flaw in a simulated weld, beside the same flaw in the stress that a code assumes, and in none."""

import numpy as np
import pytest
from cracks import surface_case
from flaws import PARIS, summary_of
from joints import V, case_of
from support import STEEL, undocumented_keys

import weldsim
from weldsim.case.build.condition import assumption_of, envelope_of
from weldsim.fracture.analysis import CrackSolver

PIPE = {"kind": "pipe", "diameter": 120, "thickness": 4, "length": 160, "groove": V}


def girth_weld(*later, solution="handbook"):
    steps = [
        {"kind": "weld", "bead": 1, "current": 110, "voltage": 22, "efficiency": 0.8, "speed": 4},
        *later,
        {"kind": "cool"},
    ]
    return case_of(
        PIPE,
        steps,
        STEEL | {"tensile_strength": 480, "creep": {"kind": "norton", "A": 1e-14, "n": 4}},
        environment={"temperature": 20, "convection": 30, "emissivity": 0.6},
        solver={"model": "section"},
        mesh={"refinement": 0.6},
        crack={"kind": "surface", "at": [0, 12, 60], "a": 1, "c": 3, "solution": solution},
        load={"stress": 80, "ratio": -0.5},
        growth={"law": PARIS, "until_a": 1.6},
        assessment={"toughness": 45, "design_load": {"stress": 150, "pressure": 5}},
    )


@pytest.mark.parametrize(
    ("later", "condition"),
    [
        ([], "as_welded"),
        ([{"kind": "furnace", "temperature": 600, "duration": 3600}], "pwht"),
        ([{"kind": "furnace", "temperature": 250, "duration": 3600}], "as_welded"),
    ],
)
def test_the_codes_condition_and_the_envelope_follow_the_steps(later, condition):
    case = weldsim.load_case(girth_weld(*later))._definition
    assert assumption_of(case).condition == condition
    assert envelope_of(case).coefficients == (1, -0.22, -3.06, 1.88)  # q = 110 × 22 / 4 / 4 is 151 J/mm²


@pytest.mark.verify
@pytest.mark.parametrize("solution", ["handbook", "finite_element"])
def test_beside_a_simulated_weld_stands_what_the_case_gives_with_the_condition_alone(tmp_path, solution):
    case = girth_weld(solution=solution)
    results = weldsim.run(case, tmp_path)
    summary = results.summary
    unwelded = {key: value for key, value in case.items() if key not in ("steps", "solver", "probes")}
    alone = summary_of(unwelded | {"residual": {"condition": "as_welded"}})
    by_code = summary["by_code"]
    assert by_code["life"]["cycles"] == pytest.approx(alone["life"]["cycles"], rel=1e-3)
    for key in ("L_r", "K_r", "reserve_factor"):
        assert by_code["assessment"]["initial"][key] == pytest.approx(alone["assessment"]["initial"][key], rel=1e-3)
    assert by_code["assessment"]["initial"]["K_r"] > 1.1 * summary["assessment"]["initial"]["K_r"]
    assert by_code["life"]["cycles"] < summary["life"]["cycles"]
    own, assumed = (results.array(f"assessment/residual/{name}") for name in ("own", "assumed"))
    assert np.all(assumed == 300)
    assert own.min() < 0 < own.max()
    assert "beside the one that a code assumes" in (tmp_path / "report.html").read_text("utf-8")
    assert not undocumented_keys({key: summary[key] for key in ("by_code", "assessment", "verdicts")})


@pytest.mark.verify
@pytest.mark.parametrize(("stresses", "is_shared"), [([100, 100], True), ([-900, 150], False)])
def test_the_life_without_residual_stress_takes_over_only_the_shapes_that_are_the_same(
    monkeypatch, stresses, is_shared
):
    case = surface_case(growth={"law": PARIS, "until_a": 3.4}, crack=surface_case()["crack"] | {"a": 2})
    plain = summary_of(case)["life"]
    solve = CrackSolver.solve
    stress_free = []

    def counted(self, *arguments, **options):
        stress_free.append(self._field is None)
        return solve(self, *arguments, **options)

    monkeypatch.setattr(CrackSolver, "solve", counted)
    life = summary_of(case | {"residual": {"profile": {"z": [0, 10], "yy": stresses}}})["life"]
    assert any(stress_free) != is_shared
    assert life["cycles_without_residual"] == pytest.approx(plain["cycles"], rel=1e-3)
    assert life["endings"]["without_residual"]["final_c_mm"] == pytest.approx(plain["final_c_mm"], rel=1e-3)
