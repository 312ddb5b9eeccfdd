import json
import tomllib

import numpy as np
import pytest
from cracks import LAW, handbook_case, life_of
from support import CASES, launch, write_case

import weldsim
from weldsim.case.readers.records import read_records
from weldsim.workflows.fitting.exponents import exponent_table, mix_model
from weldsim.workflows.fitting.reduction import METHODS

A = np.linspace(8, 40, 65)
NEWMAN = {"alpha": 2, "stress_ratio": 0.3}


def write_records(path, law, ratio, seed, count=6, noise=0.08):
    """Each specimen has a pace of its own, and each step a further scatter."""
    random, middle = np.random.default_rng(seed), (A[1:] + A[:-1]) / 2
    top = 60 * np.sqrt(np.pi * middle / 1000 / np.cos(np.pi * middle / 150))
    scatter = np.exp(noise * (random.normal(size=(len(middle), count)) + random.normal(size=count)))
    cycles = np.vstack([np.zeros(count), ((np.diff(A) / 1000 / law(top, ratio))[:, None] * scatter).cumsum(axis=0)])
    np.savetxt(
        path, np.column_stack([A, cycles]), delimiter=",", header="a [mm]," + ",".join(f"N_{n}" for n in range(count))
    )
    return {"records": str(path), "ratio": ratio}


def paris(top, ratio):
    return 1e-11 * (top * (1 - ratio)) ** 3


def nasgro(top, ratio):
    shut = max(ratio, np.polyval([-0.26675, 0.85919, 0.0819, 0.32566], ratio))
    return 1e-10 * (top * (1 - shut)) ** 2.7 * (1 - 2.5 / top / (1 - ratio)) ** 0.5 / (1 - top / 32)


@pytest.mark.parametrize(("method", "tolerance"), [("secant", 0.002), ("polynomial", 0.02), ("gaussians", 0.01)])
def test_each_method_gives_the_slope_of_a_smooth_record(method, tolerance):
    a, rates = METHODS[method](A, 1e6 * (8**-0.5 - A**-0.5))
    assert rates == pytest.approx(2e-6 * a**1.5, rel=tolerance)


def test_smoothing_methods_take_the_noise_out_of_the_readings():
    noisy, errors = A + np.random.default_rng(0).normal(0, 0.05, len(A)), []
    for method in METHODS.values():
        a, rates = method(noisy, 1e6 * (8**-0.5 - A**-0.5))
        errors.append(np.log(rates / (2e-6 * a**1.5)).std())
    assert max(errors[1:]) < errors[0] / 3


@pytest.mark.parametrize(
    ("given", "law", "expected"),
    [
        ({"kind": "paris"}, paris, {"C": 1e-11, "n": 3}),
        ({"kind": "walker"}, lambda top, r: 1e-11 * (top * (1 - r) ** 0.6) ** 3, {"n": 3, "gamma": 0.6}),
        ({"kind": "forman"}, lambda top, r: paris(top, r) / (1 - r) / (35 - top), {"n": 3, "K_c": 35}),
        ({"kind": "closure"}, lambda top, r: 1e-11 * (top - np.maximum(3, r * top)) ** 3, {"n": 3, "K_op": 3}),
        ({"kind": "nasgro", "p": 0.5, "q": 1} | NEWMAN, nasgro, {"n": 2.7, "threshold": 2.5, "K_c": 32}),
        ({"kind": "paris", "rate_unit": "mm/cycle", "K_unit": "N/mm^1.5", "n": 3}, paris, {"C": 1e-8 / 1000**1.5}),
    ],
)
def test_a_fit_recovers_each_law_from_noisy_tests(tmp_path, given, law, expected):
    tests = [
        write_records(tmp_path / f"{seed}.csv", law, ratio, seed, 12, 0.05) for seed, ratio in enumerate((0.05, 0.6))
    ]
    found = weldsim.fit(handbook_case(fit={"tests": tests, "law": given, "confidence": 0.99}))
    for name, value in expected.items():
        assert 0.7 * value < found["bounds"][name][0] < value < found["bounds"][name][1] < 1.3 * value
    assert (found["life_ratio"], found["C_cov"]) == (pytest.approx(1, abs=0.03), pytest.approx(0.05, abs=0.02))


def test_a_law_from_ragged_records_still_gives_their_lives(tmp_path):
    test = write_records(tmp_path / "records.csv", paris, 0.1, 0, 8, 0.4)
    growth = weldsim.fit(handbook_case(fit={"tests": [test]}))["growth"] | {"until_a": 40}
    lives = np.loadtxt(test["records"], delimiter=",")[-1, 1:]
    assert life_of(handbook_case(growth=growth)).life == pytest.approx(np.exp(np.log(lives).mean()), rel=1e-3)


