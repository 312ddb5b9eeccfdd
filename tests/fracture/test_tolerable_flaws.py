"""The curves of tolerable flaws, and leak before break."""

import numpy as np
import pytest
from flaws import PARIS, PIPE, SURFACE, margin, summary_of, surface_flaw, through_flaw
from scipy.optimize import brentq

import weldsim
from weldsim.case.build.residual import given_stress
from weldsim.workflows.stages.handbook import handbook_outcome

TEE = {"kind": "tee", "size": [400, 600, 20], "web_thickness": 12, "web_height": 80, "leg": 8}
FACTORS = {"load": 1.1, "size": 1.2, "toughness": 1.15}
IN_BORE = SURFACE | {"at": [0, 0, 146.05]}
PRESSED = {"load": {"stress": 40, "pressure": 6, "ratio": 0.1}, "geometry": PIPE}
DECAYING = {"profile": {"z": [0, 10, 20], "yy": [300, -250, 300]}}
PLACES = {
    "plate": surface_flaw({"factors": FACTORS}),
    "profile": surface_flaw({"toughness": 60, "design_load": {"stress": 150, "bending": 100}}, residual=DECAYING),
    "toe": surface_flaw({"yield_plateau": True}, geometry=TEE, crack=SURFACE | {"at": [200, 14, 20], "a": 1}),
    "embedded": surface_flaw({"toughness": 70}, crack=SURFACE | {"kind": "embedded", "at": [200, 0, 11], "a": 2}),
    "girth": surface_flaw({"design_load": {"stress": 100, "bending": 150, "pressure": 15}}, crack=IN_BORE, **PRESSED),
    "axial": surface_flaw({"design_load": {"stress": 80, "pressure": 20}}, crack=IN_BORE | {"rotation": 90}, **PRESSED),
}


def on_its_own(case, flaw, **overrides):
    """The summary of a case whose crack is one flaw of a curve."""
    sizes = {f"crack.{name[0]}": size for name, size in flaw.items() if name.endswith("_mm")}
    definition = weldsim.load_case(case, sizes | overrides)._definition
    return handbook_outcome(definition, given_stress(definition, definition.residual), brief=True).summary


def places(*quick):
    return [pytest.param(name, marks=() if name in quick else pytest.mark.verify) for name in PLACES]


@pytest.mark.parametrize("place", places("plate"))
def test_a_tolerable_flaw_run_as_its_own_case_has_a_reserve_of_1(compare, place):
    curve = summary_of(PLACES[place])["assessment"]["tolerable"]["now"]
    points = curve["points"][:: 5 if place == "plate" else 1]
    assert len(points) >= 3
    found = [on_its_own(PLACES[place], flaw)["assessment"]["initial"]["reserve_factor"] for flaw in points]
    compare("Fatigue", "The reserve of tolerable flaws, each run as a case", "1, by definition", found, 1, rel=0.01)


@pytest.mark.parametrize("place", places())
def test_a_flaw_that_is_tolerable_for_a_service_ends_it_with_a_reserve_of_1(compare, place):
    law = PARIS | {"threshold": 63}
    case = PLACES[place] | {"growth": {"law": law, "until_a": 19}}
    curve = summary_of(case, assessment__service_cycles=3e5)["assessment"]["tolerable"]["after_service"]
    assert len(curve["points"]) >= 3
    ends = [on_its_own(case, flaw, **{"growth.until_cycles": 3e5}) for flaw in curve["points"]]
    found = [each["assessment"]["final"]["reserve_factor"] for each in ends]
    what = "The last reserve of flaws that are tolerable for a service"
    compare("Fatigue", what, "1, by definition", found, 1, rel=0.01)
    assert [each["life"]["cycles"] for each in ends] == pytest.approx([3e5] * len(ends), rel=0.01)


def test_the_tolerable_through_flaw_is_the_one_that_grows_to_the_critical_size_in_its_service():
    case = through_flaw({"service_cycles": 1e5}, growth={"law": PARIS, "until_a": 60})
    tolerable = summary_of(case)["assessment"]["tolerable"]
    critical = brentq(lambda a: margin(a=a), 10, 30)
    a = np.linspace(critical, 1, 20000)
    rates = 5.21e-13 * (72 * np.sqrt(np.pi * a / np.cos(np.pi * a / 200))) ** 3
    first = np.interp(1e5, np.cumsum((a[0] - a[1]) / rates), a)
    found = [tolerable[name]["points"][0]["a_mm"] for name in ("now", "after_service")]
    assert found == pytest.approx([critical, first], rel=5e-3)


def test_a_tolerable_flaw_that_the_threshold_sets_is_a_bound_and_not_a_point():
    growth = {"law": PARIS | {"threshold": 200}, "until_a": 60}
    curve = summary_of(through_flaw({"service_cycles": 1e9}, growth=growth))["assessment"]["tolerable"]["after_service"]
    assert not curve["points"]
    assert curve["bounds"][0]["limited_by"] == "jump"
    assert curve["bounds"][0]["a_mm"] == pytest.approx((200 / 72) ** 2 / np.pi, rel=2e-3)


@pytest.mark.verify
@pytest.mark.parametrize(("toughness", "holds"), [(400, True), (60, False)])
def test_a_tough_wall_leaks_before_it_breaks(toughness, holds):
    case = surface_flaw({"toughness": toughness, "design_load": {"stress": 150}}, residual={"condition": "pwht"})
    assessment = summary_of(case | {"growth": {"law": PARIS, "until_a": 16}})["assessment"]
    leak = assessment["leak_before_break"]
    assert leak["holds"] is holds
    assert (leak["critical_length_mm"] > leak["breakthrough_length_mm"]) is holds
    assert leak["breakthrough_length_mm"] == pytest.approx(2 * assessment["critical_c_mm"] + 20)
    longest = {"a": leak["critical_length_mm"] / 2, "solution": "handbook"}
    through, centre = (
        summary_of(case | {"crack": longest | crack})["assessment"]["initial"]["reserve_factor"]
        for crack in ({"kind": "through", "at": [200, 0, 20]}, {"kind": "centre"})
    )
    assert through == pytest.approx(1, abs=1e-3)
    assert 0.99 < centre < 1.1  # Feddersen's K is the mean along the front
