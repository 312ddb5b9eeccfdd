"""What `check` says of supports, clamps, tacks and weight. The limits are those of elementary statics."""

import numpy as np
import pytest
from imported_files import BAR_SCRIPT
from joints import ELASTIC, LAP, PIPE, PLAIN, TEE, V, case_of, weld
from support import STEEL

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.case.checks.statics import Hold, both_ways, friction_cone, hull_of, motion_under
from weldsim.case.estimates import cost_of
from weldsim.case.preview import preview

WEIGHT = 7900e-9 * 9.80665 * 100 * 40 * 10  # N, of the block
TABLE = {"box": [[0, -20, 0], [100, 20, 0]]}
TOP = {"box": [[40, -20, 10], [60, 20, 10]]}
END = {"box": [[0, -20, 0], [0, 20, 10]]}
FAR_END = {"box": [[100, -20, 0], [100, 20, 10]]}
WARM = {"kind": "furnace", "temperature": 30}
BEAD = weld(path=[[0, 0, 10], [100, 0, 10]])
GROOVED = {"kind": "plate", "size": [20, 40, 5], "groove": V}


def block(steps=(WARM,), gravity=True, geometry=None, **sections):
    air = {"temperature": 20, "convection": 10, "emissivity": 0, "gravity": gravity}
    keys = {"environment": air, "supports": {"table": TABLE}, "mesh": {"refinement": 0.25}} | sections
    return case_of(geometry or [100, 40, 10], list(steps), PLAIN | ELASTIC, **keys)


def pushed(place, force, **keys):
    return {"kind": "load", "loads": [place | {"force": force}]} | keys


def refusal(case):
    try:
        weldsim.load_case(case)
    except weldsim.CaseError as error:
        return str(error)
    return ""


def said(case):
    return preview(weldsim.load_case(case))


def test_a_block_tips_once_its_centre_of_gravity_leaves_the_table():
    def on_table_to(x):
        return block(supports={"table": {"box": [[0, -20, 0], [x, 20, 0]]}})

    assert not refusal(on_table_to(50.1))
    assert "tips or turns about the line along y at x = 49.9, z = 0 mm" in refusal(on_table_to(49.9))


@pytest.mark.parametrize("heading", [0, 0.3])
def test_a_block_slides_once_the_tangent_of_the_slope_exceeds_the_friction(heading):
    def on_slope(tangent):
        gravity = [tangent * np.cos(heading), tangent * np.sin(heading), -1]
        return block(gravity=gravity, supports={"table": TABLE | {"friction": 0.3}})

    assert not refusal(on_slope(0.298))
    assert "environment.gravity: the part is not in balance under its weight" in refusal(on_slope(0.301))
    assert heading or "slides along +x" in refusal(on_slope(0.301))


def test_half_the_weight_lifts_one_end_off_the_table():
    assert not refusal(block([pushed(END, [0, 0, 0.499 * WEIGHT])]))
    assert "line along y at x = 100, z = 0" in refusal(block([pushed(END, [0, 0, 0.501 * WEIGHT])]))


def test_the_trough_of_a_load_cycle_must_be_held_too():
    assert not refusal(block([pushed(TOP, [0, 0, -2 * WEIGHT], cycles=2, ratio=-0.49)]))
    found = refusal(block([pushed(TOP, [0, 0, -2 * WEIGHT], cycles=2, ratio=-0.51)]))
    assert "the trough of the load" in found
    assert "lifted away along +z" in found


def test_a_clamp_holds_by_the_friction_of_both_faces():
    def pulled(force):
        clamps = {"toggle": TOP | {"force": 1000, "friction": 0.1}}
        return block([pushed(END, [force, 0, 0])], clamps=clamps, supports={"table": TABLE | {"friction": 0.2}})

    limit = 0.1 * 1000 + 0.2 * (1000 + WEIGHT)
    assert not refusal(pulled(0.995 * limit))
    assert "slides along +x" in refusal(pulled(1.005 * limit))


@pytest.mark.parametrize("symmetry", [True, False])
def test_a_clamp_on_an_overhang_tips_the_block_by_the_law_of_the_lever(symmetry):
    def clamped(force):
        clamps = {"toggle": {"box": [[80, -5, 10], [100, 5, 10]], "force": force}}
        table = {"box": [[0, -20, 0], [70, 20, 0]]}
        return block(clamps=clamps, supports={"table": table}, mesh={"refinement": 0.25, "symmetry": symmetry})

    assert not refusal(clamped(0.99 * WEIGHT))  # both have an arm of 20 mm
    assert "the force of clamps.toggle" in refusal(clamped(1.01 * WEIGHT))