@pytest.mark.verify
def test_the_bounds_hold_the_truth_as_often_as_they_claim(compare, tmp_path):
    held = []
    for seed in range(100):
        test = write_records(tmp_path / "records.csv", paris, 0.1, seed, 5)
        low, high = weldsim.fit(handbook_case(fit={"tests": [test], "confidence": 0.8}))["bounds"]["C"]
        held.append(low < 1e-11 < high)
    # The tolerance is 2.5 standard deviations of a count of 100.
    what = "The share of 100 noisy tests whose bounds hold the true C"
    compare("Fitting", what, "The confidence that they claim", np.mean(held), 0.8, abs=0.1)


@pytest.mark.verify
@pytest.mark.parametrize(("kind", "ranks"), [("walker", 2), ("table", 1)])
def test_what_the_command_prints_pastes_into_a_case_and_gives_the_tests_life(tmp_path, kind, ranks):
    tests = [write_records(tmp_path / f"{ratio}.csv", paris, ratio, 0, noise=0.01) for ratio in (0.1, 0.2)]
    case = write_case(tmp_path / "case.toml", handbook_case(fit={"tests": tests}))
    done = launch("fit", case, "--law", kind, "-o", tmp_path / "fit", ranks=ranks)
    assert (done.stderr, done.stdout) == ("", (tmp_path / "fit" / "fit.toml").read_text("utf-8"))
    pasted = tomllib.loads("[growth]\nuntil_a = 30\n" + done.stdout)
    assert life_of(handbook_case(**pasted)).life == pytest.approx(life_of(handbook_case()).life, rel=0.02)
    assert len((tmp_path / "fit" / "rates.csv").read_text().splitlines()) == 1 + 12 * 64
    documented = (CASES.parent / "docs" / "guides" / "fitting.md").read_text("utf-8")
    assert all(f"`{key}`" in documented for key in json.loads((tmp_path / "fit" / "fit.json").read_text()))


def overloaded_record(path, angle, seed, residual):
    """Summed in small steps of a, with α = 0.15, m_I = 2.3, A = 0.8 and B = 0.2, and read to 0.01 mm."""

    def intensities(a, beta):
        x, scale = a / (90 - a), 5200 * np.sqrt(np.pi * a / 1000) / (5 * (90 - a))
        opening = scale * np.cos(beta) * np.sqrt((0.26 + 2.65 * x) / (1 + 0.55 * x - 0.08 * x**2))
        return opening, scale * np.sin(beta) * np.sqrt((-0.23 + 1.4 * x) / (1 - 0.67 * x + 2.08 * x**2))

    def k_eq(opening, sliding):
        return opening / 2 + np.hypot(opening, 2.31 * sliding) / 2

    a, random = np.linspace(46, 62, 8001), np.random.default_rng(seed)
    usual, turned = intensities(a, 0)[0], np.array(intensities(48, np.radians(angle)))
    opening, sliding = turned * 1.8 * intensities(48, 0)[0] / k_eq(*turned)
    locked = residual * np.sqrt(np.pi * a / 1000) * edge_factor(a / 90)
    opening += np.interp(48, a, locked)
    zone, reach = 150 * ((usual + locked) / 140) ** 2, 48 + 150 * (k_eq(opening, sliding) / 140) ** 2
    factor = np.where((a > 48) & (a + zone < reach), zone / np.maximum(reach - a, 1e-9), 1)
    rates = 16.5e-7 * (0.9 * usual) ** 2.03 * factor ** (2.3 * (0.8 * opening / (opening + sliding) + 0.2))
    cycles = np.cumsum(0.002 / rates) * random.lognormal(0, 0.08)
    np.savetxt(
        path, np.column_stack([a[::80] + random.normal(0, 0.01, 101), cycles[::80]]), delimiter=",", header="a,N"
    )
    return {"records": str(path), "overload": {"at_a": 48, "ratio": 1.8, "angle": angle}}


def edge_factor(share):
    x = np.pi * share / 2
    return np.sqrt(np.tan(x) / x) * (0.752 + 2.02 * share + 0.37 * (1 - np.sin(x)) ** 3) / np.cos(x)


def cts_case(tests, **sections):
    law = LAW | {"C": 16.5e-10, "n": 2.03}
    return handbook_case(
        geometry={"kind": "cts", "width": 90, "thickness": 5},
        material={"yield_strength": 140},
        crack={"kind": "through", "a": 46, "solution": "handbook"},
        load={"force": 5200, "ratio": 0.1},
        growth={"law": law, "until_a": 62},
        fit={"tests": tests},
        **sections,
    )


