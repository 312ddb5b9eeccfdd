import numpy as np
import pytest
from cracks import LAW, findings, handbook_case, wide_plate
from scipy.optimize import brentq
from scipy.stats import norm
from support import undocumented_keys

import weldsim
from weldsim.fatigue.scatter import Scatter, sample_lives
from weldsim.fracture.handbook.collapse import ligament_stress


def limit(load_ratio):
    return (1 + load_ratio**2 / 2) ** -0.5 * (0.3 + 0.7 * np.exp(-0.2 * load_ratio**6))


def point(a, stress=150, residual=0):
    """L_r and K_r of the centre crack."""
    load_ratio, unit = stress / 350 / (1 - a / 75), np.sqrt(np.pi * a / 1000 / np.cos(np.pi * a / 150))
    chi = residual / stress * load_ratio
    return load_ratio, (stress + residual) * unit / 50 + (0.1 * chi**0.714 - 0.007 * chi**2 + 3e-5 * chi**5)


def margin(*arguments):
    load_ratio, fracture_ratio = point(*arguments)
    return limit(load_ratio) - fracture_ratio


@pytest.mark.parametrize("residual", [0, 60])
def test_the_assessment_follows_its_equations_and_ends_the_life(compare, tmp_path, residual):
    field = {"profile": {"x": [0, 150], "yy": [residual] * 2}}
    case = handbook_case(load={"stress": 150, "ratio": 0}, assessment={"toughness": 50}, residual=field)
    summary = weldsim.run(case, tmp_path).summary
    first, critical = summary["assessment"]["initial"], brentq(margin, 8, 30, (150, residual))
    assert (first["L_r"], first["K_r"]) == pytest.approx(point(8, 150, residual), rel=2e-3)
    assert first["reserve_factor"] == pytest.approx(brentq(lambda f: margin(8, 150 * f, residual), 1, 2), rel=5e-3)
    sizes = [summary["assessment"]["critical_a_mm"], summary["life"]["final_a_mm"]]
    against = "The diagram's equations, solved by SciPy"
    compare("Fatigue", "An assessment's critical size", against, sizes, critical, rel=5e-3, unit="mm")
    assert (first["acceptable"], summary["assessment"]["final"]["acceptable"]) == (True, False)
    assert summary["life"]["stopped_by"] == "assessment"
    assert not undocumented_keys(summary)


def test_a_crack_that_is_too_large_already_has_no_life_and_a_smaller_critical_size():
    case = handbook_case(load={"stress": 150, "ratio": 0}, assessment={"toughness": 50})
    found = findings(case | {"crack": case["crack"] | {"a": 28}})
    assert (found.curves["actual"].life, found.critical["a"]) == (0, pytest.approx(brentq(margin, 8, 30), rel=1e-4))


NO_DELAY = {
    "law": LAW,
    "until_a": 30,
    "retardation": {"kind": "wheeler", "exponent": 0, "zone_factor": 0.16, "model": "II"},
}


def overloaded(at_a, ratio, **sections):
    load = {"stress": 60, "ratio": 0, "overloads": [{"at_a": at_a, "ratio": ratio}]}
    return handbook_case(**{"load": load, "growth": NO_DELAY} | sections)


@pytest.mark.parametrize(("at_a", "ratio", "ending"), [(8, 5, 8), (25, 3, 25), (10, 3, None)])
def test_a_crack_is_assessed_under_the_overloads_that_are_still_to_come(tmp_path, at_a, ratio, ending):
    summary = weldsim.run(overloaded(at_a, ratio, assessment={"toughness": 50}), tmp_path).summary
    assessment, life = summary["assessment"], summary["life"]
    first = assessment["initial"]
    assert (first["L_r"], first["K_r"]) == pytest.approx(point(8, 60 * ratio), rel=1e-4)
    assert first["reserve_factor"] == pytest.approx(brentq(lambda f: margin(8, 60 * ratio * f), 0.1, 2), rel=5e-3)
    assert first["acceptable"] == (margin(8, 60 * ratio) > 0) == (life["cycles"] > 0)
    assert (life["final_a_mm"], assessment["final"]["acceptable"]) == (pytest.approx(ending or 30), not ending)
    stress = 60 * ratio if ending else 60
    assert assessment["critical_a_mm"] == pytest.approx(brentq(margin, 1, 60, (stress,)), rel=1e-3)


def test_a_history_that_carries_the_crack_past_a_fatal_overload_ends_at_that_overload():
    load = {"stress": 60, "sequence": [0, 1, 0, 0.8], "overloads": [{"at_a": 25, "ratio": 3}]}
    growth = NO_DELAY | {"law": LAW | {"C": 1e-9}}
    found = findings(handbook_case(load=load, growth=growth, assessment={"toughness": 50}))
    assert found.curves["actual"].a[-1] == pytest.approx(25, rel=1e-7)
    assert found.assessment.reserve[-1] < 1


