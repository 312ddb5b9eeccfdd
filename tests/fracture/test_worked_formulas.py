"""The worked formulas of the calculation sheet: by hand, and against the solver for every crack, joint and load."""

import math
import re

import numpy as np
import pytest
from joint_cracks import BORE, CRUCIFORM, PIPE, PLATE, TEE, TOE, cracked

import weldsim
from weldsim.case.build.crack import flaw_of
from weldsim.case.build.misalignment import misaligned
from weldsim.case.build.worked import work_out_k, work_out_reference
from weldsim.core.calculation import Calculation

PULLED = {"stress": 100}
LAP = {"kind": "lap", "width": 30, "length": 200, "thickness": 9.52, "overlap": 40, "throat": 4}
CAPPED = PIPE | {"groove": {"kind": "square", "gap": 12, "reinforcement": 3}}  # its toes are at y = ±6
OF_THE_ASSESSMENT = re.compile(r"σ_[yufR]|E|ν|K_(mat|P|S|res|r)|L_r|[ρχμNmδfMB]|Q_m|γ_.*|F_[KaL]|Y_R|[ac]_0")


def steps_of(sheet):
    return sheet.summary("it")["calculation"]["it"]["steps"]


def sheet_with(sizes):
    first = Calculation("The flaw")
    for name in ("a", "c"):
        if name in sizes:
            first.given(name, "", sizes[name], "mm", "")
    return Calculation("", first)


def worked(case, point=-1):
    case = weldsim.load_case(case)._definition
    sizes = {name: size for name, size in case.crack if name in ("a", "c")}
    sheet = sheet_with(sizes)
    load = case.assessment.design_cycle if case.assessment else case.load
    work_out_k(sheet, case, load, sizes, point % len(flaw_of(case).formula(misaligned(case, load)).points))
    work_out_reference(sheet, case, load, sizes)
    return sheet


def by_calculator(numbers):
    """The value of a step's numbers, as they are printed."""
    for printed, typed in {"×": "*", "−": "-", "^": "**", "√": "sqrt", "ln": "log", "π": "pi"}.items():
        numbers = numbers.replace(printed, typed)
    return eval(numbers, vars(math) | {"pow": pow})


def test_a_surface_flaw_in_a_misaligned_plate_has_the_steps_of_a_hand_calculation():
    case = cracked(PLATE, {"at": [200, 0, 20], "a": 4, "c": 10}, PULLED | {"bending": 20}, misalignment={"offset": 2})
    sheet = worked(case)
    by_hand = {"Q": 1.3228, "M_1": 1.094, "M_2": 0.9433, "M_3": -0.4523, "g": 1, "f_φ": 1, "f_w": 1.0003, "H": 0.7520}
    by_hand |= {"σ_mis": 30, "K_I": 15.17, "α": 0.06667, "P_b": 50, "σ_ref": 137.2}
    assert {symbol: sheet[symbol] for symbol in by_hand} == pytest.approx(by_hand, rel=1e-3)
    symbols = [step["symbol"] for step in steps_of(sheet)]
    assert len(symbols) == len(set(symbols))


def test_a_pipe_shows_the_branch_that_governs():
    flaw = {"at": BORE, "a": 4, "c": 20}
    axial = worked(cracked(PIPE, flaw | {"rotation": 90}, {"pressure": 10}))
    assert (axial["M_T"], axial["M_s"]) == pytest.approx((1.2702, 1.1418), rel=1e-4)
    assert "M_c" not in axial
    round_it = worked(cracked(PIPE, flaw, PULLED))
    assert round_it["σ_ref"] == pytest.approx(111.27, rel=1e-4)  # 2.04389 / (0.6 × 3.06159)
    assert "M_s" not in round_it
    assert [step["unverified"] for step in steps_of(round_it) if step["symbol"] == "M_c"] == [True]


def test_each_stress_names_its_key_and_each_coefficient_its_arguments():
    blocks = {"blocks": [{"cycles": 10, "peak": 1.5}, {"cycles": 90}]}
    flaw = {"at": [0, 6, 110], "a": 2, "c": 8}
    sources = {step["symbol"]: step["source"] for step in steps_of(worked(cracked(CAPPED, flaw, PULLED | blocks)))}
    assert sources["σ_m"].startswith("load.stress × 1.5")
    assert sources["G_0"].endswith("at a/t = 0.2, c/a = 4 and R_i/t = 10")
    assert "a/t = 0.2, a/c = 0.25 and L/t = 1.2" in sources["M_km"]
    design = cracked(CAPPED, flaw, PULLED, assessment={"toughness": 90, "design_load": {"stress": 180}})
    step = next(step for step in steps_of(worked(design)) if step["symbol"] == "σ_m")
    assert (step["value"], step["source"]) == (180, "assessment.design_load.stress")