@pytest.mark.verify
@pytest.mark.parametrize("residual", [0, 2])
def test_overload_tests_give_back_the_zone_the_exponent_and_the_mix(compare, tmp_path, residual):
    tests = [
        overloaded_record(tmp_path / f"{angle}.csv", angle, angle + residual, residual) for angle in (0, 15, 45, 90)
    ]
    weldsim.fit(cts_case(tests, residual={"profile": {"x": [0, 90], "yy": [residual] * 2}}), tmp_path / "fit")
    model = tomllib.loads((tmp_path / "fit" / "fit.toml").read_text("utf-8"))["growth"]["retardation"]
    truth, found = "Those that made the records", [model["zone_factor"], model["exponent"]]
    compare("Fitting", "α and m, from four overloads", truth, found, [0.15, 2.3], rel=0.03)
    compare("Fitting", "A and B, from four overloads", truth, [model["A"], model["B"]], [0.8, 0.2], abs=0.03)
    weldsim.load_case(cts_case(tests), {"growth.retardation": model})
    found = json.loads((tmp_path / "fit" / "fit.json").read_text())
    assert [table["with_residual"] for table in found["exponents"]] == ([False, True] if residual else [True])
    for row in found["exponents"][-1]["rows"]:
        assert row["measured"] == pytest.approx(2.3 * (0.8 * row["mode_mix"] + 0.2), abs=0.08)
    documented = (CASES.parent / "docs" / "guides" / "fitting.md").read_text("utf-8")
    assert all(f"`{key}`" in documented for key in [*found, *found["overloads"][0], *found["exponents"][0], *row])


@pytest.mark.parametrize(
    ("measured", "model_ii", "model_i", "errors"),
    [
        ([2.32, 1.54, 0.69, 0], [2.32, 1.98, 1.45, 0], [1.96, 1.64, 1.15], [0, 28.6, 110.1, 0]),
        ([2.48, 1.76, 0.86, 0], [2.48, 2.21, 1.69, 0], [2.08, 1.83, 1.36], [0, 25.6, 96.5, 0]),
        ([0.98, 0.73, 0.44, 0], [0.98, 0.78, 0.50, 0], [0.95, 0.75, 0.47], [0, 6.8, 13.6, 0]),
        ([1.24, 1.02, 0.69, 0], [1.24, 1.07, 0.77, 0], [1.20, 1.03, 0.73], [0, 4.9, 11.6, 0]),
    ],
)
def test_the_exponents_that_shakeri_measured_give_their_model_i(compare, measured, model_ii, model_i, errors):
    """Tables 5 and 6 of Shakeri, Shahani and Rans, front and back. M is their Model II over m_I."""
    mixes = np.array(model_ii) / measured[0]
    model = mix_model(mixes, np.array(measured))
    tests = [
        {"record": "", "angle_deg": angle, "mode_mix": mix, "exponent": exponent}
        for angle, mix, exponent in zip((0, 15, 45, 90), mixes, measured, strict=True)
    ]
    rows = exponent_table(model, tests)["rows"]
    found = [row["model_I"] for row in rows]
    compare("Fitting", "m* by Model I, from the measured m*", "Shakeri's tables 5 and 6", found[:3], model_i, abs=0.015)
    assert model["B"] < 0
    assert found[3] == 0
    assert [row["model_II_error_percent"] for row in rows] == pytest.approx(errors, abs=0.06)


def meshed_edge_crack(folder, stresses, faces):
    """Records of an edge crack in a strip 60 mm wide, by its plane K and the mean of the residual `stresses`."""
    a = np.linspace(12, 16, 401)
    top = (60 + np.mean(stresses)) * np.sqrt(np.pi * a / 1000) * edge_factor(a / 60)
    cycles = np.cumsum(1e-5 / paris(top, 0))
    np.savetxt(folder / "edge.csv", np.column_stack([a, cycles])[::20], delimiter=",", header="a,N")
    return {
        "format": 1,
        "geometry": {"kind": "plate", "size": [60, 200, 4]},
        "material": {"youngs_modulus": 7e4, "poisson_ratio": 0},
        "residual": {"profile": {"z": [0, 4], "yy": stresses}},
        "crack": {"kind": "through", "a": 12},
        "load": {"stress": 60, "ratio": 0},
        "fit": {"tests": [{"records": str(folder / "edge.csv")} | face for face in faces]},
        "mesh": {"refinement": 0.6},
    }


@pytest.mark.verify
def test_a_meshed_k_gives_back_the_law(compare, tmp_path):
    case = meshed_edge_crack(tmp_path, [-20, -20], [{"face": "front"}])
    case["load"] = {"initial_K_eq": float(60 * np.sqrt(np.pi * 0.012) * edge_factor(0.2)), "ratio": 0}
    done = launch("fit", write_case(tmp_path / "case.toml", case))
    assert done.stderr == ""
    law = tomllib.loads(done.stdout)["growth"]["law"]
    found = [law["n"], law["C"] * 12 ** law["n"] / paris(12, 0)]
    what = "n, and the rate over the true one, by a meshed K and K_res"
    compare("Fitting", what, "The law that made the records, with Tada's K", found, [3, 1], rel=0.04)


