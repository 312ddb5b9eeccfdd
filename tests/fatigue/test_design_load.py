"""A flaw under a design load: its toughness, partial factors, residual stress, reserves and verdict."""

import numpy as np
import pytest
from flaws import PARIS, PIPE, PLATE, STEEL, SURFACE, by_hand, margin, summary_of, surface_flaw, through_flaw
from scipy.integrate import quad
from scipy.optimize import brentq
from support import undocumented_keys

import weldsim
from weldsim.case.build.condition import assumption_of
from weldsim.case.build.toughness import toughness_sheet, toughness_warnings
from weldsim.case.checks.input_warnings import input_warnings

GROWTH = {"law": PARIS, "until_a": 60}
MASTER = {"temperature": -10, "T_27J": -30}


def definition(case):
    return weldsim.load_case(case)._definition


def point_of(summary):
    return summary["assessment"]["initial"]["L_r"], summary["assessment"]["initial"]["K_r"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"ctod": 0.15}, 142.70),
        ({"ctod": "150 µm", "constants": {"ctod_factor": 1, "ctod_exponent": 0}}, (355 * 0.15 * 207 / 0.91) ** 0.5),
        ({"charpy": 36}, 52 * 1.25**0.25 + 20),
        ({"charpy": "26.55 ft lbf", "thickness": 400}, 52 / 2 + 20),
        ({"master_curve": MASTER}, 20 + (11 + 77 * np.exp(0.247)) * 1.25**0.25 * 0.051293**0.25),
        # ASTM E1921 defines T0 by a median of 100 MPa√m in a specimen that is 25 mm thick.
        (
            {
                "master_curve": {"temperature": -40, "T0": -40, "probability": 0.5},
                "thickness": 25,
                "constants": {"master_margin": 0},
            },
            100.3,
        ),
    ],
)
def test_toughness_follows_each_correlation(keys, expected):
    case = definition(through_flaw({"toughness": None} | keys))
    assert toughness_sheet(case)["K_mat"] == pytest.approx(expected, rel=2e-4)
    assert not list(toughness_warnings(case))


@pytest.mark.parametrize(
    ("keys", "material", "words"),
    [
        ({"charpy": 150}, STEEL, "upper shelf"),
        ({"charpy": 27, "thickness": 6}, STEEL, "sub-size"),
        ({"charpy": 27}, {"library": "316L", "tensile_strength": 560}, "ferritic"),
        ({"charpy": 27}, STEEL | {"youngs_modulus": 70e3}, "ferritic"),
        ({"master_curve": MASTER | {"temperature": 40}}, STEEL, "within 50 K"),
        ({"master_curve": MASTER}, STEEL | {"yield_strength": 235}, "yield strengths from"),
        ({"ctod": 0.2}, STEEL | {"tensile_strength": 356}, "σ_y/σ_u"),
    ],
)
def test_a_toughness_outside_its_formulas_range_is_warned_of(keys, material, words):
    case = definition(through_flaw({"toughness": None} | keys, material=material))
    assert any(words in each for each in toughness_warnings(case))


def test_the_point_and_the_reserves_are_those_of_the_hand_calculation(compare):
    summary = summary_of(through_flaw())
    assessment = summary["assessment"]
    assert point_of(summary) == pytest.approx(by_hand(), rel=2e-3)
    found = [assessment["initial"]["reserve_factor"], assessment["size_reserve"], assessment["toughness_reserve"]]
    expected = [
        brentq(lambda factor: margin(stress=200 * factor), 1, 1.8),
        brentq(lambda factor: margin(a=10 * factor), 1, 3),
        brentq(lambda factor: margin(toughness=140 / factor), 1, 3),
    ]
    what = "An as-welded flaw's reserves on load, size and toughness"
    compare("Fatigue", what, "The diagram's equations, solved by SciPy", found, expected, rel=5e-3)
    assert (assessment["governing_load"], assessment["mode"]) == ("design", "fracture")
    assert not undocumented_keys(summary)


def test_partial_factors_act_as_worse_inputs_would():
    factors = {"load": 1.2, "size": 1.15, "toughness": 1.3, "yield_strength": 1.05}
    summary = summary_of(through_flaw({"factors": factors}))
    assert point_of(summary) == pytest.approx(by_hand(11.5, 240, 140 / 1.3, yield_factor=1.05), rel=2e-3)
    assert summary["assessment"]["K_mat"] == 140