def test_the_first_load_of_a_history_counts_in_the_verdict_when_it_is_counted_by_rises():
    load = {"stress": 100, "sequence": [3, 0, 1, 0, 1], "counting": "rises", "repeat": False}
    reserve = findings(handbook_case(load=load, assessment={"toughness": 50})).assessment.reserve[0]
    assert reserve == pytest.approx(brentq(lambda f: margin(8, 300 * f), 0.1, 1), rel=1e-3)


def test_an_overload_in_shear_is_as_near_to_collapse_as_its_own_force_puts_it():
    """By Richard's formulas at a/W = 0.5, and von Mises' shear yield over the ligament."""
    case = handbook_case(
        geometry={"kind": "cts", "width": 90, "thickness": 5},
        crack={"kind": "through", "a": 45, "solution": "handbook"},
        load={"force": 5000, "ratio": 0, "overloads": [{"at_a": 45, "ratio": 2, "angle": 90}]},
        growth=NO_DELAY | {"until_a": 60},
        assessment={"toughness": 50},
    )
    force = 2 * 5000 * (2.91 / 1.47) ** 0.5 / (1.155 * (1.17 / 2.41) ** 0.5)
    assert findings(case).assessment.load_ratio[0] == pytest.approx(3**0.5 * force / (45 * 5) / 350)


@pytest.mark.parametrize(
    ("load", "last"),
    [
        ({"stress": 60, "ratio": 0, "overloads": [{"at_a": 12, "ratio": 7}]}, 12),
        ({"stress": 400, "ratio": 0}, 75 * (1 - 400 / 480)),
        ({"stress": 100, "sequence": [0, 1, 0, 4]}, 75 * (1 - 400 / 480)),
        ({"stress": 100, "ratio": 0, "blocks": [{"cycles": 1, "peak": 5}, {"cycles": 100}]}, 8),
    ],
)
def test_with_no_assessment_the_life_ends_where_the_net_section_reaches_the_tensile_strength(load, last):
    curve = findings(handbook_case(load=load, growth=NO_DELAY)).curves["actual"]
    assert (curve.stopped_by, curve.a[-1]) == ("collapse", pytest.approx(last, rel=2e-3))


@pytest.mark.verify
@pytest.mark.parametrize(
    ("ratio", "sections", "words"),
    [
        (6, {}, "yields the ligament"),
        (7, {"material": {"yield_strength": 350}}, "yields the ligament"),
        (7, {}, "beyond its tensile strength"),
        (2, {"classical": {"endurance_limit": 40, "fraction": 0.9}}, "classical life leaves"),
        (7, {"growth": NO_DELAY | {"law": LAW | {"threshold": 20}}}, "stops short of the overload"),
    ],
)
def test_an_overload_that_may_collapse_the_ligament_or_is_left_out_is_warned_of(tmp_path, ratio, sections, words):
    warnings = weldsim.run(overloaded(12, ratio, **sections), tmp_path).summary["warnings"]
    assert any(words in each for each in warnings)


def test_no_flaw_of_a_scatter_escapes_a_fatal_overload_by_being_larger():
    lives = findings(overloaded(8, 8, scatter={"a_cov": 0.2, "samples": 2000})).lives
    assert (lives.cycles < 1).mean() == pytest.approx(0.5, abs=0.1)  # those over the median
    smallest = 8 * np.exp(norm.ppf(0.01) * np.sqrt(np.log(1.04)))
    up_to_overload = 2 * ((smallest / 1000) ** -0.5 - 0.008**-0.5) / (1e-11 * (60 * np.pi**0.5) ** 3)
    assert lives.percentile(99) == pytest.approx(up_to_overload, rel=0.04)  # the plate's width adds 1.5 % to the rate


