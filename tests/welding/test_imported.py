import numpy as np
import pytest
from conduction import INSULATED, march, metal
from imported_bars import CUBES, PAIR, series_bar
from joints import blocks, case_of, weld
from support import always, box_mesh, domain_of, launch, write_case

import weldsim
from weldsim.welding.thermal.heat import Heat


@pytest.mark.verify
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.msh", {}),
        ("a.msh", {"order": 2, "scale": 1e-3}),
        ("a.msh", {"hexahedra": True, "order": 2}),
        ("a.inp", {"hexahedra": True}),
        ("a.inp", {"hexahedra": True, "order": 2}),
        ("a.inp", {"order": 2}),
        ("a.step", {}),
    ],
)
def test_two_metals_in_series_share_one_stress_from_any_kind_of_file(compare, tmp_path, name, options):
    geometry = blocks(tmp_path / name, PAIR, 4, **options) | ({"unit": "m"} if "scale" in options else {})
    case = series_bar(geometry, ("solid_1", None)) if name.endswith("step") else series_bar(geometry)
    stress = weldsim.run(case, tmp_path).summary["steps"]["furnace"]["probes"]["p"]["stress_MPa"]
    what, exact = "Two heated metals in series, from each kind of mesh file", [0, -400 / 3, 0, 0, 0, 0]
    compare("Stress", what, "The closed form", list(stress.values()), exact, abs=0.05, unit="MPa")


@pytest.mark.verify
def test_tetrahedra_and_a_removal_give_the_same_on_two_ranks(tmp_path):
    case = series_bar(blocks(tmp_path / "a.msh", PAIR, 4))
    case["steps"].append({"kind": "remove", "region": "soft"})
    assert launch("run", write_case(tmp_path / "case.toml", case), "-o", tmp_path, ranks=2).returncode == 0
    steps = weldsim.open_results(tmp_path).summary["steps"]
    assert [step["probes"]["p"]["stress_MPa"]["yy"] for step in steps.values()] == pytest.approx(
        [-400 / 3, 0], abs=0.05
    )


def test_unlike_metals_meet_at_the_temperature_of_their_effusivities(compare):
    domain = domain_of(box_mesh(np.sinh(np.linspace(-3, 3, 81)) * 6, [0, 1], [0, 1]))
    owners = (domain.whole.corners[..., 0].mean(axis=1) > 0).astype(int)
    heat, x = (
        Heat(domain, [metal(), metal(8900, 390, 385)], INSULATED, always(domain, owners)),
        domain.refined.points[:, 0],
    )
    heat.impose(20 + 500 * np.interp(x, [-2e-9, -1e-9, 1e-9, 2e-9], [1, *2 * [4.74 / (4.74 + 3.4265)], 0]))
    march(heat, np.diff(np.linspace(0, 1, 101) ** 2) * 3)
    steel, copper = np.sqrt([7900 * 30 * 600, 8900 * 390 * 385])
    found, exact = heat.temperature[np.abs(x) < 1e-9] - 20, 500 * steel / (steel + copper)
    compare("Heat", "The rise where two metals meet", "Their effusivities", found, exact, rel=0.01, unit="K")


def spoil(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("20, 2, 3, 12, 11,", "20, 3, 2, 11, 12,", "inside out, folded or flat, like element 20 at"),
        ("30, 4,", "30, 99,", "lacks node 99, of element 30"),
        ("\n2, 2,", "\n1, 2,", "has two of node 1"),
        ("C3D8R", "C3D6", "elements of the type C3D6"),
        ("elset=Soft", "elset=Sof", 'regions.soft: the part has no group of elements named "soft"; choose from sof'),
        ("nset=End", "nset=Base", 'clamps.a.group: the part has no group named "end"'),
        ("*Node", "*Ngen\n1, 3\n*Node", r"uses \*NGEN"),
        ("\n2, 2,", "\n2, two,", "line 2: .* give a number"),
    ],
)
def test_a_bad_deck_is_refused_by_name(tmp_path, old, new, complaint):
    (tmp_path / "a.inp").write_text(CUBES)
    weldsim.load_case(case := series_bar({"kind": "mesh", "file": str(tmp_path / "a.inp")}))
    spoil(tmp_path / "a.inp", old, new)
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.load_case(case)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"scale": 1e-3}, "measures 0.004 × 0.04 × 0.004 mm; state its unit"),
        ({"scale": 25.4}, "misses the part|too coarse"),
        ({"merged": False}, "falls into 2 pieces"),
    ],
)
def test_a_mesh_in_the_wrong_unit_or_in_pieces_is_refused(tmp_path, options, complaint):
    steps = [weld(path=[[2, 5, 4], [2, 35, 4]], direction=[0, 0, -1])]
    with pytest.raises(weldsim.CaseError, match=complaint):
        weldsim.load_case(case_of(blocks(tmp_path / "a.msh", PAIR, 4, **options), steps))


def test_a_script_is_not_taken_for_a_mesh(tmp_path):
    (tmp_path / "a.msh").write_text("Point(1) = {0, 0, 0};\n")
    with pytest.raises(weldsim.CaseError, match="does not start with"):
        weldsim.load_case(series_bar({"kind": "mesh", "file": str(tmp_path / "a.msh")}))