@pytest.mark.parametrize(
    ("residual", "expected"),
    [
        ({"condition": "pwht"}, {"residual": 71, "relaxes": False}),
        ({"condition": "none"}, {"residual": 0}),
        ({"condition": "as_welded", "relaxation": 3}, {"relaxes": False}),
        ({"condition": "as_welded", "level": 1.2}, {"residual": 426}),
    ],
)
def test_each_condition_gives_its_residual_stress(residual, expected):
    assert point_of(summary_of(through_flaw(residual=residual))) == pytest.approx(by_hand(**expected), rel=2e-3)


@pytest.mark.parametrize(("energy", "at_mid_wall"), [(700, 0.78875), (1500, 0.540625), (2500, 0.36)])
def test_a_girth_envelope_is_chosen_by_the_arc_energy_and_runs_from_the_bore(energy, at_mid_wall):
    residual = {"condition": "as_welded", "envelope": "girth", "arc_energy": energy}
    case = surface_flaw(geometry=PIPE, crack=SURFACE | {"at": [0, 0, 146.05]}, residual=residual)
    stress = assumption_of(definition(case)).field(np.array([[0, 0, -146.05], [154, 3, 0]]))
    assert stress[:, 1] / 355 == pytest.approx([1, at_mid_wall])


def test_an_envelope_acts_as_the_same_profile_does():
    z = np.linspace(0, 20, 201)
    profile = {"z": z.tolist(), "yy": (355 * np.polyval([-8.660, 17.641, -9.269, 1.230], z / 20)).tolist()}
    residual = {"profile": profile, "condition": "as_welded", "envelope": "butt"}
    summary = summary_of(surface_flaw(residual=residual, crack=SURFACE | {"at": [200, 0, 0]}))
    assert point_of(summary["by_code"]) == pytest.approx(point_of(summary), rel=1e-3)


def test_after_pwht_an_axial_flaw_has_the_stress_along_the_weld():
    case = surface_flaw(geometry=PIPE, crack=SURFACE | {"at": [0, 0, 146.05]}, residual={"condition": "pwht"})
    stress = assumption_of(definition(case)).field(np.array([[0, 0, 150.0]]))
    assert stress[0] / 355 == pytest.approx([0.3, 0.2, 0.3, 0, 0, 0])


@pytest.mark.parametrize(
    "history", [{"ratio": 0.1}, {"ratio": 0.1, "blocks": [{"cycles": 1e9}, {"cycles": 1, "peak": 2}]}]
)
def test_the_life_ends_where_the_design_load_would_break_the_flaw(compare, history):
    keys = {"cycles_per_year": 1e4, "factors": {"life": 3}}
    summary = summary_of(through_flaw(keys, growth=GROWTH, load={"stress": 80} | history))
    critical = brentq(lambda a: margin(a=a), 10, 30)
    life = quad(lambda a: 1 / (5.21e-13 * (72 * np.sqrt(np.pi * a / np.cos(np.pi * a / 200))) ** 3), 10, critical)[0]
    what = "The life up to the critical size at a design load"
    compare("Fatigue", what, "The Paris law, by quadrature", summary["life"]["cycles"], life, rel=0.01, unit="cycles")
    assert summary["life"]["stopped_by"] == "assessment"
    assert summary["assessment"]["final"]["reserve_factor"] == pytest.approx(1, abs=1e-5)
    assert summary["assessment"]["inspection_interval_years"] == pytest.approx(life / 3e4, rel=0.01)


def test_a_design_load_needs_no_fatigue_load_and_survives_a_round_trip():
    case = weldsim.load_case(through_flaw(load=None)).to_dict()
    assert "load" not in case
    assert point_of(summary_of(case, assessment__design_load__stress=120)) == pytest.approx(
        by_hand(stress=120), rel=2e-3
    )


def test_a_fatigue_load_above_the_design_load_governs_and_is_warned_of():
    summary = summary_of(through_flaw(load={"stress": 240, "ratio": 0}))
    assert point_of(summary) == pytest.approx(by_hand(stress=240), rel=2e-3)
    assert any("less severe" in each for each in summary["warnings"])


