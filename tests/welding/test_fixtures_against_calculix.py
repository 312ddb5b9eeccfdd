"""A welded sheet that buckles, and a welded plate that slips and lifts in its clamps, each beside CalculiX.

Both solvers have the same mesh, temperatures and increments. Nothing melts, as CalculiX cannot anneal.
"""

import shutil

import numpy as np
import pytest
from fixture_deck import solved_by_calculix
from fixtured import solved
from joints import case_of
from long_welds import AIR, SOLID_STEEL
from peer import ReducedSolid, as_c3d20r  # noqa: F401
from scipy.spatial import KDTree
from support import without

pytestmark = [pytest.mark.verify, pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")]

TOPIC = "Whole welds"
OF_LARGEST = {"rel": 0.05, "of": "the largest", "unit": "mm"}


def welded(size, power, speed, radius, **sections):
    """A bead along the middle of a plate, which then cools."""
    length, _, thickness = size
    source = {"kind": "friedman", "radius": radius, "truncate": False}
    path = [[0, 0, thickness], [length, 0, thickness]]
    steps = [{"kind": "weld", "path": path, "speed": speed, "power": power, "source": source}]
    steps += [{"kind": "cool", "duration": 20}, {"kind": "furnace", "name": "cold", "temperature": 20}]
    return case_of(size, steps, SOLID_STEEL, **{"environment": AIR, "time": {"refinement": 0.5}} | sections)


def sheet():
    """It is held at three points, which leave it free. CalculiX needs the bow, as it seeks no stable shape."""
    points = {"xyz": [0, -30, 0], "xz": [0, 30, 0], "z": [100, 0, 0]}
    return welded(
        [100, 60, 0.8],
        power=750,
        speed=20,
        radius=12,
        clamps={fix: {"box": [point, point], "fix": fix} for fix, point in points.items()},
        imperfection={"amplitude": -0.5},
        solver={"large_deflection": True},
        mesh={"refinement": 0.5},
    )


def plate(friction=0.4):
    """It lies on a table under its weight, and a clamp presses on each edge with 6 kN."""
    clamps = {
        name: {"box": [[0, 48 * side, 3], [30, 60 * side, 3]], "force": 6000, "friction": friction}
        for name, side in (("left", 1), ("right", -1))
    }
    return welded(
        [30, 120, 3],
        power=1000,
        speed=10,
        radius=7,
        clamps=clamps,
        supports={"table": {"box": [[0, -60, 0], [30, 60, 0]], "friction": friction}},
        environment=AIR | {"gravity": True},
        mesh={"refinement": 0.7},
    )


def displacement(ours, step, points):
    """At those nodes, of shape (points, 3)."""
    snapshot = ours.steps[step]
    distances, nodes = KDTree(snapshot.mesh.points).query(points)
    assert distances.max() < 1e-6
    return snapshot.fields["displacement"][nodes]


def last_slips(ours, theirs):
    """The mean transverse displacement under the left clamp, which stays put, by each solver."""
    gripped = (theirs.points[:, 1] > 47.9) & (theirs.points[:, 2] == 3)
    return displacement(ours, "cold", theirs.points)[gripped, 1].mean(), theirs.displacements["cold"][gripped, 1].mean()


@pytest.fixture(scope="module")
def clamped(tmp_path_factory):
    return solved_by_calculix(plate(), tmp_path_factory.mktemp("calculix") / "plate.inp")


def test_a_welded_sheet_buckles_as_far_as_in_calculix(compare, tmp_path):
    theirs = solved_by_calculix(sheet(), tmp_path / "sheet.inp")
    ours = solved(sheet())
    for step, expected in theirs.displacements.items():
        found = displacement(ours, step, theirs.points)[:, 2]
        wanted = expected[:, 2]
        what = "A welded sheet that buckles: its deflection"
        against = "CalculiX, with NLGEOM"
        compare(TOPIC, f"{what} from trough to crest", against, np.ptp(found), np.ptp(wanted), rel=0.05, unit="mm")
        compare(TOPIC, f"{what} at every node", against, found, wanted, scale=np.abs(wanted).max(), **OF_LARGEST)
    small = solved(without(sheet(), "imperfection", "solver"))
    assert np.ptp(found) > 10 * np.ptp(small.steps["cold"].fields["displacement"][:, 2])


def test_a_clamped_plate_lifts_and_slips_as_far_as_in_calculix(compare, clamped):
    ours = solved(plate())
    underside = clamped.points[:, 2] == 0
    what = "A welded plate in clamps with friction"
    against = "CalculiX, with its own contact"
    for step, expected in clamped.displacements.items():
        found = displacement(ours, step, clamped.points)
        lifts = found[underside, 2].max(), expected[underside, 2].max()
        compare(TOPIC, f"{what}: its lift off the table", against, *lifts, rel=0.05, unit="mm")
    slips = last_slips(ours, clamped)
    miss = {"known_miss": "The two elements differ on so coarse a mesh. As C3D20R it agrees", "bound": 0.1}
    compare(TOPIC, f"{what}: its last slip under a clamp", against, *slips, rel=0.05, unit="mm", **miss)
    forces = ours.outcome.forces.forces["clamps.left"][:, 1], clamped.forces["clamps.left"][:, 1]
    compare(
        TOPIC,
        f"{what}: a clamp's friction, at each increment",
        against,
        *forces,
        rel=0.05,
        scale=2400,
        of="μF",
        unit="N",
    )
    smooth = solved(plate(friction=0))
    assert lifts[0] > 1.1 * displacement(smooth, "cold", clamped.points)[underside, 2].max()


@pytest.mark.usefixtures("as_c3d20r")
def test_with_the_same_element_a_clamped_plate_has_the_shape_that_calculix_finds(compare, clamped, monkeypatch):
    """On so coarse a mesh the two elements differ at the weld's ends, whatever holds the plate."""
    monkeypatch.setattr("weldsim.mechanics.nonlinear.MixedSolidOperator", ReducedSolid)
    ours = solved(plate())
    what = "A welded plate in clamps with friction, as C3D20R"
    against = "CalculiX, with its own contact"
    for step, expected in clamped.displacements.items():
        found = displacement(ours, step, clamped.points)[:, 2]
        wanted = expected[:, 2]
        largest = np.abs(wanted).max()
        compare(TOPIC, f"{what}: its deflection at every node", against, found, wanted, scale=largest, **OF_LARGEST)
    compare(TOPIC, f"{what}: its last slip under a clamp", against, *last_slips(ours, clamped), rel=0.05, unit="mm")
