"""Assessments of random flaws: the sheet agrees with the solver, and the reserves agree with each other."""

import numpy as np
import pytest
from flaws import PARIS, PIPE, PLATE, STEEL, summary_of

import weldsim

TEE = {"kind": "tee", "size": [400, 600, 20], "web_thickness": 12, "web_height": 80, "leg": 8}


def random_case(seed):
    random = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def size(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    a = size(0.5, 4)
    ellipse = {"kind": "surface", "a": a, "c": a * size(0.7, 8)}
    in_a_plate = ("stress", "bending")
    in_a_pipe = ("stress", "bending", "pressure")
    table = {"a": [0.1, 50], "Y": [1.1, 1.3], "reference": [100, 160], "K_res": [5, -5]}
    geometry, crack, amounts = one_of(
        (PLATE, ellipse | {"at": [150, 0, one_of(0, 20)]}, in_a_plate),
        (PLATE, ellipse | {"kind": "embedded", "at": [200, 0, 11]}, in_a_plate),
        (PLATE, {"kind": one_of("centre", "through"), "a": 5 * a}, ("stress",)),
        (PLATE, {"kind": "extended", "at": [200, 0, 20], "a": a}, in_a_plate),
        (TEE, ellipse | {"at": [200, 14, 20]}, in_a_plate),
        (PIPE, ellipse | {"at": [0, 0, one_of(146.05, -161.95)], "rotation": one_of(0, 90)}, in_a_pipe),
        (PIPE, {"kind": "extended", "at": [0, 0, 146.05], "a": a}, in_a_pipe),
        (PIPE, {"kind": "through", "at": [161.95, 0, 0], "a": 5 * a}, in_a_pipe),
        ({"kind": "cts", "width": 90, "thickness": 10}, {"kind": "through", "a": 45}, ("force", "angle")),
        (None, {"kind": "table", "a": a, "table": table}, ("stress",)),
    )

    def load(scale):
        sizes = {"stress": size(30, 130), "bending": size(10, 80) * one_of(1, -1), "pressure": size(1, 8)}
        sizes["force"] = size(4e3, 2e4)
        scaled = {key: scale * value for key, value in sizes.items()} | {"angle": one_of(0, 30)}
        return {key: scaled[key] for key in amounts}

    assessment = one_of({"toughness": size(30, 400)}, {"ctod": size(0.02, 1)}) | {"yield_plateau": one_of(True, False)}
    assessment["factors"] = {key: one_of(1, 1.1) for key in ("load", "size", "toughness", "yield_strength")}
    case = {
        "format": 1,
        "geometry": geometry,
        "material": STEEL,
        "crack": crack | {"solution": "handbook"},
        "load": load(1) | {"ratio": one_of(0.1, -0.5, -2)},
        "assessment": assessment | one_of({}, {"design_load": load(2) | {"ratio": one_of(0, -1)}}),
        "residual": geometry and {"condition": one_of("as_welded", "pwht", "none")},
    }
    if one_of(True, False):
        case["growth"] = {"law": one_of(PARIS, {"kind": "two_stage", "name": "steel_air_upper"}), "until_a": 55}
        if one_of(True, False):
            case["growth"]["retardation"] = {"kind": "willenborg", "shut_off": 3, "zone_factor": 0.16}
            case["load"]["overloads"] = [{"at_a": 1.15 * crack["a"], "ratio": size(1.1, 3)}]
    return {key: value for key, value in case.items() if value}


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=pytest.mark.verify if seed > 1 else ()) for seed in range(120)]
)
def test_a_flaw_has_reserves_over_1_in_all_or_in_none_and_none_left_at_each_of_them(seed):
    case = random_case(seed)
    assessment = summary_of(case)["assessment"]  # which raises an error if a step of the sheet differs from the solver
    on_load = assessment["initial"]["reserve_factor"]
    assert (assessment["toughness_reserve"] > 1) == (on_load > 1)
    assert assessment["size_reserve"] is None or (assessment["size_reserve"] > 1) == (on_load > 1)
    factors = case["assessment"]["factors"]
    if 1 < on_load < 9:
        raised = weldsim.load_case(case, {"assessment.factors.load": on_load * factors["load"]})
        assert weldsim.solve(raised).summary["assessment"]["initial"]["reserve_factor"] == pytest.approx(1, abs=1e-6)