def test_a_tough_plate_collapses_at_the_flow_stress():
    found = findings(handbook_case(load={"stress": 150, "ratio": 0}, assessment={"toughness": 1000}, growth=None))
    assert found.critical["a"] == pytest.approx(75 * (1 - 150 / 415), rel=2e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_reference_stress_is_that_of_the_blocks_that_carry_the_load(seed):
    strength, ligament, share = np.random.default_rng(seed).uniform([100, 1, 0.5], [500, 50, 1])
    force, moment = strength * ligament * (2 * share - 1), strength * ligament**2 * share * (1 - share)
    assert ligament_stress(force, moment, ligament) == pytest.approx(strength)


def exact_life(a):
    return 2 * ((a / 1000) ** -0.5 - 0.03**-0.5) / (1e-11 * (54 * np.pi**0.5) ** 3)


@pytest.mark.parametrize("varied", ["C_cov", "a_cov"])
def test_percentiles_are_those_of_the_lognormal(compare, varied):
    lives = findings(wide_plate(scatter={varied: 0.25})).lives
    factors = np.exp(norm.ppf([0.99, 0.5, 0.05]) * np.sqrt(np.log(1 + 0.25**2)))
    expected = exact_life(8) / factors if varied == "C_cov" else exact_life(8 * factors)
    found = [lives.percentile(percent) for percent in (1, 50, 95)]
    compare("Fatigue", "Percentiles of the life", "The lognormal's", found, expected, rel=2e-3, unit="cycles")


@pytest.mark.verify
def test_scatter_repeats_with_its_seed_and_counts_the_flaws_that_never_grow(tmp_path):
    growth = {"law": LAW | {"threshold": 54 * np.sqrt(np.pi * 0.008) * 0.9}, "until_a": 30}
    cases = [
        wide_plate(growth=growth, scatter={"C_cov": 0.2, "a_cov": 0.2, "seed": seed, "samples": 2000})
        for seed in (1, 1, 2)
    ]
    first, again, other = (weldsim.run(case, tmp_path, force=True).summary["scatter"] for case in cases)
    assert first == again != other
    assert first["share_arrested"] == pytest.approx(norm.cdf(np.log(0.81) / np.sqrt(np.log(1.04))), abs=0.01)
    assert first["cycles"]["p95"] is None


def test_the_classical_life_of_a_lap_joint_follows_its_equation(tmp_path):
    geometry = {"kind": "lap", "width": 30, "thickness": 9.52, "throat": 4, "length": 100, "overlap": 30}
    crack = {"kind": "surface", "at": [15, 0, 9.52], "a": 0.08, "c": 0.08, "solution": "handbook"}
    sections = {"load": {"force": 30000, "ratio": -1}, "classical": {"endurance_limit": 90, "fraction": 0.9}}
    summary = weldsim.run(handbook_case(geometry=geometry, crack=crack, growth=None, **sections), tmp_path).summary
    scale, slope = 432**2 / 90, -np.log10(432 / 90) / 3
    assert summary["classical"]["cycles"] == pytest.approx(
        (3**0.5 * 30000 / (2 * scale * 0.895 * 32**0.5 * 30)) ** (1 / slope)
    )
    assert summary["crack"]["initial"]["F_I"] == pytest.approx(14.35, abs=0.01)


@pytest.mark.verify
def test_a_meshed_crack_takes_the_same_laws_histories_and_appraisal(compare, tmp_path):
    case = handbook_case(
        geometry={"kind": "plate", "size": [40, 160, 4]},
        crack={"kind": "through", "a": 8},
        load={"stress": 60, "sequence": [0, 1, 0.2, 0.7, -0.3, 1.4, 0.5, 1]},
        growth={
            "law": LAW | {"kind": "walker", "gamma": 0.6},
            "until_a": 24,
            "retardation": {"kind": "willenborg", "shut_off": 3, "zone_factor": 0.16},
        },
        assessment={"toughness": 40},
        scatter={"C_cov": 0.2, "a_cov": 0.05, "a_median": 10},
        mesh={"refinement": 0.7},
    )
    meshed, handbook = (
        weldsim.run(
            weldsim.load_case(case, {"material.poisson_ratio": 0, "crack.solution": way}), tmp_path / way
        ).summary
        for way in ("finite_element", "handbook")
    )
    assert meshed["life"]["stopped_by"] == "assessment"
    what, lives = (
        "A meshed crack's life under a history, to its assessment",
        (meshed["life"]["cycles"], handbook["life"]["cycles"]),
    )
    compare("Crack growth", what, "Itself with the handbook's K", *lives, rel=0.03, unit="cycles")
    assert meshed["scatter"]["cycles"] == pytest.approx(handbook["scatter"]["cycles"], rel=0.03)
    assert meshed["assessment"]["critical_a_mm"] == pytest.approx(handbook["assessment"]["critical_a_mm"], rel=0.01)
    assert not undocumented_keys(meshed)


def test_a_flaw_past_the_last_size_has_no_life_even_where_smaller_ones_never_grow():
    scatter = Scatter(rate_cov=0.2, flaw_cov=0.5, flaw=2, samples=400, seed=1, percentiles=(5,))
    lives = sample_lives(scatter, (0.1, 3), lambda a: None)
    past = norm.sf(np.log(3 / 2) / np.sqrt(np.log(1.25)))
    assert (lives.cycles == 0).mean() == pytest.approx(past, abs=0.003)
    assert lives.percentile(5) == 0
    assert lives.percentile(50) == np.inf