def test_a_sprung_clamp_gives_its_force_as_it_closes_and_any_more_later():
    lift = [pushed(TOP, [0, 0, 500])]
    assert refusal(block(lift, clamps={"a": TOP | {"force": 100}}))
    assert not refusal(block(lift, clamps={"a": TOP | {"force": 100, "stiffness": 1e3}}))
    alone = block(gravity=False, supports={}, clamps={"a": TOP | {"force": 100, "stiffness": 1e3}})
    assert "clamps.a: the part is not in balance" in refusal(alone)


def test_a_part_falls_when_its_last_clamp_is_released():
    case = block([WARM, {"kind": "release"}], supports={}, clamps={"a": END | {"fix": "xyz"}})
    assert 'steps[1]: the part is not in balance under its weight in step "release", and falls along −z' in refusal(
        case
    )
    assert not refusal(case | {"supports": {"table": TABLE}})


def test_two_bodies_share_a_load_only_through_what_joins_them():
    square = np.array([[x, y, 0.0] for x in (-1, 0, 1) for y in (-1, 0, 1)])
    assert len(hull_of(square)) == 4
    ground = Hold(square, both_ways(range(3)), 0)
    resting = Hold(square, friction_cone(np.array([0, 0, 1.0]), 0.5), 1, 0)

    def motion(force):
        return motion_under(np.array([[0.0] * 6, [*force, 0, 0, 0]]), [ground, resting], np.zeros(3), 2, 1e-6)

    assert motion([0.49, 0, -1]) is None
    assert motion([0.51, 0, -1]).body == 1


@pytest.mark.verify
def test_each_plate_of_a_groove_weld_is_held_until_a_tack_joins_them():
    case = block([weld(bead=1)], geometry=GROOVED, supports={})
    case["clamps"] = {"a": {"box": [[0, -20, 0], [20, -20, 5]], "fix": "xyz"}}
    assert "the piece with x from 0 to 20, y from 1 to 20, z from 0 to 5 mm" in refusal(case)
    assert not refusal(case | {"tacks": {"a": {"box": [[0, -9, 0], [5, 9, 9]]}}})
    assert "tacks.a.box: has no element of filler" in refusal(
        case | {"tacks": {"a": {"box": [[0, 12, 0], [5, 19, 9]]}}}
    )
    assert "tacks.a.bead" in refusal(case | {"tacks": {"a": {"box": [[0, -9, 0], [5, 9, 9]], "bead": 2}}})


@pytest.mark.verify
def test_a_web_stands_on_its_flange_until_it_leans_beyond_its_foot():
    def leaning(tangent, **sections):
        clamps = {"bed": {"box": [[0, -20, 0], [16, 20, 0]], "fix": "xyz"}}
        steps = [weld(bead=1), weld(bead=2)]
        return block(steps, [0, tangent, -1], TEE, supports={}, clamps=clamps, **sections)

    assert not refusal(leaning(1))  # it shares the nodes of both roots
    assert not refusal(leaning(0.32, contact={"friction": 1}))  # its foot is 4 mm wide, and it is 12 mm high
    assert "tips or turns about the line along x at y = 2, z = 4" in refusal(leaning(0.35, contact={"friction": 1}))
    assert "slides along +y" in refusal(leaning(0.2, contact={"friction": 0.1}))


@pytest.mark.verify
def test_a_pipe_rolls_off_a_slope_unless_it_is_chocked():
    def pipe(**supports):
        table = {"box": [[-1, -20, -11], [1, 20, -9.5]], "direction": [0, 0, 1], "friction": 1}
        return block([WARM], [0.3, 0, -1], PIPE, supports={"table": table} | supports)

    assert "tips or turns about the line along y" in refusal(pipe())
    assert not refusal(pipe(chock={"box": [[9.5, -20, -2], [11, 20, 2]], "direction": [-1, 0, 0]}))


@pytest.mark.verify
def test_a_plate_too_large_to_mesh_for_a_check_is_still_weighed():
    torch = weld(path=[[0, -100, 10], [3000, 100, 10]], source={"kind": "friedman", "radius": 1})
    case = block([torch], geometry=[3000, 400, 10], mesh={"refinement": 1.5})
    assert "tips or turns" in refusal(case)


def supported(**table):
    return block(supports={"table": table})