def test_a_table_of_y_scales_its_reference_stress_to_the_design_load():
    table = {"a": [1, 30], "Y": [1, 1], "reference": [100, 100]}
    crack = {"kind": "table", "a": 10, "table": table}
    summary = summary_of(through_flaw(crack=crack, geometry=None, residual={"condition": "none"}))
    assert point_of(summary) == pytest.approx((250 / 355, 200 * np.sqrt(np.pi * 0.01) / 140))


@pytest.mark.parametrize(
    ("keys", "mode"),
    [({"toughness": 1000}, "collapse"), ({"toughness": 250}, "fracture_after_yield"), ({}, "fracture")],
)
def test_the_governing_mode_follows_the_toughness(keys, mode):
    assert summary_of(through_flaw(keys))["assessment"]["mode"] == mode


def test_a_flaw_that_breaks_on_the_way_to_its_load_is_not_acceptable():
    """In a narrow ligament the load relaxes the residual stress faster than it adds K of its own."""
    keys = {"a": 80, "toughness": 470}
    lower = [margin(stress=stress, **keys) for stress in np.linspace(1, 65, 400)]
    assert min(lower) < 0 < lower[-1]
    case = through_flaw({"toughness": 470, "design_load": {"stress": 65}}, load=None)
    summary = summary_of(case, crack__a=80)
    assert summary["assessment"]["initial"]["reserve_factor"] < 0.9
    assert summary["verdicts"]["flaw"]["status"] == "not_acceptable"
    assert "on the way" in summary["verdicts"]["flaw"]["answer"]


COMPLETE = through_flaw({"service_cycles": 5e4}, growth=GROWTH, misalignment={"offset": 0})


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({}, "acceptable", None),
        ({"residual": None}, "provisional", "residual.condition"),
        ({"misalignment": None}, "provisional", "[misalignment]"),
        ({"assessment": {"toughness": 140}}, "provisional", "design_load"),
        ({"assessment": {"charpy": 200, "design_load": {"stress": 200}}}, "provisional", "upper shelf"),
        ({"growth": None, "assessment": through_flaw()["assessment"]}, "provisional", "[growth]"),
        ({"load": {"stress": 160, "ratio": 0.1}}, "not_acceptable", None),
        ({"growth": GROWTH | {"until_cycles": 100}}, "undecided", None),
    ],
)
def test_only_a_complete_case_within_range_is_plainly_acceptable(changes, status, words):
    verdict = summary_of({key: value for key, value in (COMPLETE | changes).items() if value})["verdicts"]["flaw"]
    assert verdict["status"] == status
    assert words is None or any(words in each for each in verdict["reservations"])


def test_a_surface_flaw_in_a_weld_whose_shape_is_not_given_has_a_reservation():
    flush = PLATE | {"groove": {"kind": "v", "gap": 2, "angle": 60, "root_face": 2}}
    cases = [surface_flaw(geometry=each, load=None, misalignment={"offset": 0}) for each in (PLATE, flush)]
    assert [summary_of(case)["verdicts"]["flaw"]["status"] for case in cases] == ["provisional", "acceptable"]


def test_a_lower_cut_off_brings_collapse_forward_and_leaves_the_relaxation():
    assessment = summary_of(through_flaw({"toughness": 1000, "constants": {"L_r_max": 1}}))["assessment"]
    assert assessment["initial"]["reserve_factor"] == pytest.approx(355 * 0.9 / 200)
    assert assessment["initial"]["K_r"] == pytest.approx(by_hand(toughness=1000)[1], rel=2e-3)


def test_a_design_pressure_without_its_thrust_is_warned_of():
    case = surface_flaw({"design_load": {"pressure": 15}}, geometry=PIPE, crack=SURFACE | {"at": [0, 0, 146.05]})
    assert any("assessment.design_load.stress is 0" in each for each in input_warnings(definition(case)))


