from collections import Counter

import numpy as np
import pytest
from cracks import LAW, findings, handbook_case, life_of, wide_plate

import weldsim
from weldsim.fatigue.life import grow
from weldsim.fatigue.spectrum import count_blocks, count_rises

E1049 = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def by_range(rows):
    counts = Counter()
    for high, low, count in rows:
        counts[high - low] += count
    return counts


def test_counting_reproduces_astm_e1049(compare):
    counts, theirs = by_range(weldsim.count_cycles(E1049)), {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}
    assert set(counts) == set(theirs)
    found = [counts[size] for size in theirs]
    compare("Fatigue", "Rainflow counts", "ASTM E1049's example", found, list(theirs.values()), abs=0, unit="cycles")
    assert weldsim.count_cycles(E1049, repeat=True).tolist() == [[1, -2, 1], [5, -4, 1], [3, -1, 1], [4, -3, 1]]


@pytest.mark.parametrize("seed", range(30))
def test_counting_keeps_every_reversal_and_the_order_of_the_peaks(seed):
    random = np.random.default_rng(seed)
    loads = np.append(random.integers(-5, 6, random.integers(1, 60)), [-6, 7][seed % 2]).astype(float)
    once, repeated = weldsim.count_cycles(loads), weldsim.count_cycles(loads, repeat=True)
    assert 2 * (once[:, 0] - once[:, 1]) @ once[:, 2] == np.abs(np.diff(loads)).sum()
    assert 2 * (repeated[:, 0] - repeated[:, 1]) @ repeated[:, 2] == np.abs(loads - np.roll(loads, 1)).sum()
    more = by_range(weldsim.count_cycles(np.tile(loads, 4))) - by_range(weldsim.count_cycles(np.tile(loads, 3)))
    assert by_range(repeated) == more
    remaining = iter(loads)
    assert all(peak in remaining for peak in repeated[:, 0])


def test_blocks_with_no_retardation_have_the_life_of_their_mean_rate():
    blocks = [{"cycles": 70, "peak": 1}, {"cycles": 30, "peak": 1.5, "ratio": -0.5}]
    mean = 0.7 * 54**3 + 0.3 * 90**3
    exact = 2 * (0.008**-0.5 - 0.03**-0.5) / (1e-11 * mean * np.pi**1.5)
    assert life_of(wide_plate(load={"stress": 60, "ratio": 0.1, "blocks": blocks})).life == pytest.approx(
        exact, abs=100
    )  # a pass


def by_loads(rows):
    counts = Counter()
    for high, low, count in rows:
        counts[high, low] += count
    return counts


@pytest.mark.parametrize("repeat", [True, False])
@pytest.mark.parametrize(("rainflow", "count"), [(True, weldsim.count_cycles), (False, count_rises)])
def test_blocks_count_as_the_sequence_that_they_stand_for(repeat, rainflow, count):
    random = np.random.default_rng(0)
    for size in random.integers(1, 7, 200):
        lows = random.integers(-5, 6, size)
        blocks = np.column_stack([lows + random.integers(1, 6, size), lows, random.integers(1, 5, size)])
        loads = [load for high, low, cycles in blocks for load in (low, high) * cycles] + [lows[-1]] * (not repeat)
        counted = count_blocks(blocks.astype(float), repeat=repeat, rainflow=rainflow)
        assert by_loads(counted) == by_loads(count(loads, repeat=repeat))


def test_a_block_of_half_a_cycle_comes_in_every_other_pass():
    blocks = np.array([[10, 9, 1e12], [12, 11, 0.5], [1, 0, 1e12]])
    assert by_loads(count_blocks(blocks, repeat=True)) == {
        (10, 9): 1e12 - 1,
        (10, 0): 0.5,
        (12, 0): 0.5,
        (1, 0): 1e12 - 1,
    }


def test_the_cycle_between_two_blocks_grows_a_crack_that_neither_block_does():
    """Each pass has nine cycles of 135 to 150 MPa and nine of 0 to 15, all under the threshold, and one of 0 to 150."""
    blocks = [{"cycles": 10, "peak": 1, "ratio": 0.9}, {"cycles": 10, "peak": 0.1, "ratio": 0}]
    growth = {"law": LAW | {"threshold": 5}, "until_a": 30}
    classical = {"endurance_limit": 60, "fraction": 0.9}
    found = findings(wide_plate(load={"stress": 150, "blocks": blocks}, growth=growth, classical=classical))
    passes = 2 * (0.008**-0.5 - 0.03**-0.5) / (1e-11 * (150 * np.pi**0.5) ** 3)
    assert found.curves["actual"].life == pytest.approx(19 * passes, rel=1e-3)
    amplitude = 75 / (1 - 75 / 480)  # by Goodman
    basquin = 1e6 * (amplitude / 60) ** (-3 / np.log10(432 / 60))
    assert found.assessment_settings.classical.life(found.assessment_settings.spectrum) == pytest.approx(19 * basquin)


def test_counting_by_rises_keeps_the_first_peak_and_the_last_valley():
    assert count_rises([3.5, 0, 1, 0, 1]).tolist() == [[3.5, 0, 1], [1, 0, 1], [1, 0, 1]]
    assert count_rises([0, 1, 0, 1, -3]).tolist() == [[1, 0, 1], [1, 0, 1], [1, -3, 0.5]]
    assert count_rises([0, 1, 0, 1, 0]).tolist() == [[1, 0, 1], [1, 0, 1]]