RELEASE = {"kind": "release", "supports": ["table"]}
PINNED = {"a": END | {"fix": "xyz"}}
CRACK = {"crack": {"kind": "through", "a": 5}, "load": {"ratio": 0, "stress": 50}}
SECTION = {"solver": {"model": "section"}}
BARE = {"gravity": False, "supports": {}}
REFUSED = [
    (block(gravity=9.81), "environment.gravity: is 9.81; give true"),
    (block(gravity=[0, 0, 0]), "environment.gravity: is [0, 0, 0]; give true"),
    (supported(box=[[0, -20, -0.5], [100, 20, -0.5]]), "give gap = 0.5 if"),
    (supported(box=[[110, -20, -9], [120, 20, -1]]), "supports.table.box: does not touch the part; move it"),
    (supported(box=[[50, -20, 0], [50, 20, 0]]), "give it a width"),
    (supported(box=[[-10, -20, 0], [0, 20, 0]]), "give it a width"),
    (supported(box=[[10, -10, 4], [90, 10, 4]]), "supports.table.box"),
    (supported(box=[[0, -20, 0], [100, 20, 1]]), "faces that look different ways"),
    (supported(**TABLE, direction=[0, 0, -1]), "supports.table.direction: does not lead into any face"),
    (supported(group="bed"), "supports.table.group"),
    (block(geometry=LAP, supports={"t": {"box": [[0, -50, -1], [16, 50, -1]]}}), "give gap = 1 if"),
    (block(clamps={"a": {"box": [[0, 0, 12], [9, 9, 12]], "force": 50}}), "clamps.a.box: does not touch"),
    (block(tacks={"a": TOP}), "tacks.a: is a length of a bead"),
    (block(contact={}), "contact: the part has no faces that face each other"),
    (block([RELEASE | {"supports": ["bed"]}]), 'there is no support "bed"; choose from table'),
    (block([{"kind": "release", "clamps": ["table"]}]), '"table" is a support'),
    (block([RELEASE, RELEASE], False), 'steps[1].supports: "table" has been taken away already'),
    (block([RELEASE | {"kind": "clamp"}]), '"table" is there already'),
    (block([{"kind": "release"}]), "steps[0]: has no clamp to release"),
    (block([RELEASE]), "falls along −z"),
    (block(clamps=PINNED | {"b": END | {"fix": "z", "preset": [0, 0, 1]}}), "clamps.b.preset: moves metal along z"),
    (block() | {"material": ELASTIC}, "material.density: is missing, and environment.gravity"),
    (block(clamps=PINNED, supports={}) | {"material": PLAIN}, "material.youngs_modulus"),
    (block(solver={"stress": False}), "environment.gravity: acts on the stress alone"),
    (block(solver={"stress": False}), "supports.table: acts on the stress alone"),
    (block(solver={"method": "multigrid"}), "solver.method"),
    (supported(**TABLE, conductance=500), "supports.table.conductance: takes no heat"),
    (
        block([BEAD], clamps={"a": {"box": [[0, -20, 0], [0, 20, 0]], "fix": "z", "conductance": 500}}),
        "clamps.a.conductance: needs a face",
    ),
    (block(**BARE, imperfection={"amplitude": 1}), "imperfection: does nothing"),
    (block([], **CRACK), "supports.table: serves the welding steps"),
    (block([], **CRACK), "environment.gravity: serves the welding steps"),
    (block([], **CRACK, **BARE, clamps={"a": TOP | {"force": 50}}), "clamps.a"),
    (block(**CRACK, clamps={"a": TOP | {"force": 50}}), "a still holds"),
    (
        block([{"kind": "release"}], **CRACK, clamps={"a": TOP | {"force": 50}})
        | {"load": {"ratio": 0, "stress": 50, "clamps": ["a"]}},
        "clamps.a: presses, and a clamp in service is rigid",
    ),
    (block([BEAD], **SECTION), "supports.table: needs the whole part"),
    (block([BEAD], **BARE, solver={"model": "section", "large_deflection": True}), "solver.large_deflection: needs"),
    (
        block([BEAD], **BARE, **SECTION, clamps={"a": TABLE | {"fix": "z", "preset": [0, 0, 1]}}),
        "clamps.a.preset: needs",
    ),
    (block([], modes={}), "supports.table: does not apply to spot welds"),
]


@pytest.mark.parametrize(("case", "words"), REFUSED, ids=[words[:40] for _, words in REFUSED])
def test_what_cannot_hold_or_would_do_nothing_is_refused_by_its_key(case, words):
    assert words in refusal(case)


def test_a_support_may_go_and_come_back_and_may_stay_under_a_crack():
    assert not refusal(block([RELEASE, RELEASE | {"kind": "clamp"}], clamps=PINNED))
    assert not refusal(block(**CRACK))


def test_an_insulated_part_cools_only_while_it_lies_on_a_table_that_takes_heat():
    air = {"temperature": 20, "convection": 0, "emissivity": 0, "gravity": True}
    chilled = {"environment": air, "supports": {"table": TABLE | {"conductance": 500}}, "clamps": PINNED}
    assert not refusal(block([WARM, {"kind": "cool"}], **chilled))
    assert "never cools" in refusal(block([WARM, RELEASE, {"kind": "cool"}], **chilled))


