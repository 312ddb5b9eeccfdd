"""The page in a real browser, on the screen and on paper, and the fields in VTK, on which ParaView is built."""

import io
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from support import CASES, small_weld

import weldsim
from weldsim.core.calculation import Calculation, stated
from weldsim.results.report import page as report
from weldsim.results.report.command import report_on
from weldsim.results.report.tables import Table
from weldsim.results.store.amending import amend_summary

pytestmark = pytest.mark.verify
MARKUP = "</script><script>window.injected = 1</script><b>&amp;"
STEP = "Kühlen 冷却"
POINTS = 72 / 25.4  # to the mm
# The elements whose contents reach beyond them, or beyond the page.
OVERFLOWING = """() => [...document.querySelectorAll("body *:not(#plot *, .wide, script)")].filter((each) =>
    each.checkVisibility() && (each.getBoundingClientRect().right > innerWidth + 1 ||
    (each.matches("td, th") && each.scrollWidth > each.clientWidth + 1))
).map((each) => each.outerHTML.slice(0, 120))"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewed")
    changes = {"title": MARKUP, "assumptions": [MARKUP], "material.name": MARKUP, "steps.4.name": STEP}
    weldsim.run(weldsim.load_case(small_weld(), changes | {"probes": {STEP: [15, 0, 0]}}), folder)
    return folder


@pytest.fixture
def browser():
    """Yield a page, and a list of all that goes wrong in it or that it asks of a network."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])
        page = chromium.new_page(offline=True, viewport={"width": 1000, "height": 900})
        errors = []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("request", lambda asked: asked.url.startswith(("file:", "data:", "blob:")) or errors.append(asked.url))
        yield page, errors
        chromium.close()


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), int)


def changed(first, second):
    return (np.abs(first - second).max(axis=-1) > 30).mean()


def test_the_page_draws_offline_turns_and_runs_none_of_the_users_text(folder, browser):
    page, errors = browser
    page.goto((folder / "report.html").as_uri())
    assert page.inner_text("h1") == MARKUP
    assert page.locator("#verdict").bounding_box()["y"] < 200
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0) && !window.injected")
    assert STEP in page.inner_text("#legend")
    views = [pixels(plot := page.locator("#plot"))]
    assert (np.ptp(views[0][:, :-120], axis=-1) > 40).mean() > 0.08  # in colour, beside the scale

    box = plot.bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 240)
    page.mouse.down()
    page.mouse.move(box["x"] + 560, box["y"] + 240, steps=4)
    page.mouse.up()
    page.mouse.move(0, 0)
    views.append(pixels(plot))
    for act in (
        lambda: page.select_option("#field", label="σ_xx"),
        lambda: (page.fill("#scale", "60"), page.press("#scale", "Enter")),
        lambda: page.select_option("#part", index=1),
        lambda: page.check("#clear"),
    ):
        act()
        page.wait_for_timeout(500)
        views.append(pixels(plot))
    assert min(map(changed, views, views[1:])) > 0.02

    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    assert errors == []


def test_a_comparison_draws_offline(folder, browser, tmp_path):
    page, errors = browser
    report_on([folder, shutil.copytree(folder, tmp_path / "<i>copy")], tmp_path / "both.html", False)
    page.goto((tmp_path / "both.html").as_uri())
    assert page.evaluate("[...document.images].filter((image) => image.naturalWidth > 0).length") >= 4
    assert "<i>copy" in page.inner_text("#verdicts")
    assert errors == []


def printed_lines(page, path):
    """Print a page, check that each sheet is A4 with all of its words within the margins, and return their lines."""
    page.pdf(path=path, prefer_css_page_size=True)
    boxes = subprocess.run(["pdftotext", "-bbox", path, "-"], capture_output=True, check=True).stdout
    for sheet in ElementTree.fromstring(boxes).iterfind(".//{*}page"):
        assert [float(sheet.get(key)) / POINTS for key in ("width", "height")] == pytest.approx([210, 297], abs=0.5)
        assert min(float(word.get("xMin")) for word in sheet) / POINTS > 19.5
        assert max(float(word.get("xMax")) for word in sheet) / POINTS < 196.5
    text = subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, check=True).stdout.decode()
    return [[" ".join(line.split()) for line in each.splitlines() if line.strip()] for each in text.split("\f")[:-1]]


def check_print(page, results, path):
    """Check what every printed sheet must meet, and return the lines of each of its pages."""
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(176 / 25.4 * 96), "height": 900})
    assert page.evaluate(OVERFLOWING) == []  # or the browser would shrink the whole document to fit
    headings = {" ".join(each.split()) for each in page.locator("h2, h3").all_inner_texts()}
    sheets = printed_lines(page, path)
    summary = results.summary
    footer = f"weldsim {weldsim.__version__} · case SHA-256 {summary['inputs']['case_sha256'][:16]}…"
    for number, lines in enumerate(sheets, 1):
        assert lines[0].startswith(summary["title"][:30])
        assert lines[-1] == f"{footer} Page {number} of {len(sheets)}"
        assert lines[-2] not in headings and not lines[-2].startswith(("Key Meaning", "Step Quantity"))
    text = " ".join(line for lines in sheets for line in lines)
    assert all(each["sha256"] in text for each in summary["inputs"]["files"])
    return sheets