@pytest.mark.verify
@pytest.mark.parametrize(("sequence", "warned"), [([0, 1, 0, 0.6, 0.5, 1], True), ([0, 1, 0, 0.6], False)])
def test_counting_by_rises_warns_where_it_splits_a_large_cycle(tmp_path, sequence, warned):
    summary = weldsim.run(wide_plate(load={"stress": 60, "sequence": sequence, "counting": "rises"}), tmp_path).summary
    assert any("rainflow" in warning for warning in summary["warnings"]) == warned


def every_cycle(rows, model, threshold):
    """Straight from the equations, in m and MPa√m."""
    a, cycles, reach = 0.008, 0, 0.0
    while True:
        for high, low in rows:
            top, bottom = high * (np.pi * a) ** 0.5, low * (np.pi * a) ** 0.5
            zone, factor, cut = 0.16 * (top / 350) ** 2, 1, 0
            if a + zone >= reach:
                reach = a + zone
            elif model["kind"] == "wheeler":
                factor = (zone / (reach - a)) ** model["exponent"]
            else:
                cut = max(1 - threshold / top, 0) / (model["shut_off"] - 1) * (350 * ((reach - a) / 0.16) ** 0.5 - top)
            swing = max(top - cut, 0) - max(bottom - cut, 0)
            a, cycles = a + factor * 1e-10 * swing**3 * (swing > threshold), cycles + 1
            if a >= 0.02:
                return cycles


@pytest.mark.parametrize("model", [{"kind": "wheeler", "exponent": 1.4}, {"kind": "willenborg", "shut_off": 2.6}])
@pytest.mark.parametrize("seed", range(4))
def test_a_retarded_history_matches_a_sum_over_every_cycle(compare, model, seed):
    random = np.random.default_rng(seed)
    highs, lows, counts = random.uniform(50, 110, 6), random.uniform(-20, 20, 6), random.integers(1, 10**seed + 1, 6)
    rows = np.repeat(np.column_stack([highs, lows]), counts, axis=0)
    blocks = [
        {"cycles": int(n), "peak": high, "ratio": low / high} for high, low, n in zip(highs, lows, counts, strict=True)
    ]
    growth = {"law": LAW | {"C": 1e-10, "threshold": 2}, "retardation": model | {"zone_factor": 0.16}, "until_a": 20}
    expected = every_cycle(rows.tolist(), model, 2)
    for load in ({"stress": 1, "blocks": blocks}, {"sequence": {"stress": rows[:, ::-1].ravel()}}):
        found = findings(wide_plate(load=load | {"counting": "rises"}, growth=growth))
        what, life = f"A history, retarded by {model['kind'].title()}'s model", found.curves["actual"].life
        compare("Fatigue", what, "A sum over every cycle", life, expected, rel=2e-3, unit="cycles")
        assert grow(found.k_history, found.conditions, skips=False).life == pytest.approx(expected, rel=1e-3)
        assert found.curves["without_overload"].life < 0.95 * expected


@pytest.mark.parametrize(
    "law",
    [
        {},
        {"kind": "walker", "gamma": 0.5},
        {"kind": "forman", "K_c": 70},
        {"kind": "closure", "opening": 0.1},
        {"kind": "nasgro", "p": 0.5, "q": 0.5, "K_c": 70, "alpha": 2, "stress_ratio": 0.3},
    ],
)
@pytest.mark.parametrize(("ratio", "reason"), [(2.45, "length"), (2.55, "arrest")])
def test_willenborg_stops_the_crack_at_the_shut_off_ratio(law, ratio, reason):
    growth = {
        "law": LAW | {"threshold": 2} | law,
        "retardation": {"kind": "willenborg", "shut_off": 2.5, "zone_factor": 0.16},
    }
    load = {"stress": 60, "ratio": 0, "overloads": [{"at_a": 10, "ratio": ratio}]}
    assert life_of(wide_plate(load=load, growth=growth | {"until_a": 30})).stopped_by == reason


def test_a_history_that_does_not_repeat_ends_the_life_and_says_what_became_of_its_residue(tmp_path):
    summary = weldsim.run(wide_plate(load={"stress": 20, "sequence": E1049, "repeat": False}), tmp_path).summary
    assert (summary["life"]["stopped_by"], summary["life"]["cycles"], summary["history"]["residue"]) == (
        "history",
        4,
        "half_cycles",
    )
    tops = np.array([1, 1, 5, 5, 3, 3, 4, 4]) * 20 * np.sqrt(np.pi * 0.008)  # each half cycle dips below 0
    assert summary["life"]["final_a_mm"] - 8 == pytest.approx(0.5e-8 * (tops**3).sum(), rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "0\n60\n6\n48\n",
        "# a flight\n0.0\r\n6e1\r\n6.0\r\n48\r\n",
        "time;stress [kPa]\n0;0\n1;60000\n2;6000\n3,5;48000\n",
    ],
)
def test_a_sequence_reads_from_a_file(tmp_path, text):
    (tmp_path / "loads.txt").write_text(text)
    load = {"sequence": str(tmp_path / "loads.txt")} | ({} if "stress" in text else {"stress": 1})
    (values,) = weldsim.load_case(handbook_case(load=load)).to_dict()["load"]["sequence"].values()
    assert values == pytest.approx([0, 60, 6, 48])


@pytest.mark.parametrize(
    "text", ["0 0\n1 60\n2 6\n", "0,5\n1,60\n2,6\n", "nan\n0\n60\n", "0\n#DIV/0!\n60\n", "load [kN]\n0\n60\n", "5\n5\n"]
)
def test_a_sequence_that_is_not_plainly_one_is_refused(tmp_path, text):
    (tmp_path / "loads.txt").write_text(text)
    with pytest.raises(weldsim.CaseError, match=r"load\.sequence"):
        weldsim.load_case(handbook_case(load={"sequence": str(tmp_path / "loads.txt"), "stress": 1}))