BENT = FAR_END | {"fix": "z", "preset": [0, 0, 1]}
WARNED = [
    (block(gravity=[0, 0, -20]), "the weight is 1 g", True),
    (block(gravity=[0, 0, -9.81]), "the weight is 1 g", False),
    (block(**BARE, clamps={"b": BENT}), "moves the part as a rigid body", True),
    (block(**BARE, clamps=PINNED | {"b": BENT}), "moves the part as a rigid body", False),
    (block(gravity=False, supports={"t": TABLE | {"gap": -1}}), "is a shim", True),
    (block(gravity=False, supports={"t": TABLE | {"gap": -1}}, clamps=PINNED), "is a shim", False),
    (block(clamps={"a": TABLE | {"fix": "z"}}), "supports.table pushes only on metal that a rigid clamp holds", True),
    (block([{"kind": "release"}], clamps={"a": TABLE | {"fix": "z"}}), "pushes only on metal", False),
    (block(imperfection={"amplitude": 3.3}), "have a slope of 0.1", True),  # π a / L
    (block(imperfection={"amplitude": 3.1}), "have a slope", False),
    (block([{"kind": "release"}], **BARE), "no clamp holds by then", True),
]


@pytest.mark.verify
@pytest.mark.parametrize(("case", "words", "warns"), WARNED, ids=[words[:30] for _, words, _ in WARNED])
def test_what_moves_or_bends_nothing_is_warned_of(case, words, warns):
    assert (words in said(case)) == warns


@pytest.mark.verify
def test_the_check_gives_the_weight_and_the_holds_of_each_stage():
    text = said(block([BEAD, {"kind": "release"}], clamps={"toggle": TOP | {"force": 800, "friction": 0.2}}))
    assert f"Mass: 0.316 kg, which weighs {WEIGHT:.4g} N." in text
    assert "at the start by the support table (no friction) and the clamp toggle (presses with 800 N, μ = 0.2)." in text
    assert 'Held from "release" by the support table (no friction).' in text
    assert '"section"' not in text


@pytest.mark.verify
def test_a_factorisation_is_estimated_to_take_more_time_and_memory_than_multigrid():
    def cost(**sections):
        process = plan_process(weldsim.load_case(block([BEAD], **sections))._definition)
        return cost_of(process, 20_000)

    plain = cost(**BARE)
    deflecting = cost(**BARE, solver={"large_deflection": True})
    assert plain.seconds < deflecting.seconds < cost().seconds
    assert not plain.factors
    assert deflecting.factors == cost().factors > 1


@pytest.mark.verify
def test_opposed_stops_that_stay_under_a_crack_are_warned_of():
    assert "may still grip" in said(block(**CRACK, supports={"table": TABLE, "a": END, "b": FAR_END}))
    assert "may still grip" not in said(block(**CRACK, supports={"table": TABLE, "a": END}))


@pytest.mark.verify
def test_a_fit_of_the_heat_alone_says_that_it_takes_the_table_to_touch_all_over():
    torch = weld(path=[[4, 0, 3], [26, 0, 3]], power=900, source={"kind": "friedman", "radius": 5})
    table = {"box": [[0, -20, 0], [30, 20, 0]], "conductance": 500}
    case = block([torch], geometry=[30, 40, 3], supports={"table": table}, solver={"large_deflection": True})
    found = weldsim.calibrate(case | {"material": STEEL, "calibrate": {"width": 5, "vary": ["efficiency"]}})
    assert found["misses"]["width_mm"] < 0.1
    assert "takes the part to lie against supports.table as it is drawn" in found["warnings"][0]


@pytest.mark.verify
@pytest.mark.parametrize("elements", ["hexahedra", "tetrahedra"])
def test_an_imported_bar_stands_on_a_group_of_faces_until_it_leans_beyond_them(tmp_path, elements):
    script = BAR_SCRIPT if elements == "hexahedra" else BAR_SCRIPT.replace(" Recombine;", "")
    (tmp_path / "a.geo").write_text(script)

    def leaning(tangent):
        geometry = {"kind": "mesh", "file": str(tmp_path / "a.geo")}
        return block([WARM], [-1, 0, tangent], geometry, supports={"floor": {"group": "fix", "friction": 1}}, mesh={})

    assert not refusal(leaning(0.499))  # it is 20 mm high and 10 mm wide
    assert "tips or turns about the line along y at x = 0, z = 10 mm" in refusal(leaning(0.501))
