"""The inherent strain model, its coupons and their store, and the stiffened panel."""

import numpy as np
import pytest
from interrupted import in_stints, misses, no_page  # noqa: F401
from joints import INSULATED, TEE, V, weld
from long_welds import last_probes, ring, strip, travelling
from support import launch, undocumented_keys, write_case

import weldsim
from weldsim.case.build.plan import make_plan
from weldsim.welding.inherent.cache import digest_of
from weldsim.welding.inherent.coupon import coupons_of
from weldsim.welding.process import Cool, Weld

PANEL = {
    "kind": "panel",
    "size": [900, 300, 5],
    "stiffeners": [-100, 0, 70],
    "web_thickness": 4,
    "web_height": 30,
    "leg": 4,
}


def inherent(length, **sections):
    return strip(length, "inherent_strain", **sections)


def panel(*steps, **sections):
    steps = steps or [weld(beads="all", interpass=150, power=2000, speed=8)]
    return inherent(900, **sections) | {"geometry": PANEL, "steps": list(steps), "probes": {}}


def process_of(case, changes=None):
    return make_plan(weldsim.load_case(case, changes)._definition).process


def digests(case, changes=None):
    return [digest_of(each.process) for each in coupons_of(process_of(case, changes))]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WELDSIM_CACHE", str(folder := tmp_path_factory.mktemp("cache")))
        yield folder


@pytest.fixture(scope="module")
def laid(store):
    return weldsim.solve(inherent(600))


def test_a_part_that_is_its_own_coupon_ends_as_the_transient_does():
    found = weldsim.solve(inherent(40))
    wanted = weldsim.solve(travelling(40))
    for name, allowed in {"stress": 3, "displacement": 2e-3, "peak_temperature": 1e-6}.items():
        assert found.array(f"steps/cool/{name}") == pytest.approx(wanted.array(f"steps/cool/{name}"), abs=allowed)
    assert found.summary["energy"]["deposited_J"] == pytest.approx(wanted.summary["energy"]["deposited_J"])


@pytest.mark.verify
def test_a_second_bead_that_is_laid_on_warm_metal_ends_as_in_the_transient():
    groove = V | {"reinforcement": 0.5, "passes": [1, 1]}
    steps = [weld(beads="all", interpass=400, power=1500, speed=8), {"kind": "cool"}]
    found, wanted = (
        weldsim.solve(case | {"geometry": case["geometry"] | {"groove": groove}, "steps": steps})
        for case in (inherent(24), travelling(24))
    )
    assert found.array("steps/cool/stress") == pytest.approx(wanted.array("steps/cool/stress"), abs=3)
    angles = [each.summary["residual"]["angular_distortion_deg"] for each in (found, wanted)]
    assert angles[0] == pytest.approx(angles[1], rel=1e-3)


def test_a_strip_twice_as_long_takes_the_stored_strain_and_bows_as_a_beam(laid):
    longer = weldsim.solve(inherent(1200))
    assert [run.summary["work"]["coupons_solved"] for run in (laid, longer)] == [1, 0]
    short, long = (run.summary["residual"] for run in (laid, longer))
    assert long["angular_distortion_deg"] == pytest.approx(short["angular_distortion_deg"], rel=0.01)
    assert long["longitudinal_shrinkage_mm"] == pytest.approx(2 * short["longitudinal_shrinkage_mm"], rel=0.03)
    heights = [
        [last_probes(run)[name]["displacement_mm"]["z"] for name in ("middle", "quarter")] for run in (laid, longer)
    ]
    assert np.diff(heights[1]) == pytest.approx(4 * np.diff(heights[0]), rel=0.01)
    energy = longer.summary["energy"]
    assert energy["deposited_J"] == pytest.approx(energy["nominal_J"], rel=3e-3)
    assert abs(energy["error"]) < 1e-6
    assert "lays each pass whole and cold" in " ".join(longer.summary["warnings"])
    assert not undocumented_keys(longer.summary | {"steps": {}})


def test_a_very_slender_strip_has_the_curvature_of_a_short_one(laid):
    bows = [
        np.diff([last_probes(run)[name]["displacement_mm"]["z"] for name in ("middle", "quarter")]) / length**2
        for run, length in ((laid, 600), (weldsim.solve(inherent(4800)), 4800))
    ]
    assert bows[1] == pytest.approx(bows[0], rel=0.03)


@pytest.mark.verify
def test_two_ranks_lay_what_one_does(laid, tmp_path):
    done = launch("run", write_case(tmp_path / "case.toml", inherent(600)), "-o", tmp_path / "out", ranks=2)
    assert done.returncode == 0, done.stderr
    assert max(misses(weldsim.open_results(tmp_path / "out"), laid).values()) < 0.01


