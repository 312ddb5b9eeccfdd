"""The headlines of every shipped case that has a mesh, against those of a finer mesh."""

from functools import cache

import numpy as np
import pytest
from support import CASES, expectations, launch, without, write_case

import weldsim
from weldsim.results.report.headlines import stated

pytestmark = pytest.mark.verify

TOPIC = "Shipped cases"
AGAINST = "Itself, with elements 1.4 to 1.6 times as fine"
STEADY = 0.004  # of k_f, which is 5 % of a life on a slope of −0.085
REFINEMENTS = {"t_fillet": (0.8, 1.2), "v_butt_316l": (0.8, 1.2), "pipe_girth": (0.8, 1.25)}  # as shipped, and finer
REFINEMENTS |= {"cruciform": (0.7, 1), "imported_pad": (1.4, 2.1), "cts_stress_relief": (1.25, 1.8)}
REFINEMENTS |= {"wire_arc_bar": (1.3, 1.7), "bracket": (1, 1.4)}
FILLERS = ["pipe_ordinary_filler", "pipe_ltt_filler"]
REFINEMENTS |= dict.fromkeys(FILLERS, (1.6, 2.5))
MISSES = {
    "bracket": "The extremes of the stress, in tetrahedra. Its flatness moves by 2 %, "
    "and its other distortions by up to 4 %",
    "toe_life_order": "K_res of a crack 0.5 mm deep at a sharp toe. Its life moves by 1 %",
}
PATTERNS = ["spot_notch_across", "spot_notch_diamond", "spot_notch_in_line"]
MESHED = [path.stem for path in sorted(CASES.glob("*.toml")) if weldsim.load_case(path)._definition.needs_mesh]


def solve(case, refinement, out):
    done = launch("run", case, "-o", out, "--set", f"mesh.refinement={refinement}", ranks=2, timeout=7200)
    assert done.returncode == 0, done.stderr
    return out


@pytest.fixture(scope="module")
def summaries(tmp_path_factory):
    """Gives a case's summary at its own mesh, and at the finer one."""
    folder = tmp_path_factory.mktemp("shipped")

    @cache
    def run(name, refinement):
        case = CASES / f"{name}.toml"
        if name.startswith("cts_welded"):  # whose weld is that of cts_weld, and need not be solved again
            cracked = without(weldsim.load_case(case).to_dict(), "steps", "clamps", "probes")
            cracked["residual"] = {"results": str(run("cts_weld", refinement))}
            case = write_case(folder / f"{name}.toml", cracked)
        return solve(case, refinement, folder / f"{name}_{refinement}")

    return lambda name: [weldsim.open_results(run(name, each)).summary for each in REFINEMENTS.get(name, (1, 1.6))]


def changes(default, finer):
    """Each stated number's change in per cent: of its finer value, or of the least that counts if that is more."""
    found = {}
    for headline in stated(default).values():
        for number in headline.numbers:
            first = number.within(default)
            second = number.within(finer)
            # A value that is nil has no share to change by. It must stay below the finest step that it is stated in.
            if number.shown and first is not None and max(abs(first), abs(second)) >= number.resolution:
                found[number.key] = 100 * (first - second) / max(abs(second), number.least, number.resolution, 1e-12)
    return found


@pytest.mark.parametrize("name", [name for name in MESHED if name not in FILLERS])
def test_the_headlines_of_a_shipped_case_have_converged(summaries, compare, name):
    pair = summaries(name)
    found = changes(*pair)
    if name.startswith("spot") and found.pop("crack.initial.kink_deg", None):
        # A nugget's crack is tilted until its kink is within 1.5° of 0, so a share of what is left means nothing.
        kinks = (each["crack"]["initial"]["kink_deg"] for each in pair)
        compare(TOPIC, f"`{name}`: the kink that is left in its first crack", AGAINST, *kinks, abs=1.5, unit="°")
    if name == "buckled_strip":  # whose transverse stress is truly 0, and so is judged beside the longitudinal
        found = {key: change for key, change in found.items() if ".yy." not in key}
        gauged = [each["residual"]["gauge_stress_MPa"] for each in pair]
        across = [stress for each in gauged for stress in each["yy"].values()]
        scale = {"scale": -gauged[1]["xx"]["min"], "of": "the largest", "unit": "MPa"}
        compare(TOPIC, f"`{name}`: its transverse stress, on both meshes", "None", across, [0] * 4, rel=0.05, **scale)
    what = f"`{name}`: the change of every headline"
    missed = {"known_miss": MISSES[name], "bound": 10} if name in MISSES else {}
    compare(TOPIC, what, AGAINST, [*found.values()], abs=5, unit="%", **missed)


@pytest.mark.xfail(strict=True, reason="Shrinkages of 0.02 mm or less move by up to 28 %, and the LTT's K_res by 9 %")
@pytest.mark.parametrize("name", FILLERS)
def test_every_headline_of_a_girth_weld_with_phases_has_converged(summaries, name):
    assert np.abs([*changes(*summaries(name)).values()]).max() <= 5


@pytest.mark.parametrize("name", FILLERS)
def test_a_girth_weld_with_phases_meets_its_independent_answers_and_its_life_has_converged(summaries, compare, name):
    pair = summaries(name)
    for key, found, wanted, allowed in expectations(CASES / f"{name}.toml", pair[0]):
        assert found == pytest.approx(wanted, **allowed), key
    compare(TOPIC, f"`{name}`: the life", AGAINST, *(each["life"]["cycles"] for each in pair), rel=0.05)


def test_weld_metal_that_swells_when_cold_lowers_the_stress_at_a_pipes_root_on_either_mesh(summaries):
    for ordinary, ltt in zip(*map(summaries, FILLERS), strict=True):
        hoop = [each["steps"]["cool"]["probes"]["weld_metal"]["stress_MPa"]["xx"] for each in (ordinary, ltt)]
        assert hoop[0] > 0 > hoop[1]
        assert ltt["crack"]["initial"]["K_res_deepest"] < ordinary["crack"]["initial"]["K_res_deepest"]
        assert ltt["life"]["cycles"] > ordinary["life"]["cycles"]


def test_a_row_of_nuggets_across_the_load_lasts_longest_on_either_mesh(summaries, compare):
    default, finer = np.transpose([[each["notch"]["k_f"] for each in summaries(name)] for name in PATTERNS])
    compare("Spot welds", "k_f of three patterns", AGAINST, default, finer, rel=STEADY)
    for across, diamond, in_line in (default, finer):
        assert across < min(diamond, in_line)
        assert diamond < in_line * (1 + STEADY)  # published as the lower of the two; here they tie
