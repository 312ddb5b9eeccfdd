"""The verdict, the 3D view's data, and `weldsim report`."""

import json
import re
import shutil
from base64 import b64decode
from html.parser import HTMLParser

import h5py
import numpy as np
import pytest
from support import CASES, DATA, skewed_mesh

import weldsim
from weldsim.mesh.skin import Skin
from weldsim.mesh.solid_mesh import SolidMesh
from weldsim.results.report.checks import checks
from weldsim.results.report.command import report_on
from weldsim.results.report.headlines import headlines
from weldsim.results.report.verdict import verdict

MARKUP = '</script><img src=x id="mine">{{ 7 * 7 }} $\\frac$ 溶接'
CENTRE = CASES / "centre_crack_overload.toml"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.tags = []
        self.texts = []
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if data.strip() and self.lasttag not in ("script", "style"):
            self.texts.append(data.strip())

    def after(self, text, count):
        start = self.texts.index(text) + 1
        return self.texts[start : start + count]


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """Return the folders of two runs with no overload, whose lives go by Paris's law as the stress to the power −n."""
    folder = tmp_path_factory.mktemp("sweep")
    for name, stress in {"<b>low": 30, "high": 60}.items():
        changes = {"load.stress": stress, "load.overloads": [], "title": MARKUP, "assumptions": [MARKUP]}
        weldsim.run(weldsim.load_case(CENTRE, changes), folder / name)
    return [folder / "<b>low", folder / "high"]


@pytest.mark.parametrize("most_faces", [np.inf, 0])
@pytest.mark.parametrize("seed", range(3))
def test_a_skin_encloses_the_volume_of_its_mesh_and_faces_outwards(seed, most_faces):
    corners = np.vstack([np.zeros(3), np.diag(sides := np.random.default_rng(seed).uniform(1, 2, 3))])
    for mesh, volume in (
        (skewed_mesh(seed), 6 * 4 * 2),
        (SolidMesh.from_corners(corners, np.arange(4)[None]), sides.prod() / 6),
    ):
        skin = Skin.of(mesh, most_faces)
        assert np.linalg.det(mesh.points[skin.nodes][skin.triangles] + 7).sum() / 6 == pytest.approx(volume)


def test_the_view_shows_the_stress_that_is_stored_at_its_points(welded, welded_folder):
    page = Page(welded_folder / "report.html")
    part, crack = json.loads(re.search(r'id="solids">(.*?)</script>', page.source)[1])
    points = np.frombuffer(b64decode(part["points"]), "<f4").reshape(3, -1).T[::20]
    shown = next(each for each in part["colourings"] if each["name"] == "σ_yy")
    stored = welded.sample("remove", "stress", points)[:, 1]
    assert np.frombuffer(b64decode(shown["values"]), "<f4")[::20] == pytest.approx(stored, abs=0.01)
    assert crack["title"] == "The first crack at peak load"
    places = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert places[0] == "verdict"
    assert {"results", "view", "figures", "checks", "assumptions", "inputs", "versions"} <= set(places)
    assert "dolfinx 0." in page.after("With", 1)[0]


def test_every_number_of_a_headline_is_in_the_summary(welded):
    numbers = [number for headline in headlines(welded.summary).values() for number in headline.numbers]
    assert {number.key for number in numbers if number.within(welded.summary) is None} <= {
        "life.cycles",  # the weld holds this crack shut
        "life.cycles_without_overload",
    }


def test_users_text_stays_text_and_a_page_with_no_mesh_has_no_script(sweep):
    page = Page(sweep[1] / "report.html")
    assert page.texts.count(MARKUP) == 3  # the tab, the heading and the assumption
    assert not [tag for tag, attributes in page.tags if tag == "script" or attributes.get("id") == "mine"]
    links = [attributes[key] for _, attributes in page.tags for key in ("src", "href") if key in attributes]
    assert all(link.startswith(("data:", "#")) for link in links)


