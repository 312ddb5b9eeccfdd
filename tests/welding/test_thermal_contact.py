"""Clamps, supports and the bars on them take heat only where and while they touch.

The plate of 4 × 40 × 2 mm conducts so well that it is one lump, and starts 300 K above ambient.
"""

from dataclasses import replace

import numpy as np
import pytest
from conduction import INSULATED, march, metal
from interrupted import in_stints, no_page  # noqa: F401
from joints import CAPACITY, ELASTIC, PLAIN, bar
from long_welds import strip
from scipy.linalg import expm
from scipy.optimize import brentq
from support import always, box_mesh, domain_of, launch, order_of, write_case

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.materials.curve import Curve
from weldsim.materials.thermal import AIR_CONDUCTIVITY, Backing
from weldsim.mesh.geometry.fixturing import Pad
from weldsim.mesh.geometry.part import Zone
from weldsim.welding.inherent.cache import digest_of
from weldsim.welding.inherent.coupon import coupons_of
from weldsim.welding.thermal.heat import Heat

PLATE = CAPACITY * 320  # J/K
FACE = 160  # mm², of the underside
SURFACE = 496  # mm², of all faces
CONTACT = 500e-6  # W/(mm² K)
UNDER = (0, -20, 0), (4, 20, 0)
TABLE = Pad(*UNDER, key="supports.table")
CHILL = Backing(Zone(*UNDER), CONTACT, fixture=TABLE.key)
LUMP = PLAIN | {"conductivity": 5000}
HOT = {"kind": "preheat", "temperature": 320}


def across(gap):
    """The conductance of the contact and so many mm of air in series, in W/(mm² K)."""
    return 1 / (1 / CONTACT + gap / AIR_CONDUCTIVITY)


def hot_plate(backings, pads=(TABLE,), air=INSULATED):
    domain = domain_of(box_mesh([0, 4], [-20, -10, 0, 10, 20], [0, 2]))
    heat = Heat(domain, [metal(conductivity=3e5)], air, always(domain), backings, pads=pads)
    heat.impose(np.full_like(heat.temperature, 320))
    return heat


def lift(heat, gap_at, key=TABLE.key):
    places = heat.domain.refined.points
    heat.operators.follow({key: (places, gap_at(places[:, 1]))})


def conductance(heat, seconds=0.002):
    """That of the whole plate in W/K, from the heat that it loses in a moment."""
    heat.restart()
    before = heat.energy.lost
    march(heat, [seconds])
    return (heat.energy.lost - before) / seconds / (heat.temperature.mean() - 20)


def cool(name, duration=10):
    return {"kind": "cool", "name": name, "duration": duration}


def under(low=-20, high=20, z=0, **keys):
    return {"box": [[0, low, z], [4, high, z]], **keys}


def rises(summary):
    """Of the probe above ambient at the end of each step, by its name."""
    return {name: step["probes"]["p"]["temperature_C"] - 20 for name, step in summary["steps"].items()}


def lumped(*stages):
    """The rise that is left after stages of so many W/K for so many s."""
    return 300 * np.exp(-sum(each * seconds for each, seconds in stages) / PLATE)


@pytest.mark.parametrize("gap", [0, 0.08, 2])
def test_a_gap_is_a_resistance_in_series_with_the_contact(gap):
    heat = hot_plate([CHILL])
    lift(heat, lambda y: gap + 0 * y)
    march(heat, np.full(20, 0.5))
    assert heat.temperature.mean() - 20 == pytest.approx(lumped((FACE * across(gap), 10)), rel=2e-3)
    assert heat.stored() + heat.energy.lost == pytest.approx(300 * PLATE, rel=1e-4)


def test_a_plate_that_is_lifted_over_half_its_length_has_the_mean_of_the_two_conductances():
    heat = hot_plate([CHILL])
    halfway = AIR_CONDUCTIVITY * (2 / (across(0) + across(0.5)) - 1 / CONTACT)  # for the nodes that both halves share
    lift(heat, lambda y: np.interp(y, [-1, 0, 1], [0, halfway, 0.5]))
    assert conductance(heat) == pytest.approx(FACE * (across(0) + across(0.5)) / 2, rel=1e-3)


