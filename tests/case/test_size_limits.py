"""Input past a limit is refused before the work that it would take."""

import io
import re
import zipfile

import openpyxl
import pytest
from interrupted import through_crack, tiny_weld
from long_welds import strip
from support import CASES, JOBS, small_weld

import weldsim
from weldsim.case.build.plan import make_plan
from weldsim.case.preview import preview
from weldsim.case.readers import workbook
from weldsim.core.account import Account
from weldsim.fracture.meshers.through_mesh import through_elements
from weldsim.spotweld.meshers.uncracked_joint import SpotMesher

ELASTIC = {"youngs_modulus": 2e5, "poisson_ratio": 0.3, "density": 7800}
BLOCK = {"format": 1, "geometry": {"kind": "plate", "size": [90, 90, 90]}, "material": ELASTIC, "modes": {"count": 6}}


def plan_of(case, overrides=None):
    return make_plan(weldsim.load_case(case, overrides)._definition)


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(("rows", "columns"), [(11, 10), (21, 1)])
def test_a_workbook_of_too_many_cells_is_refused_unparsed(monkeypatch, prefix, rows, columns):
    row = f"<{prefix}row>" + columns * f'<{prefix}c t="n"><{prefix}v>1</{prefix}v></{prefix}c>' + f"</{prefix}row>"
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", f"<{prefix}worksheet>{rows * row}</{prefix}worksheet>")
    monkeypatch.setattr(workbook, "MOST_CELLS", 100)
    monkeypatch.setattr(workbook, "_MOST_ROWS", 20)
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    with pytest.raises(ValueError, match="has over 100 cells or 20 rows"):
        workbook.workbook_lines(data.getvalue(), "", 10**6, Account())


@pytest.mark.parametrize(
    ("case", "overrides"),
    [
        (through_crack(), {"geometry.size": [5000, 10000, 10], "crack.a": 10, "growth.until_a": 20}),
        (
            tiny_weld(),
            {"geometry.size": [4000, 8, 8]} | {"steps.0.path": [[3, 0, 8], [300, 0, 8]], "mesh.travelling": False},
        ),
        (
            tiny_weld(),
            {"geometry.size": [4000, 4000, 80], "steps.0.path": [[3, 0, 80], [3000, 0, 80]], "steps.0.speed": 1000},
        ),
        (BLOCK, {}),
        (CASES / "spot_tensile_shear.toml", {}),
    ],
    ids=["through crack", "weld", "travelling weld", "modes", "spot weld"],
)
def test_a_mesh_of_over_five_million_elements_is_refused_unmade(monkeypatch, case, overrides):
    monkeypatch.setattr("gmsh.initialize", None)
    with pytest.raises(weldsim.CaseError, match=r"mesh.*elements.*beyond 5,000,000"):
        weldsim.load_case(case, overrides | {"mesh.refinement": 16})


@pytest.mark.parametrize("refinement", [1, pytest.param(4, marks=pytest.mark.verify)])
def test_the_estimates_are_close_to_the_meshes_that_are_made(refinement):
    plan = plan_of(small_weld(), {"mesh.refinement": refinement})
    crack = plan.crack
    made = len(crack.start.mesh(crack.part, refinement)[0].mesh.elements)
    assert 0.6 * made < through_elements(crack.part, crack.start, refinement) < 1.05 * made
    made = len(plan.process.mesher.build().mesh.elements)
    assert 0.2 * made < plan.process.mesher.least_elements() <= made
    mesher = SpotMesher(plan_of(CASES / "spot_tensile_shear.toml").spots.joint, min(refinement, 2))
    made = len(mesher.build().elements)
    assert 0.2 * made < mesher.least_elements() <= made


def test_a_plan_that_the_estimate_let_pass_is_not_extruded(monkeypatch):
    mesher = plan_of(tiny_weld()).process.mesher
    monkeypatch.setattr("weldsim.mesh.counts.MOST_ELEMENTS", 3)
    with pytest.raises(weldsim.CaseError, match=r"would have \d+ elements, beyond 3; lower mesh.refinement"):
        mesher.build()


@pytest.mark.verify
def test_check_gives_the_time_of_each_model_and_suggests_a_quick_one_for_a_long_job():
    assert 'Suggested model: "transient".' in preview(weldsim.load_case(strip(300)))
    text = preview(weldsim.load_case(JOBS / "thick_butt.toml", {"solver.model": "transient", "mesh.refinement": 0.5}))
    assert re.search(r'Time: about [\d.]+ (min|h) on one rank, by solver.model = "transient"', text)
    assert re.search(r'By "section", which is for .*: about \d+ s', text)
    assert 'Suggested model: "section".' in text