def random_load(rng, keys):
    """A load with some of these keys, of which the first is likely."""
    amounts = {"stress": rng.uniform(5, 150), "bending": rng.uniform(-200, 200), "pressure": rng.uniform(1, 20)}
    amounts["force"] = rng.uniform(1e3, 1e4)
    chosen = [key for key in keys if rng.random() < 0.7] or keys[:1]
    load = {key: amounts[key] for key in chosen} | {"ratio": float(rng.choice([-1, 0, 0.5]))}
    if rng.random() < 0.3:
        load["blocks"] = [{"cycles": 5, "peak": rng.uniform(0.5, 2)}, {"cycles": 50, "peak": 0.4}]
    return load


def round_the_pipe(rng, radius, y=0):
    clock = rng.choice([0, np.pi, *rng.uniform(-np.pi, np.pi, 3)])
    return [radius * np.sin(clock), y, radius * np.cos(clock)], [np.cos(clock), 0, -np.sin(clock)]


def ellipse(rng, a):
    return {"a": a, "c": a * rng.choice([rng.uniform(0.52, 1), rng.uniform(1, 6)])}


def in_a_plate(rng, kind):
    geometry = [PLATE, PLATE | {"size": [400, 200, 20]}, TEE, CRUCIFORM][rng.integers(2 if kind == "centre" else 4)]
    at = [rng.uniform(75, 85), 12.5, rng.choice([0, 20])]
    within = [80, 30, rng.choice([10, rng.uniform(5, 15)])]
    crack = {
        "surface": {"at": at} | ellipse(rng, rng.uniform(0.3, 6)) | ({"attachment": 30} if rng.random() < 0.2 else {}),
        "embedded": {"at": within} | ellipse(rng, rng.uniform(0.5, 3.5)),
        "extended": {"at": at if rng.random() < 0.6 else within, "a": rng.uniform(0.3, 3.5)},
        "through": {"a": rng.uniform(1, 9)} | ({"at": at} if "leg" in geometry or rng.random() < 0.5 else {}),
        "centre": {"a": rng.uniform(1, 9)},
    }[kind]
    if kind == "surface" and rng.random() < 0.2:
        crack |= {"a": 15.5, "c": 9}
    return geometry, crack | {"kind": kind}, random_load(rng, ["stress", "bending"])


def in_a_pipe(rng, kind, is_axial=False):
    radius = rng.uniform(103, 107) if kind == "embedded" or (kind != "surface" and rng.random() < 0.4) else None
    at, hoop = round_the_pipe(rng, radius or rng.choice([100, 110]), 6)
    crack = {"kind": kind, "at": at, "a": rng.uniform(0.3, 2 if radius else 7.5)}
    if kind in ("surface", "embedded"):
        crack |= ellipse(rng, crack["a"])
    if kind == "through":
        crack["a"] = rng.uniform(1, 150)
    keys = ["stress", "bending", "pressure"]
    return [PIPE, CAPPED][rng.integers(2)], crack | ({"normal": hoop} if is_axial else {}), random_load(rng, keys)


def in_a_thin_pipe(rng):
    crack = {"kind": "through", "at": round_the_pipe(rng, 1000)[0], "a": rng.uniform(5, 600)}
    return PIPE | {"diameter": 2010}, crack, random_load(rng, ["stress", "bending", "pressure"])


def in_a_specimen(rng, kind):
    angle = {"angle": float(rng.choice([0, 90, rng.uniform(-90, 90)]))} if kind == "cts" else {}
    crack = {"kind": "through", "a": rng.uniform(25, 35)}
    return {"kind": kind, "width": 50, "thickness": 8}, crack, random_load(rng, ["force"]) | angle


def in_a_lap(rng, kind):
    crack = {"kind": kind, "at": [rng.choice([15, 28.5]), 0, 9.52], "a": rng.uniform(0.1, 1.4)}
    load = random_load(rng, [str(rng.choice(["force", "stress"]))])
    return LAP, crack | ({"c": 1.4} if kind == "surface" else {}), load


def in_a_table(rng, column):
    table = {"a": [1, 4, 9], column: rng.uniform(1, 9, 3).tolist(), "reference": [100, 130, 200]}
    load = random_load(rng, ["stress"])
    crack = {"kind": "table", "a": rng.choice([1, 9, rng.uniform(1, 9)]), "table": table}
    return None, crack, load if column == "Y" else {"ratio": 0}


def meshed(rng, make, *arguments):
    geometry, crack, load = make(rng, *arguments)
    crack.pop("attachment", None)
    if "diameter" in geometry and crack["kind"] == "surface":
        crack["rotation"] = rng.uniform(-90, 90)
    return geometry, crack | {"solution": "finite_element"}, load


