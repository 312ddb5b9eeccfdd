"""The section model, against closed forms and CalculiX."""

import numpy as np
import pytest
from interrupted import in_stints, misses, no_page  # noqa: F401
from joints import CAPACITY, ELASTIC, INSULATED, PLAIN, TEE, case_of, weld
from long_welds import last_probes, ring, strip
from support import JOBS, expectations, launch, undocumented_keys, write_case

import weldsim

SECTION = {"model": "section"}
BAR = [200, 12, 8]


def heated_bar(*steps, **sections):
    """An elastic bar that loses no heat, with 20 J/mm laid along its top."""
    torch = weld(path=[[0, 0, 8], [200, 0, 8]], speed=100, power=2000)
    return case_of(BAR, [torch, *steps], PLAIN | ELASTIC, solver=SECTION, **sections)


def test_a_fast_source_heats_a_thick_plate_as_a_line_source_does(compare):
    source = {"kind": "goldak", "half_width": 3, "depth": 3, "front": 3, "rear": 3}
    steps = [weld(path=[[0, 0, 60], [400, 0, 60]], speed=50, power=5000, source=source)]
    radii = np.array([0, 5, 10, 15])
    probes = {f"r{radius}": [200, 0.6 * radius, 60 - 0.8 * radius] for radius in radii}
    case = case_of([400, 120, 60], steps, probes=probes, solver=SECTION, mesh={"refinement": 1.5})
    found = [each["temperature_C"] - 20 for each in last_probes(weldsim.solve(case)).values()]
    spread = 4 * 0.03 / CAPACITY * 4 + 3**2 / 3  # 4 a t, after 4 s, and the source's own
    exact = 2 * 100 / (CAPACITY * np.pi * spread) * np.exp(-(radii**2) / spread)
    compare(
        "Heat",
        "The section model's temperature, 4 s after a fast source",
        "A Gaussian line source in a half space",
        found,
        exact,
        rel=0.02,
        scale=exact[0],
        of="the peak",
        unit="K",
    )


def test_a_free_bar_stretches_by_its_mean_temperature_and_bows_by_its_moment():
    ends = {"top": [200, 0, 8], "bottom": [200, 0, 0], "first": [0, 0, 4], "last": [200, 0, 4], "middle": [100, 0, 4]}
    results = weldsim.solve(heated_bar(probes=ends))
    moved = {name: each["displacement_mm"] for name, each in last_probes(results).items()}
    rise = 20 / (CAPACITY * 12 * 8)
    assert moved["last"]["x"] - moved["first"]["x"] == pytest.approx(1e-5 * rise * 200, rel=1e-3)
    # After 1 s, the first cosine through the depth has nearly all the moment. The source's depth has variance 16/6.
    wave = np.pi / 8
    amplitude = 2 * rise * np.exp(-(wave**2) * (0.03 / CAPACITY * 1 + 16 / 12))
    curvature = 1e-5 * amplitude * 24 / (np.pi**2 * 8)
    assert moved["top"]["x"] - moved["bottom"]["x"] == pytest.approx(curvature * 8 * 100, rel=0.03)
    assert moved["middle"]["z"] - moved["last"]["z"] == pytest.approx(curvature * 100**2 / 2, rel=0.03)


@pytest.mark.verify
def test_a_bar_that_is_held_along_its_length_bears_its_thermal_strain():
    clamps = {"edge": {"box": [[0, 0, 0], [200, 0, 0]], "fix": "xyz"}}
    results = weldsim.solve(heated_bar({"kind": "cool", "duration": 200}, clamps=clamps, probes={"p": [100, 3, 4]}))
    stress = last_probes(results)["p"]["stress_MPa"]
    assert stress["xx"] == pytest.approx(-2e5 * 1e-5 * 20 / (CAPACITY * 12 * 8), rel=2e-3)
    assert abs(stress["yy"]) + abs(stress["zz"]) < 0.1


@pytest.mark.verify
def test_a_pipe_under_pressure_has_lames_stress_all_round(compare):
    pressure = {"kind": "load", "loads": [{"group": "bore", "pressure": 10}], "hold": True}
    steps = [weld(power=10), {"kind": "furnace", "temperature": 20}, pressure]
    angles = np.radians([0, 50, 200])
    probes = {f"p{at}": [17 * np.sin(angle), 9, 17 * np.cos(angle)] for at, angle in enumerate(angles)}
    pipe = {"kind": "pipe", "diameter": 40, "thickness": 6, "length": 40}
    case = case_of(pipe, steps, PLAIN | ELASTIC, probes=probes, solver=SECTION, mesh={"refinement": 1.5})
    found = [
        [each["stress_MPa"][name] for name in ("xx", "zz", "xz")] for each in last_probes(weldsim.solve(case)).values()
    ]
    radial, hoop = 10 * 14**2 / (20**2 - 14**2) * (1 + np.array([-1, 1]) * 20**2 / 17**2)
    sine, cosine = np.sin(angles), np.cos(angles)
    exact = np.column_stack(
        [hoop * cosine**2 + radial * sine**2, hoop * sine**2 + radial * cosine**2, (radial - hoop) * sine * cosine]
    )
    compare(
        "Stress",
        "The section model's stress in a pipe under pressure",
        "Lamé's thick cylinder",
        found,
        exact,
        rel=0.01,
        scale=hoop,
        of="the hoop stress",
        unit="MPa",
    )


