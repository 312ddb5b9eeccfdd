import numpy as np
import pytest
from cracks import LAW, life_of, surface_case, wide_plate

import weldsim
from weldsim.case.build.laws import law_of, work_out_law
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.case.schema.definition import Definition
from weldsim.core.calculation import Calculation
from weldsim.fatigue.rates import each_rate

WELD_UPPER = 2.10e-17, 5.10, 1.29e-12, 2.88
WELD_MEAN = 4.80e-18, 5.10, 5.86e-13, 2.88
UPPER = 4.37e-26, 8.16, 6.77e-13, 2.88
MEAN = 1.21e-26, 8.16, 3.98e-13, 2.88
IN_MM = {"rate_unit": "mm/cycle", "K_unit": "N/mm^1.5"}
IN_M = {"rate_unit": "m/cycle", "K_unit": "MPa m^0.5"}
OWN = {"kind": "two_stage", "C_A": 1e-14, "n_A": 6, "C_B": 1e-11, "n_B": 3} | IN_M  # they meet at 10 MPa√m


def named(name, **changes):
    return {"kind": "two_stage", "name": f"steel_air_{name}"} | changes


def plate(law, swing, ratio=0.1, residual=None, **growth):
    uniform = residual and {"profile": {"x": [0, 2e4], "yy": [residual] * 2}}
    load = {"stress": swing / (1 - ratio), "ratio": ratio}
    return wide_plate(load=load, growth={"law": law, "until_a": 30} | growth, residual=uniform)


def closed_form(stages, swing):
    """The cycles from a = 8 to 30 mm with ΔK = swing √(πa), through both stages."""
    c_a, n_a, c_b, n_b = stages
    knee = (c_b / c_a) ** (2 / (n_a - n_b)) / (np.pi * swing**2)
    assert 8 < knee < 30

    def paris(c, n, first, last):
        return (first ** (1 - n / 2) - last ** (1 - n / 2)) / ((n / 2 - 1) * c * (swing * np.pi**0.5) ** n)

    return paris(c_a, n_a, 8, knee) + paris(c_b, n_b, knee, 30)


def definition(law):
    return Definition.model_validate(plate(law, 50))


@pytest.mark.parametrize(
    ("law", "swing", "ratio", "stages"),
    [
        (named("weld_upper"), 20, 0.1, WELD_UPPER),
        (named("weld_mean"), 28, 0.7, WELD_MEAN),
        (named("upper"), 45, 0.1, UPPER),
        (named("mean"), 50, 0.45, MEAN),
        (named("upper"), 20, 0.5, WELD_UPPER),
        (named("mean"), 28, 0.7, WELD_MEAN),
        (OWN, 45, 0.1, (1e-11 / 1000**3, 6, 1e-8 / 1000**1.5, 3)),
        (named("weld_upper", C_B=2e-9 * 1000**1.44 / 1e6, **IN_M), 25, 0.1, (2.10e-17, 5.10, 2e-12, 2.88)),
        (named("mean", high={"C_A": 1e-17}, **IN_MM), 20, 0.6, (1e-17, *WELD_MEAN[1:])),
    ],
)
def test_a_life_is_the_integral_through_both_stages(compare, law, swing, ratio, stages):
    lives = life_of(plate(law, swing, ratio)).life, closed_form(stages, swing)
    compare("Fatigue", "Lives by two-stage laws", "The closed form of each stage", *lives, rel=1e-4, unit="cycles")


def test_the_simple_law_is_one_paris_line():
    exact = 2 * (8**-0.5 - 30**-0.5) / (5.21e-13 * (20 * np.pi**0.5) ** 3)
    assert life_of(plate(named("simple"), 20)).life == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("residual_by", ["ratio", "range"])
def test_residual_stress_changes_a_low_ratio_law_to_that_of_a_weld(residual_by):
    found = life_of(plate(named("upper"), 20, residual=200, residual_by=residual_by))
    assert found.life == pytest.approx(closed_form(WELD_UPPER, 20), rel=1e-4)


@pytest.mark.parametrize(
    ("slope", "ratio", "threshold"), [(0, 0.1, 63), (214, 0.25, 116.5), (214, 0.8, 63), (214, 0, 170), (214, -1, 170)]
)
def test_a_crack_grows_only_above_the_threshold_of_its_ratio(slope, ratio, threshold):
    law = law_of(definition(named("mean", threshold_slope=slope, **IN_MM)).growth.law.model_dump(exclude_none=True))
    tops = threshold * np.array([0.999, 1.001]) / (1 - max(ratio, 0))
    rates, _ = each_rate(law, True, np.outer(tops, [1, ratio, 0, 0, 0, 1, ratio]))
    assert rates[0] == 0 < rates[1]