@pytest.mark.parametrize(("convection", "emissivity"), [(10, 0), (10, 0.8), (200, 0)])
def test_a_face_that_lifts_goes_steadily_from_the_loss_of_contact_to_that_of_a_free_face(convection, emissivity):
    air = replace(INSULATED, convection=Curve.constant(1e-6 * convection), emissivity=Curve.constant(emissivity))
    free = 1e-6 * (convection + emissivity * 5.670374e-8 * (593.15**4 - 293.15**4) / 300)
    heat = hot_plate([CHILL], air=air)
    found = []
    for gap in (0, 0.01, 0.1, 1, 10, 1000):
        heat.impose(np.full_like(heat.temperature, 320))
        lift(heat, lambda y, gap=gap: gap + 0 * y)
        found.append((conductance(heat) - free * (SURFACE - FACE)) / FACE)
    assert [found[0], found[-1]] == pytest.approx([CONTACT, free], rel=2e-3)
    assert (np.diff(found) < 0).all()
    assert found[3] < 0.9 * (across(1) + free)


def test_a_bar_follows_a_support_only_where_it_lies_on_it_and_then_the_nearest():
    rail = Pad((0, 0, 0), (4, 20, 0), gap=0.2, key="supports.rail")
    shim = Pad((0, 10, 0), (4, 20, 0), gap=0.05, key="supports.shim")
    heat = hot_plate([Backing(Zone(*UNDER), CONTACT)], [rail, shim])
    for present, quarters in [
        ([rail, shim], across(0.2) + across(0.05)),
        ([rail], 2 * across(0.2)),
        ([shim], across(0.05)),
        ([], 0),
    ]:
        heat.operators.hold_by([each.key for each in present])
        assert conductance(heat) == pytest.approx(FACE / 4 * (2 * CONTACT + quarters), rel=1e-3)


def test_a_bar_with_no_support_under_it_is_as_it_would_be_alone():
    bars = [Backing(Zone(*UNDER), CONTACT, 2, 0.01, "bar")]
    elsewhere = [Pad((0, 20, 0), (4, 20, 2), key="supports.stop"), Pad(*UNDER, force=100, key="clamps.jack")]
    alone = hot_plate(bars, [])
    beside = hot_plate(bars, elsewhere)
    beside.operators.hold_by([])
    for heat in (alone, beside):
        march(heat, [0.1, 0.3, 1])
    assert (alone.temperature == beside.temperature).all()


def test_a_support_chills_only_the_faces_that_it_can_push_across_their_gaps_as_drawn():
    slope = 0.01
    direction = tuple(np.array([0, slope, 1]) / np.hypot(slope, 1))
    everywhere = (0, -20, 0), (4, 20, 2)
    heat = hot_plate([replace(CHILL, zone=Zone(*everywhere))], [Pad(*everywhere, direction=direction, key=TABLE.key)])
    y = np.linspace(0, 40, 9)  # the nodes, at which the area is lumped
    assert conductance(heat) == pytest.approx(4 * np.trapezoid(across(direction[1] * y), y), rel=1e-3)


def test_a_table_that_warms_holds_what_the_plate_has_lost_while_the_gap_changes():
    heat = hot_plate([Backing(Zone(*UNDER), CONTACT, 2, name="table")])
    exact = np.array([300.0, 0])
    for gap in (0, 0.3, 0.02):
        lift(heat, lambda y, gap=gap: gap + 0 * y)
        march(heat, np.full(25, 0.2))
        exact = expm(5 * FACE * across(gap) * np.array([[-1, 1], [1, -1]]) / [[PLATE], [2]]) @ exact
    table = heat.backing_temperatures()["table"] - 20
    assert [heat.temperature.mean() - 20, table] == pytest.approx(exact, rel=0.01)
    assert 2 * table == pytest.approx(heat.energy.lost, rel=1e-9)
    assert heat.stored() + heat.energy.lost == pytest.approx(300 * PLATE, rel=1e-4)


def released_and_clamped_again(material, **sections):
    steps = [HOT, cool("held"), {"kind": "release"}, cool("free"), {"kind": "clamp", "clamps": ["jaw"]}, cool("again")]
    air = {"temperature": 20, "convection": 50, "emissivity": 0}
    return bar(steps, material, clamps={"jaw": under(fix="z", conductance=500)}, environment=air, **sections)


@pytest.mark.verify
@pytest.mark.parametrize("stress", [False, True])
def test_a_clamp_stops_chilling_when_it_is_released_and_its_face_is_open_to_the_air(stress):
    summary = weldsim.solve(released_and_clamped_again(LUMP | ELASTIC, solver={"stress": stress})).summary
    held = FACE * CONTACT + (SURFACE - FACE) * 50e-6, 10
    free = SURFACE * 50e-6, 10
    found = rises(summary)
    assert [found["held"], found["free"], found["again"]] == pytest.approx(
        [lumped(held), lumped(held, free), lumped(held, free, held)], rel=0.005
    )
    assert summary["energy"]["error"] == pytest.approx(0, abs=1e-3)


