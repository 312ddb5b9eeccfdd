"""A part's weight, presets and tacks in an exported deck, and the fixtures that a deck cannot carry."""

import calculix
import numpy as np
import pytest
from joints import ELASTIC, PLAIN, V, case_of, weld

import weldsim
from weldsim.core.parallel import MPI
from weldsim.mesh.importers.keywords import read_cards
from weldsim.results.export.residual import export_residual
from weldsim.results.export.welding import export_welding

ROOT = {"box": [[0, -5, 0], [0, 5, 4]], "fix": "xyz"}
TIP = {"box": [[200, -5, 0], [200, 5, 4]], "fix": "z", "preset": [0, 0, 2]}
TABLE = {"table": {"box": [[0, -5, 0], [200, 5, 0]]}}
HEAVY = {"temperature": 20, "convection": 10, "emissivity": 0, "gravity": True}
WAIT = {"kind": "furnace", "temperature": 20}
GROOVED = {"kind": "plate", "size": [20, 30, 5], "groove": V}


def cantilever(steps=(WAIT,), **sections):
    keys = {"clamps": {"root": ROOT}, "mesh": {"symmetry": False}} | sections
    return case_of([200, 10, 4], list(steps), PLAIN | ELASTIC | {"poisson_ratio": 0}, **keys)


def deck_of(case, folder):
    export_welding(MPI.COMM_SELF, weldsim.load_case(case), folder / "part.inp", "calculix", True)
    return folder / "part.inp"


def centres(deck):
    cards = {card.keyword: card for card in read_cards(deck, lambda path: path.read_text())}
    points = np.array(cards["NODE"].numbers())[:, 1:]
    elements = np.concatenate(cards["ELEMENT"].numbers()).astype(int).reshape(-1, 21)
    return points[elements[:, 1:9] - 1].mean(axis=1)


@pytest.mark.verify
@pytest.mark.parametrize("cause", ["weight", "preset"])
def test_calculix_bends_an_exported_cantilever_as_beam_theory_does(tmp_path, cause):
    case = cantilever(environment=HEAVY) if cause == "weight" else cantilever(clamps={"root": ROOT, "tip": TIP})
    deck = deck_of(case, tmp_path)
    x, _, z = centres(deck).T
    inertia = 10 * 4**3 / 12
    force = 3 * 2e5 * inertia * 2 / 200**3
    moment = 7900e-9 * 9.80665 * 40 * (200 - x) ** 2 / 2 if cause == "weight" else -force * (200 - x)
    expected = moment * (z - 2) / inertia
    found = calculix.solve(deck, 1).stresses[-1][..., 0].mean(axis=1)
    assert found == pytest.approx(expected, abs=0.005 * np.abs(expected).max())


@pytest.mark.verify
def test_an_exported_preset_springs_back_on_release(tmp_path):
    case = cantilever([WAIT, {"kind": "release", "clamps": ["tip"]}], clamps={"root": ROOT, "tip": TIP})
    bent, released = calculix.solve(deck_of(case, tmp_path), 1).stresses
    assert np.abs(released).max() < 1e-4 * np.abs(bent).max()


@pytest.mark.verify
def test_a_deck_never_takes_a_tack_out(tmp_path):
    tack = {"a": {"box": [[0, -9, 0], [5, 9, 9]]}}
    case = case_of(GROOVED, [weld(bead=1, speed=20)], PLAIN | ELASTIC, tacks=tack, mesh={"refinement": 0.4})
    deck = deck_of(case, tmp_path)
    removed = deck.read_text().split("REMOVE\n")[1].split("*")[0].split()
    assert centres(deck)[np.array(removed, int) - 1, 0].min() > 5


@pytest.mark.parametrize(
    ("case", "key"),
    [
        (cantilever(supports=TABLE), "supports.table"),
        (cantilever(solver={"large_deflection": True}), "solver.large_deflection"),
        (
            cantilever([{"kind": "clamp"}], clamps={"root": ROOT, "tip": TIP | {"from_start": False}}),
            "clamps.tip.preset",
        ),
    ],
)
def test_what_a_deck_cannot_carry_is_refused_by_its_key(tmp_path, case, key):
    with pytest.raises(weldsim.CaseError, match=f"{key}: a deck cannot carry"):
        deck_of(case, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.verify
def test_an_exported_residual_stress_says_that_its_weight_and_its_table_are_left_out(tmp_path, caplog):
    weldsim.run(cantilever(clamps={}, supports=TABLE, environment=HEAVY), tmp_path / "run")
    export_residual(tmp_path / "run", tmp_path / "a.inp", "calculix", False)
    assert "no weight, no support and no contact" in caplog.text
