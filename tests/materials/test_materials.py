import numpy as np
import pytest
from interrupted import stop
from joints import bar, weld
from support import CASES, expectations, launch

import weldsim
from weldsim.case.build.materials import service_solid
from weldsim.case.checks.input_warnings import input_warnings
from weldsim.materials.catalogue import former_material, library_material, library_names

CARDS = """** In m, kg, Pa, J and K
*Material, name=Other
*Density
2700.
*Material, name=Steel
*Density
7850.,
*Conductivity, type=ISO, dependencies=1
50., 293.15, 0
30., 1273.15, 0
1e-8, 293.15, 1
*Specific Heat
5.0D2
*Latent Heat
250e3, 1743.15, 1793.15
*Elastic
2.1e11, 0.3, 293.15
1.0e10, 0.35, 1273.15
*Expansion, zero=293.15
1.2e-5
*Plastic, hardening=kinematic
3e8, 0, 293.15
4e8, 0.05, 293.15
2e7, 0, 1273.15
2e7, 0.1, 1273.15
*Creep, law=norton
1e-36, 4, 0
*Anneal Temperature
1273.15
"""


def material(**keys):
    steps = [weld(path=[[2, -9, 2], [2, 9, 2]], source={"kind": "friedman", "radius": 2})]
    case = weldsim.load_case(bar(steps, keys)).to_dict()
    assert weldsim.load_case(case).to_dict() == case
    return case["material"]


@pytest.mark.parametrize("name", library_names())
def test_every_property_in_the_library_has_a_source_and_its_range_or_is_assumed(name):
    given, loaded = library_material(name), material(library=name.lower())
    assert set(loaded["sources"]) == set(given) - {"name", "ferritic", "library", "sources"}
    assert all("°C." in text or text.startswith("Assumed: ") for text in loaded["sources"].values())


def test_a_case_overrides_the_library_from_a_number_or_a_file(tmp_path):
    (tmp_path / "steel.csv").write_text("T [K],E [GPa],alpha\n293.15,200,1e-5\n1273.15,20,2e-5\n")
    table = {"file": str(tmp_path / "steel.csv")}
    loaded = material(
        library="304",
        density=7000,
        youngs_modulus=table | {"column": "E"},
        expansion={"instantaneous": table | {"column": "alpha"}},
    )
    assert loaded["youngs_modulus"] == {"temperature": pytest.approx([20, 1000]), "value": pytest.approx([2e5, 2e4])}
    assert (loaded["density"]["value"], loaded["expansion"]["instantaneous"]["value"]) == ([7000], [1e-5, 2e-5])
    assert {"density", "conductivity"} & set(loaded["sources"]) == {"conductivity"}
    with pytest.raises(weldsim.CaseError, match="has the columns E, alpha; name one"):
        material(library="304", youngs_modulus=table)


def from_cards(tmp_path, text=CARDS, **changes):
    (tmp_path / "steel.inp").write_text(text)
    return material(
        cards={"file": str(tmp_path / "steel.inp"), "units": "m kg Pa J", "temperature_unit": "K", "name": "steel"}
        | changes
    )


def test_cards_come_in_the_cases_own_units(tmp_path):
    loaded = from_cards(tmp_path)
    assert loaded["conductivity"] == {"temperature": [20, 1000], "value": [50, 30]}
    assert loaded["melting"] == {"solidus": 1470, "liquidus": 1520, "latent_heat": 250e3}
    assert (loaded["density"]["value"], loaded["annealing_temperature"], loaded["expansion"]["reference"]) == (
        [7850],
        1000,
        20,
    )
    assert loaded["yield_strength"]["value"] + loaded["hardening"]["modulus"]["value"] == pytest.approx(
        [300, 20, 2000, 0]
    )
    assert loaded["creep"]["A"]["value"][0] * 100**4 == pytest.approx(1e-36 * 1e8**4)


