"""A load that is stated as the first crack's K_eq."""

import numpy as np
import pytest
from cracks import LAW, handbook_case, surface_case, wide_plate
from interrupted import in_stints, through_crack
from support import CASES, undocumented_keys

import weldsim

CTS = CASES / "cts_overload.toml"
ASSESSED = {"assessment": {"toughness": 40}}


def richard_k_eq(force, a, angle):
    """In MPa√m, of the CTS specimen that is 90 mm wide and 5 mm thick."""
    x = a / (90 - a)
    scale = force * np.sqrt(np.pi * a / 1000) / (5 * (90 - a))
    opening = scale * np.cos(np.radians(angle)) * np.sqrt((0.26 + 2.65 * x) / (1 + 0.55 * x - 0.08 * x**2))
    sliding = scale * np.sin(np.radians(angle)) * np.sqrt((-0.23 + 1.4 * x) / (1 - 0.67 * x + 2.08 * x**2))
    return opening / 2 + np.hypot(opening, 2.31 * sliding) / 2


def test_the_stress_on_a_wide_plate_is_k_over_root_pi_a_whatever_the_residual_stress(tmp_path):
    residual = {"profile": {"x": [0, 2e4], "yy": [-20, -20]}}
    summary = weldsim.run(wide_plate(load={"initial_K_eq": 9, "ratio": 0.1}, residual=residual), tmp_path).summary
    stress = 9 / np.sqrt(np.pi * 0.008)
    assert summary["load"] == pytest.approx({"initial_K_eq": 9, "stress_MPa": stress}, rel=1e-4)
    assert "56.8 MPa, for an applied K_eq of 9" in (tmp_path / "report.html").read_text("utf-8")
    assert not undocumented_keys(summary)


def test_a_table_of_y_gives_the_stress_and_its_own_k_res_is_left_out(tmp_path):
    crack = {"kind": "table", "a": 8, "table": {"a": [5, 40], "Y": [1.2, 1.2], "K_res": [-3, -3]}}
    case = handbook_case(geometry=None, crack=crack, load={"initial_K_eq": 9, "ratio": 0.1})
    stress = weldsim.run(case, tmp_path).summary["load"]["stress_MPa"]
    assert stress == pytest.approx(9 / 1.2 / np.sqrt(np.pi * 0.008), rel=1e-4)


@pytest.mark.verify
def test_overloads_blocks_and_the_assessment_are_those_of_the_force_that_results(tmp_path):
    changes = ASSESSED | {
        "material": {"yield_strength": 140, "tensile_strength": 309, "youngs_modulus": 65e3},
        "load.angle": 30,
        "load.blocks": [{"cycles": 50}, {"cycles": 5, "peak": 1.2}],
    }
    force = 9 / richard_k_eq(1, 49.95, 30)
    by_k, by_force = (
        weldsim.run(weldsim.load_case(CTS, changes | {f"load.{key}": value}), tmp_path / key).summary
        for key, value in {"initial_K_eq": 9, "force": force}.items()
    )
    assert by_k["load"]["force_N"] == pytest.approx(force, rel=1e-5)
    for key in ("cycles", "delay_cycles"):
        assert by_k["life"][key] == pytest.approx(by_force["life"][key], rel=1e-3)
    assert by_k["assessment"]["initial"] == pytest.approx(by_force["assessment"]["initial"], rel=1e-4)


def test_a_meshed_specimen_takes_the_force_of_richards_formulas(compare, tmp_path):
    changes = {"material.poisson_ratio": 0, "mesh.refinement": 0.6}  # so that K is that of a plane specimen
    case = weldsim.load_case(CASES / "cts_mixed_mode.toml", changes | {"load.initial_K_eq": 8})
    summary = weldsim.run(case, tmp_path).summary
    assert summary["crack"]["initial"]["K_eq"] == pytest.approx(8, rel=1e-4)
    forces = summary["load"]["force_N"], 8 / richard_k_eq(1, 49.95, 30)
    compare("Stress intensity", "The force for a first K_eq at 30°", "Richard's formulas", *forces, rel=0.03, unit="N")


@pytest.mark.verify
def test_a_surface_crack_has_its_k_eq_at_the_deepest_point(tmp_path):
    crack = {"kind": "surface", "at": [50, 0, 10], "a": 4, "c": 8}
    summary = weldsim.run(surface_case(crack=crack, load={"initial_K_eq": 11.11, "ratio": 0}), tmp_path).summary
    assert summary["crack"]["initial"]["K_I_deepest"] == pytest.approx(11.11, rel=1e-3)
    assert summary["load"]["stress_MPa"] == pytest.approx(100, rel=0.04)  # by Newman and Raju's equation


@pytest.mark.verify
def test_a_resumed_meshed_run_keeps_its_load_for_the_life_and_the_assessment(tmp_path):
    case = through_crack() | ASSESSED
    case["material"]["tensile_strength"] = 450
    whole = weldsim.run(case, tmp_path / "whole").summary
    case["load"] = {"initial_K_eq": whole["crack"]["initial"]["K_I"], "ratio": 0.1}
    results, stops = in_stints(case, tmp_path / "stints", 3)
    assert stops > 0
    assert results.case["load"]["initial_K_eq"] == case["load"]["initial_K_eq"]
    assert results.summary["load"]["stress_MPa"] == pytest.approx(60, rel=1e-3)
    assert results.summary["life"]["cycles"] == pytest.approx(whole["life"]["cycles"], rel=3e-3)
    assert results.summary["assessment"]["initial"] == pytest.approx(whole["assessment"]["initial"], rel=1e-3)


def test_a_k_eq_and_a_force_replace_each_other_from_a_base_or_a_setting():
    welded = weldsim.load_case(CASES / "cts_welded_30.toml").to_dict()["load"]
    assert (welded["initial_K_eq"], welded.get("force")) == (9, None)
    forced = weldsim.load_case(CASES / "cts_parent_30.toml", {"LOAD.Force": 5200}).to_dict()["load"]
    assert (forced.get("initial_K_eq"), forced["force"]) == (None, 5200)


@pytest.mark.parametrize(
    ("sections", "load", "complaint"),
    [
        ({}, {"stress": 60}, "so does load.stress"),
        ({}, {"bending": 60}, "so does load.bending"),
        ({}, {"ratio": None, "sequence": {"stress": [0, 50, 0]}}, "so does load.sequence.stress"),
        ({}, {"initial_K_eq": 900}, "needs a load that reaches .* which no metal bears"),
        ({"crack": {"kind": "table", "a": 8, "table": {"a": [5, 40], "K": [5, 9]}}}, {}, "does not apply"),
    ],
)
def test_a_k_eq_that_cannot_set_the_load_is_refused(sections, load, complaint):
    given = {key: value for key, value in ({"initial_K_eq": 9, "ratio": 0.1} | load).items() if value is not None}
    with pytest.raises(weldsim.CaseError, match=f"load.initial_K_eq: .*{complaint}"):
        weldsim.load_case(handbook_case(load=given, growth={"law": LAW, "until_a": 30}, **sections))


def test_a_meshed_k_eq_that_no_metal_bears_is_refused_before_the_crack_grows(tmp_path):
    case = through_crack() | {"crack": {"kind": "through", "a": 2}, "load": {"initial_K_eq": 900, "ratio": 0}}
    with pytest.raises(weldsim.CaseError, match=r"^case: load.initial_K_eq: needs a load .* no metal bears"):
        weldsim.run(case, tmp_path)