def test_a_clamp_that_takes_heat_is_no_mirror_image_of_a_backing_bar():
    clamps = {"a": under(10, 20, fix="z", conductance=500), "b": under(-20, -10, fix="z")}
    case = bar([HOT, cool("held")], LUMP | ELASTIC, clamps=clamps, backing={"bar": under(-20, -10, conductance=500)})
    assert not plan_process(weldsim.load_case(case)._definition).mesher.half


def shrinking_from_a_stop(refinement):
    """The bar is held at one end. The other just touches a stop while it is hot, and leaves it as it cools."""
    end = {"box": [[0, 20, 0], [4, 20, 2]], "gap": 40 * 1e-5 * 300, "conductance": 2000}
    held = {"box": [[0, -20, 0], [4, -20, 2]], "fix": "y"}
    metal = LUMP | ELASTIC
    sections = {"supports": {"stop": end}, "clamps": {"held": held}, "time": {"refinement": refinement}}
    return bar([HOT, cool("cool", 500)], metal, **sections)


@pytest.mark.verify
def test_a_bar_that_shrinks_away_from_a_stop_cools_ever_more_slowly(compare):
    def seconds_to(rise):  # the integral of C dθ/dt = −A θ / (1/h + α L (300 − θ) / k)
        per_kelvin = 40 * 1e-5 / AIR_CONDUCTIVITY
        return PLATE / 8 * ((1 / 2000e-6 + 300 * per_kelvin) * np.log(300 / rise) - per_kelvin * (300 - rise))

    exact = brentq(lambda rise: seconds_to(rise) - 500, 1, 300)
    found = np.array([rises(weldsim.solve(shrinking_from_a_stop(each)).summary)["cool"] for each in (1, 2, 4)])
    assert order_of(np.abs(found - exact)) > 0.6  # the gap lags by a time step or two, and those shrink at order 2/3
    what = "The heat lost by a bar that shrinks away from a stop"
    compare("Heat", what, "Lumped cooling across the gap", 300 - found[0], 300 - exact, rel=0.05, unit="K")


def on_a_table(material, table=None, **sections):
    """The plate lies on a table, which is taken away and brought back."""
    steps = [HOT, cool("lying"), {"kind": "release", "supports": ["table"]}, cool("lifted")]
    steps += [{"kind": "clamp", "supports": ["table"]}, cool("again")]
    return bar(steps, material, supports={"table": under(**table or {})}, **sections)


@pytest.mark.verify
@pytest.mark.parametrize("stress", [False, True])
@pytest.mark.parametrize("gap", [0, 0.1])
def test_a_plate_cools_across_the_gap_to_its_table_while_that_is_there(compare, stress, gap):
    ends = {name: {"box": [[0, y, 0], [4, y, 0]], "fix": "z"} for name, y in (("a", 20), ("b", -20))}
    case = on_a_table(LUMP | ELASTIC, {"gap": gap, "conductance": 500}, clamps=ends)
    summary = weldsim.solve(case | {"solver": {"stress": stress}}).summary
    lying = FACE * across(gap), 10
    found = [rises(summary)[name] for name in ("lying", "lifted", "again")]
    exact = [lumped(lying), lumped(lying), lumped(lying, lying)]
    compare("Heat", "A plate on a table, across a gap", "Lumped cooling", found, exact, rel=0.005, unit="K")
    assert summary["energy"]["error"] == pytest.approx(0, abs=1e-3)


def shimmed(**sections):
    """The middle half of the plate rests on a shim, 0.1 mm above a table that warms."""
    table = under(conductance=500, heat_capacity=2)
    supports = {"table": under(gap=0.1), "shim": under(-10, 10)}
    air = {"temperature": 20, "convection": 0, "emissivity": 0, "gravity": True}
    metal = LUMP | ELASTIC
    return bar([HOT, cool("lying")], metal, supports=supports, backing={"table": table}, environment=air) | sections


@pytest.mark.verify
@pytest.mark.parametrize("half", [False, True])
def test_a_table_that_warms_takes_most_where_the_plate_rests_on_it(half):
    case = shimmed(mesh={"refinement": 0.5, "symmetry": half})
    assert plan_process(weldsim.load_case(case)._definition).mesher.half == half
    summary = weldsim.solve(case).summary
    rates = FACE * (across(0) + across(0.1)) / 2 * np.array([[-1, 1], [1, -1]]) / [[PLATE], [2]]
    found = rises(summary)["lying"], summary["steps"]["lying"]["backing"]["table"]["temperature_C"] - 20
    assert found == pytest.approx(expm(10 * rates) @ [300, 0], rel=0.005)
    assert summary["energy"]["error"] == pytest.approx(0, abs=1e-3)