def test_a_flaw_that_passes_only_in_its_own_stress_says_so_beside_the_codes_verdict():
    profile = {"x": [0, 200], "yy": [50, 50]}
    case = through_flaw({"toughness": 100}, residual={"profile": profile, "condition": "as_welded"}, growth=GROWTH)
    summary = summary_of(case)
    assert point_of(summary) == pytest.approx(by_hand(toughness=100, residual=50, relaxes=False), rel=2e-3)
    assert point_of(summary["by_code"]) == pytest.approx(by_hand(toughness=100), rel=2e-3)
    assert summary["by_code"]["life"]["cycles"] == 0 < summary["life"]["cycles"]
    assert any("not in the one that a code assumes" in each for each in summary["verdicts"]["flaw"]["reservations"])
    assert not undocumented_keys(summary)


def test_an_interval_that_is_longer_than_the_life_in_the_codes_stress_has_a_reservation():
    residual = {"profile": {"x": [0, 200], "yy": [-50, -50]}, "condition": "as_welded"}
    summary = summary_of(through_flaw(residual=residual, growth=GROWTH))
    assert 0 < summary["by_code"]["life"]["cycles"] < summary["assessment"]["inspection_interval_cycles"]
    assert any("lasts to its next inspection" in each for each in summary["verdicts"]["flaw"]["reservations"])


@pytest.mark.parametrize(
    ("case", "key", "words"),
    [
        (through_flaw({"ctod": 0.1}), "assessment", "toughness and ctod"),
        (through_flaw({"toughness": None}), "assessment", "has none"),
        (through_flaw({"thickness": 10}), "assessment", "delete it"),
        (through_flaw({"toughness": None, "ctod": 150}), "assessment.ctod", "5"),
        (through_flaw({"toughness": None, "master_curve": {"temperature": 263, "T0": -40}}), "temperature", "°C"),
        (through_flaw({"factors": {"toughness": 0.8}}), "assessment.factors.toughness", "1"),
        (through_flaw({"service_cycles": 1e5}), "assessment.service_cycles", "[growth]"),
        (through_flaw({"service_years": 5}, growth=GROWTH), "assessment", "cycles_per_year"),
        (through_flaw({"design_load": {"force": 1e5}}), "design_load.force", "give assessment.design_load.stress"),
        (through_flaw({"design_load": {"stress": 2e8}}), "assessment.design_load", "no metal bears"),
        (through_flaw({"design_load": {"initial_K_eq": 20}}), "design_load.initial_K_eq", "the load itself"),
        (through_flaw(load=None, growth=GROWTH), "load", "is missing"),
        (through_flaw({"factors": {"size": 9.9}}), "crack.a", "with assessment.factors.size"),
        (through_flaw(residual={"condition": "pwht", "envelope": "butt"}), "residual", "as_welded"),
        (through_flaw(residual={"condition": "as_welded", "envelope": "girth"}), "residual.envelope", '"butt"'),
        (through_flaw(residual={}), "residual", "or a condition"),
        (
            surface_flaw(geometry=PIPE, residual={"condition": "as_welded", "envelope": "girth"}),
            "residual.arc_energy",
            "is missing",
        ),
    ],
)
def test_bad_input_is_refused_by_its_key(case, key, words):
    with pytest.raises(weldsim.CaseError) as refusal:
        weldsim.load_case(case)
    assert any(f"{key}:" in line and words in line for line in str(refusal.value).splitlines()), refusal.value


@pytest.mark.verify
@pytest.mark.parametrize(
    ("geometry", "at", "design"),
    [
        (PLATE | {"size": [160, 320, 20]}, [80, 0, 20], {"stress": 120, "bending": 110}),
        (PIPE | {"length": 500}, [0, 0, 146.05], {"stress": 90, "bending": 80, "pressure": 15}),
    ],
)
def test_a_meshed_flaw_takes_the_design_load_and_the_codes_stress_as_the_handbook_does(compare, geometry, at, design):
    case = surface_flaw({"design_load": design}, geometry=geometry, crack=SURFACE | {"at": at})
    meshed = summary_of(case, crack__solution="finite_element")
    what = f"L_r and K_r of a meshed as-welded flaw in a {geometry['kind']}, at a design load"
    compare("Fatigue", what, "Itself with the handbook's K", point_of(meshed), point_of(summary_of(case)), rel=0.04)
    assert meshed["assessment"]["size_reserve_by"] == "handbook"
    assert not undocumented_keys(meshed)
