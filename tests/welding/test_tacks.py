"""Tacks: filler that is there from the start, in every joint and every model."""

import numpy as np
import pytest
from joints import INSULATED, LAP, PIPE, TEE, V, case_of, weld

import weldsim
from weldsim.case.build.weld import plan_process
from weldsim.case.checks.model_warnings import model_warnings
from weldsim.mesh.geometry.arcs import ArcTack
from weldsim.mesh.geometry.fixturing import Tack
from weldsim.welding.model import activation_of
from weldsim.welding.tacks import tack_elements

BUTT = {"kind": "plate", "size": [16, 40, 4], "groove": V | {"passes": [1, 1], "reinforcement": 0.8}}
PANEL = {"kind": "panel", "size": [16, 80, 4], "stiffeners": [-20, 20], "web_thickness": 4, "web_height": 12}
BUILDUP = {"kind": "buildup", "size": [16, 30, 4], "passes": [1, 1], "pitch": 4, "layer_height": 2}
COARSE = {"refinement": 0.5}


def across(first, last, **keys):
    return {"box": [[first, -100, -100], [last, 100, 100]]} | keys


def meshed(geometry, beads, tack, **sections):
    steps = [weld(bead=bead) for bead in beads]
    case = case_of(geometry, steps, tacks={"one": tack}, **({"mesh": COARSE} | sections))
    process = plan_process(weldsim.load_case(case)._definition)
    built = process.mesher.build()
    return process, built, tack_elements(built, process, process.fixturing.tacks[0])


def share_of(built, elements, *beads):
    volumes = built.mesh.volumes().sum(axis=1)
    return volumes[elements].sum() / sum(volumes[built.regions[f"bead_{bead}"]].sum() for bead in beads)


@pytest.mark.parametrize(
    ("geometry", "beads", "tacked"),
    [
        (BUTT, [1, 2], [1]),
        pytest.param(BUILDUP, [1, 2], [1], marks=pytest.mark.verify),
        pytest.param(TEE, [1, 2], [1, 2], marks=pytest.mark.verify),
        pytest.param(LAP, [1, 2], [1, 2], marks=pytest.mark.verify),
        pytest.param(PANEL | {"throat": 3}, [1, 2, 3, 4], [1, 2, 3, 4], marks=pytest.mark.verify),
    ],
)
def test_a_tack_is_as_long_as_its_box_and_of_the_first_bead_of_each_weld(geometry, beads, tacked):
    process, built, elements = meshed(geometry, beads, across(3.3, 4.9))
    assert share_of(built, elements, *tacked) == pytest.approx(1.6 / 16)
    life = activation_of(built, process)
    assert np.array_equal(life.joined < 0, elements | ~built.regions["filler"])
    assert np.array_equal(life.active(-0.5), life.joined < 0)


def test_a_tack_of_the_cap_has_its_reinforcement():
    _, built, elements = meshed(BUTT, [1, 2], across(3.3, 4.9, bead=2))
    assert share_of(built, elements, 2) == pytest.approx(1.6 / 16)


@pytest.mark.parametrize("travelling", [False, pytest.param(True, marks=pytest.mark.verify)])
def test_a_tack_on_a_pipe_is_the_arc_that_its_box_takes_from_the_bore(travelling):
    tack = {"box": [[-0.3, -9, 0], [0.5, 9, 20]]}
    _, built, elements = meshed(PIPE | {"groove": V}, [1], tack, mesh=COARSE | {"travelling": travelling})
    angle = np.arcsin(0.3 / 7) + np.arcsin(0.5 / 7)
    assert share_of(built, elements, 1) == pytest.approx(angle / (2 * np.pi), rel=1e-3)


def test_a_box_through_a_pipe_takes_two_arcs_and_one_round_it_takes_the_ring():
    through = ArcTack.of(Tack((-50, -5, -2), (50, 5, 2)), 10, 12)
    half = np.arcsin(0.2)
    assert np.array(through.arcs) == pytest.approx(np.pi * np.array([[0.5], [1.5]]) + [-half, half])
    ring = Tack((-50, -5, -50), (50, 5, 50))
    assert ArcTack.of(ring, 10, 12) is ring


@pytest.mark.verify
@pytest.mark.parametrize(("length", "is_shortened"), [(100, False), (3000, True)])
def test_a_coupon_that_brings_tacks_nearer_together_is_warned_of(length, is_shortened):
    case = case_of(BUTT | {"size": [length, 60, 4]}, [weld(bead=1), weld(bead=2), {"kind": "cool"}], mesh=COARSE)
    case |= {"tacks": {"first": across(0, 10), "last": across(length - 10, length)}}
    case |= {"solver": {"model": "inherent_strain"}, "environment": INSULATED | {"convection": 20}}
    definition = weldsim.load_case(case)._definition
    assert (
        any("tacks are nearer" in each for each in model_warnings(definition, plan_process(definition))) == is_shortened
    )
