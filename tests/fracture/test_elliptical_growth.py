import numpy as np
import pytest
from cracks import LAW, handbook_growth, surface_case
from support import launch, undocumented_keys, write_case

import weldsim

GROWTH = {"law": LAW, "until_a": 4.5}


@pytest.fixture(scope="module")
def bent(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bent")
    weldsim.run(surface_case(growth=GROWTH, load={"stress": 60, "bending": 60, "ratio": 0}), folder)
    return folder


def test_a_surface_crack_grows_as_the_handbook_k_says(compare, bent):
    summary, (c, cycles) = weldsim.open_results(bent).summary, handbook_growth(3, 4, 4.5, 60, 60)
    assert (summary["life"]["final_a_mm"], summary["life"]["stopped_by"]) == (pytest.approx(4.5), "length")
    life, against = summary["life"], "Newman and Raju's K, integrated by SciPy"
    compare("Crack growth", "A meshed surface crack's last c", against, life["final_c_mm"], c, rel=0.03, unit="mm")
    # 10 % of the life is 3 % of K.
    compare("Crack growth", "A meshed surface crack's life", against, life["cycles"], cycles, rel=0.1, unit="cycles")
    assert not undocumented_keys(summary)


@pytest.mark.verify
def test_it_grows_alike_on_two_ranks(compare, bent, tmp_path):
    alone = weldsim.open_results(bent)
    done = launch("run", write_case(tmp_path / "case.toml", alone.case), "-o", tmp_path, ranks=2)
    assert done.returncode == 0, done.stderr
    lives = [each.summary["life"]["cycles"] for each in (weldsim.open_results(tmp_path), alone)]
    compare("Ranks", "The life of a surface crack on 2 ranks", "Itself on 1", *lives, rel=0.01, unit="cycles")


@pytest.mark.verify
def test_halving_the_step_changes_a_surface_cracks_life_by_under_two_percent(compare, tmp_path):
    case = surface_case(growth=GROWTH | {"until_a": 7}, load={"stress": 60, "bending": 60, "ratio": 0}, mesh={})
    case["crack"] |= {"a": 1, "c": 1}
    default, fine = (weldsim.run(case | {"time": {"refinement": n}}, tmp_path / str(n)).summary["life"] for n in (1, 2))
    for key, name, unit in (("cycles", "life", "cycles"), ("final_c_mm", "last c", "mm")):
        what = f"The {name} of a surface crack"
        compare("Crack growth", what, "Itself with half the step", default[key], fine[key], rel=0.02, unit=unit)


@pytest.mark.verify
def test_a_buried_penny_stays_round_and_has_the_closed_form_life_with_and_without_a_residual_stress(compare, tmp_path):
    case = surface_case(
        geometry={"kind": "plate", "size": [100, 100, 100]},
        crack={"kind": "embedded", "at": [50, 0, 50], "a": 1, "c": 1},
        residual={"profile": {"z": [0, 100], "yy": [-40, -40]}},
        growth=GROWTH | {"until_a": 1.12},
    )
    life = weldsim.run(case, tmp_path).summary["life"]
    exact = [2 * (1 - 1.12**-0.5) / (1e-8 * (2 * stress / np.sqrt(1000 * np.pi)) ** 3) for stress in (60, 100)]
    what, lives = (
        "A buried penny's life, with and without residual stress",
        [life["cycles"], life["cycles_without_residual"]],
    )
    compare("Crack growth", what, "The closed form", lives, exact, rel=0.05, unit="cycles")
    assert life["final_c_mm"] == pytest.approx(1.12, rel=0.01)


@pytest.mark.verify
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"crack.at": [4.5, 0, 10]}, "edge"),
        ({"growth.toughness": 8.2}, "toughness"),
        ({"load": {"bending": -100, "ratio": 0}}, "arrest"),
    ],
)
def test_an_ellipse_stops_and_says_why(tmp_path, changes, reason):
    results = weldsim.run(weldsim.load_case(surface_case(growth=GROWTH), changes), tmp_path)
    life, final = results.summary["life"], results.summary["crack"]["final"]
    assert life["stopped_by"] == reason
    if reason == "edge":
        assert 0 < final["centre_mm"]["x"] - final["c_mm"] < 0.3
    if reason == "toughness":
        worst = results.array("crack/front/K_I").max(axis=1)
        assert np.interp(life["final_a_mm"], results.array("crack/a"), worst) == pytest.approx(8.2, rel=0.01)