def bowing(model="transient", refinement=1, **sections):
    """A bead on a strip that lies on a table, from which it lifts by 0.3 mm. It is taken off that to cool down."""
    table = {"box": [[0, -20, 0], [40, 20, 0]], "conductance": 3000, "friction": 0.2}
    air = {"gravity": True, "convection": 10}
    case = strip(40, model, time={"refinement": refinement}, environment=air, supports={"table": table}, **sections)
    case["steps"][1:] = [cool("wait", 20)]
    return case


def rise_after_waiting(summary):
    assert summary["energy"]["error"] == pytest.approx(0, abs=1e-3)
    return summary["steps"]["wait"]["probes"]["middle"]["temperature_C"] - 20


@pytest.mark.verify
def test_a_welded_strip_that_lifts_stays_hotter_by_as_much_in_finer_increments():
    usual, fine = (rise_after_waiting(weldsim.solve(bowing(refinement=each)).summary) for each in (1, 3))
    heat_alone = bowing(solver={"stress": False})
    del heat_alone["environment"]["gravity"]
    lying_flat = rise_after_waiting(weldsim.solve(heat_alone).summary)
    assert usual == pytest.approx(fine, rel=0.03)
    assert usual > 3 * lying_flat


@pytest.mark.verify
def test_a_strip_lifts_and_cools_alike_on_a_travelling_mesh():
    moving, fixed = (weldsim.solve(bowing(mesh={"travelling": each})).summary for each in (True, False))
    assert rise_after_waiting(moving) == pytest.approx(rise_after_waiting(fixed), rel=0.05)


@pytest.mark.verify
@pytest.mark.usefixtures("no_page")
@pytest.mark.parametrize("travelling", [False, True])
def test_the_gaps_outlast_checkpoints(tmp_path, travelling):
    case = bowing(refinement=0.5, mesh={"travelling": travelling}, solver={"tolerance": 1e-5})
    results, stops = in_stints(case, tmp_path, 9)
    assert stops >= 2
    assert rise_after_waiting(results.summary) == pytest.approx(
        rise_after_waiting(weldsim.solve(case).summary), rel=2e-3
    )


@pytest.mark.verify
@pytest.mark.parametrize("stress", [False, True])
def test_a_strip_lifts_and_cools_alike_on_two_ranks(tmp_path, stress):
    case = bowing(refinement=0.5, solver={"tolerance": 1e-5} if stress else {"stress": False})
    case["environment"]["gravity"] = stress
    case["backing"] = {"bar": {"box": [[0, -20, 0], [12, 20, 3]], "conductance": 200, "heat_capacity": 20}}
    case["supports"]["table"]["direction"] = [0, 0, 1] if stress else [0.01, 0, 1]
    done = launch("run", write_case(tmp_path / "case.toml", case), "-o", tmp_path, ranks=2)
    assert done.returncode == 0, done.stderr
    alone = rise_after_waiting(weldsim.solve(case).summary)
    assert rise_after_waiting(weldsim.open_results(tmp_path).summary) == pytest.approx(alone, rel=2e-3)


@pytest.mark.verify
def test_a_strip_that_only_its_table_cools_comes_down_to_ambient_though_it_has_lifted():
    case = bowing(refinement=0.5)
    case["environment"]["convection"] = 0
    del case["steps"][1]["duration"]
    assert 0 < rise_after_waiting(weldsim.solve(case).summary) < 0.5


@pytest.mark.verify
def test_a_coupon_cools_on_its_table_and_is_known_by_what_chills_it():
    def digest(case):
        [coupon] = coupons_of(plan_process(weldsim.load_case(case)._definition))
        return digest_of(coupon.process)

    cases = [bowing("inherent_strain", 0.5) for _ in range(4)]
    cases[1]["supports"]["table"]["conductance"] = 30
    cases[2]["backing"] = {"bar": {"box": [[0, -20, 0], [40, 20, 0]], "conductance": 3000}}
    for case in cases[2:]:
        del case["supports"]["table"]["conductance"]
    assert len(set(map(digest, cases))) == 4
    chilled, _, on_a_bar, bare = (weldsim.solve(case).summary["steps"]["wait"]["probes"]["side"] for case in cases)
    assert chilled["peak_temperature_C"] == pytest.approx(on_a_bar["peak_temperature_C"], rel=1e-3)
    assert chilled["peak_temperature_C"] < 0.9 * bare["peak_temperature_C"]