def test_an_assessment_prints_on_a4_with_its_verdict_first_and_every_step(browser, tmp_path):
    page, errors = browser
    block = {"project": "Osprey A", "document": "CALC-7", "revision": "B"}
    results = weldsim.run(weldsim.load_case(CASES / "flaw_assessment.toml", {"sheet": block}), tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    for width in (360, 800, 1400):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    sheets = check_print(page, results, tmp_path / "sheet.pdf")
    assert all(lines[0].endswith("CALC-7, revision B") for lines in sheets)
    assert sheets[0][2:4] == [results.summary["verdicts"]["flaw"]["question"], page.inner_text("#verdict-flaw .status")]
    assert {"Prepared by", "Checked by"} <= set(sheets[0])
    text = " ".join(line for lines in sheets for line in lines)
    parts = results.summary["calculation"].values()
    steps = {f"3.{i}.{j}": step for i, part in enumerate(parts, 1) for j, step in enumerate(part["steps"], 1)}
    assert [word for word in text.split() if word in steps] == list(steps)
    assert all(f"= {stated(step['value'])}" in text for step in steps.values())
    for lines in sheets:  # a table that goes on to another page has its header there
        if first := next((at for at, line in enumerate(lines) if line.split()[0] in steps), None):
            assert any(line.startswith("Step Quantity Working") for line in lines[:first])
    assert errors == []


def test_long_formulas_wide_tables_and_long_words_stay_on_the_paper(browser, tmp_path, monkeypatch):
    page, errors = browser
    word = 12 * "Unbreakable"
    changes = {"title": f"A very long title, with many words, {word}", "sheet.document": word, "sources.load": word}
    results = weldsim.run(weldsim.load_case(CASES / "centre_crack_overload.toml", changes), tmp_path)
    sheet = Calculation(word)
    sheet.given("σ_ref", word, 1.23456e-7, "MPa", word)
    sheet.derived("x", "Sum", " + ".join(20 * ["sqrt(σ_ref) ** (1 / (σ_ref + 2))"]), "MPa")
    amend_summary(tmp_path, results.summary | sheet.summary("long") | {"warnings": [word]})
    wide = Table("Wide", 12 * ["Reserve, mm"], 70 * [[word, *10 * ["1,234,000"], "only with reservations"]], word)
    monkeypatch.setattr(report, "_TABLES", [lambda _: [wide]])
    report_on([tmp_path], None, True)
    page.goto((tmp_path / "report.html").as_uri())
    sheets = check_print(page, results, tmp_path / "sheet.pdf")
    assert sum(line.count("1,234,000") for lines in sheets for line in lines) == 700
    assert errors == []


def test_a_weld_prints_on_a4_without_its_3d_view(folder, browser, tmp_path):
    page, errors = browser
    page.goto((folder / "report.html").as_uri())
    lines = [line for each in check_print(page, weldsim.open_results(folder), tmp_path / "weld.pdf") for line in each]
    assert "Thermal cycles" in lines and "View in 3D" not in lines
    assert errors == []


def test_a_free_crack_at_a_toe_is_seen_from_its_own_side_with_its_front(browser, tmp_path):
    page, errors = browser
    changes = {"steps": [], "growth": None, "solver": {}, "environment": None, "mesh.refinement": 0.6}
    weldsim.run(weldsim.load_case(CASES / "t_toe_crack.toml", changes), tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    page.check("#clear")
    page.wait_for_timeout(500)
    red, green, _ = np.moveaxis(pixels(page.locator("#plot")), -1, 0)
    assert ((red > 170) & (green < 90)).sum() > 10  # the front, as no stress has that colour
    assert page.evaluate("document.getElementById('plot').layout.scene.camera.eye.y") > 0  # the toe is at y = 10
    assert errors == []


def frames(folder):
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

    reader = vtkXdmfReader(file_name=str(folder / "fields.xdmf"))
    reader.UpdateInformation()
    for time in reader.GetOutputInformation(0).Get(reader.GetExecutive().TIME_STEPS()) or [0]:
        reader.UpdateTimeStep(time)
        yield vtkCellSizeFilter()(reader.GetOutputDataObject(0))


def probed(frame, name, points):
    """Return a field at some points by VTK's own shape functions, which need its own order of the nodes."""
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkPolyData
    from vtkmodules.vtkFiltersCore import vtkProbeFilter

    probe = vtkProbeFilter()
    places = vtkPolyData()
    places.SetPoints(vtkPoints(data=numpy_to_vtk(points, deep=True)))
    probe.SetSourceData(frame)
    probe.SetInputData(places)
    probe.Update()
    return vtk_to_numpy(probe.GetOutput().GetPointData().GetArray(name))


def volume(frame):
    from vtkmodules.util.numpy_support import vtk_to_numpy

    return vtk_to_numpy(frame.GetCellData().GetArray("Volume")).sum()


def test_vtk_reads_each_step_with_its_volume_and_its_fields(folder):
    results = weldsim.open_results(folder)
    read = list(frames(folder))
    drilled = 3 * (30 * 60 - 2 * np.pi * 4**2)
    assert [volume(frame) for frame in read] == pytest.approx(4 * [30 * 60 * 3] + 2 * [drilled], rel=0.01)
    points = np.random.default_rng(0).uniform([1, -12, 0.1], [29, 12, 2.9], (50, 3))
    for step, frame in zip(results.steps, read, strict=False):
        stress, motion = (results.sample(step, name, points) for name in ("stress", "displacement"))
        assert probed(frame, "stress_xy", points) == pytest.approx(stress[:, 3], abs=0.1)
        assert probed(frame, "displacement", points) == pytest.approx(motion, abs=1e-4)


def test_vtk_reads_tetrahedra_with_the_stress_far_from_a_crack(tmp_path):
    weldsim.run(weldsim.load_case(CASES / "surface_crack.toml", {"mesh.refinement": 0.6}), tmp_path)
    (frame,) = frames(tmp_path)
    assert volume(frame) == pytest.approx(100 * 200 * 10)
    assert probed(frame, "stress_yy", np.array([[20.0, 90, 3], [70, -85, 8]])) == pytest.approx(100, rel=0.01)
