import tomllib

import pytest
from support import CASES, launch

import weldsim
from weldsim.workflows import examples
from weldsim.workflows.examples import copy_example, listing

NAMES = sorted(path.stem for path in CASES.glob("*.toml"))


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def with_contents(value):
    """Each path is replaced by what its file holds."""
    if isinstance(value, dict):
        return {key: with_contents(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_contents(item) for item in value]
    return (CASES / value).read_bytes() if isinstance(value, str) and value.startswith("/") else value


@pytest.mark.verify
@pytest.mark.parametrize("name", NAMES)
def test_a_copied_example_is_the_shipped_case(tmp_path, name):
    copy_example(name, tmp_path / "mine", force=False)
    copied, shipped = (weldsim.load_case(folder / f"{name}.toml").to_dict() for folder in (tmp_path / "mine", CASES))
    assert with_contents(copied) == with_contents(shipped)
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("name", "needs"),
    [
        ("cts_weld", set()),
        ("cts_stress_relief", {"cts_weld.toml"}),
        ("cts_overload", {"residual_profile.csv"}),
        ("imported_pad", {"meshes/pad.geo"}),
    ],
)
def test_an_example_brings_only_what_it_needs(tmp_path, name, needs):
    copy_example(name, tmp_path, force=False)
    assert files_in(tmp_path) == {f"{name}.toml", *needs}


def test_files_are_found_in_subfolders_and_through_a_base(tmp_path, monkeypatch):
    shipped = {
        "cases/top.toml": 'base = "under.toml"',
        "cases/under.toml": 'loads = [{ file = "tables/a.csv" }]\nmesh = "../meshes/m.geo"\nother = "../notes.txt"',
        "cases/tables/a.csv": "1",
        "cases/tables/b.csv": "2",
        "meshes/m.geo": "3",
        "notes.txt": "4",
    }
    for place, text in shipped.items():
        (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / place).write_text(text)
    monkeypatch.setattr(examples, "_ROOT", tmp_path)
    copy_example("top", tmp_path / "mine", force=False)
    assert files_in(tmp_path / "mine") == {"top.toml", "under.toml", "tables/a.csv", "meshes/m.geo"}
    assert tomllib.loads((tmp_path / "mine" / "under.toml").read_text())["mesh"] == "meshes/m.geo"


def test_a_shared_file_is_kept_and_an_edited_one_is_replaced_only_by_force(tmp_path):
    base = tmp_path / "cts_weld.toml"
    copy_example("cts_weld", tmp_path, force=False)
    assert f"Kept  {base}" in copy_example("cts_welded_15", tmp_path, force=False)
    base.write_text("edited")
    with pytest.raises(weldsim.CaseError, match=r"already has cts_weld\.toml.*--force"):
        copy_example("cts_welded_30", tmp_path, force=False)
    assert (base.read_text(), files_in(tmp_path)) == ("edited", {"cts_weld.toml", "cts_welded_15.toml"})
    copy_example("cts_welded_30", tmp_path, force=True)
    assert base.read_bytes() == (CASES / "cts_weld.toml").read_bytes()


def test_the_list_has_every_case_with_its_title():
    rows = dict(row.split(maxsplit=1) for row in listing().splitlines()[:-2])
    assert sorted(rows) == NAMES
    assert rows["restrained_bar"] == "A bar heated between rigid walls"


@pytest.mark.parametrize(("name", "verb"), [("CTS_Weld.toml", "run"), ("cases/fit_growth.toml", "fit")])
def test_the_next_command_has_the_verb_that_the_case_is_for(tmp_path, name, verb):
    assert f"Next: weldsim {verb} '{tmp_path}/my cases/" in copy_example(name, tmp_path / "my cases", force=False)


def test_a_file_in_the_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(weldsim.CaseError, match="choose another folder"):
        copy_example("cts_weld", tmp_path / "taken", force=True)
    assert (tmp_path / "taken").read_text() == "mine"


def test_a_misspelt_name_ends_with_status_2_and_the_right_one(tmp_path):
    done = launch("example", "restraned_bar", "-o", tmp_path)
    assert (done.returncode, files_in(tmp_path)) == (2, set())
    assert "did you mean restrained_bar?" in done.stderr
