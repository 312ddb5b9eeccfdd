import json

import pytest
from support import CASES, expectations, launch

import weldsim

BAR = CASES / "restrained_bar.toml"
QUICK = {  # and where each one's expected values come from
    "restrained_bar": "The closed form of code_aster's HSNV100",
    "cts_mixed_mode": "An independent plane-stress model, with K raised for 3D",
    "cts_residual_profile": "An independent plane-stress model, with K raised for 3D",
    "bead_on_plate": "A cosine series, and for stress an independent model",
    "cts_parent_30": "The largest hoop stress, by Richard's K",
    "surface_crack": "Newman and Raju's equation",
    "centre_crack_overload": "A sum over every cycle",
    "light_load": "Beam theory",
}
SLOWER = set(QUICK) - {"cts_mixed_mode"}
JOINTS = ["v_butt_316l", "t_fillet", "pipe_girth", "imported_pad", "inconel_plate", "cts_v_groove", "cts_stress_relief"]
JOINT_SOURCES = {
    "nominal_J": "Power times time",
    "deposited_J": "Power times time, less what misses the part",
    "error": "The conservation of energy",
    "K_I": "Richard's formula, with 5 % for plane strain",
}


@pytest.mark.parametrize("ranks", [pytest.param(1, marks=pytest.mark.verify), 2])
@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.verify] * (name in SLOWER)) for name in QUICK])
def test_a_shipped_case_meets_its_independent_answers(compare, tmp_path, name, ranks):
    done = launch("run", CASES / f"{name}.toml", "-o", tmp_path, ranks=ranks)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    for key, found, wanted, allowed in expectations(CASES / f"{name}.toml", summary):
        quantity = "stress_MPa" if "stress_MPa" in key else key.split(".")[-1]
        compare("Shipped cases", f"`{name}`: `{quantity}`", QUICK[name], found, wanted, **allowed)
    assert done.stdout == (tmp_path / "run.log").read_text(encoding="utf-8")


@pytest.mark.verify
@pytest.mark.parametrize("name", JOINTS)
def test_a_shipped_joint_is_the_same_on_one_rank_and_on_two(compare, tmp_path, name):
    found = []
    for ranks in (1, 2):
        done = launch("run", CASES / f"{name}.toml", "-o", tmp_path / str(ranks), ranks=ranks, timeout=3000)
        assert done.returncode == 0, done.stderr
        results = weldsim.open_results(tmp_path / str(ranks))
        for key, value, wanted, allowed in expectations(CASES / f"{name}.toml", results.summary):
            compare("Shipped cases", f"`{name}`: `{key}`", JOINT_SOURCES[key.split(".")[-1]], value, wanted, **allowed)
        field, unit = ("stress", "MPa") if "residual" in results.summary else ("temperature", "°C")
        found.append(results.array(f"steps/{results.steps[-1]}/{field}"))
    within = {"rel": 0.02, "scale": abs(found[0]).max(), "of": "the largest", "unit": unit}
    compare("Ranks", f"`{name}` on 2 ranks: the last {field}", "Itself on 1", found[1], found[0], **within)


@pytest.mark.parametrize("name", JOINTS)
def test_a_shipped_joint_is_accepted(name):
    assert weldsim.load_case(CASES / f"{name}.toml").to_dict()["steps"]


def test_check_echoes_the_case_with_units_and_estimates_its_size(tmp_path):
    done = launch("check", CASES / "cts_weld.toml", "--set", "steps.weld.speed=24 cm/min", "-o", tmp_path / "p.html")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert done.returncode == 0
    assert {"steps[0].speed 4 mm/s", "load.force 5200 N", "material.melting.latent_heat 300000 J/kg"} <= set(lines)
    assert [line.split(":")[0] for line in lines[-6:-1]] == ["Weld", "Time", "Suggested model", "Crack", "Memory"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_refused_input_ends_with_status_2_one_message_and_no_files(tmp_path, ranks):
    done = launch("run", BAR, "-o", tmp_path / "out", "--set", "geometry.sise=1", ranks=ranks)
    assert (done.returncode, done.stderr) == (2, f"{BAR}: geometry.sise: is not a known key; did you mean size?\n")
    assert not (tmp_path / "out").exists()


@pytest.mark.verify
def test_earlier_results_are_replaced_only_by_force(tmp_path):
    (tmp_path / "results.h5").write_text("earlier")
    done = launch("run", BAR, "-o", tmp_path)
    assert (done.returncode, (tmp_path / "results.h5").read_text()) == (2, "earlier")
    assert "--force" in done.stderr
    assert launch("run", BAR, "-o", tmp_path, "--force").returncode == 0