def test_a_ring_weld_has_the_stress_of_calculix(compare):
    case = JOBS / "ring_weld.toml"
    summary = weldsim.solve(case).summary
    stresses = []
    for key, found, wanted, allowed in expectations(case, summary):
        assert found == pytest.approx(wanted, **allowed), key
        stresses += [(found, wanted)] * ("stress" in key)
    compare(
        "Whole welds",
        "A ring weld's residual stress, by the section model",
        "CalculiX, with 648 CAX8R elements",
        *np.transpose(stresses),
        abs=20,
        unit="MPa",
    )
    assert abs(summary["energy"]["error"]) < 1e-3
    assert summary["energy"]["deposited_J"] == pytest.approx(summary["energy"]["nominal_J"], rel=2e-3)
    assert not undocumented_keys(summary | {"steps": {}})


def test_metal_beyond_the_welds_ends_is_left_cold_and_free_of_stress():
    case = strip(100, "section", probes={"beyond": [100, 0, 1.5]})
    case["steps"][0]["path"] = [[10, 0, 3], [90, 0, 3]]
    results = weldsim.solve(case)
    probes = last_probes(results)
    assert probes["middle"]["stress_MPa"]["xx"] > 200
    assert probes["beyond"]["von_mises_MPa"] == pytest.approx(0, abs=1e-9)
    warnings = " ".join(results.summary["warnings"])
    assert "The stress at probes.beyond is within" in warnings
    assert "angular distortion" in warnings


def fillets():
    steps = [weld(beads="all", interpass=200, power=1500, speed=8), {"kind": "cool"}]
    return strip(model="section") | {"geometry": TEE | {"size": [80, 40, 4]}, "steps": steps, "probes": {}}


@pytest.mark.verify
def test_a_section_that_is_stopped_again_and_again_ends_as_one_that_is_not(tmp_path, no_page):  # noqa: F811
    results, stops = in_stints(fillets(), tmp_path / "out", 20)
    assert stops > 1
    assert max(misses(results, weldsim.solve(fillets())).values()) < 0.01


@pytest.mark.verify
def test_two_ranks_give_the_section_of_one(tmp_path):
    done = launch("run", write_case(tmp_path / "case.toml", ring("section")), "-o", tmp_path / "out", ranks=2)
    assert done.returncode == 0, done.stderr
    assert max(misses(weldsim.open_results(tmp_path / "out"), weldsim.solve(ring("section"))).values()) < 1e-6


TACK = {"tack": {"box": [[0, 10, 0], [5, 20, 0]], "fix": "z"}}


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (strip(), {"clamps": TACK}, r"clamps.tack.box: does not run along most of the weld"),
        (strip(), {"clamps.bar": {"box": [[0, 10, 0], [60, 20, 0]], "fix": "x"}}, r"clamps.bar.fix: holds x"),
        (strip(), {"steps.0.path": [[0, 0, 3], [30, 0, 3]]}, r"steps\[0\]: runs along less than 75%"),
        (strip(), {"steps.0.path": [[0, 0, 3], [60, 5, 3]]}, r"solver.model: .* needs one cross-section"),
        (
            strip(),
            {"geometry.holes": [{"centre": [30, 16], "diameter": 3}], "probes": {}},
            r"solver.model: .* no holes",
        ),
        (strip(), {"mesh.travelling": True}, r"mesh.travelling: is for the transient"),
        (strip(), {"solver.method": "multigrid"}, r"solver.method: .* always factorised"),
        (strip(), {"steps": [{"kind": "preheat", "temperature": 90}]}, r"solver.model: .* no step welds"),
        (ring(), {"clamps": {"end": {"box": [[-20, 30, -20], [20, 30, 0]], "fix": "y"}}}, r"all round the pipe"),
        (ring(), {"clamps": {"end": {"box": [[-20, 30, -20], [20, 30, 20]], "fix": "z"}}}, r"not the same all round"),
        (
            ring(),
            {"steps.0.arc": {"start": [0, 0, 20], "centre": [0, 0, 0], "axis": [0, 1, 0], "angle": 180}},
            r"steps\[0\]: does not go once round",
        ),
    ],
)
def test_what_one_section_cannot_stand_for_is_refused(case, changes, message):
    with pytest.raises(weldsim.CaseError, match=message):
        weldsim.load_case(case, changes | {"solver.model": "section"})


def test_an_insulated_section_keeps_the_heat_of_every_pass():
    case = fillets() | {"environment": INSULATED}
    case["steps"] = [weld(beads="all", power=1500, speed=8)]
    case["solver"]["stress"] = False
    assert weldsim.solve(case).summary["energy"]["stored_J"] == pytest.approx(2 * 1500 * 80 / 8, rel=2e-3)