def test_a_comparison_shows_the_swept_input_and_the_change_in_life(sweep, tmp_path):
    report_on(sweep, tmp_path / "both.html", False)
    page = Page(tmp_path / "both.html")
    assert page.after("Inputs that differ", 5) == ["<b>low", "high", "load.stress", "30 MPa", "60 MPa"]
    assert page.after("Life, cycles", 3)[2] == f"{2**-2.03 - 1:+.1%}"
    assert {"Life against load.stress", "Crack growth"} <= {attributes.get("alt") for _, attributes in page.tags}
    assert str(sweep[0].parent) not in page.source
    assert not [tag for tag, attributes in page.tags if tag == "b" or attributes.get("id") == "mine"]


def test_a_comparison_sees_a_difference_that_the_inputs_are_too_short_to_show(sweep, tmp_path):
    with h5py.File(shutil.copy(sweep[1] / "results.h5", tmp_path / "near.h5"), "r+") as file:
        file["case"][()] = file["case"][()].replace(b'"stress": 60.0', b'"stress": 60.0000001')
    report_on([sweep[1], tmp_path / "near.h5"], tmp_path / "both.html", False)
    assert Page(tmp_path / "both.html").after("load.stress", 2) == ["60 MPa", "differs in what is not shown"]


def test_results_of_format_1_still_give_a_report(tmp_path):
    report_on([DATA / "format_1.h5"], tmp_path / "old.html", False)
    assert Page(tmp_path / "old.html").after("Life", 1) == ["3,600 cycles to a = 10 mm"]  # 3,620, on a mesh


def test_a_run_that_stopped_early_says_so_first_alone_and_in_a_comparison(tmp_path):
    with h5py.File(shutil.copy(DATA / "format_1.h5", tmp_path / "results.h5"), "r+") as file:
        for name in set(file) & {"summary", "crack", "life"}:
            del file[name]
    report_on([tmp_path], None, False)
    assert Page(tmp_path / "unfinished.html").texts[2] == "The run has not finished, and has no final result."
    report_on([tmp_path, DATA / "format_1.h5"], tmp_path / "both.html", False)
    assert Page(tmp_path / "both.html").texts[3] == "The run has not finished, and has no final result."


@pytest.mark.verify
@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"assessment.toughness": 15}, "The first crack is not acceptable."),
        ({"assessment": None, "growth.toughness": 15}, "The crack breaks in the first pass of the history."),
    ],
)
def test_a_crack_that_is_too_large_already_opens_the_verdict(tmp_path, changes, status):
    case = weldsim.load_case(CASES / "flaw_assessment.toml", changes | {"scatter": None})
    found = verdict(weldsim.run(case, tmp_path).summary, [])
    assert (found.tone, found.status, next(iter(found.headlines))) == ("bad", status, "Life")


def test_a_life_that_is_cut_short_opens_the_verdict(sweep):
    summary = weldsim.open_results(sweep[1]).summary
    summary["life"]["stopped_by"] = "failure"
    assert verdict(summary, []).status == "The crack could not be followed to the end of its life."


def test_a_check_is_missed_at_any_size_of_the_crack(welded):
    assert {check.label: check.met for check in checks(welded.summary, 0.03)}["Spread of K over rings"] is False
    assert {check.label: check.met for check in checks(welded.summary)}["Energy balance"] is True


def test_a_report_replaces_nothing_unasked_and_nothing_but_a_page(sweep, tmp_path):
    for runs, output, force, complaint in (
        (sweep[:1], None, False, "--force"),
        (sweep[:1], sweep[0] / "results.h5", True, "end it in .html"),
        ([sweep[0], sweep[0] / "results.h5"], tmp_path / "a.html", False, "given twice"),
        ([sweep[0], tmp_path], tmp_path / "a.html", False, "does not exist"),
    ):
        with pytest.raises(weldsim.CaseError, match=complaint):
            report_on(runs, output, force)
    (sweep[0] / "report.html").write_text("earlier")
    report_on(sweep[:1], None, True)
    assert Page(sweep[0] / "report.html").texts[0] == MARKUP