@pytest.mark.parametrize(
    ("text", "changes", "complaint"),
    [
        (CARDS, {"units": "mm kg MPa J"}, "material.density: .* is outside"),
        (CARDS, {"name": None}, "has the materials OTHER, STEEL"),
        (CARDS.replace("kinematic", "combined"), {}, r"line 21: \*PLASTIC, HARDENING=COMBINED is read only with"),
        (CARDS.replace("1e-36, 4, 0", "1e-36, 4, -0.5"), {}, "only Norton's law"),
        (CARDS.replace("0.35, 1273.15", "0.35"), {}, "needs 2 values and a temperature"),
    ],
)
def test_cards_that_would_be_misread_are_refused(tmp_path, text, changes, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        from_cards(tmp_path, text, **changes)


@pytest.mark.verify
def test_the_command_lists_shows_and_draws_the_library(tmp_path):
    listed, shown = launch("materials", "--plot", tmp_path / "all.svg"), launch("materials", "s355")
    assert all(name in listed.stdout for name in library_names())
    assert "Inconel" in (tmp_path / "all.svg").read_text("utf-8")
    assert "EN 1993-1-2" in shown.stdout and "phase transformation needs" in shown.stdout
    assert launch("materials", "steel").returncode == 2


def definition(**keys):
    return weldsim.load_case(bar([{"kind": "furnace", "temperature": 30}], keys))._definition


def satoh(folder, refinement):
    case = weldsim.load_case(CASES / "satoh_316l.toml", {"time.refinement": refinement, "mesh.refinement": 0.25})
    return list(expectations(CASES / "satoh_316l.toml", weldsim.run(case, folder / str(refinement)).summary))


def test_316l_meets_satohs_test(compare, tmp_path):
    for _, found, wanted, allowed in satoh(tmp_path, 0.5):
        what = "Satoh's test: a restrained 316L bar after each heat cycle"
        compare("Stress", what, "The reference of code_aster's HSNV140", found, wanted, unit="MPa", **allowed)


@pytest.mark.verify
def test_satohs_test_does_not_depend_on_the_increments(tmp_path):
    coarse, fine = ([row[1] for row in satoh(tmp_path, refinement)] for refinement in (0.5, 4))
    assert coarse == pytest.approx(fine, rel=0.002)


@pytest.mark.parametrize(
    ("name", "proof"),
    [("316L", 125.6 + 104.28 + 11.71 + 2.10), ("304", 210), ("S355", 355)],  # σ0, the two back stresses, and Voce's
)
def test_the_yield_strength_in_service_is_the_proof_stress(name, proof):
    case = definition(library=name)
    solid = service_solid(case)
    found = [case.in_service("yield_strength"), solid.proof_stress(20), solid.stress_scale]
    assert found == pytest.approx(3 * [proof], abs=0.06)
    assert not list(input_warnings(case))


def test_the_proof_stress_of_304_is_that_of_en_1993_when_hot():
    proof = definition(library="304").material.proof_stress
    assert [proof.at(at) for at in (100, 400, 800)] == pytest.approx(210 * np.array([0.82, 0.60, 0.27]), abs=0.1)


@pytest.mark.parametrize(
    ("own", "proof", "modulus"),
    [({"yield_strength": 300}, 300, 1660), ({"hardening": {"kind": "isotropic", "modulus": 900}}, 240, 900)],
)
def test_a_strength_or_a_hardening_over_316l_starts_from_the_proof_stress(own, proof, modulus):
    case = definition(library="316L", **own)
    solid = service_solid(case)
    assert [solid.yield_strength(20), case.in_service("yield_strength")] == [proof, proof]
    assert solid.hardening.rise[0, 1] / solid.hardening.plastic_strain[1] == pytest.approx(modulus)
    assert material(library="316L", **own)["recovery"] == {"start": 600, "end": 1000}


def test_a_yield_strength_beside_the_librarys_mixed_hardening_is_warned_of():
    edited = material(library="316L") | {"yield_strength": 300}
    assert "proof stress, which a crack is judged by, is then 418 MPa" in "".join(input_warnings(definition(**edited)))


def test_an_annealing_temperature_and_a_recovery_range_replace_each_other():
    switch = service_solid(definition(library="316L", annealing_temperature=900))
    assert (switch.recovery_start, switch.annealing_temperature) == (np.inf, 900)
    ramp = service_solid(definition(library="S355", recovery={"start": 500, "end": 800}))
    assert (ramp.recovery_start, ramp.annealing_temperature) == (500, 800)
    assert "recovery" not in material(library="316L", annealing_temperature=900)["sources"]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"recovery": {"start": 900, "end": 600}}, "material.recovery: put end above start"),
        ({"recovery": {"start": 0, "end": 10}}, "material.recovery.end: is not above the ambient"),
        ({"recovery": {"start": 600, "end": 900}, "annealing_temperature": 900}, "material: has both"),
    ],
)
def test_a_recovery_range_that_means_nothing_is_refused(keys, complaint):
    with pytest.raises(weldsim.CaseError, match=complaint):
        definition(library="316L", **keys)


@pytest.mark.verify
@pytest.mark.parametrize(("name", "own"), [("316L", {}), ("304", {"yield_strength": 250})])
def test_a_run_begun_with_the_former_library_goes_on_with_it_and_says_so(tmp_path, name, own):
    def case(keys):
        steps = [{"kind": "furnace", "temperature": at} for at in (800, 20)]
        return bar(steps, keys, walls=True, time={"refinement": 0.25})

    former = case(former_material(name) | own)
    stop(former, tmp_path / "stopped", 4)
    with pytest.raises(weldsim.CaseError, match=r"material\.poisson_ratio"):
        weldsim.run(case({"library": name, "poisson_ratio": 0.2} | own), tmp_path / "stopped", resume=True)
    resumed = weldsim.run(case({"library": name} | own), tmp_path / "stopped", resume=True)
    whole = weldsim.run(former, tmp_path / "whole")
    stress = "steps/furnace_2/point_stress"
    assert resumed.array(stress) == pytest.approx(whole.array(stress), abs=0.05)
    assert f"keeps the {name} of release 0.1.0" in "".join(resumed.summary["warnings"])
