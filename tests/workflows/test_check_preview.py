"""The 3D preview that `weldsim check` writes: what it shows, and where it is written."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from assemblies import seamed, step_file, tee, tube_on_plate
from support import launch, write_case
from typer.testing import CliRunner

from weldsim.case.draft import draft_of
from weldsim.cli import app
from weldsim.mesh.step_surfaces import step_surfaces
from weldsim.mesh.triangles import areas_of, bounds_of, box, volume_of, wall_of, within
from weldsim.results.preview.scene import faults_in, scene_of

CASES = Path(__file__).parents[2] / "cases"
LEFT = {"near": [20, -3, 6], "leg": 4}
RIGHT = {"near": [20, 3, 6], "leg": 4}


def check(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)])


def items_in(page):
    data = re.search(r'id="scene">(.*?)</script>', page.read_text(encoding="utf-8"))
    return {each["name"]: each for each in json.loads(data[1])["items"]}


def items_of(path, *settings):
    scene = scene_of(draft_of(path, settings))
    assert scene.omissions == []
    return {each.name: each for each in scene.items}


@pytest.fixture
def handbook(tmp_path):
    return Path(shutil.copy(CASES / "centre_crack_overload.toml", tmp_path / "case.toml"))


def test_boxes_that_fill_space_share_out_a_surface():
    surface = box(np.array([[0, 0, 0], [1, 2, 3]]))
    for cut in np.random.default_rng(0).random((10, 3)) * [1, 2, 3]:
        octants = [np.sort([cut, np.where(signs, 9, -9)], axis=0) for signs in np.ndindex(2, 2, 2)]
        assert sum(areas_of(within(surface, each)).sum() for each in octants) == pytest.approx(22)


def test_the_solids_of_a_step_file_keep_their_volumes_and_their_walls(tmp_path):
    solids = step_surfaces(step_file(tmp_path / "part.step", tube_on_plate(), [1, 2, 3]))
    assert list(map(volume_of, solids)) == pytest.approx([60 * 60 * 6, np.pi * (12**2 - 9**2) * 20], rel=0.01)
    assert list(map(wall_of, solids)) == pytest.approx([6, 3], rel=0.01)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_case_with_a_geometry_is_drawn_whole(path):
    case = draft_of(path, None)
    scene = scene_of(case)
    assert [each for each in scene.omissions if "cannot" in each] == []
    assert bool(scene.items) == bool(case.geometry)
    assert all(np.isfinite(each.points).all() for each in scene.items)
    assert all(volume_of(each.body) > 0 for each in scene.items if len(each.body))


def test_a_groove_and_its_beads_fill_the_plate(tmp_path):
    geometry = {"kind": "plate", "size": [50, 60, 10], "groove": {"kind": "v", "angle": 60, "gap": 2, "passes": [1, 2]}}
    path = write_case(tmp_path / "case.toml", {"format": 1, "geometry": geometry})
    items = items_of(path)
    assert len(items) == 5
    assert sum(volume_of(each.body) for each in items.values()) == pytest.approx(50 * 60 * 10, rel=0.01)


def test_passes_are_numbered_in_the_order_of_welding_and_point_its_way(tmp_path):
    case = seamed(step_file(tmp_path / "part.step", tee()), {"left": LEFT, "right": RIGHT})
    case["steps"][0] |= {"beads": ["right", "left"], "alternate": True}
    items = items_of(write_case(tmp_path / "case.toml", case))
    first = items["1. right"]
    second = items["2. left"]
    assert first.body[..., 1].min() == pytest.approx(3)
    assert volume_of(first.body) == pytest.approx(40 * 4**2 / 2)
    assert first.label_at[0] < 5 and second.label_at[0] > 35  # which is the arrow's tail


def test_a_crack_is_drawn_at_its_size_and_in_its_place(handbook):
    case = draft_of(handbook, None)
    length, _, thickness = case.geometry.size
    wanted = [[length / 2 - case.crack.a, 0, 0], [length / 2 + case.crack.a, 0, thickness]]
    assert bounds_of(items_of(handbook)["centre crack"].arrows) == pytest.approx(np.array(wanted))


def test_a_handbook_crack_at_a_toe_is_half_an_ellipse_under_the_surface():
    path = CASES / "t_toe_crack.toml"
    crack = draft_of(path, None).crack
    faces = items_of(path, "crack.solution=handbook")["surface crack"].arrows
    assert areas_of(faces).sum() == pytest.approx(np.pi * crack.a * crack.c / 2, rel=0.01)
    assert bounds_of(faces)[:, 2] == pytest.approx([crack.at[2] - crack.a, crack.at[2]])


@pytest.mark.parametrize(
    ("gap", "seam", "words"), [(0, {"near": [20, 20, 6], "leg": 4}, "meets no joint"), (3, RIGHT, "too wide to bridge")]
)
def test_a_seam_that_is_refused_is_shown_with_its_message(tmp_path, gap, seam, words):
    case = seamed(step_file(tmp_path / "part.step", tee(gap=gap)), {"a": seam})
    assert check(write_case(tmp_path / "case.toml", case)).exit_code == 2
    items = items_in(tmp_path / "case.preview.html")
    assert [name for name, each in items.items() if each["faults"]] == ["a"]
    assert words in items["a"]["faults"][0]
    assert items["a"]["at"] == seam["near"]
    assert items["s1"]["faint"]


def test_a_measure_on_no_face_is_shown_with_its_message(tmp_path):
    case = Path(shutil.copy(CASES / "light_load.toml", tmp_path / "case.toml"))
    with case.open("a") as file:
        file.write('\n[measures.top]\nkind = "flatness"\nbox = [[0, 0, 90], [9, 9, 90]]\n')
    assert check(case).exit_code == 2
    top = items_in(tmp_path / "case.preview.html")["top"]
    assert top["faults"][0].startswith("measures.top")
    assert np.mean(top["bounds"], axis=0)[2] == pytest.approx(90)


def test_a_fault_is_of_its_own_item_and_not_of_one_whose_name_starts_alike(tmp_path):
    case = seamed(step_file(tmp_path / "part.step", tee()), {"a": LEFT, "ab": RIGHT})
    scene = scene_of(draft_of(write_case(tmp_path / "c", case), None), faults=faults_in("c: seams.a.leg: is odd", "c"))
    assert [each.name for each in scene.items if scene.faults_of(each)] == ["1. a"]


def test_the_preview_is_beside_the_case_unless_it_is_moved_or_declined(handbook, tmp_path):
    assert check(handbook, "--no-preview").exit_code == 0
    assert list(tmp_path.iterdir()) == [handbook]
    assert check(handbook, "--no-preview", "-o", tmp_path / "x.html").exit_code == 2
    assert f"Preview: {tmp_path / 'new/x.html'}" in check(handbook, "-o", tmp_path / "new/x.html").stdout
    assert f"Preview: {tmp_path / 'case.preview.html'}" in check(handbook, "--set", "title=</script><b>").stdout
    assert sorted(each.name for each in tmp_path.rglob("*")) == ["case.preview.html", "case.toml", "new", "x.html"]
    assert "</script><b>" not in (tmp_path / "case.preview.html").read_text(encoding="utf-8")


def test_no_other_file_is_replaced_and_no_folder_makes_the_check_fail(handbook):
    before = handbook.read_bytes()
    for page, note in ((handbook, "is not one of weldsim's"), (handbook / "x.html", "cannot be written")):
        done = check(handbook, "-o", page)
        assert done.exit_code == 0
        assert note in done.stdout
    assert handbook.read_bytes() == before


def test_an_earlier_preview_does_not_outlive_a_case_that_can_no_longer_be_read(handbook, tmp_path):
    check(handbook)
    handbook.write_text("format = ")
    assert check(handbook).exit_code == 2
    page = (tmp_path / "case.preview.html").read_text(encoding="utf-8")
    assert "is not valid TOML" in page
    assert 'id="scene"' not in page


def test_the_preview_of_a_handbook_case_loads_no_mesher_and_no_solver(handbook, tmp_path):
    absent = "sys.modules.update(dict.fromkeys(['gmsh', 'dolfinx', 'mpi4py', 'matplotlib']))"
    done = launch(
        "-c", f"import sys; {absent}; from weldsim.cli import app; app()", "check", handbook, program="python"
    )
    assert done.returncode == 0, done.stderr
    assert "centre crack" in items_in(tmp_path / "case.preview.html")


@pytest.mark.verify
def test_one_rank_speaks_and_writes(handbook):
    done = launch("check", handbook, ranks=2, timeout=60)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Preview: ") == done.stdout.count("is accepted") == 1