@pytest.mark.parametrize(
    ("law", "swing", "ratio", "rate", "unverified"),
    [
        (named("weld_upper"), 100, 0.2, 2.10e-17 * 100**5.1, True),
        (named("weld_upper"), 60, 0.2, 0, True),
        (named("mean"), 400, -1, 3.98e-13 * 400**2.88, True),
        (named("mean", threshold_slope=214, **IN_MM), 400, 0.5, 5.86e-13 * 400**2.88, True),
        (named("mean"), 400, 0.475, (3.98e-13 * 5.86e-13) ** 0.5 * 400**2.88, True),
        (named("simple"), 400, 0.5, 5.21e-13 * 400**3, True),
        (OWN, 5 * 1000**0.5, 0.3, 1e-11 * 5**6, False),
        (LAW, 5 * 1000**0.5, 0.3, 1e-8 * 5**3, False),
        (LAW | {"kind": "walker", "gamma": 0.5}, 5 * 1000**0.5, 0.75, 1e-8 * 10**3, False),
        (LAW | {"kind": "forman", "K_c": 30}, 5 * 1000**0.5, 0.5, 1e-8 * 5**3 / 10, False),
        (LAW | {"kind": "closure", "opening": 0.5}, 10 * 1000**0.5, 0, 1e-8 * 5**3, False),
    ],
)
def test_the_sheet_has_the_rate_of_a_hand_calculation(law, swing, ratio, rate, unverified):
    sheet = Calculation("Growth")
    work_out_law(sheet, definition(law), swing, ratio)
    assert sheet["da_dN"] == pytest.approx(rate, rel=1e-9, abs=0)
    assert any(step["unverified"] for step in sheet.summary("law")["calculation"]["law"]["steps"]) == unverified


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ({"kind": "two_stage"}, "lacks C_A"),
        (named("mean", threshold=2), "add K_unit"),
        (named("mean", C_A=1e-26, K_unit="N/mm^1.5"), "add rate_unit"),
        (named("mean", n_B=3, **IN_MM), "n_B alone"),
        (named("simple", C_B=1e-12, **IN_MM), 'kind = "paris"'),
        (OWN | {"n_A": 2}, "the steeper"),
        (OWN | {"high": {"C_A": 1e-13}}, "lacks high.n_A"),
        (OWN | {"K_unit": "MPa"}, "K_unit"),
    ],
)
def test_an_incomplete_law_is_refused(law, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(plate(law, 50))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, None),
        ({"material": {"youngs_modulus": 70e3}}, "is for steel"),
        ({"environment": {"temperature": 300}}, "up to 100 °C"),
        ({"load": {"stress": 50, "ratio": -1}}, "only the tensile part"),
        ({"crack": wide_plate()["crack"] | {"a": 0.5}}, "under 1 mm deep"),
    ],
)
def test_a_named_law_warns_beyond_its_scope(changes, message):
    in_steel = plate(named("upper", threshold_slope=214, **IN_MM), 50) | {"material": {"youngs_modulus": 207e3}}
    case = weldsim.load_case(in_steel | changes)
    found = [each for each in input_warnings(case._definition) if "steel_air" in each]
    assert [message in each for each in found] == ([True] if message else [])


def surface_life(law, solution="handbook", **sections):
    case = surface_case(load={"stress": 45, "ratio": 0}, growth={"law": law, "until_a": 5}) | sections
    case["crack"] = case["crack"] | {"solution": solution}
    return weldsim.solve(case).summary["life"]["cycles"]


@pytest.mark.verify
def test_a_meshed_crack_in_stage_a_grows_as_by_that_line_alone():
    line = {"kind": "paris", "C": 2.1e-17, "n": 5.1} | IN_MM
    load = {"stress": 35, "ratio": 0}
    lives = [surface_life(law, "finite_element", load=load) for law in (named("weld_upper"), line)]
    assert lives[0] == pytest.approx(lives[1], rel=1e-3)


@pytest.mark.verify
def test_a_life_through_the_change_of_constants_does_not_move_with_the_step():
    """The residual stress falls with depth, so the deepest point passes R = 0.5 and the ends do not."""
    residual = {"profile": {"z": [0, 10], "yy": [-110, 85]}}
    coarse, fine = (surface_life(named("upper"), residual=residual, time={"refinement": each}) for each in (1, 8))
    assert surface_life(named("weld_upper")) < 0.8 * fine < 0.5 * surface_life(named("upper"))
    assert coarse == pytest.approx(fine, rel=0.01)


def test_willenborgs_retardation_is_that_of_the_same_line_as_a_paris_law():
    paris = {"kind": "paris", "C": 1.29e-12, "n": 2.88, "threshold": 63} | IN_MM
    lives = []
    for law in (named("weld_upper"), paris):
        case = plate(law, 90, retardation={"kind": "willenborg", "shut_off": 3, "zone_factor": 0.16})
        case["load"]["overloads"] = [{"at_a": 10, "ratio": 1.6}]
        lives.append(life_of(case).life)
    assert lives[0] == pytest.approx(lives[1], rel=1e-9)
    assert lives[0] > 1.001 * life_of(plate(paris, 90)).life
