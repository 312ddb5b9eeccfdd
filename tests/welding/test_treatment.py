"""Preheat, cooling, clamps, loads and the furnace, each against its closed form."""

import numpy as np
import pytest
from joints import CAPACITY, ELASTIC, PLAIN, bar, blocks, case_of
from scipy.integrate import solve_ivp

import weldsim


def probe(case, tmp_path):
    return {
        name: step["probes"]["p"] for name, step in weldsim.run(case, tmp_path, force=True).summary["steps"].items()
    }


def test_a_backing_bar_cools_to_the_interpass_temperature_with_the_lumped_t85(compare, tmp_path):
    steps = [{"kind": "preheat", "temperature": 920}, {"kind": "cool", "until": 150}]
    backing = {"bar": {"box": [[0, -20, 0], [3, 20, 0]], "conductance": 50}}
    summary = weldsim.run(bar(steps, PLAIN, backing=backing), tmp_path).summary
    constant, step = CAPACITY * 320 / (50e-6 * 120), summary["steps"]["cool"]
    assert 149 < step["max_temperature_C"] <= 150
    assert step["time_s"] == pytest.approx(constant * np.log(900 / 130), rel=0.01)
    found, exact = [step["probes"]["p"]["t85_s"], summary["t85_s"]["median"]], constant * np.log(780 / 480)
    compare("Heat", "t8/5 on a backing bar", "Lumped cooling", found, exact, rel=0.01, unit="s")


def test_kinematic_hardening_that_changes_with_temperature_follows_hsnv124b(compare, tmp_path):
    metal = ELASTIC | {
        "yield_strength": {"temperature": [0, 100], "value": [200, 30]},
        "hardening": {"kind": "kinematic", "modulus": {"temperature": [0, 100], "value": [1000, 300e3]}},
    }
    steps = [{"kind": "load", "stress": 210, "hold": True}, {"kind": "furnace", "temperature": 100}]
    found = probe(bar(steps, metal, environment={"temperature": 0}), tmp_path)
    plastic = [
        found[name]["displacement_mm"]["y"] / 5 - 210 / 2e5 - heat for name, heat in (("load", 0), ("furnace", 1e-3))
    ]
    what = "Plastic strain under kinematic hardening, as it heats"
    compare("Stress", what, "code_aster's HSNV124b", plastic, [1e-2, 8e-4], rel=0.01)


def test_mixed_hardening_follows_its_saturating_curve(compare, tmp_path):
    hardening = {
        "kind": "mixed",
        "Q": 100,
        "b": 30,
        "back_stresses": [{"C": 6e4, "gamma": 600}, {"C": 5e3, "gamma": 40}],
    }
    case = bar(
        [{"kind": "load", "stress": 420}],
        ELASTIC | {"yield_strength": 200, "hardening": hardening},
        time={"refinement": 12},
    )
    p = probe(case, tmp_path)["load"]["plastic_strain"]
    flow = 200 + 100 * -np.expm1(-30 * p) + 100 * -np.expm1(-600 * p) + 125 * -np.expm1(-40 * p)
    what = "Mixed hardening: the stress at the plastic strain reached"
    compare("Stress", what, "The load, by Chaboche's and Voce's closed form", flow, 420, rel=0.005, unit="MPa")


@pytest.mark.parametrize(("kind", "later"), [("isotropic", 0), ("kinematic", 0.02)])
def test_reversed_loads_shake_down_under_isotropic_hardening_alone(tmp_path, kind, later):
    metal = ELASTIC | {"yield_strength": 200, "hardening": {"kind": kind, "modulus": 1e4}}
    case = bar([{"kind": "load", "stress": 250, "cycles": 3, "ratio": -1}], metal)
    flow = weldsim.run(case, tmp_path).summary["steps"]["load"]["plastic_strain_per_cycle"]
    assert flow[:2] == pytest.approx([0.005 + later / 2, later], abs=2e-5)


@pytest.mark.verify
@pytest.mark.parametrize(("peak", "flow"), [(590, 0.005), (610, 0.005)])
def test_the_annealing_temperature_erases_hardening(tmp_path, peak, flow):
    metal = ELASTIC | {
        "yield_strength": 200,
        "hardening": {"kind": "isotropic", "modulus": 1e4},
        "annealing_temperature": 600,
    }
    pull = {"kind": "load", "stress": 250}
    found = probe(bar([pull, *({"kind": "furnace", "temperature": at} for at in (peak, 20)), pull], metal), tmp_path)
    assert found["load_2"]["displacement_mm"]["y"] / 5 == pytest.approx(flow * (1 + (peak > 600)), rel=1e-3)


