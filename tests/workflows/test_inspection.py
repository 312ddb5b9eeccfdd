import numpy as np
import pytest
from inspected import GROWTH, PIPE, embedded, inspected, surface
from scipy.special import ellipe
from support import CASES, launch, unmet_expectations, weld_only, without, write_case

import weldsim
from weldsim.results.report.page import report_page
from weldsim.workflows.examples import copy_example

DEEP = surface("deep", 900, 17, 60)


def rows_of(results):
    return {row["id"]: row for row in results.summary["inspection"]["flaws"]}


def solved(*arguments, **keys):
    return weldsim.solve(inspected(*arguments, **keys))


@pytest.fixture(scope="module")
def mixed():
    flaws = [surface("top", 100, 1, 6), embedded("inner", 200, 9, 1, 6), surface("A", 400), surface("B", 424), DEEP]
    return solved(flaws, allowance={"height": 1, "length": 2})


@pytest.mark.parametrize(("name", "a", "free_face"), [("top", 2, 1.13 - 0.09 * 0.5), ("inner", 1, 1)])
def test_a_rows_k_is_that_of_half_its_length_and_the_right_share_of_its_height(compare, mixed, name, a, free_face):
    """Both are 2 mm high and 8 mm long with the allowance, and are small beside the wall."""
    irwin = free_face * 200 * np.sqrt(np.pi * a / 1000) / ellipe(1 - (a / 4) ** 2)
    k = 60 * rows_of(mixed)[name]["K_r"]
    compare("Fracture", "K of a row of an inspection record", "Irwin's ellipse", k, irwin, rel=0.01, unit="MPa√m")


def test_a_flaw_beyond_the_formulas_stops_no_other_and_does_not_pass(mixed):
    rows = rows_of(mixed)
    statuses = {name: row["status"] for name, row in rows.items()}
    plain = {"top": "acceptable", "inner": "acceptable", "deep": "undecided"}
    assert statuses == plain | dict.fromkeys(("A", "B", "A+B"), "provisional")
    assert "a/t up to 0.8" in rows["deep"]["reservations"][0]
    assert mixed.summary["verdicts"]["inspection"]["status"] == "undecided"


def test_the_governing_flaw_is_the_merged_one_as_a_case_of_its_own(mixed):
    crack = {"kind": "surface", "at": [412, 0, 20], "a": 4, "c": 23, "solution": "handbook"}
    own = weldsim.solve(without(inspected([]), "inspection") | {"crack": crack}).summary
    assert mixed.summary["inspection"]["governing"] == "A+B"
    assert mixed.summary["assessment"] == own["assessment"]
    assert "the flaw A+B" in mixed.summary["verdicts"]["flaw"]["question"]
    assert rows_of(mixed)["A+B"]["reserve_factor"] == own["assessment"]["initial"]["reserve_factor"]


@pytest.mark.verify
def test_the_sheet_shows_every_row_and_both_figures(mixed):
    page = report_page(mixed).decode()
    for text in ("Verdict on each flaw", "What each row", "Flaws that interact", "Map of the flaws", "Every flaw on"):
        assert text in page
    assert "From the record to the surface flaw A+B" in page


@pytest.mark.verify
def test_flaws_that_pass_alone_fail_with_their_group():
    flaws = [surface("A", 480, 8, 36), surface("B", 520, 8, 36)]
    sections = {"assessment": {"toughness": 42, "design_load": {"stress": 200}}}
    results = solved(flaws, sections=sections, detail="A")
    rows = rows_of(results)
    assert rows["A"]["reserve_factor"] > 1 > rows["A+B"]["reserve_factor"]
    assert {row["status"] for row in rows.values()} == {"not_acceptable"}
    assert {each["status"] for each in results.summary["verdicts"].values()} == {"not_acceptable"}
    assert results.summary["crack"]["initial"]["c_mm"] == 18


def test_a_record_with_no_flaw_that_has_a_formula_has_no_verdict():
    results = solved([DEEP, surface("across", 300, orientation="across")])
    assert results.summary["verdicts"].keys() == {"inspection"}
    assert results.summary["verdicts"]["inspection"]["status"] == "undecided"
    assert b"Map of the flaws" in report_page(results)


@pytest.mark.verify
def test_a_larger_crack_may_stand_in_to_pass_a_flaw_and_never_to_fail_it():
    rows = rows_of(solved([surface("short", 30, 5, 2), surface("long", 350, 1, 500), surface("edge", 940, 9, 110)]))
    assert [row["crack"]["kind"] for row in rows.values()] == ["surface", "extended", "extended"]
    assert rows["short"]["crack"]["c"] == 5
    assert rows["edge"]["reserve_factor"] < 1
    assert [row["status"] for row in rows.values()] == ["provisional", "provisional", "undecided"]


@pytest.mark.verify
def test_a_missing_allowance_or_y_is_a_reservation_and_the_toe_is_tried():
    groove = {"kind": "v", "gap": 3, "angle": 60, "root_face": 2, "reinforcement": 2}
    joint = {"kind": "plate", "size": [1000, 1000, 20], "groove": groove}
    results = solved([surface("A", 200, 1, y=None), surface("B", 600, 1)], joint, allowance=None)
    rows = rows_of(results)
    assert abs(rows["A"]["crack"]["at"][1]) == pytest.approx(1.5 + 18 * np.tan(np.radians(30)))
    assert rows["A"]["K_r"] > 1.1 * rows["B"]["K_r"]
    reservations = results.summary["verdicts"]["inspection"]["reservations"]
    assert (
        sum(each.startswith(("Every flaw: No sizing allowance", "Flaw A: It has no y")) for each in reservations) == 2
    )