@pytest.mark.verify
def test_a_run_that_is_stopped_between_steps_ends_as_one_that_is_not(laid, tmp_path, no_page):  # noqa: F811
    case = inherent(600)
    case["steps"] += [{"kind": "load", "stress": 100}]
    results, stops = in_stints(case, tmp_path / "out", 3)
    assert stops > 1
    assert max(misses(results, weldsim.solve(case)).values()) < 0.01


@pytest.mark.verify
def test_a_damaged_entry_is_solved_again(laid, store):
    (entry,) = (store / "inherent_strain").glob(f"{digests(inherent(600))[0]}.npz")
    whole = entry.read_bytes()
    entry.write_bytes(whole[: len(whole) // 2] + bytes(64) + whole[len(whole) // 2 + 64 :])
    again = weldsim.solve(inherent(600))
    assert again.summary["work"]["coupons_solved"] == 1
    assert max(misses(again, laid).values()) < 1e-6


@pytest.mark.parametrize(
    "changes",
    [
        {"steps.0.power": 700.1},
        {"steps.0.source.radius": 5.001},
        {"steps.0.reverse": True},
        {"material.density": 7901},
        {"material.expansion.secant": 15.001e-6},
        {"environment.convection": 101},
        {"geometry.size": [600, 41, 3]},
        {"time.refinement": 0.6},
        {"solver.hot_floor": 2e-3},
        {"clamps.bar": {"box": [[0, -20, 0], [600, 20, 0]], "fix": "z"}},
    ],
    ids=str,
)
def test_a_coupon_is_not_taken_for_one_that_differs(changes):
    assert digests(inherent(600), changes) != digests(inherent(600))


def test_the_alike_stiffeners_of_a_panel_have_one_coupon_until_one_is_clamped():
    assert len(set(found := digests(panel()))) == 1
    assert len(found) == 3
    clamp = {"clamps.bar": {"box": [[0, -130, 0], [900, -120, 0]], "fix": "z"}}
    first, second, third = digests(panel(), clamp)
    assert first != second == third


def test_a_coupon_waits_for_as_long_as_the_rest_of_its_pass_would_take():
    actions = [step.action for step in coupons_of(process_of(panel()))[1].process.steps]
    assert [type(each) for each in actions] == [Weld, Cool, Cool, Weld, Cool]
    assert actions[1] == Cool(None, 150)
    assert actions[0].torch.duration + actions[2].duration == pytest.approx(900 / 8)


@pytest.mark.parametrize("seed", range(3))
def test_the_section_of_a_random_panel_has_its_area_and_no_slit_but_under_its_webs(seed):
    rng = np.random.default_rng(seed)
    places = rng.permutation(rng.normal([-100, -20, 50, 110], 4)).round(1)[: 2 + seed].tolist()
    fused = seed == 1
    geometry = {"geometry.stiffeners": places, "geometry.penetration": "full" if fused else "none"}
    prism = process_of(panel(), geometry).mesher.shape
    section = prism.section
    assert section.corner_sines().min() > 0.05
    assert section.area() == pytest.approx(300 * 5 + len(places) * (4 * 30 + 4 * 4))
    each = 2 * 30 + 2 * (4 * np.sqrt(2) - 8) + (0 if fused else 2 * 4)
    assert section.boundary_length() == pytest.approx(2 * 305 + len(places) * each)
    for number, y in enumerate(places):
        assert section.centres[prism.regions[f"bead_{2 * number + 1}"], 0].mean() == pytest.approx(y + 3.3, abs=0.4)


def test_a_leg_is_the_throat_times_the_root_of_two():
    steps = [{"kind": "preheat", "temperature": 30}]
    case = strip() | {"geometry": TEE, "steps": steps, "probes": {}}
    by_leg = case | {"geometry": {key: value for key, value in TEE.items() if key != "throat"} | {"leg": 3 * 2**0.5}}
    assert process_of(by_leg).mesher.build().mesh.points == pytest.approx(process_of(case).mesher.build().mesh.points)
    with pytest.raises(weldsim.CaseError, match=r"geometry: needs the size of its fillets as a leg or as a throat"):
        weldsim.load_case(case, {"geometry.leg": 4})


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (panel(), {"geometry.stiffeners": [0, 146]}, r"geometry: has a stiffener 146 mm from the middle"),
        (panel(), {"geometry.stiffeners": [0, 10]}, r"geometry: has stiffeners with no room"),
        (inherent(600), {"environment": INSULATED, "steps.1.duration": 9}, r"environment.convection: is 0"),
        (inherent(600), {"steps.0.path": [[0, 0, 3], [600, 0, 3], [0, 0, 3]]}, r"solver.model: .* one heading"),
        (
            ring("inherent_strain"),
            {"steps.0.arc": {"start": [0, 0, 20], "centre": [0, 0, 0], "axis": [0, 1, 0], "angle": 180}},
            r"steps\[0\]: does not go once round",
        ),
    ],
)
def test_what_cannot_be_laid_is_refused(case, changes, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(case, changes)
