"""The seams that `weldsim check` lists can be pasted into a case, and each picks its own line."""

import re
import tomllib

import numpy as np
import pytest
from assemblies import boxes, seamed, step_file, tee, tube_on_plate
from support import write_case
from typer.testing import CliRunner

import weldsim
from weldsim.case.build.joint import joint_of
from weldsim.case.draft import draft_of
from weldsim.case.seam_list import found_seams
from weldsim.cli import app

BASE = ([0, 0, 0], [60, 50, 8])
# What draws each part, and the length of each of its seams.
PARTS = {
    "tee": (tee(), [40, 40]),
    "gap": (tee(gap=2), [40, 40]),
    "tube": (tube_on_plate(), [24 * np.pi, 18 * np.pi]),
    "short web": (boxes(BASE, ([10, 20, 8], [50, 26, 30])), [40, 40, 6, 6]),
    "web by an edge": (boxes(BASE, ([0, 3, 8], [60, 11, 30])), [60, 60]),
    "thin web": (boxes(BASE, ([0, 20, 8], [60, 20.8, 30])), [60, 60]),
    "lap": (boxes(([0, 0, 0], [30, 40, 4]), ([0, 25, 4], [30, 70, 8])), [30, 30]),
}


def check(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments), "--no-preview"])


def pasted(output):
    return tomllib.loads("\n".join(re.findall(r"^\w+ = \{ near.*", output, re.MULTILINE)))


@pytest.mark.parametrize(("seed", "name"), list(enumerate(PARTS)))
def test_each_listed_line_lays_its_own_seam_however_the_part_lies(tmp_path, seed, name):
    draw, lengths = PARTS[name]
    step = step_file(tmp_path / "part.step", draw, np.random.default_rng(seed).normal(size=3))
    listed = pasted("\n".join(each.line for each in found_seams(step, {})))
    joint = joint_of(draft_of(write_case(tmp_path / "case.toml", seamed(step, listed)), None))
    assert list(joint.errors()) == []
    assert [each.length for each in joint.seams] == pytest.approx(lengths, rel=1e-3)


def test_a_leg_is_seven_tenths_of_the_thinner_plate_or_what_fits(tmp_path):
    found = found_seams(step_file(tmp_path / "part.step", boxes(BASE, ([0, 3, 8], [60, 13, 50]))), {})
    by_the_edge, inboard = sorted(found, key=lambda each: each.near[1])
    assert inboard.leg == 5.5  # 0.7 × 8, to half a millimetre
    assert 1 <= by_the_edge.leg <= 3


def test_a_case_that_is_only_begun_is_refused_and_has_its_list(tmp_path):
    step_file(tmp_path / "part.step", tee(gap=1))
    done = check(write_case(tmp_path / "case.toml", {"format": 1, "geometry": {"kind": "mesh", "file": "part.step"}}))
    assert done.exit_code == 2
    assert "s1 = { near = [20, -3, 6], leg = 4 }  # 40 mm, straight, solid_2 on solid_1, gap 1 mm" in done.stdout
    assert "placeholder" in done.stdout


def test_a_seam_that_is_laid_is_marked_and_its_name_is_not_offered_again(tmp_path):
    step = step_file(tmp_path / "part.step", tee())
    case = seamed(step, {"s1": {"near": [20, 3, 6], "leg": 4, "end": [30, 3, 6]}}, misspelt=1)
    done = check(write_case(tmp_path / "case.toml", case))
    assert done.exit_code == 2
    assert "laid as s1, over 30 mm of it" in done.stdout
    assert pasted(done.stdout) == {"s1x": {"near": [20, -3, 6], "leg": 4}}


def test_the_case_that_is_printed_for_a_step_file_is_accepted(tmp_path):
    done = check(step_file(tmp_path / "my part.step", tee(length=20, width=30, height=12)))
    assert done.exit_code == 0
    assert list(weldsim.load_case(tomllib.loads(done.stdout)).to_dict()["seams"]) == ["s1", "s2"]


def test_one_solid_has_no_seam(tmp_path):
    assert "No seam is found" in check(step_file(tmp_path / "part.step", boxes(BASE))).stdout


@pytest.mark.parametrize("text", [None, "ISO-10303-21;\nnonsense"])
def test_a_step_file_that_cannot_be_read_is_refused(tmp_path, text):
    if text:
        (tmp_path / "part.step").write_text(text)
    done = check(tmp_path / "part.step")
    assert done.exit_code == 2
    assert "part.step" in done.stderr
    begun = check(write_case(tmp_path / "case.toml", {"format": 1, "geometry": {"kind": "mesh", "file": "part.step"}}))
    assert begun.exit_code == 2
    assert "part.step" in begun.output