@pytest.mark.verify
@pytest.mark.parametrize(("power", "coefficient", "seconds"), [(1, 1e-8, 1000), (4, 1e-13, 3600), (8, 1e-18, 1e5)])
def test_a_restrained_bar_relaxes_by_nortons_closed_form(compare, tmp_path, power, coefficient, seconds):
    metal = ELASTIC | {"creep": {"kind": "norton", "A": coefficient, "n": power}}
    found = probe(bar([{"kind": "furnace", "temperature": 120, "duration": seconds}], metal, walls=True), tmp_path)
    spent = 2e5 * coefficient * seconds
    exact = 200 * np.exp(-spent) if power == 1 else (200.0 ** (1 - power) + (power - 1) * spent) ** (1 / (1 - power))
    stress = -found["furnace"]["stress_MPa"]["yy"]
    compare("Stress", "Relaxation by Norton's creep", "The closed form", stress, exact, rel=0.01, unit="MPa")


def test_creep_acts_while_the_furnace_heats_and_cools(compare, tmp_path):
    metal = ELASTIC | {"creep": {"kind": "norton", "A": 3e-4, "n": 3, "activation_energy": "80 kJ/mol"}}
    steps = [{"kind": "furnace", "temperature": at, "rate": "360 K/h"} for at in (220, 20)]

    def rate(time, stress):
        kelvin = 493.15 - 0.1 * abs(time - 2000)
        return -2e5 * (1e-6 * np.sign(2000 - time) + 3e-4 * stress**3 * np.exp(-80e3 / 8.3145 / kelvin))

    exact = solve_ivp(rate, (0, 4000), [0], max_step=5).y[0, -1]
    found = probe(bar(steps, metal, walls=True), tmp_path)["furnace_2"]["stress_MPa"]["yy"]
    what = "Creep as a furnace heats and cools"
    compare("Stress", what, "Its equation, integrated by SciPy", found, exact, rel=0.02, unit="MPa")


@pytest.mark.parametrize("method", ["multigrid", "direct"])
def test_springs_that_are_set_late_share_the_later_expansion_with_the_bar(tmp_path, method):
    steps = [
        {"kind": "furnace", "temperature": 70},
        {"kind": "clamp"},
        {"kind": "furnace", "temperature": 170},
        {"kind": "release"},
    ]
    case = bar(steps, ELASTIC, walls=True, solver={"method": method})
    for clamp in case["clamps"].values():
        clamp |= {"stiffness": "20 kN/mm", "from_start": False}
    force = 40e-3 / (40 / (2e5 * 8) + 2 / 20e3)
    assert [each["stress_MPa"]["yy"] for each in probe(case, tmp_path).values()] == pytest.approx(
        [0, 0, -force / 8, 0], abs=0.5
    )


def test_a_pipe_under_pressure_has_lames_stress(compare, tmp_path):
    pipe = {"kind": "pipe", "diameter": 40, "thickness": 5, "length": 30}
    steps = [{"kind": "load", "stress": 20, "loads": [{"group": "bore", "pressure": 10}], "hold": True}]
    radii = np.array([15, 17.5, 20])
    found = weldsim.run(case_of(pipe, steps, ELASTIC), tmp_path).sample("load", "stress", np.outer(radii, [0, 0, -1]))
    exact = np.column_stack([1 + 400 / radii**2, 0 * radii, 1 - 400 / radii**2]) * 10 * 225 / 175 + [0, 20, 0]
    compare("Stress", "A pipe under pressure", "Lamé's closed form", found[:, :3], exact, abs=0.4, unit="MPa")


def test_a_load_that_nothing_holds_back_is_refused_before_any_solve(tmp_path):
    push = {"kind": "load", "loads": [{"box": [[0, 20, 0], [4, 20, 2]], "force": [0, 5, 0]}]}
    with pytest.raises(weldsim.CaseError, match=r"case: steps\[1\]: the load is not in balance"):
        weldsim.run(bar([{"kind": "furnace", "temperature": 50}, push], ELASTIC), tmp_path)
    assert not (tmp_path / "results.h5").exists()


@pytest.mark.verify
@pytest.mark.parametrize("hexahedra", [True, False])
def test_neither_kind_of_element_bears_more_than_the_limit_load_in_plane_strain(tmp_path, hexahedra):
    """Cells that locked would."""
    geometry = blocks(tmp_path / "beam.msh", {"beam": [0, 0, 0, 2, 16, 4]}, 1, hexahedra)
    clamps = {"root": {"group": "end", "fix": "y"}} | {
        f"side{x}": {"box": [[x, 0, 0], [x, 16, 4]], "fix": "x"} for x in (0, 2)
    }
    metal, limit = ELASTIC | {"yield_strength": 100}, 200 / 3**0.5

    def bend(share):
        halves = [
            {"box": [[0, 16, z], [2, 16, z + 2]], "pressure": sign * share * limit} for z, sign in ((0, 1), (2, -1))
        ]
        return weldsim.run(
            case_of(geometry, [{"kind": "load", "loads": halves}], metal, clamps=clamps), tmp_path / str(share)
        )

    assert bend(0.93).summary["steps"]["load"]["plastic_strain_per_cycle"][0] < 0.02
    with pytest.raises(weldsim.SolveError, match="beyond what the part bears"):
        bend(1.05)