def test_each_face_is_fitted_with_its_own_k_res(tmp_path):
    case = meshed_edge_crack(tmp_path, [-5, -35], [{"face": "front"}, {}, {"face": "back"}])
    front, mean, back = (np.array(rates["delta_K_eff"]) for rates in weldsim.fit(case)["rates"])
    assert (front < 0.9 * mean).all()
    assert (front + back) / 2 == pytest.approx(mean, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [({"crack.a": 14}, "crack.a: is 14 mm"), ({"geometry.size": [15, 200, 4]}, "the part has no room")],
)
def test_records_that_the_meshed_crack_cannot_span_are_refused(tmp_path, changes, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.fit(weldsim.load_case(meshed_edge_crack(tmp_path, [-20, -20], [{}]), changes))


@pytest.mark.verify
def test_meshed_overload_tests_give_a_table_for_each_face_without_and_with_k_res(compare, tmp_path):
    tests = [
        overloaded_record(tmp_path / f"{angle}.csv", angle, angle, 2) | {"face": face}
        for face in ("front", "back")
        for angle in (0, 15, 45, 90)
    ]
    changes = {"crack.solution": "finite_element", "material.youngs_modulus": 65e3, "material.poisson_ratio": 0}
    case = cts_case(tests, residual={"profile": {"x": [0, 90], "yy": [2, 2]}}, mesh={"refinement": 0.6})
    tables = weldsim.fit(weldsim.load_case(case, changes), tmp_path / "fit")["exponents"]
    kinds = [(table["with_residual"], table["face"]) for table in tables]
    assert kinds == [(False, "front"), (False, "back"), (True, "front"), (True, "back")]
    found = [[table["zone_factor"], table["exponent"]] for table in tables[2:]]
    truth = "Those that made the records, with Richard's K, which is good to 3 %"
    compare("Fitting", "α and m on each face, by a meshed K", truth, found, [[0.15, 2.3]] * 2, rel=0.07)


def test_a_record_that_ends_within_the_delay_is_refused(tmp_path):
    test = overloaded_record(tmp_path / "short.csv", 0, 0, 0)
    (tmp_path / "short.csv").write_text("\n".join((tmp_path / "short.csv").read_text().splitlines()[:28]))
    with pytest.raises(weldsim.CaseError, match="ends before the crack has recovered"):
        weldsim.fit(cts_case([test]))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"fit.law.kind": "walker"}, "fit.law.gamma: is not settled"),
        ({"fit.law": {"kind": "paris", "p": 1}}, "fit.law.p: is not a constant"),
        ({"fit.law": {"kind": "paris", "threshold": 12}}, "fit.law: has no growth"),
        ({"fit.tests.0.only": ["N_9"]}, 'has no record "N_9"'),
        ({"fit.tests.0.force": 5}, r"fit.tests\[0\].force: does not apply"),
        ({"geometry.size": [80, 400, 3]}, "goes from 8 to 40 mm, and the secant formula"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(tmp_path, changes, complaint):
    case = handbook_case(fit={"tests": [write_records(tmp_path / "records.csv", paris, 0.1, 0)]})
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.fit(weldsim.load_case(case, changes))


@pytest.mark.parametrize("seed", range(12))
def test_records_read_alike_in_each_layout(tmp_path, seed):
    random = np.random.default_rng(seed)
    shared, own = random.uniform(1, 9, 8).cumsum().round(2), random.uniform(1, 9, (3, 8)).cumsum(axis=1).round(2)
    lengths, mark = random.integers(3, 9, 3), ",;\t"[seed // 4]
    elements = [[shared[row], *(own[n, row] if row < lengths[n] else "" for n in range(3))] for row in range(8)]
    rows = [
        [["a_mm", "N_0", "N_1", "N_2"], *elements],
        [["Cycles", "a0 (mm)", "a1 (mm)", "a2 (mm)"], *elements],
        *2
        * [[["Specimen", "a", "N"], *([n, shared[row], own[n, row]] for n in range(3) for row in range(lengths[n]))]],
    ][seed % 4]
    (tmp_path / "records.csv").write_text("Tests of May\n" + "\n".join(mark.join(map(str, row)) for row in rows))
    for record, values, length in zip(read_records(tmp_path / "records.csv"), own, lengths, strict=True):
        columns = [record.a.tolist(), record.cycles.tolist()][:: -1 if seed % 4 == 1 else 1]
        assert columns == [shared[:length].tolist(), values[:length].tolist()]