@pytest.mark.verify
def test_flaws_that_grow_together_are_named_and_one_past_the_last_size_has_no_verdict():
    flaws = [surface("A", 300, 3, 8), surface("B", 313, 3, 8), surface("C", 700, 3, 8)]
    results = solved(flaws, sections=GROWTH)
    rows = rows_of(results)
    assert [any("grows near" in each for each in row["reservations"]) for row in rows.values()] == [True, True, False]
    assert rows["C"]["status"] == "acceptable"
    assert (
        results.summary["inspection"]["inspection_interval_cycles"] == min(row["cycles"] for row in rows.values()) / 2
    )
    assert rows_of(solved([surface("D", 500, 12.5, 30)], sections=GROWTH))["D"]["status"] == "undecided"


@pytest.mark.verify
def test_a_through_flaw_has_half_its_length_for_a():
    through = {"id": "T", "type": "through", "length": 30, "x": 500, "y": 0}
    row = rows_of(solved([through], sections=GROWTH))["T"]
    crack = {"kind": "through", "at": [500, 0, 20], "a": 15, "solution": "handbook"}
    own = weldsim.solve(without(inspected([]), "inspection") | {"crack": crack}).summary
    assert row["K_r"] == own["assessment"]["initial"]["K_r"] >= 200 * np.sqrt(np.pi * 0.015) / 60
    assert row["cycles"] > 1000  # though a is past growth.until_a, which is a depth
    assert row["status"] == "provisional"


@pytest.mark.verify
def test_a_clock_position_sets_the_share_of_a_pipes_bending():
    flaws = [surface(str(hour), None, face="outside", clock=hour) for hour in (12, 2, 10, 6)]
    sections = {"assessment": {"toughness": 60, "design_load": {"stress": 100, "bending": 80}}}
    k_r = {name: row["K_r"] for name, row in rows_of(solved(flaws, PIPE, sections=sections)).items()}
    assert k_r["2"] == pytest.approx(k_r["10"])
    assert k_r["2"] == pytest.approx(0.75 * k_r["12"] + 0.25 * k_r["6"], rel=1e-3)


@pytest.mark.verify
def test_misalignment_opens_a_circumferential_flaw_and_not_an_axial_one():
    flaws = [surface("round", 100), surface("axial", 400, orientation="across")]
    loaded = {"assessment": {"toughness": 60, "design_load": {"stress": 100, "pressure": 10}}}
    true, offset = (rows_of(solved(flaws, PIPE, sections=loaded | {"misalignment": {"offset": e}})) for e in (0, 2))
    assert offset["round"]["K_r"] > 1.15 * true["round"]["K_r"]
    assert offset["axial"]["K_r"] == true["axial"]["K_r"]


@pytest.mark.verify
def test_a_simulated_weld_is_judged_beside_the_code_on_two_ranks_and_serves_a_new_record(tmp_path):
    weld = weld_only()
    weld["geometry"] = without(weld["geometry"], "holes")
    weld["steps"] = weld["steps"][:-1]
    weld["material"]["tensile_strength"] = 500
    flaws = [surface("A", 10, 0.6, 3), surface("B", 20, 0.8, 2, "bottom", y=4)]
    keys = {"assessment": {"toughness": 40, "design_load": {"stress": 100}}}
    write_case(tmp_path / "case.toml", weld | keys | {"inspection": {"flaws": flaws}})
    for options in ((), ("--resume",)):
        done = launch("run", tmp_path / "case.toml", "-o", tmp_path / "out", *options, ranks=2)
        assert done.returncode == 0, done.stderr
    first = rows_of(weldsim.open_results(tmp_path / "out"))["B"]
    stored = {key: weld[key] for key in ("format", "geometry", "material")}
    stored["residual"] = {"results": str(tmp_path / "out")}
    results = weldsim.solve(stored | keys | {"inspection": {"flaws": flaws[1:]}})
    rows = rows_of(results)
    assert rows["B"]["K_r"] == pytest.approx(first["K_r"], rel=1e-3)
    assert all(row["by_code"]["K_r"] > row["K_r"] for row in rows.values())
    assert b"in the residual stress that a code assumes" in report_page(results)


@pytest.mark.verify
def test_the_shipped_record_is_copied_with_its_case_and_has_its_hand_calculation(tmp_path):
    copy_example("pipe_inspection", tmp_path, force=False)
    assert (tmp_path / "pipe_inspection.csv").read_bytes() == (CASES / "pipe_inspection.csv").read_bytes()
    summary = weldsim.solve(tmp_path / "pipe_inspection.toml").summary
    assert not unmet_expectations(CASES / "pipe_inspection.toml", summary)
    assert summary["inspection"]["governing"] == "F1+F2"


@pytest.mark.parametrize("name", ["summary.json", "report.html", "run.log"])
def test_no_output_replaces_the_record(tmp_path, name):
    text = "id,type,face,height,length,x\nA,surface,top,2,20,500\n"
    (tmp_path / name).write_text(text)
    with pytest.raises(weldsim.CaseError, match=name):
        weldsim.run(inspected(str(tmp_path / name)), tmp_path, force=True)
    assert (tmp_path / name).read_text() == text