FAMILIES = [  # how a case is drawn, and whether it takes misalignment
    *(((in_a_plate, kind), True) for kind in ("surface", "embedded", "extended", "through", "centre")),
    *(((in_a_pipe, kind), True) for kind in ("surface", "embedded", "extended", "through")),
    *(((in_a_pipe, kind, True), False) for kind in ("surface", "embedded", "through")),
    ((in_a_thin_pipe,), True),
    *(((in_a_specimen, kind), False) for kind in ("ct", "cts")),
    ((in_a_lap, "surface"), False),
    ((in_a_lap, "through"), True),
    *(((in_a_table, column), False) for column in "YK"),
]
MESHED = [
    *(((meshed, in_a_plate, kind), True) for kind in ("surface", "embedded", "extended", "through")),
    *(((meshed, in_a_pipe, kind), False) for kind in ("surface", "extended")),
]


def check_steps(sheet, last):
    steps = steps_of(sheet)
    assert steps[-1]["symbol"] == last
    assert not [step["symbol"] for step in steps if OF_THE_ASSESSMENT.fullmatch(step["symbol"])]
    for step in steps:
        if step["numbers"]:
            scale = 0.05 if step["unit"].startswith("MPa") else 2e-3  # where its terms cancel
            assert by_calculator(step["numbers"]) == pytest.approx(step["value"], rel=2e-3, abs=scale), step


def check_family(family, takes_misalignment, seeds):
    """Each last step is compared with the solver's value as it is added, and raises if they differ."""
    make, *arguments = family
    for seed in seeds:
        rng = np.random.default_rng(seed)
        geometry, crack, load = make(rng, *arguments)
        case = cracked(geometry, crack, load)
        has_membrane = load.keys() & (
            {"stress", "bending"} if geometry and "diameter" in geometry else {"stress", "force"}
        )
        if takes_misalignment and has_membrane and seed % 2:
            case["misalignment"] = [{"offset": 1.5}, {"k_m": 1.4}, {"angle": 1, "span": 300, "offset": 1}][seed % 3]
        case = weldsim.load_case(case)._definition
        flaw = flaw_of(case)
        sizes = {name: size for name, size in case.crack if name in ("a", "c")}
        points = flaw.formula(misaligned(case, case.load)).points if case.by_handbook else {}
        if points and "c" not in points.values():
            sizes.pop("c", None)
        shared = sheet_with(sizes)
        for point in range(len(points)):
            for sheet in (sheet_with(sizes), shared):
                work_out_k(sheet, case, case.load, sizes, point)
                check_steps(sheet, "K_I")
        for sheet in (sheet_with(sizes), shared):
            work_out_reference(sheet, case, case.load, sizes)
            check_steps(sheet, "σ_ref")


def named(value):
    return "-".join(getattr(each, "__name__", str(each)) for each in value) if isinstance(value, tuple) else ""


@pytest.mark.parametrize(("family", "takes_misalignment"), FAMILIES, ids=named)
def test_the_steps_give_the_solvers_values_and_follow_from_their_printed_numbers(family, takes_misalignment):
    check_family(family, takes_misalignment, range(2))


@pytest.mark.verify
@pytest.mark.parametrize(("family", "takes_misalignment"), FAMILIES + MESHED, ids=named)
def test_they_do_so_in_many_more_cases_and_for_meshed_cracks(family, takes_misalignment):
    check_family(family, takes_misalignment, range(2, 10 if family[0] is meshed else 60))


@pytest.mark.verify
@pytest.mark.parametrize(
    ("geometry", "crack"),
    [
        (PLATE, {"at": [200, 0, 20]}),
        (PLATE, {"kind": "corner", "at": [0, 0, 20]}),
        (TEE, {"at": TOE}),
        (PIPE, {"at": BORE}),
    ],
)
def test_a_meshed_crack_that_has_broken_through_has_the_steps_of_a_through_crack(geometry, crack):
    growth = {"law": {"kind": "paris", "C": 1e-11, "n": 3, "rate_unit": "m/cycle", "K_unit": "MPa m^0.5"}}
    growth |= {"until_a": 40, "breakthrough": True}
    crack = crack | {"a": 4, "c": 6, "solution": "finite_element"}
    case = weldsim.load_case(cracked(geometry, crack, PULLED | {"bending": 30}, growth=growth))._definition
    for sizes in ({"a": 4, "c": 6, "c_back": 0}, {"a": 20, "c": 30, "c_back": 12}):
        sheet = sheet_with(sizes)
        work_out_reference(sheet, case, case.load, sizes)
        check_steps(sheet, "σ_ref")
        assert ("W_c" in sheet or "x" in sheet) == (not sizes["c_back"])
